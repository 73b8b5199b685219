//! What follows from the settings.

use super::Settings;
use crate::codec::{Effort, Tuning};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Encoder,
    Decoder,
}

/// Figures for the user.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Report {
    /// In Hz.
    pub codec_rate: f64,
    /// Bits a second over all streams, headers included.
    pub bit_rate: f64,
    /// The delay that the host is told of.
    pub latency_ms: f64,
    /// How far the wet signal trails the dry one.
    pub late_ms: f64,
    /// The search that runs, which high rates hold below `Settings::effort`.
    pub effort: Effort,
}

impl Settings {
    pub fn report(&self, sample_rate: f64, channels: usize) -> Report {
        todo!("{sample_rate}{channels}")
    }

    /// The tables that one side works with.
    pub fn tuning(&self, side: Side) -> Tuning {
        todo!("{side:?}")
    }
}
