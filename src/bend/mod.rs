//! Operations on a codec's tables and on the bytes between encoder and decoder.

mod byte_map;
mod chance;
mod choices;
mod crossing;
mod damage;
mod errors;
mod file;
mod frozen;
mod history;
mod rerun;
mod slices;
mod table;
mod timeline;
mod wire;

pub use chance::{HashRng, Topic};
pub use choices::{Conceal, FileMode, StepShape, Swap, Target};
pub use crossing::{Crossing, CrossingBends};
pub use damage::Damage;
pub use errors::ErrorBends;
pub use file::{FileBends, FileLoop, loop_grain};
pub use frozen::FrozenBytes;
pub use rerun::Rerun;
pub use slices::SliceBends;
pub use table::{DrawnTables, TableBends};
pub use timeline::Timeline;
pub use wire::{Wire, WireBends, WireSetup};
