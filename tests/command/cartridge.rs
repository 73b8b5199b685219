//! Samples for a cartridge or a disc: under a size, in tune, in stereo, and with a report.

use serde_json::{Value, json};

use crate::loops::{looped, purity};
use crate::support::*;

/// What `--json` says of each file.
#[track_caller]
pub fn encoded(folder: &Folder, arguments: &str) -> Vec<Value> {
    let run = folder.run(&format!("encode {arguments} --force --json")).says(0, " bytes");
    serde_json::from_slice(&run.stdout).unwrap()
}

pub fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

#[test]
fn max_size_takes_the_highest_rate_that_fits() {
    let folder = Folder::with_input(2, &tones(2, 30_000));
    for target in [
        "a.brr",
        "a.vag",
        "a.vag --channels 2",
        "a.dsp",
        "a.adx",
        "a.aud",
        "a.voc --codec sb4",
        "a.wav --codec ms",
        "a.aifc --codec vadpcm --predictors 16",
        "a.raw --codec xan",
    ] {
        let name = target.split(' ').next().unwrap();
        let facts = &encoded(&folder, &format!("in.wav {target} --max-size 8k"))[0];
        let size = folder.read(name).len();
        assert!(size <= 8192 && size == number(&facts["size"]), "{target}: {size}");
        encoded(&folder, &format!("in.wav {target} --rate {}", number(&facts["rate"]) + 1));
        assert!(folder.read(name).len() > 8192, "{target}");
    }
}

#[test]
fn max_size_never_raises_the_rate_and_keeps_to_those_of_the_player() {
    let folder = Folder::with_input(1, &tones(1, 44_100));
    let chosen = |arguments: &str, key: &str| encoded(&folder, arguments)[0][key].clone();
    assert_eq!(chosen("in.wav a.brr --max-size 1M", "rate"), 44_100);
    assert_eq!(chosen("in.wav a.brr --max-size 1M --rate 9000", "rate"), 9000);
    // The NES's rates near 16000 Hz are 13983 and 16885.
    assert_eq!(chosen("in.wav a.dmc --max-size 2000", "rate"), 13_983);
    assert_eq!(chosen("in.wav a.xa --max-size 20000", "rate"), 18_900);
    // At 48 kbit/s, one second is 6000 bytes and a few frames.
    assert_eq!(chosen("in.wav a.mp3 --max-size 7000", "bitrate"), 48);
    folder.run("encode in.wav b.brr --max-size 20").refused("in.wav", "does not fit in 20 bytes");
    assert!(!folder.path("b.brr").exists());
}

#[test]
fn a_loop_under_a_size_or_without_unrolling_is_in_tune_at_the_reported_rate() {
    let cycles = 23.0 / 2001.0;
    let folder = looped(&sine_wave(cycles, 9000), 0, [6999, 9000]);
    for (name, flags, sizes) in [
        ("a.brr", "--max-size 3000", 2900..=3000),
        ("a.vag", "--max-size 3000", 2900..=3000),
        ("a.brr", "--max-size 3000 --loop 0.125s:8002", 2900..=3000),
        ("a.brr", "--max-size 3000 --loop-fit resample", 2900..=3000),
        // 9000 samples at 22050 Hz are 3490 bytes.
        ("a.brr", "--rate 22050", 4200..=20_000),
        ("a.brr", "--rate 22050 --loop-fit resample", 3470..=3520),
        ("a.vag", "--loop-fit resample", 5100..=5300),
    ] {
        let facts = &encoded(&folder, &format!("in.wav {name} {flags}"))[0];
        assert!(sizes.contains(&folder.read(name).len()), "{flags}: {facts}");
        let [start, end] = ["start", "end"].map(|key| number(&facts["loop"][key]));
        assert_eq!(folder.loops(name), [[start, end]]);
        let waves = cycles * 32_000.0 / number(&facts["rate"]) as f64 * (end - start) as f64;
        let cents = 1200.0 * (waves.round() / waves).log2();
        assert!(cents.abs() < 1.0, "{flags}: {cents}");
        assert!(purity(&folder.decoded(name)[start..end], waves.round()) > 30.0, "{flags}");
    }
}

