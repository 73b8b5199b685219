//! `encode`: codecs, options, conversion and the report.

use std::f64::consts::TAU;

use deltabend::internals::codec::{Codec, Feature};

use crate::support::*;

fn reported_snr(run: &Run) -> f64 {
    let figure = run.stderr.split("SNR ").nth(1).unwrap().split(' ').next().unwrap();
    figure.replace("infinite", "inf").parse().unwrap()
}

#[test]
fn every_codec_carries_the_sound_and_reports_what_a_decode_measures() {
    for codec in Codec::all().filter(|codec| !codec.spec().is_vocoder()) {
        let (id, channels) =
            (codec.spec().id, 1 + usize::from(codec.spec().offers(Feature::Joint)));
        let sound = tones(channels, 40_001);
        let folder = Folder::with_input(channels, &sound);
        let reported =
            reported_snr(&folder.run(&format!("encode in.wav a.bin --codec {id}")).done());
        let decoded =
            folder.decoded(&format!("a.bin --codec {id} --channels {channels} --rate 44100"));
        // A bare stream cannot say by how much its codec's filters delay the sound.
        let delays = [("g722", 22), ("mp3", 1057), ("atrac1", 266), ("mp2", 481), ("sbc", 73)];
        let delay = channels * delays.iter().find(|it| it.0 == id).map_or(0, |it| it.1);
        let compared = sound.len().min(decoded.len() - delay);
        let measured = snr(&sound[..compared], &decoded[delay..]);
        assert!(measured > 5.0, "{id}: {measured}");
        assert!(
            measured == reported || (measured - reported).abs() < 0.02,
            "{id}: {measured} {reported}"
        );
    }
}

#[test]
fn the_speech_chips_file_ends_with_a_stop_frame_and_words_can_be_joined() {
    let folder = Folder::with_input(1, &tones(1, 44_100));
    folder.run("encode in.wav a.bin --codec tms5220 --rate 8000").says(0, "no SNR");
    let word = folder.read("a.bin");
    // Forty voiced frames of 50 bits, and four more bits.
    assert_eq!((word.len(), word[250]), (251, 0x0F));
    folder.write("b.bin", word.repeat(2));
    folder.run("decode b.bin b.wav --codec tms5220").done();
    let (spec, spoken) = folder.read_wav::<i16>("b.wav");
    assert_eq!((spec.sample_rate, spoken.len()), (8000, 2 * 41 * 200));
    assert!(snr(&spoken[..8000], &spoken[8200..]) > 20.0);
}

#[test]
fn an_adx_file_names_the_codec_for_games_and_that_for_ffmpeg() {
    let quiet = Vec::from_iter(sine(441.0, 44_100, 8000).iter().map(|sample| sample / 100));
    let folder = Folder::with_input(1, &quiet);
    folder.run("encode in.wav a.adx").says(0, "for games and vgmstream use --codec adx-cri");
    folder.run("encode in.wav b.adx --codec adx-cri").says(0, "for FFmpeg use --codec adx");
    let ratio = |arguments: &str| snr(&quiet, &folder.decoded(arguments));
    assert!(ratio("a.adx") > 40.0 && ratio("b.adx --codec adx-cri") > 40.0);
    assert!(ratio("b.adx") < 10.0 && ratio("a.adx --codec adx-cri") < 10.0);
}

#[test]
fn render_tells_of_a_voice_without_a_speech_codec() {
    let folder = Folder::with_input(1, &tones(1, 4000));
    folder.run("render in.wav b.wav --set note_mode=voice").says(0, "codec=tms5220 or gsm");
}

#[test]
fn more_effort_is_cleaner() {
    let bursts: Vec<i16> =
        samples(&noise(3, 8000)).iter().zip(0..).map(|(it, n)| it >> (n / 40 % 8)).collect();
    let folder = Folder::with_input(1, &bursts);
    let [fast, best] = ["fast", "best"].map(|effort| {
        reported_snr(&folder.run(&format!("encode in.wav - --effort {effort}")).done())
    });
    assert!(best > fast + 0.5, "{fast} {best}");
}

#[test]
fn stream_options_change_the_bytes_and_decode_takes_the_same_ones() {
    let sound = tones(1, 4000);
    let folder = Folder::with_input(1, &sound);
    for (id, flags) in [
        ("dvi", "--nibble-order high"),
        ("ms", "--block-size 40"),
        ("adx", "--cutoff 2000"),
        ("dmc", "--initial-level 70"),
        ("g726", "--bits 3"),
        ("vox", "--bits 6"),
        ("vadpcm", "--codebook a.book --predictors 2"),
        ("dsp", "--codebook b.book"),
    ] {
        let plain = folder.run(&format!("encode in.wav - --to bin --codec {id}")).done().stdout;
        folder.run(&format!("encode in.wav a.bin --force --codec {id} {flags}")).done();
        assert!(folder.read("a.bin") != plain, "{flags}");
        let decoded = folder.decoded(&format!("a.bin --rate 44100 --codec {id} {flags}"));
        assert!(snr(&sound, &decoded) > 12.0, "{flags}");
    }
    assert_eq!([folder.read("a.book").len(), folder.read("b.book").len()], [2 * 2 * 16, 8 * 4]);
}

