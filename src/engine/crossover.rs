//! The crossover of `keep_low` and `keep_high`, which lets two bands pass the codec by.
//!
//! The *band* is what lies between the two frequencies. It is filtered once on its way to the wet
//! paths and the dry/wet mix, and again after them. That second pass, the *band limit*, removes
//! whatever the codec, the echo and the voices have added outside the band. The *kept* signal is
//! an all-pass of the input, less the band filtered twice. So with a clean codec everything adds up
//! to that all-pass, whose magnitude is flat.

use super::controls::Settings;
use super::dry::DryLine;
use super::filter::{ParallelFilter, PartialFractions, PassBand};
use super::frames::Frame;
use super::time::{LinearRamp, TickLog, Timing};

/// Arrays of two in this file hold the edge of `keep_low`, then that of `keep_high`.
const PASS_BANDS: [PassBand; 2] = [PassBand::High, PassBand::Low];

/// At 20 Hz the filters ring with a time constant of 31 ms. This is 30 of those, for each pass.
const TAIL_SECONDS: f64 = 2.0;

/// The filters' input is clipped here, at +24 dBFS, or one stray sample would ring on as a blast.
const MAX_AMPLITUDE: f32 = 16.0;
/// An edge glides to a new frequency with this time constant, evenly in octaves.
const GLIDE_SECONDS: f32 = 0.012;
/// The most that an edge's period changes in a second, in seconds. The filters delay the sound by
/// about one period, and if that delay changed much faster, their output would overshoot.
const MAX_PERIOD_SLEW: f32 = 0.15;

impl Settings {
    /// Whether the two kept bands overlap, which leaves nothing for the codec.
    pub fn keeps_everything(&self) -> bool {
        self.keep_low.zip(self.keep_high).is_some_and(|(low, high)| low > high)
    }
}

/// One edge of the band in one tick.
#[derive(Clone, Copy, Default, PartialEq)]
struct BandEdge {
    /// The last frequency that was not `off`.
    hertz: f32,
    /// Fades the filter in from `off` (0) to fully on (1), and back.
    mix: f32,
}

impl BandEdge {
    fn cutoff(self, timing: Timing) -> f32 {
        self.hertz / timing.sample_rate as f32
    }

    /// A smoothstep fade hides the transient of a filter that starts in the middle of a sound.
    fn smooth_mix(self) -> f32 {
        self.mix * self.mix * (3.0 - 2.0 * self.mix)
    }

    /// Returns the frequency after one tick of `seconds` on the way to `target`. The controls do
    /// not ramp by themselves, since a ramp from `off` would sweep through the whole range.
    fn glided(self, target: f32, seconds: f32) -> f32 {
        let ratio = target / self.hertz;
        if self.mix == 0.0 || (ratio - 1.0).abs() < 1e-4 {
            return target;
        }
        let next = self.hertz * ratio.powf(seconds / (seconds + GLIDE_SECONDS));
        let (period, max_change) = (self.hertz.recip(), MAX_PERIOD_SLEW * seconds);
        next.recip().clamp(period - max_change, period + max_change).recip()
    }
}

/// The filter of one edge, or its all-pass. It costs nothing while the edge is off.
struct EdgeFilter {
    filter: ParallelFilter,
    edge: BandEdge,
    is_on: bool,
}

impl EdgeFilter {
    fn both(prototype: fn(PassBand) -> PartialFractions) -> [EdgeFilter; 2] {
        let filters = PASS_BANDS.map(prototype).map(ParallelFilter::new);
        filters.map(|filter| EdgeFilter { filter, edge: BandEdge::default(), is_on: false })
    }

    fn restart(&mut self, edge: BandEdge, timing: Timing) {
        (self.edge, self.is_on) = (edge, edge.mix > 0.0);
        self.filter.restart(edge.cutoff(timing), edge.smooth_mix());
    }

    fn begin_tick(&mut self, edge: BandEdge, timing: Timing) {
        let last = std::mem::replace(&mut self.edge, edge);
        let was_on = std::mem::replace(&mut self.is_on, edge.mix > 0.0 || last.mix > 0.0);
        if !self.is_on {
            return;
        }
        if was_on {
            self.filter.begin_tick();
        } else {
            self.filter.restart(edge.cutoff(timing), 0.0);
        }
        if edge != last {
            self.filter.ramp_to(edge.cutoff(timing), edge.smooth_mix(), timing.tick);
        }
    }
}

fn filter(edges: &mut [EdgeFilter; 2], frames: &mut [Frame]) {
    for edge in edges.iter_mut().filter(|edge| edge.is_on) {
        edge.filter.process(frames);
    }
}

pub struct Crossover {
    timing: Timing,
    edges: [BandEdge; 2],
    fades: [LinearRamp; 2],
    /// The band limit gets the edges that its sound went in with.
    past_edges: TickLog<[BandEdge; 2]>,
    /// The first of these makes the band, and the second filters that again.
    band_pass: [EdgeFilter; 2],
    second_band_pass: [EdgeFilter; 2],
    all_pass: [EdgeFilter; 2],
    band_limit: [EdgeFilter; 2],
    pub band: DryLine,
    kept: DryLine,
    all_passed: DryLine,
    /// Ticks until all that went in while an edge was on has come out.
    ticks_left: usize,
}

fn frequencies(settings: &Settings) -> [Option<f32>; 2] {
    if settings.keeps_everything() { [None; 2] } else { [settings.keep_low, settings.keep_high] }
}

