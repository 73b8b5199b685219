//! Microsoft ADPCM: a two-pole predictor for each block, and a running step called delta.

#[cfg(feature = "cli")]
mod lanes;

#[cfg(feature = "cli")]
use crate::codec::scheme::Abreast;
use crate::codec::scheme::{
    DecodePiece, Effort, EncodePiece, Graft, GraftPiece, Lookahead, MoshPiece, Scheme, Searching,
    Workspace,
};
use crate::codec::step::{
    self, Covariance, Expectation, Searchable, Searcher, Step, StepState, UNITY,
};
use crate::codec::stream::{
    Blocks, NibbleOrder, OneChannel, Options, Packing, read_s16le, write_s16le,
};
use crate::codec::tuning::{
    Adaptation, Bounds, Codebook, CodebookKind, Ladder, PredictorForm, Rules, Table, Tuning, ladder,
};

#[derive(Clone, Copy)]
pub struct Ms;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const SMALLEST_DELTA: i32 = 16;
/// FFmpeg's ceiling, which keeps the next product within 32 bits.
const LARGEST_DELTA: i32 = 2_796_202;
const LADDER: Ladder = Ladder::spanning(SMALLEST_DELTA << FRACTION, 32768 << FRACTION);
/// In 256ths, by magnitude.
const MULTIPLIERS: [i32; 9] = [230, 230, 230, 230, 307, 409, 512, 614, 768];
const PREDICTORS: [[i16; 2]; 7] =
    [[256, 0], [512, -256], [0, 0], [192, 64], [240, 0], [460, -208], [392, -232]];
const CODEBOOKS: CodebookKind =
    CodebookKind { form: PredictorForm::Pair, most_predictors: 256, is_padded: false };

#[derive(Clone, Copy, Default, PartialEq)]
pub struct MsChannel {
    /// Its `step` is the delta.
    core: StepState,
    /// Those of the block's predictor.
    weights: [i32; 2],
}

impl MsChannel {
    #[inline(always)]
    fn graft(&mut self, [own, donor]: [&MsChannel; 2], graft: Graft) {
        self.core.graft_size([&own.core, &donor.core], graft);
        // With a leak of the last value alone, some predictors would ring.
        self.core.h2 = graft.leaked(self.core.h2);
        // One 256th of a weight already takes the bass away, so the predictor follows late.
        let share = graft.steps.squared();
        self.weights = [0, 1].map(|at| share.mix(own.weights[at], donor.weights[at]));
    }
}

impl AsMut<StepState> for MsChannel {
    fn as_mut(&mut self) -> &mut StepState {
        &mut self.core
    }
}

#[derive(Default)]
pub struct MsWorkspace {
    searcher: Searcher<MsChannel>,
    /// The input since the last header, for a choice of predictor that cannot look ahead.
    recent: [Covariance; 2],
}

impl Workspace for MsWorkspace {
    fn retune(&mut self) {
        self.searcher.retune();
    }

    fn interrupt(&mut self) {
        self.searcher.interrupt();
    }
}

/// Codes of other widths than four stand for the middles of their intervals, so that one bit is a
/// sign and not a choice between 0 and -1. The expected step has fraction bits.
struct MsStep<'a>(&'a Rules);

#[inline(always)]
fn prediction(channel: &MsChannel) -> i32 {
    let [c1, c2] = channel.weights;
    (c1 * channel.core.h1).wrapping_add(c2 * channel.core.h2) >> 8
}

/// For codes in two's complement.
#[inline(always)]
fn alternatives(code: u8, sign_bit: u8) -> (u8, u8, u8) {
    let (rank, highest) = (code ^ sign_bit, sign_bit | (sign_bit - 1));
    let outermost = highest * u8::from(rank >= sign_bit);
    let [lower, higher] = [rank.saturating_sub(1), rank + u8::from(rank < highest)];
    (lower ^ sign_bit, higher ^ sign_bit, outermost ^ sign_bit)
}

