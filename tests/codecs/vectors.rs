//! Our decoders against the output of outside ones.

use deltabend::internals::codec::*;
use serde_json::Value;

use crate::support::*;

struct Vector {
    name: String,
    format: Format,
    tuning: Tuning,
    stream: Vec<u8>,
    samples: Vec<i16>,
}

fn read(name: &str) -> Vec<u8> {
    std::fs::read(project_file("tests/vectors").join(name)).unwrap()
}

fn vector(entry: &Value) -> Vector {
    let text = |key: &str| entry[key].as_str();
    let number = |key: &str| entry[key].as_u64();
    let usual = Format::new(codec(text("codec").unwrap()), number("channels").unwrap() as usize);
    let format = Format {
        bits: number("bits").map(|bits| bits as u8),
        block: number("block_size").map_or(usual.block, |bytes| BlockLength::Bytes(bytes as u32)),
        nibble_order: text("nibble_order")
            .map(|order| if order == "high" { NibbleOrder::High } else { NibbleOrder::Low }),
        sample_rate: number("sample_rate").map_or(usual.sample_rate, |rate| rate as u32),
        cutoff: number("cutoff").map_or(usual.cutoff, |cutoff| cutoff as u32),
        initial_level: number("initial_level").map_or(usual.initial_level, |level| level as u8),
        ..usual
    };
    format.check().unwrap();
    let mut tuning = format.native_tuning();
    if let Some(file) = text("codebook") {
        let values: Vec<i16> = s16le(&read(file)).into_iter().map(i16::swap_bytes).collect();
        let order = number("order").unwrap_or(2) as usize;
        tuning.codebook = format.codec.codebook(order, &values).unwrap();
    }
    let (mut stream, samples) = (read(text("stream").unwrap()), s16le(&read(text("pcm").unwrap())));
    if let Some(mut compactor) = format.compactor() {
        compactor.expand(&std::mem::take(&mut stream), &mut stream);
    }
    Vector { name: text("name").unwrap().into(), format, tuning, stream, samples }
}

fn vectors() -> Vec<Vector> {
    let manifest: Vec<Value> = serde_json::from_slice(&read("manifest.json")).unwrap();
    let is_listed = |name: &str| {
        let fields = manifest.iter().flat_map(|entry| entry.as_object().unwrap().values());
        ["README.md", "manifest.json", "lossy", "snes-echo"].contains(&name)
            || fields.into_iter().any(|it| it == name)
    };
    let names = project_file("tests/vectors").read_dir().unwrap().map(|it| it.unwrap().file_name());
    assert_none(names.map(|name| name.into_string().unwrap()).filter(|name| !is_listed(name)));
    manifest.iter().map(vector).collect()
}

fn assert_all_match(piece: usize) {
    let mut wrong = Vec::new();
    for Vector { name, format, tuning, stream, samples } in vectors() {
        let ours = decode_in_pieces(&format, &tuning, &stream, piece);
        if ours != samples {
            let same = ours.iter().zip(&samples).take_while(|(a, b)| a == b).count();
            wrong.push(format!("{name} from sample {same} ({} for {})", ours.len(), samples.len()));
        }
    }
    assert_none(wrong);
}

#[test]
fn every_vector_decodes_exactly_in_one_piece() {
    assert_all_match(usize::MAX);
}

#[test]
fn every_vector_decodes_exactly_a_byte_at_a_time() {
    assert_all_match(1);
}

/// Only a codec's own tuning takes its fast version. Even naming the overflow rule that it has
/// anyway sends the same stream down the general one.
#[test]
fn the_general_version_decodes_as_the_fast_one() {
    let own_overflow = |id| match id {
        "ym2610a" | "g726" => Some(Overflow::Wrap),
        "brr" | "psx" | "vadpcm" | "dk3" | "dmc" | "tms5220" => None,
        _ => Some(Overflow::Clamp),
    };
    assert_none(vectors().into_iter().filter_map(|vector| {
        let tuning =
            Tuning { overflow: own_overflow(vector.format.codec.spec().id)?, ..vector.tuning };
        (decode_in_pieces(&vector.format, &tuning, &vector.stream, 77) != vector.samples)
            .then_some(vector.name)
    }));
}

#[test]
fn every_codec_has_a_vector_or_is_known_to_have_none() {
    let served = Vec::from_iter(vectors().into_iter().map(|vector| vector.format.codec));
    // lossy_vectors.rs has those of the transform codecs.
    let needs_one = |codec: &Codec| ![Family::Pcm, Family::Lossy].contains(&codec.spec().family);
    let has_none = |codec: &Codec| !served.contains(codec) && needs_one(codec);
    assert_eq!(
        Vec::from_iter(Codec::all().filter(has_none).map(|it| it.spec().id)),
        ["delta1", "cvsd"]
    );
}
