//! The stream formats of the IMA family, which differ in arithmetic, nibble order and headers.

use super::ima::{ImaStep, LAST_INDEX, LookupImaStep, Method, Transitions, Variant};
use crate::codec::scheme::{BlendChunk, DecodeChunk, EncodeChunk, MoshChunk, Scheme};
use crate::codec::step::{self, Searchable, Searcher, StepState, set_steps};
use crate::codec::stream::NibbleOrder::{High, Low};
use crate::codec::stream::{
    Blocks, Interleave, NibbleOrder, OneChannel, Options, Packing, StreamOption, read_s16le,
    write_s16le,
};
use crate::codec::tuning::{Overflow, Rules, Tuning};

/// One format of the IMA family.
#[derive(Clone, Copy)]
pub struct ImaStream {
    transitions: &'static Transitions,
    /// The nibble order, or `None` if the user chooses it; the default is then low nibble first.
    order: Option<NibbleOrder>,
    interleave: Interleave,
    header: Option<ImaHeader>,
}

const fn headerless(transitions: &'static Transitions, order: NibbleOrder) -> ImaStream {
    ImaStream { transitions, order: Some(order), interleave: Interleave::Codes, header: None }
}

static SHIFT_ADD: Transitions = Transitions::new(Variant::new(Method::ShiftAdd));
static MULTIPLY: Transitions = Transitions::new(Variant::new(Method::Multiply));
static HALF_MULTIPLY: Transitions = Transitions::new(Variant::new(Method::HalfMultiply));
static FLASH: Transitions =
    Transitions::new(Variant { three_bit_moves: [-1, -1, 2, 4], ..SHIFT_ADD.variant });
static DIALOGIC: Transitions = Transitions::new(Variant { twelve_bit: true, ..MULTIPLY.variant });
/// Dialogic's own paper and OKI's chips use shift-add, where FFmpeg's `vox` multiplies.
static OKI: Transitions = Transitions::new(Variant { twelve_bit: true, ..SHIFT_ADD.variant });
/// The YM2610's accumulator has no saturation: it wraps at 12 bits.
static YAMAHA: Transitions = Transitions::new(Variant {
    overflow: Overflow::Wrap,
    four_bit_moves: [-1, -1, -1, -1, 2, 5, 7, 9],
    ..DIALOGIC.variant
});

pub const IMA: ImaStream = headerless(&SHIFT_ADD, High);
pub const DVI: ImaStream = ImaStream { order: None, ..IMA };
pub const IMA3: ImaStream = headerless(&FLASH, High);
pub const VOX: ImaStream = headerless(&DIALOGIC, High);
pub const MSM6295: ImaStream = headerless(&OKI, High);
pub const YM2610A: ImaStream = headerless(&YAMAHA, High);
pub const WESTWOOD: ImaStream =
    ImaStream { interleave: Interleave::Bytes(1), ..headerless(&MULTIPLY, Low) };
pub const WAV: ImaStream = ImaStream {
    interleave: Interleave::Bytes(4),
    header: Some(ImaHeader::Wav),
    ..headerless(&SHIFT_ADD, Low)
};
pub const XBOX: ImaStream = ImaStream { header: Some(ImaHeader::Xbox), ..WAV };
pub const DK4: ImaStream =
    ImaStream { header: Some(ImaHeader::Wav), ..headerless(&MULTIPLY, High) };
pub const SMJPEG: ImaStream = ImaStream { header: Some(ImaHeader::Smjpeg), ..IMA };
pub const QUICKTIME: ImaStream = ImaStream {
    interleave: Interleave::Packets,
    header: Some(ImaHeader::QuickTime),
    ..headerless(&SHIFT_ADD, Low)
};
pub const FOUR_X: ImaStream = ImaStream {
    interleave: Interleave::Halves,
    header: Some(ImaHeader::FourX),
    ..headerless(&HALF_MULTIPLY, Low)
};

/// How a block's header stores each channel's value and step index.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ImaHeader {
    /// An s16le value, which is also the block's first sample, and a u8 index.
    Wav,
    /// The layout of `Wav` with a signed index. The last of the block's 64 codes is never played.
    Xbox,
    /// An s16be value and a u8 index.
    Smjpeg,
    /// The top nine bits of the value, then seven bits of index.
    QuickTime,
    /// All the values as s16le, then all the indices as u16le.
    FourX,
}

