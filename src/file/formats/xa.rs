//! CD-ROM XA audio in disc sectors, as the PlayStation streams it. A sector has a sync pattern, an
//! address, a mode, a subheader and 18 sound groups of ADPCM.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};

use crate::file::demuxer::{DemuxEvent, Demuxer};
use crate::file::muxer::{Contents, Muxer, PacketPosition};
use crate::file::payload::{Length, Payload};
use crate::file::{Input, Metadata, StreamInfo};

/// The only two sample rates that a subheader can state, in Hz.
pub const RATES: [u32; 2] = [37_800, 18_900];

const SYNC: [u8; 12] = [0, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0];
const SECTOR_BYTES: usize = 2352;
/// The size of the sync pattern, address and mode, which many tools leave out.
const PREFIX_BYTES: usize = 16;
const BODY_BYTES: usize = SECTOR_BYTES - PREFIX_BYTES;
/// The subheader holds file number, channel number, submode and coding info, twice.
const SUBHEADER_BYTES: usize = 8;
const GROUP_BYTES: usize = 128;
const GROUP_SAMPLES: u64 = 224;
const GROUPS: usize = 18;
/// The size of the RIFF header that Windows adds when it copies an XA file from a disc.
const RIFF_BYTES: usize = 44;

/// The bits of the submode byte.
const VIDEO: u8 = 0x02;
const AUDIO: u8 = 0x04;
const DATA: u8 = 0x08;
const FORM_2: u8 = 0x20;
const REAL_TIME: u8 = 0x40;
const END_OF_FILE: u8 = 0x80;
/// The bits of the coding info byte.
const STEREO: u8 = 0x01;
const HALF_RATE: u8 = 0x04;
const EIGHT_BITS: u8 = 0x10;

/// Identifies one of the streams that a disc interleaves sector by sector.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct XaStream {
    file: u8,
    channel: u8,
    coding: u8,
}

/// The stream and sound groups of an audio sector. `sector` must start at its subheader.
fn parse_sector(sector: &[u8]) -> Option<(XaStream, &[u8])> {
    let &[file, channel, submode, coding] = sector.first_chunk()?;
    let groups = sector.get(SUBHEADER_BYTES..SUBHEADER_BYTES + GROUPS * GROUP_BYTES)?;
    let stream = XaStream { file, channel, coding: coding & (STEREO | HALF_RATE | EIGHT_BITS) };
    (submode & (VIDEO | AUDIO | DATA) == AUDIO).then_some((stream, groups))
}

/// Returns the first sector's offset, the bytes before each subheader, and the first audio stream.
fn find_audio(head: &[u8]) -> Option<(usize, usize, XaStream)> {
    let is_riff = head.starts_with(b"RIFF") && head.get(8..12) == Some(b"CDXA");
    let start = if is_riff { RIFF_BYTES } else { 0 };
    let sectors = head.get(start..)?;
    let prefix = if sectors.starts_with(&SYNC) { PREFIX_BYTES } else { 0 };
    // Without a sync pattern, a sector is known by its subheader and group headers being doubled.
    let is_doubled = |bytes: &[u8]| bytes[..4] == bytes[4..8];
    let mut sectors = sectors.chunks_exact(prefix + BODY_BYTES).map(|sector| &sector[prefix..]);
    let is_invalid = |sector: &[u8]| prefix == 0 && !is_doubled(sector);
    let first = sectors.find(|sector| parse_sector(sector).is_some() || is_invalid(sector))?;
    let (stream, groups) = parse_sector(first)?;
    let is_plausible = is_doubled(first)
        && first[2] & FORM_2 != 0
        // The mask has the reserved bits of the coding info, which must be zero.
        && first[3] & 0xAA == 0
        && groups.chunks(GROUP_BYTES).all(|it| is_doubled(it) && is_doubled(&it[8..]));
    (prefix > 0 || is_plausible).then_some((start, prefix, stream))
}

pub fn probe(head: &[u8]) -> bool {
    find_audio(head).is_some()
}

