//! The list of routes, the routes that are not host parameters, and the macros.

use deltabend::internals::engine::{Control, RouteSource};
use egui::vec2;

use crate::modulation::{ring, tie};
use crate::rig::{DRAWERS, PAGES, Rig, settings};

/// Every route, as `--route` writes it.
fn listed(rig: &Rig) -> Vec<String> {
    rig.settings().all_routes().map(|route| route.to_string()).collect()
}

#[test]
fn every_source_can_be_dropped_on_a_knob() {
    let mut rig = Rig::new("");
    for source in RouteSource::ALL {
        tie(&mut rig, source.name(), "Errors");
    }
    let mut expected = RouteSource::ALL.map(|source| format!("{}:errors:25", source.id()));
    let mut found = listed(&rig);
    expected.sort();
    found.sort();
    assert_eq!(found, expected);
}

#[test]
fn every_number_takes_a_dropped_source_and_no_menu_does() {
    let mut rig = Rig::new("");
    let mut left = Vec::from_iter(Control::ALL.into_iter().filter(|it| it.is_routable()));
    for hideout in PAGES.into_iter().chain(DRAWERS) {
        rig.click(hideout);
        // A tab is called Echo too.
        let sought =
            |it: Control| if it == Control::Echo { Control::EchoTime } else { it }.spec().name;
        for control in left.extract_if(.., |it| rig.shows(sought(*it))).collect::<Vec<_>>() {
            // A drawer may cover the chips at one end of their line.
            let source = if ["More Decoder", "More Output"].contains(&hideout) {
                "LFO 1"
            } else {
                "Macro 4"
            };
            tie(&mut rig, source, control.spec().name);
            assert!(
                rig.settings().all_routes().map(|it| it.destination).eq([control]),
                "{control:?}"
            );
            rig.click("Undo");
            // That click was outside the drawer.
            if DRAWERS.contains(&hideout) {
                rig.click(hideout);
            }
        }
    }
    let depths = [Control::Mod1Depth, Control::Mod2Depth, Control::Mod3Depth, Control::Mod4Depth];
    assert_eq!(left, depths, "only the depths of routes that do not exist are out of sight");
    tie(&mut rig, "LFO 1", "Latency");
    assert_eq!(rig.settings(), settings(""));
}

#[test]
fn a_lane_keeps_its_destination_when_it_gets_another() {
    let mut rig = Rig::new("");
    tie(&mut rig, "Steps 1", "Errors");
    tie(&mut rig, "Steps 1", "Loss");
    assert_eq!(listed(&rig), ["seq1:errors:25", "seq1:loss:25"]);
}

#[test]
fn a_route_for_which_there_is_no_room_is_refused_aloud() {
    let mut rig = Rig::new("");
    for source in ["Macro 1", "Macro 2", "Macro 3", "Macro 4"] {
        for knob in ["Errors", "Loss", "Drive", "Burst"] {
            tie(&mut rig, source, knob);
        }
    }
    let full = rig.settings();
    tie(&mut rig, "Key", "Rate");
    assert!(rig.settings() == full && rig.value("Message").contains("All 16 routes"));
    tie(&mut rig, "LFO 1", "Rate");
    rig.click("Routes");
    rig.click("Mod 1 Destination");
    rig.click("Width");
    assert!(
        listed(&rig).contains(&"lfo1:rate:25".into()) && rig.value("Message").contains("All 16")
    );
}

#[test]
fn the_ring_of_a_saved_route_is_one_step_to_undo_and_removes_it() {
    let mut rig = Rig::new("");
    tie(&mut rig, "Macro 1", "Errors");
    rig.drag(ring(&rig, "Errors"), vec2(0.0, -44.0));
    assert_eq!(listed(&rig), ["macro1:errors:65"]);
    rig.click("Undo");
    assert_eq!(listed(&rig), ["macro1:errors:25"]);
    rig.double_click(ring(&rig, "Errors"));
    assert_eq!((rig.settings(), rig.take_calls()), (settings(""), vec![]));
}

#[test]
fn the_list_shows_every_kind_of_route_and_edits_it() {
    let mut rig =
        Rig::new("mod3_source=env mod3_dest=loss mod3_depth=10 seq2_dest=rate velocity_dest=mix");
    rig.click("Routes");
    for name in ["Add route", "Width"] {
        rig.click(name);
    }
    assert_eq!(listed(&rig), ["env:loss:10", "seq2:rate:0", "velocity:mix:0", "macro1:width:25"]);
    for name in [
        "Remove Seq 2",
        "Remove Velocity",
        "Mod 3 Source",
        "Key",
        "Route 1 Destination",
        "Keep Low",
    ] {
        rig.click(name);
    }
    assert_eq!(listed(&rig), ["macro1:keep_low:25", "key:loss:10"]);
    assert_eq!(rig.track.lock().unwrap().settings, settings(""), "no parameter is left behind");
    rig.turn("Route 2 Curve", -55.0);
    assert_eq!(rig.settings().routes.iter().nth(1).unwrap().curve, -50.0);
    tie(&mut rig, "LFO 1", "Rate");
    rig.click("Mod 1 Curve");
    assert!(rig.shows("Route 3 Curve") && listed(&rig)[2] == "lfo1:rate:25");
}

#[test]
fn a_macros_name_shows_and_goes_with_undo_a_and_b_and_presets() {
    let mut rig = Rig::new("");
    tie(&mut rig, "Macro 2", "Errors");
    rig.reveal("Macro 2 name").enter("Macro 2 name", "Größe");
    tie(&mut rig, "Macro 2", "Loss");
    assert!(rig.value("Message").starts_with("Größe moves Loss"));
    let sound = |rig: &Rig| (rig.shared.macro_names()[1].clone(), listed(rig).len());
    rig.click("B");
    rig.click("Next preset");
    rig.click("Previous preset");
    assert_eq!(sound(&rig), (String::new(), 0));
    rig.click("A");
    assert_eq!(sound(&rig), ("Größe".into(), 2));
    rig.click("Save preset");
    rig.enter("Preset name", "Mine");
    let path = rig.folder.path().join("presets/Mine.toml");
    rig.wait_until("the preset is written", |_| path.exists());
    let text = std::fs::read_to_string(&path).unwrap();
    assert!(
        text.contains("macro2 = \"Größe\"") && text.matches("[[route]]").count() == 2,
        "{text}"
    );
}
