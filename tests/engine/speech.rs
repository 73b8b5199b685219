//! The speech codecs in the signal path: the dry signal's wait, the played pitch, and the bends that
//! tell the filter from its excitation.

use deltabend::internals::engine::{Frozen, PatchInfo};

use crate::rig::{LATENCY, RATE, Rig, lateness, render, samples};
use crate::signal::*;
use crate::vowels::{AH, EE, Formants, OO, likeness, period_of, spectral_distance, vowel};

const BOTH: [&str; 2] = ["codec=gsm clock=native", "codec=tms5220 clock=native"];

fn said(seconds: f64, hertz: f64, formants: Formants) -> Vec<f32> {
    vowel(RATE, seconds, hertz, formants)
}

fn hertz_of(sound: &[f32]) -> f64 {
    RATE / period_of(sound, 40..=800)
}

/// For a steady sound, whose later repeats give the precision.
fn exact_hertz_of(sound: &[f32]) -> f64 {
    let period = RATE / hertz_of(sound);
    let repeats = (1500.0 / period).floor();
    let [least, most] = [-0.4, 0.4].map(|off| ((repeats + off) * period) as usize);
    RATE * repeats / period_of(sound, least..=most)
}

fn cents(hertz: f64, wanted: f64) -> f64 {
    1200.0 * (hertz / wanted).log2().abs()
}

/// Which of the three vowels the sound is most like.
fn vowel_in(sound: &[f32]) -> Formants {
    let distance = |it: &Formants| spectral_distance(&said(0.1, 100.0, *it), sound, RATE);
    [AH, EE, OO].into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap()
}

#[test]
fn the_dry_signal_waits_whole_and_the_bypass_does_not() {
    let input = plucks(RATE, 1.0);
    let delayed = |by: usize| [&vec![0.0; by][..], &input[..input.len() - by]].concat();
    for id in ["gsm", "tms5220"] {
        for (rest, latency) in [("rate=8000", LATENCY), ("rate=500", LATENCY), ("latency=live", 0)]
        {
            let patch = format!("codec={id} {rest}");
            let figures = PatchInfo::new(&Rig::mono(&patch).settings, RATE, 1);
            assert!(figures.delays_dry && figures.late_ms > 2.0, "{patch}");
            assert_eq!(samples(figures.latency_ms / 1000.0), latency);
            for (control, delay) in [("mix=0", latency + lateness(&patch)), ("bypass=on", latency)]
            {
                let output = Rig::mono(&format!("{patch} {control}")).play(&input);
                assert!(peak(&difference(&output, &delayed(delay))) < 1e-15, "{patch} {control}");
            }
        }
    }
}

#[test]
fn a_mix_does_not_comb_even_while_the_rate_sweeps() {
    let input = said(1.5, 130.0, OO);
    for sweep in ["", "mod1_source=lfo1 mod1_dest=rate mod1_depth=10 lfo1_rate=3", "machine=ps1"] {
        let [wet, dry] =
            [100, 0].map(|mix| render(&format!("codec=gsm rate=5000 mix={mix} {sweep}"), &input));
        assert!(snr_db(&dry[9600..], &wet[9600..]) > 10.0, "{sweep}");
    }
}

#[test]
fn the_dry_signal_goes_into_its_wait_and_out_of_it_without_a_click() {
    let input = sine(RATE, 1.6, 210.0, 0.5);
    let (mut rig, mut output) = (Rig::mono("mix=0 rate=8000"), Vec::new());
    let changes =
        ["", "codec=tms5220", "codec=gsm", "bypass=on", "bypass=off", "latency=live", "codec=vox"];
    for (patch, piece) in changes.into_iter().zip(input.chunks(samples(0.2))) {
        rig.set(patch);
        output.extend(rig.play(piece));
    }
    assert!(sharpest_bend(&output[2 * LATENCY..]) < 5.0 * sharpest_bend(&input));
    assert!(output[2 * LATENCY..].chunks_exact(1500).all(|piece| peak(piece) > 0.3));
}

#[test]
fn a_note_sets_the_pitch_within_two_cents_and_leaves_the_vowel() {
    let input = said(0.4, 123.0, AH);
    for patch in BOTH.into_iter().chain(["codec=gsm", "codec=tms5220", "codec=tms5220 rate=24000"])
    {
        let mut rig = Rig::mono("");
        for key in (36..=81).step_by(5) {
            rig.restart(&format!("{patch} note_mode=voice")).hold(&[(key, 0, usize::MAX)]);
            let output = rig.render(&input).split_off(samples(0.15));
            let wanted = 440.0 * ((f64::from(key) - 69.0) / 12.0).exp2();
            assert!(
                cents(exact_hertz_of(&output), wanted) < 2.0,
                "{patch} {key}: {}",
                hertz_of(&output)
            );
            assert!((level_db(&output) - level_db(&input)).abs() < 6.0, "{patch} {key}");
            assert!(key > 56 || vowel_in(&output) == AH, "{patch} {key}");
        }
    }
}

