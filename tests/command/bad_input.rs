//! Truncated, absurd and foreign files.

use crate::support::*;

#[test]
fn a_truncated_file_gives_what_is_there_with_a_warning() {
    let folder = Folder::with_input(1, &tones(1, 20_000));
    for (name, codec) in [
        ("a.wav", "s16le"),
        ("b.wav", "ima-wav"),
        ("c.wav", "ms"),
        ("a.aiff", "s16be"),
        ("b.aifc", "ima-qt"),
        ("c.aifc", "vadpcm"),
        ("a.adx", "adx"),
        ("a.brr", "brr"),
        ("a.vag", "psx"),
        ("a.dsp", "dsp"),
        ("a.au", "ulaw"),
        ("a.voc", "ct"),
        ("a.aud", "westwood"),
        ("d.wav", "gsm"),
    ] {
        folder.run(&format!("encode in.wav {name} --codec {codec}")).done();
        let (whole, file) = (folder.decoded(name), folder.read(name));
        folder.write(name, &file[..file.len() / 2 + 3]);
        folder.run(&format!("decode {name} out.wav --force")).says(0, name).says(0, "truncated");
        let part = folder.read_wav::<i16>("out.wav").1;
        assert!((9600..10_200).contains(&part.len()), "{name}: {}", part.len());
        assert!(whole.starts_with(&part), "{name}");
    }
    folder.run("render a.wav rendered.wav").says(0, "truncated");
    folder.pipe("encode - coded.wav", &folder.read("a.wav")).says(0, "truncated");
}

#[test]
fn a_broken_or_absurd_header_gets_one_line_with_the_name_and_the_cause() {
    let sound = [0; 64];
    let plain = wav(&format(1, 1, 44_100, 16), &sound);
    let aiff = form(b"AIFF", &[&comm(1, 32, 16, b""), &ssnd(&sound)]);
    let vadpcm = comm(1, 16, 16, b"VAPC\0\0");
    let codebook = big_chunk(b"APPL", &[b"stoc\x0bVADPCMCODES", &be(&[1, 0, 4])[..]].concat());
    let adx =
        be(&[i16::MIN, 22, 0x0312, 0x0401, 0, 8000, 0, 0, 500, 0x0300, 0x2863, 0x2943, 0x5249]);
    let wide = chunk(b"ds64", [1_u64 << 62; 4].map(u64::to_le_bytes).as_flattened());
    let vag = [&b"VAGp"[..], &be(&[0, 32, 0, 0, 0, 32, 0, 8000]), &[0; 60]].concat();
    let au = [&b".snd"[..], &be(&[0, 24, 0, 8, 0, 1, 0, 8000, 0, 1]), &[0; 8]].concat();
    let voc = [&b"Creative Voice File\x1A"[..], &le(&[26, 0x10A, 0x1129])].concat();

    let folder = Folder::new();
    for (file, cause) in [
        (Vec::new(), "empty"),
        (noise(1, 300_000), "is not WAV"),
        (b"\0\0\0\x18ftypM4A ".into(), "MP4"),
        (
            b"\0\0\0\x08ftyp\0\0\0\x08moov\0\0\0\0moof\0\0\0\0traf\0\0\0\0trun\0\0\0\0\xF0\0\0\0"
                .into(),
            "without a track of sound",
        ),
        (b"fLaC\0\0".into(), "cut short"),
        (b"ID3\x03\0\0\x7F\x7F\x7F\x7F".into(), "ID3"),
        (plain[..30].into(), "cut short"),
        (plain[..36].into(), "no `data`"),
        (wav(&format(1, 0, 44_100, 16), &sound), "0 channels"),
        (wav(&format(1, 65_535, 44_100, 16), &sound), "65535 channels"),
        (wav(&format(1, 1, 0, 16), &sound), "0 Hz"),
        (wav(&format(1, 1, u32::MAX, 16), &sound), "4294967295 Hz"),
        (wav(&format(1, 1, 44_100, 0), &sound), "0 bits"),
        (wav(&format(0x32, 1, 44_100, 16), &sound), "0x0032"),
        (wav(&format(0x161, 1, 44_100, 16), &sound), "Windows Media Audio"),
        (b"VAGp\0\0".into(), "cut short"),
        (patched(&vag, 16, &[0; 4]), "0 Hz"),
        (patched(&patched(&vag, 4, &[0, 3, 0, 0]), 48, &[0x70]), "HEVAG"),
        (patched(&vag, 3, b"i"), "interleave"),
        (patched(&au, 15, &[99]), "encoding 99"),
        (patched(&au, 4, &[0x7F]), "claims to start"),
        (voc.clone(), "no block of sound"),
        ([&voc[..], &[2, 1, 0, 0, 0]].concat(), "without a description"),
        ([&voc[..], &[1, 2, 0, 0, 131, 0, 1, 2, 0, 0, 166, 0]].concat(), "changes its rate"),
        ([voc.clone(), [4, 2, 0, 0, 0, 0].repeat(20_000)].concat(), "10000 blocks"),
        (b"caff\0\x01\0\0pakt\0\0\0\x01\0\0\0\0".into(), "the limit is"),
        (b"\x22\x56\0\0\0\0\0\0\0\0\0\x01\0\0\0\0\xAF\xDE\0\0".into(), "SND1"),
        (wav(&block_format(0x11, 1, 44_100, 4, 0, &[]), &sound), "block"),
        (wav(&block_format(0x11, 1, 44_100, 9, 256, &[]), &sound), "9 bits"),
        (wav(&block_format(2, 1, 44_100, 4, 256, &[500, -1]), &sound), "cut short"),
        (patched(&plain, 16, &[0xF0, 0xFF, 0xFF, 0xFF]), "4294967280 bytes"),
        (patched(&plain, 12, b"junk\0\0\0\x70"), "more than the file holds"),
        (riff(&[&wide, &plain[12..]]), "16 TiB"),
        (riff(&[&vec![0; 1 << 20]]), "chunks"),
        (patched(&aiff, 28, &[0x7F, 0xFF]), "Hz"),
        (patched(&aiff, 46, &[0x7F]), "claims to start"),
        (form(b"AIFC", &[&vadpcm, &ssnd(&sound)]), "no VADPCM codebook"),
        (form(b"AIFC", &[&vadpcm, &codebook, &ssnd(&sound)]), "order 0"),
        (patched(&adx, 4, &[4]), "type 4"),
        (patched(&adx, 7, &[9]), "9 channels"),
        (patched(&adx, 19, &[8]), "encrypted"),
    ] {
        folder.write("bad.wav", file);
        for command in ["render", "encode", "decode"] {
            folder.run(&format!("{command} bad.wav out.wav")).refused("bad.wav", cause);
        }
    }
    assert_eq!(folder.files(""), ["bad.wav"]);
}

#[test]
fn a_missing_file_and_a_folder_are_named() {
    let folder = Folder::new();
    folder.write("sounds/a", "");
    folder.run("render gone.wav out.wav").refused("gone.wav", "os error 2");
    folder.run("encode sounds out.wav").refused("sounds", "folder");
}

#[test]
fn a_codec_flag_that_contradicts_the_header_is_wrong_usage() {
    let folder = Folder::with_input(1, &tones(1, 100));
    folder.run("encode in.wav a.wav --codec ms").done();
    folder.run("decode a.wav b.wav --codec vox").says(2, "holds ms");
    folder.run("decode a.wav b.wav --codec ms").done();
}
