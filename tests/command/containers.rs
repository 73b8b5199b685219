//! Containers that others wrote around the outside decoders' vectors, and the ones we write.

use std::fs;

use crate::support::*;

const MS_TABLE: [i16; 14] = [256, 0, 512, -256, 0, 0, 192, 64, 240, 0, 460, -208, 392, -232];

#[track_caller]
fn decoded(name: &str, file: &[u8]) -> Vec<i16> {
    let folder = Folder::new();
    folder.write(name, file);
    folder.decoded(name)
}

#[test]
fn every_wav_codec_needs_no_flags() {
    for (name, tag, channels, bits, block_bytes) in [
        ("ima-wav-music-stereo", 0x11, 2, 4, 512),
        ("ima-wav2-random-mono", 0x11, 1, 2, 124),
        ("ima-wav3-random-stereo", 0x11, 2, 3, 248),
        ("ima-wav5-random-mono", 0x11, 1, 5, 124),
        ("ms-random-stereo", 2, 2, 4, 128),
        ("dk4-random-stereo", 0x61, 2, 4, 256),
        ("dk3-512-random-stereo", 0x62, 2, 3, 512),
        ("vox-music-mono", 0x10, 1, 4, 1),
        ("vox-random-mono", 0x17, 1, 4, 1),
        ("g726-2bit-music-mono", 0x45, 1, 2, 1),
        ("g726-3bit-music-mono", 0x14, 1, 3, 3),
        ("g726-5bit-music-mono", 0x64, 1, 5, 5),
        ("g722-music-mono", 0x28F, 1, 4, 1),
        ("aica-random-stereo", 0x20, 2, 4, 1024),
        ("ct-random-mono", 0x200, 1, 4, 1),
        ("ima-xbox-random-stereo", 0x69, 2, 4, 72),
        ("ulaw-music-stereo", 7, 2, 8, 2),
        ("ulaw-music-stereo", 7, 8, 8, 8),
        ("alaw-music-mono", 6, 1, 8, 1),
    ] {
        let (stream, expected) = vector(name);
        let file = wav(&block_format(tag, channels, 22_050, bits, block_bytes, &[]), &stream);
        assert!(decoded("in.wav", &file) == expected, "{name}");
    }
}

#[test]
fn an_ms_file_is_decoded_with_its_own_coefficients() {
    // Two more pairs in front, and every block's predictor moved to match.
    let (mut stream, expected) = vector("ms-random-mono");
    stream.iter_mut().step_by(128).for_each(|predictor| *predictor += 2);
    let extension = [&[244, 9, 1, 2, 3, 4][..], &MS_TABLE].concat();
    let extensible = [&[4, 4, 0, 2][..], &GUID_TAIL, &extension].concat();
    for (tag, extension) in [(2, extension), (0xFFFE, extensible)] {
        let file = wav(&block_format(tag, 1, 22_050, 4, 128, &extension), &stream);
        assert!(decoded("in.wav", &file) == expected);
    }
}

#[test]
fn a_block_gives_only_the_samples_that_the_header_counts() {
    let (stream, all) = vector("ima-wav-music-mono");
    let file = wav(&block_format(0x11, 1, 22_050, 4, 256, &[500]), &stream);
    let expected: Vec<i16> = all.chunks(505).flat_map(|block| &block[..500]).copied().collect();
    assert!(decoded("in.wav", &file) == expected);
}

#[test]
fn a_short_last_block_gives_its_samples() {
    let (stream, expected) = vector("ima-wav-music-mono");
    let file = wav(&block_format(0x11, 1, 22_050, 4, 256, &[505]), &stream[..256 + 4 + 40]);
    assert_eq!(decoded("in.wav", &file), expected[..505 + 1 + 80]);
}

#[test]
fn the_sample_count_trims_the_last_block_and_is_ignored_where_it_is_wrong() {
    let (stream, expected) = vector("ima-wav-music-stereo");
    let format = chunk(b"fmt ", &block_format(0x11, 2, 22_050, 4, 512, &[505]));
    for (count, frames) in [(2000_u32, 2000), (1010, 2020), (0, 2020), (9999, 2020)] {
        let file =
            riff(&[&format, &chunk(b"fact", &count.to_le_bytes()), &chunk(b"data", &stream)]);
        assert!(decoded("in.wav", &file) == expected[..2 * frames], "{count}");
    }
}

#[test]
fn aifc_gives_ima4_and_vadpcm_with_its_codebook_anywhere() {
    let (stream, expected) = vector("ima-qt-music-stereo");
    let file = form(b"AIFC", &[&comm(2, 31, 16, b"ima4\0\0"), &ssnd(&stream)]);
    assert!(decoded("in.aifc", &file) == expected);

    let (stream, expected) = vector("vadpcm-order8-random-mono");
    let values = fs::read(vector_path("vadpcm-order8-random-mono.codebook")).unwrap();
    let codes =
        big_chunk(b"APPL", &[b"stoc\x0bVADPCMCODES", &be(&[1, 8, 3])[..], &values].concat());
    let loops = big_chunk(b"APPL", &[b"stoc\x0bVADPCMLOOPS", &[0; 48][..]].concat());
    let (common, sound) = (comm(1, 3641, 16, b"VAPC\x0bVADPCM ~4-1"), ssnd(&stream));
    for chunks in [[&common[..], &loops, &codes, &sound], [&common, &sound, &loops, &codes]] {
        let piped = Folder::new().pipe("decode - - --to pcm", &form(b"AIFC", &chunks)).done();
        assert!(samples(&piped.stdout) == expected[..3641]);
    }
}

