//! From a row to an antenna.

use crate::{
    cells::{CellRow, Details, DetailsPool, Origin, TableRules},
    geometry::{Bearing, Confidence, Meters, Numerology, Opening},
    identity::Rat,
    import::{
        Fault, Field, address, export, identity, position,
        row::{Row, Value},
    },
};

/// Below this, a radius with no unit is more likely in kilometres.
const LEAST_UNITLESS_RADIUS_M: f64 = 50.0;
const RADIUS_M: std::ops::RangeInclusive<f64> = 5.0..=300_000.0;

/// None for a cell of another radio.
pub fn read(
    row: &Row<'_>,
    sheet_rat: Option<Rat>,
    rules: &TableRules,
    pool: &mut DetailsPool,
) -> Result<Option<CellRow>, Fault> {
    let Some(id) = identity::read(row, sheet_rat)? else { return Ok(None) };
    let site = position::with_offset(row, position::read(row, id.plmn().country())?)?;
    let country = id.plmn().country().or(rules.country(id.plmn()));
    let (opening, beamwidth) = (
        optional(row, Field::Opening, width)?.flatten(),
        optional(row, Field::Beamwidth, width)?.flatten(),
    );
    let mut azimuth = optional(row, Field::Azimuth, azimuth)?.flatten();
    // Indoor cells are written so. Facing north with no beamwidth, the circle still holds the caller.
    if azimuth == Some(Bearing::NORTH)
        && opening.or(beamwidth).is_none()
        && row.has_column(Field::Beamwidth)
        && !row.layout().whole_ids
    {
        row.assume("azimuth_0_without_beamwidth_is_omnidirectional");
        azimuth = None;
    }
    let details = Details {
        ta_offset: optional(row, Field::TaOffsetM, |value| {
            Some(Meters(value.metres()?.0))
                .filter(|offset| offset.0.abs() <= 100_000.0)
                .ok_or_else(|| value.bad("is more than 100 km"))
        })?,
        ta_inner_margin: optional(row, Field::TaInnerMarginM, margin)?,
        ta_outer_margin: optional(row, Field::TaOuterMarginM, margin)?,
        ta_bins: optional(row, Field::TaBins, |value| {
            value.text.parse().map_err(|error| value.bad(format!("{error}")))
        })?,
        numerology: optional(row, Field::ScsKhz, |value| {
            let khz = value
                .part(value.text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == ' '))
                .integer()?;
            Numerology::from_khz(khz).ok_or_else(|| {
                value.bad("is no subcarrier spacing: 15, 30, 60, 120, 240, 480 or 960")
            })
        })?,
        confidence: optional(row, Field::ConfidencePct, |value| {
            Confidence::new(value.decimal()?).ok_or_else(|| value.bad("must be from 1 to 99"))
        })?,
        sac: optional(row, Field::Sac, |value| {
            u16::try_from(value.integer()?).map_err(|_| value.bad("a SAC has 16 bits"))
        })?
        .filter(|_| id.rat() == Rat::Umts),
        municipality: row.get(Field::Municipality).map(|value| value.code().into()),
        address: address::civic(row, country)?,
    };
    let part = row.first_part();
    Ok(Some(CellRow {
        id,
        site,
        azimuth,
        opening,
        beamwidth,
        radius: optional(row, Field::RadiusM, |value| {
            radius(value, row.layout().radius_in_metres)
        })?
        .flatten(),
        area_code: address::area_code(row, country)?,
        name: row
            .first_of(&[Field::Name, Field::Transmitter, Field::Site])
            .map(|value| value.text.into()),
        details: pool.share(details),
        origin: Origin {
            table: part.table,
            line: part.record.line,
            defaults: export::column_bits(&row.assumptions()),
        },
    }))
}

fn optional<T>(
    row: &Row<'_>,
    field: Field,
    read: impl FnOnce(Value<'_>) -> Result<T, Fault>,
) -> Result<Option<T>, Fault> {
    row.get(field).map(read).transpose()
}

fn margin(value: Value<'_>) -> Result<Meters, Fault> {
    Some(Meters(value.metres()?.0))
        .filter(|margin| (0.0..=100_000.0).contains(&margin.0))
        .ok_or_else(|| value.bad("a margin is from 0 to 100 km"))
}

fn is_omnidirectional(value: Value<'_>) -> bool {
    ["omni", "indoor", "interior"]
        .iter()
        .any(|word| crate::identity::strip_prefix_any_case(value.text, word).is_some())
}

fn azimuth(value: Value<'_>) -> Result<Option<Bearing>, Fault> {
    if is_omnidirectional(value) {
        return Ok(None);
    }
    match value.decimal()? {
        -1.0 => Ok(None),
        degrees @ -180.0..=360.0 => Ok(Some(Bearing::new(degrees))),
        _ => Err(value.bad(
            "an azimuth is from 0 to 360 degrees; leave it empty for an omnidirectional cell",
        )),
    }
}

fn width(value: Value<'_>) -> Result<Option<Opening>, Fault> {
    if is_omnidirectional(value) {
        return Ok(Some(Opening::FULL));
    }
    match value.decimal()? {
        0.0 | -1.0 => Ok(None),
        degrees => Opening::new(degrees)
            .map(Some)
            .ok_or_else(|| value.bad("an angle is above 0 and at most 360 degrees")),
    }
}

fn radius(value: Value<'_>, is_in_metres: bool) -> Result<Option<Meters>, Fault> {
    match value.metres()? {
        (0.0, _) => Ok(None),
        (metres @ 0.0..LEAST_UNITLESS_RADIUS_M, _) if is_in_metres => {
            Ok(Some(Meters(metres.max(*RADIUS_M.start()))))
        }
        (metres, false) if (0.0..LEAST_UNITLESS_RADIUS_M).contains(&metres) => {
            Err(value.bad("could be in metres or kilometres; add (m) or (km) to the column's name"))
        }
        (metres, _) if RADIUS_M.contains(&metres) => Ok(Some(Meters(metres))),
        _ => {
            Err(value
                .bad("a radius is from 5 m to 300 km; check its unit and thousands separators"))
        }
    }
}
