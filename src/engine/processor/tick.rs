//! The engine's control-rate work: once per tick, it updates the settings and passes them on.

use std::sync::atomic::Ordering::Relaxed;

use super::{Engine, stored_sounds};
use crate::engine::context::Context;
use crate::engine::controls::{
    Control, Drone, EnvInput, ModOffsets, NoteMode, Route, RouteSource, SideMode,
};
use crate::engine::modulation::{SourceInputs, current_step};
use crate::engine::monitor::Monitor;
use crate::engine::path::{FreezeRequest, NoteState, PathConfig, TickInputs, WetPath};
use crate::engine::sample::Sample;
use crate::engine::time::SongTime;

/// The only controls through which a route can change the `PathConfig`.
const CONFIG_CONTROLS: [Control; 4] =
    [Control::Rate, Control::Bits, Control::Block, Control::Amount];

/// The values of `CONFIG_CONTROLS` after modulation, and the notes' transposition.
#[derive(Default, PartialEq)]
pub struct ConfigInputs {
    values: [f32; CONFIG_CONTROLS.len()],
    octaves: f32,
}

impl Engine {
    pub(super) fn begin_tick(&mut self, context: &Context) {
        let is_first = !std::mem::replace(&mut self.is_running, true);
        let may_be_new = std::mem::take(&mut self.settings_may_be_new);
        let settings_are_new = is_first
            || (may_be_new && *context.settings != self.raw_settings)
            || Sample::frame_stream(context.sample) != self.settings.file_format;
        let mut is_edited = false;
        if settings_are_new {
            let old = std::mem::replace(&mut self.raw_settings, *context.settings);
            is_edited = !is_first && self.raw_settings.is_edit_of(&old);
            if !is_first && self.raw_settings.is_preset_change_from(&old) {
                self.paths.request_new_path();
            }
            let last_input = self.settings.env_input;
            self.settings = self.raw_settings.sanitised().with_sample(context.sample);
            if self.settings.env_input != last_input {
                // Otherwise the old input's level would modulate until the follower had released.
                self.modulator.restart_follower();
                self.follower_energy = 0.0;
            }
        }
        let song = self.song.tick();
        let sources = SourceInputs {
            song,
            energy: self.follower_energy,
            notes: self.notes.sources(self.timing.tick),
            seconds: self.timing.tick_seconds(),
        };
        let offsets = &self.modulator.advance(&self.settings, settings_are_new, sources);
        self.notes.bend_range = offsets.value(&self.settings, Control::BendRange);
        self.update_config(settings_are_new, offsets);
        self.drones_are_muted =
            self.settings.drone == Drone::Playing && context.transport.is_stopped();

        let (settings, file) = (&self.settings, self.wire_file(context));
        if is_first {
            self.smoother.jump(settings, offsets);
            self.input.restart(self.timing.max_latency());
            self.crossover.restart(self.smoother.current());
            self.echoes.restart(self.smoother.current());
        }
        let has_changed = self.smoother.advance(settings, settings_are_new, offsets);
        self.echoes.begin_tick(self.smoother.current(), song);
        // A path that is fading out may still need the sidechain.
        let uses_sidechain = |path: &WetPath| path.config().choices.side_mode != SideMode::Off;
        let needs_sidechain = settings.env_input == EnvInput::Sidechain
            || settings.side_mode != SideMode::Off
            || (!is_first && self.paths.running().any(uses_sidechain));
        self.sidechain.begin_tick(needs_sidechain);
        let replays_stream = settings.note_mode == NoteMode::Loop || settings.has_pads();
        let notes = NoteState {
            octaves: self.octaves(),
            key: self.notes.pitch_key(self.timing.tick),
            has_voices: self.has_voices(),
            needs_history: replays_stream || self.voices.is_busy(),
        };
        let mut tick = TickInputs {
            settings,
            settings_are_new,
            is_edited,
            offsets,
            song,
            is_in_crossfade: false,
            slice_is_muted: false,
            echoes: &self.echoes,
            has_sidechain: self.sidechain.line().is_some(),
            notes,
        };
        if is_first {
            self.paths.restart(&tick);
            self.mixer
                .restart(self.smoother.current(), self.paths.current.context().lateness_to_match());
        }
        self.paths.start_crossfade_if_needed(&tick);
        tick.is_in_crossfade = self.paths.is_in_crossfade();
        let request = FreezeRequest {
            // A slice that modulation freezes is captured again in every playback, not saved.
            saves_slice: settings.freeze && !offsets.moves(Control::Freeze),
            codebook: settings.codebook,
            note_catch: settings.note_catch,
            encoder: self.paths.target.encoder,
            has_file: !context.file.is_empty(),
            is_muted: self.drones_are_muted,
        };
        tick.slice_is_muted = self.freeze_store.update(request, self.paths.newest());
        self.paths.begin_tick(&tick, file);
        self.voices.begin_tick(
            self.smoother.current(),
            song,
            self.notes.bend(self.timing.tick),
            self.paths.voice_inputs(stored_sounds(context, settings, &self.freeze_store)),
        );
        self.input.begin_tick();
        let lateness = self.paths.current.context().lateness_to_match();
        self.mixer.begin_tick(self.smoother.current(), has_changed, lateness, &mut self.crossover);
        // The tail includes a file that is muted while the transport is stopped. With a finite tail
        // the host could suspend the plugin, which would then miss the transport's start.
        if !self.paths.has_steady_tail() {
            let tails = self.paths.running().map(|path| path.tail_seconds(context.file));
            self.tail_seconds = tails.fold(0.0, f64::max);
        }
        if let Some(monitor) = context.monitor {
            self.publish(monitor, file, offsets, song);
            let heard = self.notes.heard_keys(&self.settings, self.voices.held_keys());
            let working = self.settings.working_keys(!context.file.is_empty());
            monitor.set_held_keys(heard.intersection(working));
        }
    }

