//! A row's civic address and area code.

use strum::VariantArray;

use super::{Fault, Field, row::Row};
use crate::{
    cells::{AreaCode, CivicAddress, CivicLabel},
    identity::{Country, is_digits},
};

/// Longer text would push an INVITE past what SBCs take.
const LONGEST_PART: usize = 256;

pub fn civic(row: &Row<'_>, country: Option<Country>) -> Result<CivicAddress, Fault> {
    let mut parts = Vec::new();
    for label in CivicLabel::VARIANTS.iter().copied() {
        let Some(value) = row.get(Field::Civic(label)) else { continue };
        if value.text.chars().count() > LONGEST_PART {
            return Err(
                value.bad("is longer than the limit of 256 characters for a part of an address")
            );
        }
        let text = match (label, row.get(Field::PostcodeSuffix)) {
            (CivicLabel::Postcode, Some(suffix)) if is_digits(value.code()) => {
                format!("{}-{:0>3}", value.code(), suffix.code())
            }
            // A spreadsheet drops the zeros of Rome's 00184.
            (CivicLabel::Postcode, None)
                if country == Some(Country::Italy) && is_digits(value.code()) =>
            {
                format!("{:0>5}", value.code())
            }
            _ => value.text.into(),
        };
        parts.push((label, text));
    }
    Ok(parts.iter().map(|(label, text)| (*label, text.as_str())).collect())
}

pub fn area_code(row: &Row<'_>, country: Option<Country>) -> Result<Option<AreaCode>, Fault> {
    let Some(value) = row.get(Field::AreaCode) else { return Ok(None) };
    let code = country.map_or_else(
        || AreaCode::new(value.code()),
        |country| AreaCode::parse(country, value.code()),
    );
    code.map(Some).ok_or_else(|| value.bad("is no area code: Portugal's has two digits, such as 10, and Italy's starts with 0, such as 06"))
}
