//! Bytes to values and back, for each protocol.

pub mod pidf_lo;
pub mod sip;
mod xml;
