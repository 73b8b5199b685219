//! Operations on a codec's tables and on the bytes between encoder and decoder.

mod choices;
mod table;

pub use choices::{Conceal, FileMode, StepShape, Swap, Target};
pub use table::DrawnTables;
