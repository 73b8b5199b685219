//! Two wet paths, and the crossfade from one to the other when the plan changes.
//!
//! Each path has its own gains and its own guard, so both ends of the crossfade are sounds that
//! the user asked for.

use super::budget::Limits;
use super::dry::DryLine;
use super::echo::{Echoes, Passage, VoiceLevels};
use super::frames::Frame;
use super::monitor::Monitor;
use super::path::{PathConfig, SidechainSubBlock, SubBlock, Tick, WaitedDry, WetPath};
use super::time::{FADE_TICKS, Latency, LinearRamp, Sweep};
use super::voices::{Supply, Voices};

/// A new encoder needs a few dozen samples to find the signal's level.
const SETTLING_TICKS: usize = 2;
/// When a sidechain times out, the track that it had muted returns over 100 ms.
const TIMEOUT_FADE_TICKS: usize = 75;

pub struct Paths {
    /// What the paths are to catch up with.
    wanted: PathConfig,
    /// The present path runs the wanted plan, by itself. This spares comparing them in each tick.
    is_settled: bool,
    present: Box<WetPath>,
    /// The one that fades in during a changeover.
    next: Box<WetPath>,
    changeover: Option<Changeover>,
    next_frames: Box<[Frame]>,
    /// Room for what the echoes record of the two.
    blend: Box<[Frame]>,
    /// For the present tick. It means nothing unless `dry_waits`.
    waited_dry: WaitedDry,
    dry_waits: bool,
}

/// What the paths play in a part of a tick.
#[derive(Clone, Copy)]
pub struct PathInputs<'a> {
    pub dry: &'a DryLine,
    /// The input's gain from the start of the part.
    pub gain: Sweep,
    pub side: Option<&'a DryLine>,
    /// The file for the wire, and the one for the voices.
    pub wire_file: &'a [u8],
    pub file: &'a [u8],
    pub monitor: Option<&'a Monitor>,
}

impl<'a> PathInputs<'a> {
    #[inline(always)]
    fn part(&self, path: &WetPath, frames: &'a mut [Frame], offset: usize) -> SubBlock<'a> {
        let (span, latency) = (offset..offset + frames.len(), path.config().choices.latency);
        let side = self.side.map(|side| SidechainSubBlock {
            live: &side.tick(Latency::Live)[span.clone()],
            dry: &side.tick(latency)[span.clone()],
        });
        let dry = &self.dry.tick(latency)[span];
        SubBlock { frames, offset, dry, side, file: self.wire_file, monitor: self.monitor }
    }

    /// Runs a path as far as its guard.
    fn begin(&self, path: &mut WetPath, frames: &mut [Frame], offset: usize) {
        frames.copy_from_slice(&self.dry.tick(Latency::Live)[offset..][..frames.len()]);
        if !self.gain.rests_at(1.0) {
            for (frame, gain) in frames.iter_mut().zip(self.gain.values()) {
                *frame = frame.map(|sample| sample * gain);
            }
        }
        path.process(&mut self.part(path, frames, offset));
    }
}

struct Changeover {
    /// The next path's first sound is still on its way for this many ticks.
    ticks_to_wait: usize,
    /// The length of the crossfade in ticks, and how many of them have begun.
    length: usize,
    progress: usize,
    share: LinearRamp,
}

impl Changeover {
    fn begin_tick(&mut self, tick: usize) {
        if self.ticks_to_wait > 0 {
            self.ticks_to_wait -= 1;
        } else {
            self.progress += 1;
            self.share.aim(self.progress as f32 / self.length as f32, tick);
        }
    }

