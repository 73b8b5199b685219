//! Ticks, the song position, and values that move from tick to tick.

mod glide;
mod setting_log;
mod sweep;
mod tick_log;
mod timing;
mod transport;

pub use glide::LinearRamp;
pub use setting_log::SettingLog;
pub use sweep::Sweep;
pub use tick_log::TickLog;
pub use timing::{FADE_TICKS, Latency, Timing};
pub use transport::{SongClock, SongTime, Transport};
