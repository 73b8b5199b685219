//! One whole wet path, from drive to output gain, as a chain of stages.

mod conditions;
mod config;
mod delay;
mod dry_wait;
mod recovery;
mod signal;
mod stage;
mod stages;
mod strands;
mod tape;

pub use conditions::{PathContext, Playing, Tick};
pub use config::{PathConfig, codec_rate};
pub use delay::{Delay, JITTER_REACH, Transit};
pub use dry_wait::WaitedDry;
pub use signal::{SidechainSubBlock, Signal, SubBlock};
pub use stage::{Stage, Succession};
pub use stages::{Chain, emphasis_filter, wet_filters};
#[cfg(feature = "internals")]
pub use stages::{Receiver, Sender};
pub use strands::{Strand, Strands};
pub use tape::{Mark, StreamHistory};

use crate::bend::FileMode;
use crate::engine::budget::Limits;
use crate::engine::controls::{AutoGain, NoteMode, SideMode};
use crate::engine::echo::{self, EchoReturn, Passage, TickLevels, VoiceLevels};
use crate::engine::frozen::{FrozenCodebooks, FrozenSlice};
use crate::engine::monitor::Monitor;
use dry_wait::DryWait;
use recovery::Recovery;
use stages::{FilterStage, Finish};

/// Only `new` allocates.
pub struct WetPath {
    /// Tells this run of the path from every other.
    pub serial: u64,
    context: PathContext,
    chain: Chain,
    filters: FilterStage,
    echo: EchoReturn,
    finish: Finish,
    dry_wait: DryWait,
    signal: Signal,
    recovery: Recovery,
    /// The slice that the path is frozen on has been copied out, or came from such a copy.
    slice_is_kept: bool,
}

impl WetPath {
    pub fn new(config: &PathConfig) -> WetPath {
        WetPath {
            serial: 0,
            context: PathContext::new(config),
            chain: Chain::new(config),
            filters: FilterStage::new(config),
            echo: EchoReturn::new(config.timing),
            finish: Finish::new(config),
            dry_wait: DryWait::new(config),
            signal: Signal::new(config),
            recovery: Recovery::default(),
            slice_is_kept: false,
        }
    }

    pub fn config(&self) -> &PathConfig {
        &self.context.config
    }

    pub fn context(&self) -> &PathContext {
        &self.context
    }

    pub fn tape(&self) -> &StreamHistory {
        &self.signal.tape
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
        let now = &self.context;
        if echo::is_modulated(now.settings(), &now.offsets) {
            return f64::INFINITY;
        }
        let echoes = self.echo.tail_seconds() + now.snes_tail_seconds;
        let chain = self.chain.tail_seconds(now, file) + self.filters.tail_seconds(now, file);
        chain + echoes + self.finish.tail_seconds(now, file)
    }

    pub fn restart(&mut self, config: &PathConfig, tick: &Tick) {
        self.context.restart(config, Chain::delay(config), tick);
        self.signal.restart();
        self.chain.restart(&self.context, &mut self.signal);
        self.filters.restart(&self.context, &mut self.signal);
        self.echo.restart(self.context.logged_ticks);
        self.finish.restart(&self.context, &mut self.signal);
        self.dry_wait.restart(&self.context);
        (self.recovery, self.slice_is_kept) = (Recovery::default(), false);
    }

    /// Follows a restart, if this path is to replace another.
    pub fn inherit(&mut self, old: &WetPath) {
        let configs = Succession { old: old.config(), new: &self.context.config };
        self.chain.inherit(&old.chain, configs);
        self.finish.inherit(&old.finish, configs);
        self.slice_is_kept = old.slice_is_kept && configs.keeps_format();
    }

    /// A path that does not `follow` keeps its settings: the new ones are meant for another plan.
    pub fn begin_tick(&mut self, tick: &Tick, follow: bool, file: &[u8]) {
        self.context.begin_tick(tick, follow);
        self.slice_is_kept &= self.context.settings().freeze;
        self.fetch_repeats(tick);
        self.chain.begin_tick(&self.context, &mut self.signal, file);
        self.filters.begin_tick(&self.context, &mut self.signal, file);
        self.finish.begin_tick(&self.context, &mut self.signal, file);
        self.recovery.tend(&self.context, &mut self.chain, &self.signal, file);
        if self.config().has_long_delay() {
            self.dry_wait.begin_tick(&self.context);
        }
    }

    fn fetch_repeats(&mut self, tick: &Tick) {
        let (now, repeats) = (&self.context, &mut self.signal.repeats);
        if !now.has_echo {
            return self.echo.restart(now.logged_ticks);
        }
        repeats.begin_tick();
        let (controls, delay) = ((now.settings(), now.song), (now.delay, now.delay_ticks));
        self.echo.read(&tick.echoes.codec, controls, delay, repeats.tick_mut());
    }

