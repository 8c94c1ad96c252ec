//! What is kept of an emergency call.

use std::{cmp, sync::Arc};

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::AmlMessage;
use crate::{
    cells::AreaCode,
    geometry::Meters,
    identity::{CallerKey, CellId, Country, KeyKind},
    locate::{Class, Fix, Location, Outcome},
    store::{Expires, shelf::Entry},
};

const MOST_FIXES: usize = 32;
/// More than can be waiting under a call's keys, so that none of those is taken twice.
const MOST_MESSAGE_IDS: usize = 64;
/// Only so good a fix, and so near the network's location in time, can judge a shape.
const GOOD_RADIUS: Meters = Meters(50.0);
const SAME_MOMENT: SignedDuration = SignedDuration::from_secs(120);

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CallId([u8; 16]);

impl CallId {
    /// Without a Call-ID, each request is a call of its own.
    pub fn of(sip_call_id: &str) -> Self {
        match sip_call_id.trim() {
            "" => Self(rand::random()),
            id => Self(*Sha256::digest(id).first_chunk().expect("a digest has 32 bytes")),
        }
    }

    pub fn key(self) -> CallerKey {
        CallerKey::new(KeyKind::Call, u128::from_be_bytes(self.0) as u64)
    }
}

/// The network's word on a call, at one moment.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct NetworkAnswer {
    pub given: Timestamp,
    pub outcome: Outcome,
    pub location: Option<Location>,
    /// When the caller was there, if that is known.
    pub seen: Option<Timestamp>,
    pub cell: Option<CellId>,
    pub country: Option<Country>,
    pub area: Option<AreaCode>,
    /// The API's answer in protobuf, without its PIDF-LO.
    pub encoded: bytes::Bytes,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct TimedFix {
    pub fix: Fix,
    pub received: Timestamp,
}

impl TimedFix {
    fn time(&self) -> Timestamp {
        self.fix.time.unwrap_or(self.received)
    }

    pub fn is_from_the_future(&self) -> bool {
        self.fix.is_from_the_future(self.received)
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub id: CallId,
    /// The caller's identifiers.
    pub keys: Vec<CallerKey>,
    /// The secret in its location URI.
    pub token: Option<u128>,
    pub established: Timestamp,
    pub lifetime_s: u32,
    /// Until it ends, a call lives this long if that is longer.
    pub longest_s: u32,
    pub ended: Option<Timestamp>,
    pub network: NetworkAnswer,
    /// False for a service that is to get no location.
    pub takes_fixes: bool,
    /// In order of positioning time.
    pub fixes: Vec<TimedFix>,
    /// The AML messages that have been joined to it.
    pub messages: Vec<(Timestamp, u64)>,
    pub class: Option<Class>,
    /// These three only ever become true, so that each is counted once.
    pub meets_annex_3: bool,
    pub shape_was_judged: bool,
    pub was_disclosed: bool,
}

pub(super) fn token_key(token: u128) -> CallerKey {
    CallerKey::new(KeyKind::LocationUri, token as u64)
}

/// Whether both have a number, and they have none in common.
pub(super) fn has_another_number(one: &[CallerKey], other: &[CallerKey]) -> bool {
    let is_number = |key: &CallerKey| key.kind() == KeyKind::Number;
    one.iter().any(is_number)
        && other.iter().any(is_number)
        && !one.iter().any(|key| is_number(key) && other.contains(key))
}

impl Call {
    pub fn expires(&self) -> Timestamp {
        Timestamp::from_millisecond(self.expiry_ms()).unwrap_or(Timestamp::MAX)
    }

    fn expiry_ms(&self) -> i64 {
        let after = |seconds: u32| self.established.as_millisecond() + i64::from(seconds) * 1000;
        after(self.lifetime_s).max(
            after(self.longest_s).min(self.ended.map_or(i64::MAX, |ended| ended.as_millisecond())),
        )
    }

    /// The handset chooses the Call-ID, so another caller with the same one is on another call.
    pub fn is_same(&self, other: &Self) -> bool {
        let conflicts = |mine: &CallerKey| {
            other.keys.iter().any(|theirs| theirs.kind() == mine.kind() && theirs != mine)
        };
        let is_linked = self.keys.is_empty()
            || other.keys.is_empty()
            || self.keys.iter().any(|key| other.keys.contains(key));
        self.id == other.id && is_linked && !self.keys.iter().any(conflicts)
    }

    pub fn is_timely(&self, timed: &TimedFix) -> bool {
        !timed.is_from_the_future() && !timed.fix.is_stale(self.established)
    }

    /// The latest, unless only its clock makes it so.
    pub fn best_fix(&self) -> Option<&TimedFix> {
        self.fixes.iter().rfind(|timed| !timed.is_from_the_future()).or(self.fixes.last())
    }

