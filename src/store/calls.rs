//! The records of live emergency calls, and the joining of handsets' messages to them.

mod record;
mod waiting;

use std::{collections::HashMap, sync::Arc};

use jiff::Timestamp;
use parking_lot::Mutex;
use tokio::sync::watch;

use self::record::{has_another_number, token_key};
pub use self::{
    record::{Call, CallId, NetworkAnswer, TimedFix},
    waiting::AmlMessage,
};
use super::{Shared, Visit, shelf::Shelf};
use crate::identity::{CallerKey, KeyKind};
pub(super) use waiting::Waiting;

/// The capacities count identifiers.
#[derive(Clone, Copy)]
pub struct CallSettings {
    pub lifetime_s: u32,
    pub longest_s: u32,
    pub capacity: usize,
    pub aml_capacity: usize,
}

pub struct Calls {
    pub(super) shelf: Shelf<Arc<Call>>,
    /// Apart from the calls, so that a flood of messages cannot evict one.
    pub(super) waiting: Shelf<Waiting>,
    watchers: Mutex<HashMap<CallId, watch::Sender<()>>>,
    pub settings: CallSettings,
}

/// One write to a call. Across all replicas, each change is in exactly one update.
pub struct Update {
    pub before: Option<Arc<Call>>,
    pub after: Arc<Call>,
}

/// The messages that an update brought to a call.
pub struct Joined {
    pub update: Update,
    pub messages: Vec<Arc<AmlMessage>>,
}

impl Calls {
    pub fn new(settings: CallSettings, shared: Option<Arc<Shared>>) -> Self {
        Self {
            shelf: Shelf::new(settings.capacity, shared.clone()),
            waiting: Shelf::new(settings.aml_capacity, shared),
            watchers: Mutex::default(),
            settings,
        }
    }

    /// Starts a record, or adds to that of the same call.
    pub async fn write(&self, mut call: Call, visit: &mut Visit) -> Update {
        call.tidy();
        let call = Arc::new(call);
        let (before, after) = self.shelf.put(&[call.id.key()], &call, visit).await.remove(0);
        let before = before.filter(|before| before.is_same(&call));
        let after = if after.is_same(&call) { after } else { call };
        let keys: Vec<CallerKey> =
            after.keys.iter().copied().chain(after.token.map(token_key)).collect();
        self.shelf.put(&keys, &after, visit).await;
        if before.is_some() {
            self.notify(after.id);
        }
        Update { before, after }
    }

    pub async fn amend(
        &self,
        call: &Arc<Call>,
        change: impl FnOnce(&mut Call),
        visit: &mut Visit,
    ) -> Update {
        let mut amended = Call::clone(call);
        change(&mut amended);
        let update = self.write(amended, visit).await;
        Update { before: update.before.or_else(|| Some(Arc::clone(call))), ..update }
    }

    /// The last call under the first of the keys that has one. A handset that two callers have used
    /// does not lead from one's number to the other's call.
    pub async fn find(&self, keys: &[CallerKey], visit: &mut Visit) -> Option<Arc<Call>> {
        for key in keys {
            if let Some(call) = self
                .shelf
                .get(&[*key], visit)
                .await
                .filter(|call| !has_another_number(&call.keys, keys))
            {
                return Some(call);
            }
        }
        None
    }

    pub async fn find_by_id(&self, id: CallId, visit: &mut Visit) -> Option<Arc<Call>> {
        self.find(&[id.key()], visit).await.filter(|call| call.id == id)
    }

    pub async fn find_by_token(&self, token: u128, visit: &mut Visit) -> Option<Arc<Call>> {
        self.find(&[token_key(token)], visit).await.filter(|call| call.token == Some(token))
    }

