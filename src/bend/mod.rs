//! The bends: `table` and `bands` alter a codec's tuning, and `wire` the bytes on their way.

mod bands;
mod byte_map;
mod choices;
mod combiner;
mod damage;
mod errors;
mod file;
mod file_slicer;
mod frame_repeater;
mod history;
mod live_slicer;
mod random;
mod slices;
mod stream_loop;
mod table;
mod timeline;
mod wire;

pub use bands::{BandBends, NEUTRAL_DRAWN_GAIN, TableBendSelection, drawn_gain};
pub use choices::{Conceal, FileEntry, FileMode, StepShape, Swap, Target};
pub use combiner::{CombinerBends, StreamCombiner};
pub use damage::ByteDamage;
pub use errors::ErrorBends;
pub use file::{FileBends, FileLoop, loop_alignment};
pub use file_slicer::FileSlicer;
pub use history::FrozenBytes;
pub use random::{HashRng, RngDomain};
pub use slices::SliceBends;
pub use stream_loop::StreamLoop;
pub use table::{DrawnTables, TableBends};
pub use timeline::Timeline;
pub use wire::{Wire, WireBends, WireSetup};
