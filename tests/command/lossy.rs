//! MP3, MP2, MiniDisc and SBC files.

use std::fs;

use crate::support::*;

/// Each file's extension, its codec, and how many samples late its sound is.
const KINDS: [(&str, &str, usize); 4] =
    [("mp3", "mp3", 0), ("mp2", "mp2", 481), ("aea", "atrac1", 266), ("sbc", "sbc", 73)];

#[test]
fn each_kind_is_written_and_read_back_in_mono_and_stereo() {
    for ((extension, codec, delay), channels) in KINDS.into_iter().flat_map(|it| [(it, 1), (it, 2)])
    {
        let (input, name) = (tones(channels, 9000), format!("a.{extension}"));
        let folder = Folder::with_input(channels, &input);
        folder.run(&format!("encode in.wav {name}")).done();
        let facts = folder.facts(&name);
        assert!(facts["codec"].as_str().unwrap().eq_ignore_ascii_case(codec), "{name}");
        assert_eq!(facts["channels"], channels, "{name}");
        let decoded = folder.decoded(&name);
        assert!(snr(&input, &decoded[delay * channels..]) > 30.0, "{name} x{channels}");
        let piped = folder.pipe("decode - - --to pcm", &folder.read(&name)).done();
        assert!(samples(&piped.stdout) == decoded, "{name} x{channels}");
    }
}

#[test]
fn an_mp3_keeps_its_length_and_both_decoders_agree_on_it() {
    let folder = Folder::with_input(2, &tones(2, 9001));
    folder.run("encode in.wav a.mp3 --bitrate 64").done();
    let [usual, ours] = ["a.mp3", "a.mp3 --codec mp3"].map(|it| folder.decoded(it));
    assert_eq!([usual.len(), ours.len()], [2 * 9001; 2]);
    assert!(usual.iter().zip(ours).all(|(a, b)| a.abs_diff(b) <= 1));
}

#[test]
fn the_bit_rate_decides_the_size() {
    let folder = Folder::with_input(1, &tones(1, 88_200));
    for (name, kbits) in [("a.mp3", 32), ("b.mp3", 128), ("a.mp2", 48), ("a.sbc", 66)] {
        folder.run(&format!("encode in.wav {name} --bitrate {kbits}")).done();
        let measured = folder.read(name).len() as f64 * 8.0 / 2000.0;
        assert!((measured / f64::from(kbits) - 1.0).abs() < 0.05, "{name}: {measured}");
        assert_eq!(folder.facts(name)["bitrate"], kbits, "{name}");
    }
}

#[test]
fn a_bit_rate_that_cannot_be_is_refused_with_those_that_can() {
    let folder = Folder::with_input(1, &tones(1, 2000));
    for (line, words) in [
        ("a.mp3 --bitrate 100", "96, 112"),
        ("a.aea --bitrate 64", "146"),
        ("a.wav --codec ms --bitrate 64", "no bit rate"),
        ("a.mp3 --rate 9000", "11025"),
    ] {
        folder.run(&format!("encode in.wav {line}")).says(2, words);
    }
    assert_eq!(folder.files(""), ["in.wav"]);
}

#[test]
fn outside_encoders_files_are_recognised_whatever_their_names() {
    let folder = Folder::new();
    for name in ["mp2-joint.mp2", "atrac1-stereo.aea", "sbc-joint.sbc", "sbc-msbc.sbc"] {
        let path = vector_path("lossy").join(name);
        folder.write("file", fs::read(&path).unwrap());
        let (ours, theirs) =
            (folder.decoded("file"), fs::read(path.with_extension("pcm")).unwrap());
        assert!(snr(&samples(&theirs), &ours) > 60.0, "{name}");
    }
}

#[test]
fn any_bytes_sound_through_each_decoder() {
    let folder = Folder::new();
    folder.write("junk", noise(4, 20_000));
    for (_, codec, _) in KINDS {
        folder.run(&format!("sonify junk --out {codec} --codec {codec}")).done();
        let (_, sound) = folder.read_wav::<i16>(&format!("{codec}/{}", folder.files(codec)[0]));
        let loud = sound.iter().filter(|it| it.unsigned_abs() > 30).count();
        assert!(
            sound.len() > 10_000 && loud > sound.len() / 2,
            "{codec}: {loud} of {}",
            sound.len()
        );
    }
}

#[test]
fn a_file_of_each_kind_replaces_the_stream_and_can_be_bent() {
    let music = tones(2, 30_000);
    let folder = Folder::with_input(2, &music);
    folder.write("rest.wav", wav(&format(1, 2, 44_100, 16), &le(&[0; 40_000])));
    for (extension, codec, _) in KINDS {
        folder.run(&format!("encode in.wav a.{extension}")).done();
        let [plain, bent] = ["", "--set band_shift=50"].map(|bend| {
            let patch = format!("--set codec={codec} --set clock=native --set file_mode=replace");
            let flags = format!("--force --depth 16 --bend-file a.{extension} {patch} {bend}");
            folder.run(&format!("render rest.wav out.wav --set drone=always {flags}")).done();
            folder.read_wav::<i16>("out.wav").1
        });
        // The tones' periods are 220 and 270 samples, and the file starts some frames late.
        for (channel, period) in [(0, 220), (1, 270)] {
            let likeness = |sound: &[i16]| {
                let side = Vec::from_iter(sound[16_000 + channel..].iter().step_by(2).copied());
                snr(&side[..6000], &side[period..])
            };
            assert!(likeness(&plain) > 25.0 && likeness(&bent) < 15.0, "{codec} {channel}");
        }
    }
}

#[test]
fn a_bend_file_that_only_has_the_name_of_an_mp3_is_played_as_bytes() {
    let folder = Folder::with_input(1, &tones(1, 2000));
    folder.write("junk.mp3", noise(4, 3000));
    let flags = "--bend-file junk.mp3 --set codec=mp3 --set file_mode=replace";
    folder.run(&format!("render in.wav out.wav {flags}")).says(0, "its bare bytes are played");
}

#[test]
fn a_band_control_without_bands_gets_a_warning() {
    let folder = Folder::with_input(1, &tones(1, 2000));
    for setting in ["starve=50", "band_shift=-5", "band_order=mirror", "window=long"] {
        let line = format!("render in.wav out.wav --force --set {setting}");
        folder.run(&line).says(0, setting.split('=').next().unwrap());
        folder.run(&format!("{line} --set codec=mp3 --set clock=native")).done();
    }
}
