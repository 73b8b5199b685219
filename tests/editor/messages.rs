//! The foot of the window: errors, advice and help side by side.

use std::sync::atomic::Ordering::Relaxed;

use deltabend::internals::engine::{Control, Route};
use deltabend::internals::params::factory_presets;

use crate::files::with_file;
use crate::rig::Rig;

#[test]
fn help_shows_beneath_an_error() {
    let mut rig = with_file();
    rig.enter("File path", "/no/such/file");
    rig.wait_for("Dismiss");
    rig.point_at("Errors");
    assert!(rig.value("Message").contains("no such file"));
    assert!(rig.value("Help").starts_with("Errors"));
    assert!(rig.rect("Help").top() >= rig.rect("Message").bottom());
}

#[test]
fn a_hint_goes_once_the_user_acts_on_it() {
    let mut rig = Rig::new("");
    let source = rig.rect("LFO 1 source").center();
    rig.drag(source, rig.rect("Errors").center() - source);
    assert!(rig.value("Message").contains("Drag its lime ring"));
    let knob = rig.rect("Errors");
    rig.drag(knob.center() - egui::vec2(0.36 * knob.width(), 0.0), egui::vec2(0.0, -20.0));
    assert!(rig.settings().mod1_depth > 30.0 && !rig.shows("Message"));
}

#[test]
fn what_was_said_of_a_sound_goes_when_the_host_loads_another() {
    let mut rig = Rig::new("");
    rig.click("Next preset");
    assert!(rig.shows("Message"));
    rig.shared.set_preset_name("Telephone");
    rig.settle();
    assert!(!rig.shows("Message"));
}

/// With its audio off, the engine goes on reporting what it last did.
#[test]
fn the_advice_to_play_the_song_goes_with_its_button_even_if_the_audio_is_off() {
    let mut rig = Rig::fresh("freeze=on drone=playing");
    rig.shared.monitor.drones_are_muted.store(true, Relaxed);
    rig.settle();
    rig.click("Play it now");
    assert!(!rig.shows("Message"));
}

#[test]
fn a_sidechain_that_has_sounded_is_not_asked_for_again_when_the_song_stops() {
    let mut rig = Rig::fresh("side_mode=xor");
    assert!(rig.value("Message").contains("needs a sidechain"));
    rig.play_with(&[0.1; 4000], &[], &[0.1; 4000]);
    assert!(!rig.shows("Message"));
    rig.harness.run_steps(200);
    assert!(!rig.shows("Message"));
}

#[test]
fn a_preset_that_needs_notes_or_a_sidechain_says_so() {
    let mut needy = 0;
    for preset in factory_presets().iter().map(|factory| &factory.preset) {
        let says = |words| preset.description.contains(words);
        assert_eq!(says("Needs notes"), preset.settings.needs_notes(), "{}", preset.name);
        assert_eq!(says("Needs a sidechain"), preset.settings.needs_sidechain(), "{}", preset.name);
        needy += usize::from(says("Needs"));
    }
    assert!(needy >= 10);
}

#[test]
fn a_macro_counts_as_in_use_only_once_it_is_turned() {
    let mut rig = Rig::new("");
    let route = Route::parse("macro1", "errors", "50", "0").unwrap();
    rig.shared.set_routes([route].into_iter().collect());
    rig.settle();
    let is_grey = |rig: &Rig| rig.help("Burst").contains("Turn up Errors");
    assert!(is_grey(&rig));
    rig.automate(Control::Macro1, 20.0);
    assert!(!is_grey(&rig));
}
