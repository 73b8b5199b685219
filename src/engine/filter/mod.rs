//! IIR filters designed from analogue prototypes, so that they sound the same at every host rate.

mod analogue;
mod cascade;
mod complementary;
mod dc;
mod loudness;
mod parallel;
mod partial_fractions;
mod svf;

pub use analogue::{AnalogueFilter, butterworth_qs, decibels_at};
pub use cascade::{Cascade, FilterPass};
pub use complementary::PassBand;
pub use dc::{DcFilter, dc_pole};
pub use loudness::LoudnessMeter;
pub use parallel::ParallelFilter;
pub use partial_fractions::PartialFractions;
pub use svf::Svf;
