//! Fits a sample loop to a new rate and to a codec's blocks, keeping its pitch and a seamless join.

mod cycle;
mod fit;
mod interpolator;
mod renderer;

pub use fit::{LoopFit, LoopGrid};
pub use renderer::LoopRenderer;
