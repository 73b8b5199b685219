//! Knobs, menus and codecs, with their gestures, undo and A/B.

use deltabend::internals::codec::Codec;
use deltabend::internals::engine::{Control, Interpolation};
use egui::{Event, Key, Modifiers, vec2};

use crate::rig::{Call, DRAWERS, FOUR_ROUTES, PAGES, Rig, settings};

#[test]
fn every_control_is_there_under_its_name_with_its_help() {
    let mut rig = Rig::new(FOUR_ROUTES);
    let mut missing = Control::ALL.to_vec();
    for hideout in PAGES.into_iter().chain(DRAWERS).chain(["Routes"]) {
        rig.click(hideout);
        missing.retain(|control| {
            let spec = control.spec();
            !(rig.shows(spec.name) && rig.help(spec.name).starts_with(spec.help))
        });
    }
    assert_eq!(missing, []);
}

#[test]
fn a_drag_is_one_gesture_and_one_step_to_undo() {
    let mut rig = Rig::new("");
    rig.turn("Errors", 110.0);
    let set = |value| Call::Set(Control::Errors, value);
    let sets = [set(12.5), set(25.0), set(37.5), set(50.0)];
    let gesture = [&[Call::Begin(Control::Errors)][..], &sets, &[Call::End(Control::Errors)]];
    assert_eq!(rig.take_calls(), gesture.concat());
    rig.click("Undo");
    assert_eq!(rig.settings().errors, 0.0);
    rig.click("Redo");
    assert_eq!(rig.settings().errors, 50.0);
}

#[test]
fn shift_makes_a_drag_ten_times_finer() {
    let mut rig = Rig::new("");
    rig.harness.event(Event::ModifiersChanged(Modifiers::SHIFT));
    rig.turn("Errors", 110.0);
    assert_eq!(rig.settings().errors, 5.0);
}

#[test]
fn a_double_click_resets() {
    let mut rig = Rig::new("rate=3000");
    rig.double_click(rig.rect("Rate").center());
    assert_eq!(rig.settings().rate, 11025.0);
}

#[test]
fn turns_of_the_wheel_are_one_gesture_even_while_the_host_lags() {
    let mut rig = Rig::new("");
    rig.track.lock().unwrap().is_stalled = true;
    rig.scroll("Resolution", -1.0);
    rig.scroll("Resolution", -1.0);
    rig.pause();
    let control = Control::Resolution;
    let sets = [Call::Set(control, 15.0), Call::Set(control, 14.0)];
    assert_eq!(rig.take_calls(), [Call::Begin(control), sets[0], sets[1], Call::End(control)]);
}

#[test]
fn a_value_can_be_typed_with_its_unit() {
    let mut rig = Rig::new("");
    rig.node("Rate").click_secondary();
    rig.settle();
    rig.type_text("8 kHz");
    rig.press(Key::Enter);
    assert_eq!(rig.settings().rate, 8000.0);

    rig.type_text("4");
    rig.type_text("000");
    rig.press(Key::Enter);
    assert_eq!(rig.settings().rate, 4000.0);
}

#[test]
fn nonsense_gets_a_message_and_escape_changes_nothing() {
    let mut rig = Rig::new("");
    for (text, key) in [("500", Key::Escape), ("fast", Key::Enter)] {
        rig.node("Rate").click_secondary();
        rig.settle();
        rig.type_text(text);
        rig.press(key);
    }
    assert_eq!(rig.take_calls(), []);
    assert!(rig.value("Message").contains("fast"), "{}", rig.value("Message"));
    rig.turn("Rate", 20.0);
    assert!(!rig.shows("Message"));
}

#[test]
fn the_keyboard_moves_from_knob_to_knob_and_turns_them() {
    let mut rig = Rig::new("");
    rig.click("Drive");
    rig.press(Key::Tab);
    rig.press(Key::ArrowDown);
    assert_eq!(rig.settings().resolution, 15);
    rig.harness.key_press_modifiers(Modifiers::COMMAND, Key::Z);
    rig.settle();
    assert_eq!(rig.settings().resolution, 16);
}

