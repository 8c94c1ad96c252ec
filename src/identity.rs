//! The names of networks, cells, callers and emergency services.

mod caller;
mod cell;
mod country;
mod key;
mod plmn;
mod secret;
mod service;

use std::borrow::Cow;

pub use caller::{Caller, Imei, Imsi, Msisdn};
pub use cell::{CellId, CellIdError, CellKey, Rat, TrackingArea};
pub use country::Country;
pub use key::{CallerKey, KeyKind};
use percent_encoding::percent_decode_str;
pub use plmn::Plmn;
pub use secret::Secret;
pub use service::Service;

/// Whether the text is one or more ASCII digits. `str::parse` alone would also take a sign.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `str::strip_prefix` that ignores ASCII case, as URI schemes and SIP tokens do.
pub fn strip_prefix_any_case<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (head, rest) = text.split_at_checked(prefix.len())?;
    head.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// A part of a URI with its `%xx` escapes undone.
pub fn unescaped(text: &str) -> Cow<'_, str> {
    if text.contains('%') { percent_decode_str(text).decode_utf8_lossy() } else { text.into() }
}
