//! What the codecs share whose short frames each have a scale and a predictor.
//!
//! The arithmetic works on `N` lanes at once. A decoder runs one; the search runs eight candidates
//! through the very same code, which the compiler turns into SIMD.

use std::array::from_fn;
use std::marker::PhantomData;

use super::codebook::CodebookKind;
use super::format::StreamOption;
use super::framing::{Blocks, Interleave, Shape};
use super::rules::{Range, Rules};
use super::scheme::{Piece, Scheme, State, Workspace};
use super::step::Lane;
use super::{Codebook, Format, NibbleOrder, Overflow, Tuning, frame_search};

pub(super) const LONGEST_FRAME: usize = 32;

/// What a header says.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Choice {
    pub predictor: usize,
    /// A place in the steps, unless the codec reads it otherwise.
    pub scale: usize,
}

pub(super) trait Frame: Sync + Sized {
    const SAMPLES: usize;
    const HEADER_BYTES: usize;
    const ORDER: NibbleOrder = NibbleOrder::High;
    /// The scales that an encoder may write.
    const SCALES: std::ops::Range<usize> = 0..13;
    /// Those worth trying, in 64ths of the scale that just holds the residual, the likeliest first.
    const TRIAL_RATIOS: &[i64] = &[134, 67, 268, 33];
    /// Whether the first frame must do without a prediction.
    const OPENS_UNPREDICTED: bool = false;
    const OVERFLOW: Overflow = Overflow::Clamp;
    /// The bits of a value that the decoder keeps.
    const PRECISION: i32 = !0;
    const CODEBOOK: Option<CodebookKind> = None;
    const OPTION: Option<StreamOption> = None;

    type Filter: Filter;

    fn tuning(format: &Format) -> Tuning;

    /// May also change the frame's signed codes, where a header gives them another meaning.
    fn read(header: &[u8], levels: &mut [i32]) -> Choice;

    fn write(header: &mut [u8], choice: Choice);

    /// The distance between two levels of a four-bit code, with fraction bits.
    #[inline(always)]
    fn step(rules: &Rules, scale: usize) -> i32 {
        rules.tuning.steps.at(scale)
    }

    /// The scale with the largest step up to `step`, or else the one with the smallest.
    #[inline(always)]
    fn scale_within(rules: &Rules, step: i32) -> usize {
        place_within(&rules.tuning.steps[Self::SCALES], step) + Self::SCALES.start
    }

    /// Where a scale lies in the steps.
    fn place(scale: usize) -> usize {
        scale
    }

    /// What the history keeps of a value, by the codec's own rule. The output is that, saturated.
    #[inline(always)]
    fn keep(value: i32) -> i32 {
        Range::FULL.clamp(value)
    }
}

/// The place of the largest step up to `limit`, or else of the smallest; `steps` has any order.
#[inline(always)]
pub(super) fn place_within(steps: &[i32], limit: i32) -> usize {
    let distance =
        |step: i32| if step <= limit { limit.wrapping_sub(step) } else { step | 1 << 30 };
    let least = steps.iter().map(|&step| distance(step)).min();
    steps.iter().position(|&step| Some(distance(step)) == least).unwrap_or(0)
}

/// How a codec predicts.
pub(super) trait Filter {
    type Taps<const N: usize>;
    /// Rows of lanes. The first two are the last value and the one before.
    type Memory<const N: usize>: Copy + AsRef<[[i32; N]]> + AsMut<[[i32; N]]>;

    fn taps<const N: usize>(codebook: &Codebook, predictors: [usize; N]) -> Self::Taps<N>;

    fn load<const N: usize>(state: &State, channel: usize) -> Self::Memory<N>;

    fn store(memory: &Self::Memory<1>, state: &mut State, channel: usize);

    fn predict<const N: usize>(
        taps: &Self::Taps<N>,
        memory: &mut Self::Memory<N>,
        at: usize,
    ) -> [i32; N];

    /// Notes what was added to the prediction, and the value that came of it.
    #[inline(always)]
    fn absorb<const N: usize>(
        _: &Self::Taps<N>,
        _: &mut Self::Memory<N>,
        _at: usize,
        _residuals: [i32; N],
        _values: [i32; N],
    ) {
    }
}

