//! The pad player: stutter, reverse, tape stop and the other effects of the pads.
//!
//! The wet path runs on untouched, and is only ducked. What is heard is a `Playhead`, which decodes
//! the path's *history*, the record of its recent bytes. A pad that repeats the past plays a
//! *snapshot*, a copy of that history. Each change of pads, and each repeat of a stutter, starts
//! another playhead and crossfades to it, so that every effect begins on its exact sample without a
//! click. Positions count the history's decoded frames.

use super::bends::VoiceBends;
use super::playhead::{Motion, PlayState, Playhead, Source, Stream};
use super::{BATCH, VoiceInputs, VoiceOutput};
use crate::engine::controls::PadTiming;
use crate::engine::notes::{CROSSFADE_SECONDS, HeldPads, NoteEvent, Pad};
use crate::engine::path::{PathConfig, StreamHistory};
use crate::engine::time::SampleRamp;

/// A region is halved until it fits in the history, but not to less than this.
const MIN_LOOP_SECONDS: f64 = 0.005;
/// More frames than any playhead's resampler reads ahead, at up to one frame per host sample.
const LOOKAHEAD: f64 = 32.0;

/// The part of a snapshot that a pad repeats.
#[derive(Clone, Copy)]
struct Region {
    pad: Pad,
    snapshot: usize,
    /// The position that was sounding when the snapshot was taken.
    captured_at: f64,
    start: f64,
    length: f64,
}

pub struct PadPlayer {
    /// The first playhead is the current one. The others are fading out or idle.
    heads: [Box<Playhead>; 3],
    /// There are two, so that a new one can be taken while playheads still fade out on the other.
    snapshots: [StreamHistory; 2],
    region: Option<Region>,
    /// All pads that repeat the past have been released since `region` was captured.
    is_region_stale: bool,
    /// A change of pads that has yet to start.
    pending: Option<NoteEvent>,
    /// The crossfade from the wet path (0) to the playheads (1).
    mix: SampleRamp,
    crossfade_samples: usize,
}

impl PadPlayer {
    pub fn new(config: &PathConfig) -> PadPlayer {
        PadPlayer {
            heads: [(); 3].map(|()| Box::new(Playhead::new(config))),
            snapshots: [(); 2].map(|()| StreamHistory::new(config)),
            region: None,
            is_region_stale: true,
            pending: None,
            mix: SampleRamp::default(),
            crossfade_samples: config.timing.samples(CROSSFADE_SECONDS).max(1),
        }
    }

    pub fn reset(&mut self) {
        self.pending = None;
        self.mix = SampleRamp::default();
        self.stop_heads();
    }

    fn stop_heads(&mut self) {
        for head in &mut self.heads {
            head.source = None;
        }
        self.region = None;
    }

    pub fn is_busy(&self) -> bool {
        self.pending.is_some() || !self.mix.stays_at(0.0)
    }

    /// The mean square of the sound that the pads are playing, with its Drive compensated.
    pub fn level(&self) -> f32 {
        if self.mix.stays_at(0.0) { 0.0 } else { self.heads[0].recent_level.compensated }
    }

    /// Queues a change of pads. When the last pad is released, its effect plays on while it fades.
    pub fn handle_event(&mut self, event: &NoteEvent) {
        self.is_region_stale |= event.pads.replay.is_none();
        let head = &self.heads[0];
        let is_playing = head.source.is_some() && self.mix.target() == 1.0;
        if event.pads == HeldPads::default() {
            self.pending = None;
            self.mix.ramp_to(0.0, event.samples);
        } else if self.pending.is_some() || !is_playing || head.state.pads != event.pads {
            self.pending = Some(*event);
        }
    }

    pub fn begin_tick(&mut self, bends: &mut VoiceBends, inputs: VoiceInputs) {
        for head in &mut self.heads {
            match head.source.and_then(|source| source.resolve(&self.snapshots, inputs)) {
                Some(stream) => head.begin_tick(bends, stream),
                None => head.source = None,
            }
        }
        // A playhead on a live path moves to the path that replaces it.
        let (head, newest) = (&self.heads[0], Source::newest_path(inputs));
        if !self.mix.stays_at(0.0) && self.region.is_none() && head.source != Some(newest) {
            self.crossfade_to(newest, self.live_state(head.state, 0, inputs), bends, inputs);
        }
    }

