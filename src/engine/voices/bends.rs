//! Delays the bend settings for the voices' own wires and decoders.
//!
//! A wet path bends sound that is heard one latency later, but a voice is heard at once. Voices
//! therefore get the settings one latency late, so that automation lands where the host drew it.

use std::collections::VecDeque;

use crate::bend::WireBends;
use crate::codec::{Format, Tuning};
use crate::engine::controls::{Settings, Side, TuningBends};
use crate::engine::notes::{HeldPads, Pad};
use crate::engine::time::{SongTime, Timing};

/// The Errors pad's amount, as a fraction of the knob.
const PAD_ERRORS: f32 = 0.7;
/// The Slip pad's offset in bits. It is prime, so it misaligns codes of every width but 1.
const PAD_SLIP: u8 = 11;

/// The bends and the song position of one tick.
#[derive(Clone, Copy)]
pub struct TickBends {
    pub tuning: TuningBends,
    pub wire: WireBends,
    pub song: SongTime,
    /// The length of a slice, and the song position in slices.
    pub slice_seconds: f64,
    pub slices: f64,
    /// The pitch bend at the tick's end, as a factor on a voice's speed.
    pub pitch: f32,
}

impl TickBends {
    /// Adds the damage of the Errors and the Slip pad, if they are held.
    pub fn with_pads(mut self, pads: HeldPads) -> TickBends {
        if pads.holds(Pad::Errors) {
            self.wire.errors.amount = self.wire.errors.amount.max(PAD_ERRORS);
        }
        if pads.holds(Pad::Slip) {
            self.wire.slip += PAD_SLIP;
        }
        self
    }
}

pub struct VoiceBends {
    /// The bends of the ticks within the latency, oldest first. The oldest applies now.
    queue: VecDeque<TickBends>,
    /// A cache of the last tuning, with what it was made from. Usually all voices ask for the same.
    tuning: Option<(Format, TuningBends, Tuning)>,
    /// The pads that are held. Those that damage bytes act on the notes too.
    pub pads: HeldPads,
}

impl VoiceBends {
    pub fn new(timing: Timing) -> VoiceBends {
        let queue = VecDeque::with_capacity(timing.max_latency_ticks());
        VoiceBends { queue, tuning: None, pads: HeldPads::default() }
    }

    pub fn clear(&mut self) {
        self.queue.clear();
    }

    pub fn begin_tick(&mut self, settings: &Settings, song: SongTime, pitch: f32, timing: Timing) {
        let age = settings.latency_samples(&timing) / timing.tick;
        self.queue.drain(..self.queue.len().saturating_sub(age));
        let (tuning, wire) = (settings.tuning_bends(), settings.wire_bends());
        let (slice_seconds, slices) = (settings.slice_seconds(song), settings.slices_at(song));
        self.queue.push_back(TickBends { tuning, wire, song, slice_seconds, slices, pitch });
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
