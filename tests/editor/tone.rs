//! The Tone and Echo pages.

use std::f32::consts::TAU;

use deltabend::internals::engine::Control;
use egui::{Key, Shape, vec2};

use crate::rig::{Rig, settings};

fn on_page(page: &str, assignments: &str) -> Rig {
    let mut rig = Rig::new(assignments);
    rig.click(page);
    rig
}

#[test]
fn a_control_of_tone_or_echo_is_grey_only_while_it_does_nothing() {
    for (page, control, idle, acting) in [
        ("Tone", Control::Interpolation, "machine=ps1", "machine=line"),
        ("Tone", Control::Resonance, "", "high_cut=900"),
        ("Tone", Control::Resonance, "", "mod1_source=env mod1_dest=low_cut mod1_depth=40"),
        ("Tone", Control::Seed, "", "jitter=10"),
        ("Echo", Control::EchoMode, "", "echo=10"),
        ("Echo", Control::EchoTime, "echo=50 echo_sync=1/8", "echo=50"),
        ("Echo", Control::EchoFilter, "echo=50", "echo=50 echo_mode=snes"),
    ] {
        let spec = control.spec();
        assert_ne!(on_page(page, idle).reveal(spec.name).help(spec.name), spec.help, "{idle}");
        assert_eq!(on_page(page, acting).reveal(spec.name).help(spec.name), spec.help, "{acting}");
    }
}

#[test]
fn each_cut_leaves_off_at_its_gentle_end() {
    let mut rig = on_page("Tone", "");
    rig.drag(rig.rect("High Cut").center(), vec2(0.0, 10.0));
    assert!(rig.settings().high_cut.is_some_and(|hertz| hertz > 15_000.0));
    rig.drag(rig.rect("High Cut").center(), vec2(0.0, -30.0));
    assert_eq!(rig.settings().high_cut, None);
    rig.node("Low Cut").focus();
    rig.press(Key::ArrowUp);
    assert_eq!(rig.settings().low_cut, Some(20.0));
}

#[test]
fn the_response_peaks_at_the_mark_of_a_resonant_cut() {
    let mut rig = on_page("Tone", "high_cut=1000 resonance=90");
    rig.click("Machine");
    rig.click("Amiga 1200");
    assert_eq!(rig.settings().machine, settings("machine=amiga1200").machine);
    let view = rig.rect("Response");
    let shapes = || rig.harness.output().shapes.iter().map(|clipped| &clipped.shape);
    let curve = shapes().find_map(|shape| match shape {
        Shape::Path(path) if path.points.len() > 100 && view.contains(path.points[0]) => Some(path),
        _ => None,
    });
    let peak = curve.unwrap().points.iter().min_by(|a, b| a.y.total_cmp(&b.y)).unwrap();
    let mark = shapes().find_map(|shape| match shape {
        Shape::Text(text) if text.galley.text() == "1k" => Some(text.visual_bounding_rect()),
        _ => None,
    });
    assert!((peak.x - mark.unwrap().center().x).abs() < 2.5);
}

#[test]
fn the_gain_that_auto_gain_gives_is_shown() {
    let mut rig = on_page("Tone", "drive=9 auto_gain=match");
    rig.play(&(0..19200).map(|n| 0.1 * (TAU * n as f32 / 100.0).sin()).collect::<Vec<_>>());
    assert_eq!(rig.value("Gain"), "-9.0 dB");
}

#[test]
fn the_echo_page_gives_the_true_time() {
    for (assignments, words) in [
        ("", "No echo"),
        ("mod1_source=env mod1_dest=echo mod1_depth=90", "Every 250 ms"),
        ("echo=50 echo_sync=1/8d", "Every 375 ms"),
        ("echo=50 echo_mode=snes echo_time=100", "Every 96 ms"),
        ("echo=100 rate=500 echo_time=30", "Every 60 ms"),
    ] {
        assert_eq!(on_page("Echo", assignments).value("Repeats"), words);
    }
}

#[test]
fn the_dice_keeps_auto_gain() {
    let mut rig = Rig::new("auto_gain=match echo=50");
    rig.click("Dice");
    rig.wait_until("a roll", |rig| rig.value("Preset") == "Dice roll");
    assert_eq!(rig.settings().auto_gain, settings("auto_gain=match").auto_gain);
}
