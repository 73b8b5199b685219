//! The whole signal path: cuts the host's buffers into ticks, and runs the parts in their order.

mod tick;

use std::ops::Range;

use super::budget::Limits;
use super::context::Context;
use super::controls::{NoteMode, Settings, Smoother};
use super::crossfade::{PathInputs, PathSwitcher};
use super::dry::DryLine;
use super::echo::Echoes;
use super::frames::{Frame, deinterleave, interleave};
use super::freeze_store::FreezeStore;
use super::frozen::Frozen;
use super::mixer::Mixer;
use super::modulation::Modulator;
use super::notes::{NoteSetting, Performance, Stroke, TimedNote};
use super::path::{PathConfig, WetPath};
use super::sidechain::SidechainInput;
use super::time::{Latency, SongClock, Timing};
use super::voices::Voices;

/// Only `new` allocates. The first buffer after `new` or `reset` takes its settings at once;
/// later changes do what their control's row says.
pub struct Engine {
    timing: Timing,
    channels: usize,
    /// The settings as last given, and brought into range.
    raw_settings: Settings,
    settings: Settings,
    /// A buffer has come since `given` was last compared, with no promise that it is the same.
    settings_may_be_new: bool,
    /// For the mixer and the editor. Each wet path has its own, which stands still while it fades.
    smoother: Smoother,
    /// The rate, the notes' octaves and the bits that the present plan was made for, with their
    /// modulation.
    config_inputs: (f32, f32, Option<u8>),
    song: SongClock,
    modulator: Modulator,
    performance: Performance,
    paths: PathSwitcher,
    voices: Voices,
    echoes: Echoes,
    freeze_store: FreezeStore,
    dry: DryLine,
    sidechain: SidechainInput,
    mixer: Mixer,
    /// The limits that shape the present plan, and all that have acted since the last reset.
    config_limits: Limits,
    past_limits: Limits,
    /// In this tick, a file and a frozen slice wait for the song to play.
    drones_are_muted: bool,
    is_running: bool,
    /// How much of the present tick is done.
    offset: usize,
    /// The mean square of what the envelope follower heard in the last tick.
    follower_energy: f32,
    tail_seconds: f64,
    output: Box<[Frame]>,
}

impl Engine {
    /// For one or two channels.
    pub fn new(sample_rate: f64, channels: usize) -> Engine {
        let (timing, settings) = (Timing::new(sample_rate), Settings::default());
        let (config, config_limits) = PathConfig::new(&settings, timing, channels);
        let paths = PathSwitcher::new(&config);
        Engine {
            timing,
            channels,
            raw_settings: settings,
            settings,
            settings_may_be_new: true,
            smoother: Smoother::default(),
            config_inputs: (settings.rate, 0.0, settings.bits),
            song: SongClock::new(timing.sample_rate),
            modulator: Modulator::default(),
            tail_seconds: paths.current().tail_seconds(&[]),
            performance: Performance::new(timing),
            paths,
            voices: Voices::new(&config),
            echoes: Echoes::new(timing),
            freeze_store: FreezeStore::new(),
            dry: DryLine::new(timing),
            sidechain: SidechainInput::new(timing),
            mixer: Mixer::new(timing),
            config_limits,
            past_limits: Limits::default(),
            drones_are_muted: false,
            is_running: false,
            offset: 0,
            follower_energy: 0.0,
            output: vec![[0.0; 2]; timing.tick].into(),
        }
    }

    /// Forgets everything but what is frozen.
    pub fn reset(&mut self) {
        self.freeze_store.schedule_restore();
        self.song = SongClock::new(self.timing.sample_rate);
        self.modulator = Modulator::default();
        self.performance.reset();
        self.voices.reset();
        self.sidechain.reset();
        self.past_limits = Limits::default();
        (self.is_running, self.offset, self.follower_energy) = (false, 0, 0.0);
    }

    /// What is frozen, and a number that changes whenever the engine changes that.
    pub fn frozen(&self) -> (&Frozen, u64) {
        self.freeze_store.saved()
    }

    pub fn set_frozen(&mut self, frozen: &Frozen) {
        if self.is_running && !frozen.slice.is_empty() && frozen.slice != self.frozen().0.slice {
            self.paths.request_new_path();
        }
        self.freeze_store.replace(frozen);
    }

    /// The delay of the dry signal in samples.
    pub fn latency(sample_rate: f64, mode: Latency) -> usize {
        Timing::new(sample_rate).latency(mode)
    }

    /// How many samples can still sound after the input falls silent; `None` if they never end.
    pub fn tail(&self) -> Option<usize> {
        let paths = self.paths.running().filter(|_| self.is_running);
        let delay = paths.map(WetPath::delay).fold(0.0, f64::max);
        let samples = delay + self.tail_seconds * self.timing.sample_rate;
        (samples.is_finite() && !self.has_voices()).then_some(samples as usize)
    }

