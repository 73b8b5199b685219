//! A capture, from the host's buffers to a file, and from there into another window.

use std::path::{Path, PathBuf};

use egui::pos2;

use super::*;
use crate::*;

in_both_formats! {
    a_capture_equals_the_hosts_recording,
    a_capture_can_be_dragged_into_another_window,
}

/// A beat at the host's 120 BPM, in frames.
const BEAT: usize = 22_050;

/// Plays six seconds with the editor open, and selects beats 2 to 10 of them in the Capture view.
/// Returns what the host has recorded of those beats, and the file that they are to be saved as.
fn select_two_bars(format: Format, folder: &Path) -> (Stage, Sound, PathBuf) {
    // SAFETY: these tests run one at a time, and no editor is open yet.
    unsafe { std::env::set_var("DELTABEND_CAPTURES", folder) };
    let mut stage = Stage::open(format.running(BUSY), None);
    let input = Sound::from_iter(drums().iter().map(|side| side.repeat(12)));
    let recording = stage.track.play(&input, &[512, 37, 8192, 1]).unwrap();
    let latency = stage.track.latency().unwrap();
    let bars = |side: &Vec<f32>| side[latency..][2 * BEAT..10 * BEAT].to_vec();

    stage.click_on(&["Capture"]);
    let plot = rect_of(&["Capture", "Captured sound"]).shrink(4.0);
    let second = plot.width() / 30.0;
    stage.drag(pos2(plot.right() - 5.1 * second, plot.center().y), vec2(4.2 * second, 0.0));
    (stage, recording.iter().map(bars).collect(), folder.join("Deltabend 120 BPM.wav"))
}

fn a_capture_equals_the_hosts_recording(format: Format) {
    let folder = tempfile::tempdir().unwrap();
    let (mut stage, recording, path) = select_two_bars(format, folder.path());
    stage.click(place_of(&["Capture", "Save WAV"]));
    stage.run_until("the file is there", |_| path.exists());
    stage.window.save_picture("capture");
    let samples = hound::WavReader::open(path).unwrap().into_samples().map(Result::unwrap);
    let samples: Vec<f32> = samples.collect();
    let side = |first| samples.iter().skip(first).step_by(2).copied().collect();
    assert_same(&[side(0), side(1)], &recording, "the capture");
}

/// A second editor stands in for the DAW's track, since it takes a dropped file too.
fn a_capture_can_be_dragged_into_another_window(format: Format) {
    let parent = tempfile::tempdir().unwrap();
    let (mut stage, _, path) = select_two_bars(format, &parent.path().join("100% Größe #1"));
    let left = 50 + stage.window.editor_size().unwrap().0 as i32;
    let mut target = Stage::open_at(left, format.running(""), None);

    let handle = place_of(&["Capture", "Drag to a track"]);
    stage.point_at(handle);
    stage.button(true);
    let start = (handle * stage.scale).round();
    // On Windows the drag keeps the main thread until it is over, so another one moves the pointer.
    let saved_file = path.clone();
    let mover = std::thread::spawn(move || {
        let (x, y) = (start.x as i32, start.y as i32);
        for step in 1..=300 {
            // Until the file is saved the pointer only trembles, which starts the drag.
            desktop::move_pointer(x - 20 - step % 2, y);
            std::thread::sleep(Duration::from_millis(50));
            if saved_file.exists() {
                break;
            }
        }
        for step in 1..=30 {
            desktop::move_pointer(x + (left + 200 - x) * step.min(20) / 20, y + step);
            std::thread::sleep(Duration::from_millis(50));
        }
        desktop::left_button(false);
    });
    stage.run_until("the button is up", |_| {
        target.idle();
        mover.is_finished()
    });
    let loaded = |stage: &mut Stage| -> serde_json::Value {
        saved(&mut stage.track)["fields"]["file"].as_str().unwrap().parse().unwrap()
    };
    target.run_until("the other window has the file", |target| !loaded(target).is_null());
    assert_eq!(loaded(&mut target)["path"], path.to_str().unwrap());

    // The first editor has not taken its own file, and knows that the button is up.
    stage.click_on(&["Capture"]);
    stage.turn_amount_down(place_of(&["Amount"]));
    assert!(loaded(&mut stage).is_null());
}
