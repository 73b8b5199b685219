//! Codebooks: reading, training on a file and following a live input.

use deltabend::internals::codec::*;

use crate::support::*;

fn train(id: &str, order: usize, predictors: usize, samples: &[i16], piece: usize) -> Codebook {
    let mut trainer = codec(id).trainer(order, predictors).unwrap();
    samples.chunks(piece).for_each(|piece| trainer.feed(piece));
    trainer.finish()
}

fn snr_with(id: &str, codebook: Codebook, samples: &[i16]) -> f64 {
    let format = Format::new(codec(id), 1);
    snr(
        samples,
        &round_trip(&format, FILE, &Tuning { codebook, ..format.native_tuning() }, samples),
    )
}

/// Four tones in turn, none of which the built-in predictors suit.
fn tones() -> Vec<i16> {
    [2.7, 3.6, 5.1, 7.9].into_iter().flat_map(|period| sine(2240, period, 12000.0)).collect()
}

#[test]
fn training_finds_the_poles_of_a_tone() {
    // A tone of period 6 obeys x[n] = x[n - 1] - x[n - 2].
    let codebook = train("dsp", 2, 1, &sine(14_000, 6.0, 12000.0), 1000);
    let [c1, c2] = [codebook.values()[0], codebook.values()[1]];
    assert!(c1.abs_diff(2048) < 8 && c2.abs_diff(-2048) < 8, "{c1} {c2}");
    assert_eq!(codebook.predictors(), 8);
}

#[test]
fn each_further_predictor_serves_another_tone() {
    let samples = tones();
    for id in ["vadpcm", "dsp"] {
        let built_in = native_snr(&Format::new(codec(id), 1), FILE, &samples);
        let ratios =
            [1, 2, 4].map(|count| snr_with(id, train(id, 2, count, &samples, 999), &samples));
        assert!(
            ratios.is_sorted() && ratios[2] > built_in + 10.0,
            "{id}: {built_in:.1} {ratios:.1?}"
        );
    }
}

#[test]
fn a_higher_order_predicts_a_chord() {
    let notes = [5.3, 9.1, 14.9].map(|period| sine(4000, period, 6000.0));
    let chord: Vec<i16> = (0..4000).map(|at| notes.iter().map(|note| note[at]).sum()).collect();
    let ratios =
        [1, 2, 8].map(|order| snr_with("vadpcm", train("vadpcm", order, 2, &chord, 999), &chord));
    assert!(ratios.is_sorted() && ratios[2] > ratios[1] + 10.0, "{ratios:.1?}");
}

#[test]
fn training_gives_the_size_asked_for_however_the_input_comes() {
    let samples = music(3001, 1);
    for (order, predictors) in [(1, 1), (2, 16), (5, 3), (8, 16)] {
        for samples in [&samples[..], &samples[..3], &[0; 100], &[i16::MIN; 100], &[]] {
            let codebook = train("vadpcm", order, predictors, samples, 4000);
            assert_eq!(codebook, train("vadpcm", order, predictors, samples, 7));
            assert_eq!((codebook.order(), codebook.predictors()), (order, predictors));
            assert_eq!(codec("vadpcm").codebook(order, codebook.values()), Ok(codebook));
        }
    }
}

fn follow(id: &str, samples: &[i16], piece: usize) -> Option<Codebook> {
    let mut follower = codec(id).online_trainer()?;
    let updates = samples.chunks(piece).filter_map(|piece| {
        follower.feed(piece);
        follower.take_update()
    });
    updates.last()
}

#[test]
fn the_follower_learns_the_recent_input_repeatably() {
    let recent = sine(6000, 3.3, 12000.0);
    let samples = [tones(), recent.clone()].concat();
    for id in ["vadpcm", "dsp"] {
        let codebook = follow(id, &samples, 1).unwrap();
        assert_eq!(Some(codebook), follow(id, &samples, 333));
        let built_in = native_snr(&Format::new(codec(id), 1), FILE, &recent);
        let followed = snr_with(id, codebook, &recent);
        assert!(followed > built_in + 10.0, "{id}: {built_in:.1} {followed:.1}");
    }
}

#[test]
fn the_follower_lets_go_of_a_louder_sound_that_has_ended() {
    let recent = sine(6000, 5.3, 1200.0);
    let samples = [sine(30_000, 240.0, 24000.0), recent.clone()].concat();
    let built_in = native_snr(&Format::new(codec("vadpcm"), 1), FILE, &recent);
    let followed = snr_with("vadpcm", follow("vadpcm", &samples, 64).unwrap(), &recent);
    assert!(followed > built_in + 10.0, "{built_in:.1} {followed:.1}");
}

#[test]
fn a_following_codebook_is_cleaner_than_the_fixed_one() {
    for id in ["vadpcm", "dsp"] {
        let format = Format::new(codec(id), 1);
        let gains = ["choir", "drums", "guitar", "tabla"].map(|name| {
            let samples = &channel(&clip(name), 0, 2)[..40_000];
            let (mut encoder, mut decoder) = (Encoder::new(&format, LIVE), Decoder::new(&format));
            let (mut follower, mut decoded) = (format.codec.online_trainer().unwrap(), Vec::new());
            for piece in samples.chunks(60) {
                if let Some(codebook) = follower.take_update() {
                    let tuning = Tuning { codebook, ..format.native_tuning() };
                    encoder.retune(&tuning);
                    decoder.retune(&tuning);
                }
                follower.feed(piece);
                let mut bytes = Vec::new();
                encoder.encode(piece, &mut bytes);
                decoder.decode(&bytes, &mut decoded);
            }
            snr(samples, &decoded) - native_snr(&format, LIVE, samples)
        });
        assert!(gains.iter().sum::<f64>() / 4.0 > 0.7, "{id}: {gains:.2?}");
    }
}

#[test]
fn the_follower_has_nothing_to_say_about_silence_or_other_codecs() {
    assert_eq!(follow("vadpcm", &[0; 5000], 100), None);
    assert_eq!(follow("brr", &tones(), 100), None);
}

#[test]
fn an_ms_file_may_bring_its_own_coefficients() {
    let format = Format { block: BlockLength::Bytes(8), ..Format::new(codec("ms"), 1) };
    let mut pairs = [0; 512];
    pairs[510..].copy_from_slice(&[128, 64]);
    let tuning =
        Tuning { codebook: format.codec.codebook(0, &pairs).unwrap(), ..format.native_tuning() };
    // Predictor 255, delta 16, h1 100, h2 40: 100/2 + 40/4 + 16, then 76/2 + 100/4.
    let bytes = [255, 16, 0, 100, 0, 40, 0, 0x10];
    assert_eq!(decode_in_pieces(&format, &tuning, &bytes, 8), [40, 100, 76, 63]);
}

#[test]
fn an_impossible_codebook_is_refused_with_the_cause() {
    let cases = [
        ("vadpcm", 0, 16, "order of 1 to 8"),
        ("vadpcm", 9, 72, "order of 1 to 8"),
        ("vadpcm", 2, 17, "16 values"),
        ("vadpcm", 2, 0, "1 to 16 predictors"),
        ("vadpcm", 8, 17 * 64, "1 to 16 predictors"),
        ("dsp", 2, 18, "1 to 8 predictors"),
        ("ms", 2, 514, "1 to 256 predictors"),
        ("brr", 2, 8, "no codebook"),
    ];
    for (id, order, count, cause) in cases {
        let message = codec(id).codebook(order, &vec![0; count]).unwrap_err().0;
        assert!(message.contains(id) && message.contains(cause), "{message}");
    }
    assert!(codec("vadpcm").trainer(2, 17).is_err());
}
