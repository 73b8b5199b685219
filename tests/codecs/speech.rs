//! The speech codecs: what a vocoder keeps in place of the waveform, and the filter's bends.

use deltabend::internals::codec::*;

use crate::support::*;
use crate::vowels::{AH, EE, OO, level_db, likeness, period_of, spectral_distance, vowel};

const RATE: f64 = 8000.0;
const BLOCK_BYTES: usize = 7;

fn format(id: &str) -> Format {
    Format::new(codec(id), 1)
}

fn whole(sound: &[f32]) -> Vec<i16> {
    sound.iter().map(|sample| (sample * 32768.0) as i16).collect()
}

/// Without the chirp's DC, and without the start, in which the codec finds its feet.
fn settled(samples: &[i16]) -> Vec<f32> {
    let rest = &samples[1000..];
    let mean = rest.iter().map(|&it| f32::from(it)).sum::<f32>() / rest.len() as f32;
    rest.iter().map(|&sample| (f32::from(sample) - mean) / 32768.0).collect()
}

fn through(format: &Format, tuning: &Tuning, sound: &[f32]) -> Vec<f32> {
    settled(&round_trip(format, LIVE, tuning, &whole(sound)))
}

fn spoken(sound: &[f32]) -> Vec<f32> {
    through(&format("tms5220"), &format("tms5220").native_tuning(), sound)
}

/// The energy and the pitch code of each frame but the first three.
fn fields(sound: &[i16]) -> Vec<(u8, u8)> {
    let bytes = encode(&format("tms5220"), LIVE, sound);
    bytes.chunks(BLOCK_BYTES).skip(3).map(|block| (block[5] >> 4, block[6])).collect()
}

fn noise(count: usize, peak: i16) -> Vec<i16> {
    let mut random = Random(40);
    (0..count).map(|_| ((i32::from(random.next() as i16) * i32::from(peak)) >> 15) as i16).collect()
}

#[test]
fn the_chip_keeps_the_pitch_within_a_semitone_and_the_level_over_its_whole_range() {
    let pitches = (0..20).map(|step| 55.0 * (f64::from(step) / 6.0).exp2());
    let cases = pitches.flat_map(|hertz| [AH, EE, OO].map(|formants| (hertz, formants)));
    assert_none(cases.filter_map(|(hertz, formants)| {
        let input = vowel(RATE, 0.5, hertz, formants);
        let output = spoken(&input);
        let semitones = 12.0 * (RATE / period_of(&output, 14..=160) / hertz).log2();
        let gain = level_db(&output) - level_db(&input);
        (semitones.abs() >= 1.0 || gain.abs() > 3.5)
            .then(|| format!("{hertz:.0} Hz {formants:?}: {semitones:.1} semitones, {gain:.1} dB"))
    }));
}

#[test]
fn the_chip_keeps_each_vowel_apart_from_the_others_and_fewer_bits_blur_it() {
    let inputs = [AH, EE, OO].map(|formants| vowel(RATE, 0.5, 110.0, formants));
    let mut blurs = [0.0; 3];
    for (index, input) in inputs.iter().enumerate() {
        let output = spoken(input);
        let mut distances = inputs.each_ref().map(|it| spectral_distance(it, &output, RATE));
        let own = std::mem::replace(&mut distances[index], f64::MAX);
        assert!(
            own < 4.0 && distances.iter().all(|&other| other > 2.0 * own),
            "{own} {distances:?}"
        );
        for (blur, bits) in blurs.iter_mut().zip([1, 3, 5]) {
            let format = Format { bits: Some(bits), ..format("tms5220") };
            *blur +=
                spectral_distance(input, &through(&format, &format.native_tuning(), input), RATE);
        }
    }
    assert!(blurs.is_sorted_by(|a, b| a > b), "{blurs:?}");
}

