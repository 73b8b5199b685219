//! Notes, steps and the sidechain, as hosts give them.

use test_host::clap::ProcessStatus;
use test_host::{Accompaniment, HostNote, Sidechain};

use crate::command::{render_with_the_command, write_wav};
use crate::midi::midi_file;
use crate::signal::{clip, peak};
use crate::*;

/// Frames, keys and velocities. At 120 BPM and 22050 ticks to the beat, a frame is a tick.
const NOTES: [(usize, u8, u8); 9] = [
    (0, 60, 127),
    (4097, 38, 64),
    (4097, 55, 90),
    (7001, 43, 100),
    (9000, 72, 33),
    (12_288, 43, 0),
    (15_555, 38, 0),
    (15_555, 60, 0),
    (18_000, 72, 0),
];

fn note(frame: usize, key: i16, velocity: u8) -> HostNote {
    HostNote { frame, key, channel: 0, velocity, is_midi: frame.is_multiple_of(3) }
}

fn notes() -> Vec<HostNote> {
    NOTES.map(|(frame, key, velocity)| note(frame, key.into(), velocity)).into()
}

fn choir(channels: usize) -> Sound {
    clip("choir")[..channels].iter().map(|side| side[..30_000].to_vec()).collect()
}

/// With `NOTES` and this sidechain.
fn rendered(input: &[Vec<f32>], side: &[Vec<f32>], options: &[&str]) -> Sound {
    let folder = tempfile::tempdir().unwrap();
    let [midi, wav] = ["notes.mid", "side.wav"].map(|name| folder.path().join(name));
    let messages = NOTES.map(|(_, key, velocity)| [0x90, key, velocity]);
    let ticks = |index: usize| NOTES[index].0 - NOTES[index.saturating_sub(1)].0;
    let track: Vec<_> = (0..NOTES.len()).map(|it| (ticks(it) as u32, &messages[it][..])).collect();
    std::fs::write(&midi, midi_file(0, 22_050, &[&track])).unwrap();
    write_wav(&wav, side);
    let files = ["--midi", midi.to_str().unwrap(), "--sidechain", wav.to_str().unwrap()];
    render_with_the_command(input, &[&files, options].concat())
}

fn accompanied(mut track: Track, notes: Vec<HostNote>, sidechain: Sidechain) -> Track {
    track.accompany(Accompaniment { notes, sidechain });
    track
}

#[test]
fn notes_and_a_sidechain_give_what_the_command_renders() {
    let drums = drums();
    for settings in [
        "note_mode=gate side_mode=xor side_amount=40 velocity_dest=bits velocity_depth=-30",
        "note_mode=rate side_mode=splice side_amount=50 slice_sync=1/64 latency_time=80",
        "note_mode=loop side_mode=steps codec=ms",
        "note_mode=pads side_mode=codes codec=brr",
        "env_input=sidechain mod1_source=env mod1_dest=rate mod1_depth=-50 latency_time=160",
    ] {
        let options: Vec<_> = settings.split_whitespace().flat_map(|set| ["--set", set]).collect();
        for (channels, side, sizes) in [(2, 2, [512, 37]), (1, 1, [8192, 1]), (2, 1, [4097, 64])] {
            let (input, side) = (&drums[..channels], choir(side));
            let expected = rendered(input, &side, &options);
            for format in Format::both() {
                let mut track =
                    accompanied(format.track(settings), notes(), Sidechain::Sound(side.clone()));
                assert_same(&bounce_with(&mut track, STEREO, input, &sizes), &expected, settings);
            }
        }
    }
}

#[test]
fn a_song_of_version_3_keeps_every_value_and_gives_what_its_preset_renders() {
    let song = fixture("state-v3.json");
    let expected =
        rendered(&drums(), &choir(2), &["--preset", &format!("{FIXTURES}/preset-v2.toml")]);
    for format in Format::both() {
        let mut track = accompanied(format.track(BUSY), notes(), Sidechain::Sound(choir(2)));
        track.load_state(song.as_bytes()).unwrap();
        assert_keeps_every_value(&mut track, &song);
        assert_same(&bounce(&mut track, &drums()), &expected, "the song");
        // An older song has no steps, and must not get those of the last.
        track.load_state(&saved_song()).unwrap();
        assert_eq!(
            saved(&mut track)["fields"]["steps"],
            saved(&mut format.track(""))["fields"]["steps"]
        );
    }
}

