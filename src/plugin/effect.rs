//! The plugin as the framework runs it, in any format.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::*;

use super::containment::ContainedEngine;
use super::instance::Instance;
use super::notes::NoteList;
use super::tail::Silence;
use crate::engine::{self, Context};
use crate::params::Follower;

pub struct Deltabend {
    pub(super) instance: Arc<Instance>,
    follower: Follower,
    /// There from `activate` on.
    engine: Option<ContainedEngine>,
    has_mono_input: bool,
    notes: NoteList,
    silence: Silence,
}

impl Default for Deltabend {
    fn default() -> Self {
        Deltabend {
            instance: Instance::lent(),
            follower: Follower::default(),
            engine: None,
            has_mono_input: false,
            notes: NoteList::default(),
            silence: Silence::default(),
        }
    }
}

const MONO: &[NonZeroU32] = &[new_nonzero_u32(1)];
const STEREO: &[NonZeroU32] = &[new_nonzero_u32(2)];

/// The framework finds no VST3 layout whose sidechain has another width than its input.
const fn layout(name: &'static str, input: &'static [NonZeroU32], outputs: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: Some(input[0]),
        main_output_channels: NonZeroU32::new(outputs),
        aux_input_ports: input,
        names: PortNames {
            layout: Some(name),
            aux_inputs: &["Sidechain"],
            ..PortNames::const_default()
        },
        ..AudioIOLayout::const_default()
    }
}

impl Plugin for Deltabend {
    const NAME: &'static str = "Deltabend";
    const VENDOR: &'static str = "Deltabend";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    // A CLAP host stores a layout by its place here.
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] =
        &[layout("Stereo", STEREO, 2), layout("Mono", MONO, 1), layout("Mono to stereo", MONO, 2)];
    // `MidiCCs` would add 2,080 hidden parameters to VST3.
    const MIDI_INPUT: MidiConfig = MidiConfig::Basic;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.instance.shared.clone()
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let channels = layout.main_output_channels.map_or(2, NonZeroU32::get);
        self.has_mono_input = layout.main_input_channels == NonZeroU32::new(1);
        self.instance.side_port.width.store(2 - usize::from(self.has_mono_input), Relaxed);
        let (rate, width) = (config.sample_rate.into(), channels as usize);
        // Ardour restarts the plugin on its audio thread whenever a port is connected or let go.
        if self.engine.as_ref().is_some_and(|engine| engine.serves(rate, width)) {
            self.reset();
        } else {
            self.engine = ContainedEngine::new(rate, width);
        }
        let Some(engine) = &mut self.engine else { return false };
        let shared = &self.instance.shared;
        self.follower.greet(shared, engine.engine());
        self.instance.tail.forget();
        self.instance.set_sample_rate(rate);
        shared.monitor.channels.store(channels, Relaxed);
        shared.monitor.fault.store(false, Relaxed);
        true
    }

    fn reset(&mut self) {
        self.silence = Silence::default();
        self.notes.clear();
        if let Some(engine) = &mut self.engine {
            engine.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        more: &mut AuxiliaryBuffers,
        host: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(engine) = &mut self.engine else { return ProcessStatus::Normal };
        let shared = &self.instance.shared;
        if let (true, [left, right]) = (self.has_mono_input, buffer.as_slice()) {
            right.iter_mut().zip(left.iter()).for_each(|(right, left)| *right = *left);
        }
        // The editor may set the mode for a note, so the note must not be seen before the mode.
        self.notes.collect(&self.instance.notes, &shared.keyboard);
        self.follower.catch_up(shared, engine.engine());
        let is_watched = self.instance.watchers.load(Relaxed) > 0;
        std::iter::from_fn(|| host.next_event()).for_each(|event| self.notes.add_event(event));
        let side = more.inputs.first().filter(|_| self.instance.side_port.has_buffers());
        let side = side.map_or(&[][..], Buffer::as_slice_immutable);
        let sidechain = [0, 1].map(|index| side.get(index).map_or(&[][..], |channel| channel));
        let context = Context {
            settings_are_unchanged: !self.follower.take_news(),
            settings: self.follower.settings(),
            transport: song_position(host.transport()),
            file: self.follower.file(),
            notes: &[],
            sidechain: &sidechain[..side.len().min(2)],
            monitor: is_watched.then_some(&shared.monitor),
        };
        let inputs = buffer.as_slice_immutable().iter().chain(side);
        self.silence.hear(inputs.map(|channel| &**channel), buffer.samples());
        engine.process(buffer.as_slice(), context, &mut self.notes);
        let tail = engine.tail();
        if tail.is_none() {
            // A note or a drone may be sounding, and what rings on after it has yet to begin.
            self.silence = Silence::default();
        }
        self.follower.report(shared, engine.engine());
        shared.monitor.fault.store(engine.has_faulted(), Relaxed);
        self.instance.tail.set(tail);

        // `Normal` lets a CLAP host put the plugin to sleep, which would stop the editor's views.
        let may_sleep = self.silence.outlasts(tail) && !is_watched;
        if may_sleep { ProcessStatus::Normal } else { ProcessStatus::KeepAlive }
    }
}

fn song_position(transport: &Transport) -> engine::Transport {
    engine::Transport {
        playing: transport.playing,
        bpm: transport.tempo,
        seconds: transport.pos_seconds(),
        beats: transport.pos_beats(),
    }
}
