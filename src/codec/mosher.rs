//! Moshing: mixes the steps or the codes of another stream into ours, which has the same format.

use super::format::Format;
use super::registry::Codec;
use super::scheme::{FieldMixer, MixAmount, MoshChunk};
use super::stream::{ByteBuffer, Cursor, Layout, Options};

/// Which fields a mosh takes from the other stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mosh {
    /// The step sizes, if the stream states them. A step that the decoder adapts from past codes is
    /// not in the bytes, and is mixed through a `StepSource` instead.
    Steps,
    Codes,
}

/// Unpacks two streams, lets their codec mix them, and repacks ours. Only `new` allocates, and the
/// result does not depend on how the streams are split over calls.
pub struct Mosher {
    codec: Codec,
    options: Options,
    layout: Layout,
    cursor: Cursor,
    mixer: FieldMixer,
    ours: ByteBuffer,
    theirs: ByteBuffer,
}

impl Mosher {
    pub fn new(format: &Format) -> Mosher {
        Mosher {
            codec: format.codec,
            options: format.options(),
            layout: format.layout(),
            cursor: Cursor::start(&format.layout()),
            mixer: FieldMixer::default(),
            ours: ByteBuffer::new(),
            theirs: ByteBuffer::new(),
        }
    }

    pub fn restart(&mut self, format: &Format) {
        self.codec = format.codec;
        self.options = format.options();
        self.layout = format.layout();
        self.cursor = Cursor::start(&self.layout);
        self.mixer = FieldMixer::default();
    }

    /// Mixes `theirs` into `ours`. Both must cover the same span, as their encoders wrote it.
    pub fn mosh(&mut self, mosh: Mosh, amount: MixAmount, mut ours: &mut [u8], mut theirs: &[u8]) {
        let layout = &self.layout;
        let spec = self.codec.spec();
        self.mixer.amount = amount;
        let limit =
            ByteBuffer::CHUNK + if layout.is_coded_whole { layout.block().bytes } else { 0 };
        while let Some(codes) =
            self.cursor.readable(layout, limit.min(ours.len()).min(theirs.len()))
        {
            let extents = [self.cursor.header(layout), codes];
            let length = extents[0].bytes + codes.bytes;
            let (our_bytes, our_rest) = ours.split_at_mut(length);
            let (their_bytes, their_rest) = theirs.split_at(length);
            ours = our_rest;
            theirs = their_rest;
            self.cursor.advance(layout, codes);
            if amount == MixAmount::NONE {
                continue;
            }
            our_bytes.clone_into(&mut self.ours.bytes);
            their_bytes.clone_into(&mut self.theirs.bytes);
            let (header, codes) = self.ours.unpack(layout, 0, extents);
            let (their_header, their_codes) = self.theirs.unpack(layout, 0, extents);
            let mix = if mosh == Mosh::Steps { spec.mosh_steps } else { spec.mosh_codes };
            let mixer = &mut self.mixer;
            mix(&self.options, MoshChunk { header, codes, their_header, their_codes, mixer });
            self.ours.repack(layout, 0, extents);
            our_bytes.copy_from_slice(&self.ours.bytes);
        }
    }
}
