//! Filters that are described as analogue ones, and so sound the same at every host rate.

mod analogue;
mod cascade;
mod dc;
mod loudness;
mod section;

pub use analogue::{Analogue, butterworth_qs, decibels_at};
pub use cascade::{Cascade, FilterPass};
pub use dc::{DcFilter, dc_pole};
pub use loudness::LoudnessMeter;
pub use section::Section;
