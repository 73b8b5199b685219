//! Microsoft ADPCM. Each block's header selects a two-pole predictor, and each code multiplies the
//! step size, which the format calls delta.

mod encoding;
#[cfg(feature = "files")]
mod simd;
mod steps;

use crate::codec::scheme::{BlendChunk, DecodeChunk, EncodeChunk, MoshChunk, Scheme, StepBlend};
use crate::codec::step::{self, StepState, UNITY};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing, read_s16le};
use crate::codec::tuning::{
    Adaptation, Codebook, CodebookKind, PredictorForm, Rules, StepGrid, Table, Tuning,
};
use encoding::{MsWorkspace, encode};
use steps::{MsStep, NativeMsStep};

#[derive(Clone, Copy)]
pub struct Ms;

const FRACTION: u32 = Tuning::FRACTION_BITS;
const MIN_DELTA: i32 = 16;
/// FFmpeg's ceiling, `i32::MAX / 768`, which keeps the product with any multiplier within 32 bits.
const MAX_DELTA: i32 = 2_796_202;
const STEP_GRID: StepGrid = StepGrid::spanning(MIN_DELTA << FRACTION, 32768 << FRACTION);
/// The multipliers of delta in 256ths, by a code's magnitude.
const MULTIPLIERS: [i32; 9] = [230, 230, 230, 230, 307, 409, 512, 614, 768];
/// The standard coefficient pairs, in 256ths.
const PREDICTORS: [[i16; 2]; 7] =
    [[256, 0], [512, -256], [0, 0], [192, 64], [240, 0], [460, -208], [392, -232]];
const CODEBOOKS: CodebookKind =
    CodebookKind { form: PredictorForm::Pair, max_predictors: 256, is_padded: false };

#[derive(Clone, Copy, Default, PartialEq)]
pub struct MsChannel {
    /// The history, with delta as its `step`.
    core: StepState,
    /// The coefficients of the block's predictor.
    coefficients: [i32; 2],
}

impl MsChannel {
    /// Sets delta and the coefficients between those of our plain decoder and the sidechain's.
    #[inline(always)]
    fn blend_step(&mut self, [own, source]: [&MsChannel; 2], blend: StepBlend) {
        self.core.blend_size([&own.core, &source.core], blend);
        // That leaked `h1` against DC drift. Unless `h2` leaks too, some predictors would ring.
        self.core.h2 = blend.leaked(self.core.h2);
        // A change of 1/256 in a coefficient already removes the bass, so the coefficients are
        // blended by the square of the amount.
        let amount = blend.amount.squared();
        self.coefficients =
            [0, 1].map(|at| amount.mix(own.coefficients[at], source.coefficients[at]));
    }
}

impl AsMut<StepState> for MsChannel {
    fn as_mut(&mut self) -> &mut StepState {
        &mut self.core
    }
}

impl Scheme for Ms {
    type State = [MsChannel; 2];
    type Workspace = MsWorkspace;

    fn packing(&self, options: &Options) -> Packing {
        Packing {
            // A channel has 256 bytes: 7 of header, and 498 nibbles.
            blocks: Blocks::Adjustable(498),
            header_bytes: 7 * options.channels,
            header_frames: 2,
            ..Packing::headerless(options, NibbleOrder::High)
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
            codebook: Codebook::from_pairs(Some(CODEBOOKS), &PREDICTORS),
            ..Tuning::with_steps(STEP_GRID.native())
        }
    }

    fn initial_state(&self, _: &Options) -> Self::State {
        let core = StepState::new(0, MIN_DELTA);
        [MsChannel { core, coefficients: PREDICTORS[0].map(i32::from) }; 2]
    }

    fn decode(&self, rules: &Rules, state: &mut Self::State, chunk: DecodeChunk) {
        let DecodeChunk { header, codes, samples, .. } = chunk;
        let (first, rest) = samples.split_at_mut(samples.len() - codes.len());
        if !header.is_empty() {
            let channels = rules.channels;
            for (index, channel) in state[..channels].iter_mut().enumerate() {
                let [step, h1, h2] = [0, 1, 2]
                    .map(|field| read_s16le(&header[channels..], field * channels + index));
                let coefficients = rules.tuning.codebook.pair(header[index].into());
                *channel = MsChannel { core: StepState { h1, h2, step, signs: 0 }, coefficients };
                first[index] = h2 as i16;
                first[channels + index] = h1 as i16;
            }
        }
        if rules.unbent {
            step::decode(&NativeMsStep(rules), state, codes, rest);
        } else {
            step::decode(&MsStep(rules), state, codes, rest);
        }
    }

    #[cfg(feature = "files")]
    fn decode_blocks(&self, rules: &Rules, blocks: crate::codec::scheme::WholeBlocks) -> usize {
        if !rules.unbent {
            return 0;
        }
        step::decode_in_batches(self, rules, blocks, |batch| simd::decode(rules, batch))
    }

    fn encode(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        workspace: &mut Self::Workspace,
        chunk: EncodeChunk,
    ) {
        if rules.unbent {
            encode(&NativeMsStep(rules), state, workspace, chunk);
        } else {
            encode(&MsStep(rules), state, workspace, chunk);
        }
    }

    fn step_index(&self, state: &Self::State) -> usize {
        STEP_GRID.index(state[0].core.step << FRACTION)
    }

    fn mosh_codes(&self, options: &Options, chunk: MoshChunk) {
        chunk.mix_signed(options);
    }

    fn decode_blend(&self, rules: &Rules, state: &mut Self::State, chunk: BlendChunk<Self::State>) {
        if rules.unbent {
            step::decode_blend(&NativeMsStep(rules), state, chunk, MsChannel::blend_step);
        } else {
            step::decode_blend(&MsStep(rules), state, chunk, MsChannel::blend_step);
        }
    }
}
