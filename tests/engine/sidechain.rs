//! Each sidechain mode against the same edit made on two encoded streams.

use deltabend::internals::bend::{HashRng, RngDomain};
use deltabend::internals::codec::{
    Codec, Decoder, Effort, Encoder, Feature, Format, Lookahead, MixAmount, Search, StepBlend,
    StepSource,
};

use crate::rig::{RATE, Rig, ids, on_time, render, samples};
use crate::signal::*;

const MODES: [&str; 4] = ["splice", "xor", "steps", "codes"];
/// 50 Hz at the host's rate, in 65536ths.
const LEAK: i32 = 428;

/// Both on the 16-bit grid, and the second from its first sample on.
fn sounds() -> [Vec<f32>; 2] {
    let side = sampled(RATE, 0.2, |t| 0.3 * (4000.0 * t + 1.0).sin() * (60.0 * t).cos());
    [plucks(RATE, 0.2), side].map(|it| it.iter().map(|x| (x * 32768.0).round() / 32768.0).collect())
}

fn format(id: &str) -> Format {
    Format { sample_rate: RATE as u32, ..Format::new(Codec::from_id(id).unwrap(), 1) }
}

fn streams(id: &str) -> [Vec<u8>; 2] {
    sounds().map(|sound| {
        let samples: Vec<i16> = sound.iter().map(|x| (x * 32768.0) as i16).collect();
        let (search, mut bytes) =
            (Search { effort: Effort::Fast, lookahead: Lookahead::Aligned }, vec![]);
        Encoder::new(&format(id), search).encode(&samples, &mut bytes);
        bytes
    })
}

fn decoded(id: &str, bytes: &[u8], donor: Option<StepSource>) -> Vec<i16> {
    let mut samples = Vec::new();
    Decoder::new(&format(id)).decode_with_source(bytes, donor, &mut samples);
    samples.split_off(format(id).layout().packing.signal_delay)
}

/// Each byte as `edit` makes it of its position, whether it is in a header, and the two streams'.
fn edited(id: &str, edit: impl Fn(usize, bool, [u8; 2]) -> u8) -> Vec<i16> {
    let (layout, [ours, theirs]) = (format(id).layout(), streams(id));
    let bytes = ours.into_iter().zip(theirs).enumerate().map(|(at, (ours, theirs))| {
        let is_header =
            at < layout.preamble_bytes() || at % layout.packet_bytes() < layout.header_bytes();
        edit(at, is_header, [ours, theirs])
    });
    decoded(id, &bytes.collect::<Vec<_>>(), None)
}

#[track_caller]
fn assert_engine_gives(id: &str, patch: &str, expected: &[i16]) {
    let [input, side] = sounds();
    let mut rig = Rig::mono(&format!("codec={id} clock=host guard=off {} {patch}", on_time(id)));
    rig.sidechain = vec![side];
    let output = rig.render(&input);
    let expected: Vec<f32> = expected.iter().map(|&sample| f32::from(sample) / 32768.0).collect();
    // The last frame of a transform codec is not complete, and its filters hold more back.
    let count = if format(id).layout().packing.is_transform { 8000 } else { 9000 };
    assert!(expected.len() > count && peak(&expected) > 0.01);
    assert_eq!(first_difference(&output[..count], &expected[..count]), None, "{id} {patch}");
}

#[test]
fn splice_is_slices_of_one_stream_in_the_other() {
    for id in ids() {
        assert_engine_gives(id, "side_mode=splice", &edited(id, |_, _, [_, theirs]| theirs));
    }
    let is_theirs =
        |slice: usize| HashRng::new(5, RngDomain::SideSplice).uniform(slice as i64) < 0.4;
    assert!((4..=12).contains(&(0..19).filter(|&slice| is_theirs(slice)).count()));
    // With the bytes of 10 ms.
    for (id, slice) in [("vox", 240), ("brr", 270), ("adx", 270), ("alaw", 480), ("s16le", 960)] {
        let expected = edited(id, |at, _, bytes| bytes[usize::from(is_theirs(at / slice))]);
        assert_engine_gives(id, "side_mode=splice side_amount=40 slice=10 seed=5", &expected);
    }
}

