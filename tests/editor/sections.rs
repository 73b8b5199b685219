//! The two views, and what they hide.

use deltabend::internals::editor::{Sizes, size_and_zoom};
use deltabend::internals::engine::Control;
use deltabend::internals::params::{ViewKind, factory_presets};
use egui::vec2;

use crate::rig::{DRAWERS, Rig};

fn in_sight(rig: &Rig) -> Vec<&'static str> {
    Control::ALL.into_iter().map(|it| it.spec().name).filter(|name| rig.shows(name)).collect()
}

#[test]
fn a_new_instance_shows_presets_codecs_bytes_and_seven_knobs_in_a_small_window() {
    let rig = Rig::fresh("");
    let mut shown = in_sight(&rig);
    shown.sort();
    let expected = [
        "Amount",
        "Bits",
        "Bypass",
        "Codec",
        "Decoder",
        "Errors",
        "Loss",
        "Mix",
        "Predictor",
        "Rate",
    ];
    assert_eq!(shown, expected);
    assert!(rig.shows("Preset") && rig.shows("Dice") && rig.shows("Byte stream"));
    assert!(rig.harness.ctx.content_rect().size().min_elem() <= 480.0);
    let full = in_sight(&Rig::new(""));
    assert!(full.len() <= 32 && !full.contains(&"XOR"), "{full:?}");
}

#[test]
fn each_view_keeps_its_own_size_and_a_switch_marks_the_song_but_not_the_sound() {
    let mut rig = Rig::fresh("");
    let size = |rig: &Rig| size_and_zoom(rig.shared.view()).0;
    rig.drag(rig.rect("Resize").center(), vec2(40.0, 20.0));
    rig.shared.outbox.take_state_changed();
    rig.click("Full view");
    assert!(rig.shared.outbox.take_state_changed() && rig.shows("Step sizes"));
    assert_eq!(size(&rig), Sizes::FULL.default);
    let mut rig = rig.reopen();
    rig.click("Compact view");
    assert_eq!(size(&rig), Sizes::COMPACT.default + vec2(40.0, 20.0));
    assert_eq!(rig.take_calls(), []);
}

#[test]
fn a_drawer_opens_below_its_stage_and_makes_way_for_the_panels() {
    let mut rig = Rig::new("");
    rig.click("More Bytes");
    assert!(rig.rect("XOR").top() > rig.rect("Burst").bottom());
    rig.turn("Errors", 20.0);
    assert!(rig.shows("XOR"), "the stage's knobs leave it open");
    rig.click("More Input");
    assert!(rig.shows("Clock") && !rig.shows("XOR"));
    rig.click("Spectra");
    assert!(!rig.shows("Clock"));
}

#[test]
fn a_shut_drawer_says_what_acts_in_it() {
    let says = |patch| DRAWERS.map(|name| Rig::new(patch).value(name)).concat();
    assert_eq!(says("xor=129"), "XOR: 129");
    assert_eq!(says("stereo=mono antialias=off"), "Anti-alias: Off, Stereo: Mono");
    assert_eq!(says("guard=off"), "Guard: Off");
    assert_eq!(says("conceal=silence seed=5"), "", "they are set, but do nothing");
    assert_eq!(says("conceal=silence loss=5"), "Conceal: Silence");
}

#[test]
fn the_compact_view_lights_each_hidden_part_that_acts_and_leads_to_it() {
    for (patch, lamp, control) in [
        ("drive=6", "Input", "Drive"),
        ("effort=good", "Encoder", "Effort"),
        ("stuck_low=4", "Bytes", "Stuck Low"),
        ("freeze=on", "Slices", "Freeze"),
        ("overflow=wrap", "Decoder", "Overflow"),
        ("output=-3", "Output", "Output"),
        ("table_scale=2", "Table", "Step Scale"),
        ("machine=nes", "Tone", "Machine"),
        ("keep_low=200", "Analyser", "Keep Low"),
        ("echo=30", "Echo", "Echo Time"),
        ("note_mode=gate", "Notes", "Note Mode"),
        ("side_mode=xor", "Sidechain", "Side Mode"),
    ] {
        let lamp = format!("{lamp} is on");
        assert!(!Rig::fresh("").shows(&lamp));
        let mut rig = Rig::fresh(patch);
        rig.click(&lamp);
        assert!(rig.shared.view().kind == ViewKind::Full && rig.shows(control), "{patch}");
    }
}

#[test]
fn lamps_that_do_not_fit_are_counted_and_named() {
    let mut rig = Rig::fresh(
        "drive=6 effort=good xor=1 freeze=on resync=9 output=-3 attack=9 machine=nes echo=30 \
         note_mode=gate side_mode=xor",
    );
    assert!(rig.help("Also on").contains("Output"));
    rig.click("Also on");
    assert_eq!(rig.shared.view().kind, ViewKind::Full);
}

#[test]
fn a_preset_that_needs_notes_or_a_sidechain_says_so_until_it_has_them() {
    let mut needy = 0;
    for preset in factory_presets().iter().map(|factory| &factory.preset) {
        let says = |words| preset.description.contains(words);
        assert_eq!(says("Needs notes"), preset.settings.needs_notes(), "{}", preset.name);
        assert_eq!(says("Needs a sidechain"), preset.settings.needs_sidechain(), "{}", preset.name);
        needy += usize::from(says("Needs"));
    }
    assert!(needy >= 10);

    let mut rig = Rig::fresh("side_mode=xor");
    assert!(rig.value("Message").contains("needs a sidechain"));
    rig.play_with(&[0.1; 4000], &[], &[0.1; 4000]);
    assert!(!rig.shows("Message"));
    let mut rig = Rig::fresh("note_mode=loop");
    assert!(rig.value("Message").contains("needs notes"));
    rig.click("Show the keys");
    assert!(rig.shows("C4"));
}