#[test]
fn adx_takes_rate_cutoff_and_count_from_a_header_of_any_length() {
    let (stream, expected) = vector("adx-random-stereo");
    for (count, frames) in [(1800, 1800), (0, 1824), (1824 + 32, 1824)] {
        let fields =
            be(&[i16::MIN, 2044, 0x0312, 0x0402, 0, 48_000_u16 as i16, 0, count, 800, 0x0300]);
        let header = patched(&patched(&[0; 2048], 0, &fields), 2042, b"(c)CRI");
        let file = [header, stream.clone(), vec![0x80, 1], vec![7; 500]].concat();
        assert!(decoded("in.dat", &file) == expected[..2 * frames]);
    }
}

#[test]
fn brr_is_read_with_and_without_its_loop_prefix() {
    for name in ["brr-music-mono", "brr-edge-mono"] {
        let (stream, expected) = vector(name);
        assert!(decoded("in.BRR", &stream) == expected);
        assert!(decoded("in.brr", &[&[18, 0], &stream[..]].concat()) == expected);
    }
}

#[test]
fn a_brr_prefix_is_found_in_a_pipe_and_in_a_truncated_file() {
    let folder = Folder::with_input(1, &tones(1, 16_000));
    for flags in ["", "--loop 160"] {
        folder.run(&format!("encode in.wav a.brr --force {flags}")).done();
        let (file, expected) = (folder.read("a.brr"), folder.decoded("a.brr"));
        assert!(
            samples(&folder.pipe("decode - - --from brr --to pcm", &file).done().stdout)
                == expected
        );
        for length in [902, 904, 909] {
            folder.write("cut.brr", &file[..length]);
            let cut = samples(&folder.run("decode cut.brr - --to pcm").stdout);
            assert_eq!(cut[..1600], expected[..1600]);
        }
    }
}

#[test]
fn only_the_last_brr_block_has_the_end_flag() {
    let folder = Folder::with_input(1, &tones(1, 200_001));
    folder.run("encode in.wav a.brr").done();
    let flags: Vec<u8> = folder.read("a.brr").chunks(9).map(|block| block[0] & 3).collect();
    assert_eq!(flags, [vec![0; 12_500], vec![1]].concat());
}

#[test]
fn a_looped_brr_has_its_prefix_its_flags_and_no_history_at_the_loop() {
    let folder = Folder::with_input(1, &tones(1, 100_000));
    folder.run("encode in.wav a.brr --loop 80000").says(0, "loops from");
    let file = folder.read("a.brr");
    let (prefix, blocks) = file.split_at(2);
    assert_eq!(prefix, 45_000_u16.to_le_bytes());
    let filter = |offset: usize| blocks[offset] >> 2 & 3;
    assert_eq!([filter(0), filter(45_000)], [0, 0]);
    assert_ne!(filter(45_009), 0);
    assert_eq!(blocks[blocks.len() - 9] & 3, 3);
    assert!(snr(&tones(1, 100_000), &folder.decoded("a.brr")) > 40.0);

    folder.run("encode in.wav b.brr --loop 100000").says(2, "not inside");
}

#[test]
fn sample_counts_survive_a_file_and_a_pipe() {
    for frames in [1, 2, 505, 70_001] {
        let sound = tones(1, frames);
        let folder = Folder::with_input(1, &sound);
        for flags in [
            "--codec ima-wav",
            "--bits 2",
            "--bits 3",
            "--bits 5",
            "--codec ms --block-size 77",
            "--codec dk4",
            "--codec ulaw",
            "--codec alaw --to aifc",
            "--codec vadpcm",
            "--codec adx",
            "--to dsp",
            "--to au",
            "--to wav --codec g726 --bits 5",
            "--to wav --codec ima-xbox",
        ] {
            folder.run(&format!("encode in.wav coded --force {flags}")).done();
            let decoded = folder.decoded("coded");
            assert_eq!(decoded.len(), frames, "{flags}");
            assert!(frames < 505 || snr(&sound, &decoded) > 20.0, "{flags}");
            let streamed = folder.run(&format!("encode in.wav - {flags}")).done().stdout;
            assert!(streamed == folder.read("coded"), "{flags}");
        }
    }
}

#[test]
fn a_pipe_of_unknown_length_comes_through_every_container() {
    let sound = tones(2, 5000);
    let folder = Folder::with_input(2, &sound);
    for flags in ["--codec ms", "--codec dk3", "--codec ima4", "--codec adx", "--codec s16be"] {
        let coded =
            folder.pipe(&format!("encode - - {flags}"), &folder.read("in.wav")).done().stdout;
        let plain = folder.pipe("decode - -", &coded).done().stdout;
        let decoded = samples(&folder.pipe("decode - - --to pcm", &plain).done().stdout);
        assert!(snr(&sound, &decoded) > 20.0, "{flags}");
    }
}
