//! Two wet paths, and the crossfade from one to the other when the plan changes.
//!
//! Each path has its own gains and its own guard, so both ends of the crossfade are sounds that
//! the user asked for.

use super::budget::Limits;
use super::dry::DryLine;
use super::echo::{Echoes, Passage, VoiceLevels};
use super::frames::Frame;
use super::monitor::Monitor;
use super::path::{DelayedDry, PathConfig, SidechainSubBlock, SubBlock, Tick, WetPath};
use super::time::{FADE_TICKS, Latency, LinearRamp, Sweep};
use super::voices::{Supply, Voices};

/// A new encoder needs a few dozen samples to find the signal's level.
const SETTLING_TICKS: usize = 2;
/// When a sidechain times out, the track that it had muted returns over 100 ms.
const TIMEOUT_FADE_TICKS: usize = 75;

pub struct PathSwitcher {
    /// What the paths are to catch up with.
    target: PathConfig,
    /// The present path runs the wanted plan, by itself. This spares comparing them in each tick.
    is_settled: bool,
    current: Box<WetPath>,
    /// The one that fades in during a changeover.
    next: Box<WetPath>,
    crossfade: Option<Crossfade>,
    next_frames: Box<[Frame]>,
    /// Room for what the echoes record of the two.
    echo_input: Box<[Frame]>,
    /// For the present tick. It means nothing unless `dry_waits`.
    delayed_dry: DelayedDry,
    delays_dry: bool,
}

/// What the paths play in a part of a tick.
#[derive(Clone, Copy)]
pub struct PathInputs<'a> {
    pub dry: &'a DryLine,
    /// The input's gain from the start of the part.
    pub gain: Sweep,
    pub sidechain: Option<&'a DryLine>,
    /// The file for the wire, and the one for the voices.
    pub wire_file: &'a [u8],
    pub file: &'a [u8],
    pub monitor: Option<&'a Monitor>,
}

impl<'a> PathInputs<'a> {
    #[inline(always)]
    fn sub_block(&self, path: &WetPath, frames: &'a mut [Frame], offset: usize) -> SubBlock<'a> {
        let (span, latency) = (offset..offset + frames.len(), path.config().choices.latency);
        let channel = self.sidechain.map(|channel| SidechainSubBlock {
            live: &channel.tick(Latency::Live)[span.clone()],
            dry: &channel.tick(latency)[span.clone()],
        });
        let dry = &self.dry.tick(latency)[span];
        SubBlock { frames, offset, dry, channel, file: self.wire_file, monitor: self.monitor }
    }

    /// Runs a path as far as its guard.
    fn run_codec(&self, path: &mut WetPath, frames: &mut [Frame], offset: usize) {
        frames.copy_from_slice(&self.dry.tick(Latency::Live)[offset..][..frames.len()]);
        if !self.gain.rests_at(1.0) {
            for (frame, gain) in frames.iter_mut().zip(self.gain.values()) {
                *frame = frame.map(|sample| sample * gain);
            }
        }
        path.process_codec(&mut self.sub_block(path, frames, offset));
    }
}

struct Crossfade {
    /// The next path's first sound is still on its way for this many ticks.
    ticks_to_wait: usize,
    /// The length of the crossfade in ticks, and how many of them have begun.
    length: usize,
    progress: usize,
    mix: LinearRamp,
}

impl Crossfade {
    fn begin_tick(&mut self, tick: usize) {
        if self.ticks_to_wait > 0 {
            self.ticks_to_wait -= 1;
        } else {
            self.progress += 1;
            self.mix.aim(self.progress as f32 / self.length as f32, tick);
        }
    }

    /// For the present tick's frames from `offset` on.
    fn blend(&self, frames: &mut [Frame], next: &[Frame], offset: usize) {
        for ((frame, next), at) in frames.iter_mut().zip(next).zip(offset..) {
            let share = self.mix.at(at);
            *frame =
                [0, 1].map(|channel| frame[channel] + (next[channel] - frame[channel]) * share);
        }
    }
}

impl PathSwitcher {
    pub fn new(config: &PathConfig) -> PathSwitcher {
        PathSwitcher {
            target: *config,
            is_settled: false,
            current: Box::new(WetPath::new(config)),
            next: Box::new(WetPath::new(config)),
            crossfade: None,
            next_frames: vec![[0.0; 2]; config.timing.tick].into(),
            echo_input: vec![[0.0; 2]; config.timing.tick].into(),
            delayed_dry: DelayedDry::new(config),
            delays_dry: false,
        }
    }

    pub fn set_target(&mut self, config: &PathConfig) {
        self.target = PathConfig { generation: self.target.generation, ..*config };
        self.is_settled = false;
    }

    pub fn target(&self) -> &PathConfig {
        &self.target
    }

    /// Asks for a crossfade to a fresh path, for a change that would click in the running one.
    pub fn request_new_path(&mut self) {
        self.target.generation = self.target.generation.wrapping_add(1);
        self.is_settled = false;
    }

    /// Goes to the wanted plan without a crossfade.
    pub fn restart(&mut self, tick: &Tick) {
        self.current.restart(&self.target, tick);
        self.crossfade = None;
    }

    /// Begins a changeover if the plan has changed and none is under way.
    pub fn start_crossfade_if_needed(&mut self, tick: &Tick) {
        if self.crossfade.is_some() {
            return;
        }
        let (context, mut length) = (self.current.context(), FADE_TICKS);
        if context.has_sidechain != tick.has_sidechain && !context.connects_at_once {
            if context.has_sidechain {
                length = TIMEOUT_FADE_TICKS;
            }
            self.request_new_path();
        }
        if self.is_settled {
            return;
        }
        self.is_settled = *self.current.config() == self.target;
        if !self.is_settled {
            self.next.restart(&self.target, tick);
            self.next.inherit(&self.current);
            self.next.serial = self.current.serial.max(self.next.serial) + 1;
            let ticks_to_wait =
                self.next.delay() as usize / self.target.timing.tick + SETTLING_TICKS;
            self.crossfade = Some(Crossfade {
                ticks_to_wait,
                length,
                progress: 0,
                mix: LinearRamp::at_rest(0.0),
            });
        }
    }

