//! `render --midi` and `--sidechain`.

use crate::midi::{Track, midi_file};
use crate::support::*;

/// The wet signal is silent, so the output is the input but for the notes.
const GATE: &str = "--set codec=s8 --set stuck_low=255 --set guard=off --set note_mode=gate \
                    --set note_attack=0 --set note_release=0";
const LEVEL: i16 = 16_384;

fn tempo(bpm: u32) -> Vec<u8> {
    [&[0xFF, 0x51, 3], &(60_000_000 / bpm).to_be_bytes()[1..]].concat()
}

fn steady() -> Folder {
    Folder::with_input(1, &[LEVEL; 3 * 44_100])
}

#[track_caller]
fn rendered(folder: &Folder, flags: &str) -> Vec<f32> {
    folder.run(&format!("render in.wav out.wav --force {flags}")).done();
    folder.read_wav("out.wav").1
}

/// The samples at which the gate begins to open and to close.
fn edges(folder: &Folder, file: &[u8], flags: &str) -> Vec<usize> {
    folder.write("notes.mid", file);
    let output = rendered(folder, &format!("--midi notes.mid {GATE} {flags}"));
    let leaves_rest =
        |&at: &usize| output[at] != output[at - 1] && [0.0, 0.5].contains(&output[at - 1]);
    (1..output.len()).filter(leaves_rest).collect()
}

#[test]
fn notes_fall_on_their_samples_through_changes_of_tempo_in_both_types_of_file() {
    let (slow, fast, folder) = (tempo(60), tempo(240), steady());
    let (on, off): (&[u8], &[u8]) = (&[0x93, 60, 100], &[0x83, 60, 0]);
    let merged: Track = &[(0, &slow), (48, on), (48, &fast), (96, off), (96, on), (24, off)];
    let tempos: Track = &[(0, &slow), (96, &fast)];
    let notes: Track = &[(48, on), (144, off), (96, on), (24, off)];
    let expected = [22_050, 55_125, 66_150, 68_906];
    assert_eq!(edges(&folder, &midi_file(0, 96, &[merged]), ""), expected);
    assert_eq!(edges(&folder, &midi_file(1, 96, &[notes, &[], tempos]), ""), expected);
    assert_eq!(
        edges(&folder, &midi_file(0, 96, &[merged]), "--bpm 77 --set latency=live"),
        expected
    );
    assert_eq!(edges(&folder, &midi_file(0, 96, &[notes]), ""), [11_025, 44_100, 66_150, 71_663]);
    // 25 pictures of 40 ticks in a second.
    assert_eq!(edges(&folder, &midi_file(0, 0xE728, &[merged]), ""), [2117, 8467, 12_701, 13_759]);
}

#[test]
fn files_as_sequencers_save_them_just_work() {
    // Running status across a text, a velocity of 0 for the end, and events of no concern.
    let track: Track = &[
        (0, &[0xF0, 3, 1, 2, 0xF7]),
        (0, &[0xC0, 5]),
        (0, &[0xE0, 0, 64]),
        (240, &[0x90, 60, 100]),
        (0, &[0xFF, 1, 2, 0xE9, b'!']),
        (240, &[60, 0]),
    ];
    let (file, folder) = (midi_file(1, 480, &[track]), steady());
    let with_foreign_chunk = [&file[..14], b"XFIH\0\0\0\x02ab", &file[14..]].concat();
    let in_riff = [b"RIFF\0\0\0\0RMIDdata\0\0\0\0", &file[..]].concat();
    for file in [[&file[..], &[0x1A; 77]].concat(), with_foreign_chunk, in_riff] {
        assert_eq!(edges(&folder, &file, ""), [11_025, 22_050]);
    }
}

#[test]
fn what_is_synced_follows_the_files_tempo_unless_one_is_given() {
    let folder = steady();
    let track: Track = &[(0, &tempo(60)), (0, &[0x90, 60, 9]), (96, &tempo(120))];
    folder.write("t.mid", midi_file(0, 96, &[track]));
    let preset = "[params]\nseq1_dest='mix'\nseq1_depth=-100\nseq1_rate='1/4'\nseq1_length=2\n\
                  codec='s8'\nstuck_low=255\nguard=false\nvelocity_dest='bits'\n\
                  [steps]\nseq1=[0,100,0,0,0,0,0,0,0,0,0,0,0,0,0,0]";
    folder.write("steps.toml", preset);
    for (flags, expected) in [("", [0, 0, 1, 0, 1, 0]), ("--bpm 60", [0, 0, 1, 1, 0, 0])] {
        let output = rendered(&folder, &format!("--midi t.mid --preset steps.toml {flags}"));
        assert_eq!(
            [0, 1, 2, 3, 4, 5].map(|half| u8::from(output[half * 22_050 + 9000] > 0.4)),
            expected
        );
    }
}