    /// Whether voices sound, or are about to.
    fn has_voices(&self) -> bool {
        self.voices.are_busy()
            || (self.settings.note_mode.has_voices() && self.performance.is_busy())
    }

    /// The limits that have changed the sound since the last reset.
    pub fn limits(&self) -> Limits {
        self.past_limits
    }

    #[cfg(feature = "internals")]
    pub fn is_in_crossfade(&self) -> bool {
        self.paths.is_in_crossfade()
    }

    /// Works in place on channels of one length, which may be 0.
    pub fn process(&mut self, channels: &mut [&mut [f32]], context: Context) {
        let length = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        self.settings_may_be_new |= !context.settings_are_unchanged;
        if length == 0 {
            return;
        }
        let context = &context;
        if let Some(monitor) = context.monitor {
            monitor.record_sidechain(context.sidechain);
        }
        self.song.follow(context.transport);
        if let Some(mode) = self.performance.follow(note_setting(context)) {
            self.mixer.init_gate(mode);
        }
        let (mut start, mut notes) = (0, context.notes);
        while start < length {
            let frame_of = |note: &TimedNote| note.frame.min(length - 1);
            let due;
            (due, notes) =
                notes.split_at(notes.iter().take_while(|it| frame_of(it) <= start).count());
            self.handle_notes(due, context);
            if self.offset == 0 {
                self.begin_tick(context);
            } else if start == 0 || !due.is_empty() {
                self.paths.transpose(self.offset, self.octaves());
            }
            // Whatever acts on its exact sample begins a part.
            let latency = self.timing.latency(context.settings.latency);
            let most = self.performance.samples_to_cue(latency).min(self.timing.tick - self.offset);
            let end = notes.first().map_or(length, frame_of).min(start + most);
            let span =
                start..start + self.sidechain.write(context.sidechain, start..end, self.offset);
            start = span.end;
            self.play(channels, span, context);
        }
    }

    /// Works in place on a span that lies within the present tick.
    fn play(&mut self, channels: &mut [&mut [f32]], span: Range<usize>, context: &Context) {
        let last = channels.len().min(2) - 1;
        let input = &mut self.dry.tick_mut()[self.offset..];
        interleave(&channels[0][span.clone()], &channels[last][span.clone()], input);
        self.process_part(span.len(), context);
        if let [left, others @ ..] = channels {
            let right = others.first_mut().map(|right| &mut right[span.clone()]);
            deinterleave(&self.output, &mut left[span.clone()], right);
        }
        self.song.advance(span.len());
        self.performance.advance(span.len());
        self.offset += span.len();
        if self.offset == self.timing.tick {
            self.end_tick(context.monitor);
        }
    }

    /// Those of the present sample. Also gives out the cues of earlier ones that are now due.
    fn handle_notes(&mut self, notes: &[TimedNote], context: &Context) {
        let latency = self.timing.latency(context.settings.latency);
        for note in notes.iter().map(Some).chain([None]) {
            let stroke = note.and_then(|it| self.performance.hear(it.note, note_setting(context)));
            if let (Some(Stroke::Press { key, .. }), Some(monitor)) = (stroke, context.monitor) {
                monitor.record_key_press(key);
            }
            while let Some(cue) = self.performance.take_cue(latency) {
                self.mixer.apply_cue(&cue);
                self.voices.take(&cue);
            }
        }
    }

    /// How far the notes will have moved the rate at the end of the tick.
    fn octaves(&self) -> f32 {
        self.performance.octaves.after(self.timing.tick - self.offset)
    }

    /// In `note_mode=file`, the file is the notes' alone.
    fn wire_file<'a>(&self, context: &Context<'a>) -> &'a [u8] {
        if self.drones_are_muted || self.settings.note_mode == NoteMode::File {
            &[]
        } else {
            context.file
        }
    }

    /// Leaves `count` frames in `output`.
    fn process_part(&mut self, count: usize, context: &Context) {
        let inputs = PathInputs {
            dry: &self.dry,
            gain: self.performance.input_gain,
            sidechain: self.sidechain.line(),
            wire_file: self.wire_file(context),
            file: context.file,
            monitor: context.monitor,
        };
        let (offset, output) = (self.offset, &mut self.output[..count]);
        self.paths.process(inputs, &mut self.voices, &mut self.echoes, offset, output);
        self.mixer.mix(output, &self.dry, self.paths.delayed_dry(), offset);
        if let Some(monitor) = context.monitor {
            monitor.record(&self.dry.tick(self.settings.latency)[offset..][..count], output);
        }
    }
}

fn note_setting<'a>(context: &Context<'a>) -> NoteSetting<'a> {
    let Context { settings, transport, file, .. } = *context;
    NoteSetting { settings, transport, has_file: !file.is_empty() }
}
