//! `GetCall`, `WatchCall` and `EndCall`.

use std::sync::Arc;

use futures_util::{Stream, stream};
use jiff::Timestamp;
use tokio::sync::watch;
use tonic::Status;

use super::{
    proto::{EndCallResponse, GetCallRequest, GetCallResponse},
    read, write,
};
use crate::{
    server::{
        Engine, Node,
        engine::{Asker, Wanted},
    },
    store::{Call, CallId, Visit},
};

fn wanted(engine: &Engine, request: &GetCallRequest) -> Result<Wanted, Status> {
    match request
        .caller
        .as_ref()
        .map(|caller| read::keys(caller, engine.policy.networks.countries()))
    {
        _ if !request.call_id.trim().is_empty() => Ok(Wanted::Id(CallId::of(&request.call_id))),
        Some(keys) if !keys.is_empty() => Ok(Wanted::Caller(keys)),
        _ => Err(Status::invalid_argument(
            "name the call by call_id, or by a caller with a number, an IMSI or an IMEI",
        )),
    }
}

fn no_call() -> Status {
    Status::not_found("there is no such live emergency call")
}

pub async fn get_call(
    engine: &Engine,
    asker: &Asker,
    request: &GetCallRequest,
) -> Result<GetCallResponse, Status> {
    let call = engine.disclose_call(asker, &wanted(engine, request)?).await.ok_or_else(no_call)?;
    Ok(write::call(&call, engine.location_uri(&call)))
}

pub async fn end_call(
    engine: &Engine,
    request: &GetCallRequest,
) -> Result<EndCallResponse, Status> {
    let now = Timestamp::now();
    let mut visit = Visit::at(now);
    let call = engine.find_call(&wanted(engine, request)?, &mut visit).await.ok_or_else(no_call)?;
    let ended = engine
        .calls
        .amend(&call, |call| call.ended = call.ended.or(Some(now)), &mut visit)
        .await
        .after;
    Ok(EndCallResponse { expires_at: format!("{:.3}", ended.expires()) })
}

struct Watcher {
    node: Arc<Node>,
    asker: Asker,
    call: Arc<Call>,
    changes: watch::Receiver<()>,
    sent: Option<GetCallResponse>,
}

impl Watcher {
    async fn next(&mut self) -> Option<Result<GetCallResponse, Status>> {
        let engine = &self.node.engine;
        loop {
            if let Some(sent) = &self.sent {
                let left = self
                    .call
                    .expires()
                    .duration_since(Timestamp::now())
                    .try_into()
                    .ok()
                    .filter(|_| !sent.ended)?;
                match self
                    .node
                    .stop
                    .run_until_cancelled(tokio::time::timeout(left, self.changes.changed()))
                    .await
                {
                    None => {
                        return Some(Err(Status::unavailable(
                            "this replica is stopping; watch the call on another",
                        )));
                    }
                    Some(changed) => changed.ok()?.ok()?,
                }
                let mut visit = Visit::at(Timestamp::now());
                self.call = engine
                    .calls
                    .find_by_id(self.call.id, &mut visit)
                    .await
                    .filter(|call| call.is_same(&self.call))?;
            }
            let response = write::call(&self.call, engine.location_uri(&self.call));
            match self.sent.replace(response.clone()) {
                Some(sent) if sent == response => continue,
                Some(_) => {
                    engine
                        .disclosed(&self.asker, &self.call, &mut Visit::at(Timestamp::now()))
                        .await
                }
                None => {}
            }
            return Some(Ok(response));
        }
    }
}

pub(in crate::server) async fn watch_call(
    node: Arc<Node>,
    asker: Asker,
    request: &GetCallRequest,
) -> Result<impl Stream<Item = Result<GetCallResponse, Status>> + use<>, Status> {
    let call = node
        .engine
        .disclose_call(&asker, &wanted(&node.engine, request)?)
        .await
        .ok_or_else(no_call)?;
    let mut changes = node.engine.calls.watch(call.id);
    // It may have changed between the finding and the watching.
    changes.mark_changed();
    Ok(stream::unfold(Some(Watcher { node, asker, call, changes, sent: None }), async |watcher| {
        let mut watcher = watcher?;
        let item = watcher.next().await?;
        let goes_on = item.is_ok();
        Some((item, goes_on.then_some(watcher)))
    }))
}
