//! Loops, root note, cues, tempo, broadcast data and tags on their way through the commands.

use serde_json::json;

use crate::support::*;

fn list(kind: &[u8; 4], entries: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"LIST", &[kind, &entries.concat()[..]].concat())
}

fn broadcast() -> Vec<u8> {
    chunk(b"bext", &patched(&patched(&[0; 602], 0, b"take"), 338, &64_000_u64.to_le_bytes()))
}

fn marks() -> [Vec<u8>; 5] {
    let data = u32::from_le_bytes(*b"data");
    [
        smpl(57, &[[0, 4096, 8191]]),
        chunk(b"cue ", &words(&[1, 7, 1000, data, 0, 0, 1000])),
        list(b"adtl", &[chunk(b"labl", b"\x07\0\0\0Hit\0")]),
        chunk(b"acid", &words(&[0, 0x8000_003C, 0, 4, 4 << 16 | 4, 90_f32.to_bits()])),
        list(b"INFO", &[chunk(b"INAM", b"Pad\0"), chunk(b"IGNR", b"Caf\xe9\0")]),
    ]
}

fn wav_with(frames: usize, chunks: &[u8]) -> Vec<u8> {
    let format = chunk(b"fmt ", &format(1, 1, 32_000, 16));
    riff(&[&format, &chunk(b"data", &le(&sine_wave(1.0 / 64.0, frames))), chunks])
}

pub fn marked_wav(frames: usize) -> Vec<u8> {
    wav_with(frames, &[marks().concat(), broadcast()].concat())
}

/// With `pad.wav`, which is four beats long.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("pad.wav", marked_wav(85_333));
    folder
}

#[test]
fn render_copies_each_chunk_from_a_file_and_from_a_pipe() {
    let (folder, own) = (Folder::new(), chunk(b"strc", b"odd"));
    let file = wav_with(
        8192,
        &[marks().concat(), broadcast(), own.clone(), chunk(b"PEAK", &[1; 16])].concat(),
    );
    folder.write("pad.wav", &file);
    folder.run("render pad.wav out.wav --tail 0.1").done();
    for rendered in [folder.read("out.wav"), folder.pipe("render - -", &file).done().stdout] {
        for kept in marks().iter().chain([&broadcast(), &own]) {
            assert!(contains(&rendered, kept), "{}", kept[..4].escape_ascii());
        }
        assert!(!contains(&rendered, b"PEAK"));
    }
    assert_eq!(folder.read_wav::<f32>("out.wav").1.len(), 8192 + 3200);
}

#[test]
fn all_of_it_goes_to_aiff_and_comes_back() {
    let folder = folder();
    folder.run("render pad.wav a.aiff").done();
    folder.run("render a.aiff b.aiff").done();
    folder.run("decode b.aiff c.wav").done();
    let aiff = folder.read("a.aiff");
    assert!(contains(
        &aiff,
        &big_chunk(b"INST", &be(&[57 << 8, 127, 256 + 127, 0, 1, 1, 2, 0, 0, 0]))
    ));
    assert!(contains(&aiff, &big_chunk(b"NAME", b"Pad")));
    for name in ["pad.wav", "a.aiff", "b.aiff", "c.wav"] {
        let facts = folder.facts(name);
        assert_eq!(folder.loops(name), [[4096, 8192]], "{name}");
        assert_eq!([&facts["root_note"], &facts["bpm"]], [57.0, 90.0], "{name}");
        assert_eq!(facts["beats"], 4, "{name}");
        assert_eq!(
            facts["cues"],
            json!([{"sample": 1000, "length": 0, "label": "Hit", "comment": ""}])
        );
        let tags = facts["tags"].as_array().unwrap();
        assert!(tags.contains(&json!({"name": "GENRE", "text": "Café"})), "{name}");
        assert!(contains(&folder.read(name), &broadcast()[8..]), "{name}");
    }
}

#[test]
fn a_root_note_between_two_keys_keeps_its_pitch() {
    let folder = Folder::new();
    let quarter_up = patched(&smpl(57, &[]), 8 + 16, &(1_u32 << 30).to_le_bytes());
    folder.write("a.wav", wav_with(100, &quarter_up));
    folder.run("decode a.wav b.aiff").done();
    // AIFF gives the correction that a player must make.
    assert!(contains(
        &folder.read("b.aiff"),
        &[b"INST\0\0\0\x14", &[57, -25_i8 as u8][..]].concat()
    ));
    folder.run("decode b.aiff c.wav").done();
    assert_eq!(folder.facts("c.wav")["root_note"], 57.25);
}

