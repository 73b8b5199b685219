//! The plugin as the framework runs it, in any format.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::*;

use super::containment::ContainedEngine;
use super::tail::Tail;
use super::worker;
use crate::editor::Window;
use crate::engine::{self, Context};
use crate::params::{Follower, Shared};

#[derive(Default)]
pub struct Deltabend {
    pub(super) shared: Arc<Shared>,
    follower: Follower,
    /// There from `activate` on.
    engine: Option<ContainedEngine>,
    reported_latency: usize,
    tail: Tail,
    worker: Option<AsyncExecutor<Self>>,
}

const fn layout(channels: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        ..AudioIOLayout::const_default()
    }
}

impl Plugin for Deltabend {
    const NAME: &'static str = "Deltabend";
    const VENDOR: &'static str = "Deltabend";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    // A sidechain port would crash the framework on a mono VST3 track.
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[layout(2), layout(1)];
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = worker::Marker;

    fn params(&self) -> Arc<dyn Params> {
        self.shared.clone()
    }

    fn editor(&mut self, worker: AsyncExecutor<Self>) -> Option<Self::Editor> {
        self.worker = Some(worker);
        Some(Window::new(self.shared.clone()))
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let channels = layout.main_output_channels.map_or(2, NonZeroU32::get);
        self.engine = ContainedEngine::new(config.sample_rate.into(), channels as usize);
        let Some(engine) = &self.engine else { return false };
        let monitor = &self.shared.monitor;
        monitor.sample_rate.store(config.sample_rate, Relaxed);
        monitor.channels.store(channels, Relaxed);
        monitor.fault.store(false, Relaxed);
        self.follower.catch_up(&self.shared);
        self.reported_latency = engine.latency(self.follower.settings().latency);
        context.set_latency_samples(self.reported_latency as u32);
        true
    }

    fn deactivate(&mut self) {
        if let Some(worker) = &self.worker {
            worker::drain(worker);
        }
    }

    fn reset(&mut self) {
        self.tail = Tail::default();
        if let Some(engine) = &mut self.engine {
            engine.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        host: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(engine) = &mut self.engine else { return ProcessStatus::Normal };
        self.follower.catch_up(&self.shared);
        let settings = self.follower.settings();
        let latency = engine.latency(settings.latency);
        if std::mem::replace(&mut self.reported_latency, latency) != latency {
            host.set_latency_samples(latency as u32);
        }

        let watched = self.shared.editor_open.load(Relaxed);
        let context = Context {
            settings,
            transport: song_position(host.transport()),
            file: self.follower.file(),
            monitor: watched.then_some(&self.shared.monitor),
        };
        self.tail.hear(buffer.as_slice_immutable());
        engine.process(buffer.as_slice(), context);
        self.shared.monitor.fault.store(engine.has_faulted(), Relaxed);

        // Asleep, the plugin would not hear the editor start a file or a freeze.
        self.tail.status(engine.tail(), host.plugin_api() == PluginApi::Clap && !watched)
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
