//! `latency_time`, and the time that covers a patch.

use deltabend::internals::engine::{Engine, Latency, LatencyTime, PatchDelay, PatchInfo};

use crate::rig::{RATE, Rig, ids, render, samples};
use crate::signal::*;

fn loudest(sound: &[f32]) -> usize {
    (0..sound.len()).max_by(|&a, &b| sound[a].abs().total_cmp(&sound[b].abs())).unwrap()
}

#[test]
fn a_click_comes_out_on_the_reported_sample_at_every_time_and_host_rate() {
    for host in [8e3, 44.1e3, 48e3, 192e3, 768e3] {
        let mut rig = Rig::at(host, 1, "");
        for time in LatencyTime::ALL {
            let latency = Engine::latency(host, Latency::Aligned, time);
            assert!(host > 384e3 || latency == (host * f64::from(time.ms())) as usize / 1000);
            let mut click = vec![0.0; latency + 2000];
            click[700] = 0.5;
            for patch in
                ["mix=0", "bypass=on", "clock=host", "rate=96000 guard=off", "rate=4000 guard=off"]
            {
                rig.restart(&format!("codec=s16le latency_time={} {patch}", time.ms()));
                // At 768 kHz the peak of a click through 4 kHz is flat for several samples.
                let tolerance =
                    if host > 100e3 && patch.contains("4000") { host as usize / 40_000 } else { 0 };
                let error = loudest(&rig.play(&click)).abs_diff(700 + latency);
                assert!(error <= tolerance, "{host} {time:?} {patch}: {error}");
            }
        }
    }
}

#[test]
fn the_covering_time_is_the_shortest_at_which_no_codec_is_late() {
    let mut longer = 0;
    for id in ids() {
        for rest in
            ["rate=8000", "rate=1500 effort=best jitter=100", "rate=3000 decoder=gsm machine=ps1"]
        {
            let mut settings = Rig::stereo(&format!("codec={id} {rest}")).settings;
            let covering = PatchDelay::new(&settings, 0.0, RATE, 2).covering_time();
            for time in LatencyTime::ALL {
                settings.latency_time = time;
                let is_late = PatchInfo::new(&settings, RATE, 2).late_ms > 1e-9;
                assert_eq!(is_late, covering.is_none_or(|it| time < it), "{id} {rest} {time:?}");
            }
            longer += usize::from(covering != Some(LatencyTime::Ms20));
        }
    }
    assert!(longer > 20);
}

#[test]
fn a_slow_codec_is_late_at_20_ms_and_on_time_once_it_is_covered() {
    let input = plucks(RATE, 0.8);
    for (patch, time) in
        [("codec=gsm rate=8000", 40), ("codec=adx rate=900", 80), ("codec=gsm rate=2000", 160)]
    {
        let delay = |time| {
            let output = render(&format!("{patch} latency_time={time}"), &input);
            best_delay(&input, &output, 0..=samples(0.1))
        };
        assert!(delay(20) > 100 && delay(time) <= 2, "{patch}: {} {}", delay(20), delay(time));
    }
}

/// At 48 kHz each time is a whole number of ticks, so even what happens by the tick is the same.
#[test]
fn a_longer_time_only_delays_a_patch_that_was_on_time() {
    let input = plucks(RATE, 1.0);
    for patch in [
        "errors=40 loss=20 lfo1:rate:10 lfo2:mix:-40 lfo2_rate=5 env:drive:20",
        "keep_low=300 width=50 lfo1:keep_low:20 amount=70 high_cut=3000 lfo2:high_cut:20",
        "note_mode=gate errors=50",
    ] {
        let [short, long] = [20, 160].map(|time| {
            let mut rig = Rig::mono(&format!("{patch} latency_time={time}"));
            rig.hold(&[(55, samples(0.3), samples(0.7))]).render(&input)
        });
        assert!(snr_db(&short, &long) > 40.0, "{patch}: {}", snr_db(&short, &long));
    }
}

#[test]
fn a_loop_catches_the_sound_that_came_with_its_key_at_any_time() {
    // The tone is 20 dB down from 80 ms after the key on.
    let input = sampled(RATE, 0.8, |t| if t < 0.28 { 0.3 } else { 0.03 } * (t * 1400.0).sin());
    let [short, long] = [20, 160].map(|time| {
        let mut rig = Rig::mono(&format!("codec=brr note_mode=loop latency_time={time}"));
        level_db(&rig.hold(&[(57, samples(0.2), samples(0.8))]).render(&input)[samples(0.5)..])
    });
    assert!(short > -20.0 && (long - short).abs() < 1.0, "{short} {long}");
}

#[test]
fn a_change_of_time_while_the_sound_plays_does_not_click() {
    let input = sine(RATE, 2.5, 137.0, 0.4);
    for patch in ["mix=50", "bypass=on", "keep_low=150"] {
        let mut rig = Rig::mono(&format!("codec=s16le {patch}"));
        let mut output = Vec::new();
        for (time, part) in [20, 160, 40, 80, 20].into_iter().zip(input.chunks(samples(0.5))) {
            rig.set(&format!("latency_time={time}"));
            output.extend(rig.play(part));
        }
        assert!(
            sharpest_bend(&output[4000..]) < 0.002,
            "{patch}: {}",
            sharpest_bend(&output[4000..])
        );
    }
}
