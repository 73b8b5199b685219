//! A caught sound and a sample, in songs and in presets.

use test_host::{Accompaniment, HostNote, Sidechain};

use crate::command::render_with_the_command;
use crate::midi::midi_file;
use crate::*;

fn with_note(mut track: Track) -> Track {
    let note = HostNote { frame: 3000, key: 64, channel: 0, velocity: 100, is_midi: false };
    track.accompany(Accompaniment { notes: vec![note], sidechain: Sidechain::Unknown });
    track
}

#[test]
fn a_caught_sound_marks_the_song_and_plays_without_input_once_that_is_reopened() {
    for format in Format::both() {
        let mut track =
            with_note(format.track("codec=dsp codebook=adaptive note_mode=loop note_catch=once"));
        track.marked_song();
        let first = bounce(&mut track, &drums());
        assert!(track.marked_song());
        let mut reopened = with_note(format.track(""));
        reopened.load_state(&track.save_state().unwrap()).unwrap();
        let again = bounce(&mut reopened, &silence(first[0].len()));
        let held = |sound: &Sound| Sound::from_iter(sound.iter().map(|it| it[4000..].to_vec()));
        assert_same(&held(&again), &held(&first), "the note");
    }
}

#[test]
fn a_song_with_a_sample_and_a_caught_sound_keeps_every_value_and_gives_what_its_preset_renders() {
    let (song, preset) =
        (fixture("state-v5-played.json"), format!("{FIXTURES}/preset-v3-played.toml"));
    let folder = tempfile::tempdir().unwrap();
    let midi = folder.path().join("note.mid");
    std::fs::write(&midi, midi_file(0, 22_050, &[&[(3000, &[0x90, 64, 100])]])).unwrap();
    for mode in ["note_mode=file", "note_mode=loop"] {
        let options = ["--preset", &preset, "--midi", midi.to_str().unwrap(), "--set", mode];
        let expected = render_with_the_command(&silence(22_050), &options);
        for format in Format::both() {
            let mut track = with_note(format.track(BUSY));
            track.load_state(song.as_bytes()).unwrap();
            assert_keeps_every_value(&mut track, &song);
            track.set(mode).unwrap();
            assert_same(&bounce(&mut track, &silence(22_050)), &expected, mode);
        }
    }
}
