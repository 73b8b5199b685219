//! One whole wet path, from drive to output gain, as a chain of stages.

mod byte_rings;
mod config;
mod context;
mod dry_delay;
mod latency_model;
mod resync;
mod signal;
mod stage;
mod stages;
mod stream_history;

pub use byte_rings::{Strand, Strands};
pub use config::{PathConfig, codec_rate};
pub use context::{PathContext, Playing, Tick};
pub use dry_delay::DelayedDry;
pub use latency_model::{Delay, LatencyModel, MAX_JITTER_FRAMES};
pub use signal::{SidechainSubBlock, Signal, SubBlock};
pub use stage::{ConfigChange, Stage};
pub use stages::{CodecChain, emphasis_filter, wet_filters};
#[cfg(feature = "internals")]
pub use stages::{Receiver, Sender};
pub use stream_history::{Mark, StreamHistory};

use crate::bend::FileMode;
use crate::engine::budget::Limits;
use crate::engine::controls::{AutoGain, NoteMode, SideMode};
use crate::engine::echo::{self, EchoReturn, Passage, TickLevels, VoiceLevels};
use crate::engine::frozen::{FrozenCodebooks, FrozenSlice};
use crate::engine::monitor::Monitor;
use dry_delay::DryDelay;
use resync::Resync;
use stages::{FilterStage, OutputChain};

/// Only `new` allocates.
pub struct WetPath {
    /// Tells this run of the path from every other.
    pub serial: u64,
    context: PathContext,
    chain: CodecChain,
    filters: FilterStage,
    echo: EchoReturn,
    process_output: OutputChain,
    dry_delay: DryDelay,
    signal: Signal,
    resync: Resync,
    /// The slice that the path is frozen on has been copied out, or came from such a copy.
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
            process_output: OutputChain::new(config),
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

    pub fn tape(&self) -> &StreamHistory {
        &self.signal.history
    }

    /// In host samples.
    pub fn delay(&self) -> f64 {
        self.context.delay
    }

    /// Whether `tail_seconds` is what it was in the last tick.
    pub fn has_steady_tail(&self) -> bool {
        self.context.is_steady()
            && !self.context.has_echo
            && self.context.settings().file_mode == FileMode::Off
    }

    /// Beyond the delay. It may be infinite.
    pub fn tail_seconds(&self, file: &[u8]) -> f64 {
        let context = &self.context;
        if echo::is_modulated(context.settings(), &context.offsets) {
            return f64::INFINITY;
        }
        let echoes = self.echo.tail_seconds() + context.snes_tail_seconds;
        let chain =
            self.chain.tail_seconds(context, file) + self.filters.tail_seconds(context, file);
        chain + echoes + self.process_output.tail_seconds(context, file)
    }

    pub fn restart(&mut self, config: &PathConfig, tick: &Tick) {
        self.context.restart(config, CodecChain::delay(config), tick);
        self.signal.restart();
        self.chain.restart(&self.context, &mut self.signal);
        self.filters.restart(&self.context, &mut self.signal);
        self.echo.restart(self.context.logged_ticks);
        self.process_output.restart(&self.context, &mut self.signal);
        self.dry_delay.restart(&self.context);
        (self.resync, self.slice_is_saved) = (Resync::default(), false);
    }

    /// Follows a restart, if this path is to replace another.
    pub fn inherit(&mut self, old: &WetPath) {
        let change = ConfigChange { old: old.config(), new: &self.context.config };
        self.chain.inherit(&old.chain, change);
        self.process_output.inherit(&old.process_output, change);
        self.slice_is_saved = old.slice_is_saved && change.same_format();
    }

    /// A path that does not `follow` keeps its settings: the new ones are meant for another plan.
    pub fn begin_tick(&mut self, tick: &Tick, follow: bool, file: &[u8]) {
        self.context.begin_tick(tick, follow);
        self.slice_is_saved &= self.context.settings().freeze;
        self.read_repeats(tick);
        self.chain.begin_tick(&self.context, &mut self.signal, file);
        self.filters.begin_tick(&self.context, &mut self.signal, file);
        self.process_output.begin_tick(&self.context, &mut self.signal, file);
        self.resync.update(&self.context, &mut self.chain, &self.signal, file);
        if self.config().has_long_delay() {
            self.dry_delay.begin_tick(&self.context);
        }
    }

    fn read_repeats(&mut self, tick: &Tick) {
        let (context, repeats) = (&self.context, &mut self.signal.repeats);
        if !context.has_echo {
            return self.echo.restart(context.logged_ticks);
        }
        repeats.begin_tick();
        let (controls, delay) =
            ((context.settings(), context.song), (context.delay, context.delay_ticks));
        self.echo.read(&tick.echoes.codec, controls, delay, repeats.tick_mut());
    }

