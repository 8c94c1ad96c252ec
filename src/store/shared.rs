//! The store that replicas share: Redis or Valkey.

mod link;
pub mod mirror;
mod seal;

use std::{sync::Arc, time::Instant};

use arc_swap::ArcSwapOption;
use jiff::Timestamp;
pub use link::RedisSettings;
use metrics::{Counter, counter};
use redis::RedisResult;
use tokio::sync::Notify;

use self::{link::Link, seal::Seal};
use super::{
    Visit,
    shelf::{Entry, merged},
};
use crate::identity::CallerKey;

/// Replicas announce each write to a mirrored entry here.
const CHANNEL: &str = "gmlc:calls";

/// Sets a key if it still holds what was expected, and otherwise gives what it holds.
const COMPARE_AND_SET: &str = "local held = redis.call('GET', KEYS[1]) or '' \
    if held ~= ARGV[1] then return held end \
    redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3]) \
    if ARGV[4] ~= '' then redis.call('PUBLISH', ARGV[4], ARGV[2]) end";

pub struct Shared {
    settings: RedisSettings,
    seal: Seal,
    /// None while Redis is down, so that nobody waits for it.
    link: ArcSwapOption<Link>,
    failures: Counter,
    /// Told whenever replicas may have missed each other's writes.
    pub disturbed: Notify,
}

impl Shared {
    /// It has no link until [`mirror::run`] makes one.
    pub fn new(settings: RedisSettings) -> Self {
        Self {
            seal: Seal::new(&settings.keys),
            settings,
            link: ArcSwapOption::empty(),
            failures: counter!("gmlc_store_failures_total"),
            disturbed: Notify::new(),
        }
    }

    pub fn is_up(&self) -> bool {
        self.link.load().is_some()
    }

    /// Does the work if Redis is up and the visit's patience lasts.
    pub(super) async fn within<T, F: Future<Output = RedisResult<T>>>(
        &self,
        visit: &mut Visit,
        work: impl FnOnce(Arc<Link>) -> F,
    ) -> Option<T> {
        let started = Instant::now();
        let result = match self.link.load_full().filter(|_| !visit.was_let_down) {
            Some(link) => {
                tokio::time::timeout(visit.patience, work(link)).await.ok().and_then(Result::ok)
            }
            None => None,
        };
        visit.patience = visit.patience.saturating_sub(started.elapsed());
        if result.is_none() && !std::mem::replace(&mut visit.was_let_down, true) {
            self.failures.increment(1);
            self.disturbed.notify_one();
        }
        result
    }

    /// Redis expires keys itself, but its clock and its replicas are not ours.
    fn open<V: Entry>(&self, key: u64, bytes: &[u8], now: Timestamp) -> Option<V> {
        self.seal
            .open::<V>(bytes)
            .filter(|(sealed_for, value)| *sealed_for == key && value.is_live(now))
            .map(|(_, value)| value)
    }

    /// Merges a value into a key, and gives what that held before.
    pub(super) async fn exchange<V: Entry>(
        &self,
        link: Arc<Link>,
        key: u64,
        value: &V,
        now: Timestamp,
    ) -> RedisResult<Option<V>> {
        let (name, mut connection) = (self.seal.names::<V>(key).next(), link.connection.clone());
        let (mut expected, mut held) = (Vec::new(), None);
        loop {
            let new = merged(held.as_ref(), value);
            if held.as_ref() == Some(&new) || !new.is_live(now) {
                return Ok(held);
            }
            let (lifetime_ms, channel) = (
                new.expires_ms() - now.as_millisecond(),
                if V::IS_MIRRORED { CHANNEL } else { "" },
            );
            let mut command = redis::cmd("EVAL");
            command
                .arg(COMPARE_AND_SET)
                .arg(1)
                .arg(&name)
                .arg(&expected)
                .arg(self.seal.close(key, &new))
                .arg(lifetime_ms)
                .arg(channel);
            let Some(other) = command.query_async::<Option<Vec<u8>>>(&mut connection).await? else {
                return Ok(held);
            };
            held = self.open(key, &other, now);
            expected = other;
        }
    }

    pub(super) async fn read<V: Entry>(
        &self,
        link: Arc<Link>,
        keys: &[CallerKey],
        now: Timestamp,
    ) -> RedisResult<Vec<V>> {
        let named = keys
            .iter()
            .map(|key| key.reveal_bits())
            .flat_map(|key| self.seal.names::<V>(key).map(move |name| (key, name)));
        let (keys, names): (Vec<u64>, Vec<String>) = named.unzip();
        let values: Vec<Option<Vec<u8>>> =
            redis::cmd("MGET").arg(names).query_async(&mut link.connection.clone()).await?;
        Ok(keys
            .into_iter()
            .zip(values)
            .filter_map(|(key, bytes)| self.open(key, &bytes?, now))
            .collect())
    }
}

#[cfg(test)]
mod tests;
