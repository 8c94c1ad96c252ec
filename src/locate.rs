//! The decision: evidence and a cell table go in, an answer comes out.

mod answer;
mod evidence;
mod place;
mod route;
mod warning;

pub use answer::{Answer, Location, Outcome};
pub use evidence::{CellSource, Evidence, ReportedAdvance, Sighting};
pub use warning::{Warning, Warnings};

use crate::{cells::CellTable, national::Networks};

/// The operator's choices.
#[derive(Clone, Debug)]
pub struct Policy {
    pub networks: Networks,
    pub site_fallback: bool,
    pub area_fallback: bool,
}

/// Always answers. What is missing or wrong in the evidence becomes a warning.
pub fn locate<'a>(evidence: &Evidence, table: &CellTable, policy: &'a Policy) -> Answer<'a> {
    let mut warnings = evidence.warnings;
    let place = place::find(evidence, table, policy, &mut warnings);
    route::answer(evidence, place, policy, warnings)
}

#[cfg(test)]
mod tests;