    /// Tries to start the pending change. Returns whether there was one, even if it stays pending.
    pub fn start(&mut self, offset: usize, bends: &mut VoiceBends, inputs: VoiceInputs) -> bool {
        let Some(NoteEvent { pads, samples: attack, roll_offset, .. }) = self.pending else {
            return false;
        };
        if self.mix.stays_at(0.0) {
            self.stop_heads();
        }
        let last = self.heads[0].source.map(|_| self.heads[0].state);
        let is_held = self.mix.target() == 1.0;
        let throttle = match last.filter(|last| is_held && last.pads.holds(Pad::Stop)) {
            _ if !pads.holds(Pad::Stop) => SampleRamp::constant(1.0),
            Some(already_stopping) => already_stopping.throttle,
            None => stop_ramp(inputs),
        };
        let state = PlayState { pads, motion: Motion::Forward, position: 0.0, throttle };
        let old = self.region.take().filter(|_| !self.is_region_stale);
        self.region = pads.replay.and_then(|pad| self.capture(pad, old, offset, inputs));
        let (source, state) = match self.region {
            Some(region) => {
                let last = last.filter(|_| old.is_some_and(|old| old.pad == region.pad));
                let mut state = self.replay_state(region, state, last);
                if last.is_none() && roll_offset > 0 {
                    let history = &self.snapshots[region.snapshot];
                    let speed =
                        Stream { history, context: inputs.newest().context() }.speed(offset);
                    state.position += (roll_offset as f64 * speed) % region.length;
                }
                (Source::Snapshot(region.snapshot), state)
            }
            None => (Source::newest_path(inputs), self.live_state(state, offset, inputs)),
        };
        if self.crossfade_to(source, state, bends, inputs).is_some() {
            self.pending = None;
            self.is_region_stale = false;
            self.mix.ramp_to(1.0, attack);
        }
        true
    }

    /// Chooses the region for `pad`, in `old`'s snapshot or a new one. Returns `None` if the
    /// history is too short. A stutter that follows another keeps the earlier one's start where
    /// possible, as a drum roll does.
    fn capture(
        &mut self,
        pad: Pad,
        old: Option<Region>,
        offset: usize,
        inputs: VoiceInputs,
    ) -> Option<Region> {
        let context = inputs.current.context();
        // A playhead runs on past the region's end while it fades out.
        let speed = context.output_position(offset).speed * context.config.decoder_ratio;
        let margin = self.crossfade_samples as f64 * speed + LOOKAHEAD * speed.max(1.0);
        let (snapshot, captured_at) = match old {
            Some(old) if old.pad == pad => return Some(old),
            Some(old) => (old.snapshot, old.captured_at),
            None => {
                let snapshot = usize::from(self.heads[0].source == Some(Source::Snapshot(0)));
                for head in &mut self.heads {
                    head.source.take_if(|source| *source == Source::Snapshot(snapshot));
                }
                self.snapshots[snapshot].copy_from(inputs.current.history());
                (snapshot, context.output_frame(offset, margin))
            }
        };
        let beat = context.song.beats_per_second.recip();
        let seconds = match pad {
            Pad::Freeze => context.slice_seconds(),
            _ => beat * pad.beats(),
        };
        let history = &self.snapshots[snapshot];
        let rate = Stream { history, context }.speed(offset) * context.config.timing.sample_rate;
        // A roll on the song's first beat begins a little before the history. It is moved later, into
        // the bytes that have yet to be heard, and so keeps its length.
        let is_roll = pad.is_stutter() && context.settings().pad_timing == PadTiming::Beat;
        let last = if is_roll { captured_at.max(history.end() - margin) } else { captured_at };
        let oldest = history.start()?;
        let available = last - oldest;
        let halve = |seconds: &f64| Some(seconds / 2.0).filter(|&half| half >= MIN_LOOP_SECONDS);
        let mut candidates = std::iter::successors(Some(seconds), halve);
        let length = candidates.find(|seconds| seconds * rate <= available)? * rate;
        let rolled = old.filter(|old| old.pad.is_stutter() && pad.is_stutter());
        let start = rolled.map_or(f64::INFINITY, |old| old.start).min(captured_at - length);
        let start = if is_roll { start.max(oldest) } else { start };
        Some(Region { pad, snapshot, captured_at, start, length })
    }

    /// Places `state` in `region`. `last` is the state to continue, if `region`'s pad stayed held.
    fn replay_state(&self, region: Region, state: PlayState, last: Option<PlayState>) -> PlayState {
        let Region { pad, start, length, .. } = region;
        if pad.is_stutter() {
            return PlayState { position: last.map_or(start, |last| last.position), ..state };
        }
        let (end, skipped) = (start + length, last.map_or(0.0, |last| last.loop_offset()));
        let motion = Motion::ByteLoop { end, length, skipped, backwards: pad == Pad::Reverse };
        PlayState { motion, position: end, ..state }
    }

