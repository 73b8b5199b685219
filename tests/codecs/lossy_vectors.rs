//! The transform codecs' decoders against outside ones, on outside encoders' streams.

use deltabend::codecs::{Codec, Decoder};
use serde_json::Value;

use crate::support::*;

const AEA_HEADER_BYTES: usize = 2048;

struct Vector {
    name: String,
    codec: Codec,
    channels: usize,
    rate: u32,
    stream: Vec<u8>,
    samples: Vec<i16>,
}

fn vectors() -> Vec<Vector> {
    let folder = project_file("tests/vectors/lossy");
    let read = |name: &str| std::fs::read(folder.join(name)).unwrap();
    let manifest: Vec<Value> = serde_json::from_slice(&read("manifest.json")).unwrap();
    assert_eq!(folder.read_dir().unwrap().count(), 2 * manifest.len() + 1);
    let vector = |entry: &Value| {
        let text = |key: &str| entry[key].as_str().unwrap();
        let header = if text("stream").ends_with(".aea") { AEA_HEADER_BYTES } else { 0 };
        Vector {
            name: text("name").into(),
            codec: Codec::from_id(text("codec")).unwrap(),
            channels: entry["channels"].as_u64().unwrap() as usize,
            rate: entry["sample_rate"].as_u64().unwrap() as u32,
            stream: read(text("stream")).split_off(header),
            samples: s16le(&read(text("pcm"))),
        }
    };
    manifest.iter().map(vector).collect()
}

fn decoded(vector: &Vector, stream: &[u8], piece: usize) -> Vec<i16> {
    let mut decoder = Decoder::new(vector.codec, vector.rate, vector.channels).unwrap();
    let mut samples = Vec::new();
    stream.chunks(piece).for_each(|bytes| decoder.decode(bytes, &mut samples));
    decoder.finish(&mut samples);
    samples
}

#[test]
fn every_vector_decodes_within_its_codecs_tolerance() {
    let vectors = vectors();
    for codec in offering(deltabend::internals::codec::Feature::Bands) {
        assert!(vectors.iter().any(|vector| vector.codec.id() == codec.spec().id));
    }
    assert_none(vectors.iter().filter_map(|vector| {
        let ours = decoded(vector, &vector.stream, usize::MAX);
        assert!(ours == decoded(vector, &vector.stream, 1), "{}", vector.name);
        let errors = || ours.iter().zip(&vector.samples).map(|(a, &b)| f64::from(a.abs_diff(b)));
        let max = errors().fold(0.0, f64::max);
        let rms = (errors().map(|it| it * it).sum::<f64>() / ours.len() as f64).sqrt();
        // Outside SBC decoders work in fixed point, and differ from each other by this much.
        let (max_allowed, rms_allowed) =
            if vector.codec.id() == "sbc" { (13.0, 1.5) } else { (1.0, 0.1) };
        (ours.len() != vector.samples.len() || max > max_allowed || rms > rms_allowed)
            .then(|| format!("{}: {} samples, max {max}, rms {rms:.2}", vector.name, ours.len()))
    }));
}

#[test]
fn frames_that_have_lost_their_sync_words_still_sound() {
    assert_none(vectors().iter().filter(|it| it.codec.id() != "atrac1").filter_map(|vector| {
        // The end of a stream is spared, since bytes without a header may be a tag there.
        let (length, start) = (vector.stream.len(), [vector.stream[0], vector.stream[1]]);
        let whole = vector.stream.repeat(4 + 8000 / length);
        let mut damaged = whole.clone();
        for at in (length..2 * length).filter(|&at| whole[at..at + 2] == start) {
            damaged[at] = 0;
        }
        assert!(damaged != whole);
        let count = vector.samples.len();
        let [expected, power] = [whole, damaged].map(|stream| {
            let samples = &decoded(vector, &stream, usize::MAX)[count..2 * count];
            samples.iter().map(|&it| f64::from(it).powi(2)).sum::<f64>()
        });
        (power < 0.5 * expected).then(|| format!("{}: {:.2}", vector.name, power / expected))
    }));
}
