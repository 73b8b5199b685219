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
mod energy_meter;
mod filters;
mod guard;
mod jitter;
mod level;
mod output;
mod sidechain;
mod upsample;
mod width;
mod wire;

pub use emphasis::emphasis_filter;
pub use filters::{FilterStage, wet_filters};

use super::stage::chain;
use super::{ConfigChange, Delay, PathConfig, PathContext, Signal, Stage, SubBlock};
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::Monitor;

chain! {
    /// Turns the input into bytes. Several senders can share a `PathContext`, but not a `Signal`.
    Sender {
        drive: drive::Drive,
        emphasis: emphasis::Emphasis,
        downsample: downsample::DownsampleStage,
        dither: dither::Dither,
        encode: encode::EncodeStage,
    }
}

chain! {
    /// Turns bytes into audio at the host's rate.
    Receiver {
        decode: decode::DecodeStage,
        upsample: upsample::UpsampleStage,
        de_emphasis: emphasis::DeEmphasis,
    }
}

chain! {
    /// The first section of a wet path: the track's way through the codec and the guard.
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
    /// The last section of a wet path, after the echoes. None of its stages may delay the sound.
    OutputChain {
        level: level::LevelStage,
        width: width::Width,
        difference: difference::Difference,
        output: output::OutputGain,
    }
}
