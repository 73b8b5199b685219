//! CD-ROM XA sound in the sectors of a disc, as the PlayStation streams it.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};

use crate::file::envelope::{Contents, Envelope, PiecePlace};
use crate::file::input::Input;
use crate::file::metadata::Metadata;
use crate::file::sound::{Length, Sound};
use crate::file::stream::{Coded, Stream, codec};
use crate::file::wrapped::{Unwrapped, Unwrapper};

/// The only two that a sector can state.
pub const RATES: [u32; 2] = [37_800, 18_900];

const SYNC: [u8; 12] = [0, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0];
const SECTOR_BYTES: usize = 2352;
/// The sync, the address and the mode, which many tools leave out.
const LEAD_BYTES: usize = 16;
/// File, channel, submode and coding, twice.
const SUBHEADER_BYTES: usize = 8;
const GROUP_BYTES: usize = 128;
const GROUP_SAMPLES: u64 = 224;
const GROUPS: usize = 18;
/// What Windows puts before the sectors when it copies such a file from a disc.
const RIFF_BYTES: usize = 44;

/// The bits of the submode.
const VIDEO: u8 = 0x02;
const AUDIO: u8 = 0x04;
const DATA: u8 = 0x08;
const FORM_2: u8 = 0x20;
const REAL_TIME: u8 = 0x40;
const END_OF_FILE: u8 = 0x80;
/// The bits of the coding.
const STEREO: u8 = 0x01;
const HALF_RATE: u8 = 0x04;
const EIGHT_BITS: u8 = 0x10;

/// A disc interleaves several streams, and each sector says which it belongs to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct XaStream {
    file: u8,
    channel: u8,
    coding: u8,
}

/// `sector` starts at its subheader.
fn sound_in(sector: &[u8]) -> Option<(XaStream, &[u8])> {
    let &[file, channel, submode, coding] = sector.first_chunk()?;
    let groups = sector.get(SUBHEADER_BYTES..SUBHEADER_BYTES + GROUPS * GROUP_BYTES)?;
    let stream = XaStream { file, channel, coding: coding & (STEREO | HALF_RATE | EIGHT_BITS) };
    (submode & (VIDEO | AUDIO | DATA) == AUDIO).then_some((stream, groups))
}

/// The bytes before the first sector, those before each subheader, and the first stream.
fn find_sound(head: &[u8]) -> Option<(usize, usize, XaStream)> {
    let start =
        if head.starts_with(b"RIFF") && head.get(8..12) == Some(b"CDXA") { RIFF_BYTES } else { 0 };
    let sectors = head.get(start..)?;
    let lead = if sectors.starts_with(&SYNC) { LEAD_BYTES } else { 0 };
    // Without a sync there is no signature, but much is written twice.
    let is_doubled = |bytes: &[u8]| bytes[..4] == bytes[4..8];
    let mut sectors = sectors.chunks_exact(SECTOR_BYTES - LEAD_BYTES + lead).map(|it| &it[lead..]);
    let first = sectors.find(|it| sound_in(it).is_some() || (lead == 0 && !is_doubled(it)))?;
    let (stream, groups) = sound_in(first)?;
    let is_convincing = is_doubled(first)
        && first[2] & FORM_2 != 0
        && first[3] & 0xAA == 0
        && groups.chunks(GROUP_BYTES).all(|it| is_doubled(it) && is_doubled(&it[8..]));
    (lead > 0 || is_convincing).then_some((start, lead, stream))
}

pub fn recognises(head: &[u8]) -> bool {
    find_sound(head).is_some()
}

pub fn read_header(input: &mut Input, _: &mut Metadata) -> Result<Sound> {
    let found = find_sound(input.peek(crate::file::recognition::HEAD_BYTES)?);
    let (start, lead, played) = found.context("has no XA sound")?;
    ensure!(played.coding & EIGHT_BITS == 0, "holds XA of 8 bits; only that of 4 is supported");
    input.skip(start as u64)?;
    let channels = 1 + usize::from(played.coding & STEREO);
    let rate = RATES[usize::from(played.coding & HALF_RATE != 0)];
    let stream = Stream::coded(Coded::checked(codec("xa"), rate, channels)?, channels);
    let sectors = XaSectors { lead, played, others: BTreeSet::new() };
    Ok(Sound::Wrapped(stream, Box::new(sectors), Length::Unknown))
}

struct XaSectors {
    lead: usize,
    played: XaStream,
    others: BTreeSet<XaStream>,
}

impl XaSectors {
    fn sector_bytes(&self) -> usize {
        SECTOR_BYTES - LEAD_BYTES + self.lead
    }
}

impl Unwrapper for XaSectors {
    fn next(&mut self, input: &mut Input, bytes: &mut Vec<u8>) -> Result<Unwrapped> {
        let sector = input.read_up_to(self.sector_bytes())?;
        match sector.get(self.lead..).and_then(sound_in) {
            Some((stream, groups)) if stream == self.played => bytes.extend(groups),
            Some((stream, _)) => drop(self.others.insert(stream)),
            None => {}
        }
        Ok(match sector.len() {
            0 => Unwrapped::End,
            length if length < self.sector_bytes() => Unwrapped::CutShort,
            _ => Unwrapped::Bytes,
        })
    }

    fn fault(&self) -> Option<String> {
        let (count, step) = (1 + self.others.len(), self.sector_bytes());
        (count > 1).then(|| {
            format!(
                "interleaves {count} streams, of which only the first was read; \
                 decode --offset reaches the others in steps of {step} bytes"
            )
        })
    }
}

pub struct XaEnvelope {
    coding: u8,
    sector_frames: u64,
}

impl XaEnvelope {
    pub fn new(contents: Contents) -> XaEnvelope {
        let Stream { rate, channels, .. } = *contents.stream;
        let is_slow = rate < RATES[0].midpoint(RATES[1]);
        XaEnvelope {
            coding: if channels == 2 { STEREO } else { 0 } | if is_slow { HALF_RATE } else { 0 },
            sector_frames: GROUPS as u64 * GROUP_SAMPLES / channels as u64,
        }
    }
}

impl Envelope for XaEnvelope {
    /// vgmstream knows a file by its first three sectors.
    fn padded(&self, frames: u64) -> u64 {
        frames.max(3 * self.sector_frames).next_multiple_of(self.sector_frames)
    }

    fn piece_bytes(&self) -> Option<usize> {
        Some(GROUPS * GROUP_BYTES)
    }

    /// The checksum at a sector's end is optional in this form, and stays zero.
    fn wrap(&mut self, groups: &mut [u8], place: PiecePlace, file: &mut Vec<u8>) {
        const A_SECOND: u64 = 75;
        const MODE: u8 = 2;
        // A disc's first sector is at two seconds, and its address is in decimal digits.
        let sector = place.index + 2 * A_SECOND;
        let address = [sector / A_SECOND / 60 % 100, sector / A_SECOND % 60, sector % A_SECOND];
        let submode = AUDIO | FORM_2 | REAL_TIME | if place.is_last { END_OF_FILE } else { 0 };
        let end = file.len() + SECTOR_BYTES;
        file.extend(SYNC);
        file.extend(address.map(|part| (part / 10 * 16 + part % 10) as u8));
        file.push(MODE);
        file.extend([1, 0, submode, self.coding].repeat(2));
        file.extend_from_slice(groups);
        file.resize(end, 0);
    }
}
