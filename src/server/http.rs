//! The same calls as HTTP and JSON, since no known SBC speaks gRPC.

use std::sync::Arc;

use axum::{
    Router,
    body::Bytes,
    extract::{DefaultBodyLimit, State},
    http::{StatusCode, header::CONTENT_TYPE},
    response::{IntoResponse, Response},
    routing::post,
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};
use tonic::{Code, Status};

use super::{
    Engine, LARGEST_REQUEST,
    api::{self, proto},
};
use crate::settings::Door;

const LARGEST_BATCH: usize = 16 << 20;

pub fn routes(engine: Arc<Engine>) -> Router {
    Router::new()
        .route("/v1/locate", post(locate))
        .route("/v1/last-cell", post(report_last_cell))
        .route(
            "/v1/last-cells",
            post(report_last_cells).layer(DefaultBodyLimit::max(LARGEST_BATCH)),
        )
        .route("/v1/cells", post(find_cells))
        .fallback(async || {
            Failure(Status::not_found("no such path; calls are located by POST /v1/locate"))
        })
        .layer(DefaultBodyLimit::max(LARGEST_REQUEST))
        .with_state(engine)
}

type Reply = Result<Response, Failure>;

async fn locate(State(engine): State<Arc<Engine>>, body: Bytes) -> Reply {
    reply(&api::locate(&engine, Door::Http, &decode(&body)?).await)
}

async fn report_last_cell(State(engine): State<Arc<Engine>>, body: Bytes) -> Reply {
    reply(&api::report_last_cell(&engine, &decode(&body)?).await?)
}

async fn report_last_cells(State(engine): State<Arc<Engine>>, body: Bytes) -> Reply {
    let mut totals = proto::ReportLastCellsResponse::default();
    for line in body.split(|byte| *byte == b'\n').filter(|line| !line.trim_ascii().is_empty()) {
        api::report_in_stream(&engine, decode(line).ok(), &mut totals).await;
        tokio::task::consume_budget().await;
    }
    reply(&totals)
}

async fn find_cells(State(engine): State<Arc<Engine>>, body: Bytes) -> Reply {
    reply(&api::find_cells(&engine, decode(&body)?).await?)
}

/// Reads JSON whatever the Content-Type says, since some SBCs send none.
pub fn decode<T: DeserializeOwned + Default>(body: &[u8]) -> Result<T, Status> {
    serde_json::from_slice(body).or_else(|first| {
        // A Latin-1 display name, an empty body or a null for a missing header must not cost a call.
        let text = String::from_utf8_lossy(body);
        let text = text.trim_start_matches('\u{feff}').trim();
        if text.is_empty() {
            return Ok(T::default());
        }
        let lenient = serde_json::from_str(text)
            .and_then(|value| serde_json::from_value(without_nulls(value)));
        lenient.map_err(|_| {
            Status::invalid_argument(format!("the body is not this request in JSON: {first}"))
        })
    })
}

fn without_nulls(value: Value) -> Value {
    match value {
        Value::Object(fields) => fields
            .into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(name, value)| (name, without_nulls(value)))
            .collect(),
        Value::Array(items) => {
            items.into_iter().filter(|item| !item.is_null()).map(without_nulls).collect()
        }
        other => other,
    }
}

pub fn reply(message: &impl Serialize) -> Reply {
    let mut body = Vec::with_capacity(4096);
    serde_json::to_writer(&mut body, message)
        .map_err(|cause| Status::internal(cause.to_string()))?;
    Ok(([(CONTENT_TYPE, "application/json")], body).into_response())
}

/// A gRPC status as an HTTP answer.
pub struct Failure(pub Status);

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        Self(status)
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let (status, code) = match self.0.code() {
            Code::InvalidArgument => (StatusCode::BAD_REQUEST, "invalid_argument"),
            Code::NotFound => (StatusCode::NOT_FOUND, "not_found"),
            _ => (StatusCode::INTERNAL_SERVER_ERROR, "internal"),
        };
        (
            status,
            [(CONTENT_TYPE, "application/json")],
            json!({ "code": code, "message": self.0.message() }).to_string(),
        )
            .into_response()
    }
}
