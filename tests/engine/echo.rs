//! The echo through the codec.

use deltabend::internals::engine::PatchInfo;

use crate::rig::{RATE, Rig, ids, random_settings, render, samples};
use crate::signal::*;

/// A note of 150 ms, and then silence up to `seconds`.
fn hit(seconds: f64) -> Vec<f32> {
    let mut sound = plucks(RATE, 0.15);
    sound.iter_mut().rev().zip(0..480).for_each(|(x, n)| *x *= n as f32 / 480.0);
    sound.resize(samples(seconds), 0.0);
    sound
}

/// The level of a hit and of each of its repeats, 250 ms apart.
fn levels(patch: &str, repeats: usize) -> Vec<f64> {
    render(patch, &hit(0.25 * (repeats + 1) as f64)).chunks(samples(0.25)).map(level_db).collect()
}

/// A smooth pulse that any codec rate can carry.
fn pulse(host: f64, seconds: f64) -> Vec<f32> {
    sampled(host, seconds, |t| {
        let x = (t - 0.014) / 0.003;
        0.5 * x * (-x * x).exp()
    })
}

/// How many samples the third repeat is from where three times `seconds` would put it.
fn miss(rig: &mut Rig, host: f64, seconds: f64) -> f64 {
    let output = rig.play(&pulse(host, 3.0 * seconds + 0.5));
    let late = PatchInfo::new(&rig.settings, host, 1);
    let start = ((late.latency_ms + late.late_ms) / 1000.0 * host) as usize;
    let (length, due) = ((0.028 * host) as usize, 3.0 * seconds * host);
    let from = start + due as usize - 40;
    let first = [&output[start..][..length], &[0.0; 80]].concat();
    let found = best_delay(&first, &output[from..][..length + 80], 0..=80);
    (from - start + found) as f64 - due
}

#[test]
fn repeats_land_on_the_set_time_at_any_rate() {
    for (host, patch, ms) in [
        (48e3, "", 250.0),
        (48e3, "", 30.0),
        (44.1e3, "codec=brr rate=4000 effort=best", 33.3),
        (96e3, "codec=g722 clock=native", 2000.0),
        (48e3, "codec=adx rate=1000", 180.0),
        (44.1e3, "codec=s16le rate=700", 123.4),
        (48e3, "latency=live", 30.0),
        (48e3, "codec=psx machine=ps1 rate=22050 latency=live", 77.0),
        (48e3, "codec=ima clock=host latency=live", 41.0),
    ] {
        let mut rig = Rig::at(host, 1, &format!("{patch} guard=off echo=80 echo_time={ms}"));
        let miss = miss(&mut rig, host, ms / 1000.0);
        assert!(miss.abs() <= 1.5, "{patch} at {ms} ms: {miss} samples");
    }
}

#[test]
fn repeats_land_on_the_note_value() {
    for (note, beats, bpm) in
        [("1/8d", 0.75, 97.3), ("1/16t", 1.0 / 6.0, 174.0), ("1/1", 4.0, 70.0)]
    {
        let mut rig = Rig::mono(&format!("guard=off echo=80 echo_sync={note}"));
        rig.bpm = bpm;
        assert!(miss(&mut rig, RATE, beats * 60.0 / bpm).abs() <= 1.5, "{note}");
    }
}

#[test]
fn a_time_that_cannot_be_kept_stays_on_its_grid_and_is_reported() {
    for (patch, ms) in
        [("rate=500 echo_time=30", 60.0), ("echo_sync=1/128", 31.25), ("echo_sync=8/1", 8e3)]
    {
        let mut rig = Rig::at(8e3, 1, &format!("codec=s16le guard=off echo=80 {patch}"));
        let time = PatchInfo::new(&rig.settings, 8e3, 1).echo_time(&rig.settings, 120.0);
        assert!((time.ms - ms).abs() < 1e-6 && time.limit.is_some(), "{patch}: {time:?}");
        assert!(miss(&mut rig, 8e3, ms / 1000.0).abs() <= 1.5, "{patch}");
    }
}

#[test]
fn through_a_clean_path_it_is_a_plain_echo() {
    let input = plucks(RATE, 1.0).iter().map(|x| x / 2.0).collect::<Vec<_>>();
    let mut expected = input.clone();
    for at in samples(0.13)..input.len() {
        expected[at] += 0.6 * expected[at - samples(0.13)];
    }
    let output = render("codec=s16le clock=host guard=off echo=60 echo_time=130", &input);
    assert!(snr_db(&expected, &output) > 50.0, "{}", snr_db(&expected, &output));
}

