//! The SNES's echo, against what an emulator made of the same samples.

use deltabend::internals::engine::Control;
use deltabend::internals::engine::echo::{EchoUnit, GAIN_STEP, Registers};
use serde::Deserialize;

use crate::rig::{RATE, Rig, render, samples};
use crate::signal::*;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/vectors/snes-echo");

#[derive(Deserialize)]
struct EchoVector {
    name: String,
    mvol: i32,
    evol: i32,
    efb: i32,
    edl: usize,
    taps: [i32; 8],
    /// The settings that should come to these registers.
    patch: Option<String>,
}

fn vectors() -> Vec<EchoVector> {
    let manifest = std::fs::read(format!("{FOLDER}/manifest.json")).unwrap();
    let vectors: Vec<EchoVector> = serde_json::from_slice(&manifest).unwrap();
    assert_eq!(std::fs::read_dir(FOLDER).unwrap().count(), vectors.len() + 2);
    vectors
}

fn frames(name: &str) -> Vec<[i16; 2]> {
    let bytes = std::fs::read(format!("{FOLDER}/{name}.pcm")).unwrap();
    let samples: Vec<i16> = bytes.as_chunks().0.iter().map(|&it| i16::from_le_bytes(it)).collect();
    samples.as_chunks().0.to_vec()
}

#[test]
fn the_unit_equals_the_emulator_bit_for_bit_under_overload_too() {
    let input = frames("input");
    for EchoVector { name, mvol, evol, efb, edl, taps, .. } in vectors() {
        let [mvol, volume, feedback] = [mvol, evol, efb].map(|byte| byte * GAIN_STEP);
        let registers =
            Registers { volume, feedback, taps: taps.map(|it| it * GAIN_STEP), steps: edl };
        let mut unit = EchoUnit::new(edl);
        let play = |&frame: &[i16; 2]| {
            let repeat = unit.next_repeat(&registers);
            unit.push_input(frame);
            [0, 1].map(|side| EchoUnit::mix(frame[side], repeat[side], mvol))
        };
        let (ours, theirs): (Vec<_>, _) = (input.iter().map(play).collect(), frames(&name));
        assert!(theirs.as_flattened().contains(&i16::MAX), "{name} is not overloaded");
        assert!(ours == theirs, "{name}");
    }
}

#[test]
fn the_whole_engine_equals_the_emulator_at_32_khz() {
    let sides = |frames: Vec<[i16; 2]>| {
        [0, 1].map(|side| frames.iter().map(|it| f32::from(it[side]) / 32768.0).collect::<Vec<_>>())
    };
    let [left, right] = sides(frames("input"));
    let patches = vectors().into_iter().filter_map(|vector| Some((vector.patch?, vector.name)));
    let mut count = 0;
    for (patch, name) in patches {
        let path = "codec=s16le clock=host latency=live guard=off echo_mode=snes";
        let output = Rig::at(32e3, 2, &format!("{path} {patch}")).play_both(&left, &right);
        assert_eq!(
            first_difference(&output.concat(), &sides(frames(&name)).concat()),
            None,
            "{name}"
        );
        count += 1;
    }
    assert_eq!(count, 6);
}

#[test]
fn it_is_the_same_echo_at_every_host_rate() {
    for host in [8e3, 44.1e3, 48e3, 96e3] {
        for (time, steps) in
            [("echo_time=100", 6.0), ("echo_time=2000", 15.0), ("echo_sync=1/4d", 12.0)]
        {
            let patch = format!("codec=s16le clock=host guard=off echo_mode=snes echo=50 {time}");
            let burst = |t: f64| 0.5 * (-((t - 0.02) / 0.004).powi(2)).exp() * (t * 4000.0).sin();
            // The flat filter's one tap is the oldest, and so adds seven samples.
            let trip = (512.0 * steps + 7.0) / 32e3;
            let echoed = |t: f64| burst(t) + 0.5 * burst(t - trip) + 0.25 * burst(t - 2.0 * trip);
            let output = Rig::at(host, 1, &patch).render(&sampled(host, 2.5 * trip, burst));
            assert!(snr_db(&sampled(host, 2.5 * trip, echoed), &output) > 38.0, "{time} at {host}");
        }
    }
}

#[test]
fn with_every_filter_the_repeats_die_below_100_percent_and_hold_at_it() {
    let mut dice = Dice(4);
    let mut input: Vec<f32> = (0..samples(0.06)).map(|_| 0.2 * (dice.share() - 0.5)).collect();
    input.resize(samples(12.0), 0.0);
    for filter in Control::EchoFilter.labels() {
        let fall = |echo: u8| {
            let path = "codec=s16le rate=32000 echo_mode=snes echo_time=64";
            let output = render(&format!("{path} echo_filter={filter} echo={echo}"), &input);
            level_db(&output[samples(0.064)..samples(0.32)]) - level_db(&output[samples(11.0)..])
        };
        assert!(fall(100).abs() < 2.0, "{filter}: {}", fall(100));
        assert!(fall(99) > 12.0, "{filter}: {}", fall(99));
    }
}

#[test]
fn the_chips_rounding_does_not_hum_on_after_the_tail() {
    for filter in Control::EchoFilter.labels() {
        let path = "codec=s16le guard=off echo_mode=snes echo_time=32";
        let mut rig = Rig::mono(&format!("{path} echo=90 echo_filter={filter}"));
        rig.play(&plucks(RATE, 0.3));
        assert_eq!(peak(&rig.play(&vec![0.0; samples(5.0)])[samples(4.5)..]), 0.0, "{filter}");
    }
}