impl Crossover {
    pub fn new(timing: Timing) -> Crossover {
        Crossover {
            timing,
            edges: Default::default(),
            fades: Default::default(),
            past_edges: TickLog::default(),
            band_pass: EdgeFilter::both(PassBand::filter),
            second_band_pass: EdgeFilter::both(PassBand::filter),
            all_pass: EdgeFilter::both(PassBand::all_pass),
            band_limit: EdgeFilter::both(PassBand::filter),
            band: DryLine::new(timing),
            kept: DryLine::new(timing),
            all_passed: DryLine::new(timing),
            ticks_left: 0,
        }
    }

    fn max_delay_ticks(&self) -> usize {
        self.timing.max_latency_ticks() + 1
    }

    pub fn restart(&mut self, settings: &Settings) {
        self.band.restart(self.timing.max_latency());
        self.ticks_left = 0;
        self.edges = frequencies(settings)
            .map(|hertz| hertz.map_or(BandEdge::default(), |hertz| BandEdge { hertz, mix: 1.0 }));
        self.fades = self.edges.map(|edge| LinearRamp::constant(edge.mix));
        for filters in [
            &mut self.band_pass,
            &mut self.second_band_pass,
            &mut self.all_pass,
            &mut self.band_limit,
        ] {
            for (filter, edge) in filters.iter_mut().zip(self.edges) {
                filter.restart(edge, self.timing);
            }
        }
    }

    /// `delay_ticks` is how long the band takes to reach `limit_to_band`.
    pub fn begin_tick(&mut self, settings: &Settings, delay_ticks: usize) {
        self.band.begin_tick();
        let frequencies = frequencies(settings);
        if !self.is_active() {
            if frequencies == [None; 2] {
                return;
            }
            self.kept.restart(self.timing.max_latency());
            self.all_passed.restart(self.timing.max_latency());
            self.past_edges.restart(self.max_delay_ticks());
            self.past_edges.push(self.edges);
        }
        self.kept.begin_tick();
        self.all_passed.begin_tick();
        for ((edge, fade), hertz) in self.edges.iter_mut().zip(&mut self.fades).zip(frequencies) {
            fade.fade(hertz.is_some(), self.timing.tick);
            let hertz =
                hertz.map_or(edge.hertz, |it| edge.glided(it, self.timing.tick_seconds() as f32));
            *edge = BandEdge { hertz, mix: fade.end() };
        }
        let is_on = self.edges.iter().any(|edge| edge.mix > 0.0);
        self.ticks_left = if is_on { self.max_delay_ticks() + 2 } else { self.ticks_left - 1 };
        self.past_edges.push(self.edges);
        let delayed = self.past_edges.ago_or_first(delay_ticks.min(self.max_delay_ticks()));
        for (filters, edges) in [
            (&mut self.band_pass, self.edges),
            (&mut self.second_band_pass, self.edges),
            (&mut self.all_pass, self.edges),
            (&mut self.band_limit, delayed),
        ] {
            for (filter, edge) in filters.iter_mut().zip(edges) {
                filter.begin_tick(edge, self.timing);
            }
        }
    }

    pub fn is_active(&self) -> bool {
        self.ticks_left > 0
    }

    pub fn tail_seconds(&self) -> f64 {
        if self.is_active() { TAIL_SECONDS } else { 0.0 }
    }

    /// Writes the input, which starts at `offset` in the tick, into the lines.
    pub fn split(&mut self, input: &[Frame], offset: usize) {
        let is_active = self.is_active();
        let band = &mut self.band.tick_mut()[offset..][..input.len()];
        band.copy_from_slice(input);
        if !is_active {
            return;
        }
        for sample in band.as_flattened_mut() {
            *sample = sample.clamp(-MAX_AMPLITUDE, MAX_AMPLITUDE);
        }
        let all_passed = &mut self.all_passed.tick_mut()[offset..][..input.len()];
        all_passed.copy_from_slice(band);
        filter(&mut self.all_pass, all_passed);
        filter(&mut self.band_pass, band);
        let kept = &mut self.kept.tick_mut()[offset..][..input.len()];
        kept.copy_from_slice(band);
        filter(&mut self.second_band_pass, kept);
        for (sample, whole) in kept.as_flattened_mut().iter_mut().zip(all_passed.as_flattened()) {
            *sample = whole - *sample;
        }
    }

    pub fn limit_to_band(&mut self, frames: &mut [Frame]) {
        if self.is_active() {
            filter(&mut self.band_limit, frames);
        }
    }

    /// The frequency below which `limit_to_band` leaves nothing in this tick, if there is one.
    pub fn band_limit_low_hertz(&self) -> Option<f32> {
        let edge = self.band_limit[0].edge;
        (edge.mix == 1.0).then_some(edge.hertz)
    }

    /// The signal to add to the band's, or `None` while the crossover is off.
    pub fn kept(&self) -> Option<&DryLine> {
        self.is_active().then_some(&self.kept)
    }

    /// What the output would be with a clean codec.
    pub fn clean(&self) -> &DryLine {
        if self.is_active() { &self.all_passed } else { &self.band }
    }
}

#[test]
fn an_edge_glides_slowly_in_the_bass_and_starts_at_its_target() {
    let edge = |hertz, mix| BandEdge { hertz, mix };
    // In 12 ms it would go half of the way: one octave. But 50 ms of period may only lose 1.8 ms.
    assert!((edge(2000.0, 1.0).glided(8000.0, 0.012) - 4000.0).abs() < 0.01);
    assert!((edge(20.0, 1.0).glided(80.0, 0.012) - 1.0 / 0.0482).abs() < 0.01);
    assert_eq!(edge(20.0, 0.0).glided(80.0, 0.012), 80.0);
}
