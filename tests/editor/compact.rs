//! The compact view, as all that someone who only loads presets needs.

use deltabend::internals::engine::Control;
use deltabend::internals::params::{ViewKind, factory_presets};
use egui::accesskit::Role;
use egui::vec2;
use egui_kittest::kittest::{NodeT, Queryable};

use crate::rig::Rig;

fn in_sight(rig: &Rig) -> Vec<&'static str> {
    let names = Control::ALL.into_iter().map(|it| it.spec().name);
    let mut shown = Vec::from_iter(names.filter(|name| rig.shows(name)));
    shown.sort();
    shown
}

#[test]
fn without_macros_four_main_knobs_take_their_places() {
    let rig = Rig::fresh("");
    let expected = "Amount, Bits, Bypass, Codec, Decoder, Errors, Keep Low, Loss, Output, Rate";
    assert_eq!(in_sight(&rig).join(", "), expected);
    assert!(["Preset", "Dice", "Capture", "Byte stream"].iter().all(|name| rig.shows(name)));
    assert!(rig.rect("Amount").width() > 1.7 * rig.rect("Errors").width());
    let full = in_sight(&Rig::new(""));
    assert!(full.len() <= 34 && !full.contains(&"XOR"), "{full:?}");
}

#[test]
fn every_factory_preset_shows_its_description_and_its_macros_by_name() {
    let mut rig = Rig::fresh("");
    for preset in factory_presets().iter().map(|factory| &factory.preset) {
        rig.click("Next preset");
        assert!(rig.value("Description").ends_with(&preset.description));
        assert!(Control::MACROS.iter().all(|it| rig.shows(it.spec().name)), "{}", preset.name);
        assert!(preset.macro_names.iter().all(|name| rig.paints(name)), "{}", preset.name);
    }
    rig.turn("Macro 2", 110.0);
    assert!((45.0..55.0).contains(&rig.settings().macro2));
    assert!(rig.value("Preset").ends_with("(edited)"));
}

#[test]
fn no_click_but_the_one_on_full_view_leaves_the_compact_view() {
    let patch = "note_mode=loop echo=30 xor=1 mod1_source=lfo1 mod1_dest=errors mod1_depth=20";
    let nodes = |rig: &Rig| {
        let named = rig.harness.query_all_by(|node| node.label().is_some());
        Vec::from_iter(named.map(|node| node.accesskit_node().label().unwrap()))
    };
    let names = nodes(&Rig::fresh(patch));
    assert!(names.iter().any(|name| name == "Show the keys"));
    for name in names {
        let mut rig = Rig::fresh(patch);
        rig.click(&name);
        assert_eq!(rig.shared.view().kind == ViewKind::Full, name == "Full view", "{name}");
    }
}

#[test]
fn a_second_click_on_the_view_switch_meets_no_other_button() {
    let (compact, full) = (Rig::fresh(""), Rig::new(""));
    let switch = compact.rect("Full view");
    assert_eq!(switch, full.rect("Compact view"));
    // On a small screen the full view is zoomed out further than the compact one.
    let reach = switch.union(switch * (2.0 / 1.3));
    for button in full.harness.query_all_by_role(Role::Button) {
        assert!(button.rect() == switch || !button.rect().intersects(reach), "{button:?}");
    }
}

#[test]
fn the_keys_open_within_the_view_and_leave_the_knobs_in_reach() {
    let mut rig = Rig::fresh("note_mode=loop");
    assert!(rig.value("Message").contains("needs notes"));
    rig.click("Show the keys");
    assert!(rig.shows("C4") && rig.shows("Amount") && !rig.shows("Message"));
    rig.click("1/8 pad");
    assert!(rig.settings().pads && rig.shared.keyboard.has_pending());
    rig.click("Keys");
    assert!(!rig.shows("C4") && rig.shows("Byte stream"));
}

#[test]
fn a_drag_at_the_rim_of_a_knob_turns_the_knob_and_not_a_presets_route() {
    let mut rig = Rig::fresh("mod1_source=lfo1 mod1_dest=errors mod1_depth=20");
    let knob = rig.rect("Errors");
    rig.drag(knob.center() - vec2(0.4 * knob.width(), 0.0), vec2(0.0, -44.0));
    assert!(rig.settings().errors > 15.0 && rig.settings().mod1_depth == 20.0);
}

#[test]
fn a_locked_keep_low_outlasts_presets_and_the_dice() {
    let mut rig = Rig::fresh("keep_low=150");
    rig.click("Lock Keep Low");
    rig.click("Next preset");
    assert_eq!(rig.settings().keep_low, Some(150.0));
    rig.click("Dice");
    rig.wait_until("rolled", |rig| rig.value("Preset") == "Dice roll");
    assert_eq!(rig.settings().keep_low, Some(150.0));
}
