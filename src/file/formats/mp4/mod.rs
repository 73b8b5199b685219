//! The sound track of an MP4 or QuickTime (MOV) file.
//!
//! Symphonia demuxes AAC, FLAC, Opus and ALAC in their ISO forms. It does not know IMA4 or the
//! codecs of Windows, takes 24-bit PCM for little-endian, and refuses a file for one track that it
//! dislikes. So all other sound is located here, and Symphonia reads only the tags.

mod boxes;
mod edits;
mod sample_entry;
mod sample_table;

use anyhow::{Context, Result, ensure};
use symphonia::core::codecs::audio::well_known::CODEC_ID_VORBIS;

pub use edits::EditList;

use crate::file::compressed::{Compression, PacketTable, read_mp4_tags};
use crate::file::payload::{Payload, PayloadSize};
use crate::file::surplus::next_file_fault;
use crate::file::{Input, Metadata};
use boxes::{FullBox, MAX_BOX_BYTES, Span};
use sample_entry::{SampleEntry, TrackCodec};
use sample_table::SampleTable;

const MAX_TRACKS: usize = 64;

pub fn probe(head: &[u8]) -> bool {
    let is_picture =
        matches!(head.get(8..12), Some(b"heic" | b"heix" | b"mif1" | b"avif" | b"crx "));
    match head.get(4..8) {
        Some(b"ftyp") => !is_picture,
        // Early QuickTime files have no `ftyp`. Text cannot start with the zero of a small size.
        Some(b"moov" | b"wide" | b"free" | b"skip" | b"pnot") => head[0] == 0,
        Some(b"mdat") => true,
        _ => false,
    }
}

/// A track of sound that we can decode.
struct SoundTrack {
    span: Span,
    id: u32,
    /// The ticks per second in the track's tables.
    timescale: u32,
    stbl: Span,
    counts_agree: bool,
    entry: SampleEntry,
}

impl SoundTrack {
    fn read(input: &mut Input, span: Span, is_iso: bool) -> Result<SoundTrack> {
        let id = FullBox::read(input, &span, &[b"tkhd"])?.field_after_dates()?;
        let timescale = FullBox::read(input, &span, &[b"mdia", b"mdhd"])?.field_after_dates()?;
        let stbl = boxes::find(input, &span, &[b"mdia", b"minf", b"stbl"])?;
        let stbl = stbl.context("has no table of its sound: it is cut short or damaged")?;
        // Symphonia needs `ftyp`, and would stop at the lower of two counts.
        let counts_agree = SampleTable::counts_agree(input, &stbl).unwrap_or(true);
        let entry = SampleEntry::read(input, &stbl, timescale, is_iso && counts_agree)?;
        Ok(SoundTrack { span, id, timescale, stbl, counts_agree, entry })
    }
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    input.make_seekable()?;
    input.set_origin();
    let file = 0..input.remaining().unwrap_or(0);
    let moov = boxes::find(input, &file, &[b"moov"])?;
    let moov = moov.context("is MP4 without its index (`moov`): it is cut short or damaged")?;
    let bytes = moov.end - moov.start;
    ensure!(bytes <= MAX_BOX_BYTES, "its index has {bytes} bytes; the limit is 32 MiB");
    let is_compressed = boxes::find(input, &moov, &[b"cmov"])?.is_some();
    ensure!(!is_compressed, "is a QuickTime file with a compressed index, which is not supported");
    check_fragments(input, &file)?;

    let file_types = boxes::list(input, &file, b"ftyp", 2)?;
    if let Some(second) = file_types.get(1).filter(|_| !input.is_embedded) {
        metadata.add_fault(next_file_fault(second.start - 8));
    }
    let track = choose_track(input, &moov, !file_types.is_empty(), metadata)?;
    if !track.counts_agree {
        metadata.add_fault("its tables disagree on the number of its packets");
    }
    let mvex = boxes::find(input, &moov, &[b"mvex"])?;
    let mut edits = EditList::read(input, &moov, &track.span).unwrap_or_default();
    edits.is_fragmented = mvex.is_some();
    let SampleEntry { description, codec } = track.entry;
    let block = match &codec {
        TrackCodec::Symphonia => {
            input.seek_to(0)?;
            let kind = Compression::Mp4 { track_id: track.id, edits };
            return Ok(Payload::compressed(kind, Vec::new(), None));
        }
        TrackCodec::Joined(format) => format.block(),
        TrackCodec::Packets(..) => None,
    };

