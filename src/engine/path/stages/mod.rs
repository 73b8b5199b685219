//! The stages of the wet path, and their order.

mod bent_tuning;
mod codebook_trainer;
mod compensation;
mod decode;
mod difference;
mod dither;
mod downsample;
mod drive;
mod emphasis;
mod encode;
mod filters;
mod guard;
mod jitter;
mod level;
mod output;
mod sidechain;
mod tick_energy;
mod upsample;
mod wire;

pub use emphasis::emphasis_filter;
pub use filters::{FilterStage, wet_filters};

use super::stage::chain;
use super::{ConfigChange, Delay, PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::Monitor;

chain! {
    /// From the input to bytes. A second one needs only a `Signal` of its own.
    Sender {
        drive: drive::Drive,
        emphasis: emphasis::Emphasis,
        downsample: downsample::DownsampleStage,
        dither: dither::Dither,
        encode: encode::EncodeStage,
    }
}

chain! {
    /// From bytes to sound at the host's rate. A second one needs only a `Signal` of its own.
    Receiver {
        decode: decode::DecodeStage,
        upsample: upsample::UpsampleStage,
        de_emphasis: emphasis::DeEmphasis,
    }
}

chain! {
    /// The track's way through the codec.
    CodecChain {
        sender: Sender,
        sidechain: sidechain::SidechainStage,
        wire: wire::WireStage,
        receiver: Receiver,
        guard: guard::Guard,
        compensation: compensation::DriveCompensation,
    }
}

chain! {
    /// What follows the echoes. None of it may delay the sound.
    OutputChain {
        level: level::LevelStage,
        difference: difference::Difference,
        output: output::OutputGain,
    }
}
