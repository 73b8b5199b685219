//! The limits that the guard promises.

use deltabend::internals::codec::{Codec, Feature};
use deltabend::internals::engine::{Control, PatchDelay, PatchInfo};

use crate::clips::clip;
use crate::rig::{
    RATE, Rig, ids, random_settings, random_settings_of, render, samples, wet_path_controls,
    words_of,
};
use crate::signal::*;

const WINDOW: usize = 4800;

/// Plays random patches of these controls. Each 100 ms, `stride` apart, must be under the level that
/// `limit` gives for the input from a sample on, with Drive added.
fn assert_level_is_held(
    controls: &[Control],
    input: &[f32],
    stride: usize,
    limit: impl Fn(usize) -> f64,
) {
    let limits: Vec<f64> = (0..input.len() - WINDOW).step_by(stride).map(limit).collect();
    let mut dice = Dice(6);
    let mut rig = Rig::stereo("").with_file(&dice.bytes(3000));
    for _ in 0..250 {
        rig.restart("").settings = random_settings_of(controls, &mut dice);
        rig.set("guard=on output=0 mix=100 bypass=off freeze=off latency=aligned");
        if rig.settings.file_mode.plays_alone() {
            rig.set("file_mode=xor");
        }
        // These would move the mix, or the delay that the comparison allows for.
        rig.set("mod1_dest=errors mod2_dest=table_scale mod3_dest=slip mod4_dest=predictor");
        rig.set("seq1_dest=attack seq2_dest=shuffle note_mode=off");
        // These act after the guard.
        rig.set("echo=0 auto_gain=off listen=normal machine=off low_cut=off high_cut=off");
        if rig.settings.amount < 100.0 {
            // Some of the dry signal is heard too, so the wet one must be on time with it.
            let covering = PatchDelay::new(&rig.settings, 0.0, RATE, 2).covering_time();
            let Some(time) = covering else { continue };
            rig.settings.latency_time = rig.settings.latency_time.max(time);
        }
        let info = PatchInfo::new(&rig.settings, RATE, 2);
        let late = samples((info.latency_ms + info.late_ms) / 1000.0);
        // Amount lets in some of the dry signal, which Drive does not turn down.
        let drive = rig.settings.drive.max(if rig.settings.amount < 100.0 { 0.0 } else { -24.0 });
        let [left, right] = rig.play_both(input, input);
        assert!(peak(&left).max(peak(&right)) <= 1.0, "{}", words_of(&rig.settings));
        for (start, limit) in (late..input.len() - WINDOW).step_by(stride).zip(&limits) {
            let heard = level_db(&[&left[start..][..WINDOW], &right[start..][..WINDOW]].concat());
            let excess = heard - limit - f64::from(drive);
            assert!(excess <= 0.0, "{excess} dB over at {start}: {}", words_of(&rig.settings));
        }
    }
}

/// The level of the 100 ms from `start` on, or that of an earlier 100 ms less 0.6 dB for each
/// millisecond since they ended.
fn remembered_db(input: &[f32], start: usize) -> f64 {
    let earlier = (1..=start).rev().step_by(samples(0.002)).map(|end| {
        let sum = energy(&input[end.saturating_sub(WINDOW)..end]) * end.min(WINDOW) as f64;
        10.0 * (sum / WINDOW as f64).log10() - 600.0 * (start - end) as f64 / RATE
    });
    earlier.fold(level_db(&input[start..][..WINDOW]), f64::max)
}

#[test]
fn random_patches_stay_under_full_scale_and_within_6_db_of_the_input() {
    let (input, bends) = (plucks(RATE, 0.8), &Control::ALL[..=Control::Budget as usize]);
    assert_level_is_held(bends, &input, WINDOW / 4, |at| level_db(&input[at..][..WINDOW]) + 6.0);
}

#[test]
fn so_they_do_at_any_amount_and_latency_time() {
    let bends = &Control::ALL[..=Control::Budget as usize];
    let controls = [bends, &[Control::Amount, Control::LatencyTime]].concat();
    let input = plucks(RATE, 0.8);
    assert_level_is_held(&controls, &input, WINDOW / 4, |at| {
        level_db(&input[at..][..WINDOW]) + 6.0
    });
}

#[test]
fn after_a_sudden_stop_random_patches_fall_by_60_db_in_a_tenth_of_a_second() {
    // A drop of 60 dB in the middle of a wave, and then one to silence.
    let loudness = |t: f64| [0.5, 0.0005, 0.5, 0.0, 0.0][(t / 0.153) as usize];
    let input = sampled(RATE, 0.7, |t| loudness(t) * (t * 2000.0).sin());
    assert_level_is_held(wet_path_controls(), &input, WINDOW / 20, |at| {
        remembered_db(&input, at) + 6.0
    });
}

#[test]
fn on_sharp_hits_random_patches_stay_within_10_db_of_the_input() {
    let input = &clip("tabla")[0][..samples(0.7)];
    assert_level_is_held(wet_path_controls(), input, WINDOW / 20, |at| {
        remembered_db(input, at) + 10.0
    });
}

