//! Latitudes and longitudes, in decimal or sexagesimal form.

use super::number::decimal;
use crate::identity::is_digits;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Lat,
    Lon,
}

/// In English, Portuguese and Italian.
const HEMISPHERES: [(&str, Axis, f64); 4] = [
    ("n north norte nord", Axis::Lat, 1.0),
    ("s south sul sud", Axis::Lat, -1.0),
    ("e l east este leste est", Axis::Lon, 1.0),
    ("w o west oeste ovest", Axis::Lon, -1.0),
];

/// Signed degrees, and the axis if a hemisphere is named. The range is not checked.
pub fn degrees(text: &str) -> Option<(f64, Option<Axis>)> {
    // In degrees, a lone separator is always the decimal mark.
    let number = |text: &str| decimal(text, text.chars().find(|c| matches!(c, '.' | ','))).ok();
    if let Some(plain) = number(text).filter(|_| !text.contains([' ', '\''])) {
        return Some((plain, None));
    }
    let text = text.trim_matches('"').to_lowercase().replace('\u{2212}', "-");
    // In 38d43m20s the last letter is no hemisphere.
    let text = if text.contains('d') && text.contains('m') {
        text.replacen('s', "\"", 1).replacen(['d', 'm'], " ", 2)
    } else {
        text
    };
    let mut words = text.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty());
    let hemisphere = match (words.next(), words.next()) {
        (None, _) => None,
        (Some(word), None) => {
            Some(HEMISPHERES.iter().find(|(names, ..)| names.split(' ').any(|name| name == word))?)
        }
        _ => return None,
    };
    // Accounting formats put the minus last. Between the parts, it only separates them.
    let (first, last) =
        (text.find(|c: char| c.is_ascii_digit())?, text.rfind(|c: char| c.is_ascii_digit())?);
    let is_negative =
        text[..first].contains('-') || (hemisphere.is_none() && text[last..].contains('-'));
    let sign = match hemisphere {
        Some((.., sign)) if is_negative && *sign > 0.0 => return None,
        Some((.., sign)) => *sign,
        None if is_negative => -1.0,
        None => 1.0,
    };
    let is_between_parts =
        |c: char| c.is_ascii_alphabetic() || c.is_whitespace() || "°º˚'\"′″’”´:-+".contains(c);
    let mut parts: Vec<&str> =
        text.split(is_between_parts).filter(|part| !part.is_empty()).collect();
    if let ([packed], Some((_, axis, _))) = (&parts[..], hemisphere) {
        parts = unpack(packed, *axis);
    }
    let (_, whole_parts) = parts.split_last().filter(|_| parts.len() <= 3)?;
    let values: Vec<f64> = parts.iter().map(|part| number(part)).collect::<Option<_>>()?;
    if !whole_parts.iter().all(|part| is_digits(part))
        || values[1..].iter().any(|value| *value >= 60.0)
    {
        return None;
    }
    let magnitude: f64 =
        values.iter().zip([1.0, 60.0, 3600.0]).map(|(value, per_degree)| value / per_degree).sum();
    Some((sign * magnitude, hemisphere.map(|(_, axis, _)| *axis)))
}

/// Splits DDMM.mm and DDMMSS.ss. A longitude may have three digits of degrees.
fn unpack(packed: &str, axis: Axis) -> Vec<&str> {
    match (packed.bytes().take_while(u8::is_ascii_digit).count(), axis) {
        (digits @ 4, _) | (digits @ 5, Axis::Lon) => {
            vec![&packed[..digits - 2], &packed[digits - 2..]]
        }
        (digits @ 6, _) | (digits @ 7, Axis::Lon) => {
            vec![&packed[..digits - 4], &packed[digits - 4..digits - 2], &packed[digits - 2..]]
        }
        _ => vec![packed],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_notation_gives_the_same_angle() {
        for (text, expected) in [
            ("-8,255", -8.255),
            ("8.255 W", -8.255),
            ("8.255-", -8.255),
            ("8°15'18\"-", -8.255),
            ("'-8.255", -8.255),
            ("8-15-18-E", 8.255),
            ("8,255° O", -8.255),
            ("8°15'18\"W", -8.255),
            ("8º 15' 18,0'' Ovest", -8.255),
            ("W 8 15.3", -8.255),
            ("-8:15:18", -8.255),
            ("-0 15 18", -0.255),
            ("008W15'18\"", -8.255),
            ("8d15m18s", 8.255),
            ("8d15m18sS", -8.255),
            ("N 0815.30", 8.255),
            ("0081518E", 8.255),
        ] {
            assert!((degrees(text).unwrap().0 - expected).abs() < 1e-9, "{text}");
        }
    }

    #[test]
    fn nonsense_is_no_angle() {
        for text in
            ["8 60 00 W", "-8.2 E", "8.5 15 N", "37.63; -8.63", "N", "8 N W", "Lisboa", "1 2 3 4"]
        {
            assert_eq!(degrees(text), None, "{text}");
        }
    }
}
