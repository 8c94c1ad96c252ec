//! From a cell or a position to Portugal's xy or Italy's district.

mod boundaries;
mod built_in;
mod code;

pub use boundaries::Outline;
pub use built_in::{
    is_in_country, italian_outlines, municipality_area, number_area, portuguese_places,
};
pub use code::AreaCode;
use strum::{IntoStaticStr, VariantArray};

use self::boundaries::Boundaries;
use super::CellRow;
use crate::{geometry::Position, identity::Country};

/// An area, and how we know.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub code: AreaCode,
    pub source: AreaSource,
}

/// The most trusted first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum AreaSource {
    Cell,
    Line,
    Boundaries,
    Municipality,
    BuiltIn,
    BuiltInApproximate,
    /// The caller's geographic number.
    Number,
    /// The area is unknown, and the country's rule for that applies.
    Default,
}

/// The operator's boundaries and the built-in maps.
pub struct AreaMaps {
    outlines: Vec<Outline>,
    operator: [(Country, Boundaries); 2],
    built_in_off: Vec<Country>,
}

impl AreaMaps {
    pub fn new(outlines: Vec<Outline>, built_in_off: &[Country]) -> Self {
        let index = |country| {
            (country, Boundaries::new(outlines.iter().filter(|outline| outline.country == country)))
        };
        Self { operator: Country::ALL.map(index), outlines, built_in_off: built_in_off.to_vec() }
    }

    /// The operator's own.
    pub fn outlines(&self) -> &[Outline] {
        &self.outlines
    }

    pub(super) fn of_row(&self, country: Country, row: &CellRow) -> Option<Area> {
        let by_municipality = || {
            let code =
                municipality_area(country, row.details().municipality.as_deref()?, Some(row.site))?;
            Some(Area { code, source: AreaSource::Municipality })
        };
        // A code can be of the wrong form only if the network's country changed since the import.
        let own = row
            .area_code
            .filter(|code| code.suits(country))
            .map(|code| Area { code, source: AreaSource::Cell });
        own.or_else(|| self.by_operator(country, row.site))
            .or_else(by_municipality)
            .or_else(|| self.built_in(country, row.site))
    }

    pub fn at(&self, country: Country, position: Position) -> Option<Area> {
        self.by_operator(country, position).or_else(|| self.built_in(country, position))
    }

    fn by_operator(&self, country: Country, position: Position) -> Option<Area> {
        let (_, boundaries) = self.operator.iter().find(|(of, _)| *of == country)?;
        Some(Area { code: boundaries.at(position)?, source: AreaSource::Boundaries })
    }

    pub fn uses_built_in(&self, country: Country) -> bool {
        !self.built_in_off.contains(&country)
    }

    fn built_in(&self, country: Country, position: Position) -> Option<Area> {
        self.uses_built_in(country).then(|| built_in::area_at(country, position))?
    }
}
