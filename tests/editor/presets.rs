//! Loading, saving, renaming and deleting presets.

use std::fs;

use deltabend::internals::engine::Control;
use deltabend::internals::params::{Library, factory_presets};
use egui::Key;

use crate::browsing::has_sound_of;
use crate::rig::{Rig, settings};

pub fn library(rig: &Rig) -> Library {
    Library::at(rig.folder.path().join("presets"))
}

fn names(rig: &Rig) -> Vec<String> {
    library(rig).list().unwrap().into_iter().map(|preset| preset.name).collect()
}

fn saved_rate(rig: &Rig, name: &str) -> f32 {
    library(rig).find(name).unwrap().unwrap().load().unwrap().settings.rate
}

pub fn write(rig: &Rig, name: &str, text: &str) {
    fs::create_dir_all(library(rig).folder()).unwrap();
    fs::write(library(rig).folder().join(format!("{name}.toml")), text).unwrap();
}

pub fn save_as(rig: &mut Rig, name: &str) {
    rig.click("Save preset");
    rig.type_text(name);
    rig.press(Key::Enter);
}

#[test]
fn a_factory_preset_loads_as_one_step_and_spares_bypass_and_latency() {
    let before = "errors=33 bypass=on latency=live";
    let mut rig = Rig::new(before);
    let preset = &factory_presets()[1].preset;
    rig.click("Preset");
    rig.click(&preset.name);
    rig.click("Close");
    let mut expected = preset.settings;
    (expected.bypass, expected.latency) = (true, settings(before).latency);
    assert_eq!(rig.settings(), expected);
    assert_eq!(rig.value("Preset"), preset.name);
    rig.automate(Control::Seed, 4321.0);
    assert_eq!(rig.value("Preset"), format!("{} (edited)", preset.name));
    rig.automate(Control::Seed, preset.settings.seed.into());
    rig.click("Undo");
    assert_eq!(rig.settings(), settings(before));
}

#[test]
fn the_arrows_step_through_the_presets() {
    let mut rig = Rig::new("");
    for arrow in ["Next preset", "Next preset", "Previous preset"] {
        rig.click(arrow);
    }
    assert!(has_sound_of(&rig, factory_presets()[0].id));
}

#[test]
fn a_preset_saved_just_before_the_editor_closes_is_kept() {
    let mut rig = Rig::new("rate=4321");
    rig.click("Save preset");
    rig.type_text("Late");
    rig.harness.key_down(Key::Enter);
    rig.harness.step();
    let mut rig = rig.reopen();
    rig.wait_until("saved", |rig| names(rig) == ["Late"]);
    assert_eq!(saved_rate(&rig, "Late"), 4321.0);
}

#[test]
fn a_saved_preset_comes_back_with_its_drawn_table_whatever_its_name() {
    let mut rig = Rig::new("rate=4321");
    rig.click("Randomise");
    let sound = rig.settings();
    save_as(&mut rig, "../a/b");
    rig.wait_until("saved", |rig| rig.value("Preset") == "../a/b");
    assert_eq!(names(&rig), ["../a/b"]);
    rig.click("Next preset");
    assert_eq!(rig.settings(), settings(""));
    rig.click("Preset");
    rig.type_text("yours");
    rig.click("../a/b");
    rig.wait_until("loaded", |rig| rig.settings() == sound);
}

#[test]
fn nothing_is_overwritten_without_asking() {
    let mut rig = Rig::new("rate=2000");
    write(&rig, "Mine", "version = 1\n[params]\nrate = 1000");
    save_as(&mut rig, "mine");
    rig.wait_for("Replace");
    rig.click("Cancel");
    assert_eq!(saved_rate(&rig, "Mine"), 1000.0);
    save_as(&mut rig, "mine");
    rig.wait_for("Replace");
    rig.click("Replace");
    rig.wait_until("replaced", |rig| saved_rate(rig, "Mine") == 2000.0);
}

#[test]
fn an_empty_name_is_asked_for_again() {
    let mut rig = Rig::new("");
    save_as(&mut rig, " ");
    rig.wait_for("Preset name");
    rig.type_text("Second try");
    rig.click("Save");
    rig.wait_until("saved", |rig| names(rig) == ["Second try"]);
}

