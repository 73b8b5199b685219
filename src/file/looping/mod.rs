//! Fits a loop to a new rate and to the blocks of a codec, with its pitch and without a click.

mod cycle;
mod fit;
mod looper;
mod tracer;

pub use fit::{LoopFit, LoopGrid};
pub use looper::Looper;
