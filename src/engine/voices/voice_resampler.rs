//! Resamples one voice to the host's rate. Fast voices are first decimated by a boxcar average.

use crate::engine::frames::Frame;
use crate::engine::path::PathConfig;
use crate::engine::resampler::{
    ClockPosition, Interpolation, SmallUpsampler, UpsampleMode, Upsampler,
};

/// Above this speed, frames are averaged in groups.
const MAX_UNGROUPED_SPEED: f64 = 4.0;
/// The lowest speed, since the interpolation filters cannot have a width of 0.
const MIN_SPEED: f64 = 1.0 / 1024.0;

/// An upsampler for one voice. Its speeds are decoded frames per host sample, and its positions
/// count the frames pushed since the restart.
pub struct VoiceResampler {
    ring: SmallUpsampler,
    mode: UpsampleMode,
    /// The frames in each average, a power of two.
    group_size: usize,
    group_sum: Frame,
    pushed: usize,
}

impl VoiceResampler {
    pub fn new() -> VoiceResampler {
        let (ring, mode) = (SmallUpsampler::new(), UpsampleMode::Direct);
        VoiceResampler { ring, mode, group_size: 1, group_sum: [0.0; 2], pushed: 0 }
    }

    /// Restarts for frames that will be read at about `speed`.
    pub fn restart(&mut self, config: &PathConfig, speed: f64) {
        self.ring.restart();
        let sinc = UpsampleMode::Interpolated(Interpolation::Sinc);
        // A voice has its own clock, and so must interpolate even if the path does not.
        self.mode = match config.upsampling {
            UpsampleMode::Direct | UpsampleMode::Jittered => sinc,
            mode => mode,
        };
        self.group_size = ((speed / MAX_UNGROUPED_SPEED).ceil() as usize).next_power_of_two();
        self.group_sum = [0.0; 2];
        self.pushed = 0;
    }

    pub fn max_speed(&self) -> f64 {
        Upsampler::MAX_SPEED * self.group_size as f64
    }

    fn grouped(&self, at: ClockPosition) -> ClockPosition {
        let group_size = self.group_size as f64;
        let speed = (at.speed / group_size).clamp(MIN_SPEED, Upsampler::MAX_SPEED);
        ClockPosition { phase: at.phase / group_size, speed }
    }

    /// How many frames past its position a read at `speed` needs, with a margin of three groups.
    pub fn lookahead(&self, speed: f64) -> f64 {
        let speed = self.grouped(ClockPosition { phase: 0.0, speed }).speed;
        (self.mode.lookahead(speed) + 3.0) * self.group_size as f64
    }

    /// How many more frames must be pushed before `reads` can be made.
    pub fn frames_needed(&self, reads: &[ClockPosition]) -> usize {
        let ends = reads.iter().map(|at| at.phase + self.lookahead(at.speed));
        (ends.fold(0.0, f64::max) as usize).saturating_sub(self.pushed)
    }

    pub fn push(&mut self, mut frames: &[Frame]) {
        let scale = (self.group_size as f32).recip();
        let add = |sum: Frame, frame: &Frame| [sum[0] + frame[0], sum[1] + frame[1]];
        let mut missing = self.group_size - (self.pushed & (self.group_size - 1));
        let mut sum = self.group_sum;
        self.pushed += frames.len();
        while let Some(group) = frames.split_off(..missing) {
            self.ring.push(group.iter().fold(sum, add).map(|sum| sum * scale));
            sum = [0.0; 2];
            missing = self.group_size;
        }
        self.group_sum = frames.iter().fold(sum, add);
    }

    /// Stands silence in for the first `frames` after the restart, which are never read.
    pub fn skip(&mut self, frames: usize) {
        self.pushed = frames;
        for _ in 0..frames / self.group_size {
            self.ring.push([0.0; 2]);
        }
    }

    pub fn read(&self, reads: &mut [ClockPosition], frames: &mut [Frame]) {
        for at in reads.iter_mut() {
            *at = self.grouped(*at);
        }
        self.ring.read(self.mode, reads, frames);
    }
}
