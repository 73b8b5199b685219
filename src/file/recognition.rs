//! The kinds of file that say what they are.

use anyhow::{Result, ensure};

use super::compressed::{self, Compression, Embedded, flac, mp3, mp4};
use super::foreign;
use super::formats::{adx, aiff, au, aud, caf, dsp, vag, voc, wav, xa};
use super::input::Input;
use super::metadata::Metadata;
use super::sound::Sound;

/// Enough to recognise any file by.
pub(super) const HEAD_BYTES: usize = adx::LONGEST_HEADER;

pub struct FileKind {
    pub name: &'static str,
    recognises: fn(head: &[u8]) -> bool,
    /// Leaves the input where the `Sound` starts.
    pub(super) read_header: fn(&mut Input, &mut Metadata) -> Result<Sound>,
    /// Whether `--codec` plays such a file as a bare stream if it holds something else. For the
    /// other kinds that is wrong usage. Command lines depend on which kind does which.
    pub yields_to_a_codec: bool,
}

const fn kind(
    name: &'static str,
    recognises: fn(&[u8]) -> bool,
    read_header: fn(&mut Input, &mut Metadata) -> Result<Sound>,
) -> FileKind {
    FileKind { name, recognises, read_header, yields_to_a_codec: true }
}

const fn firm(kind: FileKind) -> FileKind {
    FileKind { yields_to_a_codec: false, ..kind }
}

pub(super) static MP3: FileKind = firm(kind("MP3", mp3::recognises, mp3::read_header));

/// Those without a signature come last.
static KINDS: [&FileKind; 16] = [
    &firm(kind("WAV", wav::recognises, wav::read_header)),
    &firm(kind("AIFF", aiff::recognises, aiff::read_header)),
    &firm(kind("ADX", adx::recognises, adx::read_header)),
    &firm(kind("FLAC", flac::recognises, flac::read_header)),
    &firm(kind("Ogg", |head| head.starts_with(b"OggS\0"), read_ogg_header)),
    &MP3,
    &kind("Wave64", wav::recognises_wave64, wav::read_header),
    &kind("CAF", caf::recognises, caf::read_header),
    &kind("MP4", mp4::recognises, mp4::read_header),
    &kind("AU", au::recognises, au::read_header),
    &kind("VOC", voc::recognises, voc::read_header),
    &kind("VAG", vag::recognises, vag::read_header),
    &kind("ADTS", compressed::is_adts, |_, _| whole(Compression::Adts)),
    &kind("AUD", aud::recognises, aud::read_header),
    &kind("XA", xa::recognises, xa::read_header),
    &kind("DSP", dsp::recognises, dsp::read_header),
];

fn read_ogg_header(input: &mut Input, _: &mut Metadata) -> Result<Sound> {
    const FIRST_PACKET_AT: usize = 28;
    let is_speex =
        input.peek(64)?.get(FIRST_PACKET_AT..).is_some_and(|it| it.starts_with(b"Speex"));
    ensure!(!is_speex, "holds Speex, which is not supported");
    whole(Compression::Ogg)
}

fn whole(kind: Compression) -> Result<Sound> {
    Ok(Sound::Compressed(Embedded::whole(kind)))
}

pub(super) fn kind_of(head: &[u8]) -> Option<&'static FileKind> {
    KINDS.into_iter().find(|kind| (kind.recognises)(head))
}

/// What the start of a file says that it is.
#[derive(Clone, Copy)]
pub enum Identity {
    Readable(&'static FileKind),
    /// An ID3 tag, behind which some kind of audio follows.
    Tagged,
    UnreadableAudio(&'static str),
    NotAudio(&'static str),
    Unknown,
}

impl Identity {
    pub(super) fn of(head: &[u8]) -> Identity {
        match kind_of(head) {
            Some(kind) => Identity::Readable(kind),
            None if super::metadata::id3::leading_tag(head).is_some() => Identity::Tagged,
            None => foreign::identify(head),
        }
    }

    pub fn refusal(self) -> String {
        match self {
            Identity::UnreadableAudio(name) => {
                format!("is {name}, which is not supported; convert it to WAV first")
            }
            Identity::NotAudio(name) => format!("is {name}, not audio; sonify plays any file"),
            _ => "is not WAV, AIFF, FLAC, MP3 or any other known kind of audio file".into(),
        }
    }
}
