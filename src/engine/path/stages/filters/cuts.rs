//! The low cut and the high cut.

use crate::engine::controls::Settings;
use crate::engine::filter::{Analogue, Cascade, FilterPass, Section, butterworth_qs};
use crate::engine::frames::Frame;
use crate::engine::path::PathContext;
use crate::engine::time::{LinearRamp, SettingLog, Timing};

/// At 100 % the peak is 16 dB high.
const MAX_Q: f64 = 12.0;
/// The longest that a cut can ring: at 20 Hz and the highest resonance.
pub const MAX_RING_SECONDS: f64 = MAX_Q / (std::f64::consts::PI * 20.0);

/// Makes a two-pole filter of a frequency and a Q.
type Shape = fn(f64, f64) -> Analogue;
const SHAPES: [Shape; 2] = [Analogue::high_pass, Analogue::low_pass];

#[derive(Clone, Copy, Default, PartialEq)]
struct CutSetting {
    hertz: f32,
    resonance: f32,
}

/// The low cut, the high cut and the resonance, in the little room that a log can give each tick.
/// A cut that is off is at 0.
fn logged(settings: &Settings) -> [f32; 3] {
    [settings.low_cut.unwrap_or(0.0), settings.high_cut.unwrap_or(0.0), settings.resonance]
}

impl CutSetting {
    /// The low cut's and the high cut's.
    fn both([low, high, resonance]: [f32; 3]) -> [Option<CutSetting>; 2] {
        [low, high].map(|hertz| (hertz > 0.0).then_some(CutSetting { hertz, resonance }))
    }

    /// Resonance sharpens one of the two pairs of poles.
    fn qs(self) -> [f64; 2] {
        let [wide, sharp] = butterworth_qs();
        [wide, sharp * (MAX_Q / sharp).powf(f64::from(self.resonance) / 100.0)]
    }

    fn filters(self, shape: Shape) -> [Analogue; 2] {
        self.qs().map(|q| shape(self.hertz.into(), q))
    }
}

/// What the two cuts do to the wet signal.
pub fn cut_filters(settings: &Settings) -> impl Iterator<Item = Analogue> {
    let cuts = CutSetting::both(logged(settings)).into_iter().zip(SHAPES);
    cuts.flat_map(|(cut, shape)| cut.map(|cut| cut.filters(shape))).flatten()
}

struct CutFilter {
    shape: Shape,
    /// The last that was not `off`.
    setting: CutSetting,
    /// It fades in from `off`, and out to it.
    mix: LinearRamp,
    sections: Cascade<2>,
    ring_seconds: f64,
}

impl CutFilter {
    fn new(shape: Shape) -> CutFilter {
        let (share, sections) = (LinearRamp::default(), Cascade::of([]));
        CutFilter { shape, setting: CutSetting::default(), mix: share, sections, ring_seconds: 0.0 }
    }

    fn design(&mut self, timing: Timing) -> [Section; 2] {
        let (filters, share) = (self.setting.filters(self.shape), self.mix.end().into());
        self.ring_seconds = filters[1].ring_seconds();
        filters.map(|filter| Section::like(&filter, timing.sample_rate).faded(share))
    }

    fn start(&mut self, setting: CutSetting, share: f32, timing: Timing) {
        (self.setting, self.mix) = (setting, LinearRamp::at_rest(share));
        self.sections = Cascade::of(self.design(timing));
    }

    fn is_on(&self) -> bool {
        !self.mix.rests_at(0.0)
    }

    fn begin_tick(&mut self, wanted: Option<CutSetting>, timing: Timing) {
        match wanted {
            _ if self.is_on() => {}
            Some(setting) => self.start(setting, 0.0, timing),
            None => return self.ring_seconds = 0.0,
        }
        let last = (self.setting, self.mix.end());
        self.setting = wanted.unwrap_or(self.setting);
        self.mix.fade(wanted.is_some(), timing.tick);
        self.sections.begin_tick();
        if (self.setting, self.mix.end()) != last {
            let sections = self.design(timing);
            self.sections.aim(sections, timing.tick);
        }
    }
}

pub struct Cuts {
    filters: [CutFilter; 2],
    /// A setting acts on the sound that went in when it was made, so automation lands as drawn.
    past_settings: SettingLog<[f32; 3]>,
}

impl Cuts {
    pub fn new() -> Cuts {
        Cuts { filters: SHAPES.map(CutFilter::new), past_settings: SettingLog::default() }
    }

    pub fn restart(&mut self, context: &PathContext) {
        let (settings, timing) = (context.settings(), context.config.timing);
        self.filters = SHAPES.map(CutFilter::new);
        for (filter, setting) in self.filters.iter_mut().zip(CutSetting::both(logged(settings))) {
            if let Some(setting) = setting {
                filter.start(setting, 1.0, timing);
            }
        }
        self.past_settings.restart(context.logged_ticks);
    }

    pub fn begin_tick(&mut self, context: &PathContext) {
        let settings =
            self.past_settings.pass(context.ticks, logged(context.settings()), context.delay_ticks);
        for (filter, setting) in self.filters.iter_mut().zip(CutSetting::both(settings)) {
            filter.begin_tick(setting, context.config.timing);
        }
    }

    /// It is 0 while both are off.
    pub fn ring_seconds(&self) -> f64 {
        self.filters[0].ring_seconds.max(self.filters[1].ring_seconds)
    }

    pub fn process(&mut self, pass: FilterPass, frames: &mut [Frame], offset: usize) {
        for filter in self.filters.iter_mut().filter(|filter| filter.is_on()) {
            filter.sections.process(pass, frames, offset);
        }
    }
}
