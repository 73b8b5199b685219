//! Two wet paths, and the crossfade from one to the other when the plan changes.
//!
//! Each path has its own gains and its own guard, so both ends of the crossfade are sounds that
//! the user asked for.

use super::budget::Limits;
use super::dry::DryLine;
use super::echo::{Echoes, Passage};
use super::frames::Frame;
use super::monitor::Monitor;
use super::path::{Part, Plan, Tick, WetPath};
use super::time::{FADE_TICKS, Glide, Latency};

/// A new encoder needs a few dozen samples to find the signal's level.
const SETTLING_TICKS: usize = 2;

pub struct Paths {
    /// What the paths are to catch up with.
    wanted: Plan,
    /// The present path runs the wanted plan, by itself. This spares comparing them in each tick.
    is_settled: bool,
    present: Box<WetPath>,
    /// The one that fades in during a changeover.
    next: Box<WetPath>,
    changeover: Option<Changeover>,
    next_frames: Box<[Frame]>,
    /// Room for what the echoes record of the two.
    blend: Box<[Frame]>,
}

struct Changeover {
    /// The next path's first sound is still on its way for this many ticks.
    ticks_to_wait: usize,
    share: Glide,
}

impl Changeover {
    /// For the present tick's frames from `offset` on.
    fn crossfade(&self, frames: &mut [Frame], next: &[Frame], offset: usize) {
        for ((frame, next), at) in frames.iter_mut().zip(next).zip(offset..) {
            let share = self.share.at(at);
            *frame = [0, 1].map(|side| frame[side] + (next[side] - frame[side]) * share);
        }
    }
}

impl Paths {
    pub fn new(plan: &Plan) -> Paths {
        Paths {
            wanted: *plan,
            is_settled: false,
            present: Box::new(WetPath::new(plan)),
            next: Box::new(WetPath::new(plan)),
            changeover: None,
            next_frames: vec![[0.0; 2]; plan.timing.tick].into(),
            blend: vec![[0.0; 2]; plan.timing.tick].into(),
        }
    }

    pub fn want(&mut self, plan: &Plan) {
        (self.wanted, self.is_settled) = (*plan, false);
    }

    /// Goes to the wanted plan without a crossfade.
    pub fn restart(&mut self, tick: &Tick) {
        self.present.restart(&self.wanted, tick);
        self.changeover = None;
    }

    /// Begins a changeover if the plan has changed and none is under way.
    pub fn catch_up(&mut self, tick: &Tick) {
        if self.is_settled || self.changeover.is_some() {
            return;
        }
        self.is_settled = *self.present.plan() == self.wanted;
        if !self.is_settled {
            self.next.restart(&self.wanted, tick);
            self.next.inherit(&self.present);
            let ticks_to_wait =
                self.next.delay() as usize / self.wanted.timing.tick + SETTLING_TICKS;
            self.changeover = Some(Changeover { ticks_to_wait, share: Glide::at_rest(0.0) });
        }
    }

    pub fn is_in_crossfade(&self) -> bool {
        self.changeover.is_some()
    }

    pub fn present(&self) -> &WetPath {
        &self.present
    }

    pub fn running(&self) -> impl Iterator<Item = &WetPath> {
        [&*self.present, &*self.next].into_iter().take(1 + usize::from(self.is_in_crossfade()))
    }

    /// The path that was started last, unless the user's choices have changed again since.
    pub fn newest(&mut self) -> Option<&mut WetPath> {
        match self.changeover {
            None => Some(&mut self.present),
            Some(_) => self.next.plan().has_choices_of(&self.wanted).then_some(&mut self.next),
        }
    }

    pub fn begin_tick(&mut self, tick: &Tick, file: &[u8]) {
        let Some(changeover) = &mut self.changeover else {
            return self.present.begin_tick(tick, true, file);
        };
        for path in [&mut self.present, &mut self.next] {
            path.begin_tick(tick, path.plan().has_choices_of(&self.wanted), file);
        }
        changeover.share.fade(changeover.ticks_to_wait == 0, self.wanted.timing.tick);
        changeover.ticks_to_wait = changeover.ticks_to_wait.saturating_sub(1);
    }

    /// Fills `wet` with the wet signal of the present tick from `offset` on.
    pub fn process(
        &mut self,
        (dry, echoes): (&DryLine, &mut Echoes),
        offset: usize,
        (file, monitor): (&[u8], Option<&Monitor>),
        wet: &mut [Frame],
    ) {
        let span = offset..offset + wet.len();
        let dry_of = |path: &WetPath| &dry.tick(path.plan().choices.latency)[span.clone()];
        let begin = |path: &mut WetPath, frames: &mut [Frame], monitor| {
            frames.copy_from_slice(&dry.tick(Latency::Live)[span.clone()]);
            path.process(&mut Part { frames, offset, dry: dry_of(path), file, monitor });
        };
        let finish = |path: &mut WetPath, frames: &mut [Frame], echoes: &Echoes| {
            echoes.snes.add_to(frames, offset);
            path.finish(&mut Part { frames, offset, dry: dry_of(path), file, monitor: None });
        };
        begin(&mut self.present, wet, monitor);
        let Some(changeover) = &self.changeover else {
            echoes.record(wet, offset);
            return finish(&mut self.present, wet, echoes);
        };
        let next_frames = &mut self.next_frames[..wet.len()];
        begin(&mut self.next, next_frames, None);
        if echoes.are_awake() {
            let blend = &mut self.blend[..wet.len()];
            blend.copy_from_slice(wet);
            changeover.crossfade(blend, next_frames, offset);
            echoes.record(blend, offset);
        }
        finish(&mut self.present, wet, echoes);
        finish(&mut self.next, next_frames, echoes);
        changeover.crossfade(wet, next_frames, offset);
    }

    /// Gives the limits that have changed the paths' work in this tick, and the levels of what the
    /// echoes have recorded.
    pub fn end_tick(&mut self) -> (Limits, Passage) {
        let (mut limits, passage) = self.present.end_tick();
        let Some(changeover) = &self.changeover else { return (limits, passage) };
        let (next_limits, next_passage) = self.next.end_tick();
        limits |= next_limits;
        let passage = passage.towards(next_passage, changeover.share.end());
        // A path that is no longer wanted is dropped, if its first sound is more than two
        // crossfades away. It would hold up the one that is wanted.
        let is_stale = changeover.ticks_to_wait > 2 * FADE_TICKS
            && !self.next.plan().has_choices_of(&self.wanted);
        if changeover.share.end() == 1.0 {
            std::mem::swap(&mut self.present, &mut self.next);
            self.changeover = None;
        } else if is_stale {
            self.changeover = None;
        }
        (limits, passage)
    }
}
