//! Auto gain, and listening to the difference.

use std::ops::Range;

use deltabend::internals::codec::Codec;
use deltabend::internals::engine::{Control, Group};

use crate::clips::{CLIPS, clip};
use crate::rig::{
    RATE, Rig, random_settings_of, randomise, render, samples, wet_path_controls, words_of,
};
use crate::signal::*;

/// The left side of a recording, peaking at -12 dBFS and repeated for so long.
pub fn looped(name: &str, seconds: f64) -> Vec<f32> {
    clip(name)[0].iter().copied().cycle().take(samples(seconds)).collect()
}

/// Integrated loudness after ITU-R BS.1770 at 48 kHz, but for a constant and the absolute gate.
fn loudness(sound: &[f32]) -> f64 {
    const STAGES: [[f64; 5]; 2] = [
        [1.535_124_86, -2.691_696_19, 1.198_392_81, -1.690_659_29, 0.732_480_77],
        [1.0, -2.0, 1.0, -1.990_047_45, 0.990_072_25],
    ];
    let mut weighted = sound.to_vec();
    for [b0, b1, b2, a1, a2] in STAGES {
        let mut state = [0.0; 2];
        for sample in &mut weighted {
            let (x, y) = (f64::from(*sample), b0 * f64::from(*sample) + state[0]);
            (state, *sample) = ([b1 * x - a1 * y + state[1], b2 * x - a2 * y], y as f32);
        }
    }
    let tenths: Vec<f64> = weighted.chunks_exact(samples(0.1)).map(energy).collect();
    let mean_from = |gate: f64| {
        let blocks = tenths.windows(4).map(|block| block.iter().sum::<f64>() / 4.0);
        let blocks: Vec<f64> = blocks.filter(|&block| block >= gate).collect();
        blocks.iter().sum::<f64>() / blocks.len() as f64
    };
    10.0 * mean_from(mean_from(0.0) / 10.0).log10()
}

#[test]
fn undoing_drive_leaves_the_level_even_while_drive_moves() {
    let input = plucks(RATE, 0.2);
    let quiet: Vec<f32> = input.iter().map(|x| x / 16.0).collect();
    let mut rig = Rig::mono("codec=s16le clock=host guard=off auto_gain=drive");
    let mut output = Vec::new();
    for drive in [18, -6, 24, 0] {
        rig.set(&format!("drive={drive}"));
        output.extend(rig.play(&quiet));
    }
    assert!(snr_db(&quiet.repeat(4)[..output.len() - 960], &output[960..]) > 40.0);
}

/// Plays random patches on each recording in turn. Gives how many of them are within 36 dB of the
/// input's loudness without `match`, and a line for each of those that it leaves 3 dB away.
fn mismatches(patches: usize, mut patch: impl FnMut(&mut Rig)) -> (usize, Vec<String>) {
    let inputs = CLIPS.map(|name| looped(name, 5.0));
    let (mut rig, mut within_reach, mut faults) = (Rig::mono(""), 0, Vec::new());
    for input in inputs.iter().cycle().take(patches) {
        patch(rig.restart(""));
        let mut error = |mode: &str| {
            rig.forget();
            rig.set(&format!("auto_gain={mode}"));
            rig.position = Some(0);
            loudness(&rig.render(input)) - loudness(input)
        };
        let matched = error("match");
        if matched.abs() <= 3.0 || error("off").abs() < 36.0 {
            within_reach += 1;
            faults.extend(
                (matched.abs() > 3.0)
                    .then(|| format!("{matched:.1} dB: {}", words_of(&rig.settings))),
            );
        }
    }
    (within_reach, faults)
}

/// Each patch has one of these codecs, and each other control that shapes the sound has one chance
/// in five to lie anywhere on its travel. The bit masks are left out: they can wipe the stream.
fn mismatches_among(slots: Range<usize>, patches: usize) -> (usize, Vec<String>) {
    use Control as C;
    let left_out = [C::StuckHigh, C::StuckLow, C::Freeze, C::Listen];
    let is_drawn = |control: &Control| {
        // The last three have no notes, sidechain or drawn steps to act on here.
        let groups = [Group::Output, Group::File, Group::Sidechain, Group::Notes, Group::Steps];
        !groups.contains(&control.spec().group) && !left_out.contains(control)
    };
    let mut dice = Dice(13);
    let found = mismatches(patches, |rig| {
        for control in wet_path_controls().iter().copied().filter(is_drawn) {
            if control != C::Codec && dice.below(5) != 0 {
                continue;
            }
            match control {
                C::Codec => {
                    rig.settings.set(control, (slots.start + dice.below(slots.len())) as f32)
                }
                C::Decoder => rig.settings.set(control, dice.below(slots.end) as f32),
                _ => randomise(&mut rig.settings, control, &mut dice),
            }
        }
    });
    println!("{found:#?}");
    found
}

#[test]
fn match_brings_99_of_100_random_patches_within_3_db_of_the_input() {
    let (within_reach, faults) = mismatches_among(0..45, 200);
    assert!(within_reach >= 180 && faults.len() <= 2, "{within_reach} {faults:?}");
    let (within_reach, faults) = mismatches_among(44..Codec::all().count(), 108);
    assert!(within_reach >= 100 && faults.len() * 100 <= within_reach, "{within_reach} {faults:?}");
}

/// Many of these leave only clicks, which cannot be made loud under full scale.
#[test]
fn match_brings_nine_in_ten_of_the_wildest_patches_within_3_db() {
    let mut dice = Dice(14);
    let (within_reach, faults) = mismatches(200, |rig| {
        rig.settings = random_settings_of(wet_path_controls(), &mut dice);
        rig.set("output=0 mix=100 bypass=off listen=normal freeze=off");
    });
    println!("{within_reach} within reach: {faults:#?}");
    assert!(within_reach >= 160 && faults.len() * 10 <= within_reach, "{within_reach} {faults:?}");
}

