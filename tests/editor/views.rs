//! What the editor shows of a running engine.

use std::f32::consts::TAU;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use deltabend::internals::engine::Control;
use egui::{Color32, Pos2, Shape, ViewportId};
use egui_kittest::kittest::NodeT;

use crate::rig::Rig;

const OUTPUT: Color32 = Color32::from_rgb(0x5f, 0xe8, 0xb5);
const MODULATION: Color32 = Color32::from_rgb(0xe2, 0xf7, 0x6b);

fn tone(hertz: f32, amplitude: f32) -> Vec<f32> {
    (0..19200).map(|index| amplitude * (TAU * hertz * index as f32 / 48000.0).sin()).collect()
}

fn reading(rig: &Rig, meter: &str) -> f64 {
    rig.node(meter).accesskit_node().numeric_value().unwrap()
}

fn shapes(rig: &Rig) -> impl Iterator<Item = &Shape> {
    rig.harness.output().shapes.iter().map(|clipped| &clipped.shape)
}

#[test]
fn the_meters_read_the_levels_and_the_guards_action() {
    let mut rig = Rig::new("codec=s16le output=-6");
    rig.click("More Output");
    rig.play(&tone(440.0, 0.25));
    assert!((reading(&rig, "Input level") + 12.0).abs() < 0.2);
    assert!((reading(&rig, "Output level") + 18.0).abs() < 0.7);
    assert!(reading(&rig, "Guard action") < 0.5);

    let mut rig = Rig::new("errors=100");
    rig.click("More Output");
    rig.play(&tone(440.0, 0.01));
    assert!(reading(&rig, "Guard action") > 12.0);
}

#[test]
fn the_spectrum_peaks_at_the_mark_of_the_tone() {
    let mut rig = Rig::new("");
    rig.play(&tone(1000.0, 0.25));
    let view = rig.rect("Spectra");
    let curve = shapes(&rig).find_map(|shape| match shape {
        Shape::Path(path) if path.points.len() > 100 && view.contains(path.points[0]) => {
            (path.stroke.color == egui::epaint::ColorMode::Solid(OUTPUT)).then_some(&path.points)
        }
        _ => None,
    });
    let peak = curve.unwrap().iter().min_by(|a, b| a.y.total_cmp(&b.y)).unwrap();
    let mark = shapes(&rig).find_map(|shape| match shape {
        Shape::Text(text) if text.galley.text() == "1k" => Some(text.visual_bounding_rect()),
        _ => None,
    });
    assert!((peak.x - mark.unwrap().center().x).abs() < 2.5);
}

#[test]
fn the_byte_picture_marks_headers_and_damage_only_where_there_are_some() {
    let shares = |assignments| {
        let mut rig = Rig::new(assignments);
        rig.play(&tone(440.0, 0.25));
        let picture = rig.picture.lock().unwrap().take().unwrap();
        let share = |test: fn(&&Color32) -> bool| {
            picture.pixels.iter().filter(test).count() as f32 / picture.pixels.len() as f32
        };
        let amber = share(|pixel| pixel.r() > pixel.g() && pixel.g() > pixel.b());
        (amber, share(|pixel| pixel.r() > pixel.b() && pixel.b() > pixel.g()))
    };
    assert_eq!(shares("codec=vox rate=40000"), (0.0, 0.0));
    let (headers, damage) = shares("codec=brr rate=40000 xor=1");
    assert!((headers - 1.0 / 9.0).abs() < 0.01 && (damage - 8.0 / 9.0).abs() < 0.01);
}

#[test]
fn a_route_shows_as_a_moving_dot_on_its_knob_alone() {
    let mut rig = Rig::new("mod1_source=lfo1 mod1_dest=predictor mod1_depth=40");
    let mut dot_after = |length: usize| {
        rig.play(&tone(440.0, 0.25)[..length]);
        let dots = shapes(&rig).filter_map(|shape| match shape {
            Shape::Circle(dot) if dot.fill == MODULATION && dot.stroke.width > 0.0 => {
                Some(dot.center)
            }
            _ => None,
        });
        let [dot] = dots.collect::<Vec<Pos2>>()[..] else { panic!("not one dot") };
        assert!(rig.rect("Predictor").contains(dot));
        dot
    };
    assert!(dot_after(1920).distance(dot_after(12000)) > 10.0);
}

