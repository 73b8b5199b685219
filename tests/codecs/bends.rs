//! Every bend that the registry offers does something, and those it withholds have nothing to act on.

use deltabend::internals::codec::*;

use crate::support::*;

/// Checks that `bend` changes the round trip of each codec that offers it by more than rounding.
fn assert_audible(bend: Feature, change: impl Fn(&mut Format, &mut Tuning)) {
    let samples = [music(2000, 1), sine(1000, 19.0, 9000.0), music(500, 1)].concat();
    assert_none(offering(bend).filter_map(|codec| {
        let mut format = Format::new(codec, 1);
        let mut tuning = format.native_tuning();
        let plain = round_trip(&format, LIVE, &tuning, &samples);
        change(&mut format, &mut tuning);
        let bent = round_trip(&format, LIVE, &tuning, &samples);
        (snr(&plain, &bent) > 80.0).then(|| codec.spec().id.to_string())
    }));
}

fn scaled(table: &Table, percent: i64) -> Table {
    Table::from_fn(table.len(), |at| (i64::from(table[at]) * percent / 100) as i32)
}

#[test]
fn a_slight_scaling_of_the_steps_is_audible() {
    assert_audible(Feature::Steps, |_, tuning| tuning.steps = scaled(&tuning.steps, 81));
}

#[test]
fn a_slightly_faster_attack_or_decay_is_audible() {
    for attack in [true, false] {
        assert_audible(Feature::Adaptation, |_, tuning| {
            let hold = match tuning.adaptation {
                Adaptation::Add { .. } => 0,
                Adaptation::Multiply { unity } => unity,
            };
            let moves = tuning.moves;
            let faster =
                |old: i32| if (old > hold) == attack { hold + (old - hold) * 13 / 10 } else { old };
            tuning.moves = Table::from_fn(moves.len(), |at| faster(moves[at]));
        });
    }
}

#[test]
fn a_bent_predictor_is_audible() {
    assert_audible(Feature::Predictor, |_, tuning| {
        tuning.predictor = PredictorBend { amount: 4096, c1: 8192, c2: 0 };
    });
}

#[test]
fn a_shorter_block_ends_damage_sooner() {
    let samples = music(3000, 1);
    assert_none(offering(Feature::Block).filter_map(|codec| {
        let [short, long] = [32, 1024].map(|frames| {
            let format = Format { block: BlockLength::Frames(frames), ..Format::new(codec, 1) };
            let mut bytes = encode(&format, LIVE, &samples);
            let clean = decode(&format, &bytes);
            bytes[format.layout().header_bytes() + 2] ^= 0xCC;
            clean.iter().zip(decode(&format, &bytes)).filter(|&(&a, b)| a != b).count()
        });
        (short == 0 || short > 40 || long <= short)
            .then(|| format!("{}: {short} and {long} samples", codec.spec().id))
    }));
}

const BLOCK_CODECS: [&str; 5] = ["brr", "vadpcm", "psx", "dsp", "adx"];

/// Checks that each tuning in a row from the native one is noisier than the one before.
fn assert_ever_noisier(percents: &[i64], bend: impl Fn(Tuning, i64) -> Tuning) {
    let samples = music(6000, 1);
    assert_none(BLOCK_CODECS.into_iter().filter_map(|id| {
        let format = Format::new(codec(id), 1);
        let ratio = |&percent: &i64| {
            let tuning = bend(format.native_tuning(), percent);
            snr(&samples, &round_trip(&format, LIVE, &tuning, &samples))
        };
        let ratios: Vec<f64> = [100].iter().chain(percents).map(ratio).collect();
        (!ratios.is_sorted_by(|a, b| a - b > 0.7)).then(|| format!("{id}: {ratios:.1?}"))
    }));
}

#[test]
fn a_block_codecs_headers_do_not_undo_scaled_steps() {
    for percents in [[200, 400, 1600, 6400], [50, 25, 6, 2]] {
        assert_ever_noisier(&percents, |native, percent| Tuning {
            steps: scaled(&native.steps, percent),
            ..native
        });
    }
}

#[test]
fn a_block_codecs_step_trails_or_overshoots_its_headers() {
    for (direction, percents) in [(0, [20, 3]), (0, [300, 1600]), (1, [40, 5]), (1, [200, 800])] {
        assert_ever_noisier(&percents, |native, percent| {
            let bent = scaled(&native.moves, percent);
            let moves =
                Table::from_fn(2, |at| if at == direction { bent[at] } else { native.moves[at] });
            Tuning { moves, ..native }
        });
    }
}

#[test]
fn another_codebook_is_audible() {
    assert_audible(Feature::Codebook, |format, tuning| {
        tuning.codebook = format.codec.codebook(2, &[0; 16]).unwrap();
    });
}