#[test]
fn training_gives_the_same_file_from_a_pipe() {
    let folder = Folder::with_input(2, &tones(2, 50_000));
    folder.run("encode in.wav a.aifc --codec vadpcm --rate 22050").done();
    folder.pipe("encode - b.aifc --codec vadpcm --rate 22050", &folder.read("in.wav")).done();
    assert!(folder.read("a.aifc") == folder.read("b.aifc"));
}

fn sine(hertz: f64, rate: u32, frames: usize) -> Vec<i16> {
    let sample = |frame| 30_000.0 * (TAU * hertz * frame as f64 / f64::from(rate)).sin();
    (0..frames).map(|frame| sample(frame).round() as i16).collect()
}

#[test]
fn rate_conversion_keeps_pitch_level_timing_and_length() {
    let folder = Folder::with_input(1, &sine(3500.0, 44_100, 88_200));
    for rate in [8000, 11_127, 22_050, 32_000, 48_000, 96_001] {
        folder.run(&format!("encode in.wav a.wav --force --codec s16le --rate {rate}")).done();
        let (spec, converted) = folder.read_wav::<i16>("a.wav");
        assert_eq!((spec.sample_rate, converted.len()), (rate, 2 * rate as usize));
        let middle = rate as usize / 2..3 * rate as usize / 2;
        let ratio = snr(&sine(3500.0, rate, converted.len())[middle.clone()], &converted[middle]);
        assert!(ratio > 85.0, "{rate}: {ratio}");
    }
}

#[test]
fn rate_conversion_removes_what_would_alias() {
    let folder = Folder::with_input(1, &sine(4100.0, 44_100, 44_100));
    folder.run("encode in.wav a.pcm --rate 8000").done();
    assert!(samples(&folder.read("a.pcm"))[2000..6000].iter().all(|sample| sample.abs() <= 1));
}

#[test]
fn channels_are_mixed_for_a_mono_codec_and_never_dropped() {
    let folder = Folder::with_input(2, &[1000, 3000].repeat(1000));
    folder.run("encode in.wav a.brr").says(0, "mixed");
    assert!(snr(&[2000; 1000], &folder.decoded("a.brr")) > 30.0);

    let folder = Folder::with_input(6, &tones(6, 1000));
    folder.run("encode in.wav a.wav --codec ms").says(2, "--channels 1");
    folder.run("encode in.wav a.wav --codec ulaw").done();
    assert!(snr(&tones(6, 1000), &folder.decoded("a.wav")) > 30.0);
}

#[test]
fn bare_samples_are_read_at_the_given_rate_and_channels() {
    let folder = Folder::with_input(2, &tones(2, 3000));
    folder.write("in.pcm", le(&tones(2, 3000)));
    folder.run("encode in.wav a.adx").done();
    folder.run("encode in.pcm b.adx --rate 44100 --channels 2").done();
    assert!(folder.read("a.adx") == folder.read("b.adx"));
}

#[test]
fn what_a_container_cannot_say_is_wrong_usage() {
    let folder = Folder::with_input(1, &tones(1, 100));
    for (arguments, words) in [
        ("a.wav --codec brr", "use .brr"),
        ("a.wav --bits 7", "2 to 5"),
        ("a.adx --bits 3", ".bin can"),
        ("a.voc --loop 0", "--loop is for .brr"),
        ("a.wav --loop 9:3", "rising order"),
        ("a.wav --loop 0:101", "not inside"),
        ("a.vag --loop-prefix", "is for .brr"),
        ("a.vag --channels 3", "only 2"),
        ("a.dsp --channels 3", "a pair"),
        ("- --to dsp --channels 2", "a pair"),
        ("- --json", "--json"),
        ("a.mp3 --loop-fade 5", "--loop-fade is for .brr"),
        ("a.wav --loop 5 --no-loop", "--no-loop"),
        ("a.wav --loop 0.2s:0.1s", "rising order"),
        ("a.wav --codec g726 --nibble-order low", ".au has this one"),
        ("a.bin", "--codec"),
        ("a.ogg", ".wav"),
        ("a.bin --codec vadpcm --predictors 2", "--codebook"),
        ("a.bin --codec vadpcm --codebook ./a.bin", "two files"),
    ] {
        folder.run(&format!("encode in.wav {arguments}")).says(2, words);
    }
    assert_eq!(folder.files(""), ["in.wav"]);
}
