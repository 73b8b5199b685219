//! The cuts, emphasis, dither and jitter.

use deltabend::internals::engine::{Control, PatchInfo};

use crate::rig::{RATE, Rig, render, samples};
use crate::signal::*;

const CLEAN: &str = "codec=s16le clock=host";

fn gain_db(host: f64, patch: &str, hertz: f64) -> f64 {
    let input = sine(host, 0.8, hertz, 0.1);
    let output = Rig::at(host, 1, &format!("{CLEAN} {patch}")).render(&input);
    tone_db(&output[input.len() / 2..], host, hertz) + 20.0
}

#[test]
fn each_cut_is_3_db_down_at_its_frequency_and_falls_by_24_an_octave() {
    for host in [44_100.0, 96_000.0] {
        for (id, corner) in
            [("low_cut", 100.0), ("low_cut", 4e3), ("high_cut", 200.0), ("high_cut", 4500.0_f64)]
        {
            for ratio in [0.25, 0.5, 1.0, 2.0, 4.0_f64] {
                let beyond = if id == "low_cut" { ratio.recip() } else { ratio };
                let stated = -10.0 * (1.0 + beyond.powi(8)).log10();
                let measured = gain_db(host, &format!("{id}={corner}"), corner * ratio);
                assert!((measured - stated).abs() < 0.5, "{id}={corner} at {ratio}: {measured}");
            }
        }
    }
}

#[test]
fn resonance_raises_a_peak_at_both_cuts_that_the_guard_lets_stand() {
    for hertz in [300.0, 9000.0] {
        let peaks = [0, 50, 100]
            .map(|it| gain_db(RATE, &format!("low_cut=300 high_cut=9000 resonance={it}"), hertz));
        for (peak, stated) in peaks.into_iter().zip([-3.0, 6.6, 16.3]) {
            assert!((peak - stated).abs() < 0.3, "{hertz}: {peaks:?}");
        }
    }
}

#[test]
fn off_lies_beside_the_gentlest_setting_of_each_cut() {
    for (control, travel, neighbour) in [(Control::LowCut, 0.0, 20.0), (Control::HighCut, 1.0, 2e4)]
    {
        let kind = control.spec().kind;
        assert_eq!(control.text(kind.value_at(travel)), "off");
        assert_eq!((kind.value_at(travel) - neighbour).abs(), 1.0);
    }
}

#[test]
fn a_change_of_tone_does_not_click() {
    let tone = sine(RATE, 0.3, 220.0, 0.25);
    for (before, after) in [
        ("", "low_cut=800"),
        ("low_cut=100", "low_cut=off"),
        ("", "high_cut=200"),
        ("high_cut=300", "high_cut=off"),
        ("high_cut=2000", "resonance=100"),
        ("", "emphasis=100"),
        ("emphasis=-100", "emphasis=0"),
        ("", "machine=amiga500-led"),
        ("drive=-12", "auto_gain=drive"),
        ("mix=50", "listen=difference"),
    ] {
        let mut rig = Rig::mono(&format!("{CLEAN} {before}"));
        let mut output = rig.play(&tone);
        rig.set(after);
        output.extend(rig.play(&tone));
        // A step of 1 % of the tone would bend it twelve times as sharply as it bends itself.
        let bend = sharpest_bend(&output[samples(0.25)..]) / sharpest_bend(&tone);
        assert!(bend < 8.0, "{before} to {after}: {bend}");
    }
}

#[test]
fn a_cut_acts_where_its_automation_was_drawn() {
    let tone = sine(RATE, 0.1, 3000.0, 0.25);
    let mut rig = Rig::mono(CLEAN);
    rig.play(&tone);
    rig.set("high_cut=200");
    let output = rig.play(&tone);
    assert!((level_db(&output[..samples(0.019)]) - level_db(&tone)).abs() < 0.05);
    assert!(level_db(&output[samples(0.07)..]) < -60.0);
}

#[test]
fn emphasis_leaves_the_tone_of_a_clean_path_even_in_a_sweep() {
    let input = plucks(RATE, 0.5);
    for patch in [
        "emphasis=100",
        "emphasis=-100",
        "mod1_source=lfo1 mod1_dest=emphasis mod1_depth=50 lfo1_rate=9",
    ] {
        let output = render(&format!("{CLEAN} guard=off {patch}"), &input);
        assert!(snr_db(&input, &output) > 50.0, "{patch}");
    }
}