    /// For the present tick's frames from `offset` on.
    fn crossfade(&self, frames: &mut [Frame], next: &[Frame], offset: usize) {
        for ((frame, next), at) in frames.iter_mut().zip(next).zip(offset..) {
            let share = self.share.at(at);
            *frame = [0, 1].map(|side| frame[side] + (next[side] - frame[side]) * share);
        }
    }
}

impl Paths {
    pub fn new(config: &PathConfig) -> Paths {
        Paths {
            wanted: *config,
            is_settled: false,
            present: Box::new(WetPath::new(config)),
            next: Box::new(WetPath::new(config)),
            changeover: None,
            next_frames: vec![[0.0; 2]; config.timing.tick].into(),
            blend: vec![[0.0; 2]; config.timing.tick].into(),
            waited_dry: WaitedDry::new(config),
            dry_waits: false,
        }
    }

    pub fn want(&mut self, config: &PathConfig) {
        self.wanted = PathConfig { generation: self.wanted.generation, ..*config };
        self.is_settled = false;
    }

    pub fn wanted(&self) -> &PathConfig {
        &self.wanted
    }

    /// Asks for a crossfade to a fresh path, for a change that would click in the running one.
    pub fn renew(&mut self) {
        self.wanted.generation = self.wanted.generation.wrapping_add(1);
        self.is_settled = false;
    }

    /// Goes to the wanted plan without a crossfade.
    pub fn restart(&mut self, tick: &Tick) {
        self.present.restart(&self.wanted, tick);
        self.changeover = None;
    }

    /// Begins a changeover if the plan has changed and none is under way.
    pub fn catch_up(&mut self, tick: &Tick) {
        if self.changeover.is_some() {
            return;
        }
        let (now, mut length) = (self.present.context(), FADE_TICKS);
        if now.has_sidechain != tick.has_sidechain && !now.connects_at_once {
            if now.has_sidechain {
                length = TIMEOUT_FADE_TICKS;
            }
            self.renew();
        }
        if self.is_settled {
            return;
        }
        self.is_settled = *self.present.config() == self.wanted;
        if !self.is_settled {
            self.next.restart(&self.wanted, tick);
            self.next.inherit(&self.present);
            self.next.serial = self.present.serial.max(self.next.serial) + 1;
            let ticks_to_wait =
                self.next.delay() as usize / self.wanted.timing.tick + SETTLING_TICKS;
            self.changeover = Some(Changeover {
                ticks_to_wait,
                length,
                progress: 0,
                share: LinearRamp::at_rest(0.0),
            });
        }
    }

    pub fn is_in_crossfade(&self) -> bool {
        self.changeover.is_some()
    }

    pub fn present(&self) -> &WetPath {
        &self.present
    }

    /// The present path, if no other runs or is wanted.
    pub fn settled(&self) -> Option<&WetPath> {
        (self.is_settled && !self.is_in_crossfade()).then_some(&self.present)
    }

    pub fn supply<'a>(&'a self, file: &'a [u8]) -> Supply<'a> {
        let is_heard = self.changeover.as_ref().is_some_and(|it| it.share.end() > 0.0);
        Supply { present: &self.present, next: is_heard.then_some(&self.next), file }
    }

    /// For a note within the tick.
    pub fn steer(&mut self, offset: usize, octaves: f32) {
        self.present.steer(offset, octaves);
        if self.is_in_crossfade() {
            self.next.steer(offset, octaves);
        }
    }

    pub fn running(&self) -> impl Iterator<Item = &WetPath> {
        [&*self.present, &*self.next].into_iter().take(1 + usize::from(self.is_in_crossfade()))
    }

    /// The path that was started last, unless the user's choices have changed again since.
    pub fn newest(&mut self) -> Option<&mut WetPath> {
        match self.changeover {
            None => Some(&mut self.present),
            Some(_) => self.next.config().has_choices_of(&self.wanted).then_some(&mut self.next),
        }
    }

