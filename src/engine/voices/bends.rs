//! The bends that act on the voices' own wires and decoders.
//!
//! The track is bent as it goes in, and a voice as it comes out. So voices take the settings one
//! latency late, and automation lands where the host drew it.

use std::collections::VecDeque;

use crate::bend::WireBends;
use crate::codec::{Format, Tuning};
use crate::engine::controls::{Settings, Side, TuningBends};
use crate::engine::time::{SongTime, Timing};

/// More than the latency has at any sample rate.
const MAX_TICKS: usize = 32;

#[derive(Clone, Copy)]
pub struct DueBends {
    pub tuning: TuningBends,
    pub wire: WireBends,
    pub song: SongTime,
}

pub struct VoiceBends {
    /// The oldest is the one that is due.
    past: VecDeque<DueBends>,
    /// The last that was asked for. As a rule all voices want the same.
    tuning: Option<(Format, TuningBends, Tuning)>,
}

impl VoiceBends {
    pub fn new() -> VoiceBends {
        VoiceBends { past: VecDeque::with_capacity(MAX_TICKS), tuning: None }
    }

    pub fn forget(&mut self) {
        self.past.clear();
    }

    pub fn begin_tick(&mut self, settings: &Settings, song: SongTime, timing: Timing) {
        let age = (timing.latency(settings.latency) / timing.tick).min(MAX_TICKS - 1);
        self.past.drain(..self.past.len().saturating_sub(age));
        let (tuning, wire) = (settings.tuning_bends(), settings.wire_bends());
        self.past.push_back(DueBends { tuning, wire, song });
    }

    /// They are from the first tick in a mode that has voices.
    pub fn are_known(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn due(&self) -> Option<DueBends> {
        self.past.front().copied()
    }

    pub fn tuning(&mut self, format: &Format, bends: &TuningBends) -> &Tuning {
        self.tuning.take_if(|(known, with, _)| (&*known, &*with) != (format, bends));
        let make = || {
            let mut tuning = format.native_tuning();
            bends.apply(Side::Decoder, &mut tuning);
            (*format, *bends, tuning)
        };
        &self.tuning.get_or_insert_with(make).2
    }
}