#[test]
fn a_change_of_rate_moves_the_marks_and_the_time_of_day() {
    let folder = folder();
    folder.run("encode pad.wav a.wav --rate 16000").done();
    assert_eq!(folder.loops("a.wav"), [[2048, 4096]]);
    let facts = folder.facts("a.wav");
    assert_eq!([&facts["cues"][0]["sample"], &facts["samples"]], [500, 42_667]);
    assert_eq!([&facts["root_note"], &facts["bpm"]], [57.0, 90.0]);
    assert!(contains(
        &folder.read("a.wav"),
        &patched(&broadcast(), 346, &32_000_u64.to_le_bytes())
    ));
}

#[test]
fn what_cannot_be_kept_is_named_in_a_warning() {
    let folder = folder();
    for (line, lost) in [
        (
            "encode pad.wav a.adx",
            "the root note, the cues, the tempo, the tags, the broadcast data",
        ),
        ("encode pad.wav a.voc", "cannot keep the loop, the root note"),
        ("decode pad.wav a.flac", "cannot keep the root note, the cues, the broadcast data"),
    ] {
        folder.run(line).says(0, "warning").says(0, lost);
    }
    assert_eq!(folder.loops("a.flac"), [[4096, 8192]]);
    folder.run("decode pad.wav a.pcm").done().says(0, "cannot keep the loop");

    let loops = smpl(60, &[[2, 10, 99], [0, 100, 199], [0, 200, 299]]);
    folder.write("b.wav", wav_with(300, &[loops, chunk(b"strc", b"own!")].concat()));
    folder
        .run("render b.wav b.aiff")
        .says(0, "the loops after the first 2, the loop's direction, the `strc` chunk");
    folder.run("encode b.wav c.wav --rate 8000").says(0, "cannot keep the `strc` chunk");
}

#[test]
fn damaged_or_huge_metadata_costs_a_warning_and_no_sound() {
    let folder = Folder::new();
    let whole = wav_with(8192, &marks()[0]);
    for (file, words) in [
        (whole[..whole.len() - 9].into(), "`smpl` chunk, which is cut short"),
        (wav_with(8192, &chunk(b"cue ", &[9, 0, 0, 0])), "damaged `cue ` chunk"),
        (wav_with(8192, &chunk(b"iXML", &vec![b' '; 17 << 20])), "limit of 16 MiB"),
    ] {
        folder.write("a.wav", file);
        folder.run("decode a.wav b.wav --force").says(0, "warning").says(0, words);
        assert_eq!(folder.read_wav::<i16>("b.wav").1, sine_wave(1.0 / 64.0, 8192));
    }
    // Bytes after the file's end are no chunk.
    folder.write("a.wav", [whole, noise(1, 999)].concat());
    folder.run("decode a.wav b.wav --force").done();
}

#[test]
fn info_says_what_a_file_holds_and_a_tag_stays_text() {
    let folder = folder();
    let text = String::from_utf8(folder.run("info pad.wav").done().stdout).unwrap();
    for words in [
        "WAV, 16-bit PCM, 32000 Hz",
        "1 x 85333",
        "4096 to 8192",
        "57 (A3)",
        "90 bpm",
        "Hit",
        "bext",
    ] {
        assert!(text.contains(words), "no '{words}' in {text}");
    }

    let title = "\x1b[2J$(rm x)\n  loop 1";
    folder.write("odd.wav", wav_with(10, &list(b"INFO", &[chunk(b"INAM", title.as_bytes())])));
    let text = String::from_utf8(folder.run("info odd.wav").done().stdout).unwrap();
    assert!(text.lines().count() == 4 && !text.contains('\x1b'), "{text}");
    folder.run("decode odd.wav odd.flac").done();
    assert_eq!(folder.facts("odd.flac")["tags"][0]["text"], title);

    folder.write("notes.txt", "not audio");
    folder.write("bad.wav", "RIFF");
    let run = folder.run("info . --json").says(1, "bad.wav").says(1, "1 skipped");
    assert_eq!(serde_json::from_slice::<Vec<serde_json::Value>>(&run.stdout).unwrap().len(), 3);
}