    pub fn begin_tick(&mut self, tick: &Tick, file: &[u8]) {
        let dry_waits = self.running().any(|path| path.config().has_long_delay());
        self.dry_waits = dry_waits;
        if dry_waits {
            self.waited_dry.clear();
        }
        let Some(changeover) = &mut self.changeover else {
            return self.present.begin_tick(tick, true, file);
        };
        for path in [&mut self.present, &mut self.next] {
            path.begin_tick(tick, path.config().has_choices_of(&self.wanted), file);
        }
        changeover.begin_tick(self.wanted.timing.tick);
    }

    /// Fills `wet` with the wet signal of the present tick from `offset` on.
    pub fn process(
        &mut self,
        inputs: PathInputs,
        voices: &mut Voices,
        echoes: &mut Echoes,
        offset: usize,
        wet: &mut [Frame],
    ) {
        let count = wet.len();
        if self.dry_waits {
            self.delay_dry(inputs, offset, wet);
        }
        voices.start(offset, self.supply(inputs.file));
        inputs.begin(&mut self.present, wet, offset);
        let inputs = PathInputs { monitor: None, ..inputs };
        if self.is_in_crossfade() {
            inputs.begin(&mut self.next, &mut self.next_frames[..count], offset);
        }
        voices.play(offset, count, self.supply(inputs.file));

        let filter = |path: &mut WetPath, frames: &mut [Frame]| {
            voices.join(frames, offset);
            path.filter(&mut inputs.part(path, frames, offset));
        };
        let finish = |path: &mut WetPath, frames: &mut [Frame], echoes: &Echoes| {
            echoes.snes.add_to(frames, offset);
            path.finish(&mut inputs.part(path, frames, offset));
        };
        filter(&mut self.present, wet);
        let Some(changeover) = &self.changeover else {
            echoes.record(wet, offset);
            return finish(&mut self.present, wet, echoes);
        };
        let next_frames = &mut self.next_frames[..count];
        filter(&mut self.next, next_frames);
        if echoes.are_awake() {
            let blend = &mut self.blend[..count];
            blend.copy_from_slice(wet);
            changeover.crossfade(blend, next_frames, offset);
            echoes.record(blend, offset);
        }
        finish(&mut self.present, wet, echoes);
        finish(&mut self.next, next_frames, echoes);
        changeover.crossfade(wet, next_frames, offset);
    }

    fn delay_dry(&mut self, inputs: PathInputs, offset: usize, frames: &mut [Frame]) {
        let next_share = |at: usize| self.changeover.as_ref().map_or(0.0, |it| it.share.at(at));
        let part = inputs.part(&self.present, frames, offset);
        self.present.add_dry(&mut self.waited_dry, &part, |at| 1.0 - next_share(at));
        if self.changeover.is_some() {
            let part = inputs.part(&self.next, frames, offset);
            self.next.add_dry(&mut self.waited_dry, &part, next_share);
        }
    }

    /// What `process` has made of the dry signal, if a path makes it wait.
    pub fn waited_dry(&self) -> Option<&WaitedDry> {
        self.dry_waits.then_some(&self.waited_dry)
    }

    /// Gives the limits that have changed the paths' work in this tick, and the levels of what the
    /// echoes have recorded.
    pub fn end_tick(&mut self, voices: VoiceLevels, snes_level: f32) -> (Limits, Passage) {
        let (mut limits, passage) = self.present.end_tick(voices, snes_level);
        let Some(changeover) = &self.changeover else { return (limits, passage) };
        let (next_limits, next_passage) = self.next.end_tick(voices, snes_level);
        limits |= next_limits;
        let passage = passage.towards(next_passage, changeover.share.end());
        // A path that is no longer wanted is dropped, if its first sound is more than two
        // crossfades away. It would hold up the one that is wanted.
        let is_stale = changeover.ticks_to_wait > 2 * FADE_TICKS
            && !self.next.config().has_choices_of(&self.wanted);
        if changeover.share.end() == 1.0 {
            std::mem::swap(&mut self.present, &mut self.next);
            self.changeover = None;
        } else if is_stale {
            self.changeover = None;
        }
        (limits, passage)
    }
}
