//! The two lanes of steps.

use crate::rig::{RATE, Rig, samples};
use crate::signal::*;

const STEPS: [u8; 16] = [100, 0, 50, 25, 75, 10, 90, 40, 0, 0, 100, 60, 30, 80, 20, 70];

/// A lane's value at each sample. The wet signal is silent, so the output is 1 less the mix.
fn values(lane: usize, patch: &str, start: usize, bpm: f64) -> Vec<f32> {
    let patch =
        format!("seqN_dest=mix seqN_depth=100 {patch}").replace('N', &(lane + 1).to_string());
    let mut rig = Rig::mono(&format!("codec=s8 stuck_low=255 clock=host guard=off mix=0 {patch}"));
    rig.settings.sequences.0[lane] = STEPS;
    (rig.position, rig.bpm) = (Some(start), bpm);
    rig.render(&vec![1.0; samples(3.0)]).iter().map(|dry| 100.0 * (1.0 - dry)).collect()
}

#[test]
fn each_lane_plays_its_steps_at_its_rate_and_length_from_the_songs_position() {
    for (lane, patch, bpm, seconds, length) in [
        (0, "", 120.0, 0.125, 16),
        (1, "seqN_rate=1/8t seqN_length=5", 100.0, 0.2, 5),
        (0, "seqN_length=1", 90.0, 1.0 / 6.0, 1),
    ] {
        for first in [0, 7] {
            let values = values(lane, patch, samples(seconds * first as f64), bpm);
            for step in 0..14 {
                let wanted = f32::from(STEPS[(first + step) % length]);
                let [start, end] = [step, step + 1].map(|step| samples(seconds * step as f64));
                for at in [start + 900, end - 100] {
                    assert!((values[at] - wanted).abs() < 0.2, "{patch} {step}: {}", values[at]);
                }
            }
        }
    }
}

#[test]
fn a_step_comes_within_three_milliseconds_and_without_a_click() {
    let values = values(0, "", 0, 120.0);
    assert!(values[5850] > 99.0 && values[6000 + samples(0.003)] < 50.0);
    assert!(values.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 1.0));
}

#[test]
fn a_glide_takes_its_share_of_the_step() {
    let values = values(1, "seqN_glide=50 seqN_rate=1/4", 0, 120.0);
    for (at, wanted) in [(6000, 85.0), (13_000, 100.0), (30_000, 50.0), (37_000, 0.0)] {
        assert!((values[at] - wanted).abs() < 1.5, "{at}: {}", values[at]);
    }
}

#[test]
fn steps_without_a_destination_or_a_depth_change_nothing_and_seven_routes_all_act() {
    let input = plucks(RATE, 0.3);
    let play = |patch: &str| {
        let mut rig = Rig::mono(patch);
        rig.settings.sequences.0 = [STEPS; 2];
        rig.hold(&[(60, 0, 9000)]).render(&input)
    };
    let idle = play("seq1_depth=100 seq2_dest=rate velocity_depth=50");
    assert_eq!(first_difference(&idle, &crate::rig::render("", &input)), None);
    let routes = (1..=4).zip(["rate", "attack", "decay", "errors"]);
    let routes =
        routes.map(|(n, to)| format!("mod{n}_source=env mod{n}_dest={to} mod{n}_depth=9 "));
    let mut patch: String = routes.collect();
    for (route, to) in [("seq1", "drive"), ("seq2", "predictor"), ("velocity", "emphasis")] {
        let without = play(&patch);
        patch += &format!(" {route}_dest={to} {route}_depth=30");
        assert!(first_difference(&without, &play(&patch)).is_some(), "{route}");
    }
}

#[test]
fn what_a_step_freezes_is_caught_anew_and_not_kept_with_the_song() {
    let mut rig =
        Rig::mono("codec=s16le clock=host guard=off seq1_dest=freeze seq1_depth=100 slice=10");
    rig.settings.sequences.0[0] = std::array::from_fn(|step| 100 * (step as u8 % 2));
    let input = plucks(RATE, 0.5);
    let output = rig.render(&input);
    assert!(snr_db(&input[12_100..17_800], &output[12_100..17_800]) > 60.0);
    for start in [7000, 19_000] {
        assert_eq!(output[start..start + 480], output[start + 480..start + 960]);
    }
    assert!(output[7000..7480] != output[19_000..19_480] && rig.engine.frozen().1 == 0);
}
