//! What notes do in every mode, and the modes that need no voices.

use deltabend::internals::engine::{Note, TimedNote};

use crate::rig::{RATE, Rig, note, random_notes, random_playing, random_settings, render, samples};
use crate::signal::*;

pub const MODES: [&str; 5] = ["gate", "rate", "loop", "file", "pads"];

fn rig(patch: &str) -> Rig {
    Rig::mono(patch).with_file(&Dice(3).bytes(4000))
}

#[test]
fn without_notes_only_the_gate_changes_the_sound() {
    let input = plucks(RATE, 0.3);
    for mode in MODES {
        let expected = if mode == "gate" { render("mix=0", &input) } else { render("", &input) };
        assert_eq!(
            first_difference(&rig(&format!("note_mode={mode}")).render(&input), &expected),
            None
        );
    }
    let played = rig("").hold(&[(40, 100, 9000)]).render(&input);
    assert_eq!(first_difference(&played, &render("", &input)), None);
}

#[test]
fn a_note_begins_and_ends_on_its_exact_sample() {
    let (tone, silence) = (sine(RATE, 0.9, 331.0, 0.3), vec![0.0; samples(0.9)]);
    let pads = (36..46).chain([47]).map(|key| ("pads", key));
    for (mode, key) in [("gate", 60), ("loop", 57), ("file", 60)].into_iter().chain(pads) {
        for (latency, start) in [("aligned", 30_001), ("aligned", 30_050), ("live", 30_017)] {
            // An input gives way to the file before the codec, whose filters ring ahead of that.
            let (mut rig, input) = (rig(""), if mode == "file" { &silence } else { &tone });
            let patch = format!("note_mode={mode} latency={latency}");
            let mut play = |notes: &[_]| rig.restart(&patch).hold(notes).render(input);
            let (plain, held) = (play(&[]), play(&[(key, start, usize::MAX)]));
            assert_eq!(first_difference(&plain, &held), Some(start), "{patch} {key}");
            let end = start + 5003;
            assert_eq!(
                first_difference(&held, &play(&[(key, start, end)])),
                Some(end),
                "{patch} {key}"
            );
        }
    }
}

/// A filter looks ahead, so the clock's change is seen in where the next codec sample falls.
#[test]
fn the_rate_follows_a_note_from_its_exact_sample() {
    let ramp = sampled(RATE, 0.1, |seconds| 5.0 * seconds);
    let patch = "codec=s16le rate=1500 antialias=off interpolation=hold guard=off note_mode=rate";
    let ends: Vec<f32> = (1000..1070)
        .map(|start| {
            // At key 48 the stairs are 64 samples long, and half a sample later for each of delay.
            let output = rig(patch).hold(&[(48, start, usize::MAX)]).render(&ramp);
            let steps: Vec<f32> = output[3000..3640].windows(2).map(|it| it[1] - it[0]).collect();
            let weights = steps.iter().enumerate().map(|(at, step)| {
                let (sin, cos) = (std::f32::consts::TAU * at as f32 / 64.0).sin_cos();
                (step * sin, step * cos)
            });
            let (sin, cos) = weights.fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
            sin.atan2(cos) / std::f32::consts::TAU * 64.0
        })
        .collect();
    for pair in ends.windows(2) {
        let moved = (pair[0] - pair[1] + 32.0).rem_euclid(64.0) - 32.0;
        assert!((0.3..1.7).contains(&moved), "{ends:?}");
    }
}

#[test]
fn key_60_is_the_rate_and_an_octave_doubles_it() {
    let input = sine(RATE, 0.5, 500.0, 0.3);
    let patch = "codec=s16le rate=4000 interpolation=hold note_mode=rate";
    let play = |notes: &[_]| rig(patch).hold(notes).render(&input);
    assert_eq!(first_difference(&play(&[(60, 777, 20_000)]), &play(&[])), None);
    // The stairs put an image of the tone just under the rate.
    let has_rate = |output: &[f32], rate: f64| tone_db(output, RATE, rate - 500.0) > -45.0;
    let legato = play(&[(67, 0, 16_000), (72, 4000, 10_000)]);
    let fifth = 4000.0 * (7.0_f64 / 12.0).exp2();
    assert!(has_rate(&legato[5000..9500], 8000.0) && !has_rate(&legato[5000..9500], fifth));
    assert!(has_rate(&legato[11_000..15_500], fifth) && !has_rate(&legato[11_000..15_500], 8000.0));
    assert!(has_rate(&legato[20_000..23_500], 4000.0));
    let native =
        rig(&format!("{patch} codec=ulaw clock=native")).hold(&[(48, 0, 30_000)]).render(&input);
    assert!(has_rate(&native[5000..20_000], 4000.0));
}