#[test]
fn a_preset_is_renamed_and_then_deleted_only_once_confirmed() {
    let mut rig = Rig::new("");
    write(&rig, "Old", "version = 1");
    rig.click("Preset");
    rig.type_text("yours");
    rig.wait_for("Rename Old");
    rig.click("Rename Old");
    rig.type_text("New");
    rig.press(Key::Enter);
    rig.wait_for("Delete New");
    rig.click("Delete New");
    rig.click("Cancel");
    assert_eq!(names(&rig), ["New"]);
    rig.click("Delete New");
    rig.click("Delete");
    rig.wait_until("deleted", |rig| names(rig).is_empty() && !rig.shows("New"));
}

#[test]
fn a_broken_preset_is_named_changes_nothing_and_can_be_stepped_past() {
    let mut rig = Rig::new("rate=2000");
    write(&rig, "Broken", "version = 1\n[params]\nrate = 1000\ncodec = = 3");
    write(&rig, "Sound", "version = 1\n[params]\nrate = 3000");
    rig.click("Preset");
    rig.type_text("yours");
    rig.wait_for("Broken");
    rig.click("Broken");
    rig.wait_for("Dismiss");
    assert!(rig.value("Message").contains("Broken.toml"));
    assert_eq!(rig.take_calls(), []);
    rig.click("Close");
    rig.click("Next preset");
    rig.wait_until("loaded", |rig| rig.settings().rate == 3000.0);
}

#[test]
fn the_last_of_many_presets_can_be_reached_with_the_keys() {
    let mut rig = Rig::new("");
    for number in 100..400 {
        write(&rig, &format!("Take {number}"), &format!("version = 1\n[params]\nseed = {number}"));
    }
    rig.click("Preset");
    rig.wait_for("Take 399");
    rig.type_text("yours take 399.toml");
    rig.press(Key::ArrowDown);
    rig.wait_until("loaded", |rig| rig.settings().seed == 399);
    assert!(rig.shows("Search"), "the arrow keys leave the browser open");
}

#[test]
fn save_takes_a_category_tags_and_a_note_and_offers_them_again() {
    let mut rig = Rig::fresh("rate=4321");
    rig.click("Save preset");
    for text in ["Gravel", "Drums", "Gritty, room ,", "For the \"B\" part."] {
        rig.type_text(text);
        rig.press(Key::Tab);
    }
    rig.click("Save");
    rig.wait_until("saved", |rig| rig.value("Preset") == "Gravel");
    let saved = library(&rig).find("Gravel").unwrap().unwrap().load().unwrap();
    assert_eq!((&*saved.category, &*saved.description), ("Drums", "For the \"B\" part."));
    assert_eq!(saved.tags, ["Gritty", "room"]);
    assert_eq!(rig.value("Description"), saved.description);

    let mut rig = rig.reopen();
    rig.wait_until("read", |rig| rig.value("Description") == saved.description);
    rig.click("Save preset");
    assert_eq!(rig.value("Preset tags"), "Gritty, room");
    rig.press(Key::Escape);
    rig.click("Preset");
    rig.type_text("gritty");
    assert!(rig.shows("Gravel") && !rig.shows("Default"));
}

#[test]
fn the_users_presets_come_first_under_their_own_categories() {
    let mut rig = Rig::new("");
    write(&rig, "Zither", "[params]\nrate = 4000\n");
    write(&rig, "Anvil", "category = 'Drums'\n[params]\nrate = 5000\n");
    write(&rig, "Broken", "category = \n");
    rig.click("Preset");
    rig.wait_for("Zither");
    assert!(rig.paints("Yours") && rig.paints("Your Drums"));
    let places = ["Broken", "Zither", "Anvil", "Default"].map(|name| rig.rect(name).min);
    assert!(places.is_sorted_by_key(|place| (place.x, place.y)), "{places:?}");
}

#[test]
fn a_tag_finds_the_presets_that_have_it_by_a_word_or_by_its_button() {
    for tag in ["vocal", "lo-fi", "bass", "subtle"] {
        let mut rig = Rig::new("");
        rig.click("Preset");
        match tag {
            "lo-fi" => rig.click("Tag lo-fi"),
            _ => rig.type_text(tag),
        }
        assert_eq!(rig.value("Search"), tag);
        let mut tagged = 0;
        for preset in factory_presets().iter().map(|factory| &factory.preset) {
            let has_tag = preset.tags.iter().any(|it| it == tag);
            let is_named =
                format!("{} {}", preset.category, preset.name).to_lowercase().contains(tag);
            assert_eq!(rig.shows(&preset.name), has_tag || is_named, "{tag}: {}", preset.name);
            tagged += usize::from(has_tag);
        }
        assert!(tagged >= 5, "{tag}");
    }
}
