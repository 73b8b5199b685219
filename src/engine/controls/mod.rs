//! The controls, and the settings that they make.

mod bends;
mod choices;
mod offsets;
mod rows;
mod settings;
mod smoother;
mod spec;

pub use bends::{Side, TuningBends};
pub use choices::{
    AutoGain, Budget, Clock, CodebookMode, Drone, EchoFilter, EchoMode, LfoShape, Listen,
    ModSource, NoteValue, Stereo, TableSide,
};
pub use offsets::Offsets;
pub use rows::{Control, Settings};
pub use smoother::Smoother;
pub use spec::{Group, Kind, OnChange, Range, Slot, Unit};