#[test]
fn match_keeps_the_dynamics_of_drums() {
    for (name, patch) in ["drums", "tabla"].into_iter().flat_map(|name| {
        [
            "drive=18",
            "codec=adx table_side=decoder table_scale=-5",
            "codec=ms bits=2",
            "low_cut=200",
        ]
        .map(|patch| (name, patch))
    }) {
        let input = looped(name, 8.0);
        let [plain, matched] = ["off", "match"].map(|mode| {
            render(&format!("{patch} auto_gain={mode}"), &input).split_off(samples(4.0))
        });
        let windows = plain.chunks(samples(0.05)).zip(matched.chunks(samples(0.05)));
        let gains: Vec<f64> = windows.map(|(a, b)| level_db(b) - level_db(a)).collect();
        let spread = gains.iter().fold(f64::MIN, |a, &b| a.max(b))
            - gains.iter().fold(f64::MAX, |a, &b| a.min(b));
        // The cut removes the tabla's bass strokes, which come further apart than `match` remembers.
        let limit = match (name, patch) {
            ("drums", _) => 2.0,
            (_, "low_cut=200") => 10.0,
            _ => 3.0,
        };
        assert!(spread < limit, "{name} {patch}: the gain moves by {spread} dB");
    }
}

#[test]
fn match_raises_by_36_db_and_no_more() {
    let tone = sine(RATE, 1.0, 4000.0, 0.25);
    let [plain, matched] = ["off", "match"].map(|mode| {
        let patch = format!("codec=s16le clock=host high_cut=1000 auto_gain={mode}");
        level_db(&render(&patch, &tone)[samples(0.7)..])
    });
    assert!((matched - plain - 36.0).abs() < 0.1, "{matched} {plain}");
}

#[test]
fn match_follows_an_edit_within_two_seconds_and_without_a_blast() {
    let input = looped("guitar", 3.0);
    let mut rig = Rig::mono("codec=adx table_side=decoder auto_gain=match");
    rig.play(&input);
    for edit in ["table_scale=-5.5", "table_scale=0", "table_scale=-5.5", "table_side=both"] {
        rig.set(edit);
        let output = rig.play(&input);
        assert!(peak(&output) < 2.0 * peak(&input), "{edit}");
        let error = loudness(&output[samples(2.0)..]) - loudness(&input[samples(2.0)..]);
        assert!(error.abs() < 2.0, "{edit}: {error}");
    }
}

#[test]
fn match_leaves_silence_silent() {
    for patch in ["low_cut=3000", "low_cut=3000 guard=off", "errors=100 guard=off"] {
        let mut rig = Rig::mono(&format!("auto_gain=match {patch}"));
        assert_eq!(peak(&rig.play(&vec![0.0; samples(0.3)])), 0.0, "{patch}");
        assert!(level_db(&rig.play(&plucks(RATE, 1.0))) > -35.0, "{patch}");
        assert!(peak(&rig.play(&vec![0.0; samples(1.5)])[samples(1.2)..]) < 1e-6, "{patch}");
    }
}

#[test]
fn match_lets_an_echo_and_a_drone_sound_on() {
    for patch in ["echo=100", "echo=100 echo_mode=snes", "freeze=on slice=200"] {
        let mut rig = Rig::mono(&format!("auto_gain=match guard=off codec=brr {patch}"));
        let playing = level_db(&rig.play(&plucks(RATE, 2.0))[samples(1.0)..]);
        let after = level_db(&rig.play(&vec![0.0; samples(6.0)])[samples(5.0)..]);
        assert!((after - playing).abs() < 4.0, "{patch}: {after} after {playing}");
    }
}

#[test]
fn match_keeps_its_gain_for_an_echo_over_a_change_of_path() {
    for mode in ["codec", "snes"] {
        let mut rig =
            Rig::mono(&format!("auto_gain=match codec=brr low_cut=900 echo=99 echo_mode={mode}"));
        rig.play(&plucks(RATE, 1.0));
        let before = level_db(&rig.play(&vec![0.0; samples(2.0)])[samples(1.5)..]);
        rig.set("codec=adx");
        let after = level_db(&rig.play(&vec![0.0; samples(0.75)])[samples(0.25)..]);
        assert!((after - before).abs() < 2.0, "{mode}: {after} after {before}");
    }
}

#[test]
fn the_difference_of_a_clean_path_is_nothing() {
    let input = looped("drums", 1.5);
    for (patch, least_db) in [
        ("clock=host", 75.0),
        ("clock=host guard=off", 75.0),
        ("clock=host mix=40 output=6", 75.0),
        ("clock=host latency=live", 75.0),
        ("clock=host drive=6 auto_gain=drive", 75.0),
        ("rate=96000", 50.0),
        ("rate=44100 latency=live", 45.0),
    ] {
        let output = render(&format!("codec=s16le listen=difference {patch}"), &input);
        assert!(level_db(&input) - level_db(&output) > least_db, "{patch}: {}", level_db(&output));
    }
}

#[test]
fn the_difference_is_what_the_codec_adds() {
    let input = plucks(RATE, 0.3);
    for mix in [100, 30] {
        let [normal, heard] = ["normal", "difference"]
            .map(|listen| render(&format!("bits=2 guard=off mix={mix} listen={listen}"), &input));
        assert!(snr_db(&difference(&normal, &input), &heard) > 80.0, "{mix}");
    }
    assert!(snr_db(&input, &render("listen=difference bypass=on", &input)) > 200.0);
}
