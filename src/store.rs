//! What outlives a request. Only the cell catalogue and anonymous counts are on disk.

mod calls;
mod catalogue;
mod counts;
mod expiring;
mod folder;
mod generation;
mod guard;
mod keeper;
mod last_cells;
mod line_keeper;
mod shared;
mod shelf;

pub use calls::{
    AmlMessage, Call, CallId, CallSettings, Calls, Joined, NetworkAnswer, TimedFix, Update,
};
pub use counts::{Counts, Period};
pub use expiring::{Expires, Expiring};
pub use generation::{About, Generation};
pub use guard::{Guard, Refusal, Reloaded, announce};
pub use keeper::{CatalogueSettings, Keeper, KeeperError};
pub use last_cells::LastCells;
pub use line_keeper::LineKeeper;
pub use shared::{RedisSettings, Shared, mirror};
pub use shelf::Visit;

#[cfg(test)]
mod tests;