/// Returns the state for a header's value and step index. The index is clamped to the table.
pub fn header_state(value: i32, index: usize) -> StepState {
    StepState::new(value, (index.min(LAST_INDEX) as i32) << Tuning::FRACTION_BITS)
}

impl ImaHeader {
    /// The number of frames that the header itself plays: 1 if its value is a sample, or else 0.
    fn frames(self) -> usize {
        usize::from(matches!(self, ImaHeader::Wav | ImaHeader::Xbox))
    }

    fn blocks(self, native_bits: u8) -> Blocks {
        match self {
            // A channel has up to 256 bytes: 4 of header, and 252 * 8 = 2016 bits of codes.
            ImaHeader::Wav if native_bits == 5 => Blocks::Adjustable(384),
            ImaHeader::Wav => Blocks::Adjustable(2016 / usize::from(native_bits)),
            ImaHeader::Xbox => Blocks::Fixed(63),
            ImaHeader::Smjpeg => Blocks::Adjustable(512),
            ImaHeader::QuickTime => Blocks::Fixed(64),
            // At 22050 Hz, a block lasts a fifteenth of a second: one picture of the movie.
            ImaHeader::FourX => Blocks::Adjustable(1470),
        }
    }

    /// Returns the state that a decoder in state `current` has after reading such a header.
    fn load(self, current: &StepState, value: i32, index: usize) -> StepState {
        if self != ImaHeader::QuickTime {
            return header_state(value, index);
        }
        let proposed = header_state(value & !127, index);
        // FFmpeg keeps the low bits that the header lacks, if the header agrees otherwise.
        let agrees = index == current.position() && (proposed.h1 - current.h1).abs() <= 127;
        if agrees { StepState::new(current.h1, proposed.step) } else { proposed }
    }

    fn read(self, bytes: &[u8], channel: usize) -> (i32, usize) {
        let big_endian = |at: usize| i32::from(i16::from_be_bytes([bytes[at], bytes[at + 1]]));
        match self {
            ImaHeader::Wav => (read_s16le(bytes, 2 * channel), bytes[4 * channel + 2].into()),
            ImaHeader::Xbox => {
                let index = (bytes[4 * channel + 2] as i8).max(0);
                (read_s16le(bytes, 2 * channel), index as usize)
            }
            ImaHeader::Smjpeg => (big_endian(4 * channel), bytes[4 * channel + 2].into()),
            ImaHeader::QuickTime => {
                (big_endian(2 * channel), usize::from(bytes[2 * channel + 1] & 127))
            }
            ImaHeader::FourX => {
                let index = read_s16le(bytes, bytes.len() / 4 + channel) as u16;
                (read_s16le(bytes, channel), index.into())
            }
        }
    }

    fn write(self, bytes: &mut [u8], channel: usize, state: &StepState) {
        let (value, index) = (state.h1 as i16, state.position() as u8);
        let [high, low] = value.to_be_bytes();
        match self {
            ImaHeader::Wav | ImaHeader::Xbox => {
                bytes[4 * channel..][..3].copy_from_slice(&[low, high, index])
            }
            ImaHeader::Smjpeg => bytes[4 * channel..][..3].copy_from_slice(&[high, low, index]),
            ImaHeader::QuickTime => {
                bytes[2 * channel..][..2].copy_from_slice(&[high, low & 128 | index])
            }
            ImaHeader::FourX => {
                write_s16le(bytes, channel, state.h1);
                write_s16le(bytes, bytes.len() / 4 + channel, index.into());
            }
        }
    }
}

/// Runs `$body` with the fastest implementation of `Step` that is valid under `$rules`.
macro_rules! with_step {
    ($transitions:expr, $rules:expr, |$step:ident| $body:expr) => {
        if let Some($step) = LookupImaStep::<true>::new($transitions, $rules) {
            $body
        } else if let Some($step) = LookupImaStep::<false>::new($transitions, $rules) {
            $body
        } else {
            let $step = ImaStep::new(&$transitions.variant, $rules);
            $body
        }
    };
}

