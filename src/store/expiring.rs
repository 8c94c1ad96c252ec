//! A bounded map whose entries expire, each at its own time.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use jiff::Timestamp;
use metrics::{Counter, counter};
use parking_lot::Mutex;

/// A sweep holds a lock for at most this many removals.
const SWEEP_BATCH: usize = 256;
/// Many shards keep each pause for growth short. This size just fits a power of two.
const SHARD_SIZE: usize = 14_000;

pub trait Expires: Clone {
    /// In milliseconds since 1970.
    fn expires_ms(&self) -> i64;

    fn is_live(&self, now: Timestamp) -> bool {
        self.expires_ms() > now.as_millisecond()
    }
}

pub struct Expiring<V> {
    shards: Box<[Mutex<Heap<V>>]>,
    hasher: DefaultHashBuilder,
    shard_capacity: usize,
    evictions: Counter,
}

impl<V: Expires> Expiring<V> {
    pub fn new(name: &'static str, capacity: usize) -> Self {
        let shards = (capacity / SHARD_SIZE).clamp(1, 16_384);
        Self {
            shards: (0..shards).map(|_| Mutex::new(Heap::new())).collect(),
            hasher: DefaultHashBuilder::default(),
            shard_capacity: (capacity / shards).max(1),
            evictions: counter!("gmlc_evictions_total", "store" => name),
        }
    }

    fn shard(&self, key: u64) -> &Mutex<Heap<V>> {
        &self.shards[(self.hasher.hash_one(key) % self.shards.len() as u64) as usize]
    }

    pub fn get(&self, key: u64, now: Timestamp) -> Option<V> {
        let heap = self.shard(key).lock();
        Some(&heap.slots[heap.place_of(key)?].value).filter(|value| value.is_live(now)).cloned()
    }

    /// Sets a key from what it holds, and gives both. If the map is full, the entry nearest its end goes.
    pub fn update(
        &self,
        key: u64,
        now: Timestamp,
        next: impl FnOnce(Option<&V>) -> V,
    ) -> (Option<V>, V) {
        let mut heap = self.shard(key).lock();
        let Some(place) = heap.place_of(key) else {
            if heap.slots.len() >= self.shard_capacity && heap.pop().is_live(now) {
                self.evictions.increment(1);
            }
            let value = next(None);
            heap.push(key, value.clone());
            return (None, value);
        };
        let value = next(Some(&heap.slots[place].value).filter(|held| held.is_live(now)));
        let held = heap.replace(place, value.clone());
        (Some(held).filter(|held| held.is_live(now)), value)
    }

    /// Whether the part of the map that has this key is.
    pub fn is_full(&self, key: u64) -> bool {
        self.shard(key).lock().slots.len() >= self.shard_capacity
    }

    /// Removes what has expired.
    pub fn sweep(&self, now: Timestamp) {
        for shard in &self.shards {
            while shard.lock().remove_some_expired(now) {}
        }
    }

    pub fn len(&self) -> usize {
        self.shards.iter().map(|shard| shard.lock().slots.len()).sum()
    }

    /// A copy of one shard at a time.
    pub fn batches(&self) -> impl Iterator<Item = Vec<(u64, V)>> {
        self.shards.iter().map(|shard| shard.lock().slots.iter().map(Slot::copy).collect())
    }

    /// An entry that is neither the newest nor the nearest to its end, where there is a choice.
    pub fn sample(&self) -> Option<(u64, V)> {
        self.shards.iter().find_map(|shard| {
            let heap = shard.lock();
            heap.slots.get(heap.slots.len() / 2).map(Slot::copy)
        })
    }
}

struct Slot<V> {
    key: u64,
    /// Beside the value, so that ordering follows no pointer.
    expires_ms: i64,
    value: V,
}

impl<V: Clone> Slot<V> {
    fn copy(&self) -> (u64, V) {
        (self.key, self.value.clone())
    }
}

/// A heap by expiry, with an index into it. That adds about 8 bytes to an entry, where the keyed
/// queues on crates.io add over 40, and there are tens of millions of entries.
struct Heap<V> {
    slots: Vec<Slot<V>>,
    places: HashTable<u32>,
    hasher: DefaultHashBuilder,
    /// No entry expires after this.
    latest_ms: i64,
}

/// Each level that an entry moves costs a fetch from memory, so the heap is wide and shallow.
const CHILDREN: usize = 8;

impl<V: Expires> Heap<V> {
    fn new() -> Self {
        Self {
            slots: Vec::new(),
            places: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            latest_ms: i64::MIN,
        }
    }