    pub fn is_in_crossfade(&self) -> bool {
        self.crossfade.is_some()
    }

    pub fn current(&self) -> &WetPath {
        &self.current
    }

    /// The present path, if no other runs or is wanted.
    pub fn settled(&self) -> Option<&WetPath> {
        (self.is_settled && !self.is_in_crossfade()).then_some(&self.current)
    }

    pub fn supply<'a>(&'a self, file: &'a [u8]) -> Supply<'a> {
        let is_heard = self.crossfade.as_ref().is_some_and(|it| it.mix.end() > 0.0);
        Supply { present: &self.current, next: is_heard.then_some(&self.next), file }
    }

    /// For a note within the tick.
    pub fn transpose(&mut self, offset: usize, octaves: f32) {
        self.current.transpose(offset, octaves);
        if self.is_in_crossfade() {
            self.next.transpose(offset, octaves);
        }
    }

    pub fn running(&self) -> impl Iterator<Item = &WetPath> {
        [&*self.current, &*self.next].into_iter().take(1 + usize::from(self.is_in_crossfade()))
    }

    /// The path that was started last, unless the user's choices have changed again since.
    pub fn newest(&mut self) -> Option<&mut WetPath> {
        match self.crossfade {
            None => Some(&mut self.current),
            Some(_) => self.next.config().same_choices_as(&self.target).then_some(&mut self.next),
        }
    }

    pub fn begin_tick(&mut self, tick: &Tick, file: &[u8]) {
        let dry_waits = self.running().any(|path| path.config().has_long_delay());
        self.delays_dry = dry_waits;
        if dry_waits {
            self.delayed_dry.clear();
        }
        let Some(crossfade) = &mut self.crossfade else {
            return self.current.begin_tick(tick, true, file);
        };
        for path in [&mut self.current, &mut self.next] {
            path.begin_tick(tick, path.config().same_choices_as(&self.target), file);
        }
        crossfade.begin_tick(self.target.timing.tick);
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
        if self.delays_dry {
            self.delay_dry(inputs, offset, wet);
        }
        voices.start(offset, self.supply(inputs.file));
        inputs.run_codec(&mut self.current, wet, offset);
        let inputs = PathInputs { monitor: None, ..inputs };
        if self.is_in_crossfade() {
            inputs.run_codec(&mut self.next, &mut self.next_frames[..count], offset);
        }
        voices.play(offset, count, self.supply(inputs.file));

        let filter = |path: &mut WetPath, frames: &mut [Frame]| {
            voices.join(frames, offset);
            path.process_filters(&mut inputs.sub_block(path, frames, offset));
        };
        let finish = |path: &mut WetPath, frames: &mut [Frame], echoes: &Echoes| {
            echoes.snes.add_to(frames, offset);
            path.process_output(&mut inputs.sub_block(path, frames, offset));
        };
        filter(&mut self.current, wet);
        let Some(crossfade) = &self.crossfade else {
            echoes.record(wet, offset);
            return finish(&mut self.current, wet, echoes);
        };
        let next_frames = &mut self.next_frames[..count];
        filter(&mut self.next, next_frames);
        if echoes.are_awake() {
            let blend = &mut self.echo_input[..count];
            blend.copy_from_slice(wet);
            crossfade.blend(blend, next_frames, offset);
            echoes.record(blend, offset);
        }
        finish(&mut self.current, wet, echoes);
        finish(&mut self.next, next_frames, echoes);
        crossfade.blend(wet, next_frames, offset);
    }

    fn delay_dry(&mut self, inputs: PathInputs, offset: usize, frames: &mut [Frame]) {
        let next_share = |at: usize| self.crossfade.as_ref().map_or(0.0, |it| it.mix.at(at));
        let block = inputs.sub_block(&self.current, frames, offset);
        self.current.add_dry(&mut self.delayed_dry, &block, |at| 1.0 - next_share(at));
        if self.crossfade.is_some() {
            let block = inputs.sub_block(&self.next, frames, offset);
            self.next.add_dry(&mut self.delayed_dry, &block, next_share);
        }
    }

    /// What `process` has made of the dry signal, if a path makes it wait.
    pub fn delayed_dry(&self) -> Option<&DelayedDry> {
        self.delays_dry.then_some(&self.delayed_dry)
    }

    /// Gives the limits that have changed the paths' work in this tick, and the levels of what the
    /// echoes have recorded.
    pub fn end_tick(&mut self, voices: VoiceLevels, snes_level: f32) -> (Limits, Passage) {
        let (mut limits, passage) = self.current.end_tick(voices, snes_level);
        let Some(crossfade) = &self.crossfade else { return (limits, passage) };
        let (next_limits, next_passage) = self.next.end_tick(voices, snes_level);
        limits |= next_limits;
        let passage = passage.towards(next_passage, crossfade.mix.end());
        // A path that is no longer wanted is dropped, if its first sound is more than two
        // crossfades away. It would hold up the one that is wanted.
        let is_stale = crossfade.ticks_to_wait > 2 * FADE_TICKS
            && !self.next.config().same_choices_as(&self.target);
        if crossfade.mix.end() == 1.0 {
            std::mem::swap(&mut self.current, &mut self.next);
            self.crossfade = None;
        } else if is_stale {
            self.crossfade = None;
        }
        (limits, passage)
    }
}
