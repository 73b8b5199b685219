//! Finds a sample loop, smooths its seam, and fits it to a new rate and to a codec's blocks.

mod click;
mod crossfade;
mod cycle;
mod fit;
mod interpolator;
mod renderer;
#[cfg(feature = "cli")]
mod search;
#[cfg(feature = "cli")]
mod sustain;

use std::ops::Range;

pub use click::ClickDetector;
pub use crossfade::SeamCrossfade;
pub use fit::{LoopFit, LoopGrid};
pub use renderer::LoopRenderer;
#[cfg(feature = "cli")]
pub use search::{LoopSearch, WINDOW_SECONDS as AUTO_FADE_SECONDS};

pub type Sink<'a> = dyn FnMut(&[f32]) -> anyhow::Result<()> + 'a;

/// A shorter loop repeats at the rate of a tone, and its seam is a part of that tone's wave.
pub const SINGLE_CYCLE_SECONDS: f64 = 0.05;

/// The part of `samples` that lies in the frame range `wanted`, if they start at frame `first`.
fn overlap(samples: &[f32], channels: usize, first: u64, wanted: Range<u64>) -> &[f32] {
    let frames = (samples.len() / channels) as u64;
    let [start, end] = [wanted.start, wanted.end].map(|it| it.saturating_sub(first).min(frames));
    &samples[start as usize * channels..end as usize * channels]
}
