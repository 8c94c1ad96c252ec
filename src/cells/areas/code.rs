use std::fmt;

use serde::{Deserialize, Serialize};

use super::built_in;
use crate::identity::{Country, is_digits};

/// Portugal's xy, or an Italian district with its leading zero: two to four digits.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct AreaCode {
    value: u16,
    width: u8,
}

impl AreaCode {
    /// Portugal's code for an unknown or unreliable area.
    pub const UNKNOWN_XY: Self = Self { value: 0, width: 2 };

    /// Takes the digits as they are.
    pub fn new(digits: &str) -> Option<Self> {
        if !is_digits(digits) || !(2..=4).contains(&digits.len()) {
            return None;
        }
        Some(Self { value: digits.parse().ok()?, width: digits.len() as u8 })
    }

    /// Reads a code as a planner writes it, or as a spreadsheet leaves it without its zero.
    pub fn parse(country: Country, text: &str) -> Option<Self> {
        let code = match (country, text) {
            // Annex I, 2.2.1 (c): the ranges 21 and 22 have the codes 10 and 20.
            (Country::Portugal, "21") => Self::new("10"),
            (Country::Portugal, "22") => Self::new("20"),
            (Country::Portugal, "0") => Self::new("00"),
            (Country::Portugal, _) if text.len() == 3 => match text.strip_prefix('2')? {
                lisbon if lisbon.starts_with('1') => Self::new(lisbon).and(Self::new("10")),
                porto if porto.starts_with('2') => Self::new(porto).and(Self::new("20")),
                xy => Self::new(xy),
            },
            (Country::Italy, _) if !text.starts_with('0') => Self::new(&format!("0{text}")),
            _ => Self::new(text),
        };
        code.filter(|code| code.suits(country))
    }

    /// Whether it has the form of that country's codes.
    pub(super) fn suits(self, country: Country) -> bool {
        match country {
            Country::Portugal => self.width == 2,
            Country::Italy => self.value > 0 && self.value.ilog10() + 2 == u32::from(self.width),
        }
    }

    /// Whether the national numbering plan has it.
    pub fn is_assigned(self, country: Country) -> bool {
        (country == Country::Portugal && self == Self::UNKNOWN_XY)
            || built_in::codes(country).contains(&self)
    }
}

impl fmt::Display for AreaCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:0width$}", self.value, width = self.width.into())
    }
}

impl fmt::Debug for AreaCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_and_lost_zeros_are_understood() {
        use Country::{Italy, Portugal};
        for (country, text, expected) in [
            (Portugal, "53", Some("53")),
            (Portugal, "289", Some("89")),
            (Portugal, "21", Some("10")),
            (Portugal, "213", Some("10")),
            (Portugal, "220", Some("20")),
            (Portugal, "0", Some("00")),
            (Portugal, "7", None),
            (Portugal, "1106", None),
            (Italy, "6", Some("06")),
            (Italy, "0471", Some("0471")),
            (Italy, "471", Some("0471")),
            (Italy, "00", None),
            (Italy, "Roma", None),
        ] {
            assert_eq!(
                AreaCode::parse(country, text).map(|code| code.to_string()).as_deref(),
                expected,
                "{text}"
            );
        }
    }
}
