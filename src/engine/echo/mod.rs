//! The two feedback delays: the codec echo and the SNES echo.
//!
//! They belong to the engine and not to a wet path, so that their repeats outlast a crossfade.

mod codec;
mod hold_timer;
mod snes;
mod times;

pub use codec::{CodecLoop, CodecLossMeter, EchoReturn, TickEnergies, TickLevels, VoiceLevels};
pub use snes::SnesEcho;
#[cfg(feature = "internals")]
pub use snes::{EchoUnit, GAIN_STEP, Registers};
pub use times::EchoTime;

use super::controls::{Control, EchoMode, ModOffsets, Settings};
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
        self.codec.restart(feedback_gain(EchoMode::Codec, settings) > 0.0);
        self.snes.restart(feedback_gain(EchoMode::Snes, settings) > 0.0);
    }

    pub fn begin_tick(&mut self, settings: &Settings, song: SongTime) {
        self.codec.begin_tick(feedback_gain(EchoMode::Codec, settings) > 0.0);
        self.snes.begin_tick(settings, song);
    }

    /// Records the current tick's frames from `offset` on, as they leave the wet path's filters.
    pub fn record(&mut self, frames: &[Frame], offset: usize) {
        self.codec.record(frames, offset);
        self.snes.record(frames, offset);
    }

    /// Whether either echo is recording. If not, `record` need not be called.
    pub fn is_active(&self) -> bool {
        self.codec.is_active() || self.snes.is_active()
    }
}

/// The feedback gain of one echo, from 0 to 1. It is 0 unless `mode` is the selected one.
fn feedback_gain(mode: EchoMode, settings: &Settings) -> f32 {
    if settings.echo_mode == mode { settings.echo / 100.0 } else { 0.0 }
}

/// The mean square below which repeats count as silent: -100 dBFS.
const SILENCE: f32 = 1e-10;

/// How many repeats a feedback `gain` takes to bring full scale down to `SILENCE`. May be infinite.
fn repeats_until_silent(gain: f64) -> f64 {
    if gain >= 1.0 { f64::INFINITY } else { (f64::from(SILENCE).ln() / (2.0 * gain.ln())).ceil() }
}

/// Whether modulation moves the echo's feedback or time, which makes its tail unpredictable.
pub fn is_modulated(settings: &Settings, offsets: &ModOffsets) -> bool {
    offsets.moves(Control::Echo) || (settings.echo > 0.0 && offsets.moves(Control::EchoTime))
}