impl Step for MsStep<'_> {
    type Channel = MsChannel;

    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn expect(&self, channel: &MsChannel) -> Expectation {
        let rules = self.0;
        let delta = LADDER.map(&rules.tuning.steps, channel.core.step << FRACTION);
        Expectation {
            prediction: rules.predict(prediction(channel), channel.core.h1, channel.core.h2),
            step: delta >> rules.bits.saturating_sub(4),
        }
    }

    #[inline(always)]
    fn quantise(&self, _: &MsChannel, expected: Expectation, target: i32) -> u8 {
        let rules = self.0;
        let (spacing, half) = (i64::from(expected.step.max(1)), i64::from(rules.sign_bit()));
        let rounding = if rules.native_width { spacing / 2 } else { 0 };
        let above_lowest =
            (i64::from(target - expected.prediction) << FRACTION) + rounding + half * spacing;
        let signed_code = (above_lowest.max(0) as u64 / spacing as u64).min(2 * half as u64 - 1);
        rules.unsigned(signed_code as i32 - half as i32)
    }

    #[inline(always)]
    fn apply(&self, channel: &mut MsChannel, expected: Expectation, code: u8) -> i32 {
        let rules = self.0;
        let halves = 2 * rules.signed(code) + i32::from(!rules.native_width);
        let difference = (i64::from(halves) * i64::from(expected.step)) >> (FRACTION + 1);
        let size =
            if rules.bits == 1 { channel.core.push_sign(code).into() } else { halves.abs() / 2 };
        let delta =
            (i64::from(channel.core.step) * i64::from(rules.tuning.moves.at(size as usize))) >> 16;
        channel.core.step = delta.clamp(SMALLEST_DELTA.into(), LARGEST_DELTA.into()) as i32;
        channel.core.push(rules.saturate(expected.prediction + difference as i32))
    }

    #[inline(always)]
    fn alternatives(&self, _: &MsChannel, code: u8) -> (u8, u8, u8) {
        alternatives(code, self.0.sign_bit())
    }
}

impl Searchable for MsStep<'_> {
    #[inline(always)]
    fn rung(&self, channel: &MsChannel) -> i32 {
        ladder::rung(channel.core.step)
    }
}

/// `MsStep` for an unbent stream.
struct NativeMsStep<'a>(&'a Rules);

/// By the code plus 8.
const ADAPTATION: [i32; 16] = {
    let (mut table, mut rank) = ([0; 16], 0);
    while rank < table.len() {
        table[rank] = MULTIPLIERS[rank.abs_diff(8)];
        rank += 1;
    }
    table
};

/// 2^32 over each of the usual deltas, rounded up, which spares a division. A delta below the
/// smallest counts as that.
static RECIPROCALS: [u32; 4096] = {
    let mut table = [u32::MAX / SMALLEST_DELTA as u32 + 1; 4096];
    let mut delta = SMALLEST_DELTA as usize;
    while delta < table.len() {
        table[delta] = u32::MAX / delta as u32 + 1;
        delta += 1;
    }
    table
};

impl NativeMsStep<'_> {
    /// Sets a delta that may be out of range, and gives its reciprocal.
    #[inline(always)]
    fn adapt(delta: &mut i32, wanted: u32) -> u32 {
        *delta = wanted.max(SMALLEST_DELTA as u32) as i32;
        RECIPROCALS.get(wanted as usize).copied().unwrap_or_else(|| {
            std::hint::cold_path();
            *delta = wanted.min(LARGEST_DELTA as u32) as i32;
            u32::MAX / *delta as u32
        })
    }

    /// The code plus 8, from 0 to 15.
    #[inline(always)]
    fn rank(reciprocal: u32, distance: i32) -> usize {
        let signed_code = (i64::from(distance) * i64::from(reciprocal) + (1 << 31)) >> 32;
        if !(-8..8).contains(&signed_code) {
            std::hint::cold_path();
            return if signed_code < 0 { 0 } else { 15 };
        }
        (signed_code + 8) as usize
    }

    #[inline(always)]
    fn advance(channel: &mut MsChannel, prediction: i32, signed_code: i32) -> i32 {
        let value = prediction + signed_code * channel.core.step;
        let delta = (ADAPTATION[(signed_code + 8) as usize % 16] * channel.core.step) >> 8;
        channel.core.step = delta.max(SMALLEST_DELTA);
        if delta > LARGEST_DELTA {
            std::hint::cold_path();
            channel.core.step = LARGEST_DELTA;
        }
        channel.core.push(Bounds::FULL.clamp_rarely(value))
    }
}