#[test]
fn xor_is_one_stream_xored_with_the_other() {
    for id in ids() {
        let expected = edited(id, |_, is_header, [a, b]| if is_header { a } else { a ^ b });
        assert_engine_gives(id, "side_mode=xor", &expected);
    }
    assert_engine_gives("psx", "side_mode=xor target=all", &edited("psx", |_, _, [a, b]| a ^ b));
}

#[test]
fn in_a_block_codec_steps_are_the_headers() {
    for id in ["brr", "vadpcm", "psx", "dsp", "adx"] {
        let steps = edited(id, |_, is_header, bytes| bytes[usize::from(is_header)]);
        assert_engine_gives(id, "side_mode=steps", &steps);
        let codes = edited(id, |_, is_header, bytes| bytes[usize::from(!is_header)]);
        assert_engine_gives(id, "side_mode=codes", &codes);
    }
}

#[test]
fn in_g711_steps_are_the_segments() {
    for id in ["ulaw", "alaw"] {
        assert_engine_gives(id, "side_mode=steps", &edited(id, |_, _, [a, b]| a & 0x8F | b & 0x70));
        assert_engine_gives(id, "side_mode=codes", &edited(id, |_, _, [a, b]| b & 0x8F | a & 0x70));
    }
}

/// Yamaha's ADPCM-B by its manual, with the codes of one stream and the step of another.
fn yamaha(codes: &[u8], steps: &[u8]) -> Vec<i16> {
    let nibbles = |bytes: &[u8]| Vec::from_iter(bytes.iter().flat_map(|it| [it >> 4, it & 15]));
    let (mut value, mut step) = (0, 127);
    let decode = |(code, donor): (u8, u8)| {
        let size = (2 * i32::from(code & 7) + 1) * step / 8;
        value -= value * LEAK / 65536;
        value = (value + if code < 8 { size } else { -size }).clamp(-32768, 32767);
        step = (step * [57, 57, 57, 57, 77, 102, 128, 153][usize::from(donor & 7)] / 64)
            .clamp(127, 24576);
        value as i16
    };
    nibbles(codes).into_iter().zip(nibbles(steps)).map(decode).collect()
}

#[test]
fn in_a_step_codec_steps_are_the_running_step() {
    let [ours, theirs] = streams("ym2608");
    assert_engine_gives("ym2608", "side_mode=steps", &yamaha(&ours, &theirs));
    assert_engine_gives("ym2608", "side_mode=codes", &yamaha(&theirs, &ours));
    let graft = StepBlend { amount: MixAmount::ALL, leak: LEAK as u16 };
    for spec in Codec::all().map(Codec::spec).filter(|it| it.offers(Feature::RunningStep)) {
        let (id, [ours, mut theirs]) = (spec.id, streams(spec.id));
        let expected = decoded(id, &ours, Some(StepSource { bytes: &theirs, blend: graft }));
        assert_engine_gives(id, "side_mode=steps", &expected);
        // Under `codes` the headers stay ours, and so do the two bits that move Xan's step.
        let layout = format(id).layout();
        for (at, (theirs, ours)) in theirs.iter_mut().zip(&ours).enumerate() {
            let is_header = at % layout.packet_bytes() < layout.header_bytes();
            let kept = if is_header { 255 } else { 3 * u8::from(id == "xan") };
            *theirs = *theirs & !kept | ours & kept;
        }
        let expected = decoded(id, &theirs, Some(StepSource { bytes: &ours, blend: graft }));
        assert_engine_gives(id, "side_mode=codes", &expected);
    }
}

