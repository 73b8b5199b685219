//! Nothing makes the engine panic, allocate or put out a number that is not one.

use deltabend::internals::engine::{Control, Settings};

use crate::rig::{RATE, Rig, ids, random_settings, randomise, render, samples};
use crate::signal::*;

fn assert_sane(rig: &mut Rig, input: &[f32]) {
    let output = rig.play_both(input, input).concat();
    assert!(output.iter().all(|x| x.is_finite() && !x.is_subnormal()), "{:?}", rig.settings);
}

#[test]
fn every_decoder_reads_every_encoder() {
    let input = plucks(RATE, 0.13);
    let mut rig = Rig::stereo("");
    for (row, encoder) in ids().enumerate() {
        for (column, decoder) in ids().enumerate() {
            let stereo = ["dual", "joint"][(row + column) % 2];
            // Long enough for several blocks of the codecs that have long ones.
            let is_long = [encoder, decoder].iter().any(|id| ["gsm", "tms5220", "xa"].contains(id));
            let input = if is_long { &input[..] } else { &input[..1920] };
            rig.restart(&format!("codec={encoder} decoder={decoder} stereo={stereo} guard=off"));
            assert_sane(&mut rig, input);
        }
    }
}

#[test]
fn the_speech_decoders_take_the_widest_streams_and_the_longest_blocks() {
    for rate in [6000.0, 48_000.0, 192_000.0] {
        let (mut rig, input) = (Rig::at(rate, 2, ""), plucks(rate, 0.12));
        for decoder in ["gsm", "tms5220"] {
            for stream in ["codec=s32le", "codec=4xm bits=8 block=4096", "codec=s32le clock=host"] {
                let rest = "stereo=joint rate=96000 budget=full guard=off";
                rig.restart(&format!("{stream} decoder={decoder} {rest}"));
                assert_sane(&mut rig, &input);
            }
        }
    }
}

/// A read that ran ahead of the decoder would hear more in a long buffer than in a short one.
#[test]
fn no_pair_is_read_before_it_is_decoded() {
    let input = plucks(8000.0, 0.25);
    let mut rig = Rig::at(8000.0, 2, "");
    let mut dice = Dice(9);
    let ids: Vec<&str> = ids().collect();
    for decoder in &ids {
        for swap in ["off", "bytes", "off", "bytes"] {
            let (encoder, stereo) = (ids[dice.below(ids.len())], ["dual", "joint"][dice.below(2)]);
            let encoder = if dice.below(4) == 0 { decoder } else { encoder };
            let patch = format!(
                "codec={encoder} decoder={decoder} swap={swap} stereo={stereo} clock=host latency=live interpolation=gaussian guard=off"
            );
            let [short, long] = [1, 512].map(|size| {
                rig.restart(&patch).buffers = vec![size];
                rig.play_both(&input, &input).concat()
            });
            assert_eq!(first_difference(&short, &long), None, "{patch}");
        }
    }
}

#[test]
fn ten_thousand_random_patches_survive_automation() {
    let mut dice = Dice(10);
    let input = plucks(RATE, 1.0);
    for (host, patches) in [(48e3, 6000), (44.1e3, 3000), (8e3, 300), (96e3, 400), (384e3, 300)] {
        let mut rig = Rig::at(host, 2, "").with_file(&dice.bytes(777));
        rig.monitor = (host == 8e3).then(Default::default);
        for _ in 0..patches {
            rig.settings = random_settings(&mut dice);
            // Without a reset, most patches would end before their wet path had begun.
            if dice.below(4) != 0 {
                rig.engine.reset();
            }
            for _ in 0..3 {
                let start = dice.below(input.len() / 2);
                rig.buffers = vec![1 + dice.below(300)];
                assert_sane(&mut rig, &input[start..][..64 + dice.below(192)]);
                randomise(&mut rig.settings, Control::ALL[dice.below(Control::COUNT)], &mut dice);
                rig.position = (dice.below(8) != 0).then(|| dice.below(1 << 24));
            }
        }
    }
}

#[test]
fn long_runs_of_automation_are_safe() {
    let mut dice = Dice(11);
    let input = plucks(RATE, 0.02);
    let mut rig = Rig::stereo("").with_file(&dice.bytes(1));
    for step in 0..1500 {
        if step % 100 == 0 {
            rig.settings = Settings::default();
        }
        randomise(&mut rig.settings, Control::ALL[dice.below(Control::COUNT)], &mut dice);
        assert_sane(&mut rig, &input);
    }
}