impl ImaStream {
    fn encode_with(
        &self,
        step: &impl Searchable<Channel = StepState>,
        state: &mut [StepState; 2],
        workspace: &mut Searcher<StepState>,
        chunk: EncodeChunk,
    ) {
        let channels = step.rules().channels;
        let mut samples = chunk.samples;
        if let Some(header) = self.header.filter(|_| !chunk.header.is_empty()) {
            samples = &samples[header.frames() * channels..];
            for (index, current) in state[..channels].iter_mut().enumerate() {
                // The header's value is the input sample if it is played as one, or if nothing has
                // been decoded yet. Otherwise it is the last decoded value.
                let exact = header.frames() > 0 || chunk.search.at_start;
                let value = if exact { chunk.samples[index].into() } else { current.h1 };
                let choice = |index: usize| header.load(current, value, index);
                let default = choice(current.position());
                let input = OneChannel { samples, index, channels };
                let chosen =
                    workspace.choose_header_state(step, chunk.search, input, default, &choice);
                header.write(chunk.header, index, &chosen);
                *current = chosen;
            }
        }
        workspace.encode(step, state, chunk.search, samples, chunk.codes);
    }
}

impl Scheme for ImaStream {
    type State = [StepState; 2];
    type Workspace = Searcher<StepState>;

    fn packing(&self, options: &Options) -> Packing {
        let order = self.order.or(options.nibble_order).unwrap_or(Low);
        let headerless =
            Packing { interleave: self.interleave, ..Packing::headerless(options, order) };
        let Some(header) = self.header else { return headerless };
        Packing {
            blocks: header.blocks(options.native_bits),
            header_bytes: options.channels * if header == ImaHeader::QuickTime { 2 } else { 4 },
            header_frames: header.frames(),
            ..headerless
        }
    }

    fn tuning(&self, options: &Options) -> Tuning {
        self.transitions.variant.tuning(options.bits.into())
    }

    fn stream_option(&self) -> Option<StreamOption> {
        self.order.is_none().then_some(StreamOption::NibbleOrder)
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        Default::default()
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        let DecodeChunk { header: bytes, codes, samples, .. } = chunk;
        let (first, rest) = samples.split_at_mut(samples.len() - codes.len());
        if let Some(header) = self.header.filter(|_| !bytes.is_empty()) {
            for (channel, current) in state[..rules.channels].iter_mut().enumerate() {
                let (value, index) = header.read(bytes, channel);
                *current = header.load(current, value, index);
            }
            for (sample, channel) in first.iter_mut().zip(*state) {
                *sample = channel.h1 as i16;
            }
        }
        with_step!(self.transitions, rules, |ima| step::decode(&ima, state, codes, rest));
    }

    #[cfg(feature = "files")]
    fn decode_blocks(&self, rules: &Rules, blocks: crate::codec::scheme::WholeBlocks) -> usize {
        match (self.header, LookupImaStep::<true>::new(self.transitions, rules)) {
            (Some(ImaHeader::Wav), Some(ima)) => {
                let decode = |batch: step::BlockBatch<_>| step::decode_two_at_a_time(&ima, batch);
                step::decode_in_batches(self, rules, blocks, decode)
            }
            _ => 0,
        }
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    ) {
        with_step!(self.transitions, rules, |ima| self.encode_with(&ima, state, workspace, chunk));
    }

    fn step_index(&self, state: &Self::State) -> usize {
        state[0].position()
    }

    fn running_steps(&self, state: &Self::State) -> [i32; 2] {
        state.map(|channel| if self.header.is_none() { channel.step } else { 0 })
    }

    fn set_running_steps(&self, state: &mut Self::State, steps: [i32; 2]) {
        if self.header.is_none() {
            let last = self.transitions.variant.step_count() as i32 - 1;
            set_steps(state, steps, 0..=last << Tuning::FRACTION_BITS);
        }
    }

    fn last_frame(&self, state: &Self::State) -> [i16; 2] {
        state.map(|channel| channel.h1 as i16)
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        chunk.mix_sign_magnitude(options);
    }

    fn decode_blend(&self, rules: &Rules, state: &mut Self::State, chunk: BlendChunk<Self::State>) {
        with_step!(self.transitions, rules, |ima| {
            step::decode_blend(&ima, state, chunk, StepState::blend_position);
        });
    }
}
