//! The keyboard, the pads, the steps and the sidechain's page.

use deltabend::internals::engine::{Controller, Note, NoteMode, Pad, TimedNote};
use deltabend::internals::params::Preset;
use egui::accesskit::Toggled;
use egui::{Pos2, vec2};
use egui_kittest::kittest::NodeT;

use crate::rig::{Rig, settings};

const PLAYED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/preset-v3-played.toml");

fn open(tab: &str, assignments: &str) -> Rig {
    let mut rig = Rig::new(assignments);
    rig.click(tab);
    rig
}

/// Each key with its velocity in per cent, or 0 for its end. All keys are 255.
fn sent(rig: &Rig) -> Vec<(u8, u8)> {
    let plain = |note| match note {
        Note::On { key, velocity, .. } => Some((key, (velocity * 100.0) as u8)),
        Note::Off { key, .. } => Some((key.unwrap_or(255), 0)),
        _ => None,
    };
    rig.shared.keyboard.drain().filter_map(plain).collect()
}

fn is_lit(rig: &Rig, name: &str) -> bool {
    let node = rig.node(name).accesskit_node();
    node.toggled() == Some(Toggled::True) || node.is_selected() == Some(true)
}

fn foot(rig: &Rig, key: &str) -> Pos2 {
    rig.rect(key).center_bottom() - vec2(0.0, 3.0)
}

#[test]
fn the_mouse_plays_keys_slides_between_them_and_chooses_a_mode_that_sounds() {
    let mut rig = open("Notes", "");
    let (from, to) = (foot(&rig, "C4"), foot(&rig, "D4"));
    rig.pull(from, to - from);
    assert!(is_lit(&rig, "D4") && !is_lit(&rig, "C4"));
    rig.button(to, false);
    rig.settle();
    assert_eq!(sent(&rig), [(60, 100), (60, 0), (62, 100), (62, 0)]);
    assert_eq!(rig.settings(), settings("note_mode=loop note_catch=once"));
    rig.click("Undo");
    assert_eq!(rig.settings(), settings(""));

    let mut rig = open("Notes", "codec=tms5220");
    rig.click("C4");
    assert_eq!(rig.settings().note_mode, NoteMode::Voice);

    let mut rig = open("Notes", "note_mode=gate");
    rig.click("F#2");
    let [(42, 50..90), (42, 0)] = sent(&rig)[..] else { panic!("not one soft note") };
    assert_eq!(rig.settings().note_mode, NoteMode::Gate);
}

#[test]
fn each_pad_is_labelled_and_plays_its_key() {
    let mut rig = open("Notes", "note_mode=loop");
    for ((_, name, help), key) in Pad::ALL.into_iter().zip(36..) {
        let name = format!("{name} pad");
        assert!(rig.help(&name).starts_with(help));
        rig.click(&name);
        assert_eq!(sent(&rig), [(key, 100), (key, 0)]);
    }
    assert_eq!(rig.settings(), settings("note_mode=loop pads=on pad_timing=beat"));
}

#[test]
fn an_older_song_keeps_its_way_of_playing_under_the_mouse() {
    for (song, name) in [("note_mode=loop", "C4"), ("note_mode=pads", "1/8 pad")] {
        let mut rig = open("Notes", song);
        rig.click(name);
        assert_eq!(rig.settings(), settings(song));
    }
}

#[test]
fn the_bend_springs_back_and_the_wheel_stays_and_both_show_a_keyboards() {
    let mut rig = open("Notes", "note_mode=loop");
    let last = |rig: &Rig| rig.shared.keyboard.drain().last();
    for (name, top, after) in [
        ("Pitch bend", Controller::Bend(1.0), Some(Controller::Bend(0.0))),
        ("Mod wheel", Controller::Wheel(1.0), None),
    ] {
        let from = rig.rect(name).center();
        rig.pull(from, vec2(0.0, -80.0));
        assert_eq!((last(&rig), &*rig.value(name)), (Some(Note::Controller(top)), "100 %"));
        rig.button(from, false);
        rig.settle();
        assert_eq!(last(&rig), after.map(Note::Controller));
    }
    let midi = |bytes| TimedNote { frame: 0, note: Note::from_midi(bytes).unwrap() };
    rig.play_with(&[0.1; 3840], &[[0xE0, 0, 32], [0xB0, 1, 127]].map(midi), &[]);
    assert_eq!([rig.value("Pitch bend"), rig.value("Mod wheel")], ["-50 %", "100 %"]);

    rig.pull(rig.rect("Pitch bend").center(), vec2(0.0, 9.0));
    assert_eq!(last(&rig.reopen()), Some(Note::Controller(Controller::Bend(0.0))));
}

