//! The streams that carry the IMA step.

use std::ops::RangeInclusive;

use super::ima::{Form, Ima, LAST_INDEX, TabledIma, Transitions, Variant};
use super::{read_s16le, write_s16le};
use crate::codec::NibbleOrder::{self, High, Low};
use crate::codec::format::StreamOption;
use crate::codec::framing::{Blocks, Interleave, Shape};
use crate::codec::rules::Rules;
use crate::codec::scheme::{Channel, Piece, Run, Scheme, State, Workspace};
use crate::codec::step::{self, Lane, Step};
use crate::codec::{Format, Overflow, Tuning};

pub(in crate::codec) struct ImaStream {
    transitions: &'static Transitions,
    /// `None` leaves it to the format, and low first by default.
    order: Option<NibbleOrder>,
    interleave: Interleave,
    header: Option<Header>,
}

const fn bare(transitions: &'static Transitions, order: NibbleOrder) -> ImaStream {
    ImaStream { transitions, order: Some(order), interleave: Interleave::Codes, header: None }
}

static SHIFT_ADD: Transitions = Transitions::of(Variant::of(Form::ShiftAdd));
static MULTIPLY: Transitions = Transitions::of(Variant::of(Form::Multiply));
static HALF_MULTIPLY: Transitions = Transitions::of(Variant::of(Form::HalfMultiply));
static FLASH: Transitions =
    Transitions::of(Variant { three_bit_moves: [-1, -1, 2, 4], ..SHIFT_ADD.variant });
static DIALOGIC: Transitions = Transitions::of(Variant { twelve_bit: true, ..MULTIPLY.variant });
/// The YM2610's accumulator has no saturation: it wraps at 12 bits.
static YAMAHA: Transitions = Transitions::of(Variant {
    overflow: Overflow::Wrap,
    four_bit_moves: [-1, -1, -1, -1, 2, 5, 7, 9],
    ..DIALOGIC.variant
});

pub(in crate::codec) const IMA: ImaStream = bare(&SHIFT_ADD, High);
pub(in crate::codec) const DVI: ImaStream = ImaStream { order: None, ..IMA };
pub(in crate::codec) const IMA3: ImaStream = bare(&FLASH, High);
pub(in crate::codec) const VOX: ImaStream = bare(&DIALOGIC, High);
pub(in crate::codec) const YM2610A: ImaStream = bare(&YAMAHA, High);
pub(in crate::codec) const WESTWOOD: ImaStream =
    ImaStream { interleave: Interleave::Groups(1), ..bare(&MULTIPLY, Low) };
pub(in crate::codec) const WAV: ImaStream = ImaStream {
    interleave: Interleave::Groups(4),
    header: Some(Header::Wav),
    ..bare(&SHIFT_ADD, Low)
};
pub(in crate::codec) const DK4: ImaStream =
    ImaStream { header: Some(Header::Wav), ..bare(&MULTIPLY, High) };
pub(in crate::codec) const SMJPEG: ImaStream = ImaStream { header: Some(Header::Smjpeg), ..IMA };
pub(in crate::codec) const QUICKTIME: ImaStream = ImaStream {
    interleave: Interleave::Packets,
    header: Some(Header::QuickTime),
    ..bare(&SHIFT_ADD, Low)
};
pub(in crate::codec) const FOUR_X: ImaStream = ImaStream {
    interleave: Interleave::Halves,
    header: Some(Header::FourX),
    ..bare(&HALF_MULTIPLY, Low)
};

/// How a header holds each channel's value and step index.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Header {
    /// s16le and u8; the value is the block's first sample.
    Wav,
    /// s16be and u8.
    Smjpeg,
    /// The top nine bits of the value and seven of the index.
    QuickTime,
    /// All the values as s16le, then all the indices as u16le.
    FourX,
}

pub(super) fn reloaded(value: i32, index: usize) -> Channel {
    Channel::reloaded(value, (index.min(LAST_INDEX) as i32) << Tuning::FRACTION_BITS)
}

impl Header {
    fn frames(self) -> usize {
        usize::from(self == Header::Wav)
    }

    fn blocks(self, native_bits: u8) -> Blocks {
        match self {
            // Up to 256 bytes for each channel.
            Header::Wav => {
                Blocks::Free(if native_bits == 5 { 384 } else { 2016 / usize::from(native_bits) })
            }
            Header::Smjpeg => Blocks::Free(512),
            Header::QuickTime => Blocks::Fixed(64),
            // A fifteenth of a second: one picture of the movie.
            Header::FourX => Blocks::Free(1470),
        }
    }

    /// The state that a decoder in state `running` takes from a header that holds these two.
    fn load(self, running: &Channel, value: i32, index: usize) -> Channel {
        if self != Header::QuickTime {
            return reloaded(value, index);
        }
        let proposed = reloaded(value & !127, index);
        // FFmpeg keeps the low bits that the header has no room for, if the rest agrees.
        let agrees = index == running.position() && (proposed.h1 - running.h1).abs() <= 127;
        if agrees { Channel::reloaded(running.h1, proposed.step) } else { proposed }
    }