#[test]
fn noise_of_any_colour_is_unvoiced_and_silence_is_silent() {
    for poles in [[0.0, 0.0], [0.9, 0.0], [-1.2, -0.8], [1.2, -0.8]] {
        let colour = |past: &mut [f64; 2], sample: &i16| {
            *past = [f64::from(*sample) + poles[0] * past[0] + poles[1] * past[1], past[0]];
            Some(past[0] as i16)
        };
        let fields = fields(&Vec::from_iter(noise(16_000, 3000).iter().scan([0.0; 2], colour)));
        let unvoiced = fields.iter().filter(|&&(energy, pitch)| energy > 0 && pitch == 0).count();
        assert!(unvoiced * 10 >= fields.len() * 9, "{poles:?}: {unvoiced}");
    }
    assert!(fields(&[0; 2000]).iter().all(|&(energy, _)| energy == 0));
}

#[test]
fn a_chord_is_voiced_and_stays_on_one_of_its_own_notes() {
    for keys in [&[48, 52, 55][..], &[57, 60, 64], &[40, 47, 52, 56], &[60, 64, 67, 71]] {
        let hertz = |key: i32| 440.0 * (f64::from(key - 69) / 12.0).exp2();
        let notes = Vec::from_iter(keys.iter().map(|&key| vowel(RATE, 1.0, hertz(key), AH)));
        let chord = Vec::from_iter((0..8000).map(|at| notes.iter().map(|it| it[at] / 2.0).sum()));
        let fields = fields(&whole(&chord));
        let steady = fields.windows(2).filter(|pair| pair[0].1.abs_diff(pair[1].1) <= 1).count();
        assert!(fields.iter().all(|it| it.1 > 0) && steady * 10 >= fields.len() * 8, "{fields:?}");
    }
}

#[test]
fn a_snare_on_a_bass_note_is_noise_and_the_bass_alone_is_not() {
    let mut sound = sine(8000, 140.0, 12_000.0);
    sound[4000..5000].iter_mut().zip(noise(1000, 6000)).for_each(|(bass, snare)| *bass += snare);
    let voiced = Vec::from_iter(fields(&sound).iter().map(|it| it.1 > 0));
    assert!(voiced[..16].iter().chain(&voiced[25..]).all(|&it| it), "{voiced:?}");
    assert!(!voiced[18..22].contains(&true), "{voiced:?}");
}

#[test]
fn the_chips_syllables_line_up_with_the_input() {
    let mut input = vowel(RATE, 4.0, 160.0, AH);
    for (at, sample) in input.iter_mut().enumerate() {
        *sample *= 0.55 + 0.45 * (at as f32 / 330.0).sin();
    }
    let output = spoken(&input);
    let fit = |shift: &usize| -> f32 {
        let pairs = input[900 + shift..].iter().zip(&output[..28_000]);
        let pairs = Vec::from_iter(pairs.map(|(a, b)| (a * a, b * b)));
        let product = |period: &[(f32, f32)]| {
            period.iter().map(|it| it.0).sum::<f32>() * period.iter().map(|it| it.1).sum::<f32>()
        };
        pairs.chunks(50).map(product).sum()
    };
    let best = (0..=200).step_by(10).max_by(|a, b| fit(a).total_cmp(&fit(b))).unwrap();
    // A period of the chip is 25 samples.
    assert!(best.abs_diff(100) <= 25, "{best}");
}

#[test]
fn the_predictor_is_the_resonance_of_the_formants() {
    let (inputs, hiss) = ([AH, EE].map(|it| vowel(RATE, 0.6, 70.0, it)), noise(8000, 4000));
    for format in ["gsm", "tms5220"].map(format) {
        let bent = |amount, c2| Tuning {
            predictor: PredictorBend { amount, c1: 0, c2 },
            ..format.native_tuning()
        };
        let [plain, damped, ringing] = [bent(0, 0), bent(14_000, 0), bent(16_000, -16_384)];
        let contrast = |tuning| {
            let [ah, ee] = inputs.each_ref().map(|input| through(&format, tuning, input));
            assert!((level_db(&ah) + 20.0).abs() < 6.0, "{}", describe(&format));
            spectral_distance(&ah, &ee, RATE)
        };
        assert!(contrast(&damped) < 0.7 * contrast(&plain), "{}", describe(&format));
        // Noise that rings is like its own past for long.
        let memory = |tuning| -> f64 {
            let output = settled(&round_trip(&format, LIVE, tuning, &hiss));
            (12..40).map(|lag| likeness(&output, lag).powi(2)).sum()
        };
        let (ringing, plain) = (memory(&ringing), memory(&plain));
        assert!(ringing > 10.0 * plain, "{}: {ringing} {plain}", describe(&format));
    }
}