#[test]
fn a_midi_file_with_wrong_lengths_plays_all_its_notes_with_a_warning() {
    let first: Track = &[(0, &[0x90, 60, 100]), (24, &[0x80, 60, 0])];
    let second: Track = &[(48, &[0x90, 64, 100]), (24, &[0x80, 64, 0])];
    let good = midi_file(1, 96, &[first, second]);
    // Each track has 12 bytes. The last byte of the first one's length is byte 21.
    let inserted = |at: usize, bytes: &[u8]| [&good[..at], bytes, &good[at..]].concat();
    let folder = Folder::with_input(1, &[LEVEL; 22_050]);
    let play = |file: &[u8]| {
        folder.write("a.mid", file);
        folder.run("render in.wav - --midi a.mid --set note_mode=gate")
    };
    let right = play(&good).done().stdout;
    assert!(right != play(&midi_file(1, 96, &[first])).done().stdout);
    assert!(right == play(&inserted(34, b"XFIH\0\0\0\x02ab")).done().stdout);
    for (file, warning) in [
        (patched(&good, 41, &[16]), "track 2 has 12 bytes, and not 16"),
        (patched(&good, 21, &[13]), "track 1 has 12 bytes, and not 13"),
        (patched(&good, 21, &[32]), "track 1 has 12 bytes, and not 32"),
        (patched(&good, 21, &[5]), "track 1 has 12 bytes, and not 5"),
        (patched(&good, 41, &[0]), "track 2 has 12 bytes, and not 0"),
        (inserted(34, &[0x85, 0, 0]), "stray bytes before track 2"),
        (patched(&good, 11, &[3]), "counts 3 tracks, and it has 2"),
        (patched(&good, 11, &[1]), "counts 1 tracks, and it has 2"),
        (good[..good.len() - 2].to_vec(), "as far as it goes"),
        (good.repeat(2), "another MIDI file"),
    ] {
        assert!(play(&file).says(0, warning).stdout == right, "{warning}");
    }
}

