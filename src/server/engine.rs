//! The path of every call, whichever door it came through.

use std::{sync::Arc, time::Instant};

use ::metrics::{Counter, counter, gauge};
use arc_swap::ArcSwap;
use jiff::{SignedDuration, Timestamp};
use strum::{IntoStaticStr, VariantArray};
use tracing::debug;

use super::metrics::{CallMetrics, by_label};
use crate::{
    formats::{
        pidf_lo::Document,
        sip::{Changes, Headers, Typed, read_evidence},
    },
    locate::{Answer, Evidence, Outcome, Policy, Warnings, locate},
    settings::{Door, Settings},
    store::{Generation, LastCells},
};

pub struct Engine {
    pub policy: Policy,
    pub cells: Arc<ArcSwap<Generation>>,
    last_cells: LastCells,
    metrics: CallMetrics,
    reports: Vec<Counter>,
    /// Misses and hits.
    lookups: [Counter; 2],
}

/// An answer, with everything that a door needs to write it.
pub struct Located<'a> {
    pub answer: Answer<'a>,
    pub evidence: Evidence,
    pub changes: Changes,
    pub body: Option<LocationBody>,
    pub generation: String,
}

/// Our PIDF-LO.
pub struct LocationBody {
    pub content_id: String,
    pub document: String,
}

/// What became of a last-cell report.
#[derive(Clone, Copy, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Reported {
    Stored,
    Superseded,
    NoCaller,
    NoCell,
}

impl Engine {
    pub fn new(settings: &Settings, cells: Arc<ArcSwap<Generation>>) -> Self {
        Self {
            policy: settings.policy.clone(),
            cells,
            last_cells: LastCells::new(
                settings.store.last_cell_ttl,
                settings.store.last_cell_capacity,
            ),
            metrics: CallMetrics::new(),
            reports: by_label::<Reported>(
                |result| counter!("gmlc_last_cell_reports_total", "result" => result),
            ),
            lookups: ["miss", "hit"]
                .map(|result| counter!("gmlc_last_cell_lookups_total", "result" => result)),
        }
    }

    pub async fn locate(&self, door: Door, typed: Typed<'_>, headers: &Headers<'_>) -> Located<'_> {
        let (started, now) = (Instant::now(), Timestamp::now());
        let mut evidence = read_evidence(
            typed,
            headers,
            self.cells.load().table.plmns(),
            self.policy.networks.countries(),
        );
        if evidence.wifi {
            let cached = self.last_cells.find(&evidence.caller, now);
            self.lookups[usize::from(cached.is_some())].increment(1);
            evidence.sightings.extend(cached);
        }
        // One table gives the whole answer, whatever a reload does meanwhile.
        let generation = self.cells.load();
        let answer = locate(&evidence, &generation.table, &self.policy);
        let body = location_body(&answer, now);
        let changes = Changes::new(
            &answer,
            &evidence,
            headers,
            body.as_ref().map(|body| body.content_id.as_str()),
        );

        self.metrics.count(door, &answer, started);
        let warnings =
            || answer.warnings.iter().map(|warning| warning.code()).collect::<Vec<_>>().join(",");
        debug!(
            door = <&str>::from(door),
            outcome = <&str>::from(answer.outcome),
            warnings = warnings(),
            "located"
        );
        Located { answer, evidence, changes, body, generation: generation.about.id.clone() }
    }

    /// `age_s` is added to any age in the headers.
    pub async fn report_last_cell(
        &self,
        typed: Typed<'_>,
        headers: &Headers<'_>,
        age_s: u32,
    ) -> (Reported, Warnings) {
        let evidence = read_evidence(
            typed,
            headers,
            self.cells.load().table.plmns(),
            self.policy.networks.countries(),
        );
        let result = match evidence.ranked_sightings().first() {
            _ if evidence.caller.keys().next().is_none() => Reported::NoCaller,
            None => Reported::NoCell,
            Some(sighting) => {
                let age_s = age_s.saturating_add(sighting.age_s.unwrap_or(0));
                if self.last_cells.report(&evidence.caller, sighting.cell, age_s, Timestamp::now())
                {
                    Reported::Stored
                } else {
                    Reported::Superseded
                }
            }
        };
        self.reports[result as usize].increment(1);
        (result, evidence.warnings)
    }

    /// Removes the personal data whose time is up.
    pub fn expire(&self) {
        self.last_cells.sweep(Timestamp::now());
    }

    pub fn measure(&self) {
        gauge!("gmlc_last_cell_entries").set(self.last_cells.len() as f64);
    }
}

fn location_body(answer: &Answer<'_>, now: Timestamp) -> Option<LocationBody> {
    let location = answer.location.as_ref().filter(|_| answer.sends_location)?;
    let content_id = format!("gmlc-{:016x}@{}", rand::random::<u64>(), answer.network.sip_domain);
    let time = match answer.sighting.and_then(|sighting| sighting.age_s) {
        Some(age_s) => now.checked_sub(SignedDuration::from_secs(age_s.into())).ok(),
        None => (answer.outcome != Outcome::LastCell).then_some(now),
    };
    let document = Document {
        entity: &content_id,
        outcome: answer.outcome,
        location,
        country: answer.network.country(),
        time,
    }
    .to_string();
    Some(LocationBody { content_id, document })
}
