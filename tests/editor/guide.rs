//! The guide for musicians speaks in the editor's labels.

use std::collections::BTreeSet;

use deltabend::internals::editor::FileDrag;
use egui::Key;

use crate::files::drag_in;
use crate::rig::{DRAWERS, PAGES, Rig};

const MENUS: [&str; 11] = [
    "Preset",
    "Codec",
    "Drone",
    "Interpolation",
    "Conceal",
    "Slice Sync",
    "Latency",
    "Machine",
    "Auto Gain",
    "Side Mode",
    "Note Mode",
];

/// Every text in both views, with each page, drawer and menu open in turn, in lower case.
fn editors_words() -> BTreeSet<String> {
    let mut words = BTreeSet::new();
    let mut read = |rig: &Rig| words.extend(rig.painted_texts().map(str::to_lowercase));
    let mut rig = Rig::new("codec=mp3 echo_mode=snes");
    for part in PAGES.into_iter().chain(DRAWERS) {
        rig.click(part);
        read(&rig);
    }
    for menu in MENUS {
        rig.reveal(menu).click(menu);
        read(&rig);
        rig.press(Key::Escape);
    }
    let mut rig = Rig::fresh("");
    rig.click("Capture");
    let sound = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/audio/drums.wav");
    read(&rig);
    drag_in(&mut rig, [FileDrag::Dropped(vec![sound.into()])]);
    rig.wait_for("Play as a sample");
    read(&rig);
    words
}

#[test]
fn every_bold_word_of_the_guide_is_in_the_editor() {
    let guide = include_str!("../../docs/guide.md").replace('\n', " ");
    let bold = Vec::from_iter(guide.split("**").skip(1).step_by(2));
    assert!(bold.len() > 100);
    let mut words = editors_words();
    if cfg!(target_os = "macos") {
        // There that button is "Show in Finder".
        words.insert("drag to a track".into());
    }
    let missing = bold.into_iter().filter(|word| !words.contains(&word.to_lowercase()));
    assert_eq!(Vec::from_iter(missing), [""; 0]);
}
