//! The stages of the wet path, and their order.

mod compensation;
mod decode;
mod difference;
mod dither;
mod drive;
mod emphasis;
mod encode;
mod filters;
mod guard;
mod jitter;
mod learner;
mod level;
mod output;
mod rate_down;
mod rate_up;
mod side;
mod tick_energy;
mod tuner;
mod wire;

pub use emphasis::emphasis_filter;
pub use filters::{FilterStage, wet_filters};

use super::stage::chain;
use super::{Delay, PathConfig, PathContext, Signal, Stage, SubBlock, Succession};
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::Monitor;

chain! {
    /// From the input to bytes. A second one needs only a `Signal` of its own.
    Sender {
        drive: drive::Drive,
        emphasis: emphasis::Emphasis,
        rate_down: rate_down::RateDown,
        dither: dither::Dither,
        encode: encode::EncodeStage,
    }
}

chain! {
    /// From bytes to sound at the host's rate. A second one needs only a `Signal` of its own.
    Receiver {
        decode: decode::DecodeStage,
        rate_up: rate_up::RateUp,
        de_emphasis: emphasis::DeEmphasis,
    }
}

chain! {
    /// The track's way through the codec.
    Chain {
        sender: Sender,
        side: side::SideStage,
        wire: wire::WireStage,
        receiver: Receiver,
        guard: guard::Guard,
        compensation: compensation::DriveCompensation,
    }
}

chain! {
    /// What follows the echoes. None of it may delay the sound.
    Finish {
        level: level::LevelStage,
        difference: difference::Difference,
        output: output::OutputGain,
    }
}
