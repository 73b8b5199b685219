//! Playing any file as the stream.

use deltabend::internals::bend::FileMode;
use deltabend::internals::editor::FileDrag;
use deltabend::internals::engine::{Control, Drone};
use egui::vec2;

use crate::rig::Rig;

/// Loads a file of 3 MiB in which each byte tells its MiB, by a path in quotes.
pub fn with_file() -> Rig {
    let mut rig = Rig::new("");
    let path = rig.folder.path().join("some file.bin");
    std::fs::write(&path, [0_u8, 1, 2].map(|byte| vec![byte; 1 << 20]).concat()).unwrap();
    rig.click("File");
    rig.enter("File path", &format!(" \"{}\"", path.display()));
    rig.wait_until("loaded", |rig| rig.shared.file().is_some());
    rig
}

#[test]
fn a_typed_path_loads_and_plays_and_can_be_undone() {
    let mut rig = with_file();
    assert_eq!(rig.shared.file().unwrap().name, "some file.bin");
    assert_eq!(rig.settings().file_mode, FileMode::Replace);
    rig.click("Undo");
    assert!(rig.shared.file().is_none());
    assert_eq!(rig.settings().file_mode, FileMode::Off);
}

#[test]
fn only_a_first_file_is_made_to_wait_for_the_song() {
    let mut rig = with_file();
    assert_eq!(rig.settings().drone, Drone::Playing);
    rig.click("Undo");
    assert_eq!(rig.settings().drone, Drone::Always);
    rig.click("Redo");
    rig.click("Next preset");
    assert_eq!(rig.settings().drone, Drone::Playing);
    rig.automate(Control::Drone, 0.0);
    rig.enter("File offset", "1 MiB");
    rig.wait_until("read again", |rig| rig.shared.file().unwrap().offset > 0);
    assert_eq!(rig.settings().drone, Drone::Always);
}

#[test]
fn a_presets_file_waits_too_unless_there_is_no_song() {
    for (is_standalone, drone) in [(false, Drone::Playing), (true, Drone::Always)] {
        let mut rig = Rig::new("");
        rig.track.lock().unwrap().is_standalone = is_standalone;
        while rig.shared.file().is_none() {
            rig.click("Previous preset");
        }
        assert_eq!(rig.settings().drone, drone);
    }
}

#[test]
fn the_status_line_says_why_a_file_is_silent() {
    let mut rig = with_file();
    rig.shared.monitor.drones_are_muted.store(true, std::sync::atomic::Ordering::Relaxed);
    rig.wait_until("told", |rig| {
        rig.shows("Message") && rig.value("Message").contains("play the song")
    });
    rig.click("Play it now");
    assert_eq!(rig.settings().drone, Drone::Always);
}

#[test]
fn the_offset_chooses_the_window() {
    let mut rig = with_file();
    for (typed, offset) in [("2 MiB", 2 << 20), ("0x100000", 1 << 20), ("50 %", 3 << 19)] {
        rig.enter("File offset", typed);
        rig.wait_until(typed, |rig| rig.shared.file().unwrap().offset == offset);
        assert_eq!(u64::from(rig.shared.file().unwrap().bytes[0]), offset >> 20);
    }
}

#[test]
fn a_missing_or_empty_file_gets_a_message_and_leaves_the_sound() {
    let mut rig = with_file();
    let loaded = rig.shared.file();
    std::fs::write(rig.folder.path().join("empty"), "").unwrap();
    for (name, cause) in [("gone", "no such file"), ("empty", "is empty")] {
        rig.enter("File path", &rig.folder.path().join(name).display().to_string());
        rig.wait_until(cause, |rig| rig.shows("Dismiss") && rig.value("Message").contains(cause));
        assert!(rig.shared.file() == loaded);
    }
}

#[test]
fn the_loop_is_marked_moved_and_stretched_on_the_picture() {
    let mut rig = with_file();
    let picture = rig.rect("File bytes").shrink(4.0);
    let mut drag = |from: f32, to: f32| {
        rig.drag(picture.lerp_inside([from, 0.5]), vec2((to - from) * picture.width(), 0.0));
        [rig.settings().file_position, rig.settings().file_length].map(f32::round)
    };
    assert_eq!(drag(0.2, 0.5), [20.0, 30.0]);
    assert_eq!(drag(0.3, 0.5), [40.0, 30.0]);
    assert_eq!(drag(0.7, 0.9), [40.0, 50.0]);
    assert_eq!(drag(0.4, 0.6), [60.0, 30.0]);
}

pub fn drag_in(rig: &mut Rig, drags: impl IntoIterator<Item = FileDrag>) {
    drags.into_iter().for_each(|drag| rig.harness.state_mut().set_file_drag(drag));
    rig.settle();
}

#[test]
fn a_dropped_file_plays_and_a_dropped_preset_loads() {
    let mut rig = Rig::fresh("");
    let [picture, preset] = ["ü #1.bmp", "Gift.TOML"].map(|name| rig.folder.path().join(name));
    std::fs::write(&picture, [7; 500]).unwrap();
    std::fs::write(&preset, "[params]\nrate = 4321").unwrap();
    drag_in(&mut rig, [FileDrag::Over]);
    assert!(rig.shows("Drop"));
    drag_in(&mut rig, [FileDrag::Away]);
    assert!(!rig.shows("Drop") && rig.take_calls().is_empty());

    drag_in(&mut rig, [FileDrag::Over, FileDrag::Dropped(vec![picture]), FileDrag::Away]);
    rig.wait_until("named", |rig| rig.value("Description").starts_with("Plays ü #1.bmp."));
    assert_eq!(rig.shared.file().unwrap().name, "ü #1.bmp");
    assert_eq!(rig.settings().file_mode, FileMode::Replace);
    drag_in(&mut rig, [FileDrag::Dropped(vec![preset])]);
    rig.wait_until("loaded", |rig| rig.settings().rate == 4321.0);
    assert_eq!(rig.value("Preset"), "Gift");
}

#[test]
fn a_drop_that_cannot_be_used_says_why_and_changes_nothing() {
    let mut rig = Rig::fresh("");
    let (folder, broken) = (rig.folder.path().to_owned(), rig.folder.path().join("x.toml"));
    std::fs::write(&broken, "[package]").unwrap();
    for (paths, cause) in [
        (vec![folder.clone()], "a folder"),
        (vec![broken.clone()], "no key 'package'"),
        (vec![folder, broken], "one file at a time"),
    ] {
        drag_in(&mut rig, [FileDrag::Dropped(paths)]);
        rig.wait_until(cause, |rig| rig.shows("Dismiss") && rig.value("Message").contains(cause));
    }
    assert!(rig.take_calls().is_empty() && rig.shared.file().is_none());
}
