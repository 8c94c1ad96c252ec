//! AML messages, which may come before their call.

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    identity::CallerKey,
    locate::Fix,
    store::{Expires, shelf::Entry},
};

/// Under one identifier.
const MOST_WAITING: usize = 8;
const MOST_BYTES: usize = 8 << 10;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct AmlMessage {
    /// A hash of its content and its sender, so a duplicate has the same.
    pub id: u64,
    pub received: Timestamp,
    /// The number and the IMEI, as far as it gives them.
    pub sender: Vec<CallerKey>,
    pub fix: Option<Fix>,
    /// For forwarding: its bytes, their media type, and the number that an SMS came from.
    pub original: bytes::Bytes,
    pub media_type: String,
    pub from: Option<String>,
}

/// The messages under one identifier, the oldest first. There is at least one.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::store) struct Waiting {
    pub messages: Vec<Arc<AmlMessage>>,
    pub lifetime_s: u32,
}

impl Expires for Waiting {
    fn expires_ms(&self) -> i64 {
        self.messages.first().map_or(0, |oldest| oldest.received.as_millisecond())
            + i64::from(self.lifetime_s) * 1000
    }
}

impl Entry for Waiting {
    const SHELF: &'static str = "aml";
    const IS_OPEN_TO_STRANGERS: bool = true;

    fn merged(&self, other: &Self) -> Self {
        let mut messages = [&self.messages[..], &other.messages].concat();
        messages.sort_by_key(|message| (message.id, message.received));
        messages.dedup_by_key(|message| message.id);
        messages.sort_by_key(|message| message.received);
        messages.drain(..messages.len().saturating_sub(MOST_WAITING));
        while messages.len() > 1
            && messages.iter().map(|message| message.original.len()).sum::<usize>() > MOST_BYTES
        {
            messages.remove(0);
        }
        // They all go with the oldest, so a new message must not be tied to one near its end.
        let newest = messages.last().map_or(0, |newest| newest.received.as_millisecond());
        messages.retain(|message| {
            newest - message.received.as_millisecond() <= i64::from(self.lifetime_s) * 500
        });
        Self { messages, lifetime_s: self.lifetime_s.min(other.lifetime_s) }
    }
}