/// A codec's way of rounding `c1 * h1 + c2 * h2`.
pub(super) trait Poles {
    fn predict(c1: i32, h1: i32, c2: i32, h2: i32) -> i32;
}

pub(super) struct TwoPole<P>(PhantomData<P>);

impl<P: Poles> Filter for TwoPole<P> {
    type Taps<const N: usize> = [[i32; N]; 2];
    type Memory<const N: usize> = [[i32; N]; 2];

    #[inline(always)]
    fn taps<const N: usize>(codebook: &Codebook, predictors: [usize; N]) -> [[i32; N]; 2] {
        [0, 1].map(|lag| lanes(|lane| codebook.pair(predictors[lane])[lag]))
    }

    #[inline(always)]
    fn load<const N: usize>(state: &State, channel: usize) -> [[i32; N]; 2] {
        [[state.channels[channel].h1; N], [state.channels[channel].h2; N]]
    }

    fn store(memory: &[[i32; 1]; 2], state: &mut State, channel: usize) {
        [[state.channels[channel].h1], [state.channels[channel].h2]] = *memory;
    }

    #[inline(always)]
    fn predict<const N: usize>(
        [c1, c2]: &[[i32; N]; 2],
        [h1, h2]: &mut [[i32; N]; 2],
        _: usize,
    ) -> [i32; N] {
        lanes(|lane| P::predict(c1[lane], h1[lane], c2[lane], h2[lane]))
    }
}

/// `array::from_fn` that is sure to be inlined, and so compiled for the caller's instruction set.
#[inline(always)]
pub(super) fn lanes<T: Copy + Default, const N: usize>(
    mut value: impl FnMut(usize) -> T,
) -> [T; N] {
    let mut values = [T::default(); N];
    let mut lane = 0;
    while lane < N {
        values[lane] = value(lane);
        lane += 1;
    }
    values
}

/// `N` decoders, each in a frame of its own choice.
pub(super) struct Voices<'a, F: Frame, const N: usize> {
    rules: &'a Rules,
    taps: <F::Filter as Filter>::Taps<N>,
    pub memory: <F::Filter as Filter>::Memory<N>,
    /// The distance between two levels, with fraction bits.
    pub spacings: [i32; N],
    /// What level 0 stands for. Below four bits it is half a spacing, so that the levels lie
    /// evenly about zero and one bit is a sign.
    pub offsets: [i32; N],
}

/// The codec's own prediction, and that which the predictor bend makes of it.
#[derive(Clone, Copy)]
pub(super) struct Prediction<const N: usize> {
    pub native: [i32; N],
    pub bent: [i32; N],
}

impl<'a, F: Frame, const N: usize> Voices<'a, F, N> {
    #[inline(always)]
    pub fn new(rules: &'a Rules, state: &State, channel: usize, choices: [Choice; N]) -> Self {
        let spacings = lanes(|lane| {
            ((i64::from(F::step(rules, choices[lane].scale)) << 4) >> rules.bits) as i32
        });
        Voices {
            rules,
            taps: F::Filter::taps(&rules.tuning.codebook, lanes(|lane| choices[lane].predictor)),
            memory: F::Filter::load(state, channel),
            spacings,
            offsets: lanes(|lane| if rules.bits < 4 { spacings[lane] / 2 } else { 0 }),
        }
    }

    #[inline(always)]
    pub fn predict(&mut self, at: usize) -> Prediction<N> {
        let native = F::Filter::predict(&self.taps, &mut self.memory, at);
        let rows = self.memory.as_ref();
        let bent = match self.rules.tuning.predictor.amount {
            0 => native,
            _ => lanes(|lane| self.rules.predict(native[lane], rows[0][lane], rows[1][lane])),
        };
        Prediction { native, bent }
    }

    /// The values for these levels, before any overflow rule.
    #[inline(always)]
    pub fn sums(&self, prediction: &Prediction<N>, levels: [i32; N]) -> [i32; N] {
        lanes(|lane| {
            let residual =
                levels[lane].wrapping_mul(self.spacings[lane]).wrapping_add(self.offsets[lane]);
            prediction.bent[lane].wrapping_add(residual >> Tuning::FRACTION_BITS) & F::PRECISION
        })
    }

