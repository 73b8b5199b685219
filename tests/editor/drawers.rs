//! The drawers: where they open, what closes them, and what their buttons say.

use egui::{Key, Modifiers, Vec2};

use crate::rig::{DRAWERS, Rig};

const OPENERS: [(&str, &str); 2] = [("More Bytes", "XOR"), ("Dice options", "Dice amount")];

#[test]
fn a_drawer_opens_below_its_stage_and_stays_while_a_knob_is_turned() {
    let mut rig = Rig::new("");
    rig.click("More Bytes");
    assert!(rig.rect("XOR").top() > rig.rect("Burst").bottom());
    rig.turn("Errors", 20.0);
    assert!(rig.shows("XOR"));
    rig.click("More Input");
    assert!(rig.shows("Clock") && !rig.shows("XOR"));
}

#[test]
fn a_click_anywhere_outside_closes_a_drawer() {
    for (opener, inside) in OPENERS {
        for outside in ["Spectra", "Rate", "Input level", "Resize"] {
            let mut rig = Rig::new("");
            rig.click(opener);
            rig.click(inside);
            assert!(rig.shows(inside));
            rig.click(outside);
            assert!(!rig.shows(inside), "{opener}, {outside}");
        }
    }
}

#[test]
fn esc_closes_a_drawer_and_is_otherwise_the_hosts() {
    let takes_esc =
        |rig: &mut Rig| rig.harness.state_mut().takes_key(Some(Key::Escape), Modifiers::NONE);
    for (opener, inside) in OPENERS {
        let mut rig = Rig::new("");
        assert!(!takes_esc(&mut rig));
        rig.click(opener);
        assert!(!rig.harness.state_mut().takes_key(Some(Key::Enter), Modifiers::NONE));
        assert!(takes_esc(&mut rig));
        rig.press(Key::Escape);
        assert!(!rig.shows(inside));
    }
}

#[test]
fn a_menu_in_a_drawer_closes_before_the_drawer_does() {
    let mut rig = Rig::new("");
    rig.click("More Slices");
    rig.click("Slice Sync");
    rig.press(Key::Escape);
    assert!(rig.shows("Slice Sync") && !rig.shows("1/16"));
    rig.click("Slice Sync");
    assert!(!rig.rect("Conceal").expand(8.0).contains(rig.rect("8/1").center()));
    rig.click("8/1");
    assert_eq!(rig.value("Slice Sync"), "8/1");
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
fn freeze_has_its_slice_and_its_drone_beside_it() {
    let mut rig = Rig::new("");
    let [freeze, slice, drone] = ["Freeze", "Slice", "Drone"].map(|name| rig.rect(name));
    for (left, right) in [(freeze, slice), (slice, drone)] {
        assert!(left.right_top().distance(right.left_top()) < 4.0);
    }
    rig.click("Freeze");
    rig.drag(slice.center(), Vec2::new(0.0, -40.0));
    rig.click("Drone");
    rig.click("With song");
    assert!(rig.settings().slice > 40.0 && rig.value("Drone") == "With song");
}
