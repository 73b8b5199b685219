//! Dragging a source on to a knob, and its depth on the ring.

use egui::{Pos2, vec2};

use crate::rig::{Rig, settings};

pub fn tie(rig: &mut Rig, source: &str, knob: &str) {
    let from = rig.rect(&format!("{source} source")).center();
    rig.drag(from, rig.rect(knob).center() - from);
}

/// At nine o'clock.
pub fn ring(rig: &Rig, knob: &str) -> Pos2 {
    rig.rect(knob).lerp_inside([0.14, 0.5])
}

#[test]
fn a_dropped_source_takes_a_free_route_in_one_step() {
    let before = "mod1_source=env mod1_dest=rate mod1_depth=10";
    let mut rig = Rig::new(before);
    tie(&mut rig, "LFO 2", "Errors");
    let tied = format!("{before} mod2_source=lfo2 mod2_dest=errors mod2_depth=25");
    assert_eq!(rig.settings(), settings(&tied));
    assert_eq!(rig.value("LFO 2 source"), "Errors");
    tie(&mut rig, "LFO 2", "Errors");
    assert_eq!(rig.settings(), settings(&tied), "the same again takes no other route");
    rig.click("Undo");
    assert_eq!(rig.settings(), settings(before));
}

#[test]
fn a_new_route_is_heard_at_once() {
    let mut rig = Rig::new("clock=native");
    tie(&mut rig, "Envelope", "Mix");
    assert_eq!(rig.settings().mod1_depth, -25.0, "there is no room above 100 %");
    tie(&mut rig, "Steps 2", "Rate");
    tie(&mut rig, "Velocity", "Freeze");
    let mut expected = settings(
        "mod1_source=env mod1_dest=mix mod1_depth=-25 seq2_dest=rate seq2_depth=25 \
         velocity_dest=freeze velocity_depth=100",
    );
    expected.sequences.0[1] = [1, 0, 0, 1, 0, 0, 1, 0, 1, 0, 0, 1, 0, 0, 1, 0].map(|it| it * 100);
    assert_eq!(rig.settings(), expected);
}

#[test]
fn a_source_held_over_a_tab_opens_it_and_one_that_passes_does_not() {
    let mut rig = Rig::new("");
    let (from, tab) = (rig.rect("LFO 1 source").center(), rig.rect("Tone").center());
    rig.pull(from, tab - from);
    assert!(!rig.shows("High Cut"));
    rig.pause();
    let knob = rig.rect("High Cut").center();
    rig.harness.hover_at(knob);
    rig.button(knob, false);
    assert_eq!(rig.settings(), settings("mod1_source=lfo1 mod1_dest=high_cut mod1_depth=25"));
}

#[test]
fn the_ring_sets_the_depth_and_the_cap_the_value() {
    let route = "mod3_source=lfo1 mod3_dest=errors";
    let mut rig = Rig::new(&format!("{route} mod3_depth=10"));
    rig.drag(ring(&rig, "Errors"), vec2(0.0, -44.0));
    assert_eq!(rig.settings(), settings(&format!("{route} mod3_depth=50")));
    rig.turn("Errors", 44.0);
    rig.drag(ring(&rig, "Errors"), vec2(0.0, 88.0));
    assert_eq!(rig.settings(), settings(&format!("{route} mod3_depth=-30 errors=20")));
    rig.drag(ring(&rig, "Loss"), vec2(0.0, -44.0));
    assert_eq!(rig.settings().loss, 20.0, "a ring without a route turns its knob");
    rig.double_click(ring(&rig, "Errors"));
    assert_eq!(rig.settings(), settings("errors=20 loss=20"));
}

#[test]
fn a_small_knobs_ring_is_that_of_the_source_that_was_last_touched() {
    let mut rig = Rig::new("");
    tie(&mut rig, "LFO 1", "Drive");
    tie(&mut rig, "Envelope", "Drive");
    let top = rig.rect("Drive").center_top() + vec2(0.0, 2.0);
    rig.drag(top, vec2(0.0, -33.0));
    rig.click("LFO 1 source");
    assert!(rig.shows("LFO 1 Shape"));
    rig.drag(top, vec2(0.0, 44.0));
    let now = rig.settings();
    assert_eq!((now.drive, now.mod1_depth, now.mod2_depth), (0.0, -15.0, 55.0));
}
