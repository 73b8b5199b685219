//! Probes the first bytes of a file to identify its format, and lists the formats that we read.

use anyhow::{Result, ensure};

#[cfg(feature = "cli")]
use super::compressed::{Compression, adts, flac};
use super::formats::{adx, aea, aiff, au, aud, dsp, mpeg, msu1, synced, vag, voc, wav, xa};
#[cfg(feature = "cli")]
use super::formats::{caf, mp4};
use super::payload::Payload;
use super::{Input, Metadata, codec, unsupported};

/// The leading bytes that identify any format. ADX needs most, as its signature ends its header.
pub(super) const PROBE_BYTES: usize = adx::MAX_HEADER_BYTES;

/// A file format that we can read: how to recognise it, and how to parse its header.
pub struct InputFormat {
    pub name: &'static str,
    probe: fn(head: &[u8]) -> bool,
    /// Parses the header, and leaves the input at the start of the payload.
    pub(super) read_header: fn(&mut Input, &mut Metadata) -> Result<Payload>,
    /// Whether a `--codec` that differs from the file's codec decodes the file as a raw stream. If
    /// false, such a `--codec` is a usage error. Changing a format's value would break users'
    /// scripts.
    pub allows_raw_decode: bool,
}

const fn format(
    name: &'static str,
    probe: fn(&[u8]) -> bool,
    read_header: fn(&mut Input, &mut Metadata) -> Result<Payload>,
) -> InputFormat {
    InputFormat { name, probe, read_header, allows_raw_decode: true }
}

/// Marks a format in which a mismatched `--codec` is an error.
const fn strict(format: InputFormat) -> InputFormat {
    InputFormat { allows_raw_decode: false, ..format }
}

/// An MP3 file, for our own decoder.
pub(super) static CODED_MP3: InputFormat =
    strict(format("MP3", mpeg::probe_mp3, mpeg::read_coded_mp3_header));
#[cfg(not(feature = "cli"))]
pub(super) use CODED_MP3 as MP3;
#[cfg(feature = "cli")]
pub(super) static MP3: InputFormat = strict(format("MP3", mpeg::probe_mp3, mpeg::read_mp3_header));
pub(super) static MP2: InputFormat = format("MP2", mpeg::probe_mp2, mpeg::read_mp2_header);
#[cfg(feature = "cli")]
pub(super) static ADTS: InputFormat = format("ADTS", adts::probe, adts::read_header);

/// The formats in probing order. Except for MP3, those without a magic number come last.
static FORMATS: &[&InputFormat] = &[
    &strict(format("WAV", wav::probe, wav::read_header)),
    &strict(format("AIFF", aiff::probe, aiff::read_header)),
    &strict(format("ADX", adx::probe, adx::read_header)),
    #[cfg(feature = "cli")]
    &strict(format("FLAC", flac::probe, flac::read_header)),
    #[cfg(feature = "cli")]
    &strict(format("Ogg", |head| head.starts_with(b"OggS\0"), read_ogg_header)),
    &MP3,
    &format("Wave64", wav::probe_wave64, wav::read_header),
    #[cfg(feature = "cli")]
    &format("CAF", caf::probe, caf::read_header),
    #[cfg(feature = "cli")]
    &format("MP4", mp4::probe, mp4::read_header),
    &format("AU", au::probe, au::read_header),
    &format("VOC", voc::probe, voc::read_header),
    &format("MSU-1", msu1::probe, msu1::read_header),
    &format("VAG", vag::probe, vag::read_header),
    #[cfg(feature = "cli")]
    &ADTS,
    &format("AUD", aud::probe, aud::read_header),
    &format("XA", xa::probe, xa::read_header),
    &format("DSP", dsp::probe, dsp::read_header),
    &format("AEA", aea::probe, aea::read_header),
    &MP2,
    &format(
        "SBC",
        |head| synced::probe(codec("sbc"), head),
        |input, metadata| synced::read_header(codec("sbc"), input, metadata, None),
    ),
];

#[cfg(feature = "cli")]
fn read_ogg_header(input: &mut Input, _: &mut Metadata) -> Result<Payload> {
    // The first packet follows a page header of 28 bytes.
    let packet = input.peek(64)?.get(28..).unwrap_or_default();
    for (magic, name) in [("Speex", "Speex"), ("PCM ", "OggPCM"), ("CELT", "CELT")] {
        ensure!(!packet.starts_with(magic.as_bytes()), "holds {name}, which is not supported");
    }
    Ok(Payload::compressed(Compression::Ogg, Vec::new(), None))
}

/// What the first bytes of a file show it to be. The strings name the format.
#[derive(Clone, Copy)]
pub enum ProbeResult {
    Readable(&'static InputFormat),
    /// An ID3v2 tag. The audio after it has to be probed again.
    Id3Tag,
    Unsupported(&'static str),
    NotAudio(&'static str),
    Unknown,
}

impl ProbeResult {
    pub(super) fn of(head: &[u8]) -> ProbeResult {
        match FORMATS.iter().find(|format| (format.probe)(head)) {
            Some(format) => ProbeResult::Readable(format),
            None if super::metadata::id3::leading_tag_size(head).is_some() => ProbeResult::Id3Tag,
            None => unsupported::identify(head),
        }
    }

    /// The error message for a file that cannot be read.
    pub fn error_message(self) -> String {
        match self {
            ProbeResult::Unsupported(name) => {
                format!("is {name}, which is not supported; convert it to WAV first")
            }
            ProbeResult::NotAudio(name) => format!("is {name}, not audio; sonify plays any file"),
            _ => "is not WAV, AIFF, FLAC, MP3 or any other known kind of audio file".into(),
        }
    }
}
