//! Voice allocation and voice stealing for `note_mode=loop` and `file`.

use super::bends::VoiceBends;
use super::voice::{Voice, VoiceNote};
use super::{VoiceInputs, VoiceOutput};
use crate::engine::controls::{MAX_VOICES, NoteMode};
use crate::engine::notes::{KeyChange, KeySet, NoteEvent};
use crate::engine::path::PathConfig;
use crate::engine::time::SampleRamp;

/// The fade-out of a stolen note. Each voice has a second slot for such a fade.
const STEAL_SECONDS: f64 = 0.004;

pub struct Polyphony {
    slots: Box<[Slot]>,
    /// The `voices` control: how many notes may sound at once.
    max_notes: usize,
    notes_started: u64,
    fade_samples: usize,
    /// The crossfade from the wet path's own sound (0) to the notes of `note_mode=loop` (1).
    mix: SampleRamp,
}

struct Slot {
    voice: Voice,
    /// The note and its serial number, or `None` if the slot is free.
    note: Option<(VoiceNote, u64)>,
    phase: NotePhase,
}

/// The state of a slot's note. `Released` is ordered before `Held`, so it is stolen first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum NotePhase {
    Stolen,
    Released,
    Held,
}

impl Slot {
    fn holds(&self, matches: impl Fn(&VoiceNote) -> bool) -> bool {
        self.phase == NotePhase::Held && self.note.is_some_and(|(note, _)| matches(&note))
    }

    fn end(&mut self, phase: NotePhase, samples: usize) {
        self.phase = self.phase.min(phase);
        self.voice.envelope.ramp_to(0.0, samples);
        self.free_if_ended();
    }

    fn free_if_ended(&mut self) {
        let is_silent = !self.voice.is_sounding() || self.voice.envelope.stays_at(0.0);
        if self.phase != NotePhase::Held && is_silent {
            self.note = None;
            self.voice.silence();
        }
    }
}

/// The slot at `index`, and the voices of all the others.
fn split_off(
    slots: &mut [Slot],
    index: usize,
) -> Option<(&mut Slot, impl Iterator<Item = &mut Voice>)> {
    let (before, rest) = slots.split_at_mut_checked(index)?;
    let (slot, after) = rest.split_first_mut()?;
    Some((slot, before.iter_mut().chain(after).map(|other| &mut other.voice)))
}

impl Polyphony {
    pub fn new(config: &PathConfig) -> Polyphony {
        let slot = |_| Slot { voice: Voice::new(config), note: None, phase: NotePhase::Stolen };
        let fade_samples = config.timing.samples(STEAL_SECONDS);
        let slots = (0..2 * MAX_VOICES).map(slot).collect();
        let mix = SampleRamp::default();
        Polyphony { slots, max_notes: MAX_VOICES, notes_started: 0, fade_samples, mix }
    }

    pub fn reset(&mut self) {
        for slot in &mut self.slots {
            slot.end(NotePhase::Stolen, 0);
        }
        self.mix = SampleRamp::default();
        self.max_notes = MAX_VOICES;
    }

    /// Sets how many notes may sound, and steals any beyond that.
    pub fn set_max_notes(&mut self, max: usize) {
        if std::mem::replace(&mut self.max_notes, max) > max {
            self.steal_down_to(max);
        }
    }

    pub fn held_keys(&self) -> KeySet {
        let held = self.slots.iter().filter(|slot| slot.phase == NotePhase::Held);
        held.filter_map(|slot| slot.note).map(|(note, _)| note.key).collect()
    }

    pub fn is_busy(&self) -> bool {
        self.slots.iter().any(|slot| slot.note.is_some()) || !self.mix.stays_at(0.0)
    }

    /// The mean square of the loudest loop at full velocity, with its Drive compensated.
    pub fn level(&self) -> f32 {
        self.slots.iter().map(|slot| slot.voice.level().compensated).fold(0.0, f32::max)
    }

    pub fn plays_file(&self) -> bool {
        self.slots.iter().any(|slot| slot.voice.plays_file())
    }

