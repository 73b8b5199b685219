//! What the controls mean in the transform codecs: MP3, ATRAC1, MP2 and SBC.

use deltabend::internals::codec::{Codec, Feature};

use crate::rig::{RATE, Rig, ids, samples};
use crate::signal::*;

const LOSSY: [&str; 4] = ["mp3", "atrac1", "mp2", "sbc"];
/// The latency is long enough for every one of them.
const BASE: &str = "clock=host latency_time=80";

fn rig(id: &str, patch: &str) -> Rig {
    Rig::mono(&format!("{BASE} codec={id} {patch}"))
}

fn render(id: &str, patch: &str, input: &[f32]) -> Vec<f32> {
    rig(id, patch).render(input)
}

fn noise(seconds: f64, peak: f32) -> Vec<f32> {
    let mut dice = Dice(31);
    (0..samples(seconds)).map(|_| peak * (2.0 * dice.share() - 1.0)).collect()
}

fn sum(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// Plucked notes over a little noise, so that every band has something in it.
fn music() -> Vec<f32> {
    sum(&plucks(RATE, 0.6), &noise(0.6, 0.02))
}

fn span(sound: &[f32], from: f64, to: f64) -> &[f32] {
    &sound[samples(from)..samples(to)]
}

/// The level in a band about 400 Hz wide, which fresh signs or a coarse step do not leave.
fn band_db(sound: &[f32], hertz: f64) -> f64 {
    let powers = sound.chunks_exact(256).map(|it| 10_f64.powf(tone_db(it, RATE, hertz) / 10.0));
    10.0 * (powers.sum::<f64>() / (sound.len() / 256) as f64).log10()
}

#[test]
fn the_list_has_every_transform_codec() {
    let transforms = Codec::all().filter(|it| it.spec().offers(Feature::Bands));
    assert_eq!(Vec::from_iter(transforms.map(|it| it.spec().id)), LOSSY);
}

#[test]
fn every_step_of_starve_costs_quality_and_none_gives_silence() {
    let input = music();
    for id in LOSSY {
        let outputs = [0, 25, 50, 75, 100].map(|it| render(id, &format!("starve={it}"), &input));
        let ratios = outputs.each_ref().map(|output| snr_db(&input, output));
        let falls = ratios.is_sorted_by(|a, b| a > b) && ratios[0] > ratios[4] + 9.0;
        assert!(falls, "{id}: {ratios:.1?}");
        assert!(level_db(&outputs[4]) > level_db(&input) - 12.0, "{id}");
    }
}

#[test]
fn band_shift_moves_a_tone_further_the_further_it_is_turned() {
    let input = sine(RATE, 0.3, 6200.0, 0.3);
    for id in LOSSY {
        let loudest = [-100, -60, 0, 60, 100].map(|shift| {
            let output = render(id, &format!("band_shift={shift}"), &input);
            let levels =
                (1..230).map(|it| (band_db(span(&output, 0.1, 0.2), 100.0 * it as f64), it));
            levels.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
        });
        assert!(loudest[2] == 62 && loudest.is_sorted_by(|a, b| a < b), "{id}: {loudest:?}");
    }
}

#[test]
fn every_band_order_and_window_has_a_sound_of_its_own() {
    let clicks = sampled(RATE, 0.6, |t| if t % 0.15 < 0.002 { 0.5 * (4e4 * t).sin() } else { 0.0 });
    let input = sum(&music(), &clicks);
    let orders = ["normal", "reverse", "mirror", "random"].map(|it| format!("band_order={it}"));
    let windows = ["auto", "long", "short", "misread"].map(|it| format!("bits=3 window={it}"));
    for (ids, patches) in [(&LOSSY[..], orders), (&LOSSY[..2], windows)] {
        for id in ids {
            let outputs = patches.each_ref().map(|patch| render(id, patch, &input));
            for (index, output) in outputs.iter().enumerate() {
                let patch = &patches[index];
                assert!((level_db(output) - level_db(&input)).abs() < 7.0, "{id} {patch}");
                for other in &outputs[..index] {
                    assert!(snr_db(other, output) < 30.0, "{id} {patch}");
                }
            }
        }
    }
}

#[test]
fn the_drawn_table_is_a_gain_for_each_band() {
    let input = sum(&sine(RATE, 0.3, 300.0, 0.1), &sine(RATE, 0.3, 14_000.0, 0.1));
    for id in LOSSY {
        let mut rig = rig(id, "bits=8 table=drawn guard=off");
        // These two values stand for 0 and -20 dB.
        rig.settings.drawn.steps = std::array::from_fn(|it| if it < 24 { 1024 } else { 32 });
        let output = rig.render(&input);
        let gains = [300.0, 14_000.0].map(|it| tone_db(span(&output, 0.1, 0.3), RATE, it) + 20.0);
        // The bass makes up for the power that the treble has lost.
        assert!(
            (gains[0] - 3.0).abs() < 1.0 && (gains[0] - gains[1] - 20.0).abs() < 1.0,
            "{id}: {gains:.1?}"
        );
    }
}

#[test]
fn a_slow_decay_or_the_predictor_gives_a_hit_a_tail() {
    let input = [noise(0.1, 0.3), vec![0.0; samples(0.3)]].concat();
    let input = sum(&input, &noise(0.4, 0.002));
    for id in LOSSY {
        let tail = |patch: &str| {
            level_db(span(&render(id, &format!("guard=off {patch}"), &input), 0.17, 0.25))
        };
        for patch in ["decay=5", "predictor=90"] {
            assert!(tail(patch) > tail("") + 12.0, "{id} {patch}: {} {}", tail(patch), tail(""));
        }
    }
}

#[test]
fn freeze_holds_the_spectrum_without_repeating_it_and_so_does_a_reload() {
    let input = sine(RATE, 0.4, 4400.0, 0.2);
    for id in LOSSY {
        let mut rig = rig(id, "slice=10 drone=always");
        rig.play(&input);
        rig.set("freeze=on");
        rig.play(&input);
        for is_reloaded in [false, true] {
            if is_reloaded {
                rig.reload();
            }
            let output = rig.play(&vec![0.0; samples(1.0)]);
            let held = span(&output, 0.4, 1.0);
            let change = level_db(held) - level_db(&input);
            assert!(change.abs() < 6.0, "{id} {is_reloaded}: {change:.1} dB");
            assert!(band_db(held, 4400.0) > band_db(held, 10_000.0) + 25.0, "{id}");
            // This is a whole number of frames, and of slices, in each of the codecs.
            let repeats = snr_db(&held[..4608], &held[4608..]) > 20.0;
            assert_eq!(repeats, id == "sbc", "{id}");
        }
    }
}

#[test]
fn a_lost_frame_is_concealed_and_a_long_loss_fades() {
    let input = sine(RATE, 1.0, 4400.0, 0.2);
    for id in LOSSY {
        let mut rig = rig(id, "conceal=repeat slice=10");
        rig.play(&input);
        rig.set("loss=100");
        let output = rig.play(&input);
        let [early, late] = [0.1, 0.6].map(|it| span(&output, it, it + 0.05));
        let changes = [early, late].map(|it| level_db(it) - level_db(&input));
        assert!(changes[0] > -15.0 && changes[1] < changes[0] - 12.0, "{id}: {changes:.1?}");
        assert!(band_db(early, 4400.0) > band_db(early, 10_000.0) + 20.0, "{id}");
    }
}

#[test]
fn the_sidechains_steps_are_a_vocoder() {
    let voice = [sine(RATE, 0.3, 1500.0, 0.2), sine(RATE, 0.3, 7500.0, 0.2), vec![0.0; 14_400]];
    for id in LOSSY {
        let mut rig = rig(id, "bits=8 side_mode=steps");
        rig.sidechain = vec![voice.concat()];
        let output = rig.render(&noise(0.9, 0.2));
        let [low, high, rest] = [0.1, 0.4, 0.75].map(|it| span(&output, it, it + 0.12));
        let tilt = |sound| band_db(sound, 1500.0) - band_db(sound, 7500.0);
        assert!(tilt(low) > 20.0 && tilt(high) < -20.0, "{id}: {} {}", tilt(low), tilt(high));
        assert!(level_db(low) > -30.0 && level_db(rest) < -60.0, "{id}: {}", level_db(rest));
    }
}

#[test]
fn damage_is_neither_silence_nor_clipping() {
    let input = music();
    let damages = ["errors=100 target=all", "errors=80 target=headers", "xor=255", "slip=5"];
    for (id, damage) in LOSSY.into_iter().flat_map(|id| damages.map(|it| (id, it))) {
        let output = render(id, &format!("guard=off {damage}"), &input);
        let clipped = output.iter().filter(|it| it.abs() > 0.999).count();
        assert!(level_db(&output) > -50.0, "{id} {damage}: {:.0} dB", level_db(&output));
        assert!(clipped < output.len() / 30, "{id} {damage}: {clipped} clipped samples");
    }
}

#[test]
fn a_full_scale_sound_is_not_taken_for_damage() {
    let square = |t: f64| (std::f64::consts::TAU * 110.0 * t).sin().signum();
    for input in [sampled(RATE, 0.4, square), sine(RATE, 0.4, 3100.0, 1.0)] {
        for id in LOSSY {
            let change = level_db(&render(id, "guard=off", &input)) - level_db(&input);
            assert!(change.abs() < 1.0, "{id}: {change:.1} dB");
        }
    }
}

#[test]
fn every_codec_is_safe_with_them_as_encoder_and_as_decoder() {
    let (input, mut rig) = (plucks(RATE, 0.2), Rig::mono(""));
    for (lossy, other) in LOSSY.into_iter().flat_map(|id| ids().map(move |other| (id, other))) {
        for (codec, decoder) in [(lossy, other), (other, lossy)] {
            let output =
                rig.restart(&format!("{BASE} codec={codec} decoder={decoder}")).play(&input);
            let is_safe = output.iter().all(|it| it.abs() <= 1.0);
            // The speech chip sends too few bytes to fill a frame in this time. Four frames of SBC
            // fill one of MP3 exactly, whose gain is then always read from the same low field.
            let sounds =
                peak(&output) > 0.0 || codec == "tms5220" || (codec, decoder) == ("sbc", "mp3");
            assert!(is_safe && sounds, "{codec} read as {decoder}");
        }
    }
}

#[test]
fn a_note_plays_a_loop_of_them_in_tune() {
    let input = sine(RATE, 0.8, 1000.0, 0.2);
    for id in LOSSY {
        let mut rig = rig(id, "note_mode=loop");
        let output = rig.hold(&[(57, samples(0.3), samples(0.8))]).render(&input);
        let note = span(&output, 0.4, 0.7);
        assert!(level_db(note) > -30.0, "{id}: {:.0} dB", level_db(note));
        let [in_tune, flat, sharp] = [1100.0, 1050.0, 1150.0].map(|it| tone_db(note, RATE, it));
        assert!(in_tune > flat.max(sharp) + 20.0, "{id}: {flat:.0} {in_tune:.0} {sharp:.0}");
    }
}

#[test]
fn an_echo_through_mp3_loses_more_with_each_repeat() {
    let hit = &music()[..samples(0.15)];
    let input = [hit, &vec![0.0; samples(1.0)]].concat();
    let output = render("mp3", "bits=5 echo=80 echo_time=250", &input);
    let likeness = [0.0, 0.25, 0.5, 0.75].map(|start| {
        let repeat = span(&output, start, start + 0.15);
        let product: f32 = hit.iter().zip(repeat).map(|(a, b)| a * b).sum();
        f64::from(product) / hit.len() as f64 / (energy(hit) * energy(repeat)).sqrt()
    });
    assert!(likeness[3] > 0.8 && likeness.is_sorted_by(|a, b| a > b), "{likeness:.4?}");
}