fn moshed(patch: &str, input: &[f32], side: &[f32]) -> Vec<f32> {
    let mut rig = Rig::mono(patch);
    rig.sidechain = vec![side.to_vec()];
    rig.render(input)
}

/// Without the guard, which would follow the sidechain by itself.
#[test]
fn steps_give_the_sidechains_dynamics_just_where_the_registry_has_them() {
    let steady = sine(RATE, 0.8, 500.0, 0.1);
    let falling = [sine(RATE, 0.4, 700.0, 0.3), sine(RATE, 0.4, 700.0, 0.003)].concat();
    for spec in Codec::all().map(Codec::spec) {
        let patch = format!("codec={} rate=16000 guard=off low_cut=100", spec.id);
        let steps = moshed(&format!("{patch} side_mode=steps"), &steady, &falling);
        let codes = moshed(&format!("{patch} side_mode=codes"), &falling, &steady);
        for (output, input) in [(steps, &steady), (codes, &falling)] {
            let fall = level_db(&output[10_000..19_000]) - level_db(&output[29_000..38_000]);
            match spec.can_mosh() {
                true => assert!(fall > 9.0, "{}: {fall} dB", spec.id),
                false => assert_eq!(first_difference(&output, &render(&patch, input)), None),
            }
        }
    }
}

#[test]
fn the_amount_leads_further_and_further_from_the_track_in_every_mode_and_family() {
    let [input, side] = ["drums", "choir"].map(|name| crate::clips::clip(name).remove(0));
    for id in ["vox", "ms", "g726", "g722", "adx", "psx", "ulaw", "cvsd", "sb4", "xan"] {
        for mode in MODES {
            let play = |amount: u8| {
                let patch = format!("codec={id} side_mode={mode} side_amount={amount} resync=20");
                moshed(&patch, &input[..48_000], &side)
            };
            let plain = play(0);
            let [little, some, much] = [15, 45, 100].map(|amount| snr_db(&plain, &play(amount)));
            let is_graded = (5.0..70.0).contains(&little) && little > some + 1.0 && some > much;
            assert!(is_graded && much < 6.0, "{id} {mode}: {little} {some} {much}");
        }
    }
}

#[test]
fn with_nothing_connected_or_no_amount_the_sound_is_as_without_a_sidechain() {
    let [input, side] = sounds();
    for id in ids() {
        let patch =
            format!("codec={id} stereo=joint errors=50 resync=70 swap=bytes codebook=adaptive");
        let mut rig = Rig::stereo(&patch);
        let plain = rig.play_both(&input, &side).concat();
        for mode in MODES {
            for (amount, channels) in
                [(100, vec![]), (100, vec![vec![]; 2]), (0, vec![side.clone()])]
            {
                rig.restart(&format!("{patch} side_mode={mode} side_amount={amount}")).sidechain =
                    channels;
                assert_eq!(
                    first_difference(&rig.play_both(&input, &side).concat(), &plain),
                    None,
                    "{id} {mode}"
                );
            }
        }
    }
}

#[test]
fn a_silent_sidechain_counts_as_connected_for_five_seconds() {
    let input = sine(RATE, 6.0, 440.0, 0.2);
    let side = [vec![0.0; samples(0.2)], sine(RATE, 0.3, 300.0, 0.2)].concat();
    let (output, plain) = (moshed("side_mode=steps", &input, &side), render("", &input));
    assert_eq!(first_difference(&output[..samples(0.19)], &plain[..samples(0.19)]), None);
    assert!(level_db(&output[samples(0.3)..samples(0.5)]) > -25.0);
    assert_eq!(peak(&output[samples(1.0)..samples(5.4)]), 0.0);
    assert!(snr_db(&plain[samples(5.8)..], &output[samples(5.8)..]) > 30.0);
}

