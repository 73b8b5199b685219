//! Every instruction set that this processor has gives the same samples.

use deltabend::internals::simd::{FORCED, InstructionSet, instruction_set};
use fearless_simd::Fallback;

use crate::rig::{RATE, Rig, ids, random_settings};
use crate::signal::*;

/// Plain code first.
fn instruction_sets() -> Vec<InstructionSet> {
    let widest = InstructionSet::new();
    let mut sets = vec![InstructionSet::Fallback(Fallback::new())];
    #[cfg(target_arch = "x86_64")]
    sets.extend(widest.as_avx2().and(widest.as_sse4_2()).map(InstructionSet::Sse4_2));
    assert!(!widest.is_fallback(), "this processor has nothing to compare plain code with");
    #[cfg(target_arch = "aarch64")]
    assert!(widest.as_neon().is_some(), "every aarch64 processor has NEON");
    sets.push(widest);
    sets
}

/// `setups` are played in turn by one engine for each set.
fn assert_all_agree<T: std::fmt::Debug>(setups: &[T], set_up: impl Fn(&mut Rig, &T)) {
    // Past full scale and then silent, so that the guard limits, follows and falls asleep.
    let loud: Vec<f32> = plucks(RATE, 0.06).iter().map(|x| 5.0 * x).chain([0.0; 1500]).collect();
    let tone = [sine(RATE, 0.06, 3100.0, 0.4), vec![0.0; 1500]].concat();
    let sets = instruction_sets();
    let rig_on = |set: &InstructionSet| {
        FORCED.set(Some(*set));
        assert_eq!(format!("{:?}", instruction_set()), format!("{set:?}"));
        Rig::stereo("").with_file(&Dice(3).bytes(999))
    };
    let mut rigs: Vec<Rig> = sets.iter().map(rig_on).collect();
    for setup in setups {
        let mut plain = None;
        for (rig, set) in rigs.iter_mut().zip(&sets) {
            FORCED.set(Some(*set));
            set_up(rig, setup);
            let bits = rig.play_both(&loud, &tone).concat().into_iter().map(f32::to_bits);
            let bits: Vec<u32> = bits.collect();
            assert!(*plain.get_or_insert_with(|| bits.clone()) == bits, "{set:?}: {setup:?}");
        }
    }
    // .ci/aarch64 looks for this line.
    println!("These instruction sets agree: {sets:?}");
}

#[test]
fn in_every_codec_and_search() {
    let ways = ["", "effort=best", "effort=good bits=3 noise_shape=60 predictor=30 table_scale=1"];
    let patches = ids().flat_map(|id| ways.map(|way| format!("codec={id} clock=host {way}")));
    assert_all_agree(&patches.collect::<Vec<_>>(), |rig, patch| _ = rig.restart(patch));
}

#[test]
fn in_every_conversion() {
    let sweep = "rate=40000 mod1_source=lfo1 mod1_dest=rate mod1_depth=40 lfo1_rate=20";
    let mut patches = Vec::new();
    for rate in ["rate=7000", "rate=96000", sweep] {
        for interpolation in ["sinc", "hold", "linear", "gaussian"] {
            for rest in ["guard=off", "antialias=off", "decoder=vox"] {
                patches.push(format!("codec=s16le {rate} interpolation={interpolation} {rest}"));
            }
        }
    }
    assert_all_agree(&patches, |rig, patch| _ = rig.restart(patch));
}

#[test]
fn in_random_patches() {
    let mut dice = Dice(17);
    let patches: Vec<_> = (0..100).map(|_| random_settings(&mut dice)).collect();
    assert_all_agree(&patches, |rig, settings| rig.restart("").settings = *settings);
}
