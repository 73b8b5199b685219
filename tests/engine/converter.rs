//! The rate converter, heard through 16-bit PCM.

use crate::rig::{RATE, Rig, render};
use crate::signal::*;

const CLEAN: &str = "codec=s16le guard=off";

fn steady(samples: &[f32]) -> &[f32] {
    &samples[samples.len() / 2..samples.len() * 9 / 10]
}

fn gain_db(host: f64, rate: f64, hertz: f64) -> f64 {
    let input = sine(host, 0.1 + 250.0 / rate, hertz, 0.9);
    let output = Rig::at(host, 1, &format!("{CLEAN} rate={rate}")).render(&input);
    level_db(steady(&output)) - level_db(steady(&input))
}

#[test]
fn the_passband_is_flat_to_four_tenths_of_the_rate() {
    for (host, rate) in [
        (48e3, 500.0),
        (44.1e3, 11025.0),
        (48e3, 31234.5),
        (48e3, 48e3),
        (192e3, 8e3),
        (44.1e3, 96e3),
        (8e3, 96e3),
    ] {
        for share in [0.1, 0.25, 0.35, 0.4] {
            let gain = gain_db(host, rate, share * f64::min(rate, host));
            assert!(gain.abs() < 0.2, "{gain} dB at {share} of {rate} Hz in a {host} Hz host");
        }
    }
}

#[test]
fn tones_from_six_tenths_of_the_rate_are_70_db_down() {
    for (host, rate) in [(48e3, 500.0), (44.1e3, 11025.0), (48e3, 31234.5), (192e3, 8e3)] {
        let tones = [0.6, 0.61, 0.63, 0.7, 1.0, 1.3, 2.1, 9.7].map(|share| share * rate);
        for hertz in tones.into_iter().filter(|hertz| *hertz < host / 2.0) {
            let gain = gain_db(host, rate, hertz);
            assert!(gain < -70.0, "{gain} dB at {hertz} Hz through {rate} Hz");
        }
    }
}

#[test]
fn without_the_filter_a_high_tone_folds_back_at_full_level() {
    let output = render(&format!("{CLEAN} rate=8000 antialias=off"), &sine(RATE, 0.3, 7000.0, 0.5));
    assert!((tone_db(steady(&output), RATE, 1000.0) + 6.02).abs() < 0.1);
}

#[test]
fn each_interpolation_has_the_images_of_its_theory() {
    let (rate, tone) = (8000.0, 1000.0);
    let sinc_db = |hertz: f64| {
        let x = std::f64::consts::PI * hertz / rate;
        20.0 * (x.sin() / x).abs().log10()
    };
    let image_db = |kind: &str, hertz| {
        let input = sine(RATE, 0.3, tone, 0.5);
        let output = render(&format!("{CLEAN} rate={rate} interpolation={kind}"), &input);
        tone_db(steady(&output), RATE, hertz) + 6.02
    };
    for hertz in [tone, rate - tone, rate + tone, 2.0 * rate + tone] {
        assert!((image_db("hold", hertz) - sinc_db(hertz)).abs() < 0.1, "hold at {hertz}");
        assert!(
            (image_db("linear", hertz) - 2.0 * sinc_db(hertz)).abs() < 0.1,
            "linear at {hertz}"
        );
    }
    assert!(image_db("sinc", rate - tone) < -75.0);
    // The SNES's weights at a whole sample are 370, 1305 and 374 in 2048.
    let dulled = 20.0 * ((1305.0 + 744.0 * std::f64::consts::FRAC_1_SQRT_2) / 2048.0).log10();
    assert!((image_db("gaussian", tone) - dulled).abs() < 0.1);
}

#[test]
fn a_sweep_of_the_rate_keeps_wet_on_top_of_dry() {
    let input = sine(RATE, 1.0, 440.0, 0.5);
    for antialias in ["on", "off"] {
        // From about 5 kHz to 90 kHz and back, across the host's rate.
        let sweep = "rate=30000 mod1_source=lfo1 mod1_dest=rate mod1_depth=28 lfo1_rate=3";
        let output = render(&format!("{CLEAN} antialias={antialias} {sweep}"), &input);
        let snr = snr_db(steady(&input), steady(&output));
        assert!(snr > 60.0, "{snr} dB with antialias={antialias}");
    }
}

#[test]
fn resolution_leaves_that_many_levels() {
    let mut output =
        render(&format!("{CLEAN} clock=host resolution=3"), &sine(RATE, 0.1, 50.0, 1.0));
    output.sort_by(f32::total_cmp);
    output.dedup_by(|a, b| a == b);
    assert_eq!(output, [-1.0, -0.75, -0.5, -0.25, 0.0, 0.25, 0.5, 0.75]);
}

#[test]
fn the_same_settings_sound_the_same_at_every_host_rate() {
    for patch in [
        "",
        "codec=brr interpolation=gaussian clock=native",
        "codec=ms bits=2 interpolation=hold rate=6000",
        "codec=ym2608 antialias=off interpolation=linear rate=5000 table_scale=3",
        "codec=ulaw errors=60 loss=30",
    ] {
        // The levels of the signal, of what the codec adds, and of that weighted to the treble.
        let measures = [48e3, 44.1e3, 96e3, 192e3].map(|host| {
            let input = plucks(host, 1.0);
            let output = Rig::at(host, 1, patch).render(&input);
            let noise = difference(&output, &input);
            let band = |from: u32| {
                let tones = (0..24).map(|n| tone_db(&noise, host, f64::from(from + 97 * n)));
                10.0 * tones.map(|db| 10_f64.powf(db / 10.0)).sum::<f64>().log10()
            };
            [level_db(&output), level_db(&noise), band(1500)]
        });
        for other in &measures[1..] {
            for ((a, b), tolerance) in measures[0].iter().zip(other).zip([0.2, 1.0, 3.0]) {
                assert!((a - b).abs() < tolerance, "{patch}: {measures:?}");
            }
        }
    }
}

#[test]
fn gaussian_interpolation_has_the_weights_of_the_snes() {
    // An impulse of 2^14 in every 16 samples, read at each of the chip's 256 phases.
    let mut impulses = [0; 32];
    impulses[1] = 0x40;
    let patch =
        "codec=s16le rate=500 interpolation=gaussian antialias=off file_mode=replace guard=off";
    let output = Rig::at(128_000.0, 1, patch).with_file(&impulses).render(&[0.0; 3 * 4096]);
    let weights: Vec<i32> = output[8192..].iter().map(|sample| (sample * 4096.0) as i32).collect();
    assert_eq!([weights[0], weights[255], weights[256], weights[511]], [1305, 374, 370, 0]);
    assert_eq!(weights.iter().sum::<i32>(), 2 * 262_146);
}
