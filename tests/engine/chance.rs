//! How often random bends strike, and that they keep their place in the song.

use crate::rig::{RATE, Rig, render, samples};
use crate::signal::*;

const BYTES: &str = "codec=s8 clock=host guard=off";

/// The bits that flipped in each byte of a silent stream.
fn flips(bend: &str, seconds: f64) -> Vec<u8> {
    let output = render(&format!("{BYTES} {bend}"), &vec![0.0; samples(seconds)]);
    output.iter().map(|x| (x * 128.0) as i8 as u8).collect()
}

#[test]
fn bits_flip_as_often_as_the_manual_says() {
    for (errors, one_in) in [(0.1, 1e6), (6.0, 40_000.0), (50.0, 750.0), (85.0, 30.0), (100.0, 2.0)]
    {
        let flips = flips(&format!("errors={errors}"), 10.0);
        let count = f64::from(flips.iter().map(|byte| byte.count_ones()).sum::<u32>());
        let expected = (8 * flips.len()) as f64 / one_in;
        let leeway = 0.1 * expected + 3.0 * expected.sqrt();
        assert!((count - expected).abs() < leeway, "{count} at {errors} %, not {expected}");
    }
}

#[test]
fn burst_gathers_errors_and_losses_and_keeps_their_number() {
    let hit_windows = |burst| {
        let flips = flips(&format!("errors=50 burst={burst}"), 20.0);
        let total = flips.iter().filter(|byte| **byte != 0).count() as f64;
        (total, flips.chunks(960).filter(|window| window.iter().any(|byte| *byte != 0)).count())
    };
    let (even, bursty) = (hit_windows(0), hit_windows(80));
    assert!(
        (0.6..1.6).contains(&(bursty.0 / even.0)) && bursty.1 * 4 < even.1,
        "{even:?} {bursty:?}"
    );

    let gaps = |burst| {
        let patch = format!("{BYTES} loss=30 conceal=silence slice=2 burst={burst}");
        let output = render(&patch, &vec![0.5; samples(6.0)]);
        let lost = output.iter().filter(|x| **x == 0.0).count() as f64 / output.len() as f64;
        assert!((0.23..0.37).contains(&lost), "{lost}");
        output.windows(2).filter(|pair| pair[0] > pair[1]).count()
    };
    assert!(gaps(100) * 6 < gaps(0));
}

#[test]
fn the_seed_chooses_the_pattern() {
    assert_eq!(flips("errors=60 seed=5", 0.1), flips("errors=60 seed=5", 0.1));
    assert_ne!(flips("errors=60 seed=5", 0.1), flips("errors=60 seed=6", 0.1));
}

/// The last half second of the song, played from `start`.
fn ending(patch: &str, start: usize) -> Vec<f32> {
    let song = plucks(RATE, 1.5);
    let mut rig = Rig::mono(patch).with_file(&Dice(4).bytes(3001));
    (rig.position, rig.bpm) = (Some(start), 133.0);
    rig.render(&song[start..]).split_off(samples(1.0) - start)
}

#[test]
fn a_stateless_codec_glitches_identically_wherever_playback_starts() {
    for bend in [
        "errors=50 burst=40",
        "errors=95",
        "loss=40 conceal=garbage",
        "shuffle=50 reverse=30 slice_sync=1/64",
        "file_mode=splice",
        "file_mode=xor file_amount=50",
    ] {
        let patch = format!("{BYTES} {bend}");
        let whole = ending(&patch, 0);
        assert!(first_difference(&whole, &ending(BYTES, 0)).is_some());
        assert_eq!(first_difference(&whole, &ending(&patch, 12_347)), None, "{bend}");
    }
}

#[test]
fn framed_codecs_glitch_on_the_same_beats_wherever_playback_starts() {
    for (codec, bend) in [
        ("codec=brr", "errors=25"),
        ("codec=brr", "errors=50 target=headers"),
        ("codec=ulaw mod1_source=lfo1 mod1_dest=rate mod1_depth=15", "errors=20"),
    ] {
        let onsets = |start| {
            let mut rig = Rig::mono(&format!("{codec} {bend}"));
            (rig.position, rig.monitor) = (Some(start), Some(Default::default()));
            let mut onsets = Vec::new();
            for at in (start..samples(4.0)).step_by(16) {
                rig.play(&[0.0; 16]);
                let wire = &rig.monitor.as_ref().unwrap().wire;
                let damaged = std::iter::from_fn(|| wire.pop()).filter(|byte| byte.damage != 0);
                onsets.extend(damaged.map(|byte| (at, byte.damage)).filter(|_| at > samples(1.0)));
            }
            onsets
        };
        let (whole, late) = (onsets(0), onsets(12_347));
        let is_near =
            |a: &(usize, u8), b: &(usize, u8)| a.1 == b.1 && a.0.abs_diff(b.0) < samples(0.003);
        let kept = whole.iter().filter(|a| late.iter().any(|b| is_near(a, b))).count();
        assert!(
            whole.len() >= 8 && kept * 10 >= whole.len().max(late.len()) * 9,
            "{bend}: {whole:?} {late:?}"
        );
    }
}

#[test]
fn a_loop_of_the_transport_repeats_its_glitches() {
    let mut rig = Rig::mono(&format!("{BYTES} errors=60 latency=live"));
    let passes = [0, 1].map(|_| {
        rig.position = Some(5000);
        rig.play(&[0.0; 10_001]).split_off(100)
    });
    assert!(peak(&passes[0]) > 0.0);
    assert_eq!(first_difference(&passes[0], &passes[1]), None);
}

#[test]
fn synced_slices_fall_on_the_hosts_beats_and_on_120_bpm_without_a_host() {
    for (position, bpm, sixteenth) in [(Some(0), 100.0, 7200), (None, 100.0, 6000)] {
        let mut rig = Rig::mono(&format!("{BYTES} loss=50 conceal=silence slice_sync=1/16"));
        (rig.position, rig.bpm) = (position, bpm);
        let output = rig.render(&vec![0.5; samples(3.0)]);
        let edges: Vec<usize> = (1..output.len()).filter(|&n| output[n] != output[n - 1]).collect();
        assert!(edges.len() > 4 && edges.iter().all(|edge| edge % sixteenth == 0), "{edges:?}");
    }
}
