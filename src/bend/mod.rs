//! Operations on a codec's tables and on the bytes between encoder and decoder.

mod byte_map;
mod chance;
mod choices;
mod errors;
mod file;
mod frozen;
mod history;
mod slices;
mod table;
mod timeline;
mod wire;

pub use chance::{Chance, Topic};
pub use choices::{Conceal, FileMode, StepShape, Swap, Target};
pub use errors::ErrorBends;
pub use file::FileBends;
pub use frozen::FrozenBytes;
pub use slices::SliceBends;
pub use table::{DrawnTables, TableBends};
pub use timeline::Timeline;
pub use wire::{Wire, WireBends, WireSetup};