    pub fn handle_event(&mut self, event: &NoteEvent) {
        let Some(change) = event.change else { return };
        match (change, event.mode) {
            (KeyChange::Press { key, velocity }, mode @ (NoteMode::Loop | NoteMode::File)) => {
                self.release(KeySet(1 << key), self.fade_samples);
                self.steal_down_to(self.max_notes - 1);
                self.notes_started += 1;
                let note = VoiceNote { mode, key, velocity, attack: event.samples, first_byte: 0 };
                self.assign(note, self.notes_started);
            }
            (KeyChange::Release(keys) | KeyChange::Cut(keys), _) => {
                self.release(keys, event.samples);
                if let KeyChange::Cut(_) = change {
                    for slot in self.slots.iter_mut().filter(|it| it.phase != NotePhase::Held) {
                        slot.end(NotePhase::Stolen, event.samples);
                    }
                }
                if !self.slots.iter().any(|slot| slot.holds(|note| note.mode == NoteMode::Loop)) {
                    self.mix.ramp_to(0.0, event.samples);
                }
            }
            (KeyChange::Press { .. }, _) => {}
        }
    }

    fn release(&mut self, keys: KeySet, samples: usize) {
        for slot in &mut self.slots {
            if slot.holds(|note| keys.contains(note.key)) {
                slot.end(NotePhase::Released, samples);
            }
        }
    }

    /// Steals notes until `max` are left: the oldest released ones first, then the oldest held.
    fn steal_down_to(&mut self, max: usize) {
        let is_active = |slot: &&mut Slot| slot.note.is_some() && slot.phase != NotePhase::Stolen;
        for _ in max..self.slots.iter_mut().filter(is_active).count() {
            let rank = |slot: &&mut Slot| (slot.phase, slot.note.map(|(_, number)| number));
            if let Some(oldest) = self.slots.iter_mut().filter(is_active).min_by_key(rank) {
                oldest.end(NotePhase::Stolen, self.fade_samples);
            }
        }
    }

    /// Puts a note in a free slot, or else in that of the quietest stolen note.
    fn assign(&mut self, note: VoiceNote, number: u64) {
        let is_spare = |slot: &&mut Slot| slot.note.is_none() || slot.phase == NotePhase::Stolen;
        let gain = |slot: &Slot| slot.voice.envelope.after(0);
        let spare = self.slots[..2 * self.max_notes].iter_mut().filter(is_spare);
        if let Some(slot) = spare.min_by(|one, other| gain(one).total_cmp(&gain(other))) {
            slot.voice.silence();
            slot.note = Some((note, number));
            slot.phase = NotePhase::Held;
        }
    }

    pub fn has_waiting_loop(&self) -> bool {
        let is_loop = |note: &VoiceNote| note.mode == NoteMode::Loop;
        self.slots.iter().any(|slot| slot.holds(is_loop) && !slot.voice.is_sounding())
    }

    /// A held note that plays a stored sound crossfades to a new voice when that sound, or the way
    /// to decode it, changes.
    pub fn begin_tick(&mut self, bends: &mut VoiceBends, inputs: VoiceInputs) {
        for index in 0..self.slots.len() {
            let slot = &mut self.slots[index];
            slot.voice.begin_tick(bends, inputs);
            if let (NotePhase::Held, Some((note, number))) = (slot.phase, slot.note)
                && let Some(first_byte) = slot.voice.outdated_at(inputs)
            {
                slot.end(NotePhase::Stolen, self.fade_samples);
                self.assign(VoiceNote { first_byte, attack: self.fade_samples, ..note }, number);
            }
        }
    }

    pub fn start(&mut self, bends: &mut VoiceBends, inputs: VoiceInputs, starts_left: &mut usize) {
        for index in 0..self.slots.len() {
            let Some((slot, others)) = split_off(&mut self.slots, index) else { continue };
            let may_start = !slot.voice.is_sounding() && *starts_left > 0;
            let Some((note, _)) = slot.note.filter(|_| may_start) else { continue };
            slot.voice.start(note, bends, inputs, others);
            if slot.voice.is_sounding() {
                *starts_left -= 1;
                if note.mode == NoteMode::Loop {
                    self.mix.ramp_to(1.0, note.attack);
                }
            }
        }
    }

    pub fn play(&mut self, out: &mut VoiceOutput, inputs: VoiceInputs) {
        for index in 0..self.slots.len() {
            let Some((slot, others)) = split_off(&mut self.slots, index) else { continue };
            slot.voice.play(out.offset, out.sum, inputs, others);
            slot.free_if_ended();
        }
        out.duck_track(&mut self.mix);
    }
}
