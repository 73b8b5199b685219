//! Encodes or decodes a bare mono stream, from standard input to standard output. The other side
//! is 16-bit little-endian PCM.
//!
//!     cargo run --example raw_codec -- encode vox 8000 < voice.pcm > voice.vox
//!     cargo run --example raw_codec -- decode vox 8000 < voice.vox > again.pcm

use std::error::Error;
use std::io::{Read, Write, stdin, stdout};
use std::process::ExitCode;

use deltabend::codecs::{Codec, Decoder, Encoder};

const USAGE: &str = "usage: raw_codec encode|decode CODEC RATE";

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    eprintln!("{error}");
    ExitCode::FAILURE
}

fn run() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [direction, id, rate] = &args[..] else { return Err(USAGE.into()) };
    let codec = Codec::from_id(id)?;
    let rate = rate.parse().map_err(|_| format!("{rate:?} is not a sample rate in Hz"))?;
    match direction.as_str() {
        "encode" => encode(Encoder::new(codec, rate, 1)?),
        "decode" => decode(Decoder::new(codec, rate, 1)?),
        _ => Err(USAGE.into()),
    }
}

fn encode(mut encoder: Encoder) -> Result<(), Box<dyn Error>> {
    let mut bytes = Vec::new();
    while let Some(input) = read_chunk()? {
        let (pairs, []) = input.as_chunks() else {
            return Err("the input ends in the middle of a sample".into());
        };
        let samples: Vec<i16> = pairs.iter().copied().map(i16::from_le_bytes).collect();
        encoder.encode(&samples, &mut bytes);
        stdout().write_all(&bytes)?;
        bytes.clear();
    }
    encoder.finish(&mut bytes)?;
    Ok(stdout().write_all(&bytes)?)
}

fn decode(mut decoder: Decoder) -> Result<(), Box<dyn Error>> {
    let mut samples = Vec::new();
    while let Some(input) = read_chunk()? {
        decoder.decode(&input, &mut samples);
        write_samples(&samples)?;
        samples.clear();
    }
    decoder.finish(&mut samples);
    Ok(write_samples(&samples)?)
}

/// Reads the next 64 KiB of the input, or its last bytes. `None` means that it has ended.
fn read_chunk() -> std::io::Result<Option<Vec<u8>>> {
    let mut chunk = Vec::new();
    stdin().take(1 << 16).read_to_end(&mut chunk)?;
    Ok((!chunk.is_empty()).then_some(chunk))
}

fn write_samples(samples: &[i16]) -> std::io::Result<()> {
    let bytes: Vec<u8> = samples.iter().flat_map(|sample| sample.to_le_bytes()).collect();
    stdout().write_all(&bytes)
}
