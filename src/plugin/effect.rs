//! The plugin as the framework runs it, in any format.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::*;

use super::containment::ContainedEngine;
use super::instance::Instance;
use super::tail::Silence;
use crate::engine::{self, Context};
use crate::params::Follower;

pub struct Deltabend {
    pub(super) instance: Arc<Instance>,
    follower: Follower,
    /// There from `activate` on.
    engine: Option<ContainedEngine>,
    has_mono_input: bool,
    silence: Silence,
}

impl Default for Deltabend {
    fn default() -> Self {
        Deltabend {
            instance: Instance::lent(),
            follower: Follower::default(),
            engine: None,
            has_mono_input: false,
            silence: Silence::default(),
        }
    }
}

const fn layout(inputs: u32, outputs: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(inputs),
        main_output_channels: NonZeroU32::new(outputs),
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
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[layout(2, 2), layout(1, 1), layout(1, 2)];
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
        self.engine = ContainedEngine::new(config.sample_rate.into(), channels as usize);
        let Some(engine) = &mut self.engine else { return false };
        let shared = &self.instance.shared;
        self.follower.greet(shared, engine.engine());
        self.instance.tail.forget();
        self.instance.set_sample_rate(config.sample_rate.into());
        shared.monitor.channels.store(channels, Relaxed);
        shared.monitor.fault.store(false, Relaxed);
        true
    }

    fn reset(&mut self) {
        self.silence = Silence::default();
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
        let shared = &self.instance.shared;
        if let (true, [left, right]) = (self.has_mono_input, buffer.as_slice()) {
            right.iter_mut().zip(left.iter()).for_each(|(right, left)| *right = *left);
        }
        self.follower.catch_up(shared, engine.engine());
        let is_watched = self.instance.watchers.load(Relaxed) > 0;
        let context = Context {
            settings: self.follower.settings(),
            transport: song_position(host.transport()),
            file: self.follower.file(),
            monitor: is_watched.then_some(&shared.monitor),
        };
        self.silence.hear(buffer.as_slice_immutable());
        engine.process(buffer.as_slice(), context);
        self.follower.report(shared, engine.engine());
        shared.monitor.fault.store(engine.has_faulted(), Relaxed);
        self.instance.tail.set(engine.tail());

        // `Normal` lets a CLAP host put the plugin to sleep, which would stop the editor's views.
        let may_sleep = self.silence.outlasts(engine.tail()) && !is_watched;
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