#[test]
fn the_guard_lets_the_sidechain_through_and_holds_a_mosh_to_the_louder_of_the_two() {
    let (quiet, loud) = (sine(RATE, 0.3, 300.0, 0.01), sine(RATE, 0.3, 450.0, 0.3));
    let spliced = moshed("side_mode=splice", &vec![0.0; loud.len()], &loud);
    assert!((level_db(&spliced[2000..]) - level_db(&loud)).abs() < 0.5);
    for (id, mode) in ids().flat_map(|id| MODES.map(|mode| (id, mode))) {
        for (input, side) in [(&quiet, &loud), (&loud, &quiet)] {
            let output =
                moshed(&format!("codec={id} side_mode={mode} side_amount=70"), input, side);
            assert!(
                level_db(&output) < level_db(&loud) + 6.0 && peak(&output) <= 1.0,
                "{id} {mode}"
            );
        }
    }
}

#[test]
fn the_follower_hears_the_input_that_it_is_told_to() {
    let patch = "codec=s8 stuck_low=255 clock=host guard=off mix=0 mod1_source=env mod1_dest=mix";
    let envelope = |more: &str| {
        let output =
            moshed(&format!("{patch} mod1_depth=100 {more}"), &[0.1776; 9600], &[0.0112; 9600]);
        1.0 - output[9000] / 0.1776
    };
    assert!((envelope("") - 0.75).abs() < 0.01);
    assert!((envelope("env_input=sidechain") - 0.25).abs() < 0.01);
}

/// The levels of each period of 200 Hz, from a time on.
fn periods(output: &[f32], seconds: f64) -> Vec<f64> {
    output[samples(seconds)..][..samples(0.5)].chunks(240).map(level_db).collect()
}

#[test]
fn a_sidechain_that_times_out_or_returns_fades_at_the_tracks_level() {
    let (input, hit) = (sine(RATE, 7.0, 200.0, 0.25), sine(RATE, 0.6, 400.0, 0.25));
    let side = [&hit[..], &vec![0.0; samples(5.8)], &hit].concat();
    for patch in ["codec=gsm side_mode=steps", "codec=adx side_mode=steps", "side_mode=splice"] {
        for gain in ["auto_gain=off", "auto_gain=match"] {
            let output = moshed(&format!("{patch} rate=16000 {gain}"), &input, &side);
            let levels = periods(&output, 5.55);
            let under = |db: f64| levels.iter().filter(|&&it| it < level_db(&input) - db).count();
            assert!(
                under(60.0) > 0 && under(3.0) - under(60.0) >= 10,
                "{patch} {gain}: {levels:.0?}"
            );
            let loudest = levels.into_iter().fold(f64::MIN, f64::max);
            assert!(loudest < level_db(&input) + 2.0, "{patch} {gain}: {loudest}");
            let returned = level_db(&output[samples(6.4)..samples(6.5)]);
            let settled = level_db(&output[samples(6.7)..samples(6.9)]).max(level_db(&input));
            assert!(returned < settled + 3.0, "{patch} {gain}: {returned}");
        }
    }
    // A hard cut from one tone to the other would show as about 0.3.
    let side = [vec![0.0; samples(0.2) + 60], hit].concat();
    let output = moshed("codec=s16le side_mode=splice", &input[..samples(0.5)], &side);
    assert!(sharpest_bend(&output[samples(0.1)..]) < 0.01);
    assert!(tone_db(&output[samples(0.25)..], RATE, 400.0) > -13.0);
}

#[test]
fn match_does_not_raise_its_gain_while_a_silent_sidechain_mutes_the_track() {
    let (input, phrase) = (sine(RATE, 4.5, 200.0, 0.05), sine(RATE, 0.5, 400.0, 0.05));
    let side = [&phrase[..], &vec![1e-5; samples(3.0)], &phrase, &phrase].concat();
    let output = moshed("codec=adx side_mode=steps auto_gain=match", &input, &side);
    let loudest = periods(&output, 3.5).into_iter().fold(f64::MIN, f64::max);
    assert!((loudest - level_db(&input)).abs() < 4.0, "{loudest}");
}
