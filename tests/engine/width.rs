//! `width`.

use crate::rig::{LATENCY, RATE, Rig};
use crate::signal::*;

fn mid_and_side(patch: &str, gain: f32) -> [Vec<f32>; 2] {
    let [left, right] = [440.0, 700.0].map(|hertz| sine(RATE, 0.3, hertz, gain.into()));
    let [left, right] = Rig::stereo(patch).play_both(&left, &right);
    [1.0, -1.0].map(|sign| {
        left.iter().zip(&right).skip(LATENCY).map(|(l, r)| 0.5 * (l + sign * r)).collect()
    })
}

#[test]
fn width_scales_the_side_of_the_wet_signal_and_nothing_else() {
    let [mid, side] = mid_and_side("errors=30", 0.1);
    for (width, gain) in [(0, 0.0), (50, 0.5), (200, 2.0)] {
        let [new_mid, new_side] = mid_and_side(&format!("errors=30 width={width}"), 0.1);
        let expected = Vec::from_iter(side.iter().map(|it| it * gain));
        assert!(peak(&difference(&new_mid, &mid)) < 1e-6, "{width}");
        assert!(peak(&difference(&new_side, &expected)) < 1e-6, "{width}");
    }
    assert_eq!(mid_and_side("mix=0 width=0", 0.1), mid_and_side("mix=0", 0.1));
    let [_, kept_side] = mid_and_side("keep_low=2000 width=0", 0.1);
    assert!((level_db(&kept_side) - level_db(&mid_and_side("mix=0", 0.1)[1])).abs() < 0.5);
}

#[test]
fn the_guard_holds_a_widened_signal_under_full_scale() {
    let highest = |patch| {
        let [mid, side] = mid_and_side(patch, 0.99);
        mid.iter().zip(side).fold(0.0, |peak: f32, (mid, side)| peak.max(mid.abs() + side.abs()))
    };
    assert!(highest("codec=s16le width=200 guard=off") > 1.9);
    assert!(highest("codec=s16le width=200") <= 1.000_001);
}