#[test]
fn automation_within_a_buffer_moves_no_note_and_the_mode_may_come_with_its_note() {
    for format in Format::both() {
        let [plain, automated] = [false, true].map(|is_automated| {
            let notes = vec![note(3001, 60, 99), note(6000, 60, 0)];
            let mut track =
                accompanied(format.track("bits=2 note_mode=gate"), notes, Sidechain::Unknown);
            track.activate(STEREO).unwrap();
            if is_automated {
                track.automate(2500, "note_mode=off").unwrap();
                track.automate(3001, "note_mode=gate").unwrap();
                track.automate(5000, "seq1_length=3").unwrap();
            }
            track.play(&drums(), &[8192]).unwrap().split_off(1).remove(0).split_off(4200)
        });
        assert_same(&[automated], &[plain], "the notes");
    }
}

#[test]
fn a_sidechain_that_is_missing_in_any_way_is_as_one_that_is_off() {
    let drums = drums();
    for format in Format::both() {
        for (channels, has_mono_input) in [(2, false), (1, false), (2, true)] {
            let (setup, input) = (Setup { has_mono_input, ..STEREO }, &drums[..channels]);
            let expected = bounce_with(&mut format.track(""), setup, input, &[512]);
            for sidechain in [
                Sidechain::Unknown,
                Sidechain::NoBuffers,
                Sidechain::NullChannels,
                Sidechain::Sound(silence(30_000)),
                Sidechain::SwitchedOff(choir(2)),
            ] {
                let mut track = accompanied(format.track("side_mode=steps"), vec![], sidechain);
                assert_same(&bounce_with(&mut track, setup, input, &[512]), &expected, "the sound");
            }
        }
    }
}

#[test]
fn the_new_ports_leave_a_songs_routing_as_it_was() {
    assert_eq!(clap_plugin().port_ids().unwrap(), [vec![0, 1], vec![1]]);
    let track = vst3::Module::load(&library()).unwrap().instantiate().unwrap();
    assert_eq!(track.inputs(), [(true, true), (false, true)]);
    // Seven hidden parameters stand for the MIDI controllers.
    let count = deltabend::internals::engine::Control::COUNT as i32 + 7;
    assert!(track.has_parameter(count - 1) && !track.has_parameter(count));
}

#[test]
fn stray_notes_do_nothing_and_a_flood_leaves_none_hanging() {
    let held = [note(100, 60, 99), note(9000, 60, 0)];
    let strays =
        [(128, 99), (128, 0), (-7, 0), (300, 99), (61, 0)].map(|(key, it)| note(5000, key, it));
    let flood =
        (0..9000).map(|count| note(200 + count / 100, count as i16 % 128, u8::from(count < 8800)));
    let flood: Vec<_> = flood.collect();
    for format in Format::both() {
        let play = |notes: &[HostNote]| {
            let track = format.track("bits=2 note_mode=gate");
            bounce(&mut accompanied(track, notes.to_vec(), Sidechain::Unknown), &drums())
        };
        assert_same(&play(&[&held[..], &strays].concat()), &play(&held), "strays");
        assert_same(
            &[play(&flood).remove(0).split_off(4000)],
            &[drums().remove(0).split_off(4000)],
            "flood",
        );
    }
}

#[test]
fn the_plugin_stays_awake_while_a_voice_or_the_sidechain_sounds() {
    let mut plugin = clap_plugin();
    plugin.load_state(&clap::framed(&saved_song())).unwrap();
    plugin.set("file_mode=off note_mode=file side_mode=splice").unwrap();
    let mut audio = plugin.activate(RATE, 2).unwrap();
    let settle = |audio: &mut clap::Audio| {
        let output = audio.play(&silence(60_000), &[4096]).unwrap();
        let status = audio.process(&mut silence(64), 0..64).unwrap();
        (peak(&output[0][50_000..]) > 0.0, status == ProcessStatus::Continue)
    };
    assert_eq!(settle(&mut audio), (false, false));
    audio.note(note(1, 60, 99));
    assert_eq!((settle(&mut audio), audio.tail()), ((true, true), None));
    audio.note(note(1, 60, 0));
    assert_eq!(settle(&mut audio), (false, false));
    audio.sidechain = Some(sine(300.0, RATE, 60_000));
    assert_eq!(settle(&mut audio), (true, true));
    plugin.deactivate(audio);
}
