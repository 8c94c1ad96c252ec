//! The cell that each subscriber was last seen on, for calls over Wi-Fi.

use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::{
    Expires, Shared, Visit,
    shelf::{Entry, Shelf},
};
use crate::{
    identity::{Caller, CellId, Plmn},
    locate::{CellSource, Sighting},
};

/// Packed into 24 bytes, since there is one for each identifier of each subscriber.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct LastCell {
    plmn: Plmn,
    age_at_expiry_s: u32,
    cell: u64,
    expires_ms: i64,
}

impl LastCell {
    pub(super) fn new(cell: CellId, age_s: u32, lifetime: SignedDuration, now: Timestamp) -> Self {
        Self {
            plmn: cell.plmn(),
            age_at_expiry_s: age_s.saturating_add(lifetime.as_secs() as u32),
            cell: cell.packed(),
            expires_ms: now.as_millisecond() + lifetime.as_secs() * 1000,
        }
    }

    fn seen_ms(&self) -> i64 {
        self.expires_ms - i64::from(self.age_at_expiry_s) * 1000
    }
}

impl Expires for LastCell {
    fn expires_ms(&self) -> i64 {
        self.expires_ms
    }
}

impl Entry for LastCell {
    const SHELF: &'static str = "last_cells";

    /// Of two sightings of the same moment, the one that came later.
    fn merged(&self, other: &Self) -> Self {
        *std::cmp::max_by_key(self, other, |entry| (entry.seen_ms(), entry.expires_ms))
    }
}

pub struct LastCells {
    shelf: Shelf<LastCell>,
    lifetime: SignedDuration,
}

impl LastCells {
    /// `capacity` counts identifiers: a report with a number, an IMSI and an IMEI takes three.
    pub fn new(lifetime: SignedDuration, capacity: usize, shared: Option<Arc<Shared>>) -> Self {
        Self { shelf: Shelf::new(capacity, shared), lifetime }
    }

    /// False if every identifier already has a newer sighting.
    pub async fn report(
        &self,
        caller: &Caller,
        cell: CellId,
        age_s: u32,
        visit: &mut Visit,
    ) -> bool {
        let entry = LastCell::new(cell, age_s, self.lifetime, visit.now);
        self.shelf
            .put(&Vec::from_iter(caller.keys()), &entry, visit)
            .await
            .iter()
            .any(|(_, held)| *held == entry)
    }

    /// The youngest sighting under any of the caller's identifiers.
    pub async fn find(&self, caller: &Caller, visit: &mut Visit) -> Option<Sighting> {
        let entry = self.shelf.get(&Vec::from_iter(caller.keys()), visit).await?;
        let age_s = ((visit.now.as_millisecond() - entry.seen_ms()) / 1000)
            .clamp(0, u32::MAX.into()) as u32;
        Some(Sighting {
            cell: CellId::unpacked(entry.plmn, entry.cell),
            source: CellSource::Cache,
            age_s: Some(age_s),
        })
    }

    pub fn sweep(&self, now: Timestamp) {
        self.shelf.local.sweep(now);
    }

    pub fn len(&self) -> usize {
        self.shelf.local.len()
    }
}
