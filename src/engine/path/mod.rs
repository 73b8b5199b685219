//! One wet path: everything from Drive to the output gain, as a chain of stages.

mod byte_rings;
mod catch;
mod config;
mod context;
mod dry_delay;
mod freeze_store;
mod latency_model;
mod resync;
mod signal;
mod stage;
mod stages;
mod stream_history;

pub use byte_rings::{ByteRings, RingId};
pub use config::{PathConfig, codec_rate};
pub use context::{NoteState, PathContext, TickInputs};
pub use dry_delay::DelayedDry;
pub use freeze_store::{FreezeRequest, FreezeStore};
pub use latency_model::{Delay, LatencyModel, MAX_JITTER_FRAMES};
pub use signal::{SidechainSubBlock, Signal, SubBlock};
pub use stage::{ConfigChange, Stage};
pub use stages::{CodecChain, emphasis_filter, wet_filters};
#[cfg(feature = "internals")]
pub use stages::{Receiver, Sender};
pub use stream_history::{Checkpoint, StreamHistory};

use crate::bend::FileMode;
use crate::engine::budget::Limits;
use crate::engine::controls::SideMode;
use crate::engine::echo::{self, EchoReturn, TickEnergies, TickLevels, VoiceLevels};
use crate::engine::monitor::Monitor;
use dry_delay::DryDelay;
use resync::Resync;
use stages::{FilterStage, OutputChain};

/// A path runs in three sections, `chain`, `filters` and `output`. Only `new` allocates.
pub struct WetPath {
    /// Identifies this path until its next restart, so that a voice can find its source.
    pub serial: u64,
    context: PathContext,
    chain: CodecChain,
    filters: FilterStage,
    echo: EchoReturn,
    output: OutputChain,
    dry_delay: DryDelay,
    signal: Signal,
    resync: Resync,
    /// The slice that the path is looping is also in the `FreezeStore`.
    slice_is_saved: bool,
}

impl WetPath {
    pub fn new(config: &PathConfig) -> WetPath {
        WetPath {
            serial: 0,
            context: PathContext::new(config),
            chain: CodecChain::new(config),
            filters: FilterStage::new(config),
            echo: EchoReturn::new(config.timing),
            output: OutputChain::new(config),
            dry_delay: DryDelay::new(config),
            signal: Signal::new(config),
            resync: Resync::default(),
            slice_is_saved: false,
        }
    }

    pub fn config(&self) -> &PathConfig {
        &self.context.config
    }

    pub fn context(&self) -> &PathContext {
        &self.context
    }

    pub fn history(&self) -> &StreamHistory {
        &self.signal.history
    }

    /// One block of silence in the encoder's format.
    pub fn silence(&self) -> &[u8] {
        &self.signal.silence
    }

    /// Whether `tail_seconds` is sure to be the same as in the last tick.
    pub fn has_steady_tail(&self) -> bool {
        let context = &self.context;
        context.is_steady() && !context.has_echo && context.settings().file_mode == FileMode::Off
    }

    /// How long the path can sound after its input and its delay have ended. It may be infinite.
    pub fn tail_seconds(&self, file: &[u8]) -> f64 {
        let context = &self.context;
        if echo::is_modulated(context.settings(), &context.offsets) {
            return f64::INFINITY;
        }
        self.chain.tail_seconds(context, file)
            + self.filters.tail_seconds(context, file)
            + (self.echo.tail_seconds() + context.snes_tail_seconds)
            + self.output.tail_seconds(context, file)
    }

    pub fn restart(&mut self, config: &PathConfig, tick: &TickInputs) {
        self.context.restart(config, CodecChain::delay(config), tick);
        self.signal.restart(config);
        self.chain.restart(&self.context, &mut self.signal);
        self.filters.restart(&self.context, &mut self.signal);
        self.echo.restart(self.context.logged_ticks);
        self.output.restart(&self.context, &mut self.signal);
        self.dry_delay.restart(&self.context);
        self.resync = Resync::default();
        self.slice_is_saved = false;
    }

