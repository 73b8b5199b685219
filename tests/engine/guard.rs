//! The limits that the guard promises.

use deltabend::internals::codec::Codec;
use deltabend::internals::engine::Figures;

use crate::rig::{LATENCY, RATE, Rig, ids, random_settings, render, samples};
use crate::signal::*;

#[test]
fn random_patches_stay_under_full_scale_and_within_6_db_of_the_input() {
    const WINDOW: usize = 4800;
    let mut dice = Dice(6);
    let input = plucks(RATE, 0.8);
    let mut rig = Rig::stereo("").with_file(&dice.bytes(3000));
    for _ in 0..250 {
        rig.restart("").settings = random_settings(&mut dice);
        rig.set("guard=on output=0 mix=100 bypass=off freeze=off latency=aligned");
        if rig.settings.file_mode.plays_alone() {
            rig.set("file_mode=xor");
        }
        // These would move the mix, or the delay that the comparison allows for.
        rig.set("mod1_dest=errors mod2_dest=table_scale mod3_dest=slip mod4_dest=predictor");
        let late = LATENCY + samples(Figures::of(&rig.settings, RATE, 2).late_ms / 1000.0);
        let [left, right] = rig.play_both(&input, &input);
        assert!(peak(&left).max(peak(&right)) <= 1.0, "{:?}", rig.settings);
        for start in (late..input.len() - WINDOW).step_by(WINDOW / 4) {
            let heard = [&left[start..][..WINDOW], &right[start..][..WINDOW]].concat();
            let driven = level_db(&input[start - late..][..WINDOW]) + f64::from(rig.settings.drive);
            assert!(
                level_db(&heard) <= driven + 6.0,
                "{} dB over with {:?}",
                level_db(&heard) - driven,
                rig.settings
            );
        }
    }
}

#[test]
fn silence_stays_silent_however_broken_the_stream() {
    let mut rig = Rig::mono("");
    for id in ids() {
        let output = rig.restart(&format!("codec={id} errors=100 target=all")).play(&[0.0; 4800]);
        assert_eq!(peak(&output), 0.0, "{id}");
    }
}

#[test]
fn a_broken_stream_neither_precedes_a_hit_nor_lingers_after_it() {
    let hit = sine(RATE, 0.05, 1000.0, 0.5);
    let input = [&[0.0; 4811][..], &hit, &[0.0; 4800]].concat();
    let output = render("errors=100", &input);
    assert_eq!(peak(&output[..4811]), 0.0);
    assert!(level_db(&output[4811..][..hit.len()]) > level_db(&hit) - 3.0);
    assert!(level_db(&output[4811 + hit.len() + samples(0.05)..]) < level_db(&hit) - 40.0);
}

#[test]
fn the_output_is_silent_once_the_tail_has_passed() {
    for patch in ["errors=100", "codec=brr rate=500 errors=100 drive=24", "shuffle=100 slice=100"] {
        let mut rig = Rig::mono(patch);
        rig.play(&sine(RATE, 0.3, 100.0, 1.0));
        let tail = rig.engine.tail().unwrap();
        assert!(peak(&rig.play(&vec![0.0; tail])) > 0.0);
        assert_eq!(peak(&rig.play(&[0.0; 4800])), 0.0, "{patch}");
    }
    for patch in ["freeze=on", "file_mode=replace", "guard=off"] {
        let mut rig = Rig::mono(patch).with_file(b"Any file at all");
        rig.play(&[0.0; 64]);
        assert_eq!(rig.engine.tail(), None, "{patch}");
    }
}

#[test]
fn dc_is_removed() {
    let input = sine(RATE, 1.0, 200.0, 0.3);
    let mean = |guard| {
        let output = render(&format!("codec=s8 stuck_low=128 guard={guard}"), &input);
        output[24_000..].iter().sum::<f32>() / 24_000.0
    };
    assert!(mean("off") > 0.3 && mean("on").abs() < 0.002);
}

#[test]
fn an_unbent_codec_keeps_its_level_and_its_attacks() {
    let input = plucks(RATE, 0.6);
    let mut rig = Rig::mono("");
    for id in
        Codec::all().map(Codec::spec).filter(|codec| codec.native_bits >= 4).map(|codec| codec.id)
    {
        for latency in ["aligned", "live"] {
            let [guarded, bare] = ["on", "off"].map(|guard| {
                rig.restart(&format!("codec={id} latency={latency} guard={guard}")).render(&input)
            });
            let attack = samples(0.2)..samples(0.21);
            assert!((level_db(&guarded) - level_db(&bare)).abs() < 0.1, "{id} {latency}");
            assert!(
                (level_db(&guarded[attack.clone()]) - level_db(&bare[attack])).abs() < 0.3,
                "{id} {latency}"
            );
        }
    }
}

#[test]
fn a_frozen_slice_keeps_its_level_through_silence_and_loud_input() {
    let input = plucks(RATE, 1.0);
    for id in ["vox", "ima", "ym2608", "ms", "brr", "ulaw"] {
        for (caught_at, slice) in [(0.43, 0.02), (0.55, 0.05), (0.9, 0.4)] {
            let mut rig = Rig::mono(&format!("codec={id} slice={}", slice * 1000.0));
            rig.play(&input[..samples(caught_at)]);
            rig.set("freeze=on");
            let caught = level_db(&input[samples(caught_at - slice)..samples(caught_at)]);
            for after in [vec![0.0; samples(1.2)], sine(RATE, 1.2, 300.0, 0.9)] {
                let level = level_db(&rig.play(&after)[samples(0.4)..]);
                assert!((level - caught).abs() < 3.0, "{id} at {caught_at}: {level} for {caught}");
            }
        }
    }
}

#[test]
fn a_file_plays_into_silence_at_no_more_than_minus_12_dbfs() {
    let mut rig = Rig::mono("").with_file(&Dice(7).bytes(20_000));
    for id in ["vox", "ima", "ms", "brr", "s16le", "ulaw"] {
        for input in [vec![0.0; samples(0.5)], sine(RATE, 0.5, 300.0, 0.9)] {
            let output = rig.restart(&format!("codec={id} file_mode=replace")).render(&input);
            assert!(level_db(&output) > -24.0, "{id}");
            assert!(output.chunks(samples(0.1)).all(|window| level_db(window) <= -12.0), "{id}");
        }
    }
}
