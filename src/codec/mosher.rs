//! Mixes the steps or the codes of one stream into the bytes of another of the same format.

use super::format::Format;
use super::registry::Codec;
use super::scheme::{Blend, MoshChunk, Share};
use super::stream::{Cursor, Intake, Layout, Options};

/// What is taken from the other stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mosh {
    /// Only where they are fields of the stream. A running step is the decoder's to graft.
    Steps,
    Codes,
}

/// Only `new` allocates. How the streams are split over calls changes nothing.
pub struct Mosher {
    codec: Codec,
    options: Options,
    layout: Layout,
    cursor: Cursor,
    blend: Blend,
    ours: Intake,
    theirs: Intake,
}

impl Mosher {
    pub fn new(format: &Format) -> Mosher {
        Mosher {
            codec: format.codec,
            options: format.options(),
            layout: format.layout(),
            cursor: Cursor::start(&format.layout()),
            blend: Blend::default(),
            ours: Intake::new(),
            theirs: Intake::new(),
        }
    }

    pub fn restart(&mut self, format: &Format) {
        (self.codec, self.options, self.layout) = (format.codec, format.options(), format.layout());
        (self.cursor, self.blend) = (Cursor::start(&self.layout), Blend::default());
    }

    /// Takes the same stretch of both streams, as their encoders gave it.
    pub fn mosh(&mut self, mosh: Mosh, share: Share, mut ours: &mut [u8], mut theirs: &[u8]) {
        let (layout, spec) = (&self.layout, self.codec.spec());
        self.blend.share = share;
        let chunk = Intake::CHUNK + if layout.is_coded_whole { layout.block().bytes } else { 0 };
        while let Some(codes) =
            self.cursor.readable(layout, chunk.min(ours.len()).min(theirs.len()))
        {
            let extents = [self.cursor.header(layout), codes];
            let length = extents[0].bytes + codes.bytes;
            let (piece, their_piece);
            ((piece, ours), (their_piece, theirs)) =
                (ours.split_at_mut(length), theirs.split_at(length));
            self.cursor.advance(layout, codes);
            if share == Share::NONE {
                continue;
            }
            piece.clone_into(&mut self.ours.bytes);
            their_piece.clone_into(&mut self.theirs.bytes);
            let (header, codes) = self.ours.open(layout, 0, extents);
            let (their_header, their_codes) = self.theirs.open(layout, 0, extents);
            let take = if mosh == Mosh::Steps { spec.take_steps } else { spec.take_codes };
            let blend = &mut self.blend;
            take(&self.options, MoshChunk { header, codes, their_header, their_codes, blend });
            self.ours.close(layout, 0, extents);
            piece.copy_from_slice(&self.ours.bytes);
        }
    }
}
