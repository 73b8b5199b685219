//! No bytes, samples or tables may cause a panic, an overflow or an allocation.

use assert_no_alloc::{assert_no_alloc, reset_violation_count, violation_count};
use deltabend::internals::codec::*;

use crate::support::*;

fn extreme(random: &mut Random) -> i32 {
    let any = random.next() as i32 >> random.below(32);
    random.pick(&[i32::MIN, i32::MAX, 0, 1, -1, any, any, any])
}

fn absurd_tuning(format: &Format, random: &mut Random) -> Tuning {
    let table = |random: &mut Random| {
        let (length, same) = (random.pick(&[0, 1, 128, 128, 128]), extreme(random));
        let flat = random.below(2) == 0;
        Table::from_fn(length, |_| if flat { same } else { extreme(random) })
    };
    let values: Vec<i16> = (0..16).map(|_| (extreme(random) >> 16) as i16).collect();
    let owner = random.pick(&[format.codec, format.codec, codec("vadpcm"), codec("ms")]);
    let bent = bent_tuning(format, random);
    Tuning {
        steps: table(random),
        full_scale: extreme(random),
        moves: table(random),
        predictor: PredictorBend {
            amount: extreme(random),
            c1: extreme(random),
            c2: extreme(random),
        },
        noise_shape: extreme(random),
        codebook: owner.codebook(2, &values).unwrap_or(bent.codebook),
        bands: bent
            .bands
            .map(|_| band_tuning(random, &[f32::NAN, f32::MAX, f32::MIN, 1e-40, -1.0])),
        ..bent
    }
}

fn any_tuning(format: &Format, random: &mut Random) -> Tuning {
    match random.below(4) {
        0 => format.native_tuning(),
        1 => bent_tuning(format, random),
        _ => absurd_tuning(format, random),
    }
}

#[test]
fn any_bytes_under_any_tuning_give_the_same_count_of_frames() {
    let mut random = Random(10);
    for (format, _) in varied_streams(10, 6) {
        let (mut decoder, mut decoded, mut length) = (Decoder::new(&format), Vec::new(), 0);
        for _ in 0..24 {
            decoder.retune(&any_tuning(&format, &mut random));
            let count = random.below(300);
            let stuck = vec![random.pick(&[0, 0x77, 0x7F, 0x80, 0x88, 0xFF]); count];
            decoder.decode(
                &if random.below(3) == 0 { stuck } else { random.bytes(count) },
                &mut decoded,
            );
            length += count;
            assert!(decoder.step_index() < format.native_tuning().steps.len().max(1));
        }
        decoder.finish(&mut decoded);
        assert_eq!(decoded.len(), decode(&format, &vec![0; length]).len(), "{}", describe(&format));
    }
}

#[test]
fn any_samples_under_any_tuning_keep_both_sides_in_step() {
    let mut random = Random(11);
    for (format, search) in varied_streams(11, 6) {
        let (mut encoder, mut decoder) = (Encoder::new(&format, search), Decoder::new(&format));
        for _ in 0..16 {
            let tuning = any_tuning(&format, &mut random);
            encoder.retune(&tuning);
            decoder.retune(&tuning);
            let count = random.below(100) * format.channels;
            let samples: Vec<i16> =
                (0..count).map(|_| (extreme(&mut random) >> 16) as i16).collect();
            let mut bytes = Vec::new();
            encoder.encode(&samples, &mut bytes);
            decoder.decode(&bytes, &mut Vec::new());
            assert!(decoder.is_synced_with(&encoder), "{} {search:?}", describe(&format));
        }
    }
}

#[test]
fn a_format_out_of_range_still_streams() {
    for codec in (0..Codec::SLOTS).map(Codec::from_slot) {
        for (channels, bits, number) in [(0, 0, 0), (9, 255, u32::MAX), (2, 9, 1)] {
            for block in [BlockLength::Bytes(number), BlockLength::Frames(number)] {
                let format = Format {
                    bits: Some(bits),
                    block,
                    sample_rate: number,
                    cutoff: !number,
                    initial_level: bits,
                    ..Format::new(codec, channels)
                };
                assert!(format.check().is_err());
                let (mut encoder, mut bytes) = (Encoder::new(&format, LIVE), Vec::new());
                encoder.encode(&[1000; 64], &mut bytes);
                encoder.finish(&mut bytes);
                assert!(decode(&format, &bytes).len() >= 64, "{}", describe(&format));
            }
        }
    }
}

#[test]
fn streaming_retuning_and_restarting_do_not_allocate() {
    let first = Format::new(Codec::VOX, 1);
    let (mut encoder, mut decoder) = (Encoder::new(&first, LIVE), Decoder::new(&first));
    let samples = music(4500, 2);
    let noise = Random(12).bytes(2000);
    let mut bytes = Vec::with_capacity(4 * samples.len() + Encoder::MAX_BUFFERED);
    let mut decoded = Vec::with_capacity(samples.len() + 29 * noise.len() + Decoder::MAX_BUFFERED);
    let longest = |bits| {
        native_formats()
            .map(move |format| (Format { bits, block: BlockLength::Frames(4096), ..format }, FILE))
    };
    for (format, search) in
        varied_streams(12, 1).into_iter().chain(longest(Some(1))).chain(longest(Some(8)))
    {
        let tuning = bent_tuning(&format, &mut Random(12));
        let samples = if search == FILE { &samples[..] } else { &samples[..400] };
        reset_violation_count();
        assert_no_alloc(|| {
            bytes.clear();
            decoded.clear();
            encoder.restart(&format, search);
            decoder.restart(&format);
            encoder.retune(&tuning);
            decoder.retune(&tuning);
            encoder.encode(samples, &mut bytes);
            decoder.decode(&bytes, &mut decoded);
            decoder.resync(&encoder);
            decoder.reset_state();
            decoder.decode(&noise, &mut decoded);
            let update = format.codec.online_trainer().and_then(|mut follower| {
                follower.feed(samples);
                follower.take_update()
            });
            std::hint::black_box((update, format.layout(), format.native_tuning()));
        });
        assert_eq!(violation_count(), 0, "{}", describe(&format));
    }
    assert_no_alloc(|| drop(std::hint::black_box(vec![0_u8; 1])));
    assert!(violation_count() > 0, "the guard is not watching");
}
