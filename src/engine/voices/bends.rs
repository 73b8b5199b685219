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

/// What bends a voice, which decides how freely it may save work.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BendKind {
    Clean,
    /// These sound alike from any start, so the voice need not repeat its exact samples.
    ErrorsOrTable,
    /// Only masks, swap, slip or overflow.
    Other,
}

impl BendKind {
    /// Whether the voice may start from an extra checkpoint, without a change to saved songs.
    /// `is_exact` says that a clean decoder would have reached that very state by itself.
    pub fn allows_extra_checkpoint(self, is_exact: bool) -> bool {
        self == BendKind::ErrorsOrTable || (self == BendKind::Clean && is_exact)
    }
}

/// A decoder's tuning, with what it was made from.
struct CachedTuning {
    format: Format,
    bends: TuningBends,
    tuning: Tuning,
    has_bent_table: bool,
    has_bent_overflow: bool,
}

pub struct VoiceBends {
    /// The bends of the ticks within the latency, oldest first. The oldest applies now.
    queue: VecDeque<TickBends>,
    /// The last tuning. Usually all voices ask for the same.
    tuning: Option<CachedTuning>,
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

    /// What now bends a voice that has this decoder and these pads.
    pub fn kind(&mut self, decoder: &Format, pads: HeldPads) -> BendKind {
        let Some(TickBends { tuning, wire, .. }) = self.current().map(|it| it.with_pads(pads))
        else {
            return BendKind::Clean;
        };
        let &CachedTuning { has_bent_table, has_bent_overflow, .. } = self.cached(decoder, &tuning);
        if wire.errors.amount > 0.0 || has_bent_table {
            BendKind::ErrorsOrTable
        } else if wire.damages_bytes() || has_bent_overflow {
            BendKind::Other
        } else {
            BendKind::Clean
        }
    }

    pub fn tuning(&mut self, format: &Format, bends: &TuningBends) -> &Tuning {
        &self.cached(format, bends).tuning
    }

    fn cached(&mut self, &format: &Format, &bends: &TuningBends) -> &CachedTuning {
        self.tuning.take_if(|cached| (cached.format, cached.bends) != (format, bends));
        self.tuning.get_or_insert_with(|| {
            let native = format.native_tuning();
            let mut tuning = native;
            bends.apply(Side::Decoder, &mut tuning);
            let has_bent_table = tuning != Tuning { overflow: tuning.overflow, ..native };
            let has_bent_overflow = tuning.overflow != native.overflow;
            CachedTuning { format, bends, tuning, has_bent_table, has_bent_overflow }
        })
    }
}
