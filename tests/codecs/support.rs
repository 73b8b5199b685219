//! Signals, formats and whole-stream helpers.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use deltabend::internals::codec::*;

pub const FILE: Search = Search { effort: Effort::Fast, lookahead: Lookahead::Unlimited };
pub const LIVE: Search = Search { effort: Effort::Fast, lookahead: Lookahead::Aligned };
pub const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Good, Effort::Best];

/// A small generator with a fixed sequence.
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 32) as u32
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.next() as usize % end
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.next() as u8).collect()
    }
}

pub fn project_file(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

pub fn s16le(bytes: &[u8]) -> Vec<i16> {
    bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect()
}

/// A stereo clip from `tests/audio`.
pub fn clip(name: &str) -> Vec<i16> {
    let file = std::fs::read(project_file(&format!("tests/audio/{name}.wav"))).unwrap();
    assert_eq!(&file[36..40], b"data");
    s16le(&file[44..])
}

pub fn channel(samples: &[i16], index: usize, channels: usize) -> Vec<i16> {
    samples.iter().skip(index).step_by(channels).copied().collect()
}

/// Real music, the two channels different.
pub fn music(frames: usize, channels: usize) -> Vec<i16> {
    let (guitar, drums) = (clip("guitar"), clip("drums"));
    let frame = |at: usize| [guitar[2 * at + 4000] / 2 + drums[2 * at] / 4, drums[2 * at + 1] / 2];
    (0..frames).flat_map(|at| frame(at).into_iter().take(channels)).collect()
}

/// Saturates where `peak` is beyond 16 bits.
pub fn sine(frames: usize, period: f64, peak: f64) -> Vec<i16> {
    (0..frames).map(|at| (peak * (TAU * at as f64 / period).sin()).round() as i16).collect()
}

pub fn interleave(left: &[i16], right: &[i16]) -> Vec<i16> {
    left.iter().zip(right).flat_map(|(&left, &right)| [left, right]).collect()
}

pub fn codec(id: &str) -> Codec {
    Codec::from_id(id).unwrap_or_else(|| panic!("no codec {id}"))
}

pub fn offering(bend: Feature) -> impl Iterator<Item = Codec> {
    Codec::all().filter(move |codec| codec.spec().offers(bend))
}

/// Every codec in mono, and in stereo where it has a layout for that.
pub fn native_formats() -> impl Iterator<Item = Format> {
    let stereo = offering(Feature::Joint).map(|codec| Format::new(codec, 2));
    Codec::all().map(|codec| Format::new(codec, 1)).chain(stereo)
}

/// A vocoder does not. What it keeps in its place is tested in speech.rs.
pub fn keeps_waveform(codec: Codec) -> bool {
    !codec.spec().is_vocoder()
}

pub fn waveform_formats() -> impl Iterator<Item = Format> {
    native_formats().filter(|format| keeps_waveform(format.codec))
}

/// Each native format, then the same at other widths and block lengths, with any search.
pub fn varied_streams(seed: u64, each: usize) -> Vec<(Format, Search)> {
    let mut random = Random(seed);
    let mut streams = Vec::new();
    for native in native_formats() {
        streams.push((native, LIVE));
        for _ in 0..each {
            let blocks = [
                BlockLength::Native,
                BlockLength::Frames(16 + random.next() % 200),
                BlockLength::Bytes(random.next() % 120),
            ];
            let bits = Some(random.below(12) as u8).filter(|bits| (1..=8).contains(bits));
            let lookahead =
                random.pick(&[Lookahead::Unlimited, Lookahead::Aligned, Lookahead::Short]);
            let search = Search { effort: random.pick(&EFFORTS), lookahead };
            streams.push((Format { bits, block: random.pick(&blocks), ..native }, search));
        }
    }
    streams
}

pub fn describe(format: &Format) -> String {
    format!("{} x{} {:?} {:?}", format.codec.spec().id, format.channels, format.bits, format.block)
}

/// Tables as the plugin's knobs might leave them.
pub fn bent_tuning(format: &Format, random: &mut Random) -> Tuning {
    let native = format.native_tuning();
    let (steps, moves) = (native.steps, native.moves);
    let (scale, speed, shape) =
        (random.pick(&[1, 40, 64, 100, 4096]), random.below(9), random.below(3));
    let step = |at: usize| {
        let at = [at, steps.len() - 1 - at, random.below(steps.len())][shape];
        (i64::from(steps[at]) * scale / 64).min(i32::MAX.into()) as i32
    };
    Tuning {
        steps: Table::from_fn(steps.len(), step),
        moves: Table::from_fn(moves.len(), |at| moves[at] * speed as i32 / 3),
        predictor: PredictorBend { amount: random.pick(&[0, 2000, 16384]), c1: 30000, c2: -15000 },
        overflow: random.pick(&[Overflow::Native, Overflow::Clamp, Overflow::Wrap, Overflow::Fold]),
        noise_shape: random.pick(&[0, -256, 100]),
        bands: native.bands.map(|_| band_tuning(random, &[0.0, 0.0, 0.3, 1.0, -0.6])),
        ..native
    }
}

/// Each number is one of `values`.
pub fn band_tuning(random: &mut Random, values: &[f32]) -> BandTuning {
    use {BandOrder as O, WindowChoice as W};
    BandTuning {
        starve: random.pick(values),
        step_octaves: 6.0 * random.pick(values),
        window: random.pick(&[W::Auto, W::Long, W::Short, W::Misread]),
        shift: random.pick(values),
        order: random.pick(&[O::Normal, O::Reverse, O::Mirror, O::Random]),
        seed: random.next() as u16,
        contrast: 1.0 + random.pick(values),
        gains: std::array::from_fn(|_| 1.0 + random.pick(values)),
    }
}

pub fn encode_in_pieces(
    format: &Format,
    search: Search,
    tuning: &Tuning,
    samples: &[i16],
    frames: usize,
) -> Vec<u8> {
    let mut encoder = Encoder::new(format, search);
    encoder.retune(tuning);
    let mut bytes = Vec::new();
    for piece in samples.chunks(frames.saturating_mul(format.channels)) {
        encoder.encode(piece, &mut bytes);
    }
    encoder.finish(&mut bytes);
    bytes
}

pub fn decode_in_pieces(format: &Format, tuning: &Tuning, bytes: &[u8], piece: usize) -> Vec<i16> {
    let mut decoder = Decoder::new(format);
    decoder.retune(tuning);
    let mut samples = Vec::new();
    bytes.chunks(piece).for_each(|bytes| decoder.decode(bytes, &mut samples));
    decoder.finish(&mut samples);
    samples
}

pub fn encode(format: &Format, search: Search, samples: &[i16]) -> Vec<u8> {
    encode_in_pieces(format, search, &format.native_tuning(), samples, usize::MAX)
}

pub fn decode(format: &Format, bytes: &[u8]) -> Vec<i16> {
    decode_in_pieces(format, &format.native_tuning(), bytes, usize::MAX)
}

/// The decoded samples, without the codec's own delay.
pub fn round_trip(format: &Format, search: Search, tuning: &Tuning, samples: &[i16]) -> Vec<i16> {
    let bytes = encode_in_pieces(format, search, tuning, samples, usize::MAX);
    let mut decoded = decode_in_pieces(format, tuning, &bytes, usize::MAX);
    decoded.truncate(samples.len());
    decoded.split_off(format.layout().packing.signal_delay * format.channels)
}

/// In dB, over the samples that both have.
pub fn snr(original: &[i16], decoded: &[i16]) -> f64 {
    let pairs = || original.iter().zip(decoded).map(|(&a, &b)| (f64::from(a), f64::from(b)));
    let signal: f64 = pairs().map(|(a, _)| a * a).sum();
    let noise: f64 = pairs().map(|(a, b)| (a - b) * (a - b)).sum();
    10.0 * (signal / noise).log10()
}

pub fn native_snr(format: &Format, search: Search, samples: &[i16]) -> f64 {
    snr(samples, &round_trip(format, search, &format.native_tuning(), samples))
}

/// Fails with every fault at once, so that one run shows which codecs share it.
#[track_caller]
pub fn assert_none(faults: impl IntoIterator<Item = String>) {
    let faults: Vec<String> = faults.into_iter().collect();
    assert!(faults.is_empty(), "{faults:#?}");
}