    /// After a restart, takes over state from the path that this one is to replace.
    pub fn inherit(&mut self, old: &WetPath) {
        let change = ConfigChange { old: old.config(), new: &self.context.config };
        self.chain.inherit(&old.chain, change);
        self.output.inherit(&old.output, change);
        self.slice_is_saved = old.slice_is_saved && change.same_format();
    }

    /// Starts a tick. If `follow` is false, the path ignores the new settings, which are meant for
    /// the path that replaces it.
    pub fn begin_tick(&mut self, tick: &TickInputs, follow: bool, file: &[u8]) {
        self.context.begin_tick(tick, follow);
        let (context, signal) = (&self.context, &mut self.signal);
        self.slice_is_saved &= context.settings().freeze;
        if context.has_echo {
            signal.repeats.begin_tick();
            let controls = (context.settings(), context.song);
            let delay = (context.delay, context.delay_ticks);
            self.echo.read(&tick.echoes.codec, controls, delay, signal.repeats.tick_mut());
        } else {
            self.echo.restart(context.logged_ticks);
        }
        self.chain.begin_tick(context, signal, file);
        self.filters.begin_tick(context, signal, file);
        self.output.begin_tick(context, signal, file);
        if self.resync.take_due(context, &self.chain, file) {
            self.resync.run(&context.config, &mut self.chain, signal);
        }
        if context.config.has_long_delay() {
            self.dry_delay.begin_tick(context);
        }
    }

    pub fn transpose(&mut self, offset: usize, octaves: f32) {
        self.context.transpose(offset, octaves);
    }

    /// Runs the first section, after which the caller adds the voices.
    pub fn process_codec(&mut self, block: &mut SubBlock) {
        self.chain.process(&self.context, &mut self.signal, block);
    }

    /// Runs the second section, whose output the echoes record.
    pub fn process_filters(&mut self, block: &mut SubBlock) {
        self.filters.process(&self.context, &mut self.signal, block);
    }

    pub fn process_output(&mut self, block: &mut SubBlock) {
        self.output.process(&self.context, &mut self.signal, block);
    }

    /// Adds this path's delayed dry signal to `sum`, if its codec needs one.
    pub fn add_dry(&mut self, sum: &mut DelayedDry, block: &SubBlock, mix: impl Fn(usize) -> f32) {
        if self.config().has_long_delay() {
            self.dry_delay.add_to(sum, block, mix);
        }
    }

    /// Returns the CPU limits that acted in this tick, and the levels that the echo through the
    /// codec needs. `snes_level` is the mean square of the SNES echo's repeats.
    pub fn end_tick(&mut self, voices: VoiceLevels, snes_level: f32) -> (Limits, TickEnergies) {
        let (context, signal) = (&self.context, &mut self.signal);
        self.chain.end_tick(context, signal);
        signal.wet_energy = voices.mixed_with(signal.wet_energy);
        self.filters.end_tick(context, signal);
        let mut energies = TickEnergies::default();
        if context.has_echo {
            let (config, mix) = (&context.config, signal.source_mix);
            let is_splice = config.choices.side_mode == SideMode::Splice;
            let spliced = if is_splice { mix.sidechain_fraction } else { 0.0 };
            energies = self.echo.end_tick(TickLevels {
                driven: signal.driven_energy,
                outputs: [signal.wet_energy, signal.filtered_energy, signal.refiltered_energy],
                codec_loss: signal
                    .loss_meter
                    .end_tick(config.timing.tick_seconds(), config.decoder_ratio),
                foreign_fraction: mix.file_fraction.max(spliced),
                voices,
            });
        }
        signal.voices_level = voices.captured;
        signal.has_file_voice = voices.plays_file;
        signal.repeats_level = energies.repeats() + snes_level;
        self.output.end_tick(context, signal);
        (std::mem::take(&mut signal.limits), energies)
    }

    pub fn publish(&self, monitor: &Monitor, file: &[u8]) {
        self.chain.publish(monitor, file);
        self.output.publish(monitor, file);
    }
}
