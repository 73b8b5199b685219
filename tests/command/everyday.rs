//! Odd forms of everyday files. Those that need an outside encoder are in `.ci/check_containers.py`.

use crate::support::*;

fn crc(bytes: &[u8], polynomial: u32, bits: u32) -> u32 {
    let shift =
        |value: u32, _| (value << 1 ^ ((value >> (bits - 1)) * polynomial)) & ((1 << bits) - 1);
    bytes.iter().fold(0, |value, &byte| (0..8).fold(value ^ u32::from(byte) << (bits - 8), shift))
}

/// Mono at 44100 Hz in plain blocks of these sizes, each with the number that `number` gives for its
/// index and its first sample.
fn flac(sound: &[i16], sizes: &[usize], sync: u8, number: fn(usize, usize) -> usize) -> Vec<u8> {
    let limits = [sizes.iter().min(), sizes.iter().max()].map(|it| *it.unwrap() as i16);
    let packed = 44_100 << 44 | 15 << 36 | sound.len() as u64;
    let mut file =
        [&b"fLaC\x80\0\0\x22"[..], &be(&limits), &[0; 6], &packed.to_be_bytes(), &[0; 16]].concat();
    let mut start = 0;
    for (index, &size) in sizes.iter().enumerate() {
        let number = char::from_u32(number(index, start) as u32).unwrap().to_string();
        let mut block =
            [&[0xFF, sync, 0x79, 0x08], number.as_bytes(), &be(&[size as i16 - 1])].concat();
        block.extend([crc(&block, 7, 8) as u8, 2]);
        block.extend(be(&sound[start..start + size]));
        file.extend([&block[..], &be(&[crc(&block, 0x8005, 16) as i16])].concat());
        start += size;
    }
    file
}

#[test]
fn flac_is_read_however_its_blocks_are_numbered() {
    let (folder, sound) = (Folder::new(), tones(1, 17_280));
    let (varied, short_end) =
        ([576, 1152, 2304, 1728].repeat(3), [vec![1000; 17], vec![280]].concat());
    for file in [
        flac(&sound, &varied, 0xF8, |_, start| start),
        flac(&sound, &varied, 0xF9, |_, start| start),
        flac(&sound, &[1728; 10], 0xF9, |_, start| start),
        flac(&sound, &short_end, 0xF8, |index, _| index),
    ] {
        folder.write("a.flac", &file);
        assert!(folder.decoded("a.flac") == sound);
        folder.write("a.flac", patched(&file, 15_000, b"damage"));
        let damaged = samples(&folder.run("decode a.flac - --to pcm").says(0, "damaged").stdout);
        assert!(damaged.len() == sound.len() && damaged[12_000..] == sound[12_000..]);
    }
}

#[test]
fn a_flac_cue_sheet_gives_cues_and_foreign_chunks_give_loops() {
    let (folder, sound) = (Folder::new(), tones(1, 2000));
    let file = flac(&sound, &[1000; 2], 0xF8, |index, _| index);
    let with_block = |kind: u8, body: &[u8]| {
        let head = (u32::from(0x80 | kind) << 24 | body.len() as u32).to_be_bytes();
        folder.write(
            "a.flac",
            [&patched(&file[..42], 4, &[0]), &head[..], body, &file[42..]].concat(),
        );
        assert!(folder.decoded("a.flac") == sound);
    };
    // It claims to be of a CD, and is off a CD's grid.
    let track = |start: u64, number: u8, indexes: u8| {
        [&start.to_be_bytes()[..], &[number], &[0; 26], &[indexes]].concat()
    };
    let disc = patched(&[0; 395], 136, &[0x80]);
    with_block(
        5,
        &[disc, vec![2], track(600, 1, 1), be(&[0, 0, 0, 7, 256, 0]), track(2000, 170, 0)].concat(),
    );
    assert_eq!(folder.facts("a.flac")["cues"][0]["sample"], 607);
    with_block(2, &[b"riff", &smpl(50, &[[0, 100, 899]])[..]].concat());
    assert_eq!(folder.loops("a.flac"), [[100, 900]]);
    with_block(4, b"no comments");
    folder.run("decode a.flac a.wav").says(0, "a damaged block");
}

