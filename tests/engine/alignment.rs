//! Latency, the dry path, and where the wet signal lies against it.

use deltabend::internals::codec::{Codec, Feature};
use deltabend::internals::engine::{Engine, Latency};
use deltabend::internals::engine::{PatchInfo, Side};

use crate::rig::{LATENCY, RATE, Rig, ids, on_time, render};
use crate::signal::*;

#[test]
fn the_aligned_latency_is_at_most_20_ms() {
    for rate in [8e3, 22050.0, 44.1e3, 48e3, 192e3, 384e3] {
        assert!(Engine::latency(rate, Latency::Aligned, Default::default()) as f64 / rate <= 0.02);
        assert_eq!(Engine::latency(rate, Latency::Live, Default::default()), 0);
    }
}

#[test]
fn no_mix_and_bypass_give_the_delayed_input_exactly() {
    let input = plucks(RATE, 0.2);
    let delayed = [&[0.0; LATENCY], &input[..input.len() - LATENCY]].concat();
    let heard = |patch| {
        let output = Rig::mono(patch).play(&input);
        // The engine counts what is under -300 dBFS as silence.
        move |expected: &[f32]| peak(&difference(&output, expected)) < 1e-15
    };
    assert!(heard("mix=0 errors=100 drive=12")(&delayed));
    assert!(heard("bypass=on errors=100 output=12")(&delayed));
    assert!(heard("mix=0 latency=live")(&input));
}

#[test]
fn output_scales_wet_and_dry_and_drive_only_the_wet() {
    let input = sine(RATE, 0.2, 500.0, 0.1);
    let gain =
        |patch: &str| level_db(&render(&format!("codec=s16le {patch}"), &input)) - level_db(&input);
    for (patch, expected) in [("output=-6 mix=50", -6.0), ("drive=9", 9.0), ("drive=9 mix=0", 0.0)]
    {
        assert!((gain(patch) - expected).abs() < 0.05, "{patch}");
    }
}

#[test]
fn every_codec_lines_up_with_the_dry_signal_from_4_khz_up() {
    // Codes of one or two bits slew so slowly that they lag of themselves; the next test has them.
    let sound = |t: f64| {
        let tones = [(37.0, 0.5), (59.0, 0.3), (83.0, 0.2)];
        tones
            .map(|(hertz, size)| size * (std::f64::consts::TAU * hertz * t).sin())
            .iter()
            .sum::<f64>()
    };
    let mut rig = Rig::mono("");
    let waveforms = Codec::all().map(Codec::spec).filter(|it| !it.is_vocoder());
    for codec in waveforms.filter(|codec| codec.native_bits > 2) {
        for (rate, effort) in
            [(4000.0, "fast"), (4000.0, "best"), (11025.0, "good"), (70000.0, "fast")]
        {
            let patch = format!("codec={} rate={rate} effort={effort} guard=off", codec.id);
            let figures = PatchInfo::new(&rig.restart(&patch).settings, RATE, 1);
            // Only a block that is longer than the latency has room for may make a codec late.
            let layout = rig.settings.format(Side::Encoder, false).layout();
            assert!(figures.late_ms == 0.0 || layout.quantum.frames > 50, "{patch}");
            let due = LATENCY + (figures.late_ms * RATE / 1000.0).round() as usize;
            // GSM is made for the middle of its band, and blurs the phase of far lower tones.
            let speed = if codec.offers(Feature::Voice) { rate / 1000.0 } else { 1.0 };
            let bell = |t: f64| (t / 0.4 * std::f64::consts::PI).sin();
            let mut input = sampled(RATE, 0.4, |t| 0.3 * sound(speed * t) * bell(t));
            input.resize(input.len() + due - LATENCY, 0.0);
            let delay = best_delay(&input, &rig.play(&input), due - 14..=due + 14);
            assert!(delay.abs_diff(due) <= 1, "{patch}: {delay}");
        }
    }
}

#[test]
fn the_host_clock_gives_each_codecs_own_samples() {
    let input = plucks(RATE, 0.1);
    for id in ids() {
        let output = render(&format!("codec={id} clock=host guard=off {}", on_time(id)), &input);
        let stream = crate::wire::Stream::new(id, &input);
        let expected = stream.decode(&stream.bytes);
        let count = (input.len() - 200).min(expected.len());
        assert!(count > 3000, "{id}");
        assert_eq!(first_difference(&output[..count], &expected[..count]), None, "{id}");
    }
}

#[test]
fn every_interpolation_is_centred() {
    let input = plucks(RATE, 0.3);
    for kind in ["sinc", "hold", "linear", "gaussian"] {
        for antialias in ["on", "off"] {
            let patch = format!(
                "codec=s16le rate=7000 guard=off interpolation={kind} antialias={antialias}"
            );
            let output = Rig::mono(&patch).play(&input);
            assert_eq!(best_delay(&input, &output, LATENCY - 9..=LATENCY + 9), LATENCY, "{patch}");
        }
    }
}

#[test]
fn the_figures_tell_how_late_the_wet_signal_is() {
    let input = sampled(RATE, 0.5, |t| 0.5 * (-((t - 0.1) / 0.01).powi(2)).exp());
    for patch in
        ["codec=brr rate=1000", "codec=ms latency=live", "codec=4xm stereo=joint rate=4000"]
    {
        let mut rig = Rig::stereo(&format!("{patch} guard=off"));
        let figures = PatchInfo::new(&rig.settings, RATE, 2);
        assert!(figures.late_ms > 1.0, "{patch}");
        let expected = ((figures.latency_ms + figures.late_ms) * RATE / 1000.0).round() as usize;
        let [output, _] = rig.play_both(&input, &input);
        let delay = best_delay(&input, &output, expected - 50..=expected + 50);
        assert!(delay.abs_diff(expected) <= 2, "{patch}: {delay} for {expected}");
    }
}

#[test]
fn live_ima_at_the_host_clock_is_one_sample_late() {
    let input = plucks(RATE, 0.1);
    let aligned = render("codec=ima clock=host guard=off", &input);
    let live = render("codec=ima clock=host guard=off latency=live", &input);
    assert_eq!(first_difference(&live[1..], &aligned[..input.len() - 1]), None);
}

#[test]
fn each_stereo_mode_treats_the_sides_as_it_says() {
    let (left, right) = (sine(RATE, 0.2, 300.0, 0.3), sine(RATE, 0.2, 470.0, 0.2));
    let heard = |patch: &str| {
        Rig::stereo(&format!("{patch} guard=off rate=22050"))
            .play_both(&left, &right)
            .map(|side| side[2 * LATENCY..].to_vec())
    };
    let joint = Codec::all().filter(|codec| codec.spec().offers(Feature::Joint));
    let joint = joint.map(|codec| format!("codec={} stereo=joint", codec.spec().id));
    for patch in joint.chain(["stereo=dual", "stereo=mid-side", "stereo=joint"].map(String::from)) {
        for (side, (own, other)) in heard(&patch).iter().zip([(300.0, 470.0), (470.0, 300.0)]) {
            assert!(tone_db(side, RATE, own) > -16.0, "{patch}");
            assert!(tone_db(side, RATE, other) < -36.0, "{patch}");
        }
    }
    let [left, right] = heard("stereo=mono");
    assert_eq!(first_difference(&left, &right), None);
    assert!((tone_db(&left, RATE, 470.0) + 20.0).abs() < 0.2);
}
