//! The machines, against their published figures.

use deltabend::internals::engine::resampler::ChipTables;
use deltabend::internals::engine::{Control, Engine, PatchInfo};

use crate::rig::{RATE, Rig, render, samples};
use crate::signal::*;

/// In dB, for a tone at half of full scale.
fn gain_db(host: f64, patch: &str, hertz: f64) -> f64 {
    let input = sine(host, 0.4, hertz, 0.5);
    let output = Rig::at(host, 1, &format!("codec=s16le {patch}")).render(&input);
    tone_db(&output[input.len() / 4..], host, hertz) + 6.02
}

fn one_pole_low(corner: f64, hertz: f64) -> f64 {
    -10.0 * (1.0 + (hertz / corner).powi(2)).log10()
}

fn one_pole_high(corner: f64, hertz: f64) -> f64 {
    one_pole_low(hertz, corner)
}

fn two_pole_low(corner: f64, q: f64, hertz: f64) -> f64 {
    let x = hertz / corner;
    -10.0 * ((1.0 - x * x).powi(2) + (x / q).powi(2)).log10()
}

fn assert_response(patch: &str, points: impl Iterator<Item = (f64, f64)>) {
    for (hertz, stated) in points {
        for host in [44_100.0, 96_000.0] {
            let measured = gain_db(host, patch, hertz);
            assert!((measured - stated).abs() < 1.0, "{patch} at {hertz} of {host}: {measured}");
        }
    }
}

#[test]
fn each_console_and_computer_has_its_stated_filters() {
    type Response = fn(f64) -> f64;
    let machines: [(&str, Response); 8] = [
        ("nes", |f| one_pole_high(90.0, f) + one_pole_high(440.0, f) + one_pole_low(14e3, f)),
        ("gba", |_| 0.0),
        ("megadrive", |f| one_pole_low(3390.0, f)),
        ("amiga500", |f| one_pole_low(4421.0, f) + one_pole_high(5.13, f)),
        ("amiga500-led", |f| {
            one_pole_low(4421.0, f) + one_pole_high(5.13, f) + two_pole_low(3090.5, 0.66, f)
        }),
        ("amiga1200", |f| one_pole_low(34.4e3, f) + one_pole_high(5.32, f)),
        ("soundblaster", |f| two_pole_low(3800.0, 0.707, f)),
        ("sbpro", |f| two_pole_low(3200.0, 0.707, f)),
    ];
    let tones = [20.0, 90.0, 440.0, 1e3, 2e3, 3.3e3, 5e3, 8e3, 12e3, 15.5e3, 18e3, 20e3];
    for (id, response) in machines {
        let points = tones.into_iter().map(|hertz| (hertz, response(hertz)));
        assert_response(&format!("clock=host machine={id}"), points);
    }
}

/// The figures are those of the filters in ITU-T's Software Tool Library.
#[test]
fn the_telephones_have_the_responses_of_their_standards() {
    let tones = [100.0, 150.0, 200.0, 300.0, 500.0, 1e3, 2e3, 3e3, 3.4e3, 3.6e3, 3.8e3, 4e3];
    let line = [-19.2, -5.3, -0.1, 0.0, -0.1, 0.0, 0.1, 0.1, 0.1, -2.1, -8.5, -16.5];
    let sending = [-28.1, -15.2, -9.6, -4.8, -2.6, 0.0, 3.6, 5.7, 4.3, 2.6, 1.3];
    let receiving = [-25.7, -15.9, -9.3, -2.2, 0.0, 0.0, 0.0, 0.0, 0.0, -2.2, -25.8];
    let handsets = sending.into_iter().zip(receiving).map(|(a, b)| a + b);
    assert_response("clock=host machine=line", tones.into_iter().zip(line));
    assert_response("clock=host machine=handset", tones.into_iter().zip(handsets));
    for (hertz, host) in [50.0, 4e3, 6e3, 15e3].into_iter().flat_map(|f| [(f, 44.1e3), (f, 96e3)]) {
        assert!(gain_db(host, "clock=host machine=handset", hertz) < -60.0, "{hertz}");
        assert!(hertz == 4e3 || gain_db(host, "clock=host machine=line", hertz) < -41.0, "{hertz}");
    }
}

