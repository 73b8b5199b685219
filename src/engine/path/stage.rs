//! What a stage of the wet path is, and how stages are chained.

use super::{Delay, PathConfig, PathContext, Signal, SubBlock};
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::Monitor;

/// Only `new` may allocate. For each tick, a stage gets `begin_tick`, `process` for each part of
/// the tick, and `end_tick`; how the tick is cut into parts must change nothing.
pub trait Stage {
    /// With the memory for any plan that has this one's timing.
    fn new(config: &PathConfig) -> Self;

    /// The path makes up for it, as far as the latency allows.
    fn delay(_plan: &PathConfig) -> Delay {
        Delay::default()
    }

    /// How long it sounds on after its input, beyond its delay. It may be infinite.
    fn tail_seconds(&self, _now: &PathContext, _file: &[u8]) -> f64 {
        0.0
    }

    /// Forgets all sound, and takes up `now.config`.
    fn restart(&mut self, now: &PathContext, signal: &mut Signal);

    fn begin_tick(&mut self, _now: &PathContext, _signal: &mut Signal, _file: &[u8]) {}

    fn process(&mut self, now: &PathContext, signal: &mut Signal, part: &mut SubBlock);

    fn end_tick(&mut self, _now: &PathContext, _signal: &mut Signal) {}

    /// Follows a restart: takes what should outlast a crossfade from the path that fades out.
    fn inherit(&mut self, _old: &Self, _plans: Succession) {}

    /// Writes its share of a frozen slice.
    fn save_frozen(&self, _now: &PathContext, _kept: &mut FrozenSlice) {}

    /// Freezes on a slice of this path's format.
    fn restore_frozen(&mut self, _now: &PathContext, _kept: &FrozenSlice) {}

    /// Tells the editor what it shows of this stage.
    fn publish(&self, _monitor: &Monitor, _file: &[u8]) {}
}

/// The plans of the path that fades out and of the one that replaces it.
#[derive(Clone, Copy)]
pub struct Succession<'a> {
    pub old: &'a PathConfig,
    pub new: &'a PathConfig,
}

impl Succession<'_> {
    /// Whether the old path's bytes mean the same in the new one.
    pub fn keeps_format(&self) -> bool {
        self.old.encoder == self.new.encoder
    }

    /// The old stream that a new one takes after.
    pub fn forerunner(&self, stream: usize) -> usize {
        stream.min(self.old.streams() - 1)
    }
}

/// Makes a struct of stages that is itself a stage. They run in the order of their lines. Each is
/// boxed, so that making a path takes little of the host's stack.
macro_rules! chain {
    ($(#[$doc:meta])* $chain:ident { $($name:ident: $stage:ty,)* }) => {
        $(#[$doc])*
        pub struct $chain {
            $(pub $name: Box<$stage>,)*
        }

        impl Stage for $chain {
            fn new(config: &PathConfig) -> Self {
                Self { $($name: Box::new(Stage::new(config)),)* }
            }

            fn delay(config: &PathConfig) -> Delay {
                Delay::default() $(+ <$stage>::delay(config))*
            }

            fn tail_seconds(&self, now: &PathContext, file: &[u8]) -> f64 {
                0.0 $(+ self.$name.tail_seconds(now, file))*
            }

            fn restart(&mut self, now: &PathContext, signal: &mut Signal) {
                $(self.$name.restart(now, signal);)*
            }

            fn begin_tick(&mut self, now: &PathContext, signal: &mut Signal, file: &[u8]) {
                $(self.$name.begin_tick(now, signal, file);)*
            }

            #[inline]
            fn process(&mut self, now: &PathContext, signal: &mut Signal, part: &mut SubBlock) {
                $(self.$name.process(now, signal, part);)*
            }

            #[inline]
            fn end_tick(&mut self, now: &PathContext, signal: &mut Signal) {
                $(self.$name.end_tick(now, signal);)*
            }

            fn inherit(&mut self, old: &Self, configs: Succession) {
                $(self.$name.inherit(&old.$name, configs);)*
            }

            fn save_frozen(&self, now: &PathContext, kept: &mut FrozenSlice) {
                $(self.$name.save_frozen(now, kept);)*
            }

            fn restore_frozen(&mut self, now: &PathContext, kept: &FrozenSlice) {
                $(self.$name.restore_frozen(now, kept);)*
            }

            fn publish(&self, monitor: &Monitor, file: &[u8]) {
                $(self.$name.publish(monitor, file);)*
            }
        }
    };
}
pub(super) use chain;
