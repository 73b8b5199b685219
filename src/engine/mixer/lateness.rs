//! Decides how much later than the latency the dry signal is mixed in.
//!
//! With `latency=live` the wet signal is *late*, and Mix alone leaves the dry signal on time. But
//! the crossover's bands only add up, and Amount only fades without a comb filter, if the dry
//! signal is just as late. The same goes for a speech codec that the latency does not cover.

use crate::engine::controls::Settings;

/// The wet signal's lateness must hold this long, 0.25 s, before the dry signal follows. While the
/// rate moves, the kept bass is better a little off than forever shifting in time.
const STEADY_TICKS: usize = 188;
/// A smaller fraction of a sample is a rounding error.
const MIN_FRACTION: f64 = 1e-3;

#[derive(Default)]
pub struct DryLateness {
    /// The lateness that the dry signal has been given, or `None` while it stays on time.
    held: Option<f64>,
    last: f64,
    steady_ticks: usize,
}

impl DryLateness {
    /// Takes the wet signal's lateness in this tick and returns the dry signal's, in host samples.
    pub fn advance(&mut self, settings: &Settings, lateness: f64) -> f64 {
        let has_crossover = settings.keep_low.is_some() || settings.keep_high.is_some();
        if !(has_crossover || settings.amount < 100.0) || settings.keeps_everything() {
            self.held = None;
            return 0.0;
        }
        let is_steady = std::mem::replace(&mut self.last, lateness) == lateness;
        self.steady_ticks = if is_steady { self.steady_ticks + 1 } else { 0 };
        self.held.take_if(|_| self.steady_ticks == STEADY_TICKS);
        *self.held.get_or_insert_with(|| {
            let whole = lateness.round();
            if (lateness - whole).abs() < MIN_FRACTION { whole } else { lateness }
        })
    }
}

#[test]
fn the_dry_signal_follows_only_a_lateness_that_holds() {
    let (mut held, plain) = (DryLateness::default(), Settings::default());
    assert_eq!(held.advance(&plain, 30.5), 0.0);
    let split = Settings { keep_low: Some(200.0), ..plain };
    assert_eq!(held.advance(&split, 30.5), 30.5);
    assert!((0..1000).all(|tick| held.advance(&split, f64::from(tick)) == 30.5));
    assert_eq!((0..200).map(|_| held.advance(&split, 50.0)).last(), Some(50.0));
}