    /// What the history would keep of these sums.
    #[inline(always)]
    pub fn kept(&self, sums: [i32; N]) -> [i32; N] {
        match self.rules.tuning.overflow {
            Overflow::Native => lanes(|lane| F::keep(sums[lane])),
            Overflow::Clamp => lanes(|lane| Range::FULL.clamp(sums[lane])),
            Overflow::Wrap => lanes(|lane| Range::FULL.wrap(sums[lane])),
            Overflow::Fold => lanes(|lane| Range::FULL.fold(sums[lane])),
        }
    }

    /// Moves on by one sample, and gives it.
    #[inline(always)]
    pub fn advance(&mut self, at: usize, prediction: &Prediction<N>, sums: [i32; N]) -> [i32; N] {
        let values = self.kept(sums);
        let residuals = lanes(|lane| sums[lane].wrapping_sub(prediction.native[lane]));
        F::Filter::absorb(&self.taps, &mut self.memory, at, residuals, values);
        let rows = self.memory.as_mut();
        (rows[0], rows[1]) = (values, rows[0]);
        lanes(|lane| Range::FULL.clamp(values[lane]))
    }
}

/// Decodes one channel's frame, giving each sample to `output`.
#[inline(always)]
fn run<F: Frame>(
    rules: &Rules,
    state: &mut State,
    channel: usize,
    choice: Choice,
    levels: &[i32],
    mut output: impl FnMut(usize, i32),
) {
    let mut voice = Voices::<F, 1>::new(rules, state, channel, [choice]);
    for (at, &level) in levels.iter().enumerate() {
        let prediction = voice.predict(at);
        let [sample] = voice.advance(at, &prediction, voice.sums(&prediction, [level]));
        output(at, sample);
    }
    F::Filter::store(&voice.memory, state, channel);
    state.channels[channel].step = (F::place(choice.scale) as i32) << Tuning::FRACTION_BITS;
}

impl<F: Frame> Scheme for F {
    fn shape(&self, format: &Format) -> Shape {
        Shape {
            interleave: Interleave::Packets,
            blocks: Blocks::Frames(F::SAMPLES),
            header_bytes: F::HEADER_BYTES * format.channels,
            ..Shape::bare(format, F::ORDER)
        }
    }

    fn tuning(&self, format: &Format) -> Tuning {
        F::tuning(format)
    }

    fn option(&self) -> Option<StreamOption> {
        F::OPTION
    }

    fn codebook(&self) -> Option<CodebookKind> {
        F::CODEBOOK
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut State,
        headers: &[u8],
        codes: &[u8],
        samples: &mut [i16],
    ) {
        let channels = rules.channels;
        for (channel, header) in headers.chunks_exact(F::HEADER_BYTES).enumerate() {
            let mut levels = [0; LONGEST_FRAME];
            let levels = &mut levels[..codes.len() / channels];
            for (at, level) in levels.iter_mut().enumerate() {
                *level = rules.signed(codes[at * channels + channel]);
            }
            let choice = F::read(header, levels);
            run::<F>(rules, state, channel, choice, levels, |at, sample| {
                samples[at * channels + channel] = sample as i16;
            });
        }
    }

    fn encode(&self, rules: &Rules, state: &mut State, work: &mut Workspace, piece: Piece) {
        let channels = rules.channels;
        for (channel, header) in piece.header.chunks_exact_mut(F::HEADER_BYTES).enumerate() {
            let lane = Lane { samples: piece.samples, index: channel, channels };
            let samples: [i16; LONGEST_FRAME] = from_fn(|at| lane.get(at).unwrap_or(0));
            let unpredicted = F::OPENS_UNPREDICTED && work.at_start;
            let problem = frame_search::Problem {
                rules,
                state,
                channel,
                samples: &samples,
                error: work.errors[channel],
                predictors: if unpredicted { 1 } else { rules.tuning.codebook.predictors() },
            };
            let (choice, levels) = frame_search::search::<F>(&problem, work.search.effort);
            F::write(header, choice);
            let error = &mut work.errors[channel];
            run::<F>(rules, state, channel, choice, &levels[..F::SAMPLES], |at, sample| {
                piece.codes[at * channels + channel] = rules.unsigned(levels[at]);
                *error = sample - rules.target(samples[at], *error);
            });
        }
    }
}