    /// Whether the cell's shape held the first fix that is good enough to tell.
    pub fn shape_held_fix(&self) -> Option<bool> {
        let shape = self
            .network
            .location
            .as_ref()?
            .shape
            .filter(|_| matches!(self.network.outcome, Outcome::Arcband | Outcome::Sector))?;
        let is_good = |timed: &&TimedFix| {
            timed.fix.radius.is_some_and(|radius| radius <= GOOD_RADIUS)
                && !timed.fix.method.eq_ignore_ascii_case("cell")
                && timed.time().duration_since(self.network.given).abs() <= SAME_MOMENT
        };
        Some(shape.distance_to(self.fixes.iter().find(is_good)?.fix.position) == Meters::ZERO)
    }

    /// Another IMEI is no bar, since a handset with two SIMs has two. And a message may come a little
    /// after a short call has ended.
    pub(super) fn may_take(&self, message: &AmlMessage) -> bool {
        self.takes_fixes
            && !has_another_number(&self.keys, &message.sender)
            && self.ended.is_none_or(|ended| message.received.duration_since(ended) <= SAME_MOMENT)
    }

    pub(super) fn take(&mut self, message: &AmlMessage) {
        self.messages.push((message.received, message.id));
        self.fixes
            .extend(message.fix.clone().map(|fix| TimedFix { fix, received: message.received }));
    }

    pub(super) fn has_taken(&self, message: &AmlMessage) -> bool {
        self.messages.iter().any(|(_, id)| *id == message.id)
    }

    /// Puts its lists in order and within bounds, and notes what it has now achieved.
    pub(super) fn tidy(&mut self) {
        self.keys.sort_unstable();
        self.keys.dedup();
        self.messages.sort_unstable_by_key(|(received, id)| (*id, *received));
        self.messages.dedup_by_key(|(_, id)| *id);
        self.messages.sort_unstable();
        self.messages.drain(..self.messages.len().saturating_sub(MOST_MESSAGE_IDS));

        // When there are too many, those that are stale or from the future go first.
        let mut all = std::mem::take(&mut self.fixes);
        all.sort_by_key(|timed| {
            let TimedFix { received, fix, .. } = timed;
            (self.is_timely(timed), *received, fix.position.lat().to_bits(), fix.transport as u8)
        });
        self.fixes.extend(
            all.iter()
                .enumerate()
                .filter(|(index, timed)| {
                    all[..*index].iter().all(|earlier| earlier.fix != timed.fix)
                })
                .map(|(_, timed)| timed.clone()),
        );
        self.fixes.drain(..self.fixes.len().saturating_sub(MOST_FIXES));
        self.fixes.sort_by_key(TimedFix::time);

        let serving = self
            .network
            .location
            .as_ref()
            .and_then(|location| location.shape)
            .filter(|_| self.network.outcome != Outcome::LastCell);
        let credible = self
            .fixes
            .iter()
            .filter(|timed| {
                self.is_timely(timed) && serving.is_none_or(|shape| timed.fix.agrees_with(shape))
            })
            .map(|timed| &timed.fix);
        self.meets_annex_3 |=
            self.class.is_some_and(|class| class.is_met(self.network.location.as_ref(), credible));
        self.shape_was_judged |= self.shape_held_fix().is_some();
    }
}

impl Expires for Arc<Call> {
    fn expires_ms(&self) -> i64 {
        self.expiry_ms()
    }
}

impl Entry for Arc<Call> {
    const SHELF: &'static str = "calls";
    const IS_MIRRORED: bool = true;

    /// Of two calls, the last. Of two records of one call, the first time and the last location.
    fn merged(&self, other: &Self) -> Self {
        let [first, last] = if (self.established, self.id, self.token)
            <= (other.established, other.id, other.token)
        {
            [self, other]
        } else {
            [other, self]
        };
        if !first.is_same(last) || first == last {
            return Arc::clone(last);
        }
        // A request that names no cell does not take away a location.
        let network = cmp::max_by_key(&first.network, &last.network, |network| {
            (network.location.is_some(), network.given, network.encoded.clone())
        });
        let mut call = Call {
            keys: [&first.keys[..], &last.keys].concat(),
            ended: first.ended.into_iter().chain(last.ended).min(),
            network: network.clone(),
            fixes: [&first.fixes[..], &last.fixes].concat(),
            messages: [&first.messages[..], &last.messages].concat(),
            meets_annex_3: first.meets_annex_3 || last.meets_annex_3,
            shape_was_judged: first.shape_was_judged || last.shape_was_judged,
            was_disclosed: first.was_disclosed || last.was_disclosed,
            ..Call::clone(first)
        };
        call.tidy();
        // The keys of a call then share one copy.
        if call == **other { Arc::clone(other) } else { Arc::new(call) }
    }
}
