//! Routes that are not host parameters, and the sources that only they have.

use std::sync::atomic::Ordering::Relaxed;

use deltabend::internals::engine::{Control, Group, Kind};

use crate::rig::{RATE, Rig, note, render, samples};
use crate::signal::*;

fn live_value(rig: &Rig, control: Control) -> f32 {
    rig.monitor.as_ref().unwrap().live_value(control).load(Relaxed)
}

fn monitored(patch: &str) -> Rig {
    let mut rig = Rig::mono(patch);
    rig.monitor = Some(Default::default());
    rig
}

#[test]
fn a_route_sounds_the_same_in_a_host_parameter_as_out_of_one() {
    let input = plucks(RATE, 0.5);
    for (parameters, route) in [
        ("mod2_source=lfo1 mod2_dest=rate mod2_depth=20", "lfo1:rate:20"),
        ("mod1_source=env mod1_dest=bits mod1_depth=-40", "env:bits:-40"),
        ("seq2_dest=errors seq2_depth=70", "seq2:errors:70"),
        ("seq2_dest=freeze seq2_depth=100", "seq2:freeze:100"),
        ("velocity_dest=drive velocity_depth=-30", "velocity:drive:-30"),
    ] {
        let [old, new, none] = [parameters, route, ""].map(|patch| {
            let mut rig = Rig::mono(patch);
            rig.settings.sequences.0[1] = std::array::from_fn(|step| (step * 37 % 101) as u8);
            rig.hold(&[(60, 5000, 15_000)]).render(&input)
        });
        assert_eq!(first_difference(&old, &new), None, "{route}");
        assert!(first_difference(&new, &none).is_some(), "{route}");
    }
}

#[test]
fn twenty_three_routes_each_move_a_control_of_their_own() {
    let mut rig = monitored("macro1=100 seq1_dest=errors seq2_dest=loss velocity_dest=shuffle");
    rig.set("seq1_depth=20 seq2_depth=20 velocity_depth=20");
    for (slot, id) in (1..).zip(["reverse", "dither", "jitter", "echo"]) {
        rig.set(&format!("mod{slot}_source=env mod{slot}_dest={id} mod{slot}_depth=20"));
    }
    for id in
        "drive output burst emphasis resonance predictor table_scale table_curve attack decay \
               noise_shape width slice rate keep_low xor"
            .split_whitespace()
    {
        rig.set(&format!("macro1:{id}:20"));
    }
    rig.settings.sequences.0 = [[100; 16]; 2];
    rig.hold(&[(60, 0, 9000)]).play(&[0.5; 4000]);
    let moved = |control: &Control| live_value(&rig, *control) > rig.settings.get(*control);
    assert_eq!(Control::ALL.into_iter().filter(moved).count(), 23);
}

/// A macro that is held stands for a turn of the knob, so the two must sound alike.
#[test]
fn every_number_is_a_destination_that_reaches_the_sound() {
    let base = "codec=ms rate=9000 bits=3 block=64 errors=40 resync=50 loss=20 slice=9 \
        file_mode=xor file_amount=40 file_length=50 high_cut=5000 side_mode=splice side_amount=50 \
        echo=30 echo_time=40 \
        note_mode=gate note_attack=30 lfo1_rate=9 lfo2_rate=7 seq1_rate=1/64 seq2_rate=1/64 \
        seq1_length=3 seq2_length=3 seq1_dest=drive seq2_dest=emphasis velocity_dest=predictor \
        mod1_source=env mod2_source=lfo1 mod3_source=lfo2 mod4_source=lfo1 mod1_dest=mix \
        mod2_dest=rate mod3_dest=table_scale mod4_dest=attack mod1_depth=-9 mod2_depth=9 \
        mod3_depth=9 mod4_depth=9 seq1_depth=9 seq2_depth=9 velocity_depth=9 \
        macro1:decay:50 macro2:dither:50 macro3:resonance:50 macro4=100";
    let left = plucks(RATE, 0.25);
    let right = Vec::from_iter(left.iter().rev().copied());
    let mut rig = Rig::stereo("").with_file(&Dice(5).bytes(3000));
    rig.sidechain = vec![sine(RATE, 0.25, 300.0, 0.2)];
    rig.hold(&[(60, 500, 6000)]);
    let mut play = |route: &str| {
        rig.restart(&format!("{base} {route}"));
        rig.settings.sequences.0 = [std::array::from_fn(|step| (step * 37 % 101) as u8); 2];
        rig.play_both(&left, &right).concat()
    };
    let numbers = Control::ALL.into_iter().filter(|it| matches!(it.spec().kind, Kind::Number(_)));
    let tested_elsewhere = [Control::Macro4, Control::BendRange, Control::Voices];
    for control in numbers.chain([Control::Freeze]).filter(|it| !tested_elsewhere.contains(it)) {
        let id = control.spec().id;
        let codec = if control.spec().group == Group::Bands { "codec=sbc" } else { "" };
        let plain = play(codec);
        let moves = |depth| {
            first_difference(&play(&format!("{codec} macro4:{id}:{depth}")), &plain).is_some()
        };
        assert!([60, -60].into_iter().any(moves), "{id}");
    }
}