/// Their guard goes by a blurred level, which must not let a sound come early or linger.
#[test]
fn broken_speech_codecs_keep_the_same_limits_at_any_rate() {
    let loudness = |t: f64| [0.0, 0.5, 0.0005, 0.5, 0.0, 0.0][(t / 0.153) as usize];
    let input = sampled(RATE, 0.9, |t| loudness(t) * (t * 2000.0).sin());
    for (id, rate) in
        ["gsm", "tms5220"].into_iter().flat_map(|id| [2000, 8000, 40_000].map(|it| (id, it)))
    {
        for bend in ["", "errors=100 target=all", "decoder=ima"] {
            let mut rig = Rig::mono(&format!("codec={id} rate={rate} {bend}"));
            let late = samples(PatchInfo::new(&rig.settings, RATE, 1).late_ms / 1000.0);
            let output = rig.render(&[&input[..], &vec![0.0; late]].concat()).split_off(late);
            for at in (WINDOW..input.len() - WINDOW).step_by(WINDOW / 10) {
                // The guard of a late path opens up to two ticks before an attack.
                let next = level_db(&input[at..input.len().min(at + WINDOW + 128)]);
                let excess =
                    level_db(&output[at..][..WINDOW]) - remembered_db(&input, at).max(next);
                assert!(excess <= 6.0, "{id} {rate} {bend}: {excess} dB at {at}");
            }
        }
    }
}

#[test]
fn nothing_after_the_guard_goes_over_full_scale() {
    let mut dice = Dice(16);
    let clipped: Vec<f32> = plucks(RATE, 0.3).iter().map(|x| (x * 8.0).clamp(-1.0, 1.0)).collect();
    let lowered: Vec<f32> = clipped.iter().map(|x| x * 0.4).collect();
    let mut rig = Rig::stereo("").with_file(&dice.bytes(3000));
    for _ in 0..400 {
        rig.restart("").settings = random_settings(&mut dice);
        rig.set("guard=on output=0 bypass=off listen=normal");
        let s = &mut rig.settings;
        s.routes = s.routes.iter().filter(|route| route.destination != Control::Output).collect();
        // A crossover's phase shift alone takes a clipped wave far over full scale.
        let is_split = [Control::KeepLow, Control::KeepHigh]
            .into_iter()
            .any(|it| s.get(it) != it.default_value() || s.reach(it).is_some());
        let input = if is_split { &lowered } else { &clipped };
        let highest = peak(&rig.play_both(input, input).concat());
        assert!(highest <= 1.000_001, "{highest}: {}", words_of(&rig.settings));
    }
}

#[test]
fn echoes_and_ringing_pass_as_they_would_without_the_guard() {
    let mut input = sine(RATE, 0.1, 80.0, 0.05);
    input.resize(samples(0.7), 0.0);
    for patch in
        ["low_cut=80 resonance=100", "high_cut=200 resonance=100 echo=50", "echo=70 echo_mode=snes"]
    {
        let [guarded, bare] = ["on", "off"]
            .map(|guard| render(&format!("codec=s16le {patch} guard={guard}"), &input));
        for (guarded, bare) in guarded.chunks(samples(0.35)).zip(bare.chunks(samples(0.35))) {
            let tail = samples(0.12)..;
            let loss = level_db(&bare[tail.clone()]) - level_db(&guarded[tail]);
            assert!(loss.abs() < 1.0, "{patch}: {loss}");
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
    for patch in [
        "errors=100",
        "codec=brr rate=500 errors=100 drive=24",
        "shuffle=100 slice=100",
        "low_cut=20 resonance=100",
        "machine=amiga500 errors=100",
        "listen=difference",
    ] {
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
    for codec in
        Codec::all().map(Codec::spec).filter(|it| it.native_bits >= 4 || it.offers(Feature::Voice))
    {
        // A vocoder smears an attack over its block, and the guard takes away what comes early.
        // Its DC is no part of its level.
        let is_vocoder = codec.is_vocoder();
        let (id, (slack, cut)) = (codec.id, if is_vocoder { (10.0, "50") } else { (1.0, "off") });
        for latency in ["aligned", "live"] {
            let [guarded, bare] = ["on", "off"].map(|guard| {
                let patch = format!("codec={id} latency={latency} guard={guard} low_cut={cut}");
                rig.restart(&patch).render(&input)
            });
            let late = PatchInfo::new(&rig.settings, RATE, 1).late_ms / 1000.0;
            let late = if codec.offers(Feature::Voice) { late } else { 0.0 };
            let attack = samples(0.2 + late)..samples(0.21 + late);
            assert!((level_db(&guarded) - level_db(&bare)).abs() < 0.1 * slack, "{id} {latency}");
            assert!(
                (level_db(&guarded[attack.clone()]) - level_db(&bare[attack])).abs() < 0.3 * slack,
                "{id} {latency} at the attack"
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