    fn place_of(&self, key: u64) -> Option<usize> {
        self.places
            .find(self.hasher.hash_one(key), |place| self.slots[*place as usize].key == key)
            .map(|place| *place as usize)
    }

    fn hash_at(&self, place: usize) -> u64 {
        self.hasher.hash_one(self.slots[place].key)
    }

    fn swap(&mut self, a: usize, b: usize) {
        let bucket = |place: usize| {
            self.places.find_bucket_index(self.hash_at(place), |held| *held as usize == place)
        };
        for (bucket, place) in [(bucket(a), b), (bucket(b), a)] {
            *bucket
                .and_then(|bucket| self.places.get_bucket_mut(bucket))
                .expect("every entry is indexed") = place as u32;
        }
        self.slots.swap(a, b);
    }

    /// Moves an entry up or down to where its expiry belongs.
    fn settle(&mut self, mut place: usize) {
        let Some(&Slot { expires_ms, .. }) = self.slots.get(place) else { return };
        self.latest_ms = self.latest_ms.max(expires_ms);
        let expiry = |slots: &[Slot<V>], place: usize| slots[place].expires_ms;
        // An entry that outlives the rest, as a new one does, need not look at its parent.
        while expires_ms < self.latest_ms
            && place > 0
            && expires_ms < expiry(&self.slots, (place - 1) / CHILDREN)
        {
            self.swap(place, (place - 1) / CHILDREN);
            place = (place - 1) / CHILDREN;
        }
        loop {
            let children = (CHILDREN * place + 1..self.slots.len()).take(CHILDREN);
            match children.min_by_key(|child| expiry(&self.slots, *child)) {
                Some(child) if expiry(&self.slots, child) < expires_ms => {
                    self.swap(place, child);
                    place = child;
                }
                _ => return,
            }
        }
    }

    fn push(&mut self, key: u64, value: V) {
        let place = self.slots.len();
        self.slots.push(Slot { key, expires_ms: value.expires_ms(), value });
        let hash = |place: &u32| self.hasher.hash_one(self.slots[*place as usize].key);
        self.places.insert_unique(hash(&(place as u32)), place as u32, hash);
        self.settle(place);
    }

    /// Gives the value that was there.
    fn replace(&mut self, place: usize, value: V) -> V {
        self.slots[place].expires_ms = value.expires_ms();
        let held = std::mem::replace(&mut self.slots[place].value, value);
        self.settle(place);
        held
    }

    /// Takes out the first to expire, of which there must be one.
    fn pop(&mut self) -> V {
        let last = self.slots.len() - 1;
        self.swap(0, last);
        self.places
            .find_entry(self.hash_at(last), |place| *place as usize == last)
            .expect("every entry is indexed")
            .remove();
        let slot = self.slots.remove(last);
        self.settle(0);
        slot.value
    }

    /// True if there may be more.
    fn remove_some_expired(&mut self, now: Timestamp) -> bool {
        for _ in 0..SWEEP_BATCH {
            if self.slots.first().is_none_or(|slot| slot.expires_ms > now.as_millisecond()) {
                if self.slots.len() * 4 < self.slots.capacity() {
                    self.slots.shrink_to_fit();
                    self.places.shrink_to_fit(|place| {
                        self.hasher.hash_one(self.slots[*place as usize].key)
                    });
                }
                return false;
            }
            self.pop();
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use proptest::prelude::*;

    use super::*;
    use crate::testing::{second, seeded};

    impl Expires for i64 {
        fn expires_ms(&self) -> i64 {
            second(*self).as_millisecond()
        }
    }

    #[test]
    fn a_full_map_drops_the_entry_nearest_its_end() {
        let map = Expiring::new("test", 2);
        for (key, expiry) in [(1, 10), (2, 20), (1, 30), (3, 15)] {
            map.update(key, second(0), |_| expiry);
        }
        assert_eq!([1, 2, 3].map(|key| map.get(key, second(0))), [Some(30), None, Some(15)]);
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn it_holds_just_what_has_not_expired(writes in prop::collection::vec((0..200u64, 1..300i64), 0..600)) {
            let (map, mut model) = (Expiring::new("test", 200), HashMap::new());
            for (now, (key, lifetime)) in (0..).zip(writes) {
                map.sweep(second(now));
                model.retain(|_, expiry| *expiry > now);
                prop_assert_eq!(map.len(), model.len());
                prop_assert_eq!(map.update(key, second(now), |_| now + lifetime).0, model.insert(key, now + lifetime));
            }
        }
    }
}
