//! The loops shared by all codecs that turn one code into one sample.

use std::hint::select_unpredictable;

use super::rules::Rules;
use super::scheme::{Channel, Workspace};
use super::trellis::Searchable;
use super::{Lookahead, Overflow, Table};

/// An error so large that the decoder may have wrapped.
const WRAP_ERROR: i32 = 16384;
/// How many frames judge the step that a file opens with.
const OPENING_FRAMES: usize = 16;

/// What both sides know before the next code, in the codec's own units.
#[derive(Clone, Copy, Default)]
pub(super) struct Expectation {
    pub prediction: i32,
    pub step: i32,
}

impl Expectation {
    /// For a codec whose step depends on the code.
    pub fn of(prediction: i32) -> Expectation {
        Expectation { prediction, step: 0 }
    }
}

/// Only the loops that decide the speed are compiled for each codec. The rest take `dyn Step`.
pub(super) trait Step {
    fn rules(&self) -> &Rules;

    /// The width of a code, for a tuned path to make constant.
    fn bits(&self) -> u32 {
        self.rules().bits
    }

    fn expect(&self, channel: &Channel) -> Expectation;

    /// The code that comes nearest to `target`, or the one that the codec's standard asks for.
    fn quantise(&self, channel: &Channel, expected: Expectation, target: i32) -> u8;

    /// Moves the channel past a code, and gives a 16-bit sample.
    fn apply(&self, channel: &mut Channel, expected: Expectation, code: u8) -> i32;

    #[inline(always)]
    fn decode(&self, channel: &mut Channel, code: u8) -> i32 {
        self.apply(channel, self.expect(channel), code)
    }

    /// Gives the nearest code and its sample.
    #[inline(always)]
    fn encode(&self, channel: &mut Channel, target: i32) -> (u8, i32) {
        let expected = self.expect(channel);
        let code = self.quantise(channel, expected, target);
        (code, self.apply(channel, expected, code))
    }

    /// The other codes that a search should try: those for the values on both sides, and the
    /// largest in the same direction, which raises the step most. By default sign and magnitude.
    #[inline(always)]
    fn alternatives(&self, _channel: &Channel, code: u8) -> (u8, u8, u8) {
        sign_magnitude_alternatives(code, 1 << (self.bits() - 1))
    }

    /// Whether a code that overshoots full scale comes out on the other side.
    fn wraps(&self) -> bool {
        self.rules().tuning.overflow == Overflow::Wrap
    }

    /// Whether a code is so cheap to try that the trellis can afford its widest window.
    fn is_tabled(&self) -> bool {
        false
    }

    /// What tells survivors apart in the trellis: the step, on a scale of about a tenth a rung.
    #[inline(always)]
    fn rung(&self, channel: &Channel) -> i32 {
        channel.position() as i32
    }
}

#[inline(always)]
pub(super) fn sign_magnitude_alternatives(code: u8, sign_bit: u8) -> (u8, u8, u8) {
    let largest = code | (sign_bit - 1);
    let smaller =
        select_unpredictable(code & (sign_bit - 1) == 0, code ^ sign_bit, code.wrapping_sub(1));
    (smaller, code + u8::from(code < largest), largest)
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
    match work.runs_trellis() {
        true => encode_by_search(step, channels, work, samples, codes),
        false => encode_greedily(step, channels, &mut work.errors, samples, codes),
    }
}

fn encode_by_search(
    step: &dyn Searchable,
    states: &mut [Channel; 2],
    work: &mut Workspace,
    samples: &[i16],
    codes: &mut [u8],
) {
    let (channels, window) = (step.rules().channels, work.window(step));
    for (index, channel) in states[..channels].iter_mut().enumerate() {
        let (trellis, error) = (&mut work.trellises[index], &mut work.errors[index]);
        let lane = Lane { samples, index, channels };
        let mut search = trellis.search(step, window, work.depth, lane);
        for code in codes.iter_mut().skip(index).step_by(channels) {
            *code = search.decide(channel, error);
        }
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
    if step.rules().tuning.noise_shape == 0 && !step.wraps() {
        *errors = [0; 2];
        encode_nearest(step, channels, samples, codes);
    } else {
        encode_with_care(step, channels, errors, samples, codes);
    }
}

/// Shapes the noise, and steers clear of a wrap.
fn encode_with_care(
    step: &dyn Step,
    channels: &mut [Channel; 2],
    errors: &mut [i32; 2],
    samples: &[i16],
    codes: &mut [u8],
) {
    let rules = step.rules();
    for (at, (code, &sample)) in codes.iter_mut().zip(samples).enumerate() {
        let index = at & (rules.channels - 1);
        let target = rules.target(sample, errors[index]);
        let (before, channel) = (channels[index], &mut channels[index]);
        let (nearest, value) = step.encode(channel, target);
        (*code, errors[index]) = (nearest, value - target);
        if errors[index].abs() >= WRAP_ERROR && step.wraps() {
            let (smaller, larger, _) = step.alternatives(&before, nearest);
            for other in [smaller, larger] {
                let mut after = before;
                let error = step.decode(&mut after, other) - target;
                if error.abs() < errors[index].abs() {
                    (*code, errors[index], *channel) = (other, error, after);
                }
            }
        }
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

/// The squared error of coding the first `frames` of a lane with the nearest codes.
pub(super) fn trial(step: &dyn Step, mut channel: Channel, lane: Lane, frames: usize) -> u64 {
    let miss = |sample: i16| step.encode(&mut channel, sample.into()).1.abs_diff(sample.into());
    lane.iter().take(frames).map(miss).map(|error| u64::from(error).pow(2)).sum()
}

/// Chooses the state for a header to set. The encoder ran on to `usual`; `choice` gives a state
/// for each of the codec's steps that the header could give in its place.
pub(super) fn open_block(
    step: &dyn Searchable,
    work: &mut Workspace,
    lane: Lane,
    mut usual: Channel,
    choice: &dyn Fn(usize) -> Channel,
) -> Channel {
    let choices = || (0..step.rules().tuning.steps.len()).map(choice);
    if work.at_start && work.search.lookahead == Lookahead::Unlimited {
        let cost = |&choice: &Channel| trial(step, choice, lane, OPENING_FRAMES);
        usual = choices().min_by_key(cost).unwrap_or(usual);
    }
    if !work.runs_trellis() {
        return usual;
    }
    let window = work.window(step);
    let search = work.trellises[lane.index].search(step, window, work.depth, lane);
    search.open(usual, choices(), work.errors[lane.index])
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
