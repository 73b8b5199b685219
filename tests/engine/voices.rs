//! The voices of `loop` and `file`.

use deltabend::internals::codec::Feature;
use deltabend::internals::codec::{Codec, Decoder, Format};
use deltabend::internals::engine::{KeySet, Monitor};

use crate::rig::{RATE, Rig, ids, samples};
use crate::signal::*;

pub const HELD: usize = usize::MAX;

pub fn hertz(key: u8) -> f64 {
    440.0 * ((f64::from(key) - 69.0) / 12.0).exp2()
}

/// Several tones that are no note's harmonics, at a steady level.
pub fn chatter(rate: f64, seconds: f64) -> Vec<f32> {
    let tone = |t: f64, hertz: f64| 0.08 * (std::f64::consts::TAU * hertz * t).sin();
    sampled(rate, seconds, |t| [97.3, 351.7, 833.1, 1571.9].iter().map(|&it| tone(t, it)).sum())
}

/// How far the sound is from a key's pitch. One period says which repeat is which, and a tenth of
/// a second of them gives the precision.
pub fn cents_off(sound: &[f32], rate: f64, key: u8) -> f64 {
    let period = rate / hertz(key);
    let delay_near = |delay: f64, reach: f64| {
        let delays = (delay - reach).round() as usize..=(delay + reach).round() as usize;
        best_delay(&sound[..delays.end() + 4 * period.round() as usize], sound, delays) as f64
    };
    let single = delay_near(period, 0.06 * period);
    assert!((single - period).abs() < 1.0 + 0.003 * period, "key {key}: {single} for {period}");
    let many = (0.1 * rate / period).round() * period;
    1200.0 * (many / delay_near(many, (0.004 * many).min(0.45 * period))).log2()
}

#[test]
fn a_loop_is_in_tune_and_at_the_tracks_level_from_key_36_to_84_in_every_codec() {
    let input = chatter(RATE, 0.6);
    let mut rig = Rig::mono("");
    for id in ids() {
        for key in 36..=84 {
            let patch = format!(
                "codec={id} note_mode=loop clock={}",
                ["free", "native"][usize::from(key % 2)]
            );
            // The first sound of a speech or transform codec takes two of its blocks longer.
            let (start, end) = match Codec::from_id(id).unwrap().spec() {
                spec if spec.offers(Feature::Voice) => (4500, 14_400),
                spec if spec.offers(Feature::Bands) => (18_000, 28_000),
                _ => (1500, 11_040),
            };
            let input = &input[..end];
            let output = rig.restart(&patch).hold(&[(key, start, HELD)]).render(input);
            let output = &output[start + 500..];
            let (cents, level) = (cents_off(output, RATE, key), level_db(output));
            assert!(cents.abs() < 1.0, "{patch} {key}: {cents} cents");
            assert!((level - level_db(input)).abs() < 4.0, "{patch} {key}: {level} dB");
        }
    }
}

#[test]
fn a_loop_stays_in_tune_whatever_the_rates_the_framing_and_the_decoder() {
    for patch in [
        "rate=500",
        "rate=96000",
        "clock=host latency=live",
        "codec=4xm stereo=joint",
        "codec=ima-qt stereo=joint rate=3000",
        "codec=ms stereo=mid-side block=16",
        "codec=sb3 swap=bytes",
        "codec=s24le decoder=dmc",
        "codec=cvsd decoder=s32le rate=96000",
        "codec=dsp codebook=adaptive machine=ps1",
        "decoder=brr interpolation=hold",
        "side_mode=steps",
        "mod1_source=lfo1 mod1_dest=rate mod1_depth=20 lfo1_rate=3",
    ] {
        for (host, key) in [(44_100.0, 36), (44_100.0, 84), (96_000.0, 61)] {
            let input = chatter(host, 0.7);
            let mut rig = Rig::at(host, 2, &format!("note_mode=loop {patch}"));
            rig.sidechain = vec![plucks(host, 0.7)];
            let start = (0.3 * host) as usize;
            let [_, output] = rig.hold(&[(key, start, HELD)]).play_both(&input, &input);
            let cents = cents_off(&output[(0.45 * host) as usize..], host, key);
            assert!(cents.abs() < 1.0, "{patch} {host} {key}: {cents}");
        }
    }
}