#[test]
fn emphasis_chooses_the_end_at_which_the_codec_breaks() {
    // Tilting back shapes the error: the end that the codec had more of comes out the cleaner.
    let input = plucks(RATE, 0.5);
    let brightness = |emphasis: i32| {
        let patch = format!("codec=ima bits=2 rate=24000 guard=off emphasis={emphasis}");
        let error = difference(&render(&patch, &input), &input);
        level_db(&difference(&error[1..], &error)) - level_db(&error)
    };
    let [bass, flat, treble] = [-100, 0, 100].map(brightness);
    assert!(bass > flat + 1.0 && treble < flat - 4.0, "{bass} {flat} {treble}");
}

#[test]
fn dither_carries_a_tone_below_the_last_bit_in_a_steady_noise() {
    for (patch, bits) in [
        ("resolution=6", 6),
        ("codec=u8", 8),
        ("bits=5", 5),
        ("machine=gba", 9),
        ("resolution=6 stereo=mono", 6),
    ] {
        let step = 2.0 / f64::from(1 << bits);
        let tone = sine(RATE, 1.0, 440.0, 0.3 * step);
        let play = |dither: u8| {
            let patch = format!("{CLEAN} guard=off {patch} dither={dither}");
            let [left, _] = Rig::stereo(&patch).play_both(&tone, &tone);
            left[960..].to_vec()
        };
        assert!(snr_db(&tone, &play(0)) < 0.1, "{patch}");
        let output = play(100);
        assert!(
            (tone_db(&output, RATE, 440.0) - tone_db(&tone, RATE, 440.0)).abs() < 0.5,
            "{patch}"
        );
        // Triangular dither and the rounding together leave half a step.
        let noise = level_db(&difference(&output, &tone)) - 20.0 * (step / 2.0).log10();
        assert!(noise.abs() < 0.3, "{patch}: {noise}");
    }
}

#[test]
fn jitter_grows_with_its_knob_and_with_the_pitch() {
    for clock in ["rate=22050", "clock=host", "clock=host latency=live", "rate=22050 machine=ps1"] {
        let roughness = |jitter: u8, hertz: f64| {
            let patch = format!("codec=s16le guard=off {clock} jitter={jitter}");
            let output = render(&patch, &sine(RATE, 0.5, hertz, 0.25)).split_off(2000);
            // This sum cancels a steady tone, and nearly cancels one that flutters.
            let pull = 2.0 * (std::f64::consts::TAU * hertz / RATE).cos() as f32;
            level_db(&output.windows(3).map(|it| it[0] - pull * it[1] + it[2]).collect::<Vec<_>>())
        };
        let (gentle, full, low) = (roughness(25, 2e3), roughness(100, 2e3), roughness(100, 500.0));
        assert!(gentle > roughness(0, 2e3) + 10.0, "{clock}");
        assert!(
            (full - gentle - 12.0).abs() < 3.0 && (full - low - 12.0).abs() < 3.0,
            "{clock}: {gentle} {full} {low}"
        );
    }
}

#[test]
fn jitter_keeps_the_stated_delay_on_average() {
    let input = sampled(RATE, 3.0, |t| 0.3 * (t * 200.0).sin() + 0.2 * (t * 330.0).sin());
    for latency in ["aligned", "live"] {
        let mut rig = Rig::mono(&format!("codec=s16le guard=off jitter=100 latency={latency}"));
        let late = samples(PatchInfo::new(&rig.settings, RATE, 1).late_ms / 1000.0);
        assert!(best_delay(&input, &rig.render(&input), 0..=200).abs_diff(late) <= 2, "{latency}");
    }
}

#[test]
fn dither_and_jitter_follow_the_seed_and_the_song() {
    let input = sine(RATE, 1.0, 500.0, 0.3);
    for noise in ["resolution=5 dither=100", "jitter=100"] {
        let from = |seconds: f64, seed: u8| {
            let mut rig =
                Rig::mono(&format!("codec=s16le rate=12000 guard=off {noise} seed={seed}"));
            rig.position = Some(samples(seconds));
            rig.play(&input[samples(seconds)..]).split_off(samples(0.7 - seconds))
        };
        assert!(snr_db(&from(0.0, 0), &from(0.4, 0)) > 60.0, "{noise}");
        assert!(snr_db(&from(0.0, 0), &from(0.0, 1)) < 25.0, "{noise}");
    }
}
