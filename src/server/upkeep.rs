//! Work on a timer, off the threads that serve calls.

use std::{sync::Arc, time::Duration};

use super::{SharedKeeper, operations::Operations};

async fn every<T: Send + Sync + 'static>(period: Duration, subject: Arc<T>, work: fn(&T)) {
    loop {
        tokio::time::sleep(period).await;
        let subject = Arc::clone(&subject);
        // A panic has been printed, and the next round may succeed.
        tokio::task::spawn_blocking(move || work(&subject)).await.ok();
    }
}

pub async fn expire(operations: Arc<Operations>) {
    every(Duration::from_millis(500), operations, |operations| {
        operations.engine.expire();
        operations.exporter.run_upkeep();
    })
    .await;
}

pub async fn watch(keeper: SharedKeeper, interval: Duration) {
    every(interval, keeper, |keeper| keeper.lock().poll()).await;
}
