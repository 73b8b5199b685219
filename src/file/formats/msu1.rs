//! An audio track of the MSU-1, a SNES expansion: a loop's start, then CD audio. It is named
//! `.pcm`.

use anyhow::Result;

use crate::file::fields::FieldReader;
use crate::file::payload::{Payload, PayloadEnd};
use crate::file::{Endian, Input, Metadata, Pcm, SampleLoop, StreamInfo};

const MAGIC: &[u8; 4] = b"MSU1";

pub fn probe(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

pub fn read_header(input: &mut Input, metadata: &mut Metadata) -> Result<Payload> {
    input.skip(MAGIC.len() as u64)?;
    let loop_start = FieldReader::new(&input.read_up_to(4)?, Endian::Little).u32()?;
    let stream = StreamInfo::pcm(44_100, 2, Pcm::I16, Endian::Little);
    // The game decides whether a track repeats. One that does not has a start of zero.
    if loop_start > 0 {
        input.make_seekable()?;
        let frames = stream.frames_in(input.remaining().unwrap_or(0));
        metadata.loops.extend(SampleLoop::forward(loop_start.into()..frames));
    }
    Ok(Payload::Contiguous(stream, PayloadEnd::default()))
}