pub fn read_header(input: &mut Input, _: &mut Metadata) -> Result<Payload> {
    let found = find_audio(input.peek(crate::file::probe::PROBE_BYTES)?);
    let (start, prefix, selected) = found.context("has no XA sound")?;
    ensure!(selected.coding & EIGHT_BITS == 0, "holds XA of 8 bits; only that of 4 is supported");
    input.skip(start as u64)?;
    let channels = 1 + usize::from(selected.coding & STEREO);
    let rate = RATES[usize::from(selected.coding & HALF_RATE != 0)];
    let stream = StreamInfo::for_codec("xa", rate, channels)?;
    let sectors = XaDemuxer { prefix, selected, others: BTreeSet::new() };
    Ok(Payload::Demuxed(stream, Box::new(sectors), Length::Unknown))
}

/// Extracts the sound groups of the `selected` stream, and notes the `others` for a warning.
struct XaDemuxer {
    prefix: usize,
    selected: XaStream,
    others: BTreeSet<XaStream>,
}

impl Demuxer for XaDemuxer {
    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<DemuxEvent> {
        let sector = input.read_up_to(self.prefix + BODY_BYTES)?;
        match sector.get(self.prefix..).and_then(parse_sector) {
            Some((stream, groups)) if stream == self.selected => bytes.extend(groups),
            Some((stream, _)) => drop(self.others.insert(stream)),
            None => {}
        }
        Ok(match sector.len() {
            0 => DemuxEvent::End,
            length if length < self.prefix + BODY_BYTES => DemuxEvent::Truncated,
            _ => DemuxEvent::Bytes,
        })
    }

    fn fault(&self) -> Option<String> {
        let count = 1 + self.others.len();
        let step = self.prefix + BODY_BYTES;
        let message = format!(
            "interleaves {count} streams, of which only the first was read; \
                 decode --offset reaches the others in steps of {step} bytes"
        );
        (count > 1).then_some(message)
    }
}

pub struct XaMuxer {
    coding: u8,
    sector_frames: u64,
}

impl XaMuxer {
    pub fn new(contents: Contents) -> XaMuxer {
        let StreamInfo { rate, channels, .. } = *contents.stream;
        let is_half_rate = rate < RATES[0].midpoint(RATES[1]);
        XaMuxer {
            coding: if channels == 2 { STEREO } else { 0 }
                | if is_half_rate { HALF_RATE } else { 0 },
            sector_frames: GROUPS as u64 * GROUP_SAMPLES / channels as u64,
        }
    }
}

impl Muxer for XaMuxer {
    /// Pads to whole sectors, and to at least the three by which vgmstream recognises a file.
    fn padded_frames(&self, frames: u64) -> u64 {
        frames.max(3 * self.sector_frames).next_multiple_of(self.sector_frames)
    }

    fn packet_bytes(&self) -> Option<usize> {
        Some(GROUPS * GROUP_BYTES)
    }

    /// Writes one sector. Its checksum is optional in Form 2, and stays zero.
    fn write_packet(&mut self, groups: &mut [u8], position: PacketPosition, file: &mut Vec<u8>) {
        const SECTORS_PER_SECOND: u64 = 75;
        const MODE: u8 = 2;
        // Addresses are minute, second and sector in BCD, and a disc starts at two seconds.
        let seconds = 2 + position.index / SECTORS_PER_SECOND;
        let address = [seconds / 60 % 100, seconds % 60, position.index % SECTORS_PER_SECOND];
        let submode = AUDIO | FORM_2 | REAL_TIME | if position.is_last { END_OF_FILE } else { 0 };
        let end = file.len() + SECTOR_BYTES;
        file.extend(SYNC);
        file.extend(address.map(|field| (field / 10 * 16 + field % 10) as u8));
        file.push(MODE);
        file.extend([1, 0, submode, self.coding].repeat(2));
        file.extend_from_slice(groups);
        file.resize(end, 0);
    }
}
