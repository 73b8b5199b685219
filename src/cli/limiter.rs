//! Makes `sonify`'s output safe to listen to: a one-pole DC blocker, then a lookahead limiter on
//! both the peak and the RMS level of 20 ms windows.

/// The highest RMS level of any window: -18 dBFS.
const MAX_RMS: f32 = 0.125;
/// The highest peak level: -3 dBFS.
const MAX_PEAK: f32 = 0.707;
const WINDOWS_PER_SECOND: u32 = 50;
/// The most that the gain rises per window. 1.06 is 0.5 dB, and so 25 dB a second.
const RELEASE_PER_WINDOW: f32 = 1.06;
const DC_CUTOFF_HZ: f32 = 20.0;

/// A limiter that looks one window ahead, so its gain is down before a loud passage. It never
/// boosts.
pub struct SafetyLimiter {
    /// The window's length, in interleaved samples.
    window: usize,
    dc_coefficient: f32,
    /// Each channel's DC estimate; `None` until the first frame.
    dc: Option<Vec<f32>>,
    channels: usize,
    gain: f32,
    /// DC-blocked samples. The first `returned` were output by the last call; the rest await gain.
    samples: Vec<f32>,
    returned: usize,
}

impl SafetyLimiter {
    pub fn new(rate: u32, channels: usize) -> SafetyLimiter {
        SafetyLimiter {
            window: rate.div_ceil(WINDOWS_PER_SECOND) as usize * channels,
            dc_coefficient: 1.0 - (-std::f32::consts::TAU * DC_CUTOFF_HZ / rate as f32).exp(),
            dc: None,
            channels,
            gain: 1.0,
            samples: Vec::new(),
            returned: 0,
        }
    }

    /// Takes whole interleaved frames, and returns those whose lookahead is complete.
    pub fn process(&mut self, samples: &[f32]) -> &[f32] {
        self.samples.drain(..self.returned);
        let start = self.samples.len();
        self.samples.extend_from_slice(samples);
        self.remove_dc(start);
        self.apply_gain((self.samples.len() / self.window).saturating_sub(1) * self.window)
    }

    pub fn finish(&mut self) -> &[f32] {
        self.samples.drain(..self.returned);
        self.apply_gain(self.samples.len())
    }

    fn remove_dc(&mut self, start: usize) {
        let fresh = &mut self.samples[start..];
        let Some(first_frame) = fresh.get(..self.channels) else { return };
        // Starting the estimate at the first frame avoids a thump if the file begins far from zero.
        let estimates = self.dc.get_or_insert_with(|| first_frame.into());
        for (channel, dc) in estimates.iter_mut().enumerate() {
            // This offset is far below a 16-bit step, and keeps silence from decaying to denormals.
            const FLOOR: f32 = 1e-20;
            let decay = 1.0 - self.dc_coefficient;
            for sample in fresh[channel..].iter_mut().step_by(self.channels) {
                let before = *dc;
                *dc = decay * before + (self.dc_coefficient * *sample + FLOOR);
                *sample -= before;
            }
        }
    }

    /// Ramps the gain across each window of the first `count` samples, and returns those samples.
    fn apply_gain(&mut self, count: usize) -> &[f32] {
        let mut limits = self.samples.chunks(self.window).map(gain_limit).collect::<Vec<_>>();
        limits.push(1.0);
        let windows = self.samples[..count].chunks_mut(self.window);
        for (window, limits) in windows.zip(limits.windows(2)) {
            let from = self.gain.min(limits[0]);
            self.gain = (from * RELEASE_PER_WINDOW).min(limits[0]).min(limits[1]);
            let slope = (self.gain - from) / window.len() as f32;
            for (sample, index) in window.iter_mut().zip(0..) {
                *sample *= from + slope * index as f32;
            }
        }
        self.returned = count;
        &self.samples[..count]
    }
}

/// The highest gain, at most 1, that keeps `window` within `MAX_PEAK` and `MAX_RMS`.
fn gain_limit(window: &[f32]) -> f32 {
    let peak = window.iter().fold(MAX_PEAK, |peak, sample| peak.max(sample.abs()));
    // The floor keeps the squares from becoming denormals.
    let sum_of_squares: f32 = window.iter().map(|sample| sample.abs().max(1e-10).powi(2)).sum();
    (MAX_PEAK / peak).min(MAX_RMS / (sum_of_squares / window.len() as f32).sqrt())
}
