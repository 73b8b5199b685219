//! The signal path, driven by a plain settings value.
//!
//! A room imports only from those above it:
//!
//! | Room | Holds |
//! |---|---|
//! | `frames`, `time` | Stereo frames; ticks, the song position and gains that glide |
//! | `converter` | From the host's rate to the codec's, and back |
//! | `controls` | A row for each control, and the settings that the rows make |
//! | `modulation` | The envelope follower, the LFOs and the routes |
//! | `budget` | Every limit that exists to save CPU |
//! | `frozen`, `monitor` | What the engine hands to the song and to the editor |
//! | `path` | One wet path, as a chain of stages |
//! | `keeper`, `changeover` | Give what is frozen to a new wet path, and crossfade to that path |
//! | `dry`, `mixer` | The delayed input, and its mix with the wet signal |
//! | `figures`, `processor` | What a patch will run at, and the `Engine` that runs it |

mod budget;
mod changeover;
pub mod controls;
mod converter;
mod dry;
mod figures;
mod frames;
mod frozen;
mod keeper;
mod mixer;
mod modulation;
mod monitor;
pub mod path;
mod processor;
pub mod time;

pub use budget::{Limit, Limits};
pub use controls::*;
#[cfg(feature = "internals")]
pub use converter::Interpolation;
pub use figures::Figures;
pub use frozen::{Frozen, FrozenCodebooks, FrozenSlice, FrozenStream};
pub use monitor::{Monitor, TracePoint, WireByte};
pub use processor::{Context, Engine};
pub use time::{Latency, Transport};
