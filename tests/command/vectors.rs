//! `decode` against outside decoders' output, with the manifest's keys as flags.

use std::fs;

use serde_json::Value;

use crate::support::*;

#[test]
fn every_vector_decodes_bit_for_bit() {
    let manifest = fs::read(vector_path("manifest.json")).unwrap();
    let entries: Vec<Value> = serde_json::from_slice(&manifest).unwrap();
    assert!(entries.len() >= 95);
    let folder = Folder::new();
    for entry in entries {
        let path = |key: &str| vector_path(entry[key].as_str().unwrap());
        let mut command = folder.command("decode --force");
        command.arg(path("stream")).arg("out.pcm");
        let keys = "codec channels block_size nibble_order sample_rate cutoff order predictors \
                    bits initial_level";
        for key in keys.split(' ').filter(|&key| !entry[key].is_null()) {
            command.arg(format!("--{}", key.replace('_', "-")));
            command.arg(entry[key].to_string().trim_matches('"'));
        }
        if !entry["codebook"].is_null() {
            command.arg("--codebook").arg(path("codebook"));
        }
        Run::from(command.output().unwrap()).done();
        assert!(folder.read("out.pcm") == fs::read(path("pcm")).unwrap(), "{}", entry["name"]);
    }
}

#[test]
fn a_declared_bare_stream_is_decoded_even_if_it_looks_like_a_file() {
    let folder = Folder::with_input(1, &tones(1, 100));
    let bytes = folder.read("in.wav");
    folder.write("in.bin", &bytes);
    assert_eq!(folder.decoded("in.bin --codec s16le"), samples(&bytes));
    assert_eq!(folder.decoded("in.wav --from bin --codec s16le"), samples(&bytes));
    assert_eq!(folder.decoded("in.bin"), tones(1, 100));
}

#[test]
fn a_bare_adx_stream_stops_at_its_end_marker_in_either_channel() {
    let (stream, expected) = vector("adx-music-stereo");
    let folder = Folder::new();
    for marker in [36 * 10, 36 * 10 + 18] {
        folder.write("in.bin", patched(&stream, marker, &[0x80]));
        let decoded = folder.decoded("in.bin --codec adx --channels 2 --rate 44100");
        assert_eq!(decoded, expected[..10 * 64]);
    }
}

#[test]
fn a_codebook_gives_its_own_count_of_predictors_and_must_match_the_flags() {
    let (stream, expected) = vector("vadpcm-order8-random-mono");
    let folder = Folder::new();
    folder.write("in.bin", stream);
    folder.write("book", fs::read(vector_path("vadpcm-order8-random-mono.codebook")).unwrap());
    let flags = "in.bin --codec vadpcm --codebook book";
    assert_eq!(folder.decoded(&format!("{flags} --order 8")), expected);
    assert_eq!(folder.decoded(&format!("{flags} --predictors 3")), expected);
    folder
        .run(&format!("decode {flags} o.wav --order 8 --predictors 4"))
        .refused("book", "3 predictors");
}

#[test]
fn options_that_cannot_apply_are_wrong_usage() {
    let folder = Folder::new();
    folder.write("in.bin", noise(1, 100));
    for (flags, words) in [
        ("", "--codec"),
        ("--codec vadpmc", "'vadpcm'"),
        ("--codec vox --channels 2", "2 channels"),
        ("--codec vox --cutoff 100", "--cutoff"),
        ("--codec ms --block-size 3", "block"),
        ("--codec vox --rate 0", "768000"),
    ] {
        folder.run(&format!("decode in.bin out.wav {flags}")).says(2, words);
    }
    assert_eq!(folder.files(""), ["in.bin"]);
}
