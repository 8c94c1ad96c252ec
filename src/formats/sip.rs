//! SIP: what an INVITE says about a call, and what must change in it.

mod access_info;
mod caller;
mod changes;
mod evidence;
mod headers;
mod syntax;

pub use changes::{Action, Changes};
pub use evidence::{Typed, read_evidence};
pub use headers::Headers;