#[test]
fn a_loop_is_the_latest_period_of_the_stream() {
    // Key 69 has a period of 100 samples at this rate.
    let input = chatter(44_000.0, 0.1);
    let mut rig =
        Rig::at(44_000.0, 1, "codec=ima clock=host guard=off latency=live note_mode=loop");
    let output = rig.hold(&[(69, 2000, HELD)]).play(&input);
    let (scrap, pass) = (&output[1900..2000], &output[3001..3101]);
    let mean = scrap.iter().sum::<f32>() / 100.0;
    let scrap: Vec<f32> = scrap.iter().map(|sample| sample - mean).collect();
    let gain = (energy(&scrap) / energy(pass)).sqrt() as f32;
    let pass: Vec<f32> = pass.iter().map(|sample| sample * gain).collect();
    // The track trails the stream by the sample that fills a byte.
    assert!(snr_db(&scrap[1..], &pass[..99]).max(snr_db(&scrap[2..], &pass[..98])) > 30.0);
}

/// Which of `keys` have their fundamental in the sound.
pub fn sounding(sound: &[f32], keys: &[u8]) -> Vec<u8> {
    keys.iter().copied().filter(|&key| tone_db(sound, RATE, hertz(key)) > -50.0).collect()
}

#[test]
fn a_fifth_note_takes_the_oldest_voice_and_a_released_one_first() {
    let (input, keys) = (sine(RATE, 1.2, 50.0, 0.2), [60, 62, 64, 65, 67, 69]);
    let mut notes: Vec<_> = keys.iter().zip(1..).map(|(&key, n)| (key, 1000 * n, HELD)).collect();
    notes[5].1 = 30_000;
    notes[2].2 = 29_000;
    let output = Rig::mono("note_mode=loop note_release=2000").hold(&notes).render(&input);
    assert_eq!(sounding(&output[8000..28_000], &keys), [62, 64, 65, 67]);
    assert_eq!(sounding(&output[32_000..52_000], &keys), [62, 65, 67, 69]);
    assert!(tone_db(&output[8000..28_000], RATE, 50.0) < -70.0, "the track is heard");
}

#[test]
fn a_voice_that_begins_ends_or_is_taken_makes_no_click() {
    let input = sine(RATE, 0.5, 50.0, 0.2);
    let notes = [0, 1, 2, 3, 4, 5].map(|n| (50 + 2 * n as u8, 2003 + 2111 * n, 20_001));
    let output = Rig::mono("codec=s16le rate=2000 note_mode=loop").hold(&notes).render(&input);
    // Nothing that the codec can hold lies above 1.5 kHz, and a click reaches everywhere.
    for window in output[1000..23_000].chunks(256) {
        assert!(tone_db(window, RATE, 9000.0) < -75.0);
    }
}

#[test]
fn a_note_in_silence_waits_for_the_first_sound_and_a_held_one_outlasts_it() {
    let input = [vec![0.0; 10_000], chatter(RATE, 0.1), vec![0.0; 40_000]].concat();
    let mut rig = Rig::mono("note_mode=loop");
    let output = rig.hold(&[(57, 0, HELD)]).render(&input);
    assert_eq!(peak(&output[..9000]), 0.0);
    assert!(
        cents_off(&output[40_000..], RATE, 57).abs() < 1.0 && level_db(&output[40_000..]) > -30.0
    );
    assert_eq!(rig.engine.tail(), None);
}

#[test]
fn a_held_loop_follows_the_bends_and_outlasts_a_change_of_codec() {
    let (input, silence) = (chatter(RATE, 0.1), vec![0.0; samples(0.3)]);
    let after = |change: &str| {
        let mut rig = Rig::mono("note_mode=loop");
        rig.hold(&[(50, 2000, HELD)]).play(&input);
        rig.hold(&[]).set(change);
        rig.play(&silence).split_off(samples(0.1))
    };
    let plain = after("");
    assert_eq!(first_difference(&plain, &after("codec=brr")), None);
    for bend in ["predictor=-80", "xor=17", "errors=80", "slip=1"] {
        let bent = after(bend);
        assert!(snr_db(&plain, &bent) < 15.0, "{bend}");
        assert!((level_db(&plain) - level_db(&bent)).abs() < 1.5, "{bend}");
    }
}

