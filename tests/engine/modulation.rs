//! The modulators and their routes.

use deltabend::internals::engine::Control;

use crate::rig::{RATE, Rig, samples};
use crate::signal::*;

/// The wet signal is silent and the input is 1, so the output is 1 less the mix.
const MIX_METER: &str = "codec=s8 stuck_low=255 clock=host guard=off mod1_dest=mix";

/// An LFO's value, from -1 to 1, at each sample.
fn wave(patch: &str, start: usize, bpm: f64) -> Vec<f32> {
    let mut rig = Rig::mono(&format!("{MIX_METER} mix=50 mod1_depth=50 {patch}"));
    (rig.position, rig.bpm) = (Some(start), bpm);
    rig.render(&vec![1.0; samples(2.0)]).iter().map(|dry| 1.0 - 2.0 * dry).collect()
}

#[test]
fn each_shape_has_its_values_across_a_cycle() {
    for (shape, expected) in [
        ("sine", [0.71, 0.71, -0.71, -0.71]),
        ("triangle", [0.5, 0.5, -0.5, -0.5]),
        ("saw", [-0.75, -0.25, 0.25, 0.75]),
        ("square", [1.0, 1.0, -1.0, -1.0]),
    ] {
        let wave = wave(&format!("mod1_source=lfo2 lfo2_shape={shape} lfo2_rate=1"), 0, 120.0);
        for (eighth, expected) in [1.0, 3.0, 5.0, 7.0].into_iter().zip(expected) {
            let value = wave[samples(1.0 + eighth / 8.0)];
            assert!((value - expected).abs() < 0.03, "{shape} at {eighth}/8: {value}");
        }
    }
}

#[test]
fn random_steps_hold_for_a_note_and_follow_the_song() {
    let patch = "mod1_source=lfo1 lfo1_shape=random lfo1_sync=1/8";
    let (whole, late) = (wave(patch, 0, 150.0), wave(patch, samples(0.5), 150.0));
    let steps: Vec<f32> =
        (0..10).map(|step| whole[samples(0.2 * f64::from(step) + 0.05)]).collect();
    for (step, value) in (0..10).zip(&steps) {
        assert_eq!(whole[samples(0.2 * f64::from(step) + 0.19)], *value);
    }
    assert!(steps.windows(2).all(|pair| pair[0] != pair[1]));
    assert_eq!(late[samples(0.15)], steps[3]);
}

#[test]
fn the_envelope_spans_48_db_and_falls_at_its_release() {
    let mut rig = Rig::mono(&format!(
        "{MIX_METER} mix=0 mod1_depth=100 mod1_source=env env_release=100 latency=live"
    ));
    // As loud as a sine that peaks at -12 dBFS, and then 40 dB less.
    let (loud, quiet) = (0.1776, 0.001_776);
    let envelope = |output: Vec<f32>, input: f32| 1.0 - output.last().unwrap() / input;
    assert!((envelope(rig.play(&[loud; 9600]), loud) - 0.75).abs() < 0.01);
    // One time constant takes 8.7 dB off.
    assert!((envelope(rig.play(&[quiet; 4800]), quiet) - (0.75 - 8.5 / 48.0)).abs() < 0.02);
}

#[test]
fn every_destination_answers_every_route_in_both_directions() {
    let input = plucks(RATE, 0.3);
    let base = "rate=8000 errors=40 loss=40 slip=8 mix=70 file_mode=xor file_amount=40 file_position=50 lfo1_rate=7 \
                low_cut=100 high_cut=2000 resonance=30 dither=50 jitter=30 echo=50 echo_time=60 \
                resolution=6 shuffle=30 reverse=30 file_length=30 side_mode=codes side_amount=50";
    let mut rig = Rig::mono("").with_file(&Dice(8).bytes(3000));
    rig.sidechain = vec![sine(RATE, 0.3, 700.0, 0.2)];
    for (id, route) in
        Control::MODULATED.map(|control| Control::spec(control).id).iter().zip((1..=4).cycle())
    {
        let base = &format!("{base} {}", if *id == "starve" { "codec=sbc starve=50" } else { "" });
        let plain = rig.restart(base).render(&input);
        // A switch turns at the middle of its travel.
        let depth = if *id == "freeze" { 100 } else { 30 };
        let [still, up, down] = [0, depth, -depth].map(|depth| {
            rig.restart(&format!(
                "{base} mod{route}_source=lfo1 mod{route}_dest={id} mod{route}_depth={depth}"
            ))
            .render(&input)
        });
        assert_eq!(first_difference(&still, &plain), None, "{id}");
        assert!(snr_db(&plain, &up) < 30.0 && snr_db(&up, &down) < 30.0, "{id}");
    }
}
