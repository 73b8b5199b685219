//! Microsoft ADPCM: a two-pole predictor for each block, and a running step called delta.

mod encoding;
#[cfg(feature = "cli")]
mod lanes;
mod steps;

#[cfg(feature = "cli")]
use crate::codec::scheme::Abreast;
use crate::codec::scheme::{
    DecodeChunk, EncodeChunk, MoshChunk, Scheme, StepBlend, StepBlendChunk,
};
use crate::codec::step::{self, StepState, UNITY};
use crate::codec::stream::{Blocks, NibbleOrder, Options, Packing, read_s16le};
use crate::codec::tuning::{
    Adaptation, Codebook, CodebookKind, Ladder, PredictorForm, Rules, Table, Tuning,
};
use encoding::{MsWorkspace, encode};
use steps::{MsStep, NativeMsStep};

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
    CodebookKind { form: PredictorForm::Pair, max_predictors: 256, is_padded: false };

#[derive(Clone, Copy, Default, PartialEq)]
pub struct MsChannel {
    /// Its `step` is the delta.
    core: StepState,
    /// Those of the block's predictor.
    weights: [i32; 2],
}

impl MsChannel {
    #[inline(always)]
    fn graft(&mut self, [own, donor]: [&MsChannel; 2], graft: StepBlend) {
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
        DecodeChunk { header, codes, samples }: DecodeChunk,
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
        piece: EncodeChunk,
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

    fn take_codes(&self, options: &Options, piece: MoshChunk) {
        piece.mix_signed(options);
    }

    fn decode_grafted(
        &self,
        rules: &Rules,
        state: &mut Self::State,
        piece: StepBlendChunk<Self::State>,
    ) {
        if rules.unbent {
            step::decode_grafted(&NativeMsStep(rules), state, piece, MsChannel::graft);
        } else {
            step::decode_grafted(&MsStep(rules), state, piece, MsChannel::graft);
        }
    }
}
