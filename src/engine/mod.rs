//! The signal path, driven by a plain settings value.
//!
//! A room imports only from those above it:
//!
//! | Room | Holds |
//! |---|---|
//! | `frames`, `time` | Stereo frames; ticks, the song position and gains that glide |
//! | `dry`, `delay_line` | Delay lines: a fixed one, and one to read at any age |
//! | `sidechain` | The second input, and whether anything is connected to it |
//! | `filter`, `dynamics` | Analogue filters, made digital; the guard's arithmetic |
//! | `compensation` | The gain that undoes Drive for a mixture of sounds |
//! | `converter` | From the host's rate to the codec's, and back |
//! | `machine` | What real machines did after their decoders |
//! | `controls` | A row for each control, and the settings that the rows make |
//! | `modulation` | The envelope follower, the LFOs, the steps and the routes |
//! | `notes` | Which keys are down, and when each note acts |
//! | `budget` | Every limit that exists to save CPU |
//! | `frozen`, `monitor` | What the engine hands to the song and to the editor |
//! | `echo` | The echo through the codec, and the SNES's |
//! | `path` | One wet path, as a chain of stages |
//! | `voices` | The notes that have decoders of their own |
//! | `keeper`, `changeover` | Give what is frozen to a new wet path, and crossfade to that path |
//! | `mixer` | The mix of the wet signal with the delayed input |
//! | `figures` | What a patch will run at |
//! | `context`, `processor` | What comes with a buffer, and the `Engine` that runs it |

mod budget;
mod compensation;
mod context;
pub mod controls;
pub mod converter;
mod crossfade;
mod delay_line;
mod dry;
mod dynamics;
pub mod echo;
pub mod filter;
mod frames;
mod freeze_store;
mod frozen;
pub mod machine;
mod mixer;
mod modulation;
mod monitor;
pub mod notes;
mod patch_info;
pub mod path;
mod processor;
mod sidechain;
pub mod time;
mod voices;

pub use budget::{Limit, Limits};
pub use context::Context;
pub use controls::*;
#[cfg(feature = "internals")]
pub use converter::Interpolation;
#[cfg(feature = "plugin")]
pub use frames::db_to_gain;
pub use frames::is_silent;
pub use frozen::{Frozen, FrozenCodebooks, FrozenSlice, FrozenStream, FrozenTick};
pub use monitor::{Monitor, TracePoint, WireByte};
pub use notes::{KeySet, Note, Pad, TimedNote};
pub use patch_info::Figures;
pub use processor::Engine;
pub use sidechain::SIDE_PATIENCE_SECONDS;
pub use time::{Latency, Transport};