#[test]
fn sweeps_full_scale_and_silence_leave_the_filters_and_the_echoes_sane() {
    let mut dice = Dice(17);
    let machines = Control::Machine.labels();
    for (number, host) in [8e3, 22.05e3, 44.1e3, 96e3].into_iter().cycle().take(28).enumerate() {
        let loud: Vec<f32> =
            (0..host as usize / 5).map(|_| dice.below(2) as f32 * 2.0 - 1.0).collect();
        let routes = ["low_cut", "high_cut", "rate", ["emphasis", "echo_time"][number % 2]];
        let mut rig =
            Rig::at(host, 2, "lfo1_rate=40 lfo1_shape=random lfo2_rate=33 lfo2_shape=square");
        for (route, id) in (1..).zip(routes) {
            let source = ["lfo1", "lfo2"][route % 2];
            rig.set(&format!(
                "mod{route}_source={source} mod{route}_dest={id} mod{route}_depth=100"
            ));
        }
        let (machine, guard) = (machines[number % machines.len()], ["on", "off"][number / 14]);
        let mode = ["codec", "snes"][dice.below(2)];
        rig.set(&format!("codec=s16le machine={machine} guard={guard} echo_mode={mode}"));
        rig.set("drive=24 resonance=100 low_cut=300 high_cut=3000 echo=30 echo_time=30 jitter=100");
        assert_sane(&mut rig, &loud);
        assert!(peak(&rig.play_both(&loud, &loud)[0]) <= 1.0, "{:?}", rig.settings);
        rig.set("mod1_depth=0 mod2_depth=0 mod4_depth=0 listen=difference auto_gain=match");
        assert_sane(&mut rig, &loud);
        assert_sane(&mut rig, &vec![0.0; 4 * host as usize]);
    }
}

#[test]
fn bad_samples_leave_no_lasting_damage() {
    let input = plucks(RATE, 1.2);
    let mut spoiled = input.clone();
    let bad = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, -1e30, 1e-40];
    spoiled[1000..1006].copy_from_slice(&bad);
    for patch in [
        "codec=s16le mix=50 output=24",
        "codec=s16le machine=line high_cut=900 resonance=60 emphasis=50",
        "codec=brr mod1_source=env mod1_dest=mix mod1_depth=-50 env_release=50",
    ] {
        let (clean, output) = (render(patch, &input), render(patch, &spoiled));
        assert!(output.iter().all(|x| x.is_finite()));
        assert!(snr_db(&clean[samples(0.7)..], &output[samples(0.7)..]) > 25.0, "{patch}");
    }
    let mut zeroed = input.clone();
    spoiled[1003..1006].copy_from_slice(&input[1003..1006]);
    zeroed[1000..1003].fill(0.0);
    assert_eq!(first_difference(&render("", &spoiled), &render("", &zeroed)), None);
}

#[test]
fn values_out_of_range_count_as_the_nearest_valid_ones() {
    let input = plucks(RATE, 0.1);
    let mut rig = Rig::mono("");
    rig.settings = Settings {
        rate: -5.0,
        drive: f32::NAN,
        mix: f32::INFINITY,
        bits: Some(200),
        resolution: 0,
        ..rig.settings
    };
    assert_eq!(
        first_difference(&rig.render(&input), &render("rate=500 bits=8 resolution=2", &input)),
        None
    );
}

#[test]
fn absurd_hosts_are_survived() {
    for rate in [0.0, f64::NAN, 1.0, 1234.567, 768e3, 1e12] {
        let mut rig = Rig::at(
            rate,
            2,
            "rate=96000 shuffle=50 slice_sync=1/128 errors=50 codec=s32le decoder=dmc",
        );
        let patches = [
            "",
            "machine=ps1 echo=100 echo_sync=8/1 auto_gain=match",
            "machine=handset echo_mode=snes high_cut=20000 resonance=100",
            "machine=s950 echo_mode=codec low_cut=4000 emphasis=100",
            "machine=gba echo_sync=1/128 jitter=100 listen=difference",
        ];
        for (bpm, patch) in [0.0, -1.0, f64::NAN, 1e300, 9999.0].into_iter().zip(patches) {
            rig.bpm = bpm;
            assert_sane(&mut rig, &[0.3; 2000]);
            rig.set(patch);
            rig.engine.reset();
            assert_sane(&mut rig, &[0.3; 2000]);
            assert_sane(&mut rig, &[]);
        }
    }
}
