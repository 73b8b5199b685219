//! A frozen slice and a file go on without input: through all that a host does, and only when
//! `drone` lets them.

use serde_json::{Value, json};

use crate::signal::{level, peak};
use crate::*;

const STOPPED: Song = Song { playing: false, ..Song::START };

/// Frozen on a tone of 400 Hz, of which a slice holds whole cycles.
fn frozen(format: Format, settings: &str) -> Track {
    let mut track = format.running(settings);
    track.play(&sine(400.0, RATE, 22_050), &[512]).unwrap();
    track.automate(0, "freeze=on").unwrap();
    track.play(&sine(400.0, RATE, 4410), &[512]).unwrap();
    track
}

/// The second half of half a second without input: its level, and its rises through zero a second.
fn drone(track: &mut Track, rate: f64) -> (f64, f64) {
    let output = track.play(&silence(rate as usize / 2), &[512]).unwrap();
    let late = &output[0][rate as usize / 4..];
    let rises = late.windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count();
    (level(late), 4.0 * rises as f64)
}

#[track_caller]
fn assert_alike(a: (f64, f64), b: (f64, f64), what: &str) {
    assert!(
        a.0 > -30.0 && (a.0 - b.0).abs() < 0.5 && (a.1 - b.1).abs() <= 8.0,
        "{what}: {a:?} {b:?}"
    );
}

#[test]
fn a_frozen_slice_survives_a_stop_a_bounce_a_new_rate_and_a_reopened_song() {
    for format in Format::both() {
        let mut track = frozen(format, "codec=brr rate=16000");
        let before = drone(&mut track, RATE);
        track.reset().unwrap();
        assert_alike(before, drone(&mut track, RATE), "after a stop");
        track.activate(Setup { offline: true, ..STEREO }).unwrap();
        assert_alike(before, drone(&mut track, RATE), "in a bounce");
        track.activate(Setup { sample_rate: 96_000.0, ..STEREO }).unwrap();
        assert_alike(before, drone(&mut track, 96_000.0), "at 96 kHz");

        let song = track.save_state().unwrap();
        for mut reopened in [format.track(""), format.running(""), frozen(format, "drive=-20")] {
            reopened.load_state(&song).unwrap();
            if reopened.play(&silence(8192), &[512]).is_err() {
                reopened.activate(STEREO).unwrap();
            }
            assert_alike(before, drone(&mut reopened, RATE), "in the reopened song");
            assert_eq!(reopened.save_state().unwrap(), song);
        }
    }
}

#[test]
fn bounces_of_a_frozen_slice_are_identical_before_and_after_reopening() {
    const SETTINGS: [&str; 4] = [
        "",
        "codec=ms stereo=joint block=100",
        "codec=vadpcm codebook=frozen",
        // Far over full scale.
        "codec=s8 stereo=mid-side stuck_high=112 stuck_low=128 guard=off",
    ];
    for format in Format::both() {
        for settings in SETTINGS {
            let mut track = frozen(format, settings);
            let first = bounce(&mut track, &silence(20_000));
            let mut reopened = format.track("");
            reopened.load_state(&track.save_state().unwrap()).unwrap();
            assert_same(
                &bounce_with(&mut track, STEREO, &silence(20_000), &[37]),
                &first,
                settings,
            );
            assert_same(&bounce(&mut reopened, &silence(20_000)), &first, settings);
        }
    }
}

#[test]
fn a_codebook_that_was_frozen_survives_a_bounce_and_a_reopened_song() {
    for format in Format::both() {
        let mut track = format.running("codec=vadpcm codebook=adaptive");
        track.play(&sine(3000.0, RATE, 44_100), &[512]).unwrap();
        track.automate(0, "codebook=frozen").unwrap();
        track.play(&silence(4096), &[512]).unwrap();
        assert!(track.marked_song());
        let (first, mut reopened) = (bounce(&mut track, &drums()), format.track(""));
        reopened.load_state(&track.save_state().unwrap()).unwrap();
        assert_same(&bounce(&mut reopened, &drums()), &first, "reopened");

        let mut never_taught = format.track("codec=vadpcm codebook=frozen");
        let untaught = bounce(&mut never_taught, &drums());
        assert!(untaught != first);
        assert_same(&bounce(&mut never_taught, &drums()), &untaught, "learnt afresh");
        assert_eq!(saved(&mut never_taught)["fields"]["codebooks"], "null");
    }
}

#[test]
fn a_caught_slice_marks_the_song_and_a_released_one_leaves_it() {
    for format in Format::both() {
        let mut track = frozen(format, "");
        assert!(track.marked_song());
        assert_ne!(saved(&mut track)["fields"]["frozen"], "null");
        drone(&mut track, RATE);
        assert!(!track.marked_song());
        track.automate(0, "freeze=off").unwrap();
        drone(&mut track, RATE);
        assert_eq!(saved(&mut track)["fields"]["frozen"], "null");
    }
}