    fn update_config(&mut self, settings_are_new: bool, offsets: &ModOffsets) {
        let values = CONFIG_CONTROLS.map(|control| offsets.value(&self.settings, control));
        let inputs = ConfigInputs { values, octaves: self.octaves() };
        if settings_are_new || inputs != self.config_inputs {
            let mut settings = self.settings;
            for (control, value) in CONFIG_CONTROLS.into_iter().zip(values) {
                settings.set(control, value);
            }
            settings.apply_amount();
            let (config, limits) =
                PathConfig::transposed(&settings, inputs.octaves, self.timing, self.channels);
            self.paths.set_target(&config);
            self.config_inputs = inputs;
            self.config_limits = limits;
        }
    }

    pub(super) fn end_tick(&mut self, monitor: Option<&Monitor>) {
        self.offset = 0;
        let followed = match self.settings.env_input {
            EnvInput::Main => self.input.tick(0),
            EnvInput::Sidechain => self.sidechain.frames(),
        };
        self.follower_energy = self.modulator.follower_energy(followed);
        self.sidechain.end_tick();
        let (mut limits, energies) =
            self.paths.end_tick(self.voices.levels(), self.echoes.snes.level());
        self.echoes.codec.end_tick(energies);
        limits |= self.config_limits;
        self.past_limits |= limits;
        if let Some(monitor) = monitor {
            monitor.add_limits(limits);
        }
    }

    fn publish(&mut self, monitor: &Monitor, file: &[u8], offsets: &ModOffsets, song: SongTime) {
        self.modulator.catch_up(self.timing.tick_seconds());
        self.paths.current.publish(monitor, file);
        monitor.bpm.store((song.beats_per_second * 60.0) as f32, Relaxed);
        for (number, step) in monitor.sequence_steps.iter().enumerate() {
            let sequence = self.modulator.settings().sequence(number);
            step.store(current_step(&sequence, song, self.timing.tick_seconds()).0, Relaxed);
        }
        monitor.drones_are_muted.store(self.drones_are_muted, Relaxed);
        for Route { destination: control, .. } in self.settings.all_routes() {
            monitor.live_value(control).store(offsets.value(&self.settings, control), Relaxed);
        }
        for (slot, source) in monitor.sources.iter().zip(RouteSource::ALL) {
            slot.store(self.modulator.source(source), Relaxed);
        }
    }
}