#[test]
fn a_batch_reports_each_file_and_its_total() {
    let folder = Folder::new();
    let (format, data) = (chunk(b"fmt ", &format(1, 1, 32_000, 16)), le(&sine_wave(0.025, 1600)));
    let held = riff(&[&format, &chunk(b"data", &data), &smpl(57, &[[0, 800, 1599]])]);
    folder.write("kit/held.wav", held);
    folder.write("kit/hit.wav", riff(&[&format, &chunk(b"data", &data[..320])]));
    folder.write("kit/worse.wav", "cut");
    let run = folder.run("encode kit --out out --to brr --json");
    let run = run.says(1, "dB, 902 bytes").says(1, "dB, 90 bytes").says(1, "out: 992 bytes in all");
    let all: Vec<Value> = serde_json::from_slice(&run.stdout).unwrap();
    let pick = |file: &Value| json!(["size", "rate", "loop", "root_note"].map(|key| &file[key]));
    assert_eq!(pick(&all[0]), json!([902, 32_000, { "start": 800, "end": 1600 }, 57.0]));
    assert_eq!(pick(&all[1]), json!([90, 32_000, null, null]));
    let measured = snr(&sine_wave(0.025, 1600), &folder.decoded("out/held.brr"));
    assert!((all[0]["snr"].as_f64().unwrap() - measured).abs() < 0.01);
}

#[test]
fn each_side_of_a_stereo_vag_or_a_dsp_pair_is_what_it_gives_in_mono() {
    let stereo = tones(2, 9000);
    let folder = Folder::with_input(2, &stereo);
    let side =
        |samples: &[i16], index| Vec::from_iter(samples.iter().copied().skip(index).step_by(2));
    // Both tones have whole waves in 5940 samples.
    let flags = "--loop 1008:6948";
    encoded(&folder, &format!("in.wav a.vag --channels 2 {flags}"));
    assert_eq!(encoded(&folder, &format!("in.wav a.dsp --channels 2 {flags}")).len(), 2);
    assert_eq!(folder.files(""), ["a.vag", "a_L.dsp", "a_R.dsp", "in.wav"]);
    let file = folder.read("a.vag");
    assert_eq!(
        (&file[..4], &file[8..12], file.len() % 4096),
        (&b"VAGi"[..], &words(&[2048])[..], 2048)
    );
    for (index, name) in ["a_L.dsp", "a_R.dsp"].into_iter().enumerate() {
        let mono = Folder::with_input(1, &side(&stereo, index));
        encoded(&mono, &format!("in.wav a.dsp {flags}"));
        assert!(folder.read(name) == mono.read("a.dsp"));
        encoded(&mono, &format!("in.wav a.vag {flags}"));
        assert!(side(&folder.decoded("a.vag"), index) == mono.decoded("a.vag"));
        assert_eq!(folder.loops("a.vag"), mono.loops("a.vag"));
    }
    folder.run("encode in.wav a.dsp --channels 2").says(1, "a_L.dsp: exists already");
}

#[test]
fn a_cue_is_a_loop_on_request_in_both_directions() {
    let folder = Folder::with_input(1, &sine_wave(1.0 / 56.0, 8400));
    folder.run("encode in.wav cued.wav --codec u8 --loop 2800 --loop-cue").done();
    let cue =
        chunk(b"cue ", &[words(&[1, 1, 2800]), b"data".into(), words(&[0, 0, 2800])].concat());
    assert!(contains(&folder.read("cued.wav"), &cue));
    folder.run("encode in.wav region.wav --codec s16le --loop 2800:5600 --loop-cue").done();

    for (name, end) in [("cued.wav", 8400), ("region.wav", 5600)] {
        let file = folder.read(name);
        folder.write(name, patched(&file, size_at(&file, b"smpl") - 4, b"JUNK"));
        folder.run(&format!("encode {name} a.dsp -f")).says(0, "add --loop-cue or --loop 2800");
        assert!(folder.loops("a.dsp").is_empty());
        folder.run(&format!("encode {name} a.dsp -f --loop-cue")).says(0, "loops from");
        assert_eq!(folder.loops("a.dsp"), [[2800, end]]);
    }
}

#[test]
fn the_block_sizes_that_the_manual_gives_for_xaudio2_hold_512_samples() {
    let folder = Folder::with_input(1, &tones(1, 2000));
    for flags in ["--block-size 262", "--block-size 524 --channels 2"] {
        folder.run(&format!("encode in.wav a.wav --force --codec ms {flags}")).done();
        let file = folder.read("a.wav");
        assert_eq!(file[size_at(&file, b"fmt ") + 22..][..2], le(&[512]));
    }
}
