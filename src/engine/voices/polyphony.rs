//! Gives the notes of `loop` and `file` their voices.

use super::Supply;
use super::bends::VoiceBends;
use super::voice::{Voice, VoiceNote};
use crate::engine::controls::NoteMode;
use crate::engine::frames::Frame;
use crate::engine::notes::{Cue, KeySet, Stroke};
use crate::engine::path::PathConfig;
use crate::engine::time::Sweep;

const NOTES: usize = 4;
/// A note that has lost its place fades out in this time, in one of as many voices again.
const LEAVING_SECONDS: f64 = 0.004;

pub struct Polyphony {
    seats: Box<[Seat]>,
    /// Counts the notes.
    count: u64,
    leaving_samples: usize,
    /// How far loops have taken the place of the track.
    presence: Sweep,
}

struct Seat {
    voice: Voice,
    /// With its number. `None` if the seat is free.
    note: Option<(VoiceNote, u64)>,
    phase: NotePhase,
}

/// In the order in which they give way to a new note.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum NotePhase {
    Leaving,
    Released,
    Held,
}

impl Seat {
    fn holds(&self, is_it: impl Fn(&VoiceNote) -> bool) -> bool {
        self.phase == NotePhase::Held && self.note.is_some_and(|(note, _)| is_it(&note))
    }

    fn end(&mut self, phase: NotePhase, samples: usize) {
        self.phase = self.phase.min(phase);
        self.voice.envelope.aim(0.0, samples);
        self.free_if_ended();
    }

    fn free_if_ended(&mut self) {
        let is_silent = !self.voice.is_sounding() || self.voice.envelope.rests_at(0.0);
        if self.phase != NotePhase::Held && is_silent {
            self.note = None;
            self.voice.silence();
        }
    }
}

impl Polyphony {
    pub fn new(config: &PathConfig) -> Polyphony {
        let seat = |_| Seat { voice: Voice::new(config), note: None, phase: NotePhase::Leaving };
        Polyphony {
            seats: (0..2 * NOTES).map(seat).collect(),
            count: 0,
            leaving_samples: config.timing.samples(LEAVING_SECONDS),
            presence: Sweep::default(),
        }
    }

    pub fn reset(&mut self) {
        self.seats.iter_mut().for_each(|seat| seat.end(NotePhase::Leaving, 0));
        self.presence = Sweep::default();
    }

    pub fn is_busy(&self) -> bool {
        self.seats.iter().any(|seat| seat.note.is_some()) || !self.presence.rests_at(0.0)
    }

    /// The mean square of the loudest loop at full velocity, with its Drive undone.
    pub fn level(&self) -> f32 {
        self.seats.iter().map(|seat| seat.voice.level().compensated).fold(0.0, f32::max)
    }

    pub fn plays_file(&self) -> bool {
        self.seats.iter().any(|seat| seat.voice.plays_file())
    }

    pub fn take(&mut self, cue: &Cue) {
        match (cue.stroke, cue.mode) {
            (Stroke::Press { key, velocity }, mode @ (NoteMode::Loop | NoteMode::File)) => {
                self.release(KeySet(1 << key), self.leaving_samples);
                self.make_room();
                self.count += 1;
                let note = VoiceNote { mode, key, velocity, attack: cue.samples, first_byte: 0 };
                self.seat(note, self.count);
            }
            (Stroke::Release(keys), _) => {
                self.release(keys, cue.samples);
                if !self.seats.iter().any(|seat| seat.holds(|note| note.mode == NoteMode::Loop)) {
                    self.presence.aim(0.0, cue.samples);
                }
            }
            (Stroke::Press { .. }, _) => {}
        }
    }

    fn release(&mut self, keys: KeySet, samples: usize) {
        for seat in self.seats.iter_mut().filter(|seat| seat.holds(|note| keys.contains(note.key)))
        {
            seat.end(NotePhase::Released, samples);
        }
    }

    /// The oldest note gives way, and one that has been let go before any that is held.
    fn make_room(&mut self) {
        let counts = |seat: &&mut Seat| seat.note.is_some() && seat.phase != NotePhase::Leaving;
        if self.seats.iter_mut().filter(counts).count() >= NOTES {
            let rank = |seat: &&mut Seat| (seat.phase, seat.note.map(|(_, number)| number));
            if let Some(oldest) = self.seats.iter_mut().filter(counts).min_by_key(rank) {
                oldest.end(NotePhase::Leaving, self.leaving_samples);
            }
        }
    }

    /// In a free seat, or in a flood in that of the faintest note that is leaving.
    fn seat(&mut self, note: VoiceNote, number: u64) {
        let is_spare = |seat: &&mut Seat| seat.note.is_none() || seat.phase == NotePhase::Leaving;
        let gain = |seat: &Seat| seat.voice.envelope.after(0);
        let spare = self.seats.iter_mut().filter(is_spare);
        if let Some(seat) = spare.min_by(|one, other| gain(one).total_cmp(&gain(other))) {
            seat.voice.silence();
            (seat.note, seat.phase) = (Some((note, number)), NotePhase::Held);
        }
    }

    /// A held note of a file goes on in a new voice when the codec changes.
    pub fn begin_tick(&mut self, bends: &mut VoiceBends, supply: Supply) {
        for index in 0..self.seats.len() {
            let seat = &mut self.seats[index];
            seat.voice.begin_tick(bends, supply);
            if let (NotePhase::Held, Some((note, number))) = (seat.phase, seat.note)
                && let Some(first_byte) = seat.voice.outdated_at(supply)
            {
                seat.end(NotePhase::Leaving, self.leaving_samples);
                self.seat(VoiceNote { first_byte, attack: self.leaving_samples, ..note }, number);
            }
        }
    }

    pub fn start(&mut self, bends: &mut VoiceBends, supply: Supply, starts_left: &mut usize) {
        for seat in self.seats.iter_mut().filter(|seat| !seat.voice.is_sounding()) {
            let Some((note, _)) = seat.note.filter(|_| *starts_left > 0) else { continue };
            seat.voice.start(note, bends, supply);
            if seat.voice.is_sounding() {
                *starts_left -= 1;
                if note.mode == NoteMode::Loop {
                    self.presence.aim(1.0, note.attack);
                }
            }
        }
    }

    pub fn play(
        &mut self,
        offset: usize,
        (sum, gains): (&mut [Frame], &mut [f32]),
        supply: Supply,
    ) {
        for seat in &mut self.seats {
            seat.voice.play(offset, sum, supply);
            seat.free_if_ended();
        }
        gains.iter_mut().zip(self.presence.values()).for_each(|(gain, it)| *gain *= 1.0 - it);
        self.presence.advance(sum.len());
    }
}