#[test]
fn without_a_note_or_a_speech_codec_the_voice_mode_changes_nothing() {
    let input = said(0.9, 150.0, EE);
    let sung = |patch: &str, end: usize| {
        Rig::mono(&format!("{patch} note_mode=voice"))
            .hold(&[(57, samples(0.3), end)])
            .render(&input)
    };
    assert_eq!(first_difference(&sung("codec=ms", usize::MAX), &render("codec=ms", &input)), None);
    for patch in BOTH {
        let (output, before) = (sung(patch, samples(0.6)), ..samples(0.27));
        assert_eq!(first_difference(&output[before], &render(patch, &input)[before]), None);
        assert!(cents(hertz_of(&output[samples(0.4)..samples(0.6)]), 220.0) < 10.0, "{patch}");
        assert!(cents(hertz_of(&output[samples(0.75)..]), 150.0) < 50.0, "{patch}");
    }
}

#[test]
fn a_second_note_glides_over_the_attack() {
    let mut rig = Rig::mono("codec=tms5220 note_mode=voice note_attack=600");
    rig.hold(&[(45, 0, usize::MAX), (57, samples(0.3), usize::MAX)]);
    let output = rig.render(&said(1.2, 90.0, AH));
    for (start, hertz) in [(0.15, 110.0), (0.58, 155.6), (1.05, 220.0)] {
        assert!(cents(hertz_of(&output[samples(start)..][..3000]), hertz) < 100.0, "{start}");
    }
}

#[test]
fn freeze_holds_the_last_vowel_through_a_consonant_and_a_reset() {
    let mut dice = Dice(3);
    let hiss = Vec::from_iter((0..samples(0.1)).map(|_| 0.1 * (dice.share() - 0.5)));
    let word = [said(0.3, 110.0, EE), said(0.3, 110.0, AH), hiss].concat();
    for patch in BOTH {
        let mut rig = Rig::mono(patch);
        rig.play(&word);
        rig.set("freeze=on");
        let held = rig.play(&said(1.5, 200.0, OO)).split_off(samples(0.3));
        let kept: Frozen = rig.engine.frozen().0.clone();
        rig.forget();
        rig.engine.set_frozen(&kept);
        let recalled = rig.play(&vec![0.0; samples(0.7)]).split_off(samples(0.3));
        for piece in held.chunks(samples(0.2)).chain(recalled.chunks(samples(0.2))) {
            assert_eq!(vowel_in(piece), AH, "{patch}");
            assert!((level_db(piece) + 20.0).abs() < 4.0, "{patch}: {}", level_db(piece));
            assert!(spectral_distance(piece, &held, RATE) < 1.0, "{patch}");
        }
    }
}

#[test]
fn the_chips_frozen_vowel_can_be_played() {
    let mut rig = Rig::mono("codec=tms5220 note_mode=voice");
    rig.play(&said(0.4, 140.0, AH));
    rig.set("freeze=on");
    let output = rig
        .hold(&[(45, 0, samples(0.4)), (52, samples(0.4), usize::MAX)])
        .play(&vec![0.0; samples(0.8)]);
    for (start, hertz) in [(0.2, 110.0), (0.6, 164.81)] {
        let piece = &output[samples(start)..][..samples(0.2)];
        assert!(cents(hertz_of(piece), hertz) < 5.0 && vowel_in(piece) == AH, "{hertz}");
    }
}

#[test]
fn the_target_tells_the_filter_from_the_excitation() {
    let input = said(0.5, 100.0, AH);
    for patch in BOTH {
        let [plain, filter, excitation] = ["", "xor=18 target=headers", "errors=100 target=codes"]
            .map(|bend| render(&format!("{patch} {bend}"), &input).split_off(samples(0.2)));
        let distance = |sound: &[f32]| spectral_distance(&plain, sound, RATE);
        assert!(likeness(&filter, 480) > 0.8 && distance(&filter) > 5.0, "{patch}");
        assert!(likeness(&excitation, 480) < 0.4 && vowel_in(&excitation) == AH, "{patch}");
    }
}

#[test]
fn the_sidechain_gives_one_signal_the_others_formants() {
    let (ours, theirs) = (said(0.6, 90.0, EE), said(0.6, 135.0, AH));
    for patch in BOTH {
        for (mode, hertz, formants) in [("steps", 90.0, AH), ("codes", 135.0, EE)] {
            let mut rig = Rig::mono(&format!("{patch} side_mode={mode}"));
            rig.sidechain = vec![theirs.clone()];
            let output = &rig.render(&ours)[samples(0.2)..samples(0.55)];
            assert!(cents(hertz_of(output), hertz) < 50.0, "{patch} {mode}: {}", hertz_of(output));
            assert_eq!(vowel_in(output), formants, "{patch} {mode}");
        }
    }
}

#[test]
fn as_a_wrong_decoder_the_chip_babbles_at_the_encoders_rate_and_can_be_played() {
    for id in ["vox", "dmc", "s32le", "gsm"] {
        let patch = format!("codec={id} decoder=tms5220 rate=8000 note_mode=voice errors=100");
        // Undamped, a random filter rings louder than the pitch.
        let mut rig = Rig::mono(&format!("{patch} predictor=-50"));
        let figures = PatchInfo::new(&rig.settings, RATE, 1);
        assert!((figures.decoder_rate / 8000.0 - 1.0).abs() < 0.03, "{id}");
        let output = rig.hold(&[(55, 0, usize::MAX)]).render(&said(2.0, 140.0, AH));
        assert!(cents(hertz_of(&output), 196.0) < 20.0, "{id}: {}", hertz_of(&output));
    }
}