#[test]
fn bit_rate_and_lateness_are_shown() {
    let figure = |patch, name| Rig::new(patch).reveal(name).value(name);
    assert_eq!(figure("codec=vox rate=8000", "Bit rate"), "64 kbit/s");
    assert_eq!(figure("codec=vox rate=8000", "Timing"), "In time");
    assert!(figure("codec=brr rate=500", "Timing").ends_with("ms behind dry"));
    assert_eq!(figure("codec=tms5220 rate=8000", "Timing"), "31.0 ms behind the song");
    assert_eq!(figure("codec=gsm rate=16000", "Timing"), "In time");
    assert_eq!(figure("codec=tms5220 rate=8000", "More Output"), "31.0 ms behind the song");
}

#[test]
fn a_limit_is_named_until_it_is_lifted() {
    let mut rig = Rig::new("effort=best rate=96000");
    rig.click("More Encoder");
    assert_eq!(rig.value("Effort held at"), "fast");
    assert!(rig.value("Message").ends_with("fast at this rate."));
    rig.click("Lift the limits");
    assert_eq!(rig.reveal("Runs at").value("Runs at"), "96000 Hz");
    assert!(!rig.shows("Message"));
    assert_eq!(rig.value("More Output"), "CPU Budget: Unlimited");
    let mut rig = Rig::new("rate=96000 decoder=ima");
    assert_eq!(rig.reveal("Rate held at").value("Rate held at"), "64000 Hz");
}

#[test]
fn a_limit_that_only_the_running_engine_meets_is_named_for_a_while() {
    let mut rig = Rig::new("effort=best mod1_source=lfo1 mod1_dest=table_scale mod1_depth=20");
    assert!(!rig.shows("Message"));
    rig.play(&tone(440.0, 0.25));
    assert!(rig.value("Message").contains("searches less for a moment"));
    rig.automate(Control::Mod1Depth, 0.0);
    rig.play(&vec![0.0; 4 * 48000]);
    assert!(!rig.shows("Message"));
}

#[test]
fn an_engine_fault_is_shown_for_as_long_as_it_lasts() {
    let mut rig = Rig::new("");
    rig.shared.monitor.fault.store(true, Relaxed);
    rig.settle();
    assert!(rig.value("Message").contains("dry signal"));
    rig.shared.monitor.fault.store(false, Relaxed);
    rig.settle();
    assert!(!rig.shows("Message"));
}

#[test]
fn a_silent_window_is_seldom_drawn() {
    let delay = |rig: &Rig| rig.harness.output().viewport_output[&ViewportId::ROOT].repaint_delay;
    let mut rig = Rig::new("");
    rig.play(&tone(440.0, 0.25));
    assert!((Duration::from_millis(20)..Duration::from_millis(50)).contains(&delay(&rig)));
    rig.play(&vec![0.0; 4 * 48000]);
    assert!(delay(&rig) > Duration::from_millis(150));
}

#[test]
fn a_still_window_is_hardly_drawn_and_yet_notices_the_host_and_sound() {
    let events: [fn(&mut Rig); 3] = [
        |rig| rig.track.lock().unwrap().settings.drive = 3.0,
        |rig| rig.shared.monitor.input_peak[0].store(0.5, Relaxed),
        |rig| rig.shared.monitor.fault.store(true, Relaxed),
    ];
    for (number, event) in events.into_iter().enumerate() {
        let mut rig = Rig::new("");
        rig.harness.run_steps(100);
        let delay = rig.harness.output().viewport_output[&ViewportId::ROOT].repaint_delay;
        assert!(delay > Duration::from_secs(1));
        let now = rig.harness.ctx.input(|input| input.time);
        assert!(!rig.harness.state_mut().needs_repaint(now + 0.3));
        event(&mut rig);
        assert!(rig.harness.state_mut().needs_repaint(now + 0.6), "event {number}");
    }
}
