//! `amount`. The factory presets are measured in `tests/params/amount.rs`.

use crate::rig::{RATE, Rig, random_notes, random_settings, render, samples, words_of};
use crate::signal::*;

#[test]
fn at_0_any_patch_gives_the_dry_signal() {
    let (mut dice, input) = (Dice(31), plucks(RATE, 0.1));
    let mut rig = Rig::mono("").with_file(&dice.bytes(999));
    for _ in 0..200 {
        rig.restart("").settings = random_settings(&mut dice);
        rig.settings.routes = Default::default();
        rig.set("amount=0 listen=normal");
        rig.notes = random_notes(&mut dice, 3, input.len());
        assert_eq!(
            first_difference(&rig.render(&input), &input),
            None,
            "{}",
            words_of(&rig.settings)
        );
    }
}

#[test]
fn halfway_is_a_milder_patch_and_holds_none_of_the_dry_signal() {
    // Halfway from 48 to 3 kHz, the rate lets 2 kHz through and not 9 kHz. A blend would have both.
    let input = sampled(RATE, 0.5, |t| {
        [500.0, 2500.0, 9000.0].iter().map(|it| 0.1 * (std::f64::consts::TAU * it * t).sin()).sum()
    });
    let levels = |amount| {
        let output = render(&format!("codec=s16le rate=3000 amount={amount}"), &input);
        [500.0, 2500.0, 9000.0].map(|hertz| tone_db(&output, RATE, hertz) > -50.0)
    };
    assert_eq!([5, 50, 100].map(levels), [[true; 3], [true, true, false], [true, false, false]]);
}

#[test]
fn what_has_no_halfway_fades_in() {
    let input = plucks(RATE, 0.6);
    for patch in
        ["decoder=alaw", "codec=u8 xor=255", "swap=nibbles", "codec=u8 slip=1", "freeze=on"]
    {
        let snr = |amount| snr_db(&input, &render(&format!("{patch} amount={amount}"), &input));
        let ratios = [10, 30, 50, 70].map(snr);
        assert!(
            ratios[0] > 25.0 && ratios.is_sorted_by(|a, b| *a > b + 2.0),
            "{patch}: {ratios:?}"
        );
    }
}

#[test]
fn a_sweep_and_a_jump_to_either_end_do_not_click() {
    let input = sine(RATE, 4.0, 220.0, 0.3);
    for patch in [
        "codec=s16le rate=4000 drive=9 output=-9 low_cut=100 high_cut=2000 emphasis=50",
        "codec=s16le rate=8000 keep_low=200 latency=live mix=70 width=0",
        "codec=s16le rate=16000 machine=amiga500-led resolution=16 echo=30",
    ] {
        let mut rig = Rig::mono(patch);
        let sweep = (0..=100).chain((0..=100).rev());
        let jumps = [100, 0, 50, 100, 3, 0].into_iter().flat_map(|it| [it; 12]);
        let mut output = Vec::new();
        for (amount, part) in sweep.chain(jumps).zip(input.chunks(700)) {
            rig.set(&format!("amount={amount}"));
            output.extend(rig.play(part));
        }
        // The machine's DAC has 8 bits, and so a roughness of its own.
        let own = sharpest_bend(&render(&format!("{patch} amount=30"), &input)[4000..]);
        let bend = sharpest_bend(&output[4000..]);
        assert!(bend < 2.0 * own + 0.003, "{patch}: {bend} {own}");
    }
}

#[test]
fn output_still_acts_at_halfway() {
    let input = plucks(RATE, 1.0);
    let level =
        |patch| level_db(&render(patch, &input)[samples(0.4)..]) - level_db(&input[samples(0.4)..]);
    assert!(
        level("amount=50 drive=18").abs() < 1.0
            && level("amount=50 drive=12 output=-12").abs() < 1.0
    );
    assert!(level("amount=50 output=-18") < -5.0);
}

#[test]
fn the_make_up_gain_is_bounded_and_keeps_peaks_under_full_scale() {
    // At this Amount the cut is still far above the tone, so the gain goes to its limit of 6 dB.
    let patch = "codec=s16le clock=host low_cut=4000 amount=60";
    let faint = render(patch, &sine(RATE, 2.0, 60.0, 0.3)).split_off(samples(1.5));
    let then_loud =
        [sine(RATE, 2.0, 60.0, 0.3), sine(RATE, 0.2, 3000.0, 0.1), sine(RATE, 0.2, 3000.0, 0.99)]
            .concat();
    let output = render(patch, &then_loud);
    assert!(level_db(&faint) < -18.0);
    let raised = peak(&output[samples(2.05)..samples(2.19)]) / 0.1;
    assert!((1.1..1.5).contains(&raised), "{raised}");
    assert!(peak(&output) <= 1.0);
}

#[test]
fn loud_input_silence_and_a_reload_leave_the_level_where_it_was() {
    let input = plucks(RATE, 3.0);
    let patch = "codec=ms rate=6000 drive=15 errors=40 high_cut=900 amount=70";
    let settled = |rig: &mut Rig| {
        rig.position = Some(0);
        level_db(&rig.render(&input)[samples(2.0)..])
    };
    let fresh = settled(&mut Rig::mono(patch));
    let mut rig = Rig::mono(patch);
    for before in [sine(RATE, 1.0, 5000.0, 50.0), vec![0.0; samples(3.0)]] {
        rig.play(&before);
        assert!((settled(&mut rig) - fresh).abs() < 0.5);
    }
    rig.reload();
    assert_eq!(settled(&mut rig), fresh);
}

#[test]
fn the_make_up_gain_does_not_rise_under_a_frozen_slice() {
    let mut rig = Rig::mono("freeze=on slice=50 amount=80");
    rig.play(&plucks(RATE, 1.0));
    let drone = rig.play(&vec![0.0; samples(6.0)]);
    let [early, late] = [0.5, 5.0].map(|from| level_db(&drone[samples(from)..][..samples(1.0)]));
    assert!(early > -50.0 && (late - early).abs() < 0.5, "{early} {late}");
}