impl Step for NativeMsStep<'_> {
    type Channel = MsChannel;

    fn rules(&self) -> &Rules {
        self.0
    }

    #[inline(always)]
    fn bits(&self) -> u32 {
        4
    }

    #[inline(always)]
    fn expect(&self, channel: &MsChannel) -> Expectation {
        Expectation { prediction: prediction(channel), step: channel.core.step }
    }

    #[inline(always)]
    fn quantise(&self, channel: &MsChannel, expected: Expectation, target: i32) -> u8 {
        Self::rank(self.hint(channel), target - expected.prediction) as u8 ^ 8
    }

    #[inline(always)]
    fn apply(&self, channel: &mut MsChannel, expected: Expectation, code: u8) -> i32 {
        Self::advance(channel, expected.prediction, i32::from((code << 4) as i8) >> 4)
    }

    #[inline(always)]
    fn hint(&self, channel: &MsChannel) -> u32 {
        Self::adapt(&mut 0, channel.core.step as u32)
    }

    #[inline(always)]
    fn encode(&self, channel: &mut MsChannel, target: i32) -> (u8, i32) {
        self.encode_with_hint(channel, &mut self.hint(channel), target)
    }

    /// Each sample waits for the reciprocal, which need not wait for the delta's limits.
    #[inline(always)]
    fn encode_with_hint(
        &self,
        channel: &mut MsChannel,
        reciprocal: &mut u32,
        target: i32,
    ) -> (u8, i32) {
        let (prediction, delta) = (prediction(channel), channel.core.step);
        let rank = Self::rank(*reciprocal, target - prediction);
        *reciprocal = Self::adapt(&mut channel.core.step, (ADAPTATION[rank] * delta) as u32 >> 8);
        let value = Bounds::FULL.clamp_rarely(prediction + (rank as i32 - 8) * delta);
        (rank as u8 ^ 8, channel.core.push(value))
    }

    #[inline(always)]
    fn alternatives(&self, _: &MsChannel, code: u8) -> (u8, u8, u8) {
        alternatives(code, 8)
    }
}

impl Searchable for NativeMsStep<'_> {
    #[inline(always)]
    fn rung(&self, channel: &MsChannel) -> i32 {
        ladder::rung(channel.core.step)
    }
}

/// The predictor that leaves the least noise on a signal like this one.
fn likeliest_predictor(rules: &Rules, signal: &Covariance) -> usize {
    // The share of the residual's power that codes of one to four bits leave as noise. The
    // predictor feeds that back, so a sharp one can do worse than a gentle one.
    let noise = [0.6, 0.2, 0.05, 0.015].get(rules.bits as usize - 1).copied().unwrap_or(0.0);
    let cost = |predictor: usize| {
        let [c1, c2] = rules.tuning.codebook.pair(predictor).map(|c| f64::from(c) / 256.0);
        let margin = 1.0 - noise * (c1 * c1 + c2 * c2);
        if margin > 0.0 { signal.residual(c1, c2) / margin } else { f64::INFINITY }
    };
    let costs =
        (0..rules.tuning.codebook.predictors()).map(|predictor| (predictor, cost(predictor)));
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(predictor, _)| predictor)
}

fn write_header(
    step: &dyn Searchable<Channel = MsChannel>,
    state: &mut [MsChannel; 2],
    work: &mut MsWorkspace,
    search: &mut Searching,
    header: &mut [u8],
    samples: &[i16],
) {
    let rules = step.rules();
    let (channels, codebook) = (rules.channels, &rules.tuning.codebook);
    for (index, running) in state[..channels].iter_mut().enumerate() {
        let input = OneChannel { samples: &samples[2 * channels..], index, channels };
        let opening = |predictor: usize, delta: i32| MsChannel {
            core: StepState {
                h1: samples[channels + index].into(),
                h2: samples[index].into(),
                step: delta.min(i16::MAX.into()),
                signs: 0,
            },
            weights: codebook.pair(predictor),
        };
        let predictor = match (search.lookahead, search.effort) {
            (Lookahead::Unlimited, Effort::Fast) => {
                likeliest_predictor(rules, &Covariance::sampled(OneChannel { samples, ..input }))
            }
            (Lookahead::Unlimited, _) => (0..codebook.predictors())
                .min_by_key(|&predictor| {
                    step::trial(step, opening(predictor, running.core.step), input, usize::MAX)
                })
                .unwrap_or(0),
            _ => likeliest_predictor(rules, &work.recent[index].take()),
        };
        let choice = |rung: usize| opening(predictor, LADDER.step_at(rung) >> FRACTION);
        *running = work.searcher.open_block(
            step,
            search,
            input,
            opening(predictor, running.core.step),
            &choice,
        );

        header[index] = predictor as u8;
        for (field, value) in
            [running.core.step, running.core.h1, running.core.h2].into_iter().enumerate()
        {
            write_s16le(&mut header[channels..], field * channels + index, value);
        }
    }
}

