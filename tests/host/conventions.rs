//! The finer points of the two formats: flags, read-back, bus arrangements and note ids.

use std::sync::atomic::Ordering::SeqCst;

use test_host::param_number;
use test_host::rude::{Buffer, Bus, Event, RudeHost};

use crate::rude::{FRAMES, expected, music, played, rude_vst3, started};
use crate::*;

#[test]
fn a_vst3_sidechain_that_is_flagged_silent_is_not_heard() {
    let play = |side: Bus| {
        let inputs = Some(vec![Bus::of(&drums()), side]);
        played(
            &*started(Format::Vst3, "side_mode=steps"),
            Buffer { inputs, ..Buffer::of(&drums()) },
        )
    };
    let litter = Bus::of(&vec![vec![1e-7; drums()[0].len()]; 2]);
    let without = expected(Format::Vst3, "side_mode=steps", &drums());
    assert_same(&play(Bus { flags: 0b11, ..litter }), &without, "flagged");
}

#[test]
fn a_vst3_input_channel_that_is_flagged_silent_is_not_heard() {
    let inputs = Some(vec![Bus { flags: 0b10, ..Bus::of(&music()) }]);
    let output = played(&*started(Format::Vst3, ""), Buffer { inputs, ..Buffer::of(&music()) });
    let left_only = [music().remove(0), vec![0.0; FRAMES]];
    assert_same(&output, &expected(Format::Vst3, "", &left_only), "the left side alone");
}

fn assert_clears_output_flags(format: Format) {
    let outputs = Some(vec![Bus { flags: 0b11, ..Bus::unwritten(2, FRAMES) }]);
    let mut buffer = Buffer { outputs, ..Buffer::of(&music()) };
    assert!(started(format, "").process(&mut buffer));
    assert_eq!(buffer.output().flags, 0);
}

#[test]
fn stale_silence_flags_on_a_vst3_output_are_cleared() {
    assert_clears_output_flags(Format::Vst3);
}

#[test]
fn a_stale_constant_mask_on_a_clap_output_is_cleared() {
    assert_clears_output_flags(Format::Clap);
}

#[test]
fn a_value_set_while_vst3_plays_reads_back_at_once_and_is_heard_from_its_frame() {
    let (host, mix) = (started(Format::Vst3, "bits=2"), param_number("mix"));
    let with_point =
        |value| Buffer { events: vec![(3000, Event::Value(mix, value))], ..Buffer::of(&music()) };
    host.set_value(mix, 0.25);
    assert_eq!(host.value(mix), 0.25);
    let automated = played(&*started(Format::Vst3, "bits=2"), with_point(0.25));
    assert_same(&played(&*host, with_point(0.25)), &automated, "the sound");
    played(&*host, with_point(1.0));
    assert_eq!(host.value(mix), 1.0, "later automation must read back too");

    let state = host.save().unwrap();
    host.set_value(mix, 0.5);
    assert!(host.load(&state));
    host.set_processing(false);
    assert_eq!(host.value(mix), 1.0, "a state replaces a value that is still waiting");
}

#[test]
fn a_value_set_just_before_or_after_vst3_is_deactivated_is_kept() {
    let (host, mix, drive) =
        (started(Format::Vst3, ""), param_number("mix"), param_number("drive"));
    host.set_value(drive, 1.0);
    host.set_active(false);
    host.set_value(mix, 0.25);
    let reopened = rude_vst3();
    assert!(reopened.load(&host.save().unwrap()));
    assert_eq!([reopened.value(mix), reopened.value(drive)], [0.25, 1.0]);
}

#[test]
fn a_vst3_sidechain_that_is_empty_or_surround_is_refused() {
    let host = rude_vst3();
    for [input, side, output] in [[2, 1, 2], [1, 2, 1], [1, 1, 2], [2, 2, 2]] {
        assert!(host.arrange(input, side, output));
        assert_eq!(host.channel_counts().map(|count| count as usize), [input, side, output]);
    }
    for (main, side) in [(2, 6), (1, 0), (2, 0), (1, 3)] {
        assert!(!host.arrange(main, side, main), "a sidechain of {side} was taken");
        assert_eq!(host.channel_counts(), [main as u32; 3], "the nearest arrangement");
    }
}

/// Holds keys 60 and 64 with the ids 7 and 8, and then sends these note-offs.
fn gated(format: Format, releases: &[(i32, i16, i32)]) -> Sound {
    let note = |key, channel, id, velocity| Event::Note { key, channel, id, velocity };
    let mut events = vec![(0, note(60, 0, 7, 99)), (0, note(64, 0, 8, 99))];
    events.extend(releases.iter().map(|&(frame, key, id)| (frame, note(key, key.min(0), id, 0))));
    played(&*started(format, "bits=2 note_mode=gate"), Buffer { events, ..Buffer::of(&drums()) })
}

#[test]
fn a_note_off_by_id_alone_releases_only_its_own_key() {
    for format in Format::both() {
        let by_key = gated(format, &[(4000, 60, -1), (12_000, 64, -1)]);
        assert!(by_key != gated(format, &[]), "the release must be heard");
        let by_id = gated(format, &[(2000, -1, 99), (4000, -1, 7), (12_000, -1, 8)]);
        assert_same(&by_id, &by_key, "released by id");
    }
    let both = gated(Format::Clap, &[(4000, 60, -1), (4000, 64, -1)]);
    assert_same(&gated(Format::Clap, &[(4000, -1, -1)]), &both, "without a key or an id");
}

#[test]
fn a_change_of_claps_render_mode_asks_for_no_restart() {
    let mut plugin = clap_plugin();
    let audio = plugin.activate(RATE, 2).unwrap();
    plugin.render_offline(true).unwrap();
    assert!(!plugin.requests.restart.load(SeqCst));
    plugin.deactivate(audio);
}

#[test]
fn a_clap_hosts_modulation_is_heard_but_not_saved() {
    let (host, mix) = (started(Format::Clap, "bits=2"), param_number("mix"));
    let state = host.save();
    let events = vec![(0, Event::Modulation(mix, -0.75))];
    let output = played(&*host, Buffer { events, ..Buffer::of(&music()) });
    assert_same(&output, &expected(Format::Clap, "bits=2 mix=25", &music()), "modulated");
    assert!(host.save() == state);
}

#[test]
fn choices_are_lists_but_numbers_and_switches_are_not() {
    let mut params = clap_plugin().params().unwrap();
    params.retain(|param| param.flags.contains(clap::ParamInfoFlags::IS_ENUM));
    assert!(params.iter().all(|param| param.flags.contains(clap::ParamInfoFlags::IS_STEPPED)));
    let lists = Vec::from_iter(params.iter().map(|param| param.number));
    assert_eq!(vst3::Module::load(&library()).unwrap().instantiate().unwrap().lists(), lists);
    for id in ["codec", "decoder", "stereo", "latency", "latency_time", "mod1_dest", "window"] {
        assert!(lists.contains(&param_number(id)), "{id}");
    }
    for id in ["mix", "bits", "seed", "voices", "bypass", "freeze"] {
        assert!(!lists.contains(&param_number(id)), "{id}");
    }
}
