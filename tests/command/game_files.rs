//! The codecs' own files: those that others wrote around the vectors, and ours for their players.

use std::fs;

use crate::support::*;

fn big_words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

fn vag(magic: &[u8; 4], interleave: u32, bytes: usize) -> Vec<u8> {
    [magic, &big_words(&[32, interleave.swap_bytes(), bytes as u32, 22_050])[..], &[0; 28]].concat()
}

fn voc(blocks: &[(u8, &[u8])]) -> Vec<u8> {
    let block = |&(kind, body): &(u8, &[u8])| {
        [&words(&[(body.len() as u32) << 8 | u32::from(kind)]), body].concat()
    };
    let blocks: Vec<u8> = blocks.iter().flat_map(block).collect();
    [&b"Creative Voice File\x1A"[..], &le(&[26, 0x10A, 0x1129]), &blocks, &[0]].concat()
}

/// By its content alone, from a file and from a pipe.
#[track_caller]
fn assert_holds(file: &[u8], rate: u32, expected: &[i16]) -> Folder {
    let folder = Folder::new();
    folder.write("sound", file);
    assert!(folder.decoded("sound") == expected);
    assert!(samples(&folder.pipe("decode - - --to pcm", file).done().stdout) == expected);
    assert_eq!(folder.facts("sound")["rate"], rate);
    folder
}

#[test]
fn vag_is_read_in_mono_and_interleaved() {
    let (stream, expected) = vector("psx-random-mono");
    assert_holds(
        &[vag(b"VAGp", 0, stream.len()), stream.clone(), vec![9; 64]].concat(),
        22_050,
        &expected,
    );
    assert_holds(&[vag(b"VAGp", 0, stream.len() + 48), stream].concat(), 22_050, &expected);

    let (stream, expected) = vector("psx-random-stereo");
    let turns = stream[..16 * 128].chunks(128).flat_map(|run| {
        [0, 1].into_iter().flat_map(move |side| run.chunks(16).skip(side).step_by(2).flatten())
    });
    let file = [vag(b"VAGi", 64, 16 * 64), vec![0; 2000], turns.copied().collect()].concat();
    assert_holds(&file, 22_050, &expected[..16 * 8 * 28]);
}

#[test]
fn dsp_brings_its_codebook_its_count_and_its_history() {
    let (stream, expected) = vector("dsp-random-mono");
    let codebook = fs::read(vector_path("dsp-random-mono.codebook")).unwrap();
    let file = |skipped: usize, history: [i16; 2]| {
        let (stream, count) = (&stream[8 * skipped..], (expected.len() - 14 * skipped - 3) as u32);
        let fields = big_words(&[count, 2 * stream.len() as u32, 22_050, 0, 2, 0, 2]);
        let state = be(&[0, (stream[0] & 0x7F).into(), history[0], history[1]]);
        [fields, codebook.clone(), state, vec![0; 28], stream.into()].concat()
    };
    let end = expected.len() - 3;
    assert_holds(&file(0, [0; 2]), 22_050, &expected[..end]);
    assert_holds(&file(5, [expected[69], expected[68]]), 22_050, &expected[70..end]);
}

#[test]
fn au_is_read_past_its_annotation() {
    let (stream, expected) = vector("ulaw-music-stereo");
    let file =
        [b".snd", &big_words(&[40, u32::MAX, 1, 8000, 2])[..], b"Title=Ring\n\0\0\0\0\0", &stream]
            .concat();
    let folder = assert_holds(&file, 8000, &expected);
    assert_eq!(folder.facts("sound")["tags"][0]["text"], "Ring");
    assert!(folder.decoded("sound --codec ulaw") == expected);
}

#[test]
fn voc_blocks_go_on_pause_start_afresh_and_repeat() {
    let (stream, expected) = vector("sb4-random-mono");
    let (whole, start) = ([&[156, 1], &stream[..]].concat(), [&[156, 1], &stream[..99]].concat());
    let file = voc(&[
        (5, b"Boom\0"),
        (1, &start),
        (2, &stream[99..]),
        (3, &[49, 0, 156]),
        (6, &[255; 2]),
        (1, &whole),
        (7, &[]),
    ]);
    let folder = assert_holds(&file, 10_000, &[&expected[..], &[0; 50], &expected].concat());
    assert_eq!(folder.loops("sound"), [[expected.len() + 50, 2 * expected.len() + 50]]);

    let stereo = voc(&[(8, &[0, 206, 0, 1]), (1, &[0, 0, 128, 129, 130]), (2, &[131])]);
    assert_eq!(assert_holds(&stereo, 10_000, &[0, 256, 512, 768]).facts("sound")["channels"], 2);
}