fn encode(
    step: &impl Searchable<Channel = MsChannel>,
    state: &mut [MsChannel; 2],
    work: &mut MsWorkspace,
    piece: EncodePiece,
) {
    let channels = step.rules().channels;
    let mut first = 0;
    if !piece.header.is_empty() {
        write_header(step, state, work, piece.search, piece.header, piece.samples);
        first = 2 * channels;
    }
    work.searcher.encode(step, state, piece.search, &piece.samples[first..], piece.codes);
    if piece.search.lookahead != Lookahead::Unlimited {
        let samples = &piece.samples[..first + piece.codes.len()];
        for (index, recent) in work.recent[..channels].iter_mut().enumerate() {
            OneChannel { samples, index, channels }.iter().for_each(|sample| recent.push(sample));
        }
    }
}

impl Scheme for Ms {
    type State = [MsChannel; 2];
    type Workspace = MsWorkspace;

    fn packing(&self, options: &Options) -> Packing {
        Packing {
            // 256 bytes for each channel.
            blocks: Blocks::Free(498),
            header_bytes: 7 * options.channels,
            header_frames: 2,
            ..Packing::bare(options, NibbleOrder::High)
        }
    }

    fn tuning(&self, options: &Options) -> Tuning {
        let moves = match options.bits {
            4 => Table::from_fn(MULTIPLIERS.len(), |size| MULTIPLIERS[size] * (UNITY / 256)),
            bits => step::multipliers(&std::array::from_fn(|size| MULTIPLIERS[size]), bits.into()),
        };
        Tuning {
            moves,
            adaptation: Adaptation::Multiply { unity: UNITY },
            codebook: Codebook::of_pairs(Some(CODEBOOKS), &PREDICTORS),
            ..Tuning::with_steps(LADDER.native())
        }
    }

    fn initial(&self, _: &Options) -> Self::State {
        let core = StepState::reloaded(0, SMALLEST_DELTA);
        [MsChannel { core, weights: PREDICTORS[0].map(i32::from) }; 2]
    }

    fn decode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        DecodePiece { header, codes, samples }: DecodePiece,
    ) {
        let (first, rest) = samples.split_at_mut(samples.len() - codes.len());
        if !header.is_empty() {
            let channels = rules.channels;
            for (index, channel) in state[..channels].iter_mut().enumerate() {
                let [step, h1, h2] = [0, 1, 2]
                    .map(|field| read_s16le(&header[channels..], field * channels + index));
                let weights = rules.tuning.codebook.pair(header[index].into());
                *channel = MsChannel { core: StepState { h1, h2, step, signs: 0 }, weights };
                (first[index], first[channels + index]) = (h2 as i16, h1 as i16);
            }
        }
        if rules.unbent {
            step::decode(&NativeMsStep(rules), state, codes, rest);
        } else {
            step::decode(&MsStep(rules), state, codes, rest);
        }
    }

    #[cfg(feature = "cli")]
    fn decodes_abreast(&self, rules: &Rules) -> bool {
        rules.unbent
    }

    #[cfg(feature = "cli")]
    fn decode_abreast(&self, rules: &Rules, blocks: Abreast<Self::State>) {
        lanes::decode(rules, blocks);
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        work: &mut Self::Workspace,
        piece: EncodePiece,
    ) {
        if rules.unbent {
            encode(&NativeMsStep(rules), state, work, piece);
        } else {
            encode(&MsStep(rules), state, work, piece);
        }
    }

    fn is_plain(&self, rules: &Rules) -> bool {
        step::is_plain(&MsStep(rules))
    }

    fn step_index(&self, state: &Self::State) -> usize {
        LADDER.index(state[0].core.step << FRACTION)
    }

    fn take_codes(&self, options: &Options, piece: MoshPiece) {
        piece.mix_signed(options);
    }

    fn decode_grafted(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        piece: GraftPiece<Self::State>,
    ) {
        if rules.unbent {
            step::decode_grafted(&NativeMsStep(rules), state, piece, MsChannel::graft);
        } else {
            step::decode_grafted(&MsStep(rules), state, piece, MsChannel::graft);
        }
    }
}
