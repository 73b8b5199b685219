//! Delays the bend settings for the voices' own wires and decoders.
//!
//! A wet path bends sound that is heard one latency later, but a voice is heard at once. Voices
//! therefore get the settings one latency late, so that automation lands where the host drew it.

use std::collections::VecDeque;

use crate::bend::WireBends;
use crate::codec::{Format, Tuning};
use crate::engine::controls::{Settings, Side, TuningBends};
use crate::engine::time::{SongTime, Timing};

/// The bends and the song position of one tick.
#[derive(Clone, Copy)]
pub struct TickBends {
    pub tuning: TuningBends,
    pub wire: WireBends,
    pub song: SongTime,
}

pub struct VoiceBends {
    /// The bends of the ticks within the latency, oldest first. The oldest applies now.
    queue: VecDeque<TickBends>,
    /// A cache of the last tuning, with what it was made from. Usually all voices ask for the same.
    tuning: Option<(Format, TuningBends, Tuning)>,
}

impl VoiceBends {
    pub fn new(timing: Timing) -> VoiceBends {
        let queue = VecDeque::with_capacity(timing.max_latency_ticks());
        VoiceBends { queue, tuning: None }
    }

    pub fn clear(&mut self) {
        self.queue.clear();
    }

    pub fn begin_tick(&mut self, settings: &Settings, song: SongTime, timing: Timing) {
        let age = settings.latency_samples(&timing) / timing.tick;
        self.queue.drain(..self.queue.len().saturating_sub(age));
        let (tuning, wire) = (settings.tuning_bends(), settings.wire_bends());
        self.queue.push_back(TickBends { tuning, wire, song });
    }

    pub fn current(&self) -> Option<TickBends> {
        self.queue.front().copied()
    }

    pub fn tuning(&mut self, format: &Format, bends: &TuningBends) -> &Tuning {
        self.tuning.take_if(|cached| (&cached.0, &cached.1) != (format, bends));
        let make = || {
            let mut tuning = format.native_tuning();
            bends.apply(Side::Decoder, &mut tuning);
            (*format, *bends, tuning)
        };
        &self.tuning.get_or_insert_with(make).2
    }
}
