//! Switches from one `PathConfig` to another with a linear crossfade between two wet paths.
//!
//! A running path cannot change its config. So the spare path starts with the new one, runs muted
//! until its first sound has come through, and fades in; then the two swap roles. Changes that
//! arrive meanwhile wait for that. Each path has its own gains and guard, so both ends of the
//! crossfade are sounds that the user asked for.

use super::budget::Limits;
use super::dry::DryLine;
use super::echo::{Echoes, TickEnergies, VoiceLevels};
use super::frames::Frame;
use super::monitor::Monitor;
use super::path::{DelayedDry, PathConfig, SidechainSubBlock, SubBlock, TickInputs, WetPath};
use super::time::{FADE_TICKS, LinearRamp, SampleRamp};
use super::voices::{StoredSounds, VoiceInputs, Voices};

/// Extra wait before a fade: a new encoder needs a few dozen samples to adapt to the level.
const SETTLING_TICKS: usize = 2;
/// When the sidechain has been silent so long that it counts as disconnected, the fade takes 100
/// ms, since it may bring back a track that the sidechain had muted.
const TIMEOUT_FADE_TICKS: usize = 75;

/// Owns the two wet paths, and crossfades from one to the other.
pub struct PathSwitcher {
    /// The config that the settings ask for. Change it only through the methods.
    pub target: PathConfig,
    /// Caches whether `current` has the target config, to save comparing them in each tick.
    is_settled: bool,
    pub current: Box<WetPath>,
    /// The path that fades in. It is idle outside a crossfade.
    next: Box<WetPath>,
    crossfade: Option<Crossfade>,
    /// Scratch buffers for the output of `next`, and for the blend that the echoes record.
    next_frames: Box<[Frame]>,
    echo_input: Box<[Frame]>,
    /// The dry signal, delayed to match a speech codec. It is valid only while `delays_dry` is set.
    delayed_dry: DelayedDry,
    delays_dry: bool,
}

/// The inputs that both paths share in one sub-block.
#[derive(Clone, Copy)]
pub struct PathInputs<'a> {
    /// The input, without the bands that the crossover keeps clean.
    pub dry: &'a DryLine,
    /// The gain that notes apply to the input, from the start of the sub-block.
    pub gain: SampleRamp,
    pub sidechain: Option<&'a DryLine>,
    /// The loaded file as the wire gets it: empty while it is muted or reserved for the notes.
    pub wire_file: &'a [u8],
    /// The file and the caught sound, as the voices get them.
    pub stored: StoredSounds<'a>,
    pub monitor: Option<&'a Monitor>,
}

