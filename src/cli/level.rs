//! Makes a decoder's wild output safe to listen to: no DC, and a bounded level.

/// -18 dBFS, in every window.
const MAX_RMS: f32 = 0.125;
/// -3 dBFS.
const MAX_PEAK: f32 = 0.707;
const WINDOWS_A_SECOND: u32 = 50;
/// How far the gain may rise from one window to the next: 25 dB a second.
const RECOVERY: f32 = 1.06;
const DC_CUTOFF_HZ: f32 = 20.0;

/// Looks one window ahead, so the gain is down before a loud passage begins. It never boosts.
pub struct SafeLevel {
    window: usize,
    dc_coefficient: f32,
    /// For each channel; `None` until the first frame.
    dc: Option<Vec<f32>>,
    channels: usize,
    gain: f32,
    /// Filtered samples that have not had their gain yet, after the `given` ones that have.
    samples: Vec<f32>,
    given: usize,
}

impl SafeLevel {
    pub fn new(rate: u32, channels: usize) -> SafeLevel {
        SafeLevel {
            window: rate.div_ceil(WINDOWS_A_SECOND) as usize * channels,
            dc_coefficient: 1.0 - (-std::f32::consts::TAU * DC_CUTOFF_HZ / rate as f32).exp(),
            dc: None,
            channels,
            gain: 1.0,
            samples: Vec::new(),
            given: 0,
        }
    }

    /// Takes whole frames and gives those that are ready.
    pub fn process(&mut self, samples: &[f32]) -> &[f32] {
        self.samples.drain(..self.given);
        let start = self.samples.len();
        self.samples.extend_from_slice(samples);
        self.remove_dc(start);
        self.apply_gain((self.samples.len() / self.window).saturating_sub(1) * self.window)
    }

    pub fn finish(&mut self) -> &[f32] {
        self.samples.drain(..self.given);
        self.apply_gain(self.samples.len())
    }

    fn remove_dc(&mut self, start: usize) {
        let fresh = &mut self.samples[start..];
        let Some(first_frame) = fresh.get(..self.channels) else { return };
        // Starting from the first frame spares a file that begins far from zero its thump.
        for (channel, dc) in
            self.dc.get_or_insert_with(|| first_frame.into()).iter_mut().enumerate()
        {
            // Far below a 16-bit step, and far above the denormals that silence would decay to.
            const FLOOR: f32 = 1e-20;
            let (new, old) = (self.dc_coefficient, 1.0 - self.dc_coefficient);
            for sample in fresh[channel..].iter_mut().step_by(self.channels) {
                let before = *dc;
                *dc = old * before + (new * *sample + FLOOR);
                *sample -= before;
            }
        }
    }

    fn apply_gain(&mut self, count: usize) -> &[f32] {
        let mut limits = self.samples.chunks(self.window).map(gain_limit).collect::<Vec<_>>();
        limits.push(1.0);
        for (window, limits) in self.samples[..count].chunks_mut(self.window).zip(limits.windows(2))
        {
            let from = self.gain.min(limits[0]);
            self.gain = (from * RECOVERY).min(limits[0]).min(limits[1]);
            let slope = (self.gain - from) / window.len() as f32;
            for (sample, index) in window.iter_mut().zip(0..) {
                *sample *= from + slope * index as f32;
            }
        }
        self.given = count;
        &self.samples[..count]
    }
}

fn gain_limit(window: &[f32]) -> f32 {
    let peak = window.iter().fold(MAX_PEAK, |peak, sample| peak.max(sample.abs()));
    // Values this small would square to denormals.
    let energy: f32 = window.iter().map(|sample| sample.abs().max(1e-10).powi(2)).sum();
    (MAX_PEAK / peak).min(MAX_RMS / (energy / window.len() as f32).sqrt())
}
