//! The pedal, the pitch bend, the wheel, pressure and the panic messages.

use crate::rig::{RATE, Rig, midi, note, samples};
use crate::signal::*;
use crate::voices::{cents_off, chatter};

const PEDAL_DOWN: [u8; 3] = [0xB0, 64, 127];
const PEDAL_UP: [u8; 3] = [0xB0, 64, 0];
const BEND_UP: [u8; 3] = [0xE0, 127, 127];
const MODES: [&str; 6] =
    ["gate", "rate", "loop", "file", "pads", "voice codec=tms5220 latency_time=80"];

/// A square wave for `s8`, with a period of 32 bytes.
fn square() -> Vec<u8> {
    [[40; 16], [216; 16]].concat().repeat(40)
}

fn play(patch: &str, messages: &[(usize, [u8; 3])], input: &[f32]) -> Vec<f32> {
    let mut rig = Rig::mono(patch).with_file(&square());
    rig.notes = messages.iter().map(|&(frame, bytes)| midi(frame, bytes)).collect();
    rig.render(input)
}

#[test]
fn the_pedal_holds_a_key_just_as_a_finger_does_in_every_mode() {
    let (input, on, off) = (chatter(RATE, 0.6), [0x90, 43, 99], [0x80, 43, 0]);
    for patch in MODES.map(|mode| format!("note_mode={mode}")) {
        let fingered = play(&patch, &[(6000, on), (20_000, off)], &input);
        let pedalled = [(6000, on), (7000, PEDAL_DOWN), (9000, off), (20_000, PEDAL_UP)];
        assert_eq!(first_difference(&fingered, &play(&patch, &pedalled, &input)), None, "{patch}");
        let lifted_early = [(10, PEDAL_DOWN), (6000, on), (9000, PEDAL_UP), (20_000, off)];
        assert_eq!(first_difference(&fingered, &play(&patch, &lifted_early, &input)), None);
        assert!(fingered != play(&patch, &[(6000, on), (9000, off)], &input), "{patch}");
        // The order of two messages on one sample is lost in VST3, and so must not matter.
        for [first, second] in [[off, PEDAL_DOWN], [PEDAL_DOWN, off]] {
            let tied = play(&patch, &[(6000, on), (20_000, first), (20_000, second)], &input);
            assert_eq!(first_difference(&fingered, &tied), None, "{patch}");
        }
    }
}

#[test]
fn the_pedal_holds_no_pad_beside_keys_that_play() {
    let input = plucks(RATE, 0.6);
    let pad = [(6000, [0x90, 43, 99]), (9000, [0x80, 43, 0])];
    let pedalled = [&[(0, PEDAL_DOWN)], &pad[..]].concat();
    let [plain, pedalled] =
        [&pad[..], &pedalled].map(|it| play("note_mode=loop pads=on", it, &input));
    assert_eq!(first_difference(&plain, &pedalled), None);
}

#[test]
fn a_bent_loop_or_file_is_in_tune() {
    let input = chatter(RATE, 0.5);
    // The file's 32 bytes are middle C at 8372 Hz.
    for patch in
        ["note_mode=loop", "note_mode=loop note_catch=once", "note_mode=file codec=s8 rate=8372"]
    {
        for (range, bend, key) in [
            (2, BEND_UP, 62),
            (12, [0xE0, 0, 0], 48),
            (24, [0xE0, 0, 32], 48),
            (24, BEND_UP, 84),
            (0, BEND_UP, 60),
        ] {
            let patch = format!("{patch} bend_range={range}");
            let output = play(&patch, &[(3000, [0x90, 60, 99]), (5000, bend)], &input);
            let cents = cents_off(&output[8000..], RATE, key);
            assert!(cents.abs() < 1.0, "{patch}: {cents}");
        }
    }
}

#[test]
fn a_bend_moves_the_rate_and_a_speech_codecs_pitch_as_the_next_key_would() {
    // Without the filter, 5 kHz folds back to the codec's rate less 5 kHz.
    let patch = "note_mode=rate codec=s16le rate=6000 antialias=off bend_range=5";
    let output =
        play(patch, &[(0, [0x90, 60, 99]), (2000, BEND_UP)], &sine(RATE, 1.0, 5000.0, 0.3));
    let rate = 6000.0 * (5.0_f64 / 12.0).exp2();
    let level_at =
        |cents: f64| tone_db(&output[8000..], RATE, rate * (cents / 1200.0).exp2() - 5000.0);
    assert!(level_at(0.0) > -12.0 && level_at(1.0).max(level_at(-1.0)) < level_at(0.0) - 10.0);

    let patch = "note_mode=voice codec=tms5220 clock=native latency_time=80 bend_range=3";
    let vowel = sampled(RATE, 0.8, |t| 0.3 * (t * 120.0).fract() - 0.15);
    let output = play(patch, &[(0, [0x90, 52, 99]), (2000, BEND_UP)], &vowel);
    assert!(cents_off(&output[16_000..], RATE, 55).abs() < 5.0);
}