#[test]
fn catch_drops_the_caught_sound_for_a_new_one_and_can_be_undone() {
    let mut rig = open("Notes", "");
    rig.click("Catch");
    assert_eq!(rig.settings(), settings("note_mode=loop note_catch=once"));
    assert!(rig.shared.keyboard.drain().eq([Note::Catch]) && !is_lit(&rig, "Catch"));

    let caught = Preset::read(PLAYED.as_ref()).unwrap().frozen.unwrap();
    rig.shared.set_frozen(caught.clone());
    rig.settle();
    assert!(is_lit(&rig, "Catch"));
    rig.click("Catch");
    assert!(rig.shared.frozen().is_empty());
    rig.click("Undo");
    assert_eq!(rig.shared.frozen(), caught);
}

#[test]
fn a_key_without_a_job_or_a_voice_is_not_lit() {
    let on = |key| TimedNote { frame: 0, note: Note::from_midi([0x90, key, 99]).unwrap() };
    for (song, lit) in [
        ("", [false; 3]),
        ("note_mode=gate", [true; 3]),
        ("note_mode=loop voices=2", [false, true, true]),
        ("note_mode=rate", [false, false, true]),
        ("note_mode=rate pads=on", [true, false, true]),
        ("note_mode=rate clock=host", [false; 3]),
        ("note_mode=file", [false; 3]),
        ("note_mode=voice", [false; 3]),
        ("velocity_dest=errors velocity_depth=9", [false, false, true]),
    ] {
        let mut rig = open("Notes", song);
        rig.play_with(&[0.1; 5760], &[40, 60, 72].map(on), &[]);
        assert_eq!(["E2", "C4", "C5"].map(|key| is_lit(&rig, key)), lit, "{song}");
    }
}

#[test]
fn hold_makes_chords_that_end_with_it_or_with_the_window() {
    let mut rig = open("Notes", "note_mode=loop");
    let keys = |rig: &Rig| Vec::from_iter(sent(rig).into_iter().map(|(key, it)| (key, it > 0)));
    for name in ["Hold", "C#3", "F#3", "A#3", "F#3", "Steps", "Notes"] {
        rig.click(name);
    }
    assert_eq!(keys(&rig), [(255, false), (49, true), (54, true), (58, true), (54, false)]);
    assert!(is_lit(&rig, "C#3") && !is_lit(&rig, "F#3"));
    rig.click("Hold");
    assert_eq!(keys(&rig), [(255, false)]);
    rig.click("Hold");
    rig.click("C#3");
    assert_eq!(keys(&rig.reopen()), [(255, false), (49, true), (255, false)]);
}

#[test]
fn no_release_is_lost_while_the_hosts_audio_is_off() {
    let mut rig = open("Notes", "note_mode=loop");
    rig.shared.keyboard.press(70, 1.0);
    assert_eq!(sent(&rig), [(70, 100)]);
    rig.shared.keyboard.release(Some(70));
    (0..40).for_each(|_| rig.click("C#3"));
    assert_eq!(sent(&rig)[0], (255, 0));
}

