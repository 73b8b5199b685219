//! Files whose header says that they are not what their name or their format tag suggests.

use crate::support::*;

/// A WAV file with Wwise's short `fmt ` chunk.
pub fn wem(tag: u16, channels: usize, block_bytes: usize, bits: u16, data: &[u8]) -> Vec<u8> {
    wav(&block_format(tag, channels, 22_050, bits, block_bytes, &[0, 4, 0]), data)
}

#[test]
fn adx_version_4_has_cris_arithmetic_and_starts_from_its_history() {
    // CRI's coefficients at 44100 Hz, for a cutoff of 500 Hz.
    let (first, second) = (7334, -3283);
    let mut histories = [[300, 280], [-5000, -4900]];
    let fields = [i16::MIN, 36, 0x0312, 0x0402, 0, 44_100_u16 as i16, 0, 320, 500, 0x0400, 0, 0];
    let mut file = [be(&fields), be(histories.as_flattened()), b"\0\0(c)CRI".into()].concat();
    let mut expected = vec![0; 640];
    for block in 0..20 {
        let (channel, scale, codes) = (block % 2, block as i16 % 3, noise(block as u64, 16));
        file.extend([be(&[scale]), codes.clone()].concat());
        let nibbles = codes.iter().flat_map(|&byte| [byte as i8 >> 4, (byte << 4) as i8 >> 4]);
        for (index, code) in nibbles.enumerate() {
            let [last, before] = histories[channel];
            let prediction = (first * i32::from(last) + second * i32::from(before)) >> 12;
            let sample = prediction as i16 + i16::from(code) * (scale + 1);
            histories[channel] = [sample, last];
            expected[2 * (block / 2 * 32 + index) + channel] = sample;
        }
    }
    let folder = Folder::new();
    folder.write("a.adx", &file);
    assert!(
        folder.decoded("a.adx") == expected && folder.decoded("a.adx --codec adx-cri") == expected
    );
    // FFmpeg reads every version alike.
    folder.write("b.adx", patched(&file, 18, &[3]));
    assert!(folder.decoded("a.adx --codec adx") == folder.decoded("b.adx"));
}

#[test]
fn an_msu1_track_is_stereo_with_a_loop_unless_it_is_declared_bare() {
    let (folder, sound) = (Folder::new(), tones(2, 3000));
    folder.write("track-1.pcm", [b"MSU1".into(), words(&[1000]), le(&sound)].concat());
    assert!(folder.decoded("track-1.pcm") == sound);
    let facts = folder.facts("track-1.pcm");
    assert_eq!((&facts["channels"], &facts["rate"]), (&2.into(), &44_100.into()));
    assert_eq!(folder.loops("track-1.pcm"), [[1000, 3000]]);
    assert_eq!(folder.decoded("track-1.pcm --codec s16le").len(), 6004);
}

#[test]
fn wwise_pcm_and_ima_are_read_and_its_other_codecs_are_named() {
    let (folder, sound) = (Folder::new(), tones(2, 500));
    folder.write("a.wem", wem(0xFFFE, 2, 4, 16, &le(&sound)));
    assert!(folder.decoded("a.wem") == sound);

    // Step 20 is 50, and the next ones are 45 and 41. Code 2 adds 5/8 of a step, and 9 takes 3/8.
    let block = |start: i16, codes: u8| [le(&[start, 20]), vec![codes; 32]].concat();
    folder
        .write("a.wem", wem(2, 2, 72, 4, &[block(100, 0x92), block(-7, 0x29)].concat().repeat(3)));
    let decoded = folder.decoded("a.wem");
    assert_eq!(decoded[..8], [100, -7, 131, -25, 115, 3, 140, -12]);
    assert!(decoded.len() == 3 * 128 && decoded[..128] == decoded[256..]);

    for (tag, name) in [(0xFFFF, "Vorbis"), (0x3041, "Opus"), (0x8311, "Platinum"), (0xFFF0, "DSP")]
    {
        folder.write("a.wem", wem(tag, 2, 0, 0, &[0; 64]));
        folder.run("decode a.wem a.wav").refused("a.wem", &format!("Wwise's {name}"));
    }
}

#[test]
fn mpeg_audio_in_wav_is_read_by_its_own_layer() {
    let folder = Folder::with_input(2, &tones(2, 12_000));
    for name in ["a.mp2", "a.mp3"] {
        folder.run(&format!("encode in.wav {name}")).done();
        for tag in [0x50, 0x55] {
            folder
                .write("a.wav", wav(&block_format(tag, 2, 44_100, 0, 1, &[]), &folder.read(name)));
            assert!(folder.decoded("a.wav") == folder.decoded(name), "{name} as {tag}");
        }
    }
}

#[test]
fn info_prints_no_control_or_direction_character() {
    let odd = "a\u{1b}[2J\u{7f}\u{9b}\u{202e}\u{2066}\u{200f}\u{61c}\u{2028}é";
    let title = chunk(b"LIST", &[b"INFO", &chunk(b"INAM", odd.as_bytes())[..]].concat());
    let file = riff(&[&chunk(b"fmt ", &format(1, 1, 8000, 16)), &chunk(b"data", &[0; 4]), &title]);
    let folder = Folder::new();
    folder.write("kit/\u{202e}vaw.a", &file);
    folder.write("kit/\u{2067}cut.wav", &file[..20]);
    for flags in ["", "--json"] {
        let run = folder.run(&format!("info kit {flags}")).says(1, "cut.wav");
        let printed = String::from_utf8(run.stdout).unwrap() + &run.stderr;
        assert!(printed.chars().all(|it| matches!(it, '\n' | ' '..='~' | 'é')), "{printed:?}");
    }
    folder.write("a.wav", &file);
    assert_eq!(folder.facts("a.wav")["tags"][0]["text"], odd);
}
