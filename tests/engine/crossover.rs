//! `keep_low` and `keep_high`.

use deltabend::internals::engine::{Control, Group};

use crate::rig::{RATE, Rig, random_notes, random_settings_of, render, samples, words_of};
use crate::signal::*;

/// A bass note under plucked notes that have nothing near the crossover's 200 Hz.
fn bass_and_tune(seconds: f64, bass_peak: f64) -> Vec<f32> {
    let tune = render("codec=s16le clock=host low_cut=500", &plucks(RATE, seconds));
    tune.iter().zip(sine(RATE, seconds, 50.0, bass_peak)).map(|(a, b)| a + b).collect()
}

/// The summed level of the frequencies from 10 to 70 Hz, in dB.
fn level_under_70_hz(sound: &[f32]) -> f64 {
    let spacing = 2.0 * RATE / sound.len() as f64;
    let frequencies = (0..).map(|n| 10.0 + f64::from(n) * spacing).take_while(|&it| it <= 70.0);
    10.0 * frequencies.map(|it| 10_f64.powf(tone_db(sound, RATE, it) / 10.0)).sum::<f64>().log10()
}

/// The damage is the difference from a clean codec that has the same crossover.
fn bass_over_damage_db(rig: &mut Rig, input: &[f32]) -> f64 {
    let clean = render("codec=s16le clock=host keep_low=200", input);
    level_under_70_hz(&clean) - level_under_70_hz(&difference(&rig.render(input), &clean))
}

#[test]
fn the_bass_stays_30_db_above_the_damage_of_the_worst_patches() {
    let input = bass_and_tune(0.8, 0.1);
    let mut rig = Rig::mono("").with_file(&Dice(3).bytes(9000));
    for patch in [
        "errors=100 guard=off",
        "errors=70 drive=24",
        "codec=s16le xor=128 guard=off",
        "codec=dmc decoder=s32le drive=24 low_cut=50 resonance=100",
        "echo=100 echo_time=30 errors=60 drive=24 auto_gain=match",
        "echo=90 echo_mode=snes freeze=on slice=25",
        "file_mode=replace rate=500 latency_time=80",
        "note_mode=loop drive=24",
        "note_mode=gate errors=90 drive=24 note_attack=0 note_release=0",
        "codec=ms lfo1:bits:-40 lfo2:mix:-100 lfo1_rate=9 lfo2_shape=square lfo2_rate=7 errors=80",
        "codec=tms5220 errors=80 latency_time=40 amount=60 lfo1:amount:30",
    ] {
        rig.restart(&format!("keep_low=200 {patch}"));
        rig.hold(&[(31, samples(0.2), samples(0.45)), (36, samples(0.5), samples(0.7))]);
        let margin = bass_over_damage_db(&mut rig, &input);
        assert!(margin > 30.0, "{patch}: {margin}");
    }
    assert!(bass_over_damage_db(rig.restart("errors=70"), &input) < 10.0);
}

#[test]
fn the_bass_stays_30_db_above_the_damage_of_random_patches() {
    let is_free = |control: &Control| {
        use Group::*;
        // The others would change the bass itself, or its time.
        !matches!(control.spec().group, Output | InTheMix | Timing | Routes | Steps | Cpu)
            && !matches!(control, Control::Listen | Control::Block | Control::VelocityDest)
    };
    let controls = Vec::from_iter(Control::ALL.into_iter().filter(is_free));
    let (mut dice, input) = (Dice(29), bass_and_tune(0.6, 0.1));
    let mut rig = Rig::mono("").with_file(&dice.bytes(9000));
    for _ in 0..60 {
        rig.restart("").settings = random_settings_of(&controls, &mut dice);
        rig.settings.rate = rig.settings.rate.max(4000.0);
        rig.set("keep_low=200 latency_time=160");
        rig.notes = random_notes(&mut dice, 4, input.len());
        let margin = bass_over_damage_db(&mut rig, &input);
        assert!(margin > 30.0, "{margin}: {}", words_of(&rig.settings));
    }
}

#[test]
fn the_codec_does_not_hear_the_kept_bands() {
    for (patch, hertz) in [("keep_low=200", 60.0), ("keep_high=2000", 6000.0)] {
        let input = sine(RATE, 0.6, hertz, 0.5);
        let [clean, bent] = ["mix=0", "errors=80 rate=20000"]
            .map(|it| render(&format!("{patch} {it}"), &input).split_off(samples(0.45)));
        assert!(snr_db(&clean, &bent) > 55.0, "{patch}: {}", snr_db(&clean, &bent));
    }
}

