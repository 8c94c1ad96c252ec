//! The one interface to short-lived personal data, whether or not replicas share it.
//!
//! Every write merges with what the key holds, and the order of merges makes no difference. So each
//! replica can keep its own copy, and write it again at any time.

use std::{collections::HashSet, sync::Arc, time::Duration};

use futures_util::future::try_join_all;
use jiff::Timestamp;
use parking_lot::Mutex;
use serde::{Serialize, de::DeserializeOwned};

use super::{Expires, Expiring, Shared};
use crate::identity::CallerKey;

/// Its serialised form is the shared store's format.
pub trait Entry:
    Expires + PartialEq + Serialize + DeserializeOwned + Send + Sync + 'static
{
    /// In metrics, and in Redis's keys.
    const SHELF: &'static str;
    /// Every replica keeps every entry, and can restore it.
    const IS_MIRRORED: bool = false;
    /// While its shelf is full, nothing more goes to Redis, whose room is for calls.
    const IS_OPEN_TO_STRANGERS: bool = false;

    fn merged(&self, other: &Self) -> Self;
}

pub fn merged<V: Entry>(held: Option<&V>, new: &V) -> V {
    held.map_or_else(|| new.clone(), |held| held.merged(new))
}

/// One request's use of the stores: its time, and how much longer it may wait for Redis.
pub struct Visit {
    pub now: Timestamp,
    pub(super) patience: Duration,
    /// Redis was needed and did not answer.
    pub was_let_down: bool,
}

impl Visit {
    /// Timers are a little late, and call setup waits at most 50 ms.
    pub fn at_call_setup(now: Timestamp) -> Self {
        Self { now, patience: Duration::from_millis(45), was_let_down: false }
    }

    pub fn at(now: Timestamp) -> Self {
        Self { now, patience: Duration::from_millis(500), was_let_down: false }
    }
}

pub struct Shelf<V> {
    pub(super) local: Expiring<V>,
    shared: Option<Arc<Shared>>,
    /// Mirrored keys whose last write may not have reached Redis.
    pub(super) unsent: Mutex<HashSet<u64>>,
}

impl<V: Entry> Shelf<V> {
    pub fn new(capacity: usize, shared: Option<Arc<Shared>>) -> Self {
        Self { local: Expiring::new(V::SHELF, capacity), shared, unsent: Mutex::default() }
    }

    pub(super) fn put_here(&self, key: u64, value: &V, now: Timestamp) -> (Option<V>, V) {
        self.local.update(key, now, |held| merged(held, value))
    }

    /// Gives what each key held before, and what it holds now.
    pub async fn put(
        &self,
        keys: &[CallerKey],
        value: &V,
        visit: &mut Visit,
    ) -> Vec<(Option<V>, V)> {
        let (keys, now) = (keys.iter().map(|key| key.reveal_bits()), visit.now);
        let mut results: Vec<_> = keys.clone().map(|key| self.put_here(key, value, now)).collect();
        let is_flood =
            || V::IS_OPEN_TO_STRANGERS && keys.clone().any(|key| self.local.is_full(key));
        let Some(shared) = self.shared.as_ref().filter(|_| !is_flood()) else { return results };
        let writes =
            |link| {
                try_join_all(keys.clone().zip(&results).map(move |(key, (_, value))| {
                    shared.exchange(Arc::clone(&link), key, value, now)
                }))
            };
        match Box::pin(shared.within(visit, writes)).await {
            Some(theirs) => {
                for ((key, theirs), result) in keys.zip(theirs).zip(&mut results) {
                    if let Some(theirs) = theirs {
                        *result = (
                            Some(merged(result.0.as_ref(), &theirs)),
                            self.put_here(key, &theirs, now).1,
                        );
                    }
                }
            }
            // Without a link there is no need, since a new one sends everything.
            None if V::IS_MIRRORED && shared.is_up() => self.unsent.lock().extend(keys),
            None => {}
        }
        results
    }

    /// What all the keys hold, merged.
    pub async fn get(&self, keys: &[CallerKey], visit: &mut Visit) -> Option<V> {
        let now = visit.now;
        let theirs = match self.shared.as_ref().filter(|_| !keys.is_empty()) {
            Some(shared) => Box::pin(shared.within(visit, |link| shared.read(link, keys, now)))
                .await
                .unwrap_or_default(),
            None => Vec::new(),
        };
        keys.iter()
            .filter_map(|key| self.local.get(key.reveal_bits(), now))
            .chain(theirs)
            .reduce(|a, b| a.merged(&b))
    }
}