#[test]
fn the_gate_gives_the_wet_signal_in_its_attack_and_the_dry_one_in_its_release() {
    let input = plucks(RATE, 0.4);
    let (wet, dry) = (render("bits=2 output=-3", &input), render("mix=0 output=-3", &input));
    let patch = "bits=2 output=-3 note_mode=gate note_attack=10 note_release=100";
    let output = rig(patch).hold(&[(60, 2000, 9000), (90, 5000, 10_000)]).render(&input);
    assert_eq!(first_difference(&output[2480..10_000], &wet[2480..10_000]), None);
    assert_eq!(first_difference(&output[14_800..], &dry[14_800..]), None);
    for halfway in [2239, 12_399] {
        assert!((output[halfway] - (wet[halfway] + dry[halfway]) / 2.0).abs() < 1e-6);
    }
}

#[test]
fn notes_do_not_click_even_without_attack_or_release() {
    let input = sine(RATE, 1.0, 83.0, 0.5);
    let pads = [36, 37, 38, 39, 46, 47].map(|key| ("pads", key));
    for (mode, key) in [("gate", 60), ("rate", 72), ("rate", 50)].into_iter().chain(pads) {
        // With every bit inverted, the wet signal is as far from the dry one as it can be.
        let patch = format!("codec=s16le xor=255 note_mode={mode} note_attack=0 note_release=0");
        let output = rig(&patch).hold(&[(key, 26_111, 40_003)]).render(&input);
        // A cut would be up to 1.
        let bend = sharpest_bend(&output[2000..47_000]);
        assert!(bend < 0.025, "{mode} {key}: {bend}");
    }
}

#[test]
fn velocity_moves_its_control_while_the_note_is_held() {
    let mut rig = rig("codec=s8 stuck_low=255 clock=host guard=off mix=0");
    rig.set("velocity_dest=mix velocity_depth=80 note_attack=0 note_release=20");
    rig.notes = vec![note(1000, 60, 127), note(3000, 64, 32), note(5000, 64, 0), note(7000, 60, 0)];
    let dry = rig.render(&[1.0; 10_000]);
    for (at, velocity) in [(900, 0.0), (2000, 1.0), (4000, 32.0 / 127.0), (6000, 1.0), (9000, 0.0)]
    {
        assert!((1.0 - dry[at] - 0.8 * velocity).abs() < 0.002, "{at}: {}", dry[at]);
    }
}

#[test]
fn a_stop_a_reset_and_a_change_of_mode_leave_no_note_hanging() {
    type Ending = fn(&mut Rig, &str);
    let endings: [Ending; 3] = [
        |rig, _| rig.is_playing = false,
        |rig, _| rig.engine.reset(),
        |rig, mode| {
            rig.set("note_mode=off");
            rig.play(&[0.0; 3]);
            rig.set(&format!("note_mode={mode}"));
        },
    ];
    let input = sine(RATE, 0.3, 300.0, 0.3);
    for mode in MODES {
        for (number, end) in endings.iter().enumerate() {
            let [plain, hung, ended] =
                [(0, true), (2, false), (2, true)].map(|(notes, is_ended)| {
                    let patch =
                        "codec=s16le rate=44100 resolution=12 velocity_dest=drive velocity_depth=9";
                    let mut rig = rig(&format!("{patch} note_mode={mode}"));
                    rig.hold(&[(43, 5000, usize::MAX), (47, 14_000, usize::MAX)][..notes])
                        .play(&input);
                    rig.notes.clear();
                    if is_ended {
                        end(&mut rig, mode);
                    }
                    let output = rig.play(&input).split_off(samples(0.2));
                    assert!(!is_ended || rig.engine.tail().is_some(), "{mode} {number}");
                    output
                });
            assert!(snr_db(&plain, &ended) > 35.0, "{mode} {number}");
            assert!(snr_db(&plain, &hung) < 20.0, "{mode} {number}");
        }
    }
}