    /// These keys, and those that an SMS under one of them leads to: it has both the number and the
    /// IMEI, where a call or an HTTPS message may have only one (TS 103 625, 6.4.8.1).
    async fn linked(
        &self,
        keys: &[CallerKey],
        visit: &mut Visit,
    ) -> (Vec<CallerKey>, Vec<Arc<AmlMessage>>) {
        let mut keys: Vec<CallerKey> = keys
            .iter()
            .copied()
            .filter(|key| matches!(key.kind(), KeyKind::Number | KeyKind::Imei))
            .collect();
        let direct = self
            .waiting
            .get(&keys, visit)
            .await
            .map(|waiting| waiting.messages)
            .unwrap_or_default();
        // The network vouches for an SMS's number. Anybody can write any number into a form.
        let bridges = direct.iter().filter(|message| {
            message.from.is_some() && !has_another_number(&message.sender, &keys)
        });
        let further: Vec<CallerKey> = bridges
            .flat_map(|sms| &sms.sender)
            .filter(|linked| keys.iter().all(|key| key.kind() != linked.kind()))
            .copied()
            .collect();
        if further.is_empty() {
            return (keys, direct);
        }
        keys.extend(further);
        let messages =
            self.waiting.get(&keys, visit).await.map_or(direct, |waiting| waiting.messages);
        (keys, messages)
    }

    async fn take(
        &self,
        call: &Arc<Call>,
        mut messages: Vec<Arc<AmlMessage>>,
        visit: &mut Visit,
    ) -> Option<Joined> {
        messages.retain(|message| call.may_take(message) && !call.has_taken(message));
        if messages.is_empty() {
            return None;
        }
        let update = self
            .amend(call, |call| messages.iter().for_each(|message| call.take(message)), visit)
            .await;
        messages.retain(|message| {
            update.before.as_ref().is_none_or(|before| !before.has_taken(message))
        });
        Some(Joined { update, messages })
    }

    /// Brings in the messages that came before the call was written.
    pub async fn join(&self, call: &Arc<Call>, visit: &mut Visit) -> Option<Joined> {
        let (_, messages) = self.linked(&call.keys, visit).await;
        self.take(call, messages, visit).await
    }

    /// Keeps a message, and joins it to its call if that has come. True if it is a duplicate.
    pub async fn receive(
        &self,
        message: Arc<AmlMessage>,
        visit: &mut Visit,
    ) -> (bool, Option<Joined>) {
        let waiting =
            Waiting { messages: vec![Arc::clone(&message)], lifetime_s: self.settings.lifetime_s };
        // It is written before the call is looked for, and the call before it, so they cannot miss each other.
        let earlier = self.waiting.put(&message.sender, &waiting, visit).await;
        let was_waiting = earlier
            .iter()
            .flat_map(|(before, _)| before)
            .flat_map(|before| &before.messages)
            .any(|held| held.id == message.id);
        let (was_taken, joined) = self.offer(message, visit).await;
        (was_waiting || was_taken, joined)
    }

    /// Joins a message, and those linked to it, to its call. True if that had it already.
    pub async fn offer(
        &self,
        message: Arc<AmlMessage>,
        visit: &mut Visit,
    ) -> (bool, Option<Joined>) {
        let (keys, mut messages) = self.linked(&message.sender, visit).await;
        let Some(call) = self.find(&keys, visit).await else { return (false, None) };
        let was_taken = call.has_taken(&message);
        if messages.iter().all(|linked| linked.id != message.id) {
            messages.push(message);
        }
        (was_taken, self.take(&call, messages, visit).await)
    }

    /// The messages that this replica holds.
    pub fn waiting_messages(&self) -> Vec<Arc<AmlMessage>> {
        self.waiting.local.batches().flatten().flat_map(|(_, waiting)| waiting.messages).collect()
    }

    /// Marked as changed whenever the call's record may have.
    pub fn watch(&self, id: CallId) -> watch::Receiver<()> {
        self.watchers.lock().entry(id).or_default().subscribe()
    }

    pub(super) fn notify(&self, id: CallId) {
        if let Some(watchers) = self.watchers.lock().get(&id) {
            watchers.send_replace(());
        }
    }

    pub fn sweep(&self, now: Timestamp) {
        self.shelf.local.sweep(now);
        self.waiting.local.sweep(now);
        self.watchers.lock().retain(|_, watchers| !watchers.is_closed());
    }

    /// The identifiers held for calls, and for messages.
    pub fn len(&self) -> (usize, usize) {
        (self.shelf.local.len(), self.waiting.local.len())
    }
}
