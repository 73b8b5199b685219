//! Finding a loop, smoothing its seam and going round it.

use std::f64::consts::TAU;

use crate::cartridge::{encoded, number};
use crate::loops::looped;
use crate::support::*;

/// The largest second difference, which is large at a click.
fn sharpest(samples: &[i16]) -> i32 {
    let kink = |it: &[i16]| (i32::from(it[0]) - 2 * i32::from(it[1]) + i32::from(it[2])).abs();
    samples.windows(3).map(kink).max().unwrap()
}

fn synthesised(seconds: f64, sound: impl Fn(f64) -> f64) -> Vec<u8> {
    let frames = 0..(seconds * 32_000.0) as u32;
    let samples = frames.map(|frame| (9000.0 * sound(f64::from(frame) / 32_000.0)) as i16);
    wav(&format(1, 1, 32_000, 16), &le(&Vec::from_iter(samples)))
}

#[test]
fn one_command_makes_small_files_of_a_kit_and_loops_only_what_sustains() {
    let folder = Folder::new();
    let sine = |hertz: f64, time: f64| (TAU * hertz * time).sin();
    let swell = |time: f64| (time / 0.05).min(1.0).min((3.0 - time) / 0.4);
    let ensemble =
        |time| [219.1, 220.7, 331.3, 441.9].map(|it| sine(it, time) / 2.0).iter().sum::<f64>();
    folder.write("kit/pad.wav", synthesised(3.0, |time| swell(time) * ensemble(time)));
    folder.write("kit/bass.wav", synthesised(3.0, |time| swell(time) * sine(55.3, time)));
    folder.write("kit/kick.wav", synthesised(1.0, |time| (-time / 0.2).exp() * sine(60.0, time)));
    for clip in ["choir", "drums", "tabla"] {
        let path = format!("{}/tests/audio/{clip}.wav", env!("CARGO_MANIFEST_DIR"));
        folder.write(format!("kit/{clip}.wav"), std::fs::read(path).unwrap());
    }
    let run = folder.run("encode kit --out out --to brr --loop auto --max-size 8k").done();
    run.says(0, "kick.brr: no loop was found, as it dies away");
    for name in ["pad", "bass", "choir", "kick", "drums", "tabla"] {
        let path = format!("out/{name}.brr");
        assert!(folder.read(&path).len() <= 8192, "{name}");
        let loops = folder.loops(&path);
        assert_eq!(loops.len(), usize::from(matches!(name, "pad" | "bass" | "choir")), "{name}");
        if let [[start, end]] = loops[..] {
            // The loop's first block has no prediction, which alone leaves steps of up to 1/64.
            let sound = folder.decoded(&format!("{path} --loops 2"));
            let (seam, inside) =
                (sharpest(&sound[end - 8..end + 24]), sharpest(&sound[start + 24..end]));
            assert!(seam < (2 * inside).max(512), "{name}: {seam} and {inside}");
        }
    }
}

#[test]
fn auto_keeps_the_inputs_loop_unless_that_is_left_out() {
    let folder = looped(&sine_wave(1.0 / 64.0, 32_000), 0, [64, 128]);
    let length = |flags: &str| {
        let facts = &encoded(&folder, &format!("in.wav a.dsp --loop auto {flags}"))[0];
        number(&facts["loop"]["end"]) - number(&facts["loop"]["start"])
    };
    assert_eq!(length(""), 64);
    for flags in ["--no-loop", "--no-loop --loop-fade 0"] {
        assert!(length(flags) > 16_000 && length(flags) % 64 == 0);
    }
}

#[test]
fn a_seam_that_clicks_gets_a_warning_and_a_crossfade_smooths_it() {
    let sound = sine_wave(1.0 / 64.0, 12_000);
    let folder = Folder::with_input(1, &sound);
    // Each loop has a quarter of a wave too much. The last two have no sound before them.
    for points in ["3200:9616", "1600:4808 --rate 22050", "0:6416", "0:11984"] {
        let encode = |flags: &str| {
            let run = folder
                .run(&format!("encode in.wav a.wav -f --codec s16le --loop {points} {flags}"));
            let played = folder.decoded("a.wav --loops 3");
            (run, sharpest(&played[300..played.len() - 300]))
        };
        let (run, click) = encode("");
        run.says(0, "warning: a.wav: the loop will click");
        let (run, smooth) = encode("--loop-fade 20");
        run.done();
        assert!(click > 10_000 && smooth < 700, "{points}: {click} and {smooth}");
    }
    folder.run("encode in.wav a.wav -f --codec s16le --loop 3200:9616 --loop-fade 20").done();
    let faded = folder.decoded("a.wav");
    assert!(
        faded[..9616 - 882] == sound[..9616 - 882] && faded[9616 + 882..] == sound[9616 + 882..]
    );
}

#[test]
fn loops_plays_the_loop_so_many_times_and_then_the_tail() {
    let ramp: Vec<i16> = (0..10).collect();
    let played =
        |kind, count| looped(&ramp, kind, [4, 7]).decoded(&format!("in.wav --loops {count}"));
    assert_eq!(played(0, 1), ramp);
    assert_eq!(played(0, 3), [0, 1, 2, 3, 4, 5, 6, 4, 5, 6, 4, 5, 6, 7, 8, 9]);
    assert_eq!(played(1, 2), [0, 1, 2, 3, 4, 5, 6, 5, 4, 5, 6, 7, 8, 9]);
    assert_eq!(played(2, 2), [0, 1, 2, 3, 4, 5, 6, 6, 5, 4, 7, 8, 9]);
    let folder = looped(&ramp, 0, [4, 7]);
    folder.run("decode in.wav a.wav --loops 3").done();
    assert_eq!(folder.loops("a.wav"), [[4, 7]]);
    Folder::with_input(1, &ramp).run("decode in.wav a.wav --loops 2").says(0, "has no loop");
}

#[test]
fn a_brr_loop_is_decoded_again_with_the_history_of_its_end() {
    let folder = Folder::new();
    let block = |header: u8, codes: u8| [vec![header], vec![codes; 8]].concat();
    // The loop's one block has filter 1, and so goes on decaying on each round.
    let (attack, decay) = (block(0xB0, 0x44), block(0x07, 0));
    folder.write("a.brr", [&[9, 0], &attack[..], &decay].concat());
    folder.write("unrolled.bin", [attack, decay.repeat(3)].concat());
    let played = folder.decoded("a.brr --loops 3");
    assert!(played == folder.decoded("unrolled.bin --codec brr") && played[16] > 2 * played[32]);
}
