//! The pedal, the pitch bend, the wheel, pressure and the panic messages, as hosts give them.

use test_host::{Accompaniment, HostNote, Sidechain};

use crate::command::render_with_the_command;
use crate::midi::midi_file;
use crate::signal::peak;
use crate::*;

/// A frame and three bytes of MIDI. At 120 BPM and 22050 ticks to the beat, a frame is a tick.
type Message = (usize, [u8; 3]);

const PERFORMANCE: [Message; 17] = [
    (100, [0xB0, 64, 127]),
    (1000, [0x90, 60, 127]),
    (2001, [0xE0, 5, 99]),
    (2500, [0x90, 60, 0]),
    (3333, [0xB2, 1, 90]),
    (4097, [0x91, 67, 80]),
    (5000, [0xD0, 70, 0]),
    (6001, [0xE5, 0, 0]),
    (8192, [0xB0, 64, 0]),
    (9000, [0x91, 67, 0]),
    (9000, [0xB0, 64, 100]),
    (11_000, [0x90, 55, 100]),
    (12_000, [0xB0, 121, 0]),
    (14_000, [0xB0, 123, 0]),
    (15_000, [0x90, 62, 100]),
    (18_000, [0xB0, 120, 0]),
    (19_000, [0xE0, 127, 127]),
];

fn rendered(messages: &[Message], settings: &str) -> Sound {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut now) = (folder.path().join("played.mid"), 0);
    let track = Vec::from_iter(messages.iter().map(|(frame, bytes)| {
        let length = if bytes[0] >> 4 == 0xD { 2 } else { 3 };
        ((frame - std::mem::replace(&mut now, *frame)) as u32, &bytes[..length])
    }));
    std::fs::write(&path, midi_file(0, 22_050, &[&track])).unwrap();
    let mut options = vec!["--midi", path.to_str().unwrap()];
    options.extend(settings.split_whitespace().flat_map(|set| ["--set", set]));
    options.extend(["--route", "wheel:errors:60", "--route", "pressure:predictor:-50"]);
    render_with_the_command(&drums(), &options)
}

/// Plays the drums, with the routes that `rendered` has, and takes the latency out.
fn played(format: Format, messages: &[Message], settings: &str, buffer: usize) -> Sound {
    let mut track = format.track("");
    let routes = serde_json::json!([
        { "source": "wheel", "dest": "errors", "depth": 60 },
        { "source": "pressure", "dest": "predictor", "depth": -50 },
    ]);
    let state = serde_json::json!({ "fields": { "routes": routes.to_string() } });
    track.load_state(state.to_string().as_bytes()).unwrap();
    track.set(settings).unwrap();
    let is_note = |message: &&Message| message.1[0] >> 4 == 0x9;
    let note = |&(frame, [status, key, velocity]): &Message| HostNote {
        frame,
        key: key.into(),
        channel: (status & 15).into(),
        velocity,
        is_midi: false,
    };
    let notes = messages.iter().filter(is_note).map(note).collect();
    track.accompany(Accompaniment { notes, sidechain: Sidechain::Unknown });
    track.activate(STEREO).unwrap();
    let latency = track.latency().unwrap();
    let mut sound: Sound =
        drums().iter().map(|side| [side, &vec![0.0; latency][..]].concat()).collect();
    for start in (0..sound[0].len()).step_by(buffer) {
        let part = start..sound[0].len().min(start + buffer);
        for (frame, bytes) in messages.iter().filter(|it| !is_note(it) && part.contains(&it.0)) {
            track.send_controller(frame - start, *bytes).unwrap();
        }
        track.process(&mut sound, part).unwrap();
    }
    sound.into_iter().map(|side| side[latency..].to_vec()).collect()
}

#[test]
fn controllers_give_what_the_command_renders() {
    for settings in [
        "note_mode=gate note_release=300",
        "note_mode=rate bend_range=7",
        "note_mode=loop codec=ms note_release=300",
        "note_mode=loop note_catch=once bend_range=12 voices=1",
        "note_mode=voice codec=tms5220 latency_time=80",
    ] {
        let expected = rendered(&PERFORMANCE, settings);
        let notes = Vec::from_iter(PERFORMANCE.into_iter().filter(|it| it.1[0] >> 4 == 0x9));
        assert!(expected != rendered(&notes, settings), "{settings}: no controller is heard");
        for format in Format::both() {
            for buffer in [8192, 37] {
                assert_same(&played(format, &PERFORMANCE, settings, buffer), &expected, settings);
            }
        }
    }
}

#[test]
fn a_flood_of_controllers_ends_no_note_and_each_ends_where_it_was_left() {
    let calm = [(100, [0x90, 60, 99]), (7000, [0x90, 64, 99]), (7001, [0xE0, 0, 96])];
    let flood = (0..20_000).map(|count| {
        let value = (count % 128) as u8;
        (200 + count / 4, [[0xE0, value, value], [0xB0, 64, value], [0xD0, 0, 0]][count % 3])
    });
    let flooded = Vec::from_iter(flood.chain(calm));
    for format in Format::both() {
        let [calm, flooded] = [&calm[..], &flooded].map(|messages| {
            played(format, messages, "note_mode=loop note_catch=once", 8192)
                .remove(0)
                .split_off(9000)
        });
        // The flood has moved the first note's phase, but neither its pitch nor its level.
        let crossings = |sound: &[f32]| sound.windows(2).filter(|it| it[0] * it[1] < 0.0).count();
        assert!(crossings(&calm).abs_diff(crossings(&flooded)) < crossings(&calm) / 10);
        assert!((peak(&flooded) / peak(&calm) - 1.0).abs() < 0.1);
    }
}

#[test]
fn no_controller_is_saved_with_the_song() {
    for format in Format::both() {
        let mut track = format.running("note_mode=loop");
        let before = saved(&mut track);
        for bytes in [[0xE0, 0, 0], [0xB0, 1, 127], [0xB0, 64, 127], [0xD0, 127, 0]] {
            track.send_controller(0, bytes).unwrap();
        }
        track.play(&silence(512), &[512]).unwrap();
        assert_eq!(saved(&mut track), before);
    }
}
