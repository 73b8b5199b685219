//! The signal path, driven by a plain settings value.

mod bending;
mod buffers;
mod choices;
mod codec_loop;
mod control;
mod converter;
mod frozen;
mod guard;
mod lane;
mod levels;
mod mixer;
mod modulation;
mod monitor;
mod plan;
mod processor;
mod report;
mod settings;
mod smoother;
mod stream;
mod timing;
mod transport;

pub use bending::Side;
pub use choices::*;
pub use control::{Group, Kind, Range, Slot, Unit};
pub use frozen::{Frozen, FrozenCodebooks, FrozenSlice, FrozenStream};
pub use monitor::{Monitor, TracePoint, WireByte};
pub use processor::{Context, Engine};
pub use report::Report;
pub use settings::{Control, Settings};
pub use transport::Transport;
