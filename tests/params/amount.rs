//! Amount in the factory presets.

use deltabend::internals::engine::filter::LoudnessMeter;
use deltabend::internals::engine::time::Timing;
use deltabend::internals::engine::{LatencyTime, Settings};
use deltabend::internals::params::{Preset, factory_presets};

use crate::renders::{advanced, played_part, render};
use crate::signal::{CLIPS, RATE, Sound, clip};
use crate::spectrum::band_powers;

/// The longest that a factory preset takes is under 80 ms.
const LATENCY: usize = 3528;

/// The mean difference of the bands' levels in dB, down to 60 dB under the input's loudest.
fn spectral_distance(input: &[f32], output: &[f32]) -> f32 {
    let floor = 1e-6 * input.iter().copied().fold(0.0, f32::max);
    let distances =
        input.iter().zip(output).map(|(a, b)| ((a + floor) / (b + floor)).log10().abs());
    10.0 * distances.sum::<f32>() / input.len() as f32
}

fn loudness_db(sound: &Sound) -> f64 {
    let timing = Timing::new(RATE);
    let mut meter = LoudnessMeter::new(timing);
    let frames =
        Vec::from_iter(sound[0].iter().zip(&sound[1]).map(|(&left, &right)| [left, right]));
    let tick = |frames: &[[f32; 2]]| {
        meter.push(frames, 0);
        meter.end_tick()
    };
    10.0 * frames.chunks_exact(timing.tick).map(tick).sum::<f64>().log10()
}

#[test]
fn nine_presets_in_ten_get_worse_at_every_fifth_of_amount_at_a_steady_loudness() {
    let index = CLIPS.iter().position(|&name| name == "drums").unwrap();
    let input = clip("drums");
    let on_time = played_part(&input, LATENCY);
    let (powers, loudness) = (band_powers(&on_time[0]), loudness_db(&on_time));
    let (mut uneven, mut loud_or_faint) = (Vec::new(), Vec::new());
    for factory in factory_presets() {
        let measure = |amount| {
            let settings =
                Settings { amount, latency_time: LatencyTime::Ms80, ..factory.preset.settings };
            let output = render(&Preset { settings, ..factory.preset.clone() }, &input, index);
            let output = advanced(&output, LATENCY);
            (spectral_distance(&powers, &band_powers(&output[0])), loudness_db(&output) - loudness)
        };
        let steps = [0.0, 20.0, 40.0, 60.0, 80.0, 100.0].map(measure);
        assert_eq!(steps[0], (0.0, 0.0), "{}", factory.id);
        if !steps.is_sorted_by(|a, b| a.0 < b.0) {
            uneven.push(factory.id);
        }
        if steps.iter().any(|step| step.1.abs() > 3.0) {
            loud_or_faint.push(factory.id);
        }
    }
    let faulty = std::collections::BTreeSet::from_iter(uneven.iter().chain(&loud_or_faint));
    assert!(10 * faulty.len() <= factory_presets().len(), "{uneven:?} {loud_or_faint:?}");
}
