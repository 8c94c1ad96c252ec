//! The decision: evidence and a cell table go in, an answer comes out.

mod accuracy;
mod answer;
mod evidence;
mod fix;
mod off_air;
mod place;
mod route;
mod warning;

pub use accuracy::Class;
pub use answer::{Answer, Location, Outcome};
pub use evidence::{CellSource, Evidence, ReportedAdvance, Sighting};
pub use fix::{Fix, HandsetLocation, Transport};
pub use warning::{Warning, Warnings};

use crate::{cells::CellTable, national::Networks};

/// The operator's choices.
#[derive(Clone, Debug)]
pub struct Policy {
    pub networks: Networks,
    pub site_fallback: bool,
    pub area_fallback: bool,
    /// Beyond this age, a last cell yields the area to a handset's position.
    pub stale_cell_age_s: u32,
}

/// Always answers. What is missing or wrong in the evidence becomes a warning.
pub fn locate<'a>(evidence: &Evidence, table: &CellTable, policy: &'a Policy) -> Answer<'a> {
    let mut warnings = evidence.warnings;
    let mut place = place::find(evidence, table, policy, &mut warnings);
    off_air::add_line(&mut place, evidence, policy, &mut warnings);
    off_air::add_handset(&mut place, evidence, table, policy, &mut warnings);
    if place.outcome != Outcome::Civic {
        warnings.add_if(
            evidence.sightings.is_empty(),
            if evidence.wifi { Warning::NoLastCell } else { Warning::NoCell },
        );
    }
    route::answer(evidence, place, policy, warnings)
}

#[cfg(test)]
mod tests;
