//! The sound track of an MP4 or QuickTime (MOV) file.
//!
//! Symphonia reads the tags and decodes the compressed packets. Its own demuxer does not know IMA4,
//! takes all 24-bit PCM for little-endian, and refuses a truncated file or one with a flaw in any
//! other track. So the packets are located here.

mod boxes;
mod edits;
mod sample_entry;
mod sample_table;

use anyhow::{Context, Result, ensure};
use symphonia::core::codecs::audio::well_known::CODEC_ID_VORBIS;

use crate::file::compressed::{Compression, PacketTable, read_mp4_tags};
use crate::file::payload::Payload;
use crate::file::surplus::{COUNT_IS_LOW, next_file_fault};
use crate::file::trim::Trim;
use crate::file::{Input, Metadata};
use boxes::{FullBox, MAX_BOX_BYTES, Span};
use edits::EditList;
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
    entry: SampleEntry,
}

impl SoundTrack {
    fn read(input: &mut Input, span: Span) -> Result<SoundTrack> {
        let id = FullBox::read(input, &span, &[b"tkhd"])?.field_after_dates()?;
        let timescale = FullBox::read(input, &span, &[b"mdia", b"mdhd"])?.field_after_dates()?;
        let stbl = boxes::find(input, &span, &[b"mdia", b"minf", b"stbl"])?;
        let stbl = stbl.context("has no table of its sound: it is cut short or damaged")?;
        let entry = SampleEntry::read(input, &stbl, timescale)?;
        Ok(SoundTrack { span, id, timescale, stbl, entry })
    }
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    input.make_seekable()?;
    input.set_origin();
    let file = 0..input.remaining().unwrap_or(0);
    let moov = find_index(input, &file, metadata)?;
    let track = choose_track(input, &moov, metadata)?;
    let SampleEntry { description, codec } = track.entry;
    let block = match &codec {
        TrackCodec::Joined(format) => format.block(),
        TrackCodec::Packets(..) => None,
    };
    let mut table = SampleTable::read(input, &track.stbl, block)?;
    if table.lacks_durations {
        metadata.add_fault(COUNT_IS_LOW);
    }
    let mvex = boxes::find(input, &moov, &[b"mvex"])?;
    if let Some(Err(cause)) =
        mvex.as_ref().map(|it| table.add_fragments(input, &file, it, track.id))
    {
        metadata.add_fault(format!("was read up to a damaged fragment: {cause}"));
    }
    let edits = EditList::read(input, &moov, &track.span, track.timescale).unwrap_or_default();
    let tagged = read_mp4_tags(without_tracks(input, &moov)?, description.rate, metadata);
    let bytes = gather(input, &mut table, metadata)?;

    let timed = Some(table.total_ticks).filter(|&ticks| ticks > 0 && !table.lacks_durations);
    let stored = block.map(|block| bytes.div_ceil(block.bytes).saturating_mul(block.frames));
    // The edit list counts Vorbis's first packet, which only primes the decoder.
    let is_vorbis = matches!(codec, TrackCodec::Packets(CODEC_ID_VORBIS, _));
    let priming = if is_vorbis { table.packet_ticks } else { 0 };
    let trim_at = move |rate: u32| {
        let trim = edits.trim(tagged, rate, stored.or(timed.filter(|_| track.timescale == rate)));
        // Fragments add sound that the index does not count.
        let frames = trim.frames.filter(|_| mvex.is_none());
        Trim { delay: trim.delay.saturating_sub(priming), frames }
    };
    let payload = match codec {
        TrackCodec::Joined(format) => format.open(input, None, None, metadata)?,
        TrackCodec::Packets(codec, configuration) => {
            let packets = PacketTable::new(codec, &description, configuration, table.packets());
            Payload::compressed(Compression::Packets(packets), Vec::new(), None)
        }
    };
    Ok(Payload::Trimmed(Box::new(payload), Box::new(trim_at)))
}

fn find_index(input: &mut Input, file: &Span, metadata: &mut Metadata) -> Result<Span> {
    let moov = boxes::find(input, file, &[b"moov"])?;
    let moov = moov.context("is MP4 without its index (`moov`): it is cut short or damaged")?;
    let bytes = moov.end - moov.start;
    ensure!(bytes <= MAX_BOX_BYTES, "its index has {bytes} bytes; the limit is 32 MiB");
    let is_compressed = boxes::find(input, &moov, &[b"cmov"])?.is_some();
    ensure!(!is_compressed, "is a QuickTime file with a compressed index, which is not supported");
    if let Some(second) =
        boxes::list(input, file, b"ftyp", 2)?.get(1).filter(|_| !input.is_embedded)
    {
        metadata.add_fault(next_file_fault(second.start - 8));
    }
    Ok(moov)
}

/// Takes the first track of sound that we can decode. If there is none, the error is the first's.
fn choose_track(input: &mut Input, moov: &Span, metadata: &mut Metadata) -> Result<SoundTrack> {
    let mut spans = boxes::list(input, moov, b"trak", MAX_TRACKS)?;
    spans.retain(|track| {
        let handler = FullBox::read(input, track, &[b"mdia", b"hdlr"]);
        handler.is_ok_and(|handler| handler.fields().rest().get(4..8) == Some(b"soun"))
    });
    metadata.add_track_count(spans.len());
    let mut tracks = spans.into_iter().map(|span| SoundTrack::read(input, span));
    let first = tracks.next().context("is MP4 or MOV without a track of sound")?;
    first.or_else(|error| tracks.find_map(Result::ok).ok_or(error))
}

/// Makes `input` the track's packets alone, and returns their size. In a truncated file, `table`
/// keeps only the runs that are whole.
fn gather(input: &mut Input, table: &mut SampleTable, metadata: &mut Metadata) -> Result<u64> {
    input.seek_to(0)?;
    let file_bytes = input.remaining().unwrap_or(0);
    let (mut extents, mut bytes) = (Vec::<Span>::new(), 0);
    let whole_runs = table.runs.iter().take_while(|run| run.extent().end <= file_bytes).count();
    for run in table.runs.iter().take(whole_runs + 1) {
        let stated = run.extent();
        let stored = stated.start.min(file_bytes)..stated.end.min(file_bytes);
        bytes += stored.end - stored.start;
        ensure!(bytes <= file_bytes, "claims more sound than it has bytes");
        match extents.last_mut() {
            Some(last) if last.end == stored.start => last.end = stored.end,
            _ => extents.push(stored),
        }
    }
    if whole_runs < table.runs.len() {
        metadata.add_fault("is truncated: its index lists more sound than it holds");
        table.runs.truncate(whole_runs);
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
