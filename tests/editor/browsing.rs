//! Trying presets and codecs, favourites, the search, and the locks on Mix and Output.

use std::fs;

use deltabend::internals::codec::Codec;
use deltabend::internals::engine::Settings;
use deltabend::internals::params::{Preset, factory_presets};
use egui::Key;

use crate::presets::{library, write};
use crate::rig::{Rig, settings};

fn factory(id: &str) -> &'static Preset {
    &factory_presets().iter().find(|factory| factory.id == id).unwrap().preset
}

/// The editor fits the Latency Time, which is no part of a preset.
pub fn has_sound_of(rig: &Rig, id: &str) -> bool {
    let preset = factory(id).settings;
    Settings { latency_time: preset.latency_time, ..rig.settings() } == preset
}

fn stars(rig: &Rig) -> String {
    fs::read_to_string(library(rig).folder().join("favourites.txt")).unwrap_or_default()
}

fn star(rig: &mut Rig, name: &str) {
    rig.point_at(name);
    rig.click(&format!("Star {name}"));
}

#[test]
fn presets_are_tried_by_click_and_by_key_until_a_double_click_keeps_one() {
    for mut rig in [Rig::new(""), Rig::fresh("")] {
        rig.click("Preset");
        for id in ["video-call", "64k-download"] {
            rig.pause();
            rig.click(&factory(id).name);
            assert!(has_sound_of(&rig, id) && rig.shows("Search"));
        }
        rig.press(Key::ArrowDown);
        assert!(has_sound_of(&rig, "video-call"));
        rig.double_click(rig.rect("Dying Earbud").center());
        assert!(has_sound_of(&rig, "dying-earbud") && !rig.shows("Search"));
    }
}

#[test]
fn the_browser_opens_at_the_present_preset() {
    let mut rig = Rig::fresh("");
    rig.click("Previous preset");
    let last = &factory_presets().last().unwrap().preset.name;
    rig.click("Preset");
    rig.settle();
    assert!(rig.harness.ctx.content_rect().contains_rect(rig.rect(last)));
}

#[test]
fn favourites_are_kept_for_every_instance_and_can_be_listed_alone() {
    let mut rig = Rig::fresh("");
    rig.click("Next preset");
    rig.click("Favourite");
    rig.click("Preset");
    star(&mut rig, "MiniDisc");
    star(&mut rig, "Video Call");
    rig.wait_until("starred", |rig| stars(rig) == "64k-download\nminidisc\nvideo-call\n");
    star(&mut rig, "Video Call");
    assert!(has_sound_of(&rig, "64k-download"), "a star loads nothing");
    rig.wait_until("written", |rig| stars(rig) == "64k-download\nminidisc\n");

    let mut rig = rig.reopen();
    rig.click("Preset");
    rig.click("Favourites");
    rig.wait_for("MiniDisc");
    assert!(rig.shows("64k Download") && !rig.shows("Video Call"));
    rig.press(Key::ArrowDown);
    assert!(has_sound_of(&rig, "minidisc"));
}

#[test]
fn a_star_given_just_before_the_editor_closes_is_kept() {
    let mut rig = Rig::fresh("");
    rig.click("Next preset");
    rig.node("Favourite").click();
    rig.harness.step();
    rig.reopen().wait_until("written", |rig| stars(rig) == "64k-download\n");
}

#[test]
fn a_star_follows_a_renamed_preset_and_lines_that_name_nothing_are_kept() {
    let mut rig = Rig::new("");
    write(&rig, "Old", "version = 1");
    fs::write(library(&rig).folder().join("favourites.txt"), "\u{feff}Gone\r\n OLD.toml \r\n")
        .unwrap();
    rig.click("Preset");
    rig.click("Favourites");
    rig.wait_for("Rename Old");
    rig.click("Rename Old");
    rig.type_text("New");
    rig.press(Key::Enter);
    rig.wait_for("Delete New");
    assert_eq!(stars(&rig), "Gone\nnew.toml\n");
    rig.click("Delete New");
    rig.click("Delete");
    rig.wait_until("deleted", |rig| stars(rig) == "Gone\n");
}

#[test]
fn favourites_that_cannot_be_read_are_named_and_not_overwritten() {
    let mut rig = Rig::new("");
    write(&rig, "Any", "version = 1");
    let long = "snes\n".repeat(300_000);
    fs::write(library(&rig).folder().join("favourites.txt"), &long).unwrap();
    rig.click("Favourite");
    rig.wait_for("Dismiss");
    assert!(rig.value("Message").contains("favourites.txt: at over 1 MiB") && stars(&rig) == long);
}

#[test]
fn locked_mix_and_output_outlast_presets_and_do_not_count_as_an_edit() {
    let mut rig = Rig::new("mix=40 output=-7");
    rig.click("Lock Mix");
    assert!(rig.shared.outbox.take_state_changed());
    let mut rig = rig.reopen();
    rig.click("Next preset");
    assert_eq!((rig.settings().mix, rig.settings().output), (40.0, 0.0));
    assert_eq!(rig.value("Preset"), "64k Download");

    rig.turn("Output", -55.0);
    rig.click("Preset");
    for name in ["Mix lock", "Output lock", "MiniDisc"] {
        rig.click(name);
    }
    assert_eq!((rig.settings().mix, rig.settings().output), (100.0, -12.0));
}

#[test]
fn a_locked_knob_can_still_be_turned_and_compared() {
    let mut rig = Rig::new("");
    rig.click("Lock Mix");
    rig.click("B");
    rig.turn("Mix", -110.0);
    assert_eq!(rig.settings(), settings("mix=50"));
    rig.click("A");
    assert_eq!(rig.settings(), settings(""));
}

#[test]
fn a_makers_name_finds_all_its_codecs_and_their_presets() {
    for (maker, ids) in [
        ("nintendo", &["brr", "vadpcm", "dsp", "dmc", "s8"][..]),
        ("SEGA", &["adx", "dk4", "dk3", "4xm", "sm8", "aica", "adx-cri"]),
        ("sony", &["brr", "psx", "xa", "atrac1"]),
    ] {
        let mut rig = Rig::new("");
        rig.click("Codec");
        rig.type_text(maker);
        let found = Codec::all().map(Codec::spec).filter(|spec| rig.shows(spec.name));
        assert_eq!(Vec::from_iter(found.map(|spec| spec.id)), ids);
    }
    let mut rig = Rig::new("");
    rig.click("Preset");
    rig.type_text("nintendo");
    assert!(["NES", "SNES", "N64"].iter().all(|name| rig.shows(name)) && !rig.shows("Neo Geo"));
}

#[test]
fn a_name_is_found_before_a_description() {
    let mut rig = Rig::fresh("");
    rig.click("Preset");
    rig.type_text("seven");
    assert!(rig.shows("Eight-Bit Master"));
    rig.press(Key::Enter);
    assert_eq!(rig.value("Preset"), "Seven Over Four");
}
