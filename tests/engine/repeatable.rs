//! The sound depends on nothing but input, settings and song position.

use deltabend::internals::engine::{Control, Monitor};

use crate::rig::{RATE, Rig, ids, random_settings};
use crate::signal::*;

fn assert_buffers_do_not_matter(rig: &mut Rig, seconds: f64, patterns: &[&[usize]]) {
    let left = plucks(RATE, seconds);
    let right: Vec<f32> = left.iter().rev().copied().collect();
    let mut play = |buffers: &[usize]| {
        rig.forget();
        (rig.buffers, rig.position) = (buffers.to_vec(), Some(12_345));
        rig.play_both(&left, &right).concat()
    };
    let expected = play(&[512]);
    let differences: Vec<_> =
        patterns.iter().map(|sizes| first_difference(&play(sizes), &expected)).collect();
    assert!(differences.iter().all(Option::is_none), "{differences:?} with {:?}", rig.settings);
}

const VARYING: &[usize] = &[3, 0, 700, 64, 1, 129, 17];

#[test]
fn buffer_sizes_change_nothing_in_any_codec() {
    let mut rig = Rig::stereo("");
    for id in ids() {
        for rest in ["", "latency=live stereo=joint effort=good codebook=adaptive"] {
            rig.restart(&format!("codec={id} {rest}"));
            assert_buffers_do_not_matter(&mut rig, 0.1, &[&[1], &[37], &[4096], VARYING]);
        }
    }
}

#[test]
fn buffer_sizes_change_nothing_in_random_patches() {
    let mut dice = Dice(1);
    let mut rig = Rig::stereo("").with_file(&dice.bytes(5000));
    for _ in 0..200 {
        rig.settings = random_settings(&mut dice);
        rig.set("bypass=off");
        assert_buffers_do_not_matter(&mut rig, 0.12, &[&[1], VARYING]);
    }
}

#[test]
fn buffer_sizes_change_nothing_in_the_machines_the_echoes_and_the_level() {
    for (host, mode) in [(44_100.0, "codec"), (32_000.0, "snes"), (48_000.0, "snes")] {
        let mut rig = Rig::at(host, 2, "");
        for machine in Control::Machine.labels() {
            rig.restart(&format!("machine={machine} echo_mode={mode} echo=90 echo_time=41.3"));
            rig.set("auto_gain=match emphasis=40 dither=50 jitter=20 low_cut=90 listen=difference");
            rig.set("mod1_source=lfo1 mod1_dest=high_cut mod1_depth=50 lfo1_rate=9");
            rig.set("mod2_source=lfo1 mod2_dest=bits mod2_depth=30");
            rig.set("mod3_source=env mod3_dest=echo_time mod3_depth=5");
            assert_buffers_do_not_matter(&mut rig, 0.2, &[&[1], VARYING]);
        }
    }
}

#[test]
fn a_reset_leaves_no_trace_of_the_past() {
    let mut dice = Dice(2);
    let (input, file) = (plucks(RATE, 0.15), dice.bytes(999));
    let mut used = Rig::mono("").with_file(&file);
    for _ in 0..60 {
        let mut fresh = Rig::mono("").with_file(&file);
        fresh.settings = random_settings(&mut dice);
        used.restart("").settings = fresh.settings;
        assert_eq!(
            first_difference(&used.play(&input), &fresh.play(&input)),
            None,
            "{:?}",
            used.settings
        );
    }
}

#[test]
fn watching_changes_nothing_and_shows_the_damage() {
    let (input, patch) = (plucks(RATE, 0.2), "codec=brr xor=16");
    let mut watched = Rig::mono(patch);
    watched.monitor = Some(Monitor::default());
    let output = watched.play(&input);
    assert_eq!(first_difference(&output, &Rig::mono(patch).play(&input)), None);

    let monitor = watched.monitor.unwrap();
    let trace: Vec<f32> =
        std::iter::from_fn(|| monitor.trace.pop()).map(|point| point.output).collect();
    assert_eq!(trace, output);
    let bytes: Vec<_> = std::iter::from_fn(|| monitor.wire.pop()).collect();
    assert!(bytes.len() > 1000);
    for (index, byte) in bytes.iter().enumerate() {
        assert_eq!(
            (byte.header, byte.damage),
            if index % 9 == 0 { (true, 0) } else { (false, 16) }
        );
    }
}

#[test]
fn buffer_sizes_change_nothing_in_the_crossover_amount_and_the_routes() {
    let mut rig = Rig::stereo("");
    for latency in ["latency=live", "latency_time=20", "latency_time=160"] {
        for codec in ["codec=ms bits=2 rate=900", "codec=gsm machine=line"] {
            rig.restart(&format!("{latency} {codec} drive=24 errors=50 mix=80 echo=40 width=170"));
            rig.set("amount=60 keep_low=60 keep_high=9000 lfo1_rate=7 lfo2_rate=3 macro1=30");
            rig.set("lfo1:keep_low:40 lfo2:keep_high:60 lfo2:amount:70 env:macro1:50");
            rig.set("macro1:lfo1_rate:30 lfo1:width:30");
            assert_buffers_do_not_matter(&mut rig, 0.5, &[&[1], VARYING]);
        }
    }
}