    /// Places `state` at what the newest path is playing, or continues a tape stop in progress.
    fn live_state(&self, state: PlayState, offset: usize, inputs: VoiceInputs) -> PlayState {
        let (context, head) = (inputs.newest().context(), &self.heads[0]);
        let is_stopping = state.pads.holds(Pad::Stop);
        let is_same_path = head.source == Some(Source::newest_path(inputs));
        let position = if is_stopping && is_same_path && head.state.throttle == state.throttle {
            head.state.position
        } else {
            let speed = context.output_position(offset).speed * context.config.decoder_ratio;
            context.output_frame(offset, LOOKAHEAD * speed.max(1.0))
        };
        let motion = if is_stopping { Motion::Forward } else { Motion::Live };
        PlayState { motion, position, ..state }
    }

    /// Restarts the quieter spare playhead as the current one. Fails if `source` is empty or gone.
    fn crossfade_to(
        &mut self,
        source: Source,
        state: PlayState,
        bends: &mut VoiceBends,
        inputs: VoiceInputs,
    ) -> Option<()> {
        let stream = source.resolve(&self.snapshots, inputs)?;
        let is_first = self.heads.iter().all(|head| head.source.is_none());
        let gain = |head: &Playhead| head.source.map_or(0.0, |_| head.fade.after(0));
        let [_, one, two] = &self.heads;
        let quietest = if gain(two).total_cmp(&gain(one)).is_lt() { 2 } else { 1 };
        let head = &mut self.heads[quietest];
        head.source = None;
        head.start(state, bends, stream)?;
        head.source = Some(source);
        // The first playhead needs no fade of its own, since `mix` fades it in.
        head.fade = SampleRamp::constant(f32::from(is_first && self.mix.stays_at(0.0)));
        head.fade.ramp_to(1.0, self.crossfade_samples);
        self.heads[0].fade.ramp_to(0.0, self.crossfade_samples);
        self.heads.swap(0, quietest);
        Some(())
    }

    pub fn play(&mut self, out: &mut VoiceOutput, bends: &mut VoiceBends, inputs: VoiceInputs) {
        if self.mix.stays_at(0.0) {
            return;
        }
        let (mut frames, mut done) = ([[0.0; 2]; BATCH], 0);
        while done < out.sum.len() {
            let offset = out.offset + done;
            self.wrap_stutter(bends, inputs);
            let end = done + self.samples_to_wrap(offset, out.sum.len() - done, inputs);
            for head in &mut self.heads {
                if let Some(stream) = head.source.and_then(|it| it.resolve(&self.snapshots, inputs))
                {
                    head.play(offset, &mut frames[done..end], stream);
                }
                head.source.take_if(|_| head.fade.stays_at(0.0));
            }
            done = end;
        }
        for ((sum, frame), mix) in out.sum.iter_mut().zip(frames).zip(self.mix.values()) {
            *sum = [0, 1].map(|ch| sum[ch] + frame[ch] * mix);
        }
        out.duck_track(&mut self.mix);
    }

    /// Starts a stutter's next repeat, if the playhead has reached the region's end.
    fn wrap_stutter(&mut self, bends: &mut VoiceBends, inputs: VoiceInputs) {
        let Some(region) = self.region.filter(|it| it.pad.is_stutter()) else { return };
        let (end, mut state) = (region.start + region.length, self.heads[0].state);
        if state.position >= end {
            state.position = region.start + (state.position - end) % region.length;
            self.crossfade_to(Source::Snapshot(region.snapshot), state, bends, inputs);
        }
    }

    /// How many of the `count` samples from `offset` on can be played before a stutter must wrap.
    fn samples_to_wrap(&self, offset: usize, count: usize, inputs: VoiceInputs) -> usize {
        let Some(region) = self.region.filter(|it| it.pad.is_stutter()) else { return count };
        let history = &self.snapshots[region.snapshot];
        let stream = Stream { history, context: inputs.newest().context() };
        let mut position = self.heads[0].state.position;
        for (samples, speed) in (1..=count).zip(self.heads[0].speeds(offset, stream)) {
            position += speed;
            if position >= region.start + region.length {
                return samples;
            }
        }
        count
    }
}

/// The Stop pad's ramp from full speed to 0. It takes a beat, or the history's length if shorter.
fn stop_ramp(inputs: VoiceInputs) -> SampleRamp {
    let (path, mut ramp) = (inputs.newest(), SampleRamp::constant(1.0));
    let (context, config) = (path.context(), path.config());
    let max_seconds = path.history().capacity() / (context.codec_rate() * config.decoder_ratio);
    let seconds = context.song.beats_per_second.recip().min(max_seconds);
    ramp.ramp_to(0.0, config.timing.samples(seconds));
    ramp
}