    let mut table = SampleTable::read(input, &track.stbl, block)?;
    if let Some(mvex) = mvex {
        table.add_fragments(input, &file, &mvex, track.id)?;
    }
    let tagged = read_mp4_tags(without_tracks(input, &moov)?, description.rate, metadata);
    let bytes = gather(input, &table, metadata)?;
    let total = match block {
        Some(block) => Some(bytes.div_ceil(block.bytes).saturating_mul(block.frames)),
        None => Some(table.total_ticks)
            .filter(|&it| it > 0 && track.counts_agree && track.timescale == description.rate),
    };
    let mut trim = edits.trim(tagged, description.rate, total, metadata);
    let payload = match codec {
        TrackCodec::Joined(format) => format.open(input, None, None, metadata)?,
        TrackCodec::Packets(codec, cookie) => {
            let frames = table.packet_ticks;
            // The edit list counts Vorbis's first packet, which only primes the decoder.
            if codec == CODEC_ID_VORBIS {
                trim.delay = trim.delay.saturating_sub(frames);
            }
            let sizes = table.runs.into_iter().flat_map(move |run| {
                let size = PayloadSize { frames, bytes: run.packet_bytes.into() };
                std::iter::repeat_n(size, run.count as usize)
            });
            let packets = PacketTable::new(codec, &description, cookie, sizes)?;
            Payload::compressed(Compression::Packets(packets), Vec::new(), None)
        }
        TrackCodec::Symphonia => unreachable!("Symphonia's tracks have returned"),
    };
    Ok(Payload::Trimmed(Box::new(payload), trim))
}

/// Takes the first track of sound that we can decode. If there is none, the error is the first's.
fn choose_track(
    input: &mut Input,
    moov: &Span,
    is_iso: bool,
    metadata: &mut Metadata,
) -> Result<SoundTrack> {
    let mut spans = boxes::list(input, moov, b"trak", MAX_TRACKS)?;
    spans.retain(|track| {
        let handler = FullBox::read(input, track, &[b"mdia", b"hdlr"]);
        handler.is_ok_and(|handler| handler.fields().rest().get(4..8) == Some(b"soun"))
    });
    metadata.add_track_count(spans.len());
    let mut tracks = spans.into_iter().map(|span| SoundTrack::read(input, span, is_iso));
    let first = tracks.next().context("is MP4 or MOV without a track of sound")?;
    first.or_else(|error| tracks.find_map(Result::ok).ok_or(error))
}

/// Makes `input` the track's packets alone, and returns their size.
fn gather(input: &mut Input, table: &SampleTable, metadata: &mut Metadata) -> Result<u64> {
    input.seek_to(0)?;
    let file_bytes = input.remaining().unwrap_or(0);
    let (mut extents, mut bytes) = (Vec::<Span>::new(), 0);
    for run in &table.runs {
        let stated = run.extent();
        let stored = stated.start.min(file_bytes)..stated.end.min(file_bytes);
        bytes += stored.end - stored.start;
        ensure!(bytes <= file_bytes, "claims more sound than it has bytes");
        match extents.last_mut() {
            Some(last) if last.end == stored.start => last.end = stored.end,
            _ => extents.push(stored),
        }
        if stated.end > file_bytes {
            metadata.add_fault("is truncated: its index lists more sound than it holds");
            break;
        }
    }
    input.gather(extents);
    Ok(bytes)
}

/// Builds an MP4 file that has only the header and the tags of this one.
fn without_tracks(input: &mut Input, moov: &Span) -> Result<Vec<u8>> {
    let boxed =
        |name: &[u8; 4], body: &[u8]| [&(8 + body.len() as u32).to_be_bytes(), name, body].concat();
    let mut children = Vec::new();
    for name in [b"mvhd", b"udta"] {
        children.extend(boxes::read(input, moov, &[name])?.iter().flat_map(|it| boxed(name, it)));
    }
    Ok([boxed(b"ftyp", b"isom\0\0\0\0"), boxed(b"moov", &children)].concat())
}

/// Rejects absurd packet counts, as Symphonia iterates over every packet that a fragment claims.
fn check_fragments(input: &mut Input, file: &Span) -> Result<()> {
    let mut packets = 0;
    for fragment in boxes::list(input, file, b"moof", usize::MAX)? {
        for track in boxes::list(input, &fragment, b"traf", usize::MAX)? {
            for run in boxes::list(input, &track, b"trun", usize::MAX)? {
                let count = FullBox::read(input, &run, &[]).and_then(|run| run.fields().u32());
                packets += u64::from(count.unwrap_or(0));
                ensure!(packets <= file.end, "claims {packets} packets, more than it has bytes");
            }
        }
    }
    Ok(())
}
