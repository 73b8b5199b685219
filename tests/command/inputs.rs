//! Ordinary audio files in all their forms.

use crate::support::*;

fn sound() -> Vec<i16> {
    tones(2, 1001)
}

fn each<T: AsRef<[u8]>>(sample: impl Fn(i16) -> T) -> Vec<u8> {
    sound().into_iter().flat_map(|it| sample(it).as_ref().to_vec()).collect()
}

fn plain_format() -> Vec<u8> {
    chunk(b"fmt ", &format(1, 2, 44_100, 16))
}

fn data() -> Vec<u8> {
    chunk(b"data", &le(&sound()))
}

#[track_caller]
fn assert_holds(file: &[u8], expected: &[i16]) {
    let folder = Folder::new();
    folder.write("in.wav", file);
    folder.run("decode in.wav out.wav").done();
    let (spec, decoded) = folder.read_wav::<i16>("out.wav");
    assert_eq!((spec.channels, spec.sample_rate), (2, 44_100));
    assert!(decoded == expected, "from a file");
    assert!(samples(&folder.pipe("decode - - --to pcm", file).done().stdout) == expected, "piped");
}

#[test]
fn wav_is_read_at_every_depth_plain_and_extensible() {
    let wide = |it: i16| (i32::from(it) << 16).to_le_bytes();
    let coarse: Vec<i16> = sound().iter().map(|it| it & !0xFF).collect();
    for (tag, bits, bytes, expected) in [
        (1, 8, each(|it| [((it >> 8) + 128) as u8]), coarse),
        (1, 16, le(&sound()), sound()),
        (1, 24, each(|it| wide(it)[1..].to_vec()), sound()),
        (1, 32, each(wide), sound()),
        (3, 32, each(|it| (f32::from(it) / 32768.0).to_le_bytes()), sound()),
        (3, 64, each(|it| (f64::from(it) / 32768.0).to_le_bytes()), sound()),
    ] {
        assert_holds(&wav(&format(tag, 2, 44_100, bits), &bytes), &expected);
        let extension = [&[bits as i16, 3, 0, tag as i16][..], &GUID_TAIL].concat();
        let extensible = block_format(0xFFFE, 2, 44_100, bits, usize::from(bits / 4), &extension);
        assert_holds(&wav(&extensible, &bytes), &expected);
    }
}

#[test]
fn floats_round_to_nearest_saturate_and_count_as_zero_if_not_finite() {
    let step = 1.0 / 32768.0;
    let floats =
        [0.49 * step, 0.5 * step, -1.5 * step, 1.0, -7.0, f32::NAN, f32::INFINITY, f32::MAX];
    let file = wav(&format(3, 2, 44_100, 32), floats.map(f32::to_le_bytes).as_flattened());
    assert_holds(&file, &[0, 1, -2, 32767, -32768, 0, 0, 32767]);
}

#[test]
fn extra_odd_and_misplaced_chunks_are_passed_over() {
    let (format, data) = (plain_format(), data());
    let (odd, broadcast) = (chunk(b"junk", b"odd"), chunk(b"bext", &noise(1, 200_001)));
    let unpadded = &odd[..odd.len() - 1];
    let junk_padded = [unpadded, b"x"].concat();
    assert_holds(&riff(&[&broadcast, &odd, &format, &odd, &data, &chunk(b"id3 ", b"x")]), &sound());
    assert_holds(&riff(&[&format, unpadded, &data]), &sound());
    assert_holds(&riff(&[&format, &junk_padded, &data]), &sound());
    assert_holds(&riff(&[&data, &odd, &format]), &sound());
}

#[test]
fn tags_before_and_after_the_file_are_passed_over() {
    let leading = [b"ID3\x04\0\0\0\0\x01\x02", &[0; 130][..]].concat();
    let file =
        [leading, riff(&[&plain_format(), &data()]), b"TAG".into(), vec![b' '; 125]].concat();
    assert_holds(&file, &sound());
}

#[test]
fn a_wav_that_was_written_to_a_pipe_is_read_to_its_end() {
    let file = riff(&[&plain_format(), &data()]);
    for (whole, sound_size) in [(u32::MAX, u32::MAX), (0x7FFF_F024, 0x7FFF_F000), (0, 0), (36, 0)] {
        let file = patched(&file, size_at(&file, b"data"), &sound_size.to_le_bytes());
        assert_holds(&patched(&file, 4, &whole.to_le_bytes()), &sound());
    }
}

