//! What outlives a request. Only the cell catalogue is on disk, and it holds nothing personal.

mod catalogue;
mod generation;
mod guard;
mod keeper;
mod last_cells;

pub use generation::{About, Generation};
pub use guard::{Guard, Refusal, Reloaded};
pub use keeper::{CatalogueSettings, Keeper, KeeperError};
pub use last_cells::LastCells;
