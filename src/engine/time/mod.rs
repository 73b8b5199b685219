//! Ticks, the song position, ramps, and logs of past ticks.

mod linear_ramp;
mod sample_ramp;
mod setting_log;
mod tick_log;
mod tick_ring;
mod timing;
mod transport;

pub use linear_ramp::LinearRamp;
pub use sample_ramp::SampleRamp;
pub use setting_log::SettingLog;
pub use tick_log::TickLog;
pub use tick_ring::TickRing;
pub use timing::{FADE_TICKS, Latency, LatencyTime, MAX_LATENCY_FRAMES, Timing};
pub use transport::{SongClock, SongTime, Transport};
