//! The limits that save CPU: when they act, that they are told, and that `budget=full` lifts them.

use deltabend::internals::codec::{Decoder, Effort, Encoder, Feature, Lookahead, Search};
use deltabend::internals::engine::{Clock, Limit, PatchInfo, Side};

use crate::rig::{RATE, Rig, random_settings, samples};
use crate::signal::*;

const MOVING: &str = "mod1_source=lfo1 mod1_dest=table_scale mod1_depth=20 lfo1_rate=9";
const SWITCHING: &str = "mod1_source=lfo1 mod1_dest=bits mod1_depth=30 lfo1_rate=9";

/// Patches, and all the limits that act on each.
fn cases() -> Vec<(String, &'static [Limit])> {
    use Limit::*;
    let cases: &[(&str, &[Limit])] = &[
        ("", &[]),
        ("effort=best rate=48000", &[]),
        ("effort=best rate=96000 codec=ulaw", &[]),
        ("effort=good rate=64000 codec=ms", &[]),
        ("effort=best rate=48000 codec=brr", &[]),
        ("rate=96000 codec=4xm block=4096", &[]),
        (MOVING, &[]),
        ("effort=best rate=48000 bits=6", &[EffortToGood]),
        ("effort=best rate=48000 decoder=g726", &[EffortToGood]),
        ("effort=good rate=96000 codec=brr", &[EffortToFast]),
        ("effort=best rate=40000 codec=ms", &[Survivors]),
        ("effort=best codec=ima-qt stereo=joint bits=5", &[Survivors]),
        ("effort=best rate=96000 decoder=g726", &[WrongDecoderRate, EffortToFast]),
        ("rate=44100 codec=s32le decoder=s16le", &[WrongDecoderRate]),
        ("rate=32000 codec=s16le decoder=dmc", &[Averaging]),
        ("codec=4xm stereo=joint block=1500 rate=44100", &[BlockLength]),
        ("effort=good codec=4xm stereo=joint block=200", &[LongBlockSearch]),
        (&format!("effort=best {MOVING}"), &[SlowStart]),
        (&format!("effort=best codec=brr rate=16000 {SWITCHING}"), &[CrossfadeSearch]),
    ];
    cases.iter().map(|&(patch, limits)| (patch.to_string(), &*limits.to_vec().leak())).collect()
}

#[test]
fn a_limit_is_told_exactly_when_budget_changes_the_sound() {
    let (left, right) = (plucks(RATE, 0.3), sine(RATE, 0.3, 700.0, 0.3));
    let mut rig = Rig::stereo("");
    for (patch, expected) in cases() {
        let live = rig.restart(&patch).play_both(&left, &right);
        assert_eq!(rig.engine.limits().iter().collect::<Vec<_>>(), expected, "{patch}");
        let foreseen = PatchInfo::new(&rig.settings, RATE, 2).limits;
        assert!(foreseen.iter().all(|limit| expected.contains(&limit)), "{patch}");
        let full = rig.restart(&format!("{patch} budget=full")).play_both(&left, &right);
        assert_eq!(rig.engine.limits().iter().next(), None, "{patch}");
        assert_eq!(live == full, expected.is_empty(), "{patch}");
    }
    for limit in Limit::ALL {
        assert!(cases().iter().any(|(_, limits)| limits.contains(limit)), "{limit:?} is untried");
    }
}

#[test]
fn no_random_patch_is_limited_in_silence() {
    let (mut dice, input) = (Dice(21), plucks(RATE, 0.12));
    let (mut rig, mut limited) = (Rig::stereo(""), 0);
    for number in 0..180 {
        let mut settings = random_settings(&mut dice);
        // Most limits act on a search, which many codecs lack. So the last 60 patches have one.
        while number >= 120 && !settings.codec.spec().offers(Feature::Effort) {
            settings = random_settings(&mut dice);
        }
        if number >= 120 {
            settings.clock = Clock::Free;
            settings.rate = settings.rate.max(64_000.0);
        }
        // Few patches are costly by chance, and a bypass would hide what they cost.
        settings.rate = settings.rate.max(dice.share() * 96_000.0);
        settings.effort = [Effort::Good, Effort::Best][dice.below(2)];
        settings.bypass = false;
        let mut play = |budget| {
            rig.restart("").settings = settings;
            rig.set(budget);
            (rig.play_both(&input, &input), rig.engine.limits().iter().count())
        };
        let ((live, told), (full, _)) = (play("budget=live"), play("budget=full"));
        assert!(live == full || told > 0, "{settings:?}");
        limited += usize::from(live != full);
    }
    println!("{limited} patches met a limit");
    assert!(limited >= 30, "only {limited} patches met a limit");
}

