//! The table of controls, the `Settings` that it generates, and their smoothing.

mod amount;
mod bends;
mod choices;
mod note_values;
mod offsets;
mod routes;
mod rows;
mod sequences;
mod settings;
mod smoother;
mod spec;

pub use bends::{Side, TuningBends};
pub use choices::{
    AutoGain, Budget, Clock, CodebookMode, Drone, EchoFilter, EchoMode, EnvInput, LfoShape, Listen,
    ModSource, NoteCatch, NoteMode, PadTiming, SideMode, Stereo, TableSide,
};
pub use note_values::NoteValue;
pub use offsets::ModOffsets;
pub use routes::{Route, RouteSource, Routes};
pub use rows::{Control, MAX_VOICES, Settings};
pub use sequences::{Sequence, Sequences};
pub use smoother::Smoother;
pub use spec::{Choice, Group, Kind, OnChange, Range, Slot, Unit};
