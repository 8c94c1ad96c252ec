//! The listeners. Each protocol is a thin adapter round one [`Engine`].

mod admin;
pub mod api;
mod engine;
mod grpc;
mod http;
mod listener;
mod metrics;
mod operations;
mod upkeep;

use std::{
    net::SocketAddr,
    sync::{Arc, atomic::Ordering},
};

use anyhow::{Context, Result, ensure};
pub use engine::Engine;
use parking_lot::Mutex;
use tokio::net::TcpListener;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tracing::{info, warn};

use self::operations::Operations;
use crate::{
    settings::{Door, Drain, Settings},
    store::Keeper,
};

/// The largest request on any listener that takes calls.
const LARGEST_REQUEST: usize = 256 << 10;

type SharedKeeper = Arc<Mutex<Keeper>>;

pub struct Server {
    addresses: Vec<(Door, SocketAddr)>,
    keeper: SharedKeeper,
    operations: Arc<Operations>,
    drain: Drain,
    stop: CancellationToken,
    tasks: TaskTracker,
}

impl Server {
    /// Loads the cells and then binds, so that no call waits in a queue that nobody reads.
    pub async fn start(settings: Settings) -> Result<Self> {
        ensure!(
            !settings.listen.is_empty(),
            "no listener is named; add one under [listen], such as http = \"127.0.0.1:8080\""
        );
        settings.doubts().iter().for_each(|doubt| warn!("{doubt}"));
        let exporter = metrics::install()?;
        let (sources, catalogue) = (settings.cells.clone(), settings.catalogue.clone());
        let keeper = tokio::task::spawn_blocking(|| Keeper::start(sources, catalogue)).await?;
        let keeper = keeper
            .context("there are no cells to serve, and no earlier generation; see `gmlc check`")?;
        let engine = Arc::new(Engine::new(&settings, keeper.in_service()));
        let mut server = Self {
            addresses: Vec::new(),
            keeper: Arc::new(Mutex::new(keeper)),
            operations: Arc::new(Operations::new(Arc::clone(&engine), exporter)),
            drain: settings.drain,
            stop: CancellationToken::new(),
            tasks: TaskTracker::new(),
        };

        for (door, address) in settings.listen {
            let name: &str = door.into();
            let socket = TcpListener::bind(address)
                .await
                .with_context(|| format!("listen.{name}: cannot listen on {address}"))?;
            server.addresses.push((door, socket.local_addr()?));
            info!(door = name, address = %socket.local_addr()?, "listening");
            let routes = match door {
                Door::Grpc => {
                    grpc::routes(
                        Arc::clone(&engine),
                        Arc::clone(&server.keeper),
                        &server.operations.health,
                    )
                    .await?
                }
                Door::Http => http::routes(Arc::clone(&engine)),
                Door::Admin => operations::routes(Arc::clone(&server.operations)),
            };
            server.tasks.spawn(listener::serve(
                socket,
                routes,
                server.stop.clone(),
                server.tasks.clone(),
            ));
        }
        tokio::spawn(upkeep::expire(Arc::clone(&server.operations)));
        if let Some(interval) = settings.catalogue.watch_interval {
            tokio::spawn(upkeep::watch(Arc::clone(&server.keeper), interval));
        }
        info!(version = env!("CARGO_PKG_VERSION"), "ready");
        Ok(server)
    }

    pub fn addresses(&self) -> &[(Door, SocketAddr)] {
        &self.addresses
    }

    /// Starts a reload, whose result is logged.
    pub fn reload(&self) {
        let keeper = Arc::clone(&self.keeper);
        tokio::task::spawn_blocking(move || keeper.lock().reload(false));
    }

    /// Stops being ready, then stops accepting, then gives the calls in progress a bounded time.
    pub async fn drain(self) {
        info!("draining");
        self.operations.is_ready.store(false, Ordering::Relaxed);
        grpc::stop_serving(&self.operations.health).await;
        tokio::time::sleep(self.drain.delay).await;
        self.stop.cancel();
        self.tasks.close();
        match tokio::time::timeout(self.drain.timeout, self.tasks.wait()).await {
            Ok(()) => info!("stopped"),
            Err(_) => warn!(connections = self.tasks.len(), "stopped with connections still open"),
        }
    }
}