#[test]
fn a_note_plays_the_files_loop_as_its_decoder_would_and_an_octave_twice_as_fast() {
    let file = Dice(6).bytes(9000);
    let mut decoded = Vec::new();
    let format = Format::new(Codec::from_id("brr").unwrap(), 1);
    Decoder::new(&format).decode(&file[2250..4500].repeat(4), &mut decoded);
    let decoded: Vec<f32> = decoded.iter().map(|&sample| f32::from(sample) / 32768.0).collect();
    // The input is not heard under the notes, and File Mode is not heard at all.
    let patch = "codec=brr rate=12000 guard=off note_mode=file file_position=25 file_length=25";
    for (key, stride) in [(60, 4), (72, 2), (48, 8)] {
        let mut rig = Rig::mono(&format!("{patch} file_mode=replace")).with_file(&file);
        let output = rig.hold(&[(key, 3001, HELD)]).render(&sine(RATE, 0.6, 100.0, 0.5));
        assert!(snr_db(&sine(RATE, 0.05, 100.0, 0.5), &output[..2400]) > 30.0);
        let played: Vec<f32> = output[3001..].iter().step_by(stride).copied().collect();
        assert!(snr_db(&played[300..2900], &decoded[300..2900]) > 60.0, "key {key}");
    }
}

#[test]
fn a_files_voices_follow_their_velocity_stay_under_the_guard_and_feed_the_echo() {
    let silence = vec![0.0; samples(0.6)];
    let play = |patch: &str, velocity| {
        let mut rig = Rig::mono(&format!("note_mode=file {patch}")).with_file(&Dice(6).bytes(9000));
        rig.notes = vec![crate::rig::note(0, 64, velocity), crate::rig::note(9600, 64, 0)];
        rig.render(&silence)
    };
    let [hard, soft] = [127, 64].map(|velocity| level_db(&play("", velocity)[2000..9000]));
    assert!((-16.0..-12.0).contains(&hard) && (hard - soft - 6.0).abs() < 0.1, "{hard} {soft}");
    assert_eq!(peak(&play("", 127)[13_000..]), 0.0);
    let repeat = level_db(&play("echo=50 echo_time=300", 127)[16_400..23_400]);
    assert!((hard - repeat - 6.0).abs() < 2.0, "{hard} {repeat}");
}

#[test]
fn a_held_note_of_a_file_goes_on_in_a_new_codec() {
    let (silence, file) = (vec![0.0; samples(0.2)], vec![0x00, 0x00, 0x40, 0x40]);
    let mut rig = Rig::mono("codec=s8 rate=4000 note_mode=file").with_file(&file.repeat(99));
    assert!(tone_db(&rig.hold(&[(60, 0, HELD)]).play(&silence), RATE, 1000.0) > -20.0);
    rig.hold(&[]).set("codec=s16le rate=3000");
    let output = rig.play(&silence).split_off(samples(0.1));
    assert!(tone_db(&output, RATE, 1000.0) < -60.0 && tone_db(&output, RATE, 1500.0) > -25.0);
}

#[test]
fn as_many_notes_sound_as_there_are_voices_and_only_those_are_lit() {
    let (input, keys) = (sine(RATE, 0.8, 50.0, 0.2), [60, 61, 62, 63, 64, 65, 66, 67, 68]);
    let notes: Vec<_> = keys.iter().zip(1..).map(|(&key, n)| (key, 1000 * n, HELD)).collect();
    for voices in [1, 3, 8] {
        let mut rig = Rig::mono(&format!("note_mode=loop voices={voices}"));
        rig.monitor = Some(Monitor::default());
        let output = rig.hold(&notes).render(&input);
        assert_eq!(sounding(&output[12_000..], &keys), keys[9 - voices..]);
        let lit = |rig: &Rig| [(); 2].map(|()| rig.monitor.as_ref().unwrap().take_keys())[1];
        assert_eq!(lit(&rig), KeySet::from_iter(keys[9 - voices..].iter().copied()));
        rig.hold(&[]).set("voices=1");
        assert_eq!(sounding(&rig.play(&input)[2000..], &keys), [68]);
        assert_eq!(lit(&rig), KeySet::from_iter([68]));
    }
}