#[test]
fn twenty_four_bits_are_found_at_either_end_of_their_slot() {
    let folder = Folder::new();
    // The start is too quiet to tell by.
    let sound = [vec![0; 70_000], vec![1, -1, 2], sine_wave(0.02, 1000)].concat();
    let write = |slot: fn(i32) -> i32| {
        let slots: Vec<u32> = sound.iter().map(|&it| slot(it.into()) as u32).collect();
        folder.write("a.wav", wav(&block_format(1, 1, 44_100, 24, 4, &[]), &words(&slots)));
    };
    for slot in [|it| it << 16, |it| it << 8 & 0xFF_FFFF, |it| it << 8 | 1] as [fn(i32) -> i32; 3] {
        write(slot);
        assert!(folder.decoded("a.wav") == sound);
        assert!(
            samples(&folder.pipe("decode - - --to pcm", &folder.read("a.wav")).done().stdout)
                == sound
        );
    }
    write(|it| it << 8);
    assert!(samples(&folder.run("decode a.wav - --to pcm").says(0, "48 dB").stdout) == sound);
}

#[test]
fn wave64_and_caf_hold_linear_samples_and_our_codecs() {
    let (folder, (stream, expected)) = (Folder::new(), vector("ulaw-music-stereo"));
    let wide = |id: &[u8; 4], body: &[u8]| {
        let head = [&id[..], b"\x2E\x91\xCF\x11", &[0; 8], &(24 + body.len() as u64).to_le_bytes()]
            .concat();
        [head, body.into(), vec![0; body.len().wrapping_neg() % 8]].concat()
    };
    let chunks =
        [wide(b"fmt ", &format(7, 2, 8000, 8)), wide(b"junk", b"odd"), wide(b"data", &stream)];
    folder.write("a.w64", wide(b"riff", &[b"wave", &[0; 12][..], &chunks.concat()].concat()));
    assert!(folder.decoded("a.w64") == expected);

    let part = |id: &[u8; 4], size: i64, body: &[u8]| [&id[..], &size.to_be_bytes(), body].concat();
    for (kind, fields, sound) in [
        (b"ulaw", [0, 0, 0, 2, 0, 1, 0, 2, 0, 8], stream.clone()),
        (b"lpcm", [0, 0, 0, 4, 0, 1, 0, 2, 0, 16], be(&expected)),
        (b"lpcm", [0, 2, 0, 4, 0, 1, 0, 2, 0, 16], le(&expected)),
    ] {
        let description =
            part(b"desc", 32, &[&8000_f64.to_be_bytes()[..], kind, &be(&fields)].concat());
        folder.write(
            "a.caf",
            [b"caff\0\x01\0\0".into(), description, part(b"data", -1, &[0; 4]), sound].concat(),
        );
        assert!(folder.decoded("a.caf") == expected);
    }
}

#[test]
fn flac_output_is_lossless_at_16_and_24_bits() {
    let folder = Folder::with_input(2, &tones(2, 9001));
    folder.run("decode in.wav a.flac").done();
    assert!(folder.decoded("a.flac") == tones(2, 9001) && folder.read("a.flac").len() < 9001 * 2);
    folder.run("render in.wav b.flac").done();
    folder.run("render in.wav b.wav --depth 24").done();
    folder.run("render b.flac c.wav --depth 24 --set mix=0").done();
    assert!(folder.read_wav::<i32>("b.wav").1 == folder.read_wav::<i32>("c.wav").1);
    folder.run("render in.wav c.flac --depth 32f").says(2, "16 or 24");
    Folder::with_input(9, &[0; 9]).run("decode in.wav a.flac").refused("a.flac", "8 channels");
}
