//! The `Engine`, which cuts the host's buffers into sub-blocks and runs everything else on them.

mod tick;

use std::ops::Range;

use super::budget::Limits;
use super::context::Context;
use super::controls::{NoteCatch, NoteMode, Settings, Smoother};
use super::crossfade::{PathInputs, PathSwitcher};
use super::crossover::Crossover;
use super::dry::DryLine;
use super::echo::Echoes;
use super::frames::{Frame, deinterleave, interleave};
use super::frozen::Frozen;
use super::mixer::{Mixer, MixerInputs};
use super::modulation::Modulator;
use super::notes::{KeyChange, Note, NoteContext, NoteHandler, TimedNote};
use super::path::{FreezeStore, PathConfig};
use super::sidechain::SidechainInput;
use super::time::{Latency, LatencyTime, SongClock, Timing};
use super::voices::{StoredSounds, Voices};

/// The whole audio engine. Only `new` allocates. The first buffer after `new` or `reset` takes its
/// settings at once. Later changes jump, ramp or crossfade, as `controls/rows.rs` specifies. The
/// larger parts are boxed, since some hosts make an engine on a thread with a small stack.
pub struct Engine {
    timing: Timing,
    channels: usize,
    /// The caller's latest settings, before and after they were clamped to their ranges.
    raw_settings: Settings,
    settings: Settings,
    /// Since the last tick began, a buffer has come without `settings_are_unchanged`.
    settings_may_be_new: bool,
    /// Smooths the settings for all but the wet paths, which have their own smoothers.
    smoother: Smoother,
    config_inputs: tick::ConfigInputs,
    song: SongClock,
    modulator: Box<Modulator>,
    notes: NoteHandler,
    paths: PathSwitcher,
    voices: Voices,
    echoes: Echoes,
    freeze_store: FreezeStore,
    input: DryLine,
    crossover: Box<Crossover>,
    sidechain: SidechainInput,
    mixer: Box<Mixer>,
    /// The CPU limits that shaped the target config, and all that have acted since the last reset.
    config_limits: Limits,
    past_limits: Limits,
    /// A file and a frozen slice are muted, because `drone=playing` and the transport is stopped.
    drones_are_muted: bool,
    /// Whether a tick has begun since the last reset.
    is_running: bool,
    /// The number of frames of the current tick that have been processed.
    offset: usize,
    /// The mean square of the envelope follower's input in the last tick.
    follower_energy: f32,
    tail_seconds: f64,
    output: Box<[Frame]>,
}

impl Engine {
    /// `channels` is 1 or 2.
    pub fn new(sample_rate: f64, channels: usize) -> Engine {
        Engine::with_longer_latencies(sample_rate, channels, 1)
    }

    /// Makes an engine in which each `latency_time` is `factor` times as long as it says.
    pub fn with_longer_latencies(sample_rate: f64, channels: usize, factor: usize) -> Engine {
        let timing = Timing::new(sample_rate).with_longer_latencies(factor);
        let settings = Settings::default();
        let (config, config_limits) = PathConfig::new(&settings, timing, channels);
        let paths = PathSwitcher::new(&config);
        Engine {
            timing,
            channels,
            raw_settings: settings,
            settings,
            settings_may_be_new: true,
            smoother: Smoother::default(),
            config_inputs: Default::default(),
            song: SongClock::new(timing.sample_rate),
            modulator: Box::default(),
            tail_seconds: paths.current.tail_seconds(&[]),
            notes: NoteHandler::new(timing),
            paths,
            voices: Voices::new(&config),
            echoes: Echoes::new(timing),
            freeze_store: FreezeStore::new(),
            input: DryLine::new(timing),
            crossover: Box::new(Crossover::new(timing)),
            sidechain: SidechainInput::new(timing),
            mixer: Box::new(Mixer::new(timing)),
            config_limits,
            past_limits: Limits::default(),
            drones_are_muted: false,
            is_running: false,
            offset: 0,
            follower_energy: 0.0,
            output: vec![[0.0; 2]; timing.tick].into(),
        }
    }

    /// Clears all state except the frozen data.
    pub fn reset(&mut self) {
        self.freeze_store.schedule_restore();
        self.song = SongClock::new(self.timing.sample_rate);
        self.notes.reset();
        self.voices.reset();
        self.sidechain.reset();
        self.past_limits = Limits::default();
        self.is_running = false;
        self.offset = 0;
        self.follower_energy = 0.0;
    }

    /// Returns the frozen data, and a revision number that grows whenever the engine changes it.
    pub fn frozen(&self) -> (&Frozen, u64) {
        (&self.freeze_store.saved, self.freeze_store.revision)
    }

    pub fn set_frozen(&mut self, frozen: &Frozen) {
        if self.is_running && !frozen.slice.is_empty() && frozen.slice != self.frozen().0.slice {
            self.paths.request_new_path();
        }
        self.freeze_store.replace(frozen);
    }

    /// The latency to report to the host, in samples.
    pub fn latency(sample_rate: f64, mode: Latency, time: LatencyTime) -> usize {
        Timing::new(sample_rate).latency(mode, time)
    }

    /// How many samples can still sound after the input falls silent; `None` if they never end.
    pub fn tail(&self) -> Option<usize> {
        let paths = self.paths.running().filter(|_| self.is_running);
        let delay = paths.map(|path| path.context().delay).fold(0.0, f64::max);
        let seconds = self.tail_seconds + self.crossover.tail_seconds();
        let samples = delay + seconds * self.timing.sample_rate;
        (samples.is_finite() && !self.has_voices()).then_some(samples as usize)
    }

    /// Whether voices sound, or are about to.
    fn has_voices(&self) -> bool {
        self.voices.is_busy() || (self.settings.has_voices() && self.notes.is_busy())
    }