#[test]
fn aud_keeps_its_state_across_chunks_with_either_header() {
    let (stream, expected) = vector("westwood-music-mono");
    let chunk = |codes: &[u8]| {
        [&le(&[codes.len() as i16, 4 * codes.len() as i16]), &words(&[0xDEAF]), codes].concat()
    };
    let chunks: Vec<u8> = stream.chunks(300).flat_map(chunk).collect();
    for sizes in [&[chunks.len() as u32, 4 * stream.len() as u32][..], &[chunks.len() as u32]] {
        assert_holds(
            &[le(&[22_050]), words(sizes), vec![2, 99], chunks.clone()].concat(),
            22_050,
            &expected,
        );
    }
}

#[test]
fn xa_is_read_from_each_form_of_sector_and_one_stream_at_a_time() {
    let folder = Folder::with_input(2, &tones(2, 9000));
    folder.run("encode in.wav a.xa").done().says(0, "its rate is converted");
    folder.run("encode in.wav a.bin --codec xa --rate 37800").done();
    let (file, expected) = (folder.read("a.xa"), folder.decoded("a.xa"));
    assert_eq!((file.len(), expected.len()), (4 * 2352, 4 * 4032));
    assert_eq!(expected[..15_000], folder.decoded("a.bin --codec xa --channels 2")[..15_000]);
    assert_eq!(file[3 * 2352 + 12..][..12], [0, 2, 3, 2, 1, 0, 0xE4, 1, 1, 0, 0xE4, 1]);

    assert_holds(
        &file.chunks(2352).flat_map(|it| &it[16..]).copied().collect::<Vec<_>>(),
        37_800,
        &expected,
    );
    assert_holds(&[&b"RIFF\0\0\0\0CDXAfmt "[..], &[0; 28], &file].concat(), 37_800, &expected);

    let other = |sector: &[u8]| patched(&patched(sector, 17, &[1]), 40, &[0; 99]);
    folder.write(
        "two.xa",
        file.chunks(2352).flat_map(|it| [other(it), it.into()].concat()).collect::<Vec<_>>(),
    );
    let second =
        folder.run("decode two.xa - --to pcm --offset 2352").says(0, "interleaves 2 streams");
    assert!(samples(&second.stdout) == expected);
}

#[test]
fn a_bare_file_is_known_by_its_extension() {
    let folder = Folder::new();
    for (vector_name, name, rate) in [
        ("ulaw-music-mono", "a.ulaw", 8000),
        ("alaw-music-mono", "a.alaw", 8000),
        ("g722-music-mono", "a.g722", 16_000),
        ("g726-4bit-music-mono", "a.g726", 8000),
        ("gsm-random-mono", "a.gsm", 8000),
        ("dfpwm-music-mono", "a.dfpwm", 48_000),
        ("dmc-random-mono", "a.DMC", 33_144),
        ("ym2610a-music-mono", "a.adpcma", 18_500),
    ] {
        let (stream, expected) = vector(vector_name);
        folder.write(name, stream);
        assert!(folder.decoded(name) == expected, "{name}");
        assert_eq!(folder.facts(name)["rate"], rate);
    }
    folder.write("a.raw", le(&tones(1, 500)));
    assert_eq!(folder.decoded("a.raw"), tones(1, 500));
}

#[test]
fn g726_packs_from_either_end() {
    let folder = Folder::with_input(1, &tones(1, 4000));
    for bits in 2..=5 {
        let [high, low] = ["high", "low"].map(|order| {
            let flags = format!("--bits {bits} --nibble-order {order}");
            folder.run(&format!("encode in.wav a.g726 --force {flags}")).done();
            (folder.read("a.g726"), folder.decoded(&format!("a.g726 {flags}")))
        });
        assert_eq!(high.1, low.1);
        let bit = |bytes: &[u8], at: usize, from_top: bool| {
            bytes[at / 8] >> if from_top { 7 - at % 8 } else { at % 8 } & 1
        };
        let mirrored = |at: usize| at / bits * bits + bits - 1 - at % bits;
        assert!(
            (0..4000 * bits).all(|at| bit(&high.0, at, true) == bit(&low.0, mirrored(at), false))
        );
        folder.write("a.wav", wav(&block_format(0x45, 1, 8000, bits as u16, 1, &[]), &low.0));
        assert_eq!(folder.decoded("a.wav --nibble-order low"), low.1);
    }
}

