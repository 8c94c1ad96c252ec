//! Shorthand that the unit tests share.

use jiff::Timestamp;
use proptest::test_runner::{Config, RngSeed};

use crate::{
    cells::{CellRow, CellTable, Details, DetailsPool, Origin, TableRules},
    geometry::{Bearing, Meters, Opening, Position, Wedge},
    identity::{Caller, CellId, Msisdn, Rat},
};

pub fn at(lat: f64, lon: f64) -> Position {
    Position::new(lat, lon).unwrap()
}

pub fn wedge(azimuth: f64, opening: f64) -> Wedge {
    Wedge::around(Bearing::new(azimuth), Opening::new(opening).unwrap())
}

/// The same cases on every run, and no files left behind.
pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(112), failure_persistence: None, ..Config::default() }
}

/// A cell of network 26801.
pub fn id(rat: Rat, area: u32, id: u64) -> CellId {
    CellId::new("26801".parse().unwrap(), rat, Some(area), id).unwrap()
}

/// A sector that faces east, opens 120 degrees and reaches 2 km.
pub fn row(id: CellId, site: Position) -> CellRow {
    CellRow {
        id,
        site,
        azimuth: Some(Bearing::new(90.0)),
        opening: Opening::new(120.0),
        beamwidth: None,
        radius: Some(Meters(2000.0)),
        area_code: None,
        name: None,
        details: None,
        origin: Origin::default(),
    }
}

pub fn with_details(row: CellRow, details: Details) -> CellRow {
    CellRow { details: DetailsPool::default().share(details), ..row }
}

pub fn table(rows: impl IntoIterator<Item = CellRow>) -> CellTable {
    CellTable::new(rows.into_iter().collect(), Vec::new(), &TableRules::default())
}

/// A Portuguese subscriber.
pub fn caller(number: u32) -> Caller {
    Caller { msisdn: Msisdn::parse(&format!("+35199{number:07}"), &[]), ..Caller::default() }
}

/// A moment of a test, from 2027-01-15 08:00:00 UTC on.
pub fn second(offset: i64) -> Timestamp {
    Timestamp::from_second(1_800_000_000 + offset).unwrap()
}
