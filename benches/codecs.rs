//! Every codec, grouped by family: whole files, and a live stream a few samples at a time.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use deltabend::internals::codec::*;

const FRAMES: usize = 8192;
/// What a 64-sample buffer at 48 kHz holds at the default rate.
const LIVE_FRAMES: usize = 15;

fn clip(channels: usize) -> Vec<i16> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/audio/drums.wav");
    let stereo = hound::WavReader::open(path).unwrap().into_samples().map(Result::unwrap);
    stereo.step_by(2 / channels).take(FRAMES * channels).collect()
}

/// Every path that a bend can slow down, at once.
fn bent(format: &Format) -> Tuning {
    let native = format.native_tuning();
    Tuning {
        steps: Table::from_fn(native.steps.len(), |at| native.steps[at] / 2 * 3),
        predictor: PredictorBend { amount: 2000, c1: 16384, c2: -8192 },
        noise_shape: 100,
        ..native
    }
}

fn files(criterion: &mut Criterion, group: &str, codec: Codec) {
    let format = Format::new(codec, if codec.spec().offers(Feature::Joint) { 2 } else { 1 });
    let search = Search { effort: Effort::Fast, lookahead: Lookahead::Unlimited };
    let samples = clip(format.channels);
    let (mut encoder, mut decoder) = (Encoder::new(&format, search), Decoder::new(&format));
    let (mut bytes, mut decoded) = (Vec::new(), Vec::new());
    let mut encode = |bytes: &mut Vec<u8>| {
        bytes.clear();
        encoder.restart(&format, search);
        encoder.encode(black_box(&samples), bytes);
        encoder.finish(bytes);
    };
    encode(&mut bytes);

    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Elements(samples.len() as u64));
    group.bench_function("encode", |bencher| bencher.iter(|| encode(&mut bytes)));
    group.bench_function("decode", |bencher| {
        bencher.iter(|| {
            decoded.clear();
            decoder.restart(&format);
            decoder.decode(black_box(&bytes), &mut decoded);
        })
    });
}

fn live(criterion: &mut Criterion, group: &str, codec: Codec) {
    let (format, samples) = (Format::new(codec, 1), clip(1));
    let efforts = [("fast", Effort::Fast), ("good", Effort::Good), ("best", Effort::Best)];
    let efforts = &efforts[..if codec.spec().offers(Feature::Effort) { 3 } else { 1 }];
    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Elements(samples.len() as u64));
    for &(name, effort) in efforts {
        for (suffix, tuning) in [("", format.native_tuning()), ("-bent", bent(&format))] {
            let mut encoder =
                Encoder::new(&format, Search { effort, lookahead: Lookahead::Aligned });
            let mut decoder = Decoder::new(&format);
            encoder.retune(&tuning);
            decoder.retune(&tuning);
            let (mut bytes, mut decoded) = (Vec::new(), Vec::new());
            group.bench_function(format!("live-{name}{suffix}"), |bencher| {
                bencher.iter(|| {
                    decoded.clear();
                    for piece in black_box(&samples).chunks(LIVE_FRAMES) {
                        bytes.clear();
                        encoder.encode(piece, &mut bytes);
                        decoder.decode(&bytes, &mut decoded);
                    }
                })
            });
        }
    }
}

fn codecs(criterion: &mut Criterion) {
    for family in Family::ALL {
        for codec in Codec::all().filter(|codec| codec.spec().family == family) {
            let group = format!("{}/{}", family.name(), codec.spec().id);
            files(criterion, &group, codec);
            live(criterion, &group, codec);
        }
    }
}

criterion_group! {
    name = benches;
    // There are some three hundred of them.
    config = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400));
    targets = codecs
}
criterion_main!(benches);