#[test]
fn a_file_is_ready_for_its_player_and_a_bin_is_only_the_stream() {
    let folder = Folder::with_input(1, &tones(1, 44_100));
    let written = |target: &str| {
        folder.run(&format!("encode in.wav {target} --force")).done();
        folder.read(target.split(' ').next().unwrap())
    };
    for (names, flags, bytes, bare_bytes) in [
        (["a.dmc", "a.raw"], "--codec dmc --rate 33144", 4145, 4143),
        (["a.adpcma", "a.raw"], "--codec ym2610a --rate 18500", 9472, 9250),
    ] {
        let bare = written(&format!("a.bin {flags}"));
        assert_eq!(bare.len(), bare_bytes);
        for file in names.map(|name| written(&format!("{name} {flags}"))) {
            assert!(file.len() == bytes && file.starts_with(&bare));
        }
    }
    let last_flags = ["a.vag", "a.raw --codec psx", "a.bin --codec psx"]
        .map(|it| *written(it).iter().nth_back(14).unwrap());
    assert_eq!(last_flags, [1, 1, 0]);
    assert_eq!(written("a.vag")[48..64], [0; 16]);
    for codec in ["psx", "dmc", "g726", "gsm", "aica", "westwood"] {
        assert!(
            written(&format!("unnamed --codec {codec}"))
                == written(&format!("a.bin --codec {codec}"))
        );
    }
}

#[test]
fn a_rate_that_the_hardware_does_not_play_gets_a_note() {
    let folder = Folder::with_input(1, &tones(1, 1000));
    for (target, advised) in [
        ("a.dfpwm", 48_000),
        ("b.dfpwm --to bin --codec dfpwm", 48_000),
        ("a.gsm", 8000),
        ("a.ulaw", 8000),
        ("a.wav --codec g722", 16_000),
        ("a.dmc", 33_144),
    ] {
        folder
            .run(&format!("encode in.wav {target}"))
            .done()
            .says(0, &format!("--rate {advised} converts"));
        let run = folder.run(&format!("encode in.wav {target} --force --rate {advised}")).done();
        assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
    }
    assert!(!folder.run("encode in.wav b.dmc --rate 4182").done().stderr.contains("hardware"));
}

#[test]
fn offset_and_length_find_a_stream_or_a_whole_file_inside_another() {
    let (folder, (stream, expected)) = (Folder::new(), vector("psx-random-mono"));
    let rom = [noise(1, 0x100), vag(b"VAGp", 0, stream.len()), stream, noise(2, 999)].concat();
    folder.write("game.rom", &rom);
    assert!(folder.decoded("game.rom --offset 0x100") == expected);
    assert!(folder.decoded("game.rom --codec psx --offset 304 --length 160") == expected[..280]);
    let piped =
        folder.pipe("decode - - --to pcm --codec psx --offset 304 --length 160", &rom).done();
    assert!(samples(&piped.stdout) == expected[..280]);
    folder.run("decode game.rom a.wav --codec psx --offset 1M").refused("game.rom", "past the end");
}

#[test]
fn a_known_format_is_named_and_another_codec_still_plays_its_bytes() {
    let folder = Folder::new();
    for (start, name) in [(&b"wvpk"[..], "WavPack"), (b"RSTM\xFE\xFF", "BRSTM"), (b"MThd", "MIDI")]
    {
        folder.write("a.dat", [start, &[0; 500]].concat());
        let run = folder.run("decode a.dat a.wav").says(1, name);
        assert!(!run.stderr.contains("--codec"), "{}", run.stderr);
    }
    for start in [b"wvpk".to_vec(), vag(b"VAGp", 0, 0)] {
        folder.write("a.dat", [start, noise(1, 512)].concat());
        let played = folder.run("decode a.dat - --to pcm --codec vox").says(0, "header and all");
        assert!(samples(&played.stdout) == folder.decoded("a.dat --from bin --codec vox"));
    }
}
