//! What is done in the editor reaches the sound, the host and the song.

use std::sync::atomic::Ordering::SeqCst;

use test_host::{Edit, param_number};

use super::*;
use crate::*;

in_both_formats! {
    a_turned_knob_is_one_gesture_for_the_host,
    controls_respond_while_the_hosts_audio_is_off,
    a_drawn_table_marks_the_song,
    live_latency_can_be_chosen,
}

fn a_turned_knob_is_one_gesture_for_the_host(format: Format) {
    let (mut stage, amount) = (Stage::playing(format), param_number("amount"));
    stage.turn_amount_down(place_of(&["Amount"]));
    let edits = |stage: &Stage| stage.track.requests().edits.lock().unwrap().clone();
    stage.run_until("the gesture ends", |stage| edits(stage).last() == Some(&Edit::End(amount)));
    let [Edit::Begin(_), values @ .., Edit::Value(_, last), Edit::End(_)] = &edits(&stage)[..]
    else {
        panic!("{:?}", edits(&stage));
    };
    assert!(values.iter().all(|edit| matches!(*edit, Edit::Value(param, _) if param == amount)));
    assert!((0.88..0.92).contains(last), "{last}");
    let shown: f64 = stage.track.text("amount").unwrap().trim_end_matches(" %").parse().unwrap();
    assert!((shown - last * 100.0).abs() < 0.01);
}

/// Whether the plugin was never activated, or its buffers have stopped coming.
fn controls_respond_while_the_hosts_audio_is_off(format: Format) {
    for track in [format.track(""), format.running("")] {
        let mut stage = Stage::open(track, None);
        stage.turn_amount_down(place_of(&["Amount"]));
        stage.click_on(&["Next preset"]);
        assert!(stage.track.marked_song());
        let (state, defaults) = (saved(&mut stage.track), saved(&mut format.track("")));
        assert_ne!(state["fields"]["preset"], defaults["fields"]["preset"]);
        assert_ne!(state["params"], defaults["params"]);
    }
}

/// With Step Table at `drawn` already, a stroke moves no parameter.
fn a_drawn_table_marks_the_song(format: Format) {
    let mut stage = Stage::open(format.running("table=drawn"), None);
    stage.click_on(&[FULL_VIEW]);
    let before = saved(&mut stage.track);
    assert!(stage.track.marked_song() && !stage.track.marked_song());
    stage.drag(place_of(&[FULL_VIEW, "Step sizes"]), vec2(60.0, -20.0));
    assert!(stage.track.marked_song());
    let after = saved(&mut stage.track);
    assert_eq!(after["params"], before["params"]);
    assert_ne!(after["fields"]["drawn"], before["fields"]["drawn"]);
}

fn live_latency_can_be_chosen(format: Format) {
    let mut stage = Stage::playing(format);
    stage.track.announced_latency();
    stage.click_on(&[FULL_VIEW, "More Output", "Latency", "Zero"]);
    stage.run_until("it is live", |stage| stage.track.text("latency").unwrap() == "live");
    assert!(
        stage.track.announced_latency() && stage.track.requests().song_has_changed.load(SeqCst)
    );
    stage.track.activate(STEREO).unwrap();
    assert_eq!(stage.track.latency().unwrap(), 0);
}

#[cfg(not(windows))]
mod from_the_dialog {
    use super::*;

    in_both_formats!(a_chosen_file_marks_the_song_and_waits_for_it_to_play);

    fn a_chosen_file_marks_the_song_and_waits_for_it_to_play(format: Format) {
        let folder = tempfile::TempDir::new().unwrap();
        let dialog = desktop::FileDialog::expect(folder.path());
        let mut stage = Stage::open(format.running("file_mode=replace"), None);
        stage.click_on(&[FULL_VIEW]);
        assert!(stage.track.marked_song());
        stage.click(place_of(&[FULL_VIEW, "File"]));
        stage.click(place_of(&[FULL_VIEW, "File", "Browse"]));
        stage.run_until("the dialog opens", |_| dialog.is_open());
        assert!(!stage.track.marked_song());
        dialog.answer(format!("{FIXTURES}/parameters.txt").as_ref());
        stage.run_until("the song is marked", |stage| stage.track.marked_song());
        assert!(saved(&mut stage.track)["fields"]["file"].to_string().contains("parameters.txt"));
        assert_eq!(stage.track.text("drone").unwrap(), "playing");
    }
}