#[test]
fn a_key_is_down_until_every_channel_has_let_it_go() {
    let midi = |frame, bytes| TimedNote { frame, note: Note::from_midi(bytes).unwrap() };
    let mut rig = rig("codec=s8 stuck_low=255 clock=host guard=off note_mode=gate note_release=0");
    rig.notes = vec![
        midi(0, [0x90, 60, 9]),
        midi(0, [0x91, 60, 9]),
        midi(0, [0x91, 60, 9]),
        midi(1000, [0x80, 60, 0]),
        midi(2000, [0x81, 60, 0]),
        midi(3000, [0x95, 1, 9]),
        midi(3500, [0xB4, 123, 0]),
        midi(4000, [0xB5, 123, 0]),
    ];
    let dry = rig.render(&[1.0; 5000]);
    assert_eq!([500, 1500, 2500, 3700, 4500].map(|at| dry[at]), [0.0, 0.0, 1.0, 0.0, 1.0]);
}

#[test]
fn a_lone_note_off_and_a_key_or_channel_out_of_range_change_nothing() {
    let input = plucks(RATE, 0.2);
    let strays = [
        Note::Off { key: Some(40), channel: Some(0) },
        Note::ALL_OFF,
        Note::On { key: 128, channel: 0, velocity: 1.0 },
        Note::On { key: 255, channel: 0, velocity: f32::NAN },
        Note::On { key: 40, channel: 200, velocity: 1.0 },
    ];
    for mode in MODES {
        let mut rig = rig(&format!("note_mode={mode}"));
        let plain = rig.render(&input);
        rig.restart(&format!("note_mode={mode}")).notes =
            strays.map(|note| TimedNote { frame: 4000, note }).into();
        assert_eq!(first_difference(&rig.render(&input), &plain), None, "{mode}");
    }
}

#[test]
fn a_flood_of_notes_stays_under_full_scale_and_leaves_nothing_behind() {
    let input = sine(RATE, 0.5, 220.0, 0.9);
    for mode in MODES {
        let patch = format!("codec=s16le note_mode={mode} note_attack=0");
        let mut rig = rig(&patch);
        let plain = rig.render(&input);
        rig.restart(&patch).notes = random_notes(&mut Dice(4), 20_000, 4000);
        let flooded = rig.render(&input);
        assert!(peak(&flooded) <= 1.0 && first_difference(&flooded, &plain).is_some(), "{mode}");
        assert!(snr_db(&plain[20_000..23_000], &flooded[20_000..23_000]) > 50.0, "{mode}");
    }
}

#[test]
fn with_notes_and_a_sidechain_random_patches_are_sane_and_buffer_sizes_change_nothing() {
    let mut dice = Dice(14);
    for (host, patches) in [(48e3, 240), (44.1e3, 100), (8e3, 40), (192e3, 20)] {
        let (input, length) = (plucks(host, 0.25), (host / 4.0) as usize);
        let reversed: Vec<f32> = input.iter().rev().copied().collect();
        let mut rig = Rig::at(host, 2, "").with_file(&dice.bytes(900));
        for _ in 0..patches {
            let mut settings = random_settings(&mut dice);
            settings.sequences.0.as_flattened_mut().fill_with(|| dice.below(120) as u8);
            let side = ["off", "splice", "xor", "steps", "codes"][dice.below(5)];
            let mode =
                ["gate", "rate", "loop", "loop", "file", "pads", "pads", "pads"][dice.below(8)];
            let change = ["codec=brr", "bits=3", "decoder=u8", "", ""][dice.below(5)];
            let notes = random_playing(&mut dice, 12, length);
            rig.sidechain =
                vec![[vec![0.0; dice.below(999)], sine(host, 0.2, 500.0, 0.4)].concat()];
            let [whole, cut] = [vec![4096], vec![1, 3, 700, 64, 129, 17]].map(|buffers| {
                rig.restart("").settings = settings;
                rig.set(&format!("bypass=off note_mode={mode} side_mode={side}"));
                (rig.buffers, rig.notes) = (buffers, notes.clone());
                let first = rig.play_both(&input, &reversed).concat();
                rig.set(change);
                rig.notes.truncate(5);
                [first, rig.play_both(&reversed[..length / 3], &input[..length / 3]).concat()]
                    .concat()
            });
            let words = crate::rig::words_of(&rig.settings);
            assert!(whole.iter().all(|x| x.is_finite()), "{words}");
            assert_eq!(first_difference(&whole, &cut), None, "{host} {words}");
        }
    }
}