#[test]
fn with_a_clean_codec_the_bands_sum_flat_at_any_mix_and_latency() {
    let frequencies = [30.0, 90.0, 160.0, 200.0, 260.0, 700.0, 1500.0, 3e3, 4e3, 5.2e3, 9e3, 14e3];
    let tones =
        |t: f64| frequencies.iter().map(|it| (std::f64::consts::TAU * it * t).sin()).sum::<f64>();
    let input = sampled(RATE, 0.8, |t| 0.02 * tones(t));
    // At 44 and 40 kHz, the codec's delay is no whole number of the host's samples.
    for codec in ["clock=host", "rate=48000", "rate=44000", "rate=40000"] {
        for latency in ["aligned", "live"] {
            for rest in ["mix=0", "mix=50", "mix=100", "mix=70 keep_low=1400 keep_high=1600"] {
                let patch = format!(
                    "codec=s16le {codec} latency={latency} keep_low=200 keep_high=4000 {rest}"
                );
                let output = render(&patch, &input).split_off(samples(0.3));
                for hertz in frequencies {
                    let error = tone_db(&output, RATE, hertz) - 20.0 * 0.02_f64.log10();
                    assert!(error.abs() < 0.5, "{patch} at {hertz} Hz: {error}");
                }
            }
        }
    }
}

#[test]
fn sweeps_jumps_and_switching_off_do_not_click() {
    let input = sine(RATE, 3.0, 330.0, 0.4);
    for latency in ["aligned", "live"] {
        let mut rig = Rig::mono(&format!("codec=s16le rate=32000 latency={latency} mix=80"));
        let mut changes = vec!["keep_low=off".to_owned(); 5];
        changes.extend((0..60).map(|step| format!("keep_low={}", 20 + 33 * step)));
        changes.extend(
            [
                "keep_low=off",
                "keep_low=2000",
                "keep_high=500",
                "keep_low=20",
                "keep_high=off",
                "keep_low=330",
                "keep_high=20000",
                "keep_low=off",
            ]
            .into_iter()
            .flat_map(|it| vec![it.to_owned(); 8]),
        );
        let mut output = Vec::new();
        for (change, part) in changes.iter().zip(input.chunks(1000)) {
            rig.set(change);
            output.extend(rig.play(part));
        }
        // A step of a hundredth of the tone's peak would bend the waveform five times as sharply.
        let (bend, own) = (sharpest_bend(&output[4000..]), sharpest_bend(&input));
        assert!(
            bend < 5.0 * own && peak(&output) < 0.8,
            "{latency}: {bend} {own} {}",
            peak(&output)
        );
    }
}

#[test]
fn a_crossover_that_was_on_leaves_nothing_behind() {
    let input = plucks(RATE, 1.0);
    let mut rig = Rig::mono("mix=0 keep_low=300 keep_high=3000");
    rig.play(&input);
    rig.set("keep_low=off keep_high=off");
    let output = rig.render(&input);
    assert!(peak(&difference(&output, &input)[samples(0.3)..]) < 1e-14);
}

#[test]
fn keep_low_above_keep_high_passes_the_dry_signal() {
    let input = plucks(RATE, 0.3);
    for patch in ["errors=70", "latency=live echo=60", "amount=50 drive=12"] {
        let output = render(&format!("keep_low=1500 keep_high=900 {patch}"), &input);
        assert!(peak(&difference(&output, &input)) < 1e-14, "{patch}");
    }
}

#[test]
fn the_bypass_and_the_difference_leave_the_kept_bands_out() {
    let input = bass_and_tune(0.5, 0.3);
    assert_eq!(first_difference(&render("keep_low=200 bypass=on", &input), &input), None);
    let added = render("keep_low=200 listen=difference errors=60", &input);
    assert!(level_under_70_hz(&added) < level_under_70_hz(&input) - 50.0 && peak(&added) > 0.01);
}

#[test]
fn the_guard_holds_the_kept_and_the_wet_signal_together_under_full_scale() {
    let input = bass_and_tune(0.6, 0.4);
    let patch = "codec=s16le clock=host drive=24 keep_low=200 keep_high=6000";
    assert!(peak(&render(&format!("{patch} guard=off"), &input)) > 1.5);
    assert!(peak(&render(patch, &input)) <= 1.0);
    let margin = bass_over_damage_db(&mut Rig::mono("codec=s16le drive=24 keep_low=200"), &input);
    assert!(margin > 30.0, "{margin}");
}

#[test]
fn a_hot_input_passes_a_clean_codec_unlimited() {
    let quiet = bass_and_tune(0.6, 0.4);
    let hot = Vec::from_iter(quiet.iter().map(|sample| sample * 3.0));
    let [quiet, hot] = [quiet, hot].map(|input| render("mix=0 keep_low=200", &input));
    assert!(peak(&hot) > 1.2 && (level_db(&hot) - level_db(&quiet) - 9.54).abs() < 0.01);
}

#[test]
fn a_stray_sample_does_not_ring_on() {
    let mut input = vec![0.0; samples(0.5)];
    input[100] = 1e30;
    assert!(peak(&render("keep_low=20 mix=0", &input)[samples(0.02)..]) < 0.05);
}
