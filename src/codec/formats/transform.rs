//! Makes a row of the registry of any `TransformCodec`. One of its frames is one block.

use crate::codec::scheme::{
    Coding, CodingDelay, DecodeChunk, EncodeChunk, FreezeMethod, MoshChunk, Properties, Scheme,
    Waveform, Workspace,
};
use crate::codec::stream::{
    Blocks, FrameFormat, Interleave, NibbleOrder, Options, Packing, Widths,
};
use crate::codec::transform::{
    BandBits, FrameEncoder, MAX_FRAME_BYTES, MoshedField, TransformCodec, mosh_frame, native_tuning,
};
use crate::codec::tuning::{Rules, Tuning};

#[derive(Clone, Copy)]
pub struct TransformScheme(pub &'static dyn TransformCodec);

/// The stream's format, which never changes. All that does is in the `FrameDecoder`.
#[derive(Clone, Copy, PartialEq)]
pub struct PacketLayout {
    format: FrameFormat,
    packets: usize,
}

impl PacketLayout {
    /// Joins a chunk's headers and its interleaved codes into the frame that they came from.
    fn join<'a>(self, header: &[u8], codes: &[u8], frame: &'a mut [u8]) -> &'a mut [u8] {
        let frame = &mut frame[..self.format.bytes()];
        let packets = frame.chunks_mut(self.format.bytes() / self.packets);
        for (index, (packet, header)) in
            packets.zip(header.chunks(header.len() / self.packets)).enumerate()
        {
            let codes = codes.iter().skip(index).step_by(self.packets);
            for (byte, &value) in packet.iter_mut().zip(header.iter().chain(codes)) {
                *byte = value;
            }
        }
        frame
    }

    /// The inverse of `join`.
    fn split(self, frame: &[u8], header: &mut [u8], codes: &mut [u8]) {
        let headers = header.chunks_mut(header.len() / self.packets);
        for (index, (packet, header)) in
            frame.chunks(frame.len() / self.packets).zip(headers).enumerate()
        {
            let codes = codes.iter_mut().skip(index).step_by(self.packets);
            for (byte, &value) in header.iter_mut().chain(codes).zip(packet) {
                *byte = value;
            }
        }
    }
}

impl Workspace for FrameEncoder {
    fn band_bits(&self) -> Option<&BandBits> {
        Some(&self.band_bits)
    }
}

impl TransformScheme {
    fn mosh(&self, options: &Options, field: MoshedField, chunk: MoshChunk) {
        let layout = self.initial_state(options);
        let [ours, theirs] = &mut [[0; MAX_FRAME_BYTES]; 2];
        let ours = layout.join(chunk.header, chunk.codes, ours);
        let theirs = layout.join(chunk.their_header, chunk.their_codes, theirs);
        mosh_frame((self.0, options), (field, chunk.mixer.amount.fraction()), ours, theirs);
        layout.split(ours, chunk.header, chunk.codes);
    }
}

impl Scheme for TransformScheme {
    type State = PacketLayout;
    type Workspace = FrameEncoder;
    const PROPERTIES: Properties = Properties {
        delay: CodingDelay::Long,
        freeze: FreezeMethod::HoldSpectrum,
        waveform: Waveform::Approximate,
        coding: Coding::Transform,
    };

    fn packing(&self, options: &Options) -> Packing {
        let format = self.0.format(options);
        let shape = self.0.shape(format).expect("`format` gives only the codec's own formats");
        let header_bytes = shape.packets * shape.header_bytes;
        Packing {
            widths: Widths::All(8),
            group_codes: format.bytes() - header_bytes,
            group_frames: shape.samples(),
            interleave: if shape.packets == 1 { Interleave::Codes } else { Interleave::Packets },
            blocks: Blocks::Whole(shape.samples()),
            header_bytes,
            signal_delay: shape.delay,
            is_transform: true,
            ..Packing::headerless(options, NibbleOrder::High)
        }
    }

    fn tuning(&self, _: &Options) -> Tuning {
        native_tuning()
    }

    fn initial_state(&self, options: &Options) -> PacketLayout {
        let format = self.0.format(options);
        PacketLayout { format, packets: self.0.shape(format).map_or(1, |shape| shape.packets) }
    }

    fn transform(&self) -> Option<&'static dyn TransformCodec> {
        Some(self.0)
    }

    fn decode(&self, rules: &Rules, layout: &mut PacketLayout, chunk: DecodeChunk) {
        // A stream that ends inside a frame has no samples for it.
        let Some(decoder) = chunk.frame_decoder.filter(|_| !chunk.samples.is_empty()) else {
            return;
        };
        let frame = &mut [0; MAX_FRAME_BYTES];
        let frame = layout.join(chunk.header, chunk.codes, frame);
        decoder.decode((self.0, layout.format), rules, frame, chunk.samples);
    }

    fn encode(
        &self,
        rules: &Rules,
        layout: &mut PacketLayout,
        encoder: &mut FrameEncoder,
        chunk: EncodeChunk,
    ) {
        let frame = &mut [0; MAX_FRAME_BYTES][..layout.format.bytes()];
        encoder.encode((self.0, layout.format), rules, chunk.samples, frame);
        layout.split(frame, chunk.header, chunk.codes);
    }

    /// Each band has a step of its own, so there is none to show.
    fn step_index(&self, _: &PacketLayout) -> usize {
        0
    }

    fn mosh_steps(&self, options: &Options, chunk: MoshChunk) {
        self.mosh(options, MoshedField::Scales, chunk);
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        self.mosh(options, MoshedField::Codes, chunk);
    }
}
