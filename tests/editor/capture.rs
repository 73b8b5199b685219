//! The Capture view, and the files that it writes.

use std::path::{Path, PathBuf};

use deltabend::internals::engine::Transport;
use deltabend::internals::file::{AudioReader, FileTempo, Input};
use egui::{Pos2, vec2};

use crate::rig::Rig;

const LATENCY: usize = 960;
/// At 48 kHz and 100 BPM.
const BEAT: usize = 28_800;

/// Each sample tells its frame and its side.
fn output(frame: usize) -> [f32; 2] {
    [frame as f32 / 4e6, -(frame as f32) / 8e6]
}

/// As the audio thread does, in a song that has played from frame 0.
fn record(rig: &mut Rig, frames: std::ops::Range<usize>) {
    for start in frames.clone().step_by(500) {
        let part = start..frames.end.min(start + 500);
        let [mut left, mut right] =
            [0, 1].map(|side| Vec::from_iter(part.clone().map(|it| output(it)[side])));
        let beats = Some(start as f64 / BEAT as f64);
        let transport = Transport { playing: true, bpm: Some(100.0), seconds: None, beats };
        rig.shared.capture.record(&[&mut left, &mut right], transport, LATENCY);
    }
    rig.settle();
}

/// With 40 seconds played, of which the first ten are gone.
fn opened(mut rig: Rig) -> (Rig, PathBuf) {
    record(&mut rig, 0..1_920_000);
    rig.click("Capture");
    let folder = rig.folder.path().join("captures");
    rig.enter("Capture folder", folder.to_str().unwrap());
    (rig, folder)
}

fn place(rig: &Rig, seconds: f32) -> Pos2 {
    rig.rect("Captured sound").shrink(4.0).lerp_inside([(seconds - 10.0) / 30.0, 0.5])
}

fn select(rig: &mut Rig, from: f32, to: f32) {
    let (from, to) = (place(rig, from), place(rig, to));
    rig.drag(from, to - from);
}

fn save(rig: &mut Rig, path: &Path) -> (Vec<[f32; 2]>, FileTempo) {
    rig.click("Save WAV");
    rig.wait_until("the file is announced", |rig| {
        rig.shows("Message") && rig.value("Message").ends_with(path.to_str().unwrap())
    });
    let samples = hound::WavReader::open(path).unwrap().into_samples().map(Result::unwrap);
    let tempo = AudioReader::open(Input::open(path).unwrap()).unwrap().metadata().tempo;
    (Vec::from_iter(samples).as_chunks().0.into(), tempo.unwrap())
}

#[test]
fn a_selection_snaps_to_beats_and_is_saved_sample_for_sample_with_its_tempo() {
    for rig in [Rig::new(""), Rig::fresh("")] {
        rig.shared.set_preset_name("AC/DC");
        let (mut rig, folder) = opened(rig);
        select(&mut rig, 12.1, 16.7);
        assert_eq!(rig.value("Selection"), "8 beats, 4.80 s, 100 BPM");
        // The ring moves on, and the selection stays.
        record(&mut rig, 1_920_000..3_840_000);
        let (frames, tempo) = save(&mut rig, &folder.join("AC%2FDC 100 BPM.wav"));
        assert!(frames.into_iter().eq((20 * BEAT + LATENCY..28 * BEAT + LATENCY).map(output)));
        assert_eq!((tempo.bpm, tempo.beats, tempo.is_one_shot), (100.0, 8, false));
    }
}

#[test]
fn an_end_can_be_moved_off_the_beat_and_no_file_is_replaced() {
    let (mut rig, folder) = opened(Rig::new(""));
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("Deltabend 100 BPM.wav"), "mine").unwrap();
    let (all, _) = save(&mut rig, &folder.join("Deltabend 100 BPM (2).wav"));
    assert!(all.into_iter().eq((480_000..1_920_000).map(output)));

    select(&mut rig, 12.0, 18.0);
    rig.click("Snap");
    select(&mut rig, 18.02, 19.5);
    let third = folder.join("Deltabend 100 BPM (3).wav");
    let (frames, tempo) = save(&mut rig, &third);
    assert!(frames[0] == output(20 * BEAT + LATENCY) && frames.len().abs_diff(359_000) < 2000);
    assert!(tempo.is_one_shot);
    save(&mut rig, &third);
    assert_eq!(folder.read_dir().unwrap().count(), 3);
    assert_eq!(std::fs::read(folder.join("Deltabend 100 BPM.wav")).unwrap(), b"mine");
}

#[test]
fn a_capture_that_cannot_be_written_says_why_and_stays() {
    let (mut rig, folder) = opened(Rig::new(""));
    std::fs::write(&folder, "a file, not a folder").unwrap();
    select(&mut rig, 12.0, 13.2);
    rig.click("Save WAV");
    rig.wait_for("Dismiss");
    let message = rig.value("Message");
    assert!(message.contains("still here") && message.contains("captures: "), "{message}");
    rig.click("Close Capture");
    record(&mut rig, 1_920_000..3_840_000);
    rig.click("Capture");
    std::fs::remove_file(&folder).unwrap();
    let (frames, _) = save(&mut rig, &folder.join("Deltabend 100 BPM.wav"));
    assert_eq!(frames[0], output(20 * BEAT + LATENCY));

    // Once it is saved, the view opens on the newest sound again.
    rig.click("Capture");
    rig.click("Capture");
    let (frames, _) = save(&mut rig, &folder.join("Deltabend 100 BPM (2).wav"));
    assert_eq!(frames.last(), Some(&output(3_839_999)));
}

#[cfg(not(target_os = "macos"))]
#[test]
fn a_drag_saves_the_selection_and_hands_the_file_to_the_window() {
    let (mut rig, folder) = opened(Rig::new(""));
    rig.click("Drag to a track");
    assert!(!folder.exists() && rig.value("Message").starts_with("Hold the button"));
    rig.pull(rig.rect("Drag to a track").center(), vec2(40.0, -40.0));
    rig.wait_until("it is saved", |rig| rig.value("Message").starts_with("Saved"));
    assert_eq!(rig.harness.state_mut().take_export(), Some(folder.join("Deltabend 100 BPM.wav")));
}

#[test]
fn the_ring_exists_only_while_an_editor_does() {
    let shared = deltabend::internals::params::SharedState::default();
    assert!(!shared.capture.is_attached());
    let mut rig = Rig::new("");
    rig.click("Capture");
    assert!(rig.shared.capture.is_attached() && rig.help("Save WAV").contains("Nothing has been"));
    rig.harness.into_state().close();
    assert!(!rig.shared.capture.is_attached());
}