#[test]
fn the_bend_range_and_the_voices_are_destinations_too() {
    let play = |patch: &str| {
        let mut rig = Rig::mono(&format!("note_mode=loop macro1=100 {patch}"));
        rig.hold(&[(60, 2000, 9000), (67, 3000, 9000)]);
        rig.notes.insert(0, crate::rig::midi(0, [0xE0, 127, 127]));
        rig.render(&plucks(RATE, 0.25))
    };
    for (route, knob) in
        [("macro1:bend_range:50", "bend_range=14"), ("macro1:voices:-60", "voices=1")]
    {
        assert!(play(knob) != play(""), "{knob}");
        assert_eq!(first_difference(&play(route), &play(knob)), None, "{route}");
    }
}

#[test]
fn a_macro_at_0_changes_nothing_and_one_at_100_is_a_turn_of_the_knob() {
    let input = plucks(RATE, 0.3);
    let routes = "macro2:errors:50 macro2:echo:40 macro2:drive:25";
    assert_eq!(render(routes, &input), render("", &input));
    assert_eq!(
        render(&format!("{routes} macro2=100"), &input),
        render("errors=50 echo=40 drive=12", &input)
    );
    let mut rig = Rig::mono(routes);
    rig.play(&input);
    assert!(rig.engine.tail().is_some());
}

#[test]
fn a_macro_that_jumps_does_not_click() {
    let input = sine(RATE, 0.3, 100.0, 0.5);
    let mut rig = Rig::mono("mix=0 macro1:output:-50");
    let mut output = rig.play(&input[..5050]);
    rig.set("macro1=100");
    output.extend(rig.play(&input[5050..]));
    assert!(sharpest_bend(&output[2000..]) < 0.003 && peak(&output[9000..]) < 0.04);
}

#[test]
fn key_counts_from_middle_c_and_outlasts_its_note_but_not_a_stop() {
    let mut rig = monitored("key:table_curve:50");
    for (key, expected) in [(90, 50.0), (60, 0.0), (45, -25.0)] {
        rig.hold(&[(key, 0, 1000)]).play(&[0.0; 6000]);
        assert_eq!(live_value(&rig, Control::TableCurve), expected);
    }
    rig.is_playing = false;
    rig.hold(&[]).play(&[0.0; 6000]);
    assert_eq!(live_value(&rig, Control::TableCurve), 0.0);
}

#[test]
fn velocity_sets_the_attack_of_its_own_note() {
    let after_50_ms = |velocity| {
        let mut rig = Rig::mono(
            "codec=s16le drive=-24 note_mode=gate note_attack=400 velocity:note_attack:-100",
        );
        rig.notes = vec![note(0, 60, velocity)];
        peak(&rig.render(&sine(RATE, 0.1, 500.0, 0.5))[samples(0.05)..])
    };
    assert!(after_50_ms(127) < 0.04 && after_50_ms(1) > 0.4);
}