#[test]
fn the_overflow_rules_differ_on_a_damaged_stream() {
    let mut bytes = Random(20).bytes(3000);
    bytes.extend([[0; 300], [0x77; 300], [0xFF; 300]].as_flattened());
    assert_none(offering(Feature::Overflow).filter_map(|codec| {
        let format = Format::new(codec, 1);
        let [clamped, wrapped, folded] =
            [Overflow::Clamp, Overflow::Wrap, Overflow::Fold].map(|overflow| {
                decode_in_pieces(
                    &format,
                    &Tuning { overflow, ..format.native_tuning() },
                    &bytes,
                    usize::MAX,
                )
            });
        let closest =
            snr(&clamped, &wrapped).max(snr(&clamped, &folded)).max(snr(&wrapped, &folded));
        (closest > 60.0).then(|| format!("{}: {closest:.0} dB", codec.spec().id))
    }));
}

#[test]
fn wrap_and_fold_do_what_they_say() {
    // From 32000, RoQ's code 100 adds 10000.
    let format = Format::new(codec("roq"), 1);
    let bytes = [0x20, 0x10, 1, 0, 0, 0, 0x00, 0x7D, 100];
    for (overflow, expected) in
        [(Overflow::Clamp, 32767), (Overflow::Wrap, -23536), (Overflow::Fold, 23535)]
    {
        let tuning = Tuning { overflow, ..format.native_tuning() };
        assert_eq!(decode_in_pieces(&format, &tuning, &bytes, 9), [expected]);
    }
}

#[test]
fn noise_shaping_tilts_the_noise_both_ways() {
    let samples: Vec<i16> =
        sine(3000, 170.0, 3000.0).iter().zip(sine(3000, 71.3, 900.0)).map(|(a, b)| a + b).collect();
    let streams = offering(Feature::NoiseShape)
        .flat_map(|codec| [Effort::Fast, Effort::Good].map(|effort| (codec, effort)));
    assert_none(streams.filter_map(|(codec, effort)| {
        let format = Format::new(codec, 1);
        let [dark, flat, bright] = [-256, 0, 256].map(|noise_shape| {
            let tuning = Tuning { noise_shape, ..format.native_tuning() };
            let decoded = round_trip(&format, Search { effort, ..LIVE }, &tuning, &samples);
            bass_and_treble_of_noise(&samples[600..], &decoded[600..])
        });
        // Each direction clears the other end of the spectrum.
        (dark.1 > flat.1 - 1.0 || bright.0 > flat.0 - 1.0)
            .then(|| format!("{} {effort:?}: {dark:.1?} {flat:.1?} {bright:.1?}", codec.spec().id))
    }));
}

/// Their shares in dB, by a moving average of twelve samples and by its mirror image.
fn bass_and_treble_of_noise(original: &[i16], decoded: &[i16]) -> (f64, f64) {
    let noise: Vec<f64> =
        original.iter().zip(decoded).map(|(&a, &b)| f64::from(a) - f64::from(b)).collect();
    let power = |length: usize, sign: f64| -> f64 {
        let mean = |run: &[f64]| run.iter().fold(0.0, |sum, x| sign * sum + x) / length as f64;
        noise.windows(length).map(|run| mean(run).powi(2)).sum()
    };
    let share = |sign| 10.0 * (power(12, sign) / power(1, 1.0)).log10();
    (share(1.0), share(-1.0))
}

#[test]
fn the_native_width_by_number_is_the_native_stream() {
    for format in native_formats() {
        let by_number = Format { bits: Some(format.codec.spec().native_bits), ..format };
        by_number.check().unwrap();
        let samples = music(500, format.channels);
        assert!(
            encode(&by_number, LIVE, &samples) == encode(&format, LIVE, &samples),
            "{}",
            describe(&format)
        );
    }
}

/// The tables are a permutation of the native ones, so the same steps are there to be found.
#[test]
fn encoders_without_adaptation_search_a_reversed_table() {
    let samples = music(3000, 1);
    let choosers =
        offering(Feature::Steps).filter(|codec| !codec.spec().offers(Feature::Adaptation));
    assert_none(choosers.filter_map(|codec| {
        let format = Format::new(codec, 1);
        let native = format.native_tuning();
        let last = native.steps.len() - 1;
        let tuning =
            Tuning { steps: Table::from_fn(last + 1, |at| native.steps[last - at]), ..native };
        let loss = native_snr(&format, LIVE, &samples)
            - snr(&samples, &round_trip(&format, LIVE, &tuning, &samples));
        (loss > 3.0).then(|| format!("{} loses {loss:.1} dB", codec.spec().id))
    }));
}

#[test]
fn the_registry_agrees_with_the_tables_and_the_layout() {
    for codec in Codec::all() {
        let (spec, format) = (codec.spec(), Format::new(codec, 1));
        let (tuning, layout) = (format.native_tuning(), format.layout());
        let short = Format { block: BlockLength::Frames(100), ..format };
        let facts = [
            (Feature::Steps, !tuning.steps.is_empty()),
            (Feature::Adaptation, !tuning.moves.is_empty()),
            (Feature::Headers, layout.header_bytes() > 0),
            (Feature::Block, short.layout() != layout),
            (Feature::Bits, spec.bits.clone().count() > 1),
            (Feature::Codebook, codec.trainer(2, 4).is_ok()),
        ];
        for (bend, fact) in facts {
            assert_eq!(spec.offers(bend), fact, "{} {bend:?}", spec.id);
        }
        assert!(tuning.steps.is_sorted() && tuning.moves.is_sorted(), "{}", spec.id);
    }
}
