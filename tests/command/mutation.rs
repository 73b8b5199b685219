//! Damaged containers cause no panic, hang or large allocation.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::midi::{Track, midi_file};
use crate::self_described::wem;
use crate::support::*;
use crate::videos::{movie, sample_entry};

#[path = "../../fuzz/read.rs"]
mod read;

thread_local!(static LARGEST_ALLOCATION: Cell<usize> = const { Cell::new(0) });

struct Watching;

// SAFETY: the system allocator does all the work.
unsafe impl GlobalAlloc for Watching {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST_ALLOCATION.set(LARGEST_ALLOCATION.get().max(layout.size()));
        // SAFETY: the caller's promises are handed on with its call.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as for `alloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Watching = Watching;

#[derive(Clone, Debug)]
enum Edit {
    Overwrite(Vec<u8>),
    Insert(Vec<u8>),
    Remove(usize),
    Truncate,
}

fn edit() -> impl Strategy<Value = Edit> {
    let any_bytes = || prop::collection::vec(any::<u8>(), 1..5);
    let extreme = prop::collection::vec(select(&[0, 1, 0x7F, 0x80, 0xFF][..]), 1..9);
    prop_oneof![
        4 => any_bytes().prop_map(Edit::Overwrite),
        4 => extreme.prop_map(Edit::Overwrite),
        1 => any_bytes().prop_map(Edit::Insert),
        1 => (1..20_usize).prop_map(Edit::Remove),
        1 => Just(Edit::Truncate),
    ]
}

fn damaged(file: &[u8], reach: usize, edits: Vec<(Index, Edit)>) -> Vec<u8> {
    let mut file = file.to_vec();
    for (place, edit) in edits {
        let at = place.index(file.len().min(reach) + 1);
        let (count, bytes) = match edit {
            Edit::Overwrite(bytes) => (bytes.len(), bytes),
            Edit::Insert(bytes) => (0, bytes),
            Edit::Remove(count) => (count, Vec::new()),
            Edit::Truncate => (file.len(), Vec::new()),
        };
        file.splice(at..file.len().min(at + count), bytes);
    }
    file
}

/// Each of `targets` is the end of an `encode` command.
fn survives_damage(targets: &[&str], read: fn(&[u8]) -> bool) {
    let folder = Folder::with_input(2, &tones(2, 608));
    for target in targets {
        // From a pipe, so that a WAV file has every chunk that we write.
        folder
            .pipe(&format!("encode - coded --force {target}"), &folder.read("in.wav"))
            .says(0, "SNR");
        stays_safe(target, &folder.read("coded"), 160, read);
    }
}

/// The damage is done within the first `reach` bytes.
fn stays_safe(target: &str, file: &[u8], reach: usize, read: fn(&[u8]) -> bool) {
    assert!(read(file), "{target}");

    let rng_seed = RngSeed::Fixed(6);
    let config = Config { cases: 600, rng_seed, failure_persistence: None, ..Config::default() };
    let edits = prop::collection::vec((any::<Index>(), edit()), 1..4);
    let outcome = TestRunner::new(config).run(&edits, |edits| {
        LARGEST_ALLOCATION.set(0);
        read(&damaged(file, reach, edits));
        prop_assert!(LARGEST_ALLOCATION.get() < 4 << 20);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{target}: {failure}"));
}

#[test]
fn wav_survives_damage() {
    let targets = ["s24le", "ima-wav", "ima-wav3", "ms", "ulaw", "dk3", "dk4"]
        .map(|it| format!("--codec {it}"));
    survives_damage(&targets.each_ref().map(String::as_str), read::with_header);
}

#[test]
fn rf64_survives_damage() {
    survives_damage(&["--codec ms"], |file| {
        let wide =
            [&b"RF64\xFF\xFF\xFF\xFFWAVEds64"[..], file.get(16..).unwrap_or_default()].concat();
        let data = wide.windows(4).position(|id| id == b"data").filter(|at| at + 8 <= wide.len());
        read::with_header(&data.map_or(wide.clone(), |at| patched(&wide, at + 4, &[0xFF; 4])))
    });
}

#[test]
fn aiff_survives_damage() {
    survives_damage(&["--codec s16be", "--codec ima-qt", "--codec vadpcm"], read::with_header);
}

#[test]
fn adx_survives_damage() {
    survives_damage(&["--codec adx", "--codec adx --channels 1"], read::with_header);
}

#[test]
fn brr_survives_damage() {
    survives_damage(&["--codec brr", "--codec brr --loop 32"], read::brr);
}

#[test]
fn the_game_containers_survive_damage() {
    for (kind, target) in [
        ("VAG", "--to vag --loop 56"),
        ("VAG", "--to vag --loop 56 --channels 2"),
        ("DSP", "--to dsp --loop 33"),
        ("XA", "--to xa"),
        ("AUD", "--to aud"),
        ("VOC", "--to voc --codec sb4 --channels 1 --rate 11111"),
        ("VOC", "--to voc --codec s16le"),
        ("AU", "--to au --codec g726"),
        ("ADX", "--to adx --loop 0"),
        ("WAV", "--to wav --codec gsm"),
    ] {
        let folder = Folder::with_input(2, &tones(2, 608));
        let file = folder.run(&format!("encode in.wav - {target}")).says(0, "SNR").stdout;
        assert_eq!(read::kind_of(&file), Some(kind));
        stays_safe(target, &file, 160, read::with_header);
    }
}

#[test]
fn the_lossy_files_survive_damage() {
    let folder = Folder::with_input(2, &tones(2, 1500));
    for (kind, target) in [("MP3", "mp3"), ("MP2", "mp2"), ("AEA", "aea"), ("SBC", "sbc")] {
        folder.run(&format!("encode in.wav a.{target}")).done();
        let file = folder.read(format!("a.{target}"));
        assert_eq!(read::kind_of(&file), Some(kind));
        stays_safe(target, &file, file.len(), read::coded);
    }
}

#[test]
fn metadata_survives_damage() {
    let folder = Folder::new();
    folder.write("in.wav", crate::metadata::marked_wav(16));
    for kind in ["wav", "aiff", "flac"] {
        let file = folder.run(&format!("decode in.wav - --to {kind}")).stdout;
        stays_safe(kind, &file, file.len(), read::with_header);
    }
}

#[test]
fn the_sound_of_a_video_survives_damage() {
    let sound = le(&tones(2, 640));
    for entry in [sample_entry(b"sowt", 2, 16, &[]), sample_entry(b"ima4", 2, 16, &[])] {
        let file = movie(&entry, &[&sound[..1000], &sound[1000..]], [1, 250]);
        stays_safe("MOV", &file, file.len(), read::with_header);
    }
}

#[test]
fn wwise_and_midi_files_survive_damage() {
    stays_safe("Wwise", &wem(2, 2, 72, 4, &noise(1, 720)), 60, read::with_header);
    let notes: Track = &[(0, &[0x90, 60, 9]), (9, &[60, 0])];
    stays_safe("MIDI", &midi_file(1, 96, &[notes, notes]), 60, read::midi);
}