#[test]
fn a_wrong_decoder_is_held_to_the_stated_rates() {
    for (patch, rate) in [
        ("codec=vox", 64_000.0),
        ("codec=s24le", 48_000.0),
        ("codec=s32le", 36_000.0),
        ("codec=s32le budget=full", 96_000.0),
    ] {
        let rig = Rig::stereo(&format!("rate=96000 decoder=g726 {patch}"));
        assert_eq!(PatchInfo::new(&rig.settings, RATE, 2).codec_rate, rate, "{patch}");
    }
}

#[test]
fn with_a_full_budget_a_song_at_96_khz_gets_the_codecs_own_best() {
    const HOST: f64 = 96_000.0;
    let whole = |side: Vec<f32>| side.iter().map(|x| (x * 32768.0) as i16).collect::<Vec<_>>();
    let sides = [plucks(HOST, 0.15), sine(HOST, 0.15, 900.0, 0.4)].map(whole);
    let [left, right] = sides.each_ref().map(|side| side.iter().map(|&x| f32::from(x) / 32768.0));
    let (left, right): (Vec<f32>, Vec<f32>) = left.zip(right).unzip();
    for patch in ["codec=ms", "codec=ima bits=5", "codec=psx", "codec=4xm block=2000"] {
        let patch = format!("{patch} stereo=joint clock=host guard=off effort=best budget=full");
        let mut rig = Rig::at(HOST, 2, &patch);
        let format = rig.settings.format(Side::Encoder, true);
        let search = Search { effort: Effort::Best, lookahead: Lookahead::Aligned };
        let input: Vec<i16> = sides[0].iter().zip(&sides[1]).flat_map(|(&l, &r)| [l, r]).collect();
        let (mut bytes, mut decoded) = (Vec::new(), Vec::new());
        Encoder::new(&format, search).encode(&input, &mut bytes);
        Decoder::new(&format).decode(&bytes, &mut decoded);

        let figures = PatchInfo::new(&rig.settings, HOST, 2);
        let delay = ((figures.latency_ms + figures.late_ms) * HOST / 1000.0).round() as usize;
        let [output, _] = rig.play_both(&left, &right);
        let expected: Vec<i16> = decoded.into_iter().step_by(2).take(10_000).collect();
        assert!(whole(output)[delay..][..10_000] == expected, "{patch}");
    }
}

/// With a full budget, only the upsampler's memory bounds how many decoded samples are under way.
#[test]
fn the_densest_decoders_keep_time_with_a_full_budget() {
    for (host, patch) in [
        (RATE, "codec=s32le decoder=delta1 rate=96000"),
        (192e3, "codec=s32le decoder=delta1 rate=96000"),
        (192e3, "codec=s32le decoder=delta1 clock=host"),
        (RATE, "codec=4xm stereo=joint bits=8 block=4096 decoder=cvsd rate=48000"),
    ] {
        let mut rig = Rig::at(host, 2, &format!("{patch} budget=full guard=off"));
        let figures = PatchInfo::new(&rig.settings, host, 2);
        let delay = ((figures.latency_ms + figures.late_ms) * host / 1000.0) as usize;
        let (start, length) = (samples(0.2), samples(0.2) + delay + 2000);
        let mut input = vec![0.0; length];
        let [idle, _] = rig.play_both(&input, &input);
        input[start..].copy_from_slice(&sine(host, 1.0, 300.0, 0.5)[..length - start]);
        let [output, _] =
            rig.restart(&format!("{patch} budget=full guard=off")).play_both(&input, &input);
        let first = idle.iter().zip(&output).position(|(a, b)| a != b).unwrap();
        // A block's header may tell of the sound before its codes do.
        let early = if patch.contains("4xm") { 4096 } else { 100 };
        assert!((start + delay - early..start + delay + 100).contains(&first), "{patch}: {first}");
    }
}
