//! The loops shared by all codecs that turn one code into one sample.

use super::rules::Rules;
use super::scheme::{Channel, Workspace};
use super::{Lookahead, Overflow, Table};

/// An error so large that the decoder may have wrapped.
const WRAP_ERROR: i32 = 16384;
/// How many frames judge the step that a file opens with.
const OPENING_FRAMES: usize = 16;

pub(super) trait Step {
    fn rules(&self) -> &Rules;

    /// Returns a 16-bit sample.
    fn decode(&self, channel: &mut Channel, code: u8) -> i32;

    /// The code that comes nearest to `target`, or the one that the codec's standard asks for.
    fn quantise(&self, channel: &Channel, target: i32) -> u8;

    /// `quantise` and `decode`, for a codec that does the two faster together.
    #[inline(always)]
    fn encode(&self, channel: &mut Channel, target: i32) -> (u8, i32) {
        let code = self.quantise(channel, target);
        (code, self.decode(channel, code))
    }

    /// The codes for the next lower and the next higher value; by default sign and magnitude.
    #[inline(always)]
    fn neighbours(&self, _channel: &Channel, code: u8) -> [u8; 2] {
        sign_magnitude_neighbours(code, self.rules().sign_bit())
    }

    /// Whether a code that overshoots full scale comes out on the other side.
    fn wraps(&self) -> bool {
        self.rules().tuning.overflow == Overflow::Wrap
    }

    /// What tells survivors apart in the trellis: the step, on a scale of about a tenth a rung.
    #[inline(always)]
    fn rung(&self, channel: &Channel) -> i32 {
        channel.position() as i32
    }
}

#[inline(always)]
pub(super) fn sign_magnitude_neighbours(code: u8, sign_bit: u8) -> [u8; 2] {
    let magnitude = code & (sign_bit - 1);
    let smaller = if magnitude == 0 { code ^ sign_bit } else { code - 1 };
    [smaller, code + u8::from(magnitude < sign_bit - 1)]
}

pub(super) fn decode(
    step: &impl Step,
    channels: &mut [Channel; 2],
    codes: &[u8],
    samples: &mut [i16],
) {
    let [mut left, mut right] = *channels;
    if step.rules().channels == 1 {
        for (sample, &code) in samples.iter_mut().zip(codes) {
            *sample = step.decode(&mut left, code) as i16;
        }
    } else {
        for (frame, &[a, b]) in samples.as_chunks_mut().0.iter_mut().zip(codes.as_chunks().0) {
            *frame = [step.decode(&mut left, a) as i16, step.decode(&mut right, b) as i16];
        }
    }
    *channels = [left, right];
}

/// Fills `codes` from the first of `samples`; the rest are the future.
pub(super) fn encode(
    step: &impl Step,
    channels: &mut [Channel; 2],
    work: &mut Workspace,
    samples: &[i16],
    codes: &mut [u8],
) {
    let rules = step.rules();
    if work.depth > 0 {
        for (index, channel) in channels[..rules.channels].iter_mut().enumerate() {
            let (trellis, error) = (&mut work.trellises[index], &mut work.errors[index]);
            let lane = Lane { samples, index, channels: rules.channels };
            let mut search = trellis.search(step, work.search.effort, work.depth, lane);
            for code in codes.iter_mut().skip(index).step_by(rules.channels) {
                *code = search.decide(channel, error);
            }
        }
    } else {
        encode_greedily(step, channels, &mut work.errors, samples, codes);
    }
}

/// Takes each code as it comes. `errors` is the noise shaper's memory.
pub(super) fn encode_greedily(
    step: &impl Step,
    channels: &mut [Channel; 2],
    errors: &mut [i32; 2],
    samples: &[i16],
    codes: &mut [u8],
) {
    let rules = step.rules();
    if rules.tuning.noise_shape == 0 && !step.wraps() {
        *errors = [0; 2];
        return encode_nearest(step, channels, samples, codes);
    }
    for (at, (code, &sample)) in codes.iter_mut().zip(samples).enumerate() {
        let index = at & (rules.channels - 1);
        let target = rules.target(sample, errors[index]);
        *code = clear_of_wrap(step, &channels[index], target);
        errors[index] = step.decode(&mut channels[index], *code) - target;
    }
}

