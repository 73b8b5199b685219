//! The low cut and the high cut: fourth-order Butterworth filters with resonance.

use crate::engine::controls::Settings;
use crate::engine::filter::{AnalogueFilter, Cascade, FilterPass, Svf, butterworth_qs};
use crate::engine::frames::Frame;
use crate::engine::path::PathContext;
use crate::engine::time::{LinearRamp, SettingLog, Timing};

/// The Q of the resonant section at 100 %. With the other's Q of 0.54, the peak is 6.5, or 16 dB.
const MAX_Q: f64 = 12.0;
/// The longest decay time constant, Q / (pi * f), that a cut can have: at 20 Hz and full resonance.
pub const MAX_RING_SECONDS: f64 = MAX_Q / (std::f64::consts::PI * 20.0);

/// Makes a two-pole filter from a frequency and a Q.
type Shape = fn(f64, f64) -> AnalogueFilter;
/// Arrays of two in this file hold the low cut, then the high cut.
const SHAPES: [Shape; 2] = [AnalogueFilter::high_pass, AnalogueFilter::low_pass];

#[derive(Clone, Copy, Default, PartialEq)]
struct CutSetting {
    /// The cutoff frequency, or 0 for `off`. An `Option` would take more memory in `SettingLog`.
    hertz: f32,
    resonance: f32,
}

impl CutSetting {
    fn both(settings: &Settings) -> [CutSetting; 2] {
        [settings.low_cut, settings.high_cut]
            .map(|hertz| CutSetting { hertz: hertz.unwrap_or(0.0), resonance: settings.resonance })
    }

    /// Returns the two sections. Resonance raises the Q of the sharper one only.
    fn filters(self, shape: Shape) -> [AnalogueFilter; 2] {
        let [wide, sharp] = butterworth_qs();
        let resonant = sharp * (MAX_Q / sharp).powf(f64::from(self.resonance) / 100.0);
        [wide, resonant].map(|q| shape(self.hertz.into(), q))
    }
}

/// Returns the analogue sections of the cuts that are on.
pub fn cut_filters(settings: &Settings) -> impl Iterator<Item = AnalogueFilter> {
    let cuts = CutSetting::both(settings).into_iter().zip(SHAPES);
    cuts.filter(|(cut, _)| cut.hertz > 0.0).flat_map(|(cut, shape)| cut.filters(shape))
}

struct CutFilter {
    shape: Shape,
    /// The last setting that was not `off`.
    setting: CutSetting,
    /// Fades the filter in from `off` (0) to fully on (1), and back.
    mix: LinearRamp,
    sections: Cascade<2>,
    ring_seconds: f64,
}

impl CutFilter {
    fn new(shape: Shape) -> CutFilter {
        let (setting, mix) = Default::default();
        CutFilter { shape, setting, mix, sections: Cascade::new([]), ring_seconds: 0.0 }
    }

    fn design(&mut self, timing: Timing) -> [Svf; 2] {
        let filters = self.setting.filters(self.shape);
        self.ring_seconds = filters[1].ring_seconds();
        filters.map(|it| Svf::design(&it, timing.sample_rate).faded(self.mix.end().into()))
    }

    fn start(&mut self, setting: CutSetting, mix: f32, timing: Timing) {
        self.setting = setting;
        self.mix = LinearRamp::constant(mix);
        self.sections = Cascade::new(self.design(timing));
    }

    fn begin_tick(&mut self, target: CutSetting, timing: Timing) {
        let is_on = target.hertz > 0.0;
        if self.mix.stays_at(0.0) {
            if !is_on {
                self.ring_seconds = 0.0;
                return;
            }
            self.start(target, 0.0, timing);
        }
        let last = (self.setting, self.mix.end());
        self.setting = if is_on { target } else { self.setting };
        self.mix.fade(is_on, timing.tick);
        self.sections.begin_tick();
        if (self.setting, self.mix.end()) != last {
            let sections = self.design(timing);
            self.sections.ramp_to(sections, timing.tick);
        }
    }
}

pub struct Cuts {
    filters: [CutFilter; 2],
    /// Settings are delayed along with the sound, so that automation stays in time with it.
    past_settings: SettingLog<[CutSetting; 2]>,
}

impl Cuts {
    pub fn new() -> Cuts {
        Cuts { filters: SHAPES.map(CutFilter::new), past_settings: SettingLog::default() }
    }

    pub fn restart(&mut self, context: &PathContext) {
        self.filters = SHAPES.map(CutFilter::new);
        for (filter, setting) in self.filters.iter_mut().zip(CutSetting::both(context.settings())) {
            if setting.hertz > 0.0 {
                filter.start(setting, 1.0, context.config.timing);
            }
        }
        self.past_settings.restart(context.logged_ticks);
    }

    pub fn begin_tick(&mut self, context: &PathContext) {
        let cuts = context.delayed(&mut self.past_settings, CutSetting::both(context.settings()));
        for (filter, setting) in self.filters.iter_mut().zip(cuts) {
            filter.begin_tick(setting, context.config.timing);
        }
    }

    /// The longer of the two decay time constants, or 0 while both cuts are off.
    pub fn ring_seconds(&self) -> f64 {
        self.filters[0].ring_seconds.max(self.filters[1].ring_seconds)
    }

    pub fn process(&mut self, pass: FilterPass, frames: &mut [Frame], offset: usize) {
        for filter in self.filters.iter_mut().filter(|filter| !filter.mix.stays_at(0.0)) {
            filter.sections.process(pass, frames, offset);
        }
    }
}