#[test]
fn a_filter_that_random_bytes_have_driven_wild_recovers() {
    let input = [vec![0.0; 4000], vowel(RATE, 0.5, 120.0, AH)].concat();
    let ringing = PredictorBend { amount: 16_000, c1: 0, c2: -16_384 };
    for format in ["gsm", "tms5220"].map(format) {
        let native = format.native_tuning();
        for tuning in [native, Tuning { predictor: ringing, ..native }] {
            let bytes = encode_in_pieces(&format, LIVE, &tuning, &whole(&input), usize::MAX);
            let clean = settled(&decode_in_pieces(&format, &tuning, &bytes, usize::MAX)[4000..]);
            let mut hums = 0;
            for seed in 0..100 {
                let wild = Random(seed).bytes(30 * format.layout().block().bytes);
                let output = decode_in_pieces(&format, &tuning, &[&wild[..], &bytes].concat(), 99);
                let output = &output[output.len() - input.len()..];
                let (voice, rest) = (settled(&output[4000..]), settled(&output[1000..3800]));
                let name = format!("{} {seed}", describe(&format));
                assert!((level_db(&voice) - level_db(&clean)).abs() < 3.0, "{name}");
                assert!(rest.iter().all(|sample| sample.abs() < 0.15), "{name}");
                hums += usize::from(level_db(&rest) > -40.0);
            }
            // The chip's rounding can keep a narrow filter humming until the next word.
            assert!(hums <= 10, "{}: {hums}", describe(&format));
        }
    }
}

#[test]
fn a_file_has_the_chips_own_frames_and_plays_as_the_live_stream_does() {
    let format = format("tms5220");
    let sound = [whole(&vowel(RATE, 0.2, 100.0, AH)), vec![0; 1600], noise(1600, 5000)].concat();
    let (blocks, mut file, mut again) = (encode(&format, FILE, &sound), Vec::new(), Vec::new());
    let mut compactor = format.compactor().unwrap();
    compactor.compact(&blocks, &mut file);
    compactor.finish(&mut file);
    let bits_of = |block: &[u8]| match block[5..] {
        [0, _] => 4,
        [_, 0] => 29,
        _ => 50,
    };
    let lengths = Vec::from_iter(blocks.chunks(BLOCK_BYTES).map(bits_of));
    assert!([4, 29, 50].iter().all(|bits| lengths.contains(bits)));
    // A stop frame of four bits ends it.
    assert_eq!(file.len(), (lengths.iter().sum::<usize>() + 4).div_ceil(8));

    let mut compactor = format.compactor().unwrap();
    file.chunks(3).for_each(|piece| compactor.expand(piece, &mut again));
    assert_eq!(again.len(), blocks.len() + BLOCK_BYTES);
    assert!(decode(&format, &again).starts_with(&decode(&format, &blocks)));
}

/// The figures are libgsm 1.0.22's, on the left channels taken as 8 kHz sound.
#[test]
fn gsm_is_cleaner_than_libgsm_at_the_least_effort() {
    for (name, libgsm) in [("choir", 17.2), ("drums", 15.7), ("guitar", 16.7), ("tabla", 15.5)] {
        let reached = native_snr(&format("gsm"), FILE, &channel(&clip(name), 0, 2));
        assert!(reached > libgsm + 1.0, "{name}: {reached:.1} dB");
    }
}