/// Each sample waits for the one before, so two channels in one loop cost little more than one.
#[inline(never)]
fn encode_nearest(
    step: &impl Step,
    channels: &mut [Channel; 2],
    samples: &[i16],
    codes: &mut [u8],
) {
    let [mut left, mut right] = *channels;
    if step.rules().channels == 1 {
        for (code, &sample) in codes.iter_mut().zip(samples) {
            *code = step.encode(&mut left, sample.into()).0;
        }
    } else {
        for (pair, &[a, b]) in codes.as_chunks_mut().0.iter_mut().zip(samples.as_chunks().0) {
            *pair = [step.encode(&mut left, a.into()).0, step.encode(&mut right, b.into()).0];
        }
    }
    *channels = [left, right];
}

#[inline(always)]
fn clear_of_wrap(step: &impl Step, channel: &Channel, target: i32) -> u8 {
    let miss = |code: u8| (step.decode(&mut { *channel }, code) - target).abs();
    let code = step.quantise(channel, target);
    if !step.wraps() || miss(code) < WRAP_ERROR {
        return code;
    }
    let [smaller, larger] = step.neighbours(channel, code);
    [code, smaller, larger].into_iter().min_by_key(|&code| miss(code)).unwrap_or(code)
}

/// One channel of interleaved samples.
#[derive(Clone, Copy)]
pub(super) struct Lane<'a> {
    pub samples: &'a [i16],
    pub index: usize,
    pub channels: usize,
}

impl Lane<'_> {
    #[inline(always)]
    pub fn get(&self, frame: usize) -> Option<i16> {
        self.samples.get(frame * self.channels + self.index).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = i16> {
        self.samples.iter().skip(self.index).step_by(self.channels).copied()
    }
}

/// The squared error of coding `samples` with the nearest codes.
pub(super) fn trial(
    step: &impl Step,
    mut channel: Channel,
    samples: impl Iterator<Item = i16>,
) -> u64 {
    let errors =
        samples.map(|sample| step.encode(&mut channel, sample.into()).1.abs_diff(sample.into()));
    errors.map(|error| u64::from(error).pow(2)).sum()
}

/// Chooses the state for a header to set. The encoder ran on to `usual`; `choices` holds a state
/// for each step that the header could give in its place.
pub(super) fn open_block(
    step: &impl Step,
    work: &mut Workspace,
    lane: Lane,
    mut usual: Channel,
    choices: impl Iterator<Item = Channel> + Clone,
) -> Channel {
    if work.at_start && work.search.lookahead == Lookahead::Unlimited {
        let cost = |&choice: &Channel| trial(step, choice, lane.iter().take(OPENING_FRAMES));
        usual = choices.clone().min_by_key(cost).unwrap_or(usual);
    }
    if work.depth == 0 {
        return usual;
    }
    let trellis = &mut work.trellises[lane.index];
    let search = trellis.search(step, work.search.effort, work.depth, lane);
    search.open(usual, choices, work.errors[lane.index])
}

/// Moves for codes wider than those that `native` is for. Half of each extra bit becomes headroom,
/// since overload and not rounding is what limits a wide code.
pub(super) fn widened_moves(native: &[i32], bits: u32) -> Table {
    let magnitudes = 1 << (bits - 1);
    let headroom = [2, 3, 4, 6, 8][(bits - 1 - native.len().ilog2()) as usize];
    Table::from_fn(magnitudes, |magnitude| {
        native[(magnitude * native.len() * headroom / (2 * magnitudes)).min(native.len() - 1)]
    })
}

/// What holds the step among multipliers.
pub(super) const UNITY: i32 = 1 << 16;

/// Step multipliers for a code of `bits`, from those in 256ths for the magnitudes of four bits.
pub(super) fn multipliers(four_bit: &[i32; 8], bits: u32) -> Table {
    let in_256ths = match bits {
        1 => Table::from_slice(&[200, 320]),
        2 => Table::from_slice(&[220, 400]),
        3 => Table::from_slice(&[230, 230, 320, 480]),
        _ => widened_moves(four_bit, bits),
    };
    Table::from_fn(in_256ths.len(), |magnitude| in_256ths[magnitude] * (UNITY / 256))
}

/// A rung for one-bit codecs: the last three signs, the newest counting most.
#[inline(always)]
pub(super) fn rung_of_signs(channel: &Channel) -> i32 {
    i32::from((channel.signs as u8).reverse_bits() >> 5)
}
