//! The one XML reader, and what every document that we write shares.

mod read;
mod write;

pub use read::Element;
pub use write::{DECLARATION, Escaped};
