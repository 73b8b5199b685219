//! The two echoes. They belong to no wet path, so that their repeats outlast a crossfade.

mod codec;
mod snes;
mod times;
mod vigil;

pub use codec::{CodecLoop, EchoReturn, Gauges, Passage, TickLevels, VoiceLevels};
pub use snes::SnesEcho;
#[cfg(feature = "internals")]
pub use snes::{EchoUnit, NOTCH, Registers};
pub use times::EchoTime;

use super::controls::{Control, EchoMode, Offsets, Settings};
use super::frames::Frame;
use super::time::{SongTime, Timing};

pub struct Echoes {
    pub codec: CodecLoop,
    pub snes: SnesEcho,
}

impl Echoes {
    pub fn new(timing: Timing) -> Echoes {
        Echoes { codec: CodecLoop::new(timing), snes: SnesEcho::new(timing) }
    }

    pub fn restart(&mut self, settings: &Settings) {
        self.codec.restart(gain_in(EchoMode::Codec, settings) > 0.0);
        self.snes.restart(gain_in(EchoMode::Snes, settings) > 0.0);
    }

    pub fn begin_tick(&mut self, settings: &Settings, song: SongTime) {
        self.codec.begin_tick(gain_in(EchoMode::Codec, settings) > 0.0);
        self.snes.begin_tick(settings, song);
    }

    /// The present tick's frames from `offset` on, as they leave the filters.
    pub fn record(&mut self, frames: &[Frame], offset: usize) {
        self.codec.record(frames, offset);
        self.snes.record(frames, offset);
    }

    /// While neither is, they need not be given the sound.
    pub fn are_awake(&self) -> bool {
        self.codec.is_awake() || self.snes.is_awake()
    }
}

/// `echo` from 0 to 1, as one of the modes sees it.
fn gain_in(mode: EchoMode, settings: &Settings) -> f32 {
    if settings.echo_mode == mode { settings.echo / 100.0 } else { 0.0 }
}

/// The repeats count as gone at this share of full scale's energy: -100 dBFS.
const GONE: f32 = 1e-10;

/// How many repeats a loop of this gain needs to take full scale to `GONE`. It may be infinite.
fn repeats_until_gone(gain: f64) -> f64 {
    if gain >= 1.0 { f64::INFINITY } else { (f64::from(GONE).ln() / (2.0 * gain.ln())).ceil() }
}

/// With a route on one of these, there is no telling when the repeats will end.
pub fn is_modulated(settings: &Settings, offsets: &Offsets) -> bool {
    offsets.moves(Control::Echo) || (settings.echo > 0.0 && offsets.moves(Control::EchoTime))
}
