//! Writes a stream's bytes into a container.

use anyhow::{Context, Result};

use super::container::Container;
use super::envelope::{Contents, Envelope, PiecePlace};
use super::formats::{adx, aiff, au, aud, bare, brr, dsp, vag, voc, wav, xa};
use super::output::Output;
use super::sound::Length;
use super::stream::SoundSize;
use crate::codec::Squeezer;

/// Writes smaller than this are gathered first.
const SMALL_BYTES: usize = 16 * 1024;

fn envelope_for(
    container: Container,
    contents: Contents,
    can_rewrite: bool,
) -> Result<Box<dyn Envelope>> {
    let coded = || contents.stream.as_coded().context("this kind of file needs a codec");
    Ok(match container {
        Container::Wav => Box::new(wav::WavEnvelope::new(contents, can_rewrite)?),
        Container::Aifc => Box::new(aiff::AiffEnvelope::new(contents)?),
        Container::Adx => Box::new(adx::AdxEnvelope::new(coded()?, contents)),
        Container::Au => Box::new(au::AuEnvelope::new(coded()?, contents)?),
        Container::Aud => Box::new(aud::AudEnvelope::new(contents)?),
        Container::Brr => Box::new(brr::BrrEnvelope::new(contents)?),
        Container::Dsp => Box::new(dsp::DspEnvelope::new(coded()?, contents)),
        Container::Vag => Box::new(vag::VagEnvelope::new(contents)),
        Container::Voc => Box::new(voc::VocEnvelope::new(coded()?, contents)?),
        Container::Xa => Box::new(xa::XaEnvelope::new(contents)),
        Container::Bin => Box::new(bare::Untouched),
        _ => Box::new(bare::ForTheChip::new(contents.stream)),
    })
}

pub struct ContainerWriter {
    output: Output,
    envelope: Box<dyn Envelope>,
    squeezer: Option<Squeezer>,
    /// What the envelope has yet to wrap. A whole piece waits too, in case it is the last.
    unwrapped: Vec<u8>,
    pieces: u64,
    gathered: Vec<u8>,
    bytes: u64,
    /// Whether the header gives a size.
    is_sized: bool,
}

impl ContainerWriter {
    /// Refuses at once a length that the container cannot hold.
    pub fn new(mut output: Output, container: Container, contents: Contents) -> Result<Self> {
        let name = output.name().to_owned();
        let envelope =
            envelope_for(container, contents, output.can_rewrite()).context(name.clone())?;
        if envelope.needs_the_sound() {
            output.make_rewritable()?;
        }
        let expected = contents.length.frames().map(|frames| SoundSize {
            frames,
            ..contents.stream.size_of(envelope.padded(frames.min(1 << 62)))
        });
        let exact = expected.filter(|_| matches!(contents.length, Length::Exact(_)));
        Ok(ContainerWriter {
            gathered: envelope
                .header(expected)
                .and_then(|_| envelope.header(exact))
                .context(name)?,
            is_sized: output.can_rewrite() || exact.is_some(),
            squeezer: contents.stream.squeezer(),
            output,
            envelope,
            unwrapped: Vec::new(),
            pieces: 0,
            bytes: 0,
        })
    }

    /// How many frames must follow `frames` for the file to end as its players need it.
    pub fn padding_after(&self, frames: u64) -> u64 {
        self.envelope.padded(frames) - frames
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let Some(squeezer) = &mut self.squeezer else { return self.write_as_it_is(bytes) };
        let mut squeezed = Vec::new();
        squeezer.squeeze(bytes, &mut squeezed);
        self.write_as_it_is(&squeezed)
    }

    fn write_as_it_is(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes += bytes.len() as u64;
        let goes_directly = match self.envelope.piece_bytes() {
            None => bytes.len() >= SMALL_BYTES,
            Some(piece_bytes) => {
                self.unwrapped.extend(bytes);
                let ready = self.unwrapped.len().saturating_sub(1) / piece_bytes * piece_bytes;
                for piece in self.unwrapped[..ready].chunks_mut(piece_bytes) {
                    let place = PiecePlace { index: self.pieces, is_last: false };
                    self.envelope.wrap(piece, place, &mut self.gathered);
                    self.pieces += 1;
                }
                self.unwrapped.drain(..ready);
                return self.flush_from(4 * SMALL_BYTES);
            }
        };
        if goes_directly {
            self.flush_from(1)?;
            return self.output.write(bytes);
        }
        self.gathered.extend(bytes);
        self.flush_from(4 * SMALL_BYTES)
    }

    fn flush_from(&mut self, min_bytes: usize) -> Result<()> {
        if self.gathered.len() >= min_bytes {
            self.output.write(self.gathered.drain(..).as_slice())?;
        }
        Ok(())
    }

    /// Completes a file of `frames` frames, which has yet to be committed.
    pub fn finish(mut self, frames: u64) -> Result<Output> {
        if let Some(squeezer) = self.squeezer {
            squeezer.finish(&mut self.gathered);
        }
        if !self.unwrapped.is_empty() {
            let place = PiecePlace { index: self.pieces, is_last: true };
            self.envelope.wrap(&mut self.unwrapped, place, &mut self.gathered);
        }
        let size = SoundSize { frames, bytes: self.bytes };
        self.gathered.extend(self.envelope.trailer(self.is_sized.then_some(size)));
        self.flush_from(1)?;
        if self.output.can_rewrite() {
            let header = self.envelope.header(Some(size));
            self.output.rewrite_start(&header.with_context(|| self.output.name().to_owned())?)?;
        }
        Ok(self.output)
    }
}
