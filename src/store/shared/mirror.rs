//! Keeps the link to Redis up, and every call in both Redis and this replica.
//!
//! Each replica holds all the calls, not only its own. So a call is lost only if Redis and every
//! replica lose it at once.

use std::{convert::Infallible, sync::Arc, time::Duration};

use anyhow::{Result, bail};
use futures_util::{StreamExt, future::try_join_all};
use jiff::Timestamp;
use metrics::{counter, gauge};
use redis::aio::PubSub;
use tokio::{
    sync::Notify,
    time::{sleep, timeout},
};
use tracing::{info, warn};

use super::{CHANNEL, Link, Shared, link::SLOWEST};
use crate::store::{Call, Calls, Expires, shelf::Entry};

const ROUND: Duration = Duration::from_millis(200);
const BATCH: usize = 128;

struct Mirror<'a> {
    shared: &'a Shared,
    calls: &'a Calls,
    link: Arc<Link>,
}

/// Runs for ever. `tried` is notified when the first attempt to fetch the calls has ended.
pub async fn run(shared: Arc<Shared>, calls: Arc<Calls>, tried: Arc<Notify>) {
    let mut has_complained = false;
    counter!("gmlc_store_restored_total").increment(0);
    loop {
        gauge!("gmlc_store_up").set(0);
        let Err(cause) = session(&shared, &calls, &tried).await;
        if shared.link.swap(None).is_some() || !has_complained {
            warn!(
                cause = format!("{cause:#}"),
                "the shared store is down; calls are served from this replica's memory"
            );
            has_complained = true;
        }
        tried.notify_one();
        sleep(ROUND).await;
    }
}

async fn session(shared: &Shared, calls: &Calls, tried: &Notify) -> Result<Infallible> {
    let (link, mut announcements) = shared.settings.open().await?;
    timeout(SLOWEST, announcements.subscribe(CHANNEL)).await??;
    let mirror = Mirror { shared, calls, link: Arc::new(link) };
    shared.link.store(Some(Arc::clone(&mirror.link)));
    let keep_up = async {
        mirror.fetch_all().await?;
        tried.notify_one();
        mirror.send_all().await?;
        gauge!("gmlc_store_up").set(1);
        info!("the shared store is up");
        shared.disturbed.notify_one();
        mirror.keep_up().await
    };
    tokio::select! {
        failure = keep_up => failure,
        failure = mirror.follow(announcements) => failure,
        failure = mirror.watch_primary() => failure,
    }
}

impl Mirror<'_> {
    fn take(&self, sealed: &[u8]) {
        let now = Timestamp::now();
        if let Some((key, call)) =
            self.shared.seal.open::<Arc<Call>>(sealed).filter(|(_, call)| call.is_live(now))
        {
            let (before, after) = self.calls.shelf.put_here(key, &call, now);
            if before.as_ref() != Some(&after) {
                self.calls.notify(after.id);
            }
        }
    }

    async fn follow(&self, announcements: PubSub) -> Result<Infallible> {
        let mut announcements = announcements.into_on_message();
        while let Some(announcement) = announcements.next().await {
            self.take(announcement.get_payload_bytes());
        }
        bail!("it closed the connection")
    }

    async fn fetch_all(&self) -> Result<()> {
        let (mut connection, mut cursor) = (self.link.connection.clone(), 0);
        let pattern = format!("gmlc:{}:*", <Arc<Call>>::SHELF);
        loop {
            let (next, names): (u64, Vec<Vec<u8>>) = redis::cmd("SCAN")
                .arg(cursor)
                .arg("MATCH")
                .arg(&pattern)
                .arg("COUNT")
                .arg(1000)
                .query_async(&mut connection)
                .await?;
            for names in names.chunks(BATCH) {
                let values: Vec<Option<Vec<u8>>> =
                    redis::cmd("MGET").arg(names).query_async(&mut connection).await?;
                values.iter().flatten().for_each(|sealed| self.take(sealed));
            }
            cursor = next;
            if cursor == 0 {
                return Ok(());
            }
        }
    }

    /// Gives how many of them Redis lacked.
    async fn send(&self, entries: &[(u64, Arc<Call>)]) -> Result<usize> {
        let mut lacking = 0;
        for entries in entries.chunks(BATCH) {
            let now = Timestamp::now();
            let live = entries.iter().filter(|(_, call)| call.is_live(now));
            let held =
                try_join_all(live.map(|(key, call)| {
                    self.shared.exchange(Arc::clone(&self.link), *key, call, now)
                }))
                .await?;
            lacking += held.iter().filter(|held| held.is_none()).count();
        }
        counter!("gmlc_store_restored_total").increment(lacking as u64);
        Ok(lacking)
    }

    async fn send_all(&self) -> Result<()> {
        for entries in self.calls.shelf.local.batches() {
            self.send(&entries).await?;
        }
        Ok(())
    }

    async fn keep_up(&self) -> Result<Infallible> {
        let shelf = &self.calls.shelf;
        loop {
            sleep(ROUND).await;
            self.link.check().await?;
            let (keys, now) = (std::mem::take(&mut *shelf.unsent.lock()), Timestamp::now());
            self.send(&Vec::from_iter(
                keys.into_iter().filter_map(|key| Some((key, shelf.local.get(key, now)?))),
            ))
            .await?;
            // If Redis lacks a call that it should have, it has been emptied.
            let sample = shelf.local.sample().filter(|(_, call)| call.is_live(now + ROUND));
            if self.send(sample.as_slice()).await? > 0 {
                self.send_all().await?;
            }
        }
    }

    async fn watch_primary(&self) -> Result<Infallible> {
        loop {
            sleep(SLOWEST).await;
            self.shared.settings.check_primary(&self.link).await?;
        }
    }
}