#[test]
fn each_repeat_is_damaged_again() {
    let input = hit(1.25);
    let output = render("codec=ms block=32 errors=45 guard=off echo=100", &input);
    let likeness = |repeat: usize| {
        snr_db(&input[..samples(0.15)], &output[repeat * samples(0.25)..][..samples(0.15)])
    };
    let snrs = [0, 1, 4].map(likeness);
    assert!(snrs[2] < snrs[1] - 1.5 && snrs[1] < snrs[0] - 1.5, "{snrs:?}");
}

#[test]
fn the_loops_gain_is_echo_whatever_drive_or_the_path_does_to_the_level() {
    for patch in [
        "",
        "drive=24",
        "codec=brr drive=-24",
        "drive=18 auto_gain=drive",
        "codec=adx table_side=decoder table_scale=-4",
        "codec=adx table_side=decoder table_scale=3",
        "codec=ima decoder=ym2608",
        "errors=100",
        "machine=handset codec=brr",
        "low_cut=400 high_cut=1400 resonance=80 codec=brr",
    ] {
        let levels = levels(&format!("{patch} echo=70"), 4);
        let is_steady = levels.windows(2).all(|pair| (pair[1] - pair[0] + 3.1).abs() < 1.2);
        assert!(is_steady, "{patch}: {levels:.1?}");
    }
}

#[test]
fn at_100_percent_the_repeats_hold_in_every_codec() {
    for id in ids() {
        let levels = levels(&format!("codec={id} echo=100"), 24);
        // The vocoder's energies lie 3 dB apart.
        let slack = if id == "tms5220" { 3.0 } else { 2.0 };
        assert!(levels.iter().all(|level| (level - levels[0]).abs() < slack), "{id}: {levels:.1?}");
    }
}

#[test]
fn a_short_echo_holds_for_a_thousand_repeats() {
    let mut rig = Rig::mono("codec=brr echo=100 echo_time=30.7");
    let output = rig.play(&[pulse(RATE, 0.03), vec![0.0; samples(31.0)]].concat());
    let [early, late] =
        [1, 990].map(|n| level_db(&output[samples(0.0307 * f64::from(n))..][..samples(0.307)]));
    assert!((late - early).abs() < 2.0, "{early} {late}");
    assert_eq!(rig.engine.tail(), None);
}

#[test]
fn a_held_echo_of_loud_input_stays_under_full_scale() {
    let square = sampled(RATE, 1.5, |t| if (t * 100.0).fract() < 0.5 { 1.0 } else { -1.0 });
    for patch in ["", "guard=off", "drive=24 errors=80", "high_cut=300 resonance=100 guard=off"] {
        for mode in ["codec", "snes"] {
            let mut rig = Rig::mono(&format!("{patch} echo=100 echo_time=50 echo_mode={mode}"));
            let output = [rig.play(&square), rig.play(&vec![0.0; samples(1.0)])].concat();
            assert!(peak(&output) <= 1.0, "{patch} {mode}");
            assert!(level_db(&output[samples(2.2)..]) > -20.0, "{patch} {mode}");
        }
    }
}

#[test]
fn under_any_bend_the_repeats_die_away_within_the_reported_tail() {
    let mut dice = Dice(15);
    let mut rig = Rig::at(16e3, 2, "").with_file(&dice.bytes(3000));
    let input = plucks(16e3, 0.4);
    let mut sounding = 0;
    for _ in 0..120 {
        rig.restart("").settings = random_settings(&mut dice);
        let (echo, ms) = (5 + dice.below(76), 30 + dice.below(100));
        rig.set(&format!("echo={echo} echo_time={ms} echo_sync=off guard=on bypass=off"));
        // These never end, or take too long to play.
        rig.set(
            "freeze=off mod1_dest=errors mod2_dest=table_scale mod3_dest=slip mod4_dest=emphasis",
        );
        rig.set("seq1_dest=attack seq2_dest=shuffle velocity_dest=off note_mode=off");
        rig.settings.routes = Default::default();
        if rig.settings.file_mode.plays_alone() {
            rig.set("file_mode=xor");
        }
        rig.play_both(&input, &input);
        let silence = vec![0.0; rig.engine.tail().unwrap()];
        sounding += usize::from(peak(&rig.play_both(&silence, &silence)[0][1600..]) > 0.0);
        let after = rig.play_both(&[0.0; 8000], &[0.0; 8000]).concat();
        assert_eq!(peak(&after), 0.0, "{:?}", rig.settings);
    }
    assert!(sounding > 100);
}

