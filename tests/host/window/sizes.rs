//! Scale, zoom, the corner and the host's frame.

use test_host::Resizing;

use super::*;
use crate::saved;

const DEFAULT_SIZE: Vec2 = Sizes::COMPACT.default;
const SMALLEST_SIZE: Vec2 = Sizes::COMPACT.smallest;

in_both_formats! {
    each_view_has_its_size_and_opens_again_with_the_song,
    the_first_opening_has_the_hosts_scale,
    the_first_opening_has_the_systems_scale_if_the_host_names_none,
    zoom_resizes_the_hosts_window_and_is_kept,
    the_corner_and_the_hosts_frame_resize_the_editor,
    the_editor_fits_a_window_that_the_host_will_not_enlarge,
    the_old_size_after_a_change_of_scale_is_not_saved_as_a_drag,
}

fn the_first_opening_has_the_hosts_scale(format: Format) {
    for scale in [1.0, 1.5, 2.0] {
        let mut stage = Stage::open(format.running(""), Some(scale));
        stage.track.start_playing().unwrap();
        stage.await_size(DEFAULT_SIZE);
        assert!(!stage.track.marked_song());
        stage.window.save_picture(&format!("{format:?}-scale-{scale}"));
        stage.turn_amount_down(place_of(&["Amount"]));
    }
}

fn the_first_opening_has_the_systems_scale_if_the_host_names_none(format: Format) {
    desktop::at_each_system_scale(|| {
        let mut stage = Stage::open(format.running(""), None);
        stage.track.start_playing().unwrap();
        stage.await_size(DEFAULT_SIZE);
        stage.window.save_picture(&format!("{format:?}-system-{}", stage.scale));
        stage.turn_amount_down(place_of(&["Amount"]));
    });
}

fn each_view_has_its_size_and_opens_again_with_the_song(format: Format) {
    let mut stage = Stage::playing(format);
    stage.click_on(&[FULL_VIEW]);
    stage.turn_amount_down(place_of(&[FULL_VIEW, "Amount"]));
    let mut track = format.running("");
    track.load_state(&stage.track.save_state().unwrap()).unwrap();
    drop(stage);
    let mut stage = Stage::open(track, None);
    stage.await_size(Sizes::FULL.default);
    stage.click(place_of(&[FULL_VIEW, "Compact view"]));
    stage.await_size(DEFAULT_SIZE);
}

fn zoom_resizes_the_hosts_window_and_is_kept(format: Format) {
    let mut stage = Stage::playing(format);
    for (words, zoom) in [("125 %", 1.25), ("75 %", 0.75)] {
        let plain = stage.window.scale() as f32;
        stage.click_on(&["Zoom", words]);
        stage.scale = plain * zoom;
        stage.await_size(DEFAULT_SIZE);
        assert!(stage.track.marked_song());
        stage.turn_amount_down(place_of(&["Amount"]));

        let song = stage.track.save_state().unwrap();
        let mut track = format.running("");
        track.load_state(&song).unwrap();
        drop(stage);
        stage = Stage { scale: plain * zoom, ..Stage::open(track, None) };
        assert_eq!(stage.window.editor_size(), Some(pixels(DEFAULT_SIZE * stage.scale)));
    }
}

fn the_corner_and_the_hosts_frame_resize_the_editor(format: Format) {
    let mut stage = Stage::playing(format);
    stage.drag(place_of(&["Resize"]), vec2(120.0, 60.0));
    stage.await_size(DEFAULT_SIZE + vec2(120.0, 60.0));
    assert!(stage.track.marked_song());

    stage.track.resize_editor(pixels(SMALLEST_SIZE * stage.scale)).unwrap();
    stage.await_size(SMALLEST_SIZE);
    assert!(stage.track.marked_song());
    let view = saved(&mut stage.track)["fields"]["layout"].take();
    assert_eq!(view, r#"{"compact_size":[680.0,440.0],"shown":"compact"}"#);
}

fn the_editor_fits_a_window_that_the_host_will_not_enlarge(format: Format) {
    // The most that the default size has room for.
    const FITTED: f32 = 1.05;
    let mut fitted = Rig::fresh("");
    fitted.harness.set_size(DEFAULT_SIZE / FITTED);
    fitted.settle();
    for resizing in [Resizing::Refuse, Resizing::Pretend] {
        let mut stage = Stage::playing(format);
        *stage.track.requests().resizing.lock().unwrap() = resizing;
        stage.click_on(&["Zoom", "150 %"]);
        stage.run_frames();
        stage.scale *= FITTED;
        stage.turn_amount_down(fitted.rect("Amount").center());
    }
}

/// Live on Windows sends it when the window moves to another screen.
fn the_old_size_after_a_change_of_scale_is_not_saved_as_a_drag(format: Format) {
    let (mut stage, editor) = RawEditor::on_stage(format);
    let view = saved(&mut stage.track)["fields"]["layout"].take();
    for scale in [1.5, 1.0] {
        let old_size = pixels(DEFAULT_SIZE * stage.scale);
        editor.set_scale(scale);
        stage.scale = scale as f32;
        stage.await_size(DEFAULT_SIZE);
        editor.force_size(old_size);
        assert_eq!(saved(&mut stage.track)["fields"]["layout"], view);
        stage.await_size(DEFAULT_SIZE);
    }
    assert!(!stage.track.marked_song());
}

#[test]
#[ignore = "needs a display"]
fn a_clap_host_that_ignores_callbacks_is_reached_through_its_timer() {
    let mut stage = Stage::playing(Format::Clap);
    stage.track.requests().ignores_callbacks.store(true, std::sync::atomic::Ordering::SeqCst);
    stage.click_on(&["Zoom", "125 %"]);
    stage.await_size(DEFAULT_SIZE * 1.25);
    assert!(stage.track.marked_song());
}