    pub fn steer(&mut self, offset: usize, octaves: f32) {
        self.context.steer(offset, octaves);
    }

    /// As far as the guard, after which the voices join.
    pub fn process(&mut self, part: &mut SubBlock) {
        self.chain.process(&self.context, &mut self.signal, part);
    }

    /// The filters' output is what the echoes record.
    pub fn filter(&mut self, part: &mut SubBlock) {
        self.filters.process(&self.context, &mut self.signal, part);
    }

    /// From there to the end.
    pub fn finish(&mut self, part: &mut SubBlock) {
        self.finish.process(&self.context, &mut self.signal, part);
    }

    /// Adds nothing unless the dry signal waits for this path.
    pub fn add_dry(&mut self, sum: &mut WaitedDry, part: &SubBlock, share: impl Fn(usize) -> f32) {
        if self.config().has_long_delay() {
            self.dry_wait.add_to(sum, part, share);
        }
    }

    /// Gives the limits that have changed the stages' work in this tick, and the levels that the
    /// echo through the codec needs. `snes_level` is the mean square of the SNES's repeats.
    pub fn end_tick(&mut self, voices: VoiceLevels, snes_level: f32) -> (Limits, Passage) {
        let (now, signal) = (&self.context, &mut self.signal);
        self.chain.end_tick(now, signal);
        signal.heard_energies = signal.heard_energies.map(|track| voices.over(track));
        self.filters.end_tick(now, signal);
        let passage = now.has_echo.then(|| {
            let is_splice = now.config.choices.side_mode == SideMode::Splice;
            let spliced = if is_splice { signal.cargo.side_share } else { 0.0 };
            self.echo.end_tick(TickLevels {
                driven: signal.driven_energy,
                heard: signal.heard_energies,
                codec_loss: signal
                    .gauges
                    .end_tick(now.config.timing.tick_seconds(), now.config.ratio),
                foreign_share: signal.cargo.file_share.max(spliced),
                voices,
            })
        });
        let passage = passage.unwrap_or_default();
        signal.voices_level = voices.caught;
        signal.has_file_voice = voices.plays_file;
        signal.repeats_level = passage.repeats() + snes_level;
        self.finish.end_tick(now, signal);
        (std::mem::take(&mut signal.limits), passage)
    }

    pub fn publish(&self, monitor: &Monitor, file: &[u8]) {
        self.chain.publish(monitor, file);
        self.finish.publish(monitor, file);
    }

    /// Whether the path is frozen on another slice than `kept`, or plays more of its past.
    pub fn has_slice_to_keep(&self, kept: Option<&FrozenSlice>) -> bool {
        let bytes = self.chain.wire.frozen_length(self.config());
        let Some((ticks, bytes)) = self.chain.guard.known_slice_ticks(&self.context).zip(bytes)
        else {
            return false;
        };
        kept.filter(|_| self.slice_is_kept)
            .is_none_or(|kept| bytes > kept.streams[0].wire.bytes.len() || ticks > kept.ticks.len())
    }

    pub fn keep(&mut self, kept: &mut FrozenSlice) {
        kept.format = self.config().encoder;
        self.chain.save_frozen(&self.context, kept);
        self.slice_is_kept = true;
    }

    /// Freezes on a slice of this path's format.
    pub fn recall(&mut self, kept: &FrozenSlice) {
        self.chain.restore_frozen(&self.context, kept);
        self.recovery.cancel();
        self.slice_is_kept = true;
    }

    pub fn plays_kept_slice(&self) -> bool {
        self.slice_is_kept
    }

    /// Whether a loaded file would sound without any input, by itself or from the keys.
    pub fn plays_file(&self) -> bool {
        let settings = self.context.settings();
        settings.file_mode.plays_alone() || settings.note_mode == NoteMode::File
    }

    /// The linear gain of `auto_gain=match`, if that is on.
    pub fn match_gain(&self) -> Option<f32> {
        (self.config().choices.auto_gain == AutoGain::Match).then(|| self.finish.level.match_gain())
    }

    pub fn recall_match_gain(&mut self, gain: f32) {
        self.finish.level.recall_gain(gain);
    }

    pub fn adapted_codebooks(&self) -> Option<FrozenCodebooks> {
        self.chain.sender.encode.adapted_codebooks(self.config())
    }

    pub fn recall_codebooks(&mut self, kept: &FrozenCodebooks) {
        self.chain.sender.encode.recall_codebooks(&self.context.config, kept);
    }
}