    /// The CPU limits that have changed the sound since the last reset.
    pub fn limits(&self) -> Limits {
        self.past_limits
    }

    #[cfg(feature = "internals")]
    pub fn is_in_crossfade(&self) -> bool {
        self.paths.is_in_crossfade()
    }

    /// Processes one buffer in place. The channels have equal lengths, which may be 0.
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
        if !self.is_running {
            // A note on the first sample needs the routes before the first tick has begun.
            self.modulator.restart(&context.settings.sanitised(), self.timing.tick_seconds());
        }
        self.song.sync(context.transport);
        if let Some(mode) =
            self.notes.begin_buffer(note_context(context, &self.song, &self.modulator))
        {
            self.mixer.init_gate(mode);
        }
        let (mut start, mut notes) = (0, context.notes);
        while start < length {
            let frame_of = |note: &TimedNote| note.frame.min(length - 1);
            let due = &notes[..notes.iter().take_while(|it| frame_of(it) <= start).count()];
            notes = &notes[due.len()..];
            self.handle_notes(due, context);
            if self.offset == 0 {
                self.begin_tick(context);
            } else if start == 0 || !due.is_empty() {
                self.paths.transpose(self.offset, self.octaves());
            }
            // A sub-block ends at the next tick, at the next note, where a delayed event or a roll
            // is due, or where the sidechain connects.
            let latency = context.settings.latency_samples(&self.timing);
            let max = self.notes.samples_to_event(latency).min(self.timing.tick - self.offset);
            let end = notes.first().map_or(length, frame_of).min(start + max);
            let count = self.sidechain.write(context.sidechain, start..end, self.offset);
            self.process_span(channels, start..start + count, context);
            start += count;
        }
    }

    /// Processes one sub-block: the `span` of the buffer, which lies within the current tick.
    fn process_span(&mut self, channels: &mut [&mut [f32]], span: Range<usize>, context: &Context) {
        let (offset, count) = (self.offset, span.len());
        let last = channels.len().min(2) - 1;
        let input = &mut self.input.tick_mut()[offset..][..count];
        interleave(&channels[0][span.clone()], &channels[last][span.clone()], input);
        self.crossover.split(input, offset);
        if self.settings.note_catch == NoteCatch::Once && self.voices.is_starting_loop() {
            self.freeze_store.catch_if_empty(&self.paths.current);
        }
        let inputs = PathInputs {
            dry: &self.crossover.band,
            gain: self.notes.input_gain(),
            sidechain: self.sidechain.line(),
            wire_file: self.wire_file(context),
            stored: stored_sounds(context, &self.settings, &self.freeze_store),
            monitor: context.monitor,
        };
        let output = &mut self.output[..count];
        self.paths.process(inputs, &mut self.voices, &mut self.echoes, offset, output);
        let delayed_dry = self.paths.delayed_dry();
        let inputs =
            MixerInputs { input: &self.input, crossover: &mut self.crossover, delayed_dry };
        self.mixer.process(output, inputs, offset);
        if let Some(monitor) = context.monitor {
            let input = self.input.tick(self.settings.latency_samples(&self.timing));
            monitor.record(&input[offset..][..count], output);
        }
        if let [left, others @ ..] = channels {
            let right = others.first_mut().map(|right| &mut right[span.clone()]);
            deinterleave(output, &mut left[span], right);
        }
        self.song.advance(count);
        self.notes.advance(count);
        self.offset += count;
        if self.offset == self.timing.tick {
            self.end_tick(context.monitor);
        }
    }

    /// Handles the notes that arrive at the current sample. Their effects on the output are queued
    /// for one latency as events, and the events that are now due are applied.
    fn handle_notes(&mut self, notes: &[TimedNote], context: &Context) {
        let latency = context.settings.latency_samples(&self.timing);
        let note_context = note_context(context, &self.song, &self.modulator);
        // The final `None` makes the loop check the queue even if no note has arrived.
        for note in notes.iter().map(Some).chain([None]) {
            let change = note.and_then(|it| self.notes.handle_note(it.note, note_context));
            if let (Some(KeyChange::Press { key, .. }), Some(monitor)) = (change, context.monitor)
                && context.settings.working_keys(note_context.has_file).contains(key)
            {
                monitor.record_key_press(key);
            }
            match note.map(|timed| timed.note) {
                Some(Note::Catch) => self.freeze_store.request_catch(),
                Some(_) => {}
                None => self.notes.start_due_roll(note_context),
            }
            while let Some(event) = self.notes.pop_event(latency) {
                self.mixer.handle_event(&event);
                self.voices.handle_event(&event);
            }
        }
    }

    /// How far notes will have transposed the codec rate by the end of the tick.
    fn octaves(&self) -> f32 {
        self.notes.octaves(self.timing.tick - self.offset)
    }

    /// Returns the file for the wire: nothing while it is muted, or reserved for the notes.
    fn wire_file<'a>(&self, context: &Context<'a>) -> &'a [u8] {
        let is_withheld = self.drones_are_muted || self.settings.note_mode == NoteMode::File;
        if is_withheld { &[] } else { context.file }
    }
}

fn stored_sounds<'a>(
    context: &Context<'a>,
    settings: &Settings,
    store: &'a FreezeStore,
) -> StoredSounds<'a> {
    StoredSounds {
        file: context.file,
        sample: context.sample,
        caught: (settings.note_catch == NoteCatch::Once).then_some(&store.saved.caught),
        catch_serial: store.catch_serial,
    }
}

fn note_context<'a>(
    context: &Context<'a>,
    song: &'a SongClock,
    modulator: &'a Modulator,
) -> NoteContext<'a> {
    let Context { settings, transport, file, .. } = *context;
    NoteContext { settings, transport, song, has_file: !file.is_empty(), modulator }
}