#[test]
fn menus_switches_and_mask_bits_set_their_controls() {
    let mut rig = Rig::new("");
    for name in
        ["Interpolation", "Gaussian (SNES)", "Anti-alias", "XOR bit 7", "XOR bit 0", "Bypass"]
    {
        rig.reveal(name).click(name);
    }
    assert_eq!(rig.settings().interpolation, Interpolation::Gaussian);
    assert_eq!(rig.settings(), settings("interpolation=gaussian antialias=off xor=129 bypass=on"));
}

#[test]
fn the_browser_finds_a_codec_by_search_and_the_decoder_by_click() {
    let mut rig = Rig::new("");
    let (brr, ms) = (Codec::from_id("brr").unwrap(), Codec::from_id("ms").unwrap());
    rig.click("Codec");
    assert!(Codec::all().all(|codec| rig.shows(codec.spec().name)));
    rig.type_text("BRR snes");
    assert!(!rig.shows(ms.spec().name));
    rig.press(Key::Enter);
    assert_eq!(rig.settings().codec, brr);
    assert!(!rig.shows("Search"));
    assert!(rig.help("Codec").contains(brr.spec().history));

    rig.click("Decoder");
    rig.click(ms.spec().name);
    assert_eq!(rig.settings().decoder, Some(ms));
}

#[test]
fn next_visits_every_codec_once_and_no_free_slot() {
    let mut rig = Rig::new("");
    let mut slots = Vec::new();
    for _ in Codec::all() {
        rig.click("Next codec");
        slots.push(rig.settings().codec.slot());
    }
    rig.click("Previous codec");
    assert_eq!(rig.settings().codec.slot(), slots[slots.len() - 2]);
    slots.sort();
    assert_eq!(slots, Codec::all().map(Codec::slot).collect::<Vec<_>>());
}

#[test]
fn a_greyed_control_says_why() {
    let why = |assignments, control: Control| {
        let help = Rig::new(assignments).reveal(control.spec().name).help(control.spec().name);
        help.strip_prefix(control.spec().help).unwrap().trim().to_owned()
    };
    assert_eq!(why("", Control::Rate), "");
    assert!(why("clock=host", Control::Rate).contains("Clock"));
    assert!(why("codec=ulaw", Control::Attack).ends_with("does not adapt its step."));
    assert_eq!(why("codec=ulaw decoder=ima", Control::Attack), "");
    assert_ne!(why("codec=ulaw decoder=ima table_side=encoder", Control::Attack), "");
    assert_ne!(why("", Control::Conceal), "");
    assert_eq!(why("mod1_source=env mod1_dest=loss mod1_depth=50", Control::Conceal), "");
}

#[test]
fn undo_leaves_automation_alone_and_outlasts_the_window() {
    let mut rig = Rig::new("");
    let knob = rig.rect("Errors").center();
    rig.pull(knob, vec2(0.0, -110.0));
    rig.automate(Control::Mix, 30.0);
    let mut rig = rig.reopen();
    assert!(rig.track.lock().unwrap().touched.is_empty(), "closing must end the gesture");
    rig.click("Undo");
    assert_eq!(rig.settings(), settings("mix=30"));
}

#[test]
fn a_and_b_keep_their_own_sounds_and_histories() {
    let mut rig = Rig::new("");
    rig.turn("Errors", 110.0);
    rig.click("B");
    rig.turn("Loss", 110.0);
    rig.click("A");
    assert_eq!(rig.settings(), settings("errors=50"));
    rig.click("B");
    assert_eq!(rig.settings(), settings("errors=50 loss=50"));
    rig.click("Copy");
    rig.click("A");
    assert_eq!(rig.settings(), settings("errors=50 loss=50"));
    rig.click("Undo");
    rig.click("Undo");
    assert_eq!(rig.settings(), settings(""));
}