#[test]
fn a_broken_midi_file_is_refused_with_its_cause() {
    let good = midi_file(1, 96, &[&[], &[(0, &[0x90, 60, 9]), (9, &[60, 0])]]);
    let with = |event: &[u8]| midi_file(0, 96, &[&[(0, event)]]);
    let folder = Folder::with_input(1, &[LEVEL; 99]);
    for (file, cause) in [
        (vec![], "is empty"),
        (folder.read("in.wav"), "is not a MIDI file"),
        (good[..10].to_vec(), "header is broken: it is cut short"),
        (good[..14].to_vec(), "cut short before its first track"),
        (midi_file(2, 96, &[]), "type 2"),
        (midi_file(0, 0, &[]), "ticks have no length"),
        (with(&[60, 9]), "no status byte"),
        (with(&[0xF4]), "0xF4"),
        (with(&[0xFF, 0x51, 3, 0, 0, 0]), "tempo"),
        (with(&[0xFF, 1, 0x80, 0x80, 0x80, 0x80]), "four bytes"),
        ([good.clone(), vec![0; 17 << 20]].concat(), "too large"),
    ] {
        folder.write("bad.mid", file);
        folder
            .run("render in.wav out.wav --midi bad.mid --set note_mode=gate")
            .refused("bad.mid", cause);
        assert!(!folder.path("out.wav").exists());
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..60 {
        let mut damaged = good.clone();
        (0..2).for_each(|_| damaged[random.usize(4..good.len())] = random.u8(..));
        folder.write("bad.mid", damaged);
        let mut command =
            folder.command("render in.wav out.wav -f --midi bad.mid --set note_mode=loop");
        assert!(matches!(command.output().unwrap().status.code(), Some(0 | 1)));
    }
}

fn tone(rate: u32, frames: usize, peaks: &[f64]) -> Vec<u8> {
    let wave = |frame| (std::f64::consts::TAU * 500.0 * frame as f64 / f64::from(rate) + 1.0).sin();
    let samples =
        (0..frames).flat_map(|frame| peaks.iter().map(move |it| (it * wave(frame)) as i16));
    wav(&format(1, peaks.len(), rate, 16), &le(&samples.collect::<Vec<_>>()))
}

#[test]
fn a_sidechain_of_any_rate_width_and_length_comes_in_on_time() {
    const SPLICE: &str =
        "--set codec=s16le --set clock=host --set guard=off --set side_mode=splice";
    for (channels, rate, peaks, seconds, expected) in [
        (2, 44_100, &[8000.0, 4000.0][..], 1.0, &[8000.0, 4000.0][..]),
        (2, 8000, &[8000.0], 9.0, &[8000.0, 8000.0]),
        (1, 96_000, &[8000.0, 4000.0], 0.5, &[6000.0]),
        (2, 48_000, &[9000.0, 6000.0, 0.0], 0.5, &[5000.0, 5000.0]),
        (3, 22_050, &[9000.0, 6000.0, 3000.0], 2.0, &[9000.0, 6000.0, 3000.0]),
        (4, 44_100, &[9000.0, 6000.0], 1.0, &[9000.0, 6000.0, 9000.0, 6000.0]),
    ] {
        let folder = Folder::with_input(channels, &tones(channels, 44_100));
        folder.write("side.wav", tone(rate, (seconds * f64::from(rate)) as usize, peaks));
        let output = rendered(&folder, &format!("--sidechain side.wav {SPLICE} --depth 32f"));
        let output: Vec<i16> = output.iter().map(|it| (it * 32768.0) as i16).collect();
        let expected = samples(&tone(44_100, 44_100, expected)[44..]);
        let middle = 2000 * channels..20_000 * channels;
        assert_eq!(output.len(), expected.len());
        assert!(snr(&expected[middle.clone()], &output[middle]) > 50.0, "{channels} {rate}");
        assert_eq!(output[30_000 * channels..].iter().all(|&it| it == 0), seconds < 1.0);
    }
}

#[test]
fn a_bad_sidechain_is_refused_and_no_input_is_overwritten() {
    let folder = Folder::with_input(1, &[LEVEL; 99]);
    folder.write("side.wav", "no sound");
    folder.write("notes.wav", midi_file(0, 96, &[]));
    let side = "--set side_mode=xor --sidechain";
    folder.run(&format!("render in.wav out.wav {side} side.wav")).refused("side.wav", "is not WAV");
    folder.run(&format!("render - out.wav {side} -")).says(2, "standard input");
    folder.write("side.wav", folder.read("in.wav"));
    folder.run(&format!("render in.wav side.wav -f {side} side.wav")).says(1, "input");
    folder.run("render in.wav notes.wav -f --set note_mode=gate --midi notes.wav").says(1, "input");
    assert_eq!(folder.read("side.wav"), folder.read("in.wav"));
}

#[test]
fn what_does_nothing_is_pointed_out() {
    let folder = Folder::with_input(1, &[LEVEL; 999]);
    folder.write("late.mid", midi_file(0, 96, &[&[(0, &[0x90, 1, 1]), (96, &[2, 1])]]));
    folder.write("none.mid", midi_file(0, 96, &[]));
    for (flags, words) in [
        ("--midi late.mid", "--midi do nothing until"),
        ("--midi late.mid --set note_mode=gate", "1 of 2 notes come after the end"),
        ("--midi none.mid --set note_mode=gate", "has no notes"),
        ("--set note_mode=loop", "without --midi"),
        ("--midi late.mid --set note_mode=file", "without --bend-file"),
        ("--midi late.mid --set note_mode=rate --set clock=host", "clock=host"),
        ("--sidechain in.wav", "--sidechain does nothing until"),
        ("--set side_mode=xor", "without --sidechain"),
        ("--sidechain in.wav --set side_mode=steps --set codec=u8", "u8 has no steps"),
    ] {
        folder.run(&format!("render in.wav out.wav -f {flags}")).says(0, words);
    }
}

#[test]
fn a_playing_control_that_does_nothing_is_reported() {
    let folder = Folder::with_input(1, &[LEVEL; 4410]);
    for (flags, words) in [
        ("--set pads=on", "pads has no notes without --midi"),
        ("--set note_catch=once", "until --set note_mode=loop"),
        ("--set pad_timing=beat", "until --set pads=on"),
        ("--bend-file in.wav --set file_mode=replace --set loss=9", "--set file_entry=before"),
    ] {
        folder.run(&format!("render in.wav out.wav --force {flags}")).says(0, words);
    }
}