#[test]
fn a_song_of_version_2_keeps_every_value_and_its_slice() {
    let song = fixture("state-v2.json");
    for format in Format::both() {
        let mut track = format.track("");
        track.load_state(song.as_bytes()).unwrap();
        track.activate(STEREO).unwrap();
        assert_alike((-15.0, 400.0), drone(&mut track, RATE), "the slice");
        assert_keeps_every_value(&mut track, &song);
    }
}

#[test]
fn a_damaged_slice_spares_the_rest_of_the_song_and_the_ears() {
    let song: Value = fixture("state-v2.json").parse().unwrap();
    let slice: Value = song["fields"]["frozen"].as_str().unwrap().parse().unwrap();
    let places = ["/codec", "/channels", "/bits", "/block", "/energies", "/streams", "/streams/0"];
    let in_stream =
        ["bytes", "start", "next", "steps", "codebook"].map(|it| format!("/streams/0/{it}"));
    let flaws = json!([
        null, 0, 1, -1, 255, 1_u64 << 50, u64::MAX, "", "AA==", "AACAfw==", "dsp", [], [-9e9, 9e9],
        [i32::MIN, i32::MAX], { "order": 9, "values": [1] }
    ]);
    let mut track = Format::Clap.running("");
    for place in places.into_iter().chain(in_stream.iter().map(String::as_str)) {
        for flaw in flaws.as_array().unwrap() {
            let (mut song, mut slice) = (song.clone(), slice.clone());
            *slice.pointer_mut(place).unwrap() = flaw.clone();
            song["fields"]["frozen"] = slice.to_string().into();
            track.load_state(song.to_string().as_bytes()).unwrap();
            let output = track.play(&silence(4096), &[512]).unwrap();
            // A tail that ends would show that the engine has panicked.
            assert!(peak(&output[0]) <= 1.0 && track.tail().unwrap().is_none(), "{place}: {flaw}");
            assert_eq!(track.text("drone").unwrap(), "playing");
        }
    }
}

#[test]
fn with_drone_at_playing_a_song_opens_in_silence() {
    for format in Format::both() {
        let mut with_file = format.reopened();
        with_file.set("file_mode=replace drone=playing").unwrap();
        for song in [with_file.save_state().unwrap(), fixture("state-v2.json").into()] {
            let mut track = format.running("");
            track.load_state(&song).unwrap();
            track.set_song(Some(STOPPED)).unwrap();
            assert_eq!(peak(&track.play(&silence(22_050), &[512]).unwrap()[0]), 0.0);
            for _ in 0..2 {
                track.set_song(Some(Song::START)).unwrap();
                assert!(drone(&mut track, RATE).0 > -50.0);
                track.set_song(Some(STOPPED)).unwrap();
                assert!(drone(&mut track, RATE).0 < -100.0);
            }
            track.set_song(None).unwrap();
            assert!(drone(&mut track, RATE).0 > -50.0, "a host without a song");
        }
    }
}

#[test]
fn a_song_of_version_1_drones_always() {
    for format in Format::both() {
        let mut track = format.track("drone=playing");
        track.load_state(&saved_song()).unwrap();
        track.set("file_mode=replace").unwrap();
        track.activate(STEREO).unwrap();
        track.set_song(Some(STOPPED)).unwrap();
        assert!(drone(&mut track, RATE).0 > -50.0);
    }
}

#[test]
fn a_song_of_version_5_keeps_every_value_and_sounds_as_its_preset_renders() {
    let (song, preset) = (fixture("state-v5.json"), format!("{FIXTURES}/preset-v3.toml"));
    let rendered =
        crate::command::render_with_the_command(&silence(44_100), &["--preset", &preset]);
    for format in Format::both() {
        let mut track = format.track("");
        track.load_state(song.as_bytes()).unwrap();
        track.activate(STEREO).unwrap();
        drone(&mut track, RATE);
        let sound = drone(&mut track, RATE);
        assert_alike((level(&rendered[0][33_075..]), 400.0), sound, "the preset");
        // The slice was caught from a tone at -15 dBFS, which `match` restores after the cut.
        assert_alike((-15.0, 400.0), sound, "the tone");
        assert_keeps_every_value(&mut track, &song);
    }
}

#[test]
fn a_slice_from_an_older_song_opens_at_its_level_and_keeps_it_when_drive_moves() {
    let mut song: Value = fixture("state-v2.json").parse().unwrap();
    song["params"]["auto_gain"] = json!({ "string": "drive" });
    song["params"]["drive"] = json!({ "f32": 6.0 });
    for format in Format::both() {
        let mut track = format.track("");
        track.load_state(song.to_string().as_bytes()).unwrap();
        track.activate(STEREO).unwrap();
        assert_alike((-21.0, 400.0), drone(&mut track, RATE), "as it was saved");
        track.automate(0, "drive=-24").unwrap();
        assert_alike((-21.0, 400.0), drone(&mut track, RATE), "after the move");
        let mut reopened = format.track("");
        reopened.load_state(&track.save_state().unwrap()).unwrap();
        reopened.activate(STEREO).unwrap();
        assert_alike((-21.0, 400.0), drone(&mut reopened, RATE), "saved again");
    }
}
