//! Changes of the settings while the sound plays.

use crate::rig::{LATENCY, RATE, Rig, samples};
use crate::signal::*;

/// The output from shortly before a change of patch.
fn across(before: &str, change: &str, input: &[f32]) -> Vec<f32> {
    let mut rig = Rig::mono(before);
    let (early, late) = input.split_at(samples(0.2) + 17);
    let mut output = rig.play(early).split_off(samples(0.15));
    rig.set(change);
    output.extend(rig.play(late));
    output
}

#[test]
fn no_change_clicks() {
    let input = sine(RATE, 0.4, 110.0, 0.25);
    for change in [
        "codec=s24le",
        "decoder=s16le",
        "clock=host",
        "rate=96000",
        "rate=4000",
        "antialias=off",
        "interpolation=gaussian",
        "guard=off",
        "latency=live",
        "bypass=on",
        "mix=0",
        "drive=6",
        "output=-24",
    ] {
        let output = across("codec=s16le rate=22050 output=-6", change, &input);
        // A hard switch would show as about 0.1.
        assert!(sharpest_bend(&output) < 0.002, "{change}: {}", sharpest_bend(&output));
    }
}

#[test]
fn a_change_of_codec_leaves_no_gap_and_ends_on_the_new_codec() {
    let input = sine(RATE, 0.4, 500.0, 0.25);
    for change in ["codec=brr", "codec=ms", "codec=adx bits=6", "stereo=mono effort=best"] {
        for window in across("codec=ima", change, &input).chunks_exact(96) {
            assert!((level_db(window) - level_db(&input)).abs() < 1.0, "{change}");
        }
    }
    let mut ending =
        across("codec=s16le clock=host guard=off", "codec=s8", &input).split_off(samples(0.1));
    ending.retain(|x| (x * 128.0).fract().abs() > 1e-4);
    assert_eq!(ending.len(), 0);
}

#[test]
fn at_a_high_rate_the_search_rests_during_a_change_and_then_returns() {
    let input = sine(RATE, 0.6, 1370.0, 0.25);
    let snr_over = |effort: &str, seconds: std::ops::Range<f64>| {
        let patch = format!("codec=ima clock=host guard=off effort={effort}");
        let output = across(&patch, "overflow=fold", &input);
        let span = samples(seconds.start)..samples(seconds.end);
        let sent = &input[samples(0.15) - LATENCY..];
        snr_db(&sent[span.clone()], &output[span])
    };
    let gain = |seconds: std::ops::Range<f64>| {
        snr_over("best", seconds.clone()) - snr_over("fast", seconds)
    };
    let [before, during, after] = [0.0..0.05, 0.092..0.105, 0.15..0.4].map(gain);
    assert!(before > 0.5 && during.abs() < 0.1, "{before} {during}");
    assert!((after - before).abs() < 0.1, "{before} {after}");
}

#[test]
fn opposite_moves_of_drive_and_output_make_no_burst() {
    let input = sine(RATE, 0.6, 100.0, 0.05);
    for rest in ["", "rate=1000", "latency=live"] {
        for (before, change) in [
            ("drive=20 output=-20", "drive=0 output=0"),
            ("drive=-20 output=20", "drive=0 output=0"),
            ("drive=20 output=-20", "drive=-20 output=20 codec=s24le rate=600"),
        ] {
            let output = across(&format!("codec=s16le {rest} {before}"), change, &input);
            assert!(peak(&output) < 0.07, "{rest} {before} to {change}: {}", peak(&output));
        }
    }
}

#[test]
fn a_frozen_slice_outlives_a_change_of_decoder() {
    let mut rig = Rig::mono("codec=ima slice=50");
    rig.play(&plucks(RATE, 0.26));
    rig.set("freeze=on");
    let before = level_db(&rig.play(&vec![0.0; samples(0.5)])[samples(0.2)..]);
    rig.set("decoder=vox interpolation=hold");
    let after = level_db(&rig.play(&vec![0.0; samples(0.5)])[samples(0.2)..]);
    assert!(before > -30.0 && (after - before).abs() < 3.0, "{before} {after}");
}

#[test]
fn a_freeze_that_is_on_from_the_start_waits_for_the_first_sound() {
    let input = [vec![0.0; samples(0.3)], plucks(RATE, 0.1), vec![0.0; samples(0.6)]].concat();
    let output = Rig::mono("freeze=on").render(&input);
    assert!(level_db(&output[samples(0.8)..]) > -24.0);
}