#[test]
fn the_s950_filters_at_four_tenths_of_any_rate() {
    for rate in [7500.0, 20_000.0, 40_000.0, 48_000.0, 90_000.0_f64] {
        let tones = [0.05, 0.2, 0.3, 0.36, 0.4].map(|share| (share * rate).min(17_500.0));
        let point = |hertz: f64| {
            let turn = std::f64::consts::PI * hertz / rate;
            let stairs = 20.0 * (turn.sin() / turn).log10();
            (hertz, stairs - 10.0 * (1.0 + (hertz / (0.4 * rate)).powi(12)).log10())
        };
        assert_response(&format!("machine=s950 rate={rate}"), tones.into_iter().map(point));
    }
    let mut rig = Rig::mono("codec=s16le machine=s950 rate=40000");
    let tone = sine(RATE, 0.3, 4000.0, 0.5);
    rig.play(&tone);
    rig.set("rate=10000");
    let swept = tone_db(&rig.play(&tone)[samples(0.1)..], RATE, 4000.0) + 6.02;
    assert!((swept - gain_db(RATE, "machine=s950 rate=10000", 4000.0)).abs() < 0.1);
}

fn crc32(table: &[i16]) -> u32 {
    let bytes = table.iter().flat_map(|entry| entry.to_le_bytes());
    !bytes.fold(!0, |crc: u32, byte| {
        (0..8).fold(crc ^ u32::from(byte), |crc, _| (crc >> 1) ^ (0xEDB8_8320 * (crc & 1)))
    })
}

#[test]
fn the_interpolation_tables_are_the_consoles() {
    let tables = ChipTables::default();
    assert_eq!(crc32(&tables.playstation), 0xFBE0_ED91);
    assert_eq!(crc32(tables.n64.as_flattened()), 0x7234_CD80);
}

#[test]
fn the_chips_round_and_clamp_as_the_consoles_do() {
    let tables = ChipTables::default();
    // Phase 0 weighs by 4807, 22963, 4871 and -1, and each product is rounded down by itself.
    assert_eq!(tables.interpolate_playstation([5; 4], 0), 2);
    // Phase 0 weighs by 3129, 26285, 3398 and -33, and only the sum is.
    assert_eq!(tables.interpolate_n64([5; 4], 0), 5);
    assert_eq!(tables.interpolate_n64([-32768, 32767, 32767, -32768], 124), 32767);
}

#[test]
fn the_playstation_and_the_n64_soften_and_leak_as_their_tables_say() {
    const CODEC_RATE: f64 = 16_000.0;
    let shares = [0.125, 0.25, 0.4];
    for (id, droops, image) in
        [("ps1", [-0.80, -3.26, -8.59], -35.7), ("n64", [-0.54, -2.27, -6.26], -29.4)]
    {
        let patch = format!("machine={id} rate={CODEC_RATE}");
        assert_response(&patch, shares.into_iter().map(|it| it * CODEC_RATE).zip(droops));
        let output = render(&format!("codec=s16le {patch}"), &sine(RATE, 0.3, 4000.0, 0.5));
        assert!((tone_db(&output, RATE, 12_000.0) + 6.02 - image).abs() < 0.5, "{id}");
    }
}

#[test]
fn the_nes_bends_a_sine_as_its_mixer_does() {
    let output =
        render("codec=s16le clock=host guard=off machine=nes", &sine(RATE, 0.3, 1e3, 0.99));
    let harmonic = |number: f64| {
        let hertz = 1e3 * number;
        let filters = one_pole_high(90.0, hertz) + one_pole_high(440.0, hertz);
        tone_db(&output, RATE, hertz) - filters - one_pole_low(14e3, hertz)
    };
    assert!((harmonic(2.0) - harmonic(1.0) + 19.1).abs() < 0.3);
    assert!((harmonic(3.0) - harmonic(1.0) + 38.2).abs() < 0.5);
}