    pub fn transpose(&mut self, offset: usize, octaves: f32) {
        self.context.transpose(offset, octaves);
    }

    /// As far as the guard, after which the voices join.
    pub fn process_codec(&mut self, block: &mut SubBlock) {
        self.chain.process(&self.context, &mut self.signal, block);
    }

    /// The filters' output is what the echoes record.
    pub fn process_filters(&mut self, block: &mut SubBlock) {
        self.filters.process(&self.context, &mut self.signal, block);
    }

    /// From there to the end.
    pub fn process_output(&mut self, block: &mut SubBlock) {
        self.process_output.process(&self.context, &mut self.signal, block);
    }

    /// Adds nothing unless the dry signal waits for this path.
    pub fn add_dry(
        &mut self,
        sum: &mut DelayedDry,
        block: &SubBlock,
        share: impl Fn(usize) -> f32,
    ) {
        if self.config().has_long_delay() {
            self.dry_delay.add_to(sum, block, share);
        }
    }

    /// Gives the limits that have changed the stages' work in this tick, and the levels that the
    /// echo through the codec needs. `snes_level` is the mean square of the SNES's repeats.
    pub fn end_tick(&mut self, voices: VoiceLevels, snes_level: f32) -> (Limits, Passage) {
        let (context, signal) = (&self.context, &mut self.signal);
        self.chain.end_tick(context, signal);
        signal.wet_energies = signal.wet_energies.map(|track| voices.over(track));
        self.filters.end_tick(context, signal);
        let passage = context.has_echo.then(|| {
            let is_splice = context.config.choices.side_mode == SideMode::Splice;
            let spliced = if is_splice { signal.source_mix.sidechain_share } else { 0.0 };
            self.echo.end_tick(TickLevels {
                driven: signal.driven_energy,
                heard: signal.wet_energies,
                codec_loss: signal
                    .gauges
                    .end_tick(context.config.timing.tick_seconds(), context.config.ratio),
                foreign_share: signal.source_mix.file_share.max(spliced),
                voices,
            })
        });
        let passage = passage.unwrap_or_default();
        signal.voices_level = voices.caught;
        signal.has_file_voice = voices.plays_file;
        signal.repeats_level = passage.repeats() + snes_level;
        self.process_output.end_tick(context, signal);
        (std::mem::take(&mut signal.limits), passage)
    }

    pub fn publish(&self, monitor: &Monitor, file: &[u8]) {
        self.chain.publish(monitor, file);
        self.process_output.publish(monitor, file);
    }

    /// Whether the path is frozen on another slice than `kept`, or plays more of its past.
    pub fn has_slice_to_save(&self, saved: Option<&FrozenSlice>) -> bool {
        let bytes = self.chain.wire.frozen_length(self.config());
        let Some((ticks, bytes)) = self.chain.guard.known_slice_ticks(&self.context).zip(bytes)
        else {
            return false;
        };
        saved.filter(|_| self.slice_is_saved).is_none_or(|saved| {
            bytes > saved.streams[0].wire.bytes.len() || ticks > saved.ticks.len()
        })
    }

    pub fn save_slice(&mut self, saved: &mut FrozenSlice) {
        saved.format = self.config().encoder;
        self.chain.save_frozen(&self.context, saved);
        self.slice_is_saved = true;
    }

    /// Freezes on a slice of this path's format.
    pub fn restore_slice(&mut self, saved: &FrozenSlice) {
        self.chain.restore_frozen(&self.context, saved);
        self.resync.cancel();
        self.slice_is_saved = true;
    }

    pub fn plays_kept_slice(&self) -> bool {
        self.slice_is_saved
    }

    /// Whether a loaded file would sound without any input, by itself or from the keys.
    pub fn plays_file(&self) -> bool {
        let settings = self.context.settings();
        settings.file_mode.plays_alone() || settings.note_mode == NoteMode::File
    }

    /// The linear gain of `auto_gain=match`, if that is on.
    pub fn match_gain(&self) -> Option<f32> {
        (self.config().choices.auto_gain == AutoGain::Match)
            .then(|| self.process_output.level.match_gain())
    }

    pub fn restore_match_gain(&mut self, gain: f32) {
        self.process_output.level.restore_gain(gain);
    }

    pub fn adapted_codebooks(&self) -> Option<FrozenCodebooks> {
        self.chain.sender.encode.adapted_codebooks(self.config())
    }

    pub fn restore_codebooks(&mut self, saved: &FrozenCodebooks) {
        self.chain.sender.encode.restore_codebooks(&self.context.config, saved);
    }
}
