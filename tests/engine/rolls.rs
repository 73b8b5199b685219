//! `pad_timing=beat`, and the pads beside the keys of another mode.

use deltabend::internals::engine::Pad;

use crate::rig::{RATE, Rig, render};
use crate::signal::*;
use crate::voices::{HELD, chatter, sounding};

const BEAT: &str = "pads=on pad_timing=beat";

/// A kick on each beat, each at a pitch of its own.
fn kicks(bpm: f64, beats: f64) -> Vec<f32> {
    sampled(RATE, beats * 60.0 / bpm, |t| {
        let (beat, age) = ((t * bpm / 60.0).floor(), t % (60.0 / bpm));
        let cycles = (60.0 + 9.0 * beat) * age + 3.0 * (1.0 - (-40.0 * age).exp());
        0.6 * (std::f64::consts::TAU * cycles).sin() * (-30.0 * age).exp()
    })
}

#[test]
fn a_stutter_rolls_the_hit_whether_the_press_is_early_exact_or_late() {
    for (bpm, patch) in
        [(120.0, "codec=psx rate=32000"), (180.0, "latency_time=160"), (60.0, "codec=ms")]
    {
        let (input, beat) = (kicks(bpm, 4.0), (60.0 * RATE / bpm) as usize);
        let plain = render(patch, &input);
        for pad in Pad::STUTTERS {
            let length = (pad.beats() * beat as f64) as usize;
            for press in [beat - 1440, beat, beat + 1440] {
                let mut rig = Rig::mono(&format!("{patch} {BEAT}"));
                rig.bpm = bpm;
                let output = rig.hold(&[(pad.key(), press, HELD)]).render(&input);
                for start in (beat..4 * beat - length).step_by(length) {
                    let snr =
                        snr_db(&plain[beat..][..length - 100], &output[start..][..length - 100]);
                    assert!(snr > 25.0, "{bpm} {pad:?} from {press}, at {start}: {snr} dB");
                }
            }
        }
    }
}

#[test]
fn a_roll_keeps_the_hit_on_the_songs_first_beat_in_a_dense_stream_and_without_a_song() {
    let input = kicks(120.0, 3.0);
    let has_hit = |output: &[f32], start: usize| level_db(&output[start..][..2880]) > -14.5;
    let output = Rig::mono(BEAT).hold(&[(Pad::Eighth.key(), 0, HELD)]).render(&input);
    assert!(has_hit(&output, 12_000) && has_hit(&output, 36_000) && !has_hit(&output, 18_000));

    // The history holds less than a quarter note of this stream, so an eighth rolls.
    let mut rig = Rig::mono(&format!("codec=s32le rate=96000 {BEAT}"));
    assert!(has_hit(&rig.hold(&[(Pad::Quarter.key(), 24_000, HELD)]).render(&input), 36_000));

    let mut rig = Rig::mono(BEAT);
    rig.is_playing = false;
    let output =
        rig.hold(&[(Pad::Eighth.key(), 2500, HELD)]).render(&[&[0.0; 2500], &input[..]].concat());
    assert!(has_hit(&output, 14_500) && !has_hit(&output, 12_000 - 2880));
}

#[test]
fn a_shorter_roll_takes_over_the_same_hit_on_the_grid() {
    let (input, hit) = (kicks(120.0, 3.0), 24_000..26_800);
    let plain = render("", &input);
    for press in [42_000 - 1440, 42_000, 42_000 + 1440] {
        let pads = [(Pad::Eighth.key(), 24_500, HELD), (Pad::ThirtySecond.key(), press, HELD)];
        let output = Rig::mono(BEAT).hold(&pads).render(&input);
        for start in (45_000..69_000).step_by(3000) {
            assert!(snr_db(&plain[hit.clone()], &output[start..][..hit.len()]) > 25.0, "{press}");
        }
    }
}

#[test]
fn no_pad_is_more_than_3_db_louder_than_the_track() {
    let loudest =
        |sound: &[f32]| sound.windows(2880).step_by(96).map(level_db).fold(f64::MIN, f64::max);
    for input in [kicks(120.0, 3.0), chatter(RATE, 1.5), plucks(RATE, 1.5)] {
        for patch in ["", "codec=psx rate=32000", "codec=ms rate=4000", "codec=s16le", "codec=g726"]
        {
            let track = loudest(&render(patch, &input));
            for (pad, name, _) in Pad::ALL {
                for press in [24_000, 25_200] {
                    let mut rig = Rig::mono(&format!("{patch} {BEAT}"));
                    let gain =
                        loudest(&rig.hold(&[(pad.key(), press, HELD)]).render(&input)) - track;
                    assert!(gain < 3.0, "{patch} {name} at {press}: {gain} dB");
                }
            }
        }
    }
}

#[test]
fn the_pads_are_the_same_in_every_mode_and_leave_the_other_keys_their_job() {
    let (input, file) = (plucks(RATE, 0.7), Dice(3).bytes(999));
    let play =
        |patch: &str, notes: &[_]| Rig::mono(patch).with_file(&file).hold(notes).render(&input);
    for pad in [Pad::Sixteenth, Pad::Slip, Pad::Dive] {
        let notes = [(pad.key(), 9000, HELD)];
        let expected = play("note_mode=pads", &notes);
        for mode in ["off", "gate", "rate", "loop", "file", "voice"] {
            let output = play(&format!("note_mode={mode} pads=on"), &notes);
            assert!(snr_db(&expected[9200..], &output[9200..]) > 90.0, "{pad:?} {mode}");
        }
    }
    for mode in ["gate", "rate", "loop", "file"] {
        let [with, without] = ["on", "off"]
            .map(|it| play(&format!("note_mode={mode} pads={it}"), &[(48, 900, 9000)]));
        assert_eq!(first_difference(&with, &without), None, "{mode}");
    }
}

#[test]
fn a_chord_outlasts_turning_the_pads_on_and_takes_their_damage() {
    let (mut rig, silence) = (Rig::mono("note_mode=loop"), vec![0.0; 20_000]);
    rig.hold(&[(40, 2000, HELD), (60, 2000, HELD)]).play(&sine(RATE, 0.1, 50.0, 0.2));
    rig.hold(&[]).set("pads=on");
    let clean = rig.play(&silence).split_off(4000);
    assert_eq!(sounding(&clean, &[40, 60]), [60]);
    let slipped = rig.hold(&[(Pad::Slip.key(), 0, HELD)]).play(&silence).split_off(4000);
    assert!((sharpest_bend(&slipped) / sharpest_bend(&clean) - 1.0).abs() > 0.2);
}