/// Nuked-OPN2 gives these sums for these bytes, with 24 for silence.
#[test]
fn the_mega_drive_jumps_across_zero() {
    for (byte, sum) in [(0, -239), (127, 15), (128, 24), (129, 26), (255, 278)] {
        let input = [(byte - 128) as f32 / 128.0; 2000];
        let output = render("codec=u8 guard=off machine=megadrive", &input);
        assert!((output[1000] * 256.0 - (sum - 24) as f32).abs() < 0.01, "{byte}");
    }
}

#[test]
fn each_converter_has_its_bits() {
    let ramp = sampled(RATE, 1.0, |t| t / 16.0);
    for (id, bits) in [("gba", 9), ("amiga1200", 8), ("soundblaster", 8), ("s950", 12)] {
        let step = 2.0 / f64::from(1 << bits);
        let level = |size: f64| {
            let patch = format!("codec=s16le clock=host guard=off machine={id}");
            peak(&render(&patch, &sine(RATE, 0.05, 500.0, size * step)))
        };
        assert!(level(0.45) == 0.0 && f64::from(level(0.6)) > 0.9 * step, "{id}");
    }
    let stairs = render("codec=s16le clock=host guard=off machine=gba", &ramp);
    assert!(stairs.iter().all(|level| (level * 256.0).fract() == 0.0));
}

#[test]
fn every_machine_sounds_the_same_at_every_host_rate() {
    for id in Control::Machine.labels() {
        let spectrum = |host: f64| {
            let tone = sine(host, 0.7, 2500.0, 0.5);
            let output =
                Rig::at(host, 1, &format!("codec=s16le rate=13380 machine={id}")).render(&tone);
            let output = &output[(0.2 * host) as usize..];
            // The tone, a harmonic, two images, and what 32768 and 44100 Hz make of further ones.
            let places = [2500.0, 5000.0, 10_880.0, 15_880.0, 8508.0, 3508.0, 14_840.0, 6460.0];
            places.map(|hertz| tone_db(output, host, hertz).max(-75.0))
        };
        let reference = spectrum(96_000.0);
        for host in [44_100.0, 48_000.0, 192_000.0] {
            let levels = spectrum(host);
            let is_alike = levels.iter().zip(reference).all(|(a, b)| (a - b).abs() < 1.0);
            assert!(is_alike, "{id} at {host}: {levels:.1?} for {reference:.1?}");
        }
    }
}

#[test]
fn the_game_boy_advance_folds_its_images_back() {
    let tone = sine(RATE, 0.3, 2500.0, 0.5);
    // The image at 26760 - 2500 Hz, taken from 32768.
    let alias = |patch: &str| tone_db(&render(patch, &tone), RATE, 8508.0);
    assert!(alias("codec=s8 rate=13380 machine=gba") > -30.0);
    assert!(alias("codec=s8 rate=13380 interpolation=hold") < -70.0);
}

#[test]
fn a_chip_keeps_the_wet_signal_on_time() {
    for (id, host) in ["ps1", "n64", "gba"].into_iter().flat_map(|id| [(id, 44.1e3), (id, 96e3)]) {
        for latency in ["aligned", "live"] {
            let patch = format!("codec=s16le rate=22050 guard=off machine={id} latency={latency}");
            let (mut rig, input) = (Rig::at(host, 1, &patch), plucks(host, 0.2));
            let late = PatchInfo::new(&rig.settings, host, 1).late_ms / 1000.0 * host;
            let stated = Engine::latency(host, rig.settings.latency, rig.settings.latency_time)
                as f64
                + late;
            let delay = best_delay(&input, &rig.play(&input), 0..=2000);
            assert!((delay as f64 - stated).abs() <= 1.0, "{patch} at {host}: {delay}");
            assert_eq!(late == 0.0, latency == "aligned");
        }
    }
}

#[test]
fn only_a_machine_without_its_own_follows_the_interpolation() {
    let input = plucks(RATE, 0.1);
    for id in Control::Machine.labels() {
        let [sinc, linear] = ["sinc", "linear"]
            .map(|how| render(&format!("machine={id} interpolation={how}"), &input));
        assert_eq!(sinc != linear, ["off", "line", "handset"].contains(&id), "{id}");
    }
}