#[test]
fn the_reported_tail_is_not_much_longer_than_the_repeats() {
    let mut rig = Rig::mono("codec=s16le echo=60 echo_time=200");
    rig.play(&sine(RATE, 0.1, 300.0, 0.9));
    let output = rig.play(&vec![0.0; rig.engine.tail().unwrap()]);
    let end = output.iter().rposition(|x| x.abs() > 1e-5).unwrap();
    assert!(end as f64 > 0.7 * output.len() as f64, "{end} of {}", output.len());
    rig.set("mod1_source=lfo1 mod1_dest=echo mod1_depth=50");
    rig.play(&[0.0; 128]);
    assert_eq!(rig.engine.tail(), None);
}

#[test]
fn no_change_of_the_echo_clicks() {
    // A whole number of waves, so that it can be played again and again.
    let tone = sine(RATE, 0.5, 190.0, 0.1);
    for mode in ["codec", "snes"] {
        for (before, after) in [
            ("echo=60", "echo_time=113"),
            ("echo=60 echo_time=50", "echo_sync=1/16"),
            ("echo=60", "mod1_source=lfo1 mod1_dest=echo_time mod1_depth=30 lfo1_rate=3"),
            ("echo_time=100", "echo=70"),
            ("echo=70", "echo=0"),
            ("echo=60", "codec=s24le"),
            ("echo=60", "echo_filter=band-pass"),
            ("echo=60", if mode == "snes" { "echo_mode=codec" } else { "echo_mode=snes" }),
        ] {
            let mut rig = Rig::mono(&format!("codec=s16le echo_mode={mode} {before}"));
            let mut faded_in = tone.clone();
            faded_in.iter_mut().zip(0..4800).for_each(|(x, n)| *x *= n as f32 / 4800.0);
            let mut output = rig.play(&faded_in);
            rig.set(after);
            output.extend(rig.play(&tone.repeat(2)));
            // A step of 1 % of the tone would bend it sixteen times as sharply as it bends itself.
            let bend = sharpest_bend(&output) / sharpest_bend(&tone);
            assert!(bend < 10.0, "{mode}, {before} to {after}: {bend}");
        }
    }
}

#[test]
fn repeats_outlast_a_change_of_codec_and_a_sweep_of_the_rate() {
    let mut rig = Rig::mono("echo=100");
    let first = level_db(&rig.play(&hit(0.25)));
    for change in ["codec=brr", "rate=3000", "machine=line rate=30000", "latency=live machine=off"]
    {
        rig.set(change);
        let level = level_db(&rig.play(&vec![0.0; samples(0.75)])[samples(0.5)..]);
        assert!((level - first).abs() < 2.0, "{change}: {level} for {first}");
    }
}

#[test]
fn under_auto_gain_a_turn_of_drive_leaves_the_repeats_at_their_level() {
    let mut rig = Rig::mono("codec=brr echo=100 drive=6 auto_gain=drive");
    let first = level_db(&rig.play(&hit(0.25)));
    for change in ["drive=-18", "drive=3", "auto_gain=off", "drive=-12 auto_gain=drive"] {
        rig.set(change);
        for repeat in rig.play(&vec![0.0; samples(0.5)]).chunks(samples(0.25)) {
            assert!(
                (level_db(repeat) - first).abs() < 2.0,
                "{change}: {}",
                level_db(repeat) - first
            );
        }
    }
}

#[test]
fn a_spliced_file_is_echoed_too() {
    let mut rig = Rig::mono("codec=ms file_mode=splice echo=80").with_file(&Dice(3).bytes(9000));
    let playing = level_db(&rig.play(&vec![0.0; samples(1.0)]));
    rig.set("file_amount=0");
    assert!(level_db(&rig.play(&vec![0.0; samples(0.6)])[samples(0.3)..]) > playing - 10.0);
}

#[test]
fn an_echo_that_has_slept_begins_empty() {
    for mode in ["codec", "snes"] {
        let mut rig = Rig::at(8e3, 1, &format!("echo=100 echo_mode={mode}"));
        rig.play(&plucks(8e3, 0.5));
        rig.set("echo=0");
        rig.play(&vec![0.0; 8000 * 9]);
        rig.set("echo=100");
        assert_eq!(peak(&rig.play(&[0.0; 8000])), 0.0, "{mode}");
    }
}