impl<'a> PathInputs<'a> {
    #[inline(always)]
    fn sub_block(&self, path: &WetPath, frames: &'a mut [Frame], offset: usize) -> SubBlock<'a> {
        let latency = path.config().latency();
        let span = offset..offset + frames.len();
        let sidechain = self.sidechain.map(|line| SidechainSubBlock {
            live: &line.tick(0)[span.clone()],
            dry: &line.tick(latency)[span.clone()],
        });
        let dry = &self.dry.tick(latency)[span];
        SubBlock { frames, offset, dry, sidechain, file: self.wire_file, monitor: self.monitor }
    }

    /// Fills `frames` with the input, and runs them through the path's `CodecChain`.
    fn run_codec(&self, path: &mut WetPath, frames: &mut [Frame], offset: usize) {
        frames.copy_from_slice(&self.dry.tick(0)[offset..][..frames.len()]);
        if !self.gain.stays_at(1.0) {
            for (frame, gain) in frames.iter_mut().zip(self.gain.values()) {
                *frame = frame.map(|sample| sample * gain);
            }
        }
        path.process_codec(&mut self.sub_block(path, frames, offset));
    }
}

#[derive(Default)]
struct Crossfade {
    /// The fade starts after this many ticks, when the next path's first sound has come through.
    ticks_to_wait: usize,
    /// The length of the fade in ticks, and how many of them have begun.
    length: usize,
    progress: usize,
    /// The next path's weight, from 0 to 1.
    mix: LinearRamp,
}

impl Crossfade {
    /// Mixes `next` into `frames`. Both start at `offset` in the tick.
    fn blend(&self, frames: &mut [Frame], next: &[Frame], offset: usize) {
        for ((frame, next), at) in frames.iter_mut().zip(next).zip(offset..) {
            let mix = self.mix.at(at);
            *frame = [0, 1].map(|channel| frame[channel] + (next[channel] - frame[channel]) * mix);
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

    /// Forces a crossfade to a fresh path, for a change that would click in the running one.
    pub fn request_new_path(&mut self) {
        self.target.generation = self.target.generation.wrapping_add(1);
        self.is_settled = false;
    }

    /// Jumps to the target config without a crossfade.
    pub fn restart(&mut self, tick: &TickInputs) {
        self.current.restart(&self.target, tick);
        self.crossfade = None;
    }

    pub fn start_crossfade_if_needed(&mut self, tick: &TickInputs) {
        if self.crossfade.is_some() {
            return;
        }
        let mut length = FADE_TICKS;
        let context = self.current.context();
        if context.has_sidechain != tick.has_sidechain && !context.connects_at_once {
            length = if context.has_sidechain { TIMEOUT_FADE_TICKS } else { FADE_TICKS };
            self.request_new_path();
        }
        self.is_settled = self.is_settled || *self.current.config() == self.target;
        if !self.is_settled {
            self.next.restart(&self.target, tick);
            self.next.inherit(&self.current);
            self.next.serial = self.current.serial.max(self.next.serial) + 1;
            let delay = self.next.context().delay as usize;
            let ticks_to_wait = delay / self.target.timing.tick + SETTLING_TICKS;
            self.crossfade = Some(Crossfade { ticks_to_wait, length, ..Crossfade::default() });
        }
    }

    pub fn is_in_crossfade(&self) -> bool {
        self.crossfade.is_some()
    }

    /// Whether the length of the tail is sure to be the same as in the last tick.
    pub fn has_steady_tail(&self) -> bool {
        self.is_settled && !self.is_in_crossfade() && self.current.has_steady_tail()
    }

    /// Returns what the voices can play from: the audible paths, and the stored sounds.
    pub fn voice_inputs<'a>(&'a self, stored: StoredSounds<'a>) -> VoiceInputs<'a> {
        let is_audible = self.crossfade.as_ref().is_some_and(|it| it.mix.end() > 0.0);
        VoiceInputs { current: &self.current, next: is_audible.then_some(&self.next), stored }
    }

    /// Applies a note's change of the codec rate from `offset` in the tick.
    pub fn transpose(&mut self, offset: usize, octaves: f32) {
        self.current.transpose(offset, octaves);
        if self.is_in_crossfade() {
            self.next.transpose(offset, octaves);
        }
    }

    pub fn running(&self) -> impl Iterator<Item = &WetPath> {
        [&*self.current, &*self.next].into_iter().take(1 + usize::from(self.is_in_crossfade()))
    }

    /// Returns the path that was started last, or `None` if that is still fading in and the
    /// target's choices have changed again.
    pub fn newest(&mut self) -> Option<&mut WetPath> {
        match self.crossfade {
            None => Some(&mut self.current),
            Some(_) => self.next.config().same_choices_as(&self.target).then_some(&mut self.next),
        }
    }

    pub fn begin_tick(&mut self, tick: &TickInputs, file: &[u8]) {
        let delays_dry = self.running().any(|path| path.config().has_long_delay());
        self.delays_dry = delays_dry;
        if delays_dry {
            self.delayed_dry.clear();
        }
        let Some(crossfade) = &mut self.crossfade else {
            self.current.begin_tick(tick, true, file);
            return;
        };
        for path in [&mut self.current, &mut self.next] {
            path.begin_tick(tick, path.config().same_choices_as(&self.target), file);
        }
        if crossfade.ticks_to_wait > 0 {
            crossfade.ticks_to_wait -= 1;
        } else {
            crossfade.progress += 1;
            let mix = crossfade.progress as f32 / crossfade.length as f32;
            crossfade.mix.ramp_to(mix, self.target.timing.tick);
        }
    }

    /// Fills `wet` with the sub-block that starts at `offset` in the tick. Voices and echoes
    /// outlive a path, so they run only once. Each path gets the voices before its filters, and the
    /// SNES echo after them.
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
        voices.start(offset, self.voice_inputs(inputs.stored));
        inputs.run_codec(&mut self.current, wet, offset);
        // Only the current path shows its bytes in the editor.
        let inputs = PathInputs { monitor: None, ..inputs };
        if self.is_in_crossfade() {
            inputs.run_codec(&mut self.next, &mut self.next_frames[..count], offset);
        }
        voices.play(offset, count, self.voice_inputs(inputs.stored));

        let filter = |path: &mut WetPath, frames: &mut [Frame]| {
            voices.mix_into(frames, offset);
            path.process_filters(&mut inputs.sub_block(path, frames, offset));
        };
        let finish = |path: &mut WetPath, frames: &mut [Frame], echoes: &Echoes| {
            echoes.snes.add_to(frames, offset);
            path.process_output(&mut inputs.sub_block(path, frames, offset));
        };
        filter(&mut self.current, wet);
        let Some(crossfade) = &self.crossfade else {
            echoes.record(wet, offset);
            finish(&mut self.current, wet, echoes);
            return;
        };
        let next_frames = &mut self.next_frames[..count];
        filter(&mut self.next, next_frames);
        if echoes.is_active() {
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
        let mix = |at: usize| self.crossfade.as_ref().map_or(0.0, |it| it.mix.at(at));
        let block = inputs.sub_block(&self.current, frames, offset);
        self.current.add_dry(&mut self.delayed_dry, &block, |at| 1.0 - mix(at));
        if self.crossfade.is_some() {
            let block = inputs.sub_block(&self.next, frames, offset);
            self.next.add_dry(&mut self.delayed_dry, &block, mix);
        }
    }

    /// Returns the dry signal as `process` has delayed it, if a path has a speech codec.
    pub fn delayed_dry(&self) -> Option<&DelayedDry> {
        self.delays_dry.then_some(&self.delayed_dry)
    }

    /// Returns the CPU limits that acted in this tick, and the levels that the echo recorded.
    pub fn end_tick(&mut self, voices: VoiceLevels, snes_level: f32) -> (Limits, TickEnergies) {
        let (mut limits, energies) = self.current.end_tick(voices, snes_level);
        let Some(crossfade) = &self.crossfade else { return (limits, energies) };
        let (next_limits, next_energies) = self.next.end_tick(voices, snes_level);
        limits |= next_limits;
        let energies = energies.lerp(next_energies, crossfade.mix.end());
        let is_done = crossfade.mix.end() == 1.0;
        // If the choices have changed again, and `next` must still wait for more than two fade
        // lengths, abandon it. Otherwise it would hold up the path for the newest settings.
        let is_stale = crossfade.ticks_to_wait > 2 * FADE_TICKS
            && !self.next.config().same_choices_as(&self.target);
        if is_done {
            std::mem::swap(&mut self.current, &mut self.next);
        }
        if is_done || is_stale {
            self.crossfade = None;
        }
        (limits, energies)
    }
}