    fn read(self, bytes: &[u8], channel: usize) -> (i32, usize) {
        let big_endian = |at: usize| i32::from(i16::from_be_bytes([bytes[at], bytes[at + 1]]));
        match self {
            Header::Wav => (read_s16le(bytes, 2 * channel), bytes[4 * channel + 2].into()),
            Header::Smjpeg => (big_endian(4 * channel), bytes[4 * channel + 2].into()),
            Header::QuickTime => {
                (big_endian(2 * channel), usize::from(bytes[2 * channel + 1] & 127))
            }
            Header::FourX => {
                let index = read_s16le(bytes, bytes.len() / 4 + channel) as u16;
                (read_s16le(bytes, channel), index.into())
            }
        }
    }

    fn write(self, bytes: &mut [u8], channel: usize, state: &Channel) {
        let (value, index) = (state.h1 as i16, state.position() as u8);
        let [high, low] = value.to_be_bytes();
        match self {
            Header::Wav => bytes[4 * channel..][..3].copy_from_slice(&[low, high, index]),
            Header::Smjpeg => bytes[4 * channel..][..3].copy_from_slice(&[high, low, index]),
            Header::QuickTime => {
                bytes[2 * channel..][..2].copy_from_slice(&[high, low & 128 | index])
            }
            Header::FourX => {
                write_s16le(bytes, channel, state.h1);
                write_s16le(bytes, bytes.len() / 4 + channel, index.into());
            }
        }
    }
}

/// Runs `$body` with the fastest step that serves the rules.
macro_rules! with_step {
    ($transitions:expr, $rules:expr, |$step:ident| $body:expr) => {
        if let Some($step) = TabledIma::<true>::new($transitions, $rules) {
            $body
        } else if let Some($step) = TabledIma::<false>::new($transitions, $rules) {
            $body
        } else {
            let $step = Ima::new(&$transitions.variant, $rules);
            $body
        }
    };
}

impl ImaStream {
    fn encode_with(&self, step: &impl Step, state: &mut State, work: &mut Workspace, piece: Piece) {
        let channels = step.rules().channels;
        let mut samples = piece.samples;
        if let Some(header) = self.header.filter(|_| !piece.header.is_empty()) {
            samples = &samples[header.frames() * channels..];
            for (index, running) in state.channels[..channels].iter_mut().enumerate() {
                let exact = header == Header::Wav || work.at_start;
                let value = if exact { piece.samples[index].into() } else { running.h1 };
                let choice = |index: usize| header.load(running, value, index);
                let usual = choice(running.position());
                let chosen =
                    step::open_block(step, work, Lane { samples, index, channels }, usual, &choice);
                header.write(piece.header, index, &chosen);
                *running = chosen;
            }
        }
        step::encode(step, &mut state.channels, work, samples, piece.codes);
    }
}

impl Scheme for ImaStream {
    fn shape(&self, format: &Format) -> Shape {
        let order = self.order.or(format.nibble_order).unwrap_or(Low);
        let bare = Shape { interleave: self.interleave, ..Shape::bare(format, order) };
        let Some(header) = self.header else { return bare };
        Shape {
            blocks: header.blocks(format.codec.spec().native_bits),
            header_bytes: format.channels * if header == Header::QuickTime { 2 } else { 4 },
            header_frames: header.frames(),
            ..bare
        }
    }

    fn tuning(&self, format: &Format) -> Tuning {
        self.transitions.variant.tuning(format.code_bits().into())
    }

    fn option(&self) -> Option<StreamOption> {
        self.order.is_none().then_some(StreamOption::NibbleOrder)
    }

    fn decode(&self, rules: &Rules, state: &mut State, run: Run) {
        let Run { header: bytes, codes, samples } = run;
        let (first, rest) = samples.split_at_mut(samples.len() - codes.len());
        if let Some(header) = self.header.filter(|_| !bytes.is_empty()) {
            for (channel, running) in state.channels[..rules.channels].iter_mut().enumerate() {
                let (value, index) = header.read(bytes, channel);
                *running = header.load(running, value, index);
            }
            for (sample, channel) in first.iter_mut().zip(&state.channels) {
                *sample = channel.h1 as i16;
            }
        }
        with_step!(self.transitions, rules, |ima| step::decode(
            &ima,
            &mut state.channels,
            codes,
            rest
        ));
    }

    fn encode(&self, rules: &Rules, state: &mut State, work: &mut Workspace, piece: Piece) {
        with_step!(self.transitions, rules, |ima| self.encode_with(&ima, state, work, piece));
    }

    fn running_steps(&self) -> Option<RangeInclusive<i32>> {
        let last = self.transitions.variant.step_count() as i32 - 1;
        self.header.is_none().then_some(0..=last << Tuning::FRACTION_BITS)
    }
}
