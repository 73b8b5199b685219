//! The signal path, driven by a plain settings value.

mod buffers;
mod choices;
mod codec_loop;
mod control;
mod converter;
mod guard;
mod lane;
mod levels;
mod mixer;
mod modulation;
mod monitor;
mod plan;
mod processor;
mod settings;
mod smoother;
mod stream;
mod timing;
mod transport;

pub use choices::*;
pub use control::{Group, Kind, Range, Slot, Unit};
pub use monitor::{Monitor, TracePoint, WireByte};
pub use plan::{Report, Side};
pub use processor::{Context, Engine};
pub use settings::{Control, Settings};
pub use transport::Transport;
