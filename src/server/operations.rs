//! Health and metrics, on the admin listener.

use std::sync::atomic::Ordering;

use hyper::StatusCode;

use super::{
    Node,
    web::{Response, respond},
};

pub fn serve(node: &Node, path: &str) -> Option<Response> {
    Some(match path {
        "/healthz" => respond(StatusCode::OK, "text/plain", "ok\n"),
        "/readyz" if node.is_ready.load(Ordering::Relaxed) => {
            respond(StatusCode::OK, "text/plain", "ready\n")
        }
        "/readyz" => respond(StatusCode::SERVICE_UNAVAILABLE, "text/plain", "draining\n"),
        "/metrics" => respond(StatusCode::OK, "text/plain; version=0.0.4", metrics(node)),
        _ => return None,
    })
}

fn metrics(node: &Node) -> String {
    node.engine.measure();
    // The exporter cannot forget a series, and this one's label changes with every import.
    format!(
        "{}# HELP gmlc_info The release, and the generation of cells in service.\n# TYPE gmlc_info gauge\n\
         gmlc_info{{version=\"{}\",generation=\"{}\"}} 1\n",
        node.exporter.render(),
        env!("CARGO_PKG_VERSION"),
        node.engine.cells.load().about.id,
    )
}
