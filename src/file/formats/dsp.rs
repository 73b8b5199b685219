//! The GameCube's and the Wii's DSP files: one channel, with its codebook and its loop.

use std::ops::Range;

use anyhow::{Context, Result, bail};

use crate::file::envelope::{Contents, Envelope, Excerpt, PiecePlace};
use crate::file::fields::{Fields, big_halves, big_samples, big_words};
use crate::file::input::Input;
use crate::file::metadata::{Metadata, SampleLoop};
use crate::file::pcm::Endian;
use crate::file::sound::{Sound, SoundEnd};
use crate::file::stream::{Coded, RATES, SoundSize, Stream, codec};

const HEADER_BYTES: usize = 96;
const BLOCK_BYTES: usize = 8;
const BLOCK_FRAMES: u64 = 14;
const BLOCK_NIBBLES: u64 = 16;
const COEFFICIENTS: usize = 16;

/// The console counts nibbles, and the first two of each block are its header.
fn address_of(frame: u64) -> u64 {
    frame / BLOCK_FRAMES * BLOCK_NIBBLES + 2 + frame % BLOCK_FRAMES
}

fn frame_at(address: u32) -> u64 {
    let address = u64::from(address);
    address / BLOCK_NIBBLES * BLOCK_FRAMES + (address % BLOCK_NIBBLES).saturating_sub(2)
}

struct DspHeader {
    frames: u64,
    rate: u32,
    looped: Option<Range<u64>>,
    coefficients: Vec<i16>,
    history: [i16; 2],
}

/// There is no signature, so the fields must agree with each other. The Switch has them in the
/// other byte order.
fn parse(head: &[u8]) -> Option<DspHeader> {
    let parse_as = |endian| -> Result<_> {
        let mut fields = Fields::new(head, endian);
        let (frames, nibbles, rate) = (u64::from(fields.u32()?), fields.u32()?, fields.u32()?);
        let (loops, format) = (fields.u16()?, fields.u16()?);
        let (start, last, _current) = (fields.u32()?, fields.u32()?, fields.u32()?);
        let (coefficients, gain, first_header) =
            (fields.i16s(COEFFICIENTS)?, fields.u16()?, fields.u16()?);
        let history = [fields.i16()?, fields.i16()?];
        let agrees = frames > 0
            && frame_at(nibbles).abs_diff(frames) <= 2 * BLOCK_FRAMES
            && RATES.contains(&rate)
            && (loops <= 1 && format == 0 && gain == 0 && first_header < 0x80);
        let looped = (loops == 1).then(|| frame_at(start)..frames.min(frame_at(last) + 1));
        Ok(agrees.then_some(DspHeader { frames, rate, looped, coefficients, history }))
    };
    [Endian::Big, Endian::Little].into_iter().find_map(|endian| parse_as(endian).ok()?)
}

pub fn recognises(head: &[u8]) -> bool {
    head.len() > HEADER_BYTES && parse(head).is_some()
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Sound> {
    let header = parse(&input.read_up_to(HEADER_BYTES)?).context("is not a DSP file")?;
    if parse(input.peek(HEADER_BYTES)?).is_some_and(|next| next.frames == header.frames) {
        bail!("is a DSP file of several channels, which is not supported");
    }
    let mut coded = Coded::checked(codec("dsp"), header.rate, 1)?;
    coded.codebook = Some(codec("dsp").codebook(2, &header.coefficients)?);
    coded.history = header.history;
    metadata.loops.extend(header.looped.and_then(SampleLoop::forward));
    let end = SoundEnd { frames: Some(header.frames), ..SoundEnd::default() };
    Ok(Sound::Bytes(Stream::coded(coded, 1), end))
}

/// The header tells the console the decoder's state at the start and at the loop, so a loop may
/// start on any sample.
pub struct DspEnvelope {
    coded: Coded,
    looped: Option<Range<u64>>,
    before_the_loop: Excerpt,
    /// Those of the first block and of the loop's.
    block_headers: [u8; 2],
}

impl DspEnvelope {
    pub fn new(coded: &Coded, contents: Contents) -> DspEnvelope {
        let looped = contents.first_loop();
        let start = looped.as_ref().map_or(0, |frames| frames.start);
        let before_the_loop = Excerpt::new(coded, start.saturating_sub(2)..start);
        DspEnvelope { coded: coded.clone(), looped, before_the_loop, block_headers: [0; 2] }
    }
}

impl Envelope for DspEnvelope {
    fn header(&self, size: Option<SoundSize>) -> Result<Vec<u8>> {
        let frames = size.map_or(0, |size| size.frames).max(1);
        let nibbles = u32::try_from(address_of(frames - 1) + 1);
        let nibbles = nibbles.ok().context("DSP holds at most 2 GiB")?;
        let played = self.looped.clone().unwrap_or(0..frames);
        let [start, last, first] =
            [played.start, played.end - 1, 0].map(|it| address_of(it) as u32);
        let mut header = big_words(&[frames as u32, nibbles, self.coded.format.sample_rate]);
        header.extend(big_halves(&[self.looped.is_some().into(), 0]));
        header.extend(big_words(&[start, last, first]));

        let mut values = self.coded.tuning().codebook.values().to_vec();
        values.resize(COEFFICIENTS, 0);
        let gain = 0;
        values.extend([gain, self.block_headers[0].into()].iter().chain(&self.coded.history));
        if self.looped.is_some() {
            values.push(self.block_headers[1].into());
            values.extend(
                self.before_the_loop.samples.iter().rev().chain(&self.coded.history).take(2),
            );
        }
        header.extend(big_samples(&values));
        header.resize(HEADER_BYTES, 0);
        Ok(header)
    }

    fn needs_the_sound(&self) -> bool {
        true
    }

    /// No player takes a file of no samples.
    fn padded(&self, frames: u64) -> u64 {
        frames.max(1)
    }

    fn piece_bytes(&self) -> Option<usize> {
        Some(BLOCK_BYTES)
    }

    fn wrap(&mut self, block: &mut [u8], place: PiecePlace, file: &mut Vec<u8>) {
        let loop_block = self.looped.as_ref().map_or(0, |frames| frames.start / BLOCK_FRAMES);
        for (header, index) in self.block_headers.iter_mut().zip([0, loop_block]) {
            if index == place.index {
                *header = block[0];
            }
        }
        self.before_the_loop.hear(block);
        file.extend_from_slice(block);
    }
}
