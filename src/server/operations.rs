//! Health and metrics, on the admin listener.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use axum::{
    Router,
    extract::State,
    http::{StatusCode, header::CONTENT_TYPE},
    response::IntoResponse,
    routing::get,
};
use metrics_exporter_prometheus::PrometheusHandle;
use tonic_health::server::HealthReporter;

use super::Engine;

pub struct Operations {
    pub engine: Arc<Engine>,
    pub exporter: PrometheusHandle,
    pub health: HealthReporter,
    pub is_ready: AtomicBool,
}

impl Operations {
    pub fn new(engine: Arc<Engine>, exporter: PrometheusHandle) -> Self {
        Self { engine, exporter, health: HealthReporter::new(), is_ready: AtomicBool::new(true) }
    }
}

pub fn routes(operations: Arc<Operations>) -> Router {
    Router::new()
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(ready))
        .route("/metrics", get(metrics))
        .with_state(operations)
}

async fn ready(State(operations): State<Arc<Operations>>) -> impl IntoResponse {
    if operations.is_ready.load(Ordering::Relaxed) {
        (StatusCode::OK, "ready\n")
    } else {
        (StatusCode::SERVICE_UNAVAILABLE, "draining\n")
    }
}

async fn metrics(State(operations): State<Arc<Operations>>) -> impl IntoResponse {
    operations.engine.measure();
    // The exporter cannot forget a series, and this one's label changes with every import.
    let text = format!(
        "{}# HELP gmlc_info The release, and the generation of cells in service.\n# TYPE gmlc_info gauge\n\
         gmlc_info{{version=\"{}\",generation=\"{}\"}} 1\n",
        operations.exporter.render(),
        env!("CARGO_PKG_VERSION"),
        operations.engine.cells.load().about.id,
    );
    ([(CONTENT_TYPE, "text/plain; version=0.0.4")], text)
}
