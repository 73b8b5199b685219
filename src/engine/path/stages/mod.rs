//! The stages of the wet path, and their order.

mod decode;
mod drive;
mod encode;
mod guard;
mod learner;
mod output;
mod rate_down;
mod rate_up;
mod tick_energy;
mod tuner;
mod wire;

use super::stage::chain;
use super::{Conditions, Delay, Part, Plan, Signal, Stage, Succession};
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::Monitor;

chain! {
    /// From the input to bytes. A second one needs only a `Signal` of its own.
    Sender {
        drive: drive::Drive,
        rate_down: rate_down::RateDown,
        encode: encode::EncodeStage,
    }
}

chain! {
    /// From bytes to sound at the host's rate. A second one needs only a `Signal` of its own.
    Receiver {
        decode: decode::DecodeStage,
        rate_up: rate_up::RateUp,
    }
}

chain! {
    Chain {
        sender: Sender,
        wire: wire::WireStage,
        receiver: Receiver,
        guard: guard::Guard,
        output: output::OutputGain,
    }
}
