//! Location objects (RFC 4119, 5139, 5491 and 7459).

mod write;

pub use write::Document;
