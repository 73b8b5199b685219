//! The audio engine: the whole signal path, driven by one `Settings` value.
//!
//! A submodule imports only from those above it:
//!
//! | Submodule | Holds |
//! |---|---|
//! | `frames`, `time` | Stereo frames; ticks, the song position and linear ramps |
//! | `dry`, `dry_tap`, `delay_line` | A delay line in ticks, its reader, and a variable one |
//! | `sidechain` | The sidechain input |
//! | `filter`, `resampler` | Digital versions of analogue filters; the resamplers |
//! | `dynamics`, `compensation` | The guard's compressor and limiter; the gain that undoes Drive |
//! | `machine` | The DACs and output filters of real hardware |
//! | `controls` | The table of controls, and the `Settings` made from it |
//! | `modulation` | The envelope follower, the LFOs, the step sequencers and the routes |
//! | `notes` | The held keys and the controllers, and when each note acts |
//! | `budget` | Every limit that exists to save CPU |
//! | `frozen`, `monitor` | The data that goes into the saved state, and to the editor |
//! | `sample` | The format, pitch and loop of a file that is a sound |
//! | `echo` | The echo through the codec, and the SNES echo |
//! | `path` | One wet path, as a chain of stages |
//! | `voices` | The notes that have decoders of their own |
//! | `crossfade` | The crossfade between two wet paths |
//! | `crossover`, `mixer` | The bands that are kept clean; all that follows the wet paths |
//! | `patch_info`, `patch_delay` | A patch's rates and delays, computed without running it |
//! | `context`, `processor` | What comes with a buffer, and the `Engine` that processes it |

mod budget;
mod compensation;
mod context;
pub mod controls;
mod crossfade;
mod crossover;
mod delay_line;
mod dry;
mod dry_tap;
mod dynamics;
pub mod echo;
pub mod filter;
mod frames;
mod frozen;
pub mod machine;
mod mixer;
mod modulation;
mod monitor;
pub mod notes;
mod patch_delay;
mod patch_info;
pub mod path;
mod processor;
pub mod resampler;
mod sample;
mod sidechain;
pub mod time;
mod voices;

pub use budget::{Limit, Limits};
pub use context::Context;
pub use controls::*;
#[cfg(feature = "plugin")]
pub use frames::db_to_gain;
pub use frames::is_silent;
pub use frozen::{CaughtSound, Frozen, FrozenCodebooks, FrozenSlice, FrozenStream, FrozenTick};
pub use monitor::{Monitor, TracePoint, WireByte};
pub use notes::{Controller, KeySet, KeyZones, Note, Pad, TimedNote};
pub use patch_delay::PatchDelay;
pub use patch_info::PatchInfo;
pub use processor::Engine;
#[cfg(feature = "internals")]
pub use resampler::Interpolation;
pub use sample::{Sample, SampleSpec};
pub use sidechain::SIDECHAIN_TIMEOUT_SECONDS;
pub use time::{Latency, LatencyTime, Transport};
