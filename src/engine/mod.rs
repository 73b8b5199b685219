//! The signal path, driven by a plain settings value.

mod choices;
mod control;
mod monitor;
mod plan;
mod processor;
mod settings;
mod transport;

pub use choices::*;
pub use control::{Group, Kind, Range, Slot, Spec, Unit};
pub use monitor::{Monitor, TracePoint, WireByte};
pub use plan::{Report, Side};
pub use processor::{Context, Engine};
pub use settings::{Control, Settings};
pub use transport::Transport;
