//! The map on the admin listener: its page, and the questions that the page asks.
//!
//! Nothing here reads a subscriber's data or writes a record.

mod cells;
mod status;

use std::sync::Arc;

use hyper::{
    StatusCode,
    header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, HeaderValue, X_CONTENT_TYPE_OPTIONS},
};
use serde::Deserialize;
use tonic::Status;

use super::{
    Node,
    api::{proto, read},
    http::decode,
    web::{Request, Response, json, respond},
};
use crate::formats::sip::{Invite, SipError};

const SCRIPT: &str = "text/javascript; charset=utf-8";
const FILES: [(&str, &str, &str); 8] = [
    ("/", "text/html; charset=utf-8", include_str!("map/page/index.html")),
    ("/map/style.css", "text/css", include_str!("map/page/style.css")),
    ("/map/main.js", SCRIPT, include_str!("map/page/main.js")),
    ("/map/view.js", SCRIPT, include_str!("map/page/view.js")),
    ("/map/layers.js", SCRIPT, include_str!("map/page/layers.js")),
    ("/map/areas.js", SCRIPT, include_str!("map/page/areas.js")),
    ("/map/panels.js", SCRIPT, include_str!("map/page/panels.js")),
    ("/map/common.js", SCRIPT, include_str!("map/page/common.js")),
];

pub async fn serve(node: &Arc<Node>, request: &Request<'_>) -> Result<Response, Status> {
    let (path, query, body) = (
        request.path().to_owned(),
        request.head.uri.query().unwrap_or_default().to_owned(),
        request.body.clone(),
    );
    let mut response = match FILES.iter().find(|(name, ..)| *name == path) {
        Some((_, media_type, text)) => respond(StatusCode::OK, media_type, *text),
        None => node.aside(move |node| answer(node, &path, &query, &body)).await?,
    };
    // The browser then loads nothing from any other host, and runs no text as a script.
    let tiles = node.settings.map.tiles.as_ref().map_or("", |(_, origin)| origin);
    let policy =
        format!("default-src 'self'; img-src 'self' data: {tiles}; frame-ancestors 'none'");
    response.headers_mut().extend([
        (
            CONTENT_SECURITY_POLICY,
            policy
                .try_into()
                .map_err(|_| Status::internal("map.tiles cannot be named in a header"))?,
        ),
        (X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
        (CACHE_CONTROL, HeaderValue::from_static("no-store")),
    ]);
    Ok(response)
}

fn answer(node: &Node, path: &str, query: &str, body: &[u8]) -> Result<Response, Status> {
    let generation = node.engine.cells.load_full();
    let parameter = |wanted: &str| {
        form_urlencoded::parse(query.as_bytes())
            .find(|(name, _)| name == wanted)
            .map(|(_, value)| value)
            .unwrap_or_default()
    };
    match path {
        "/map/status" => json(&status::status(node, &generation)?),
        "/map/changes" => json(&status::changes(node)),
        "/map/areas" => json(&status::areas(node, &generation)),
        "/map/cells" => {
            json(&cells::in_view(&generation.table, &parameter("box"), &parameter("rats"))?)
        }
        "/map/search" => json(&cells::search(&generation.table, &parameter("text"))),
        "/map/cell" => json(&cells::details(&generation, &decode(body)?)?),
        "/map/try" => json(&try_out(node, decode(body)?)?),
        _ => Err(Status::not_found("no such path; the map is at /")),
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Trial {
    request: proto::LocateRequest,
    /// An INVITE, header lines, or the bare value of a P-Access-Network-Info.
    pasted: String,
}

fn try_out(node: &Node, Trial { request, pasted }: Trial) -> Result<proto::LocateResponse, Status> {
    let typed = read::call(&request, node.engine.policy.networks.countries());
    // A browser's text field has bare line feeds.
    let message = pasted.lines().map(|line| format!("{line}\r\n")).collect::<String>();
    match Invite::parse(message.as_bytes()) {
        Ok(invite) => {
            let mut answer = node.engine.preview(invite.complete(typed), &invite.headers());
            answer.invite = read::rewrite(&answer).apply(&invite);
            Ok(answer)
        }
        Err(SipError::NotSip) => {
            let header = |line| {
                str::split_once(line, ':')
                    .filter(|(name, _)| !name.contains([';', '=']))
                    .unwrap_or(("P-Access-Network-Info", line))
            };
            Ok(node.engine.preview(typed, &pasted.lines().map(header).collect()))
        }
        Err(cause) => Err(Status::invalid_argument(cause.to_string())),
    }
}
