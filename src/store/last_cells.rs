//! The cell that each subscriber was last seen on, for calls over Wi-Fi.

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;
use hashlink::LinkedHashMap;
use jiff::{SignedDuration, Timestamp};
use metrics::{Counter, counter};
use parking_lot::Mutex;

use crate::{
    identity::{Caller, CallerKey, CellId},
    locate::{CellSource, Sighting},
};

/// A sweep holds a lock for at most this many removals.
const SWEEP_BATCH: usize = 1024;

#[derive(Clone, Copy)]
struct Entry {
    cell: CellId,
    /// In milliseconds since 1970.
    seen: i64,
    expires: i64,
}

/// In the order of reporting, which is that of expiry.
type Shard = Mutex<LinkedHashMap<CallerKey, Entry>>;

pub struct LastCells {
    shards: Box<[Shard]>,
    hasher: DefaultHashBuilder,
    shard_capacity: usize,
    lifetime_ms: i64,
    evictions: Counter,
}

impl LastCells {
    /// `capacity` counts identifiers: a report with a number, an IMSI and an IMEI takes three.
    pub fn new(lifetime: SignedDuration, capacity: usize) -> Self {
        // Many shards keep each pause for growth short. Small ones would fill unevenly.
        let shards = (capacity / 16_384).clamp(1, 1024);
        Self {
            shards: (0..shards).map(|_| Shard::default()).collect(),
            hasher: DefaultHashBuilder::default(),
            shard_capacity: (capacity / shards).max(1),
            lifetime_ms: lifetime.as_millis() as i64,
            evictions: counter!("gmlc_evictions_total", "store" => "last_cells"),
        }
    }

    fn shard(&self, key: CallerKey) -> &Shard {
        &self.shards[(self.hasher.hash_one(key) % self.shards.len() as u64) as usize]
    }

    /// False if every identifier already has a newer sighting.
    pub fn report(&self, caller: &Caller, cell: CellId, age_s: u32, now: Timestamp) -> bool {
        let now = now.as_millisecond();
        let entry =
            Entry { cell, seen: now - i64::from(age_s) * 1000, expires: now + self.lifetime_ms };
        let mut is_stored = false;
        for key in caller.keys() {
            let mut shard = self.shard(key).lock();
            if shard.get(&key).is_some_and(|held| held.expires > now && held.seen > entry.seen) {
                continue;
            }
            is_stored = true;
            shard.insert(key, entry);
            if shard.len() > self.shard_capacity
                && shard.pop_front().is_some_and(|(_, oldest)| oldest.expires > now)
            {
                self.evictions.increment(1);
            }
        }
        is_stored
    }

    /// The youngest sighting under any of the caller's identifiers.
    pub fn find(&self, caller: &Caller, now: Timestamp) -> Option<Sighting> {
        let now = now.as_millisecond();
        let entries = caller.keys().filter_map(|key| self.shard(key).lock().get(&key).copied());
        let entry = entries.filter(|entry| entry.expires > now).max_by_key(|entry| entry.seen)?;
        let age_s = ((now - entry.seen) / 1000).clamp(0, u32::MAX.into()) as u32;
        Some(Sighting { cell: entry.cell, source: CellSource::Cache, age_s: Some(age_s) })
    }

    /// Removes what has expired.
    pub fn sweep(&self, now: Timestamp) {
        let has_expired = |(_, entry): (&CallerKey, &Entry)| entry.expires <= now.as_millisecond();
        for shard in &self.shards {
            while {
                let mut shard = shard.lock();
                let removed = (0..SWEEP_BATCH)
                    .take_while(|_| {
                        shard.front().is_some_and(has_expired) && shard.pop_front().is_some()
                    })
                    .count();
                if shard.len() * 4 < shard.capacity() && removed < SWEEP_BATCH {
                    shard.shrink_to_fit();
                }
                removed == SWEEP_BATCH
            } {}
        }
    }

    pub fn len(&self) -> usize {
        self.shards.iter().map(|shard| shard.lock().len()).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        identity::{Imei, Imsi, Rat},
        testing::{caller, id, second},
    };

    fn cache(capacity: usize) -> LastCells {
        LastCells::new(SignedDuration::from_secs(900), capacity)
    }

    fn found(cache: &LastCells, caller: &Caller, at: i64) -> Option<(u64, u32)> {
        cache.find(caller, second(at)).map(|sighting| (sighting.cell.id(), sighting.age_s.unwrap()))
    }

    #[test]
    fn an_entry_lives_15_minutes_from_its_report_and_is_then_removed() {
        let cache = cache(10);
        cache.report(&caller(1), id(Rat::Lte, 1, 7), 3600, second(0));
        cache.sweep(second(899));
        assert_eq!(found(&cache, &caller(1), 899), Some((7, 4499)));
        assert_eq!((found(&cache, &caller(1), 900), cache.len()), (None, 1));
        cache.sweep(second(900));
        assert_eq!(cache.len(), 0);
    }

    #[test]
    fn an_older_sighting_neither_replaces_nor_prolongs_a_newer_one() {
        let cache = cache(10);
        assert!(cache.report(&caller(1), id(Rat::Lte, 1, 7), 0, second(0)));
        assert!(!cache.report(&caller(1), id(Rat::Lte, 1, 8), 101, second(100)));
        assert_eq!(
            (found(&cache, &caller(1), 100), found(&cache, &caller(1), 901)),
            (Some((7, 100)), None)
        );
    }

    #[test]
    fn any_identifier_finds_the_caller_and_the_youngest_wins() {
        let cache = cache(10);
        let (imsi, imei) = (Imsi::parse("268019900000001"), Imei::parse("490154203237518"));
        cache.report(&Caller { imsi, imei, ..caller(1) }, id(Rat::Lte, 1, 7), 0, second(0));
        cache.report(&Caller { imsi, ..Caller::default() }, id(Rat::Lte, 1, 8), 0, second(10));
        assert_eq!(
            found(&cache, &Caller { imei: Imei::parse("49015420323751"), ..Caller::default() }, 20),
            Some((7, 20))
        );
        assert_eq!(found(&cache, &Caller { imsi, ..caller(1) }, 20), Some((8, 10)));
        assert_eq!(found(&cache, &caller(2), 20), None);
    }

    #[test]
    fn a_full_cache_drops_the_entry_that_was_reported_longest_ago() {
        let cache = cache(2);
        for (at, number) in [1, 2, 1, 3].into_iter().enumerate() {
            cache.report(&caller(number), id(Rat::Lte, 1, 7), 0, second(at as i64));
        }
        assert_eq!(
            [1, 2, 3].map(|number| found(&cache, &caller(number), 5).is_some()),
            [true, false, true]
        );
    }
}