#[test]
fn rf64_takes_its_size_from_ds64() {
    let sizes = [9999, 2 * sound().len() as u64, 1001].map(u64::to_le_bytes);
    let ds64 = chunk(b"ds64", &[sizes.as_flattened(), &[0; 4]].concat());
    let file = riff(&[&ds64, &plain_format(), &data(), &chunk(b"LIST", b"not sound")]);
    let file = patched(&file, size_at(&file, b"data"), &[0xFF; 4]);
    assert_holds(&patched(&file, 0, b"RF64\xFF\xFF\xFF\xFF"), &sound());
}

#[test]
fn aiff_is_read_in_either_byte_order_and_any_order_of_chunks() {
    let (plain, big) = (comm(2, 1001, 16, b""), ssnd(&be(&sound())));
    assert_holds(&form(b"AIFF", &[&big_chunk(b"NAME", b"odd"), &plain, &big]), &sound());
    assert_holds(&form(b"AIFF", &[&big, &plain]), &sound());
    let offset = big_chunk(b"SSND", &[&be(&[0, 2, 0, 0, -1])[..], &be(&sound())].concat());
    assert_holds(&form(b"AIFF", &[&plain, &offset]), &sound());
    for (bits, kind, bytes) in [
        (16, b"sowt\0\0", le(&sound())),
        (24, b"NONE\0\0", each(|it| [(it >> 8) as u8, it as u8, 0])),
        (32, b"fl32\0\0", each(|it| (f32::from(it) / 32768.0).to_be_bytes())),
    ] {
        assert_holds(&form(b"AIFC", &[&comm(2, 1001, bits, kind), &ssnd(&bytes)]), &sound());
    }
}

#[test]
fn a_file_with_no_samples_gives_one_with_none() {
    let tagged = riff(&[&plain_format(), &chunk(b"data", b""), &chunk(b"LIST", b"not sound")]);
    assert_holds(&tagged, &[]);
    assert_holds(&form(b"AIFF", &[&comm(2, 0, 16, b"")]), &[]);
    let flac = |count: u64| {
        let fields = 44_100 << 44 | 1 << 41 | 15 << 36 | count;
        [&b"fLaC\x80\0\0\x22"[..], &[0; 10], &fields.to_be_bytes(), &[0; 16]].concat()
    };
    assert_holds(&flac(0), &[]);
    Folder::new().pipe("decode - -", &flac(99)).says(0, "0 of 99 samples");

    let folder = Folder::with_input(2, &[]);
    folder.run("render in.wav out.wav").done();
    assert!(folder.read_wav::<f32>("out.wav").1.is_empty());
    for target in ["a.wav", "a.adx", "a.brr", "a.vox", "a.aifc", "b.aifc --codec vadpcm"] {
        folder.run(&format!("encode in.wav {target} --rate 8000")).done();
        assert!(folder.decoded(target).is_empty(), "{target}");
    }
}

#[test]
fn mp3_is_found_between_its_tags_and_after_padding() {
    // 128 kbit/s in stereo, and no coefficients: 1152 frames of silence.
    let frames = patched(&[0; 417], 0, &[0xFF, 0xFB, 0x90, 0]).repeat(6);
    let tag = [b"ID3\x03\0\0\0\0\0\x02", &[0; 2][..]].concat();
    assert_holds(&frames, &[0; 6 * 2304]);
    assert_holds(&[&tag[..], &tag, &[0; 999], &frames].concat(), &[0; 6 * 2304]);
    assert_holds(&wav(&block_format(0x55, 2, 44_100, 0, 1, &[]), &frames), &[0; 6 * 2304]);

    let footer =
        [&b"APETAGEX"[..], &le(&[2000, 0, 6 * 417 + 32, 0, 1, 0, 0, 0, 0, 0, 0, 0])].concat();
    let folder = Folder::new();
    folder.write("in.mp3", [&frames[..], &frames, &footer, b"TAG", &[0; 125]].concat());
    assert_eq!(folder.decoded("in.mp3").len(), 6 * 2304);
}

#[test]
fn content_counts_and_not_the_name() {
    let folder = Folder::with_input(2, &sound());
    let mut names: Vec<std::ffi::OsString> =
        ["LOUD.WAV", "a.mp3", "a.vox", "a.brr", "bare", "тест 音 (1).aiff"].map(Into::into).into();
    #[cfg(target_os = "linux")]
    names.push(std::os::unix::ffi::OsStringExt::from_vec(b"caf\xE9\n.wav".into()));
    for name in &mut names {
        folder.write(&*name, folder.read("in.wav"));
        let mut command = folder.command("decode");
        command.arg(&*name);
        name.push(".PCM");
        Run::from(command.arg(&*name).output().unwrap()).done();
        assert_eq!(samples(&folder.read(name)), sound());
    }
}
