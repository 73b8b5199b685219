//! One whole wet path, from drive to output gain, as a chain of stages.

mod conditions;
mod delay;
mod dry_wait;
mod plan;
mod recovery;
mod signal;
mod stage;
mod stages;
mod strands;
mod tape;

pub use conditions::{Conditions, Playing, Tick};
pub use delay::{Delay, JITTER_REACH, Transit};
pub use dry_wait::WaitedDry;
pub use plan::{Plan, codec_rate};
pub use signal::{Part, SidePart, Signal};
pub use stage::{Stage, Succession};
pub use stages::{Chain, emphasis_filter, wet_filters};
#[cfg(feature = "internals")]
pub use stages::{Receiver, Sender};
pub use strands::{Strand, Strands};
pub use tape::{Mark, Tape};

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
    now: Conditions,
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
    pub fn new(plan: &Plan) -> WetPath {
        WetPath {
            serial: 0,
            now: Conditions::new(plan),
            chain: Chain::new(plan),
            filters: FilterStage::new(plan),
            echo: EchoReturn::new(plan.timing),
            finish: Finish::new(plan),
            dry_wait: DryWait::new(plan),
            signal: Signal::new(plan),
            recovery: Recovery::default(),
            slice_is_kept: false,
        }
    }

    pub fn plan(&self) -> &Plan {
        &self.now.plan
    }

    pub fn now(&self) -> &Conditions {
        &self.now
    }

    pub fn tape(&self) -> &Tape {
        &self.signal.tape
    }

    /// In host samples.
    pub fn delay(&self) -> f64 {
        self.now.delay
    }

    /// Whether `tail_seconds` is what it was in the last tick.
    pub fn has_steady_tail(&self) -> bool {
        self.now.is_steady() && !self.now.has_echo && self.now.settings().file_mode == FileMode::Off
    }

    /// Beyond the delay. It may be infinite.
    pub fn tail_seconds(&self, file: &[u8]) -> f64 {
        let now = &self.now;
        if echo::is_modulated(now.settings(), &now.offsets) {
            return f64::INFINITY;
        }
        let echoes = self.echo.tail_seconds() + now.snes_tail_seconds;
        let chain = self.chain.tail_seconds(now, file) + self.filters.tail_seconds(now, file);
        chain + echoes + self.finish.tail_seconds(now, file)
    }

    pub fn restart(&mut self, plan: &Plan, tick: &Tick) {
        self.now.restart(plan, Chain::delay(plan), tick);
        self.signal.restart();
        self.chain.restart(&self.now, &mut self.signal);
        self.filters.restart(&self.now, &mut self.signal);
        self.echo.restart(self.now.logged_ticks);
        self.finish.restart(&self.now, &mut self.signal);
        self.dry_wait.restart(&self.now);
        (self.recovery, self.slice_is_kept) = (Recovery::default(), false);
    }

    /// Follows a restart, if this path is to replace another.
    pub fn inherit(&mut self, old: &WetPath) {
        let plans = Succession { old: old.plan(), new: &self.now.plan };
        self.chain.inherit(&old.chain, plans);
        self.finish.inherit(&old.finish, plans);
        self.slice_is_kept = old.slice_is_kept && plans.keeps_format();
    }

    /// A path that does not `follow` keeps its settings: the new ones are meant for another plan.
    pub fn begin_tick(&mut self, tick: &Tick, follow: bool, file: &[u8]) {
        self.now.begin_tick(tick, follow);
        self.slice_is_kept &= self.now.settings().freeze;
        self.fetch_repeats(tick);
        self.chain.begin_tick(&self.now, &mut self.signal, file);
        self.filters.begin_tick(&self.now, &mut self.signal, file);
        self.finish.begin_tick(&self.now, &mut self.signal, file);
        self.recovery.tend(&self.now, &mut self.chain, &self.signal, file);
        if self.plan().has_long_delay() {
            self.dry_wait.begin_tick(&self.now);
        }
    }

    fn fetch_repeats(&mut self, tick: &Tick) {
        let (now, repeats) = (&self.now, &mut self.signal.repeats);
        if !now.has_echo {
            return self.echo.restart(now.logged_ticks);
        }
        repeats.begin_tick();
        let (controls, delay) = ((now.settings(), now.song), (now.delay, now.delay_ticks));
        self.echo.read(&tick.echoes.codec, controls, delay, repeats.tick_mut());
    }

    pub fn steer(&mut self, offset: usize, octaves: f32) {
        self.now.steer(offset, octaves);
    }

    /// As far as the guard, after which the voices join.
    pub fn process(&mut self, part: &mut Part) {
        self.chain.process(&self.now, &mut self.signal, part);
    }

    /// The filters' output is what the echoes record.
    pub fn filter(&mut self, part: &mut Part) {
        self.filters.process(&self.now, &mut self.signal, part);
    }

    /// From there to the end.
    pub fn finish(&mut self, part: &mut Part) {
        self.finish.process(&self.now, &mut self.signal, part);
    }

    /// Adds nothing unless the dry signal waits for this path.
    pub fn add_dry(&mut self, sum: &mut WaitedDry, part: &Part, share: impl Fn(usize) -> f32) {
        if self.plan().has_long_delay() {
            self.dry_wait.add_to(sum, part, share);
        }
    }

    /// Gives the limits that have changed the stages' work in this tick, and the levels that the
    /// echo through the codec needs. `snes_level` is the mean square of the SNES's repeats.
    pub fn end_tick(&mut self, voices: VoiceLevels, snes_level: f32) -> (Limits, Passage) {
        let (now, signal) = (&self.now, &mut self.signal);
        self.chain.end_tick(now, signal);
        signal.heard_energies = signal.heard_energies.map(|track| voices.over(track));
        self.filters.end_tick(now, signal);
        let passage = now.has_echo.then(|| {
            let is_splice = now.plan.choices.side_mode == SideMode::Splice;
            let spliced = if is_splice { signal.cargo.side_share } else { 0.0 };
            self.echo.end_tick(TickLevels {
                driven: signal.driven_energy,
                heard: signal.heard_energies,
                codec_loss: signal.gauges.end_tick(now.plan.timing.tick_seconds(), now.plan.ratio),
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
        let bytes = self.chain.wire.frozen_length(self.plan());
        let Some((ticks, bytes)) = self.chain.guard.known_slice_ticks(&self.now).zip(bytes) else {
            return false;
        };
        kept.filter(|_| self.slice_is_kept)
            .is_none_or(|kept| bytes > kept.streams[0].wire.bytes.len() || ticks > kept.ticks.len())
    }

    pub fn keep(&mut self, kept: &mut FrozenSlice) {
        kept.format = self.plan().encoder;
        self.chain.keep(&self.now, kept);
        self.slice_is_kept = true;
    }

    /// Freezes on a slice of this path's format.
    pub fn recall(&mut self, kept: &FrozenSlice) {
        self.chain.recall(&self.now, kept);
        self.recovery.cancel();
        self.slice_is_kept = true;
    }

    pub fn plays_kept_slice(&self) -> bool {
        self.slice_is_kept
    }

    /// Whether a loaded file would sound without any input, by itself or from the keys.
    pub fn plays_file(&self) -> bool {
        let settings = self.now.settings();
        settings.file_mode.plays_alone() || settings.note_mode == NoteMode::File
    }

    /// The linear gain of `auto_gain=match`, if that is on.
    pub fn match_gain(&self) -> Option<f32> {
        (self.plan().choices.auto_gain == AutoGain::Match).then(|| self.finish.level.match_gain())
    }

    pub fn recall_match_gain(&mut self, gain: f32) {
        self.finish.level.recall_gain(gain);
    }

    pub fn adapted_codebooks(&self) -> Option<FrozenCodebooks> {
        self.chain.sender.encode.adapted_codebooks(self.plan())
    }

    pub fn recall_codebooks(&mut self, kept: &FrozenCodebooks) {
        self.chain.sender.encode.recall_codebooks(&self.now.plan, kept);
    }
}
