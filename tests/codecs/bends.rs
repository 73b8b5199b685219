//! Every bend that the registry offers does something, and those it withholds have nothing to act on.

use deltabend::internals::codec::*;

use crate::support::*;

/// Checks that `bend` changes the round trip of each codec that offers it by more than rounding.
fn assert_audible(bend: Bend, change: impl Fn(&mut Format, &mut Tuning)) {
    let samples = music(3000, 1);
    assert_none(offering(bend).filter_map(|codec| {
        let mut format = Format::new(codec, 1);
        let mut tuning = Tuning::native(&format);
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
    assert_audible(Bend::Steps, |_, tuning| tuning.steps = scaled(&tuning.steps, 81));
}

#[test]
fn a_slightly_faster_attack_or_decay_is_audible() {
    for attack in [true, false] {
        assert_audible(Bend::Adaptation, |_, tuning| {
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
    assert_audible(Bend::Predictor, |_, tuning| {
        tuning.predictor = PredictorBend { amount: 4096, c1: 8192, c2: 0 };
    });
}

#[test]
fn the_block_length_is_audible() {
    assert_audible(Bend::Block, |format, _| format.block = BlockLength::Frames(32));
}

#[test]
fn another_codebook_is_audible() {
    assert_audible(Bend::Codebook, |format, tuning| {
        tuning.codebook = Codebook::new(format.codec, 2, &[0; 16]).unwrap();
    });
}

#[test]
fn the_overflow_rules_differ_on_a_damaged_stream() {
    let mut bytes = Random(20).bytes(3000);
    bytes.extend([[0; 300], [0x77; 300], [0xFF; 300]].as_flattened());
    assert_none(offering(Bend::Overflow).filter_map(|codec| {
        let format = Format::new(codec, 1);
        let [clamped, wrapped, folded] =
            [Overflow::Clamp, Overflow::Wrap, Overflow::Fold].map(|overflow| {
                decode_in_pieces(
                    &format,
                    &Tuning { overflow, ..Tuning::native(&format) },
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
        let tuning = Tuning { overflow, ..Tuning::native(&format) };
        assert_eq!(decode_in_pieces(&format, &tuning, &bytes, 9), [expected]);
    }
}

#[test]
fn noise_shaping_tilts_the_noise_both_ways() {
    let samples: Vec<i16> =
        sine(3000, 170.0, 3000.0).iter().zip(sine(3000, 71.3, 900.0)).map(|(a, b)| a + b).collect();
    let streams = offering(Bend::NoiseShape)
        .flat_map(|codec| [Effort::Fast, Effort::Good].map(|effort| (codec, effort)));
    assert_none(streams.filter_map(|(codec, effort)| {
        let format = Format::new(codec, 1);
        // Neighbouring errors agree in dark noise and disagree in bright noise.
        let [dark, flat, bright] = [-200, 0, 200].map(|noise_shape| {
            let tuning = Tuning { noise_shape, ..Tuning::native(&format) };
            let decoded = round_trip(&format, Search { effort, ..LIVE }, &tuning, &samples);
            let noise: Vec<f64> = decoded
                .iter()
                .zip(&samples)
                .skip(600)
                .map(|(&a, &b)| f64::from(a) - f64::from(b))
                .collect();
            noise.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>()
                / noise.iter().map(|e| e * e).sum::<f64>()
        });
        (dark < flat + 0.05 || bright > flat - 0.05)
            .then(|| format!("{} {effort:?}: {dark:.2} {flat:.2} {bright:.2}", codec.spec().id))
    }));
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
    let choosers = offering(Bend::Steps).filter(|codec| !codec.spec().offers(Bend::Adaptation));
    assert_none(choosers.filter_map(|codec| {
        let format = Format::new(codec, 1);
        let native = Tuning::native(&format);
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
        let (tuning, layout) = (Tuning::native(&format), format.layout());
        let short = Format { block: BlockLength::Frames(100), ..format };
        let facts = [
            (Bend::Steps, !tuning.steps.is_empty()),
            (Bend::Adaptation, !tuning.moves.is_empty()),
            (Bend::Headers, layout.header_bytes > 0),
            (Bend::Block, short.layout() != layout),
            (Bend::Bits, spec.bits.clone().count() > 1),
            (Bend::Codebook, CodebookTrainer::new(codec, 2, 4).is_ok()),
        ];
        for (bend, fact) in facts {
            assert_eq!(spec.offers(bend), fact, "{} {bend:?}", spec.id);
        }
        assert!(tuning.steps.is_sorted() && tuning.moves.is_sorted(), "{}", spec.id);
    }
}