#[test]
fn a_bend_in_coarse_steps_glides() {
    let bends = (0..8).map(|step| (6000 + 750 * step, [0xE0, 127, 64 + 9 * step as u8]));
    let messages = Vec::from_iter([(0, [0x90, 60, 127])].into_iter().chain(bends));
    let wave = (0..64).flat_map(|n| {
        ((8000.0 * (f64::from(n) / 64.0 * std::f64::consts::TAU).sin()) as i16).to_le_bytes()
    });
    let patch = "note_mode=file codec=s16le rate=32000 bend_range=12 guard=off";
    let mut rig = Rig::mono(patch).with_file(&Vec::from_iter(wave));
    rig.notes = messages.into_iter().map(|(frame, bytes)| midi(frame, bytes)).collect();
    let output = rig.render(&vec![0.0; 14_000]);
    let crossing = |(n, pair): (usize, &[f32])| {
        (pair[0] < 0.0 && pair[1] >= 0.0).then(|| n as f32 + pair[0] / (pair[0] - pair[1]))
    };
    let crossings = Vec::from_iter(output[5000..].windows(2).enumerate().filter_map(crossing));
    let periods = Vec::from_iter(crossings.windows(2).map(|it| it[1] - it[0]));
    // Each step is 170 cents. No period differs from the last by more than a sixth of that.
    assert!(periods.windows(2).all(|it| (1200.0 * (it[0] / it[1]).log2()).abs() < 28.0));
    assert!((periods[0] / periods[periods.len() - 1] - 2.0).abs() < 0.02);
}

#[test]
fn controllers_without_a_note_or_a_route_change_nothing() {
    let input = plucks(RATE, 0.3);
    let messages = [
        (0, BEND_UP),
        (99, PEDAL_DOWN),
        (3000, [0xB0, 1, 99]),
        (5001, [0xD0, 99, 0]),
        (7000, [0xB0, 120, 0]),
    ];
    for patch in MODES.map(|mode| format!("note_mode={mode} bend_range=24")) {
        assert_eq!(
            first_difference(&play(&patch, &[], &input), &play(&patch, &messages, &input)),
            None
        );
    }
}

#[test]
fn the_wheel_pressure_and_bend_drive_their_routes() {
    let input = sine(RATE, 0.3, 300.0, 0.1);
    let plain = level_db(&play("", &[], &input)[6000..]);
    // A quarter of Output's travel is 12 dB.
    for (source, bytes, gain) in [
        ("wheel", [0xB3, 1, 127], 12.0),
        ("pressure", [0xD3, 127, 0], 12.0),
        ("bend", [0xE3, 0, 32], -6.0),
    ] {
        let output = play(&format!("{source}:output:25"), &[(1000, bytes)], &input);
        assert!((level_db(&output[6000..]) - plain - gain).abs() < 0.1, "{source}");
    }
}

#[test]
fn all_notes_off_overrules_the_pedal_and_all_sound_off_the_release_too() {
    let held = [(0, PEDAL_DOWN), (10, [0x90, 60, 99]), (10, [0x90, 67, 99]), (2000, [0x80, 60, 0])];
    let end = |patch: &str, messages: &[(usize, [u8; 3])]| {
        let output = play(patch, &[&held, messages].concat(), &vec![0.0; 30_000]);
        output.iter().rposition(|&sample| sample != 0.0).unwrap()
    };
    let patch = "note_mode=file note_release=250";
    assert_eq!(end(patch, &[]), 29_999);
    assert!((17_900..18_010).contains(&end(patch, &[(6000, [0xB0, 123, 0])])));
    assert!((6100..6200).contains(&end(patch, &[(6000, [0xB0, 120, 0])])));
    assert!((9100..9200).contains(&end(patch, &[(6000, [0xB0, 123, 0]), (9000, [0xB0, 120, 0])])));
}

#[test]
fn a_stop_lets_go_of_a_pedal_that_is_never_lifted_and_of_every_controller() {
    let patch = "note_mode=file codec=s8 rate=8372 wheel:output:-25 pressure:output:-25";
    let (mut rig, silence) = (Rig::mono(patch).with_file(&square()), vec![0.0; samples(0.5)]);
    rig.notes =
        Vec::from([PEDAL_DOWN, BEND_UP, [0xB0, 1, 50], [0xD0, 50, 0]].map(|it| midi(0, it)));
    rig.notes.extend(
        (1..3000)
            .map(|count| note(8 * count, (count / 2 % 128) as u8, 127 * (1 - count as u8 % 2))),
    );
    let output = rig.play(&silence);
    assert!(peak(&output) <= 1.0 && level_db(&output[23_000..]) > -40.0);
    rig.hold(&[]).is_playing = false;
    assert_eq!(peak(&rig.play(&silence)[6000..]), 0.0);
    let again = rig.hold(&[(60, 0, 12_000)]).play(&silence);
    let fresh = Rig::mono(patch).with_file(&square()).hold(&[(60, 0, 12_000)]).play(&silence);
    assert!(snr_db(&fresh, &again) > 40.0 && peak(&again[17_000..]) == 0.0);
}