#[test]
fn incoming_notes_light_their_keys_and_pads_however_short_they_are() {
    let mut rig = open("Notes", "note_mode=loop pads=on");
    let midi = |(frame, key, velocity)| TimedNote {
        frame,
        note: Note::from_midi([0x90, key, velocity]).unwrap(),
    };
    rig.play_with(&[0.1; 1920], &[(0, 40, 99), (5, 72, 99), (9, 72, 0)].map(midi), &[]);
    assert!(is_lit(&rig, "Reverse pad") && is_lit(&rig, "E2") && is_lit(&rig, "C5"));
    assert!(!is_lit(&rig, "Freeze pad") && !is_lit(&rig, "C4"));
    rig.play(&[0.1; 4000]);
    assert!(!is_lit(&rig, "Reverse pad") && !is_lit(&rig, "C5"));
}

fn lane(rig: &Rig, number: usize) -> [u8; 16] {
    rig.settings().sequences.0[number]
}

#[test]
fn a_stroke_draws_steps_and_is_undone_compared_and_saved_as_one() {
    let mut rig = open("Steps", "");
    let plot = rig.rect("Seq 2 Steps").shrink(5.0);
    rig.drag(plot.left_bottom(), plot.right_top() - plot.left_bottom());
    let drawn = lane(&rig, 1);
    assert!(drawn.is_sorted() && (drawn[0], drawn[15]) == (0, 100) && (40..65).contains(&drawn[8]));
    assert_eq!(lane(&rig, 0), [0; 16]);
    assert!(rig.shared.outbox.take_state_changed());
    rig.click("Undo");
    assert_eq!(lane(&rig, 1), [0; 16]);
    rig.click("Redo");
    rig.click("B");
    rig.click("Seq 2 Clear");
    assert_eq!(lane(&rig, 1), [0; 16]);
    rig.click("A");
    assert_eq!(lane(&rig, 1), drawn);
    rig.click("Next preset");
    assert_eq!(lane(&rig, 1), [0; 16]);
    rig.click("Undo");
    assert_eq!(lane(&rig, 1), drawn);
}

#[test]
fn the_fill_tools_act_on_the_steps_that_play() {
    let mut rig = open("Steps", "seq1_length=8");
    let rhythm =
        |rig: &Rig| String::from_iter(lane(rig, 0).map(|it| if it == 100 { 'x' } else { '.' }));
    for (tool, expected) in [
        ("Euclidean", "x..x..x........."),
        ("Euclidean", "x.x.x.x........."),
        ("Euclidean", "x.x.xx.x........"),
        ("Shift right", "xx.x.xx........."),
        ("Shift left", "x.x.xx.x........"),
        ("Clear", "................"),
    ] {
        rig.click(&format!("Seq 1 {tool}"));
        assert_eq!(rhythm(&rig), expected, "{tool}");
    }
    rig.click("Seq 1 Random");
    let first = lane(&rig, 0);
    rig.click("Seq 1 Random");
    assert!(first != lane(&rig, 0) && first[8..] == [0; 8]);
    rig.click("Undo");
    assert_eq!(lane(&rig, 0), first);
}

#[test]
fn each_lane_shows_the_step_that_is_playing() {
    let mut rig = open("Steps", "seq2_rate=1/8 seq2_length=2");
    rig.play(&[0.1; 38_400]);
    assert_eq!([rig.value("Seq 1 Steps"), rig.value("Seq 2 Steps")], ["step 7", "step 2"]);
}

#[test]
fn the_sidechains_page_shows_its_level_and_says_when_nothing_is_connected() {
    let mut rig = open("Sidechain", "side_mode=steps codec=brr");
    let level = |rig: &Rig| rig.node("Sidechain level").accesskit_node().numeric_value().unwrap();
    rig.play(&[0.1; 4000]);
    assert!(
        rig.value("Sidechain state").starts_with("Nothing is connected") && level(&rig) <= -60.0
    );
    rig.play_with(&[0.1; 4000], &[], &[0.25; 4000]);
    assert!(
        rig.value("Sidechain state").contains("its headers") && (level(&rig) + 12.0).abs() < 0.1
    );
    rig.play(&vec![0.1; 250_000]);
    assert!(rig.value("Sidechain state").starts_with("Nothing is connected"));
    assert!(open("Sidechain", "side_mode=codes codec=u8").help("Side Amount").contains("no steps"));
}
