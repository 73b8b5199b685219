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
    fn delay(_config: &PathConfig) -> Delay {
        Delay::default()
    }

    /// How long it sounds on after its input, beyond its delay. It may be infinite.
    fn tail_seconds(&self, _context: &PathContext, _file: &[u8]) -> f64 {
        0.0
    }

    /// Forgets all sound, and takes up `now.config`.
    fn restart(&mut self, context: &PathContext, signal: &mut Signal);

    fn begin_tick(&mut self, _context: &PathContext, _signal: &mut Signal, _file: &[u8]) {}

    fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock);

    fn end_tick(&mut self, _context: &PathContext, _signal: &mut Signal) {}

    /// Follows a restart: takes what should outlast a crossfade from the path that fades out.
    fn inherit(&mut self, _old: &Self, _change: ConfigChange) {}

    /// Writes its share of a frozen slice.
    fn save_frozen(&self, _context: &PathContext, _saved: &mut FrozenSlice) {}

    /// Freezes on a slice of this path's format.
    fn restore_frozen(&mut self, _context: &PathContext, _saved: &FrozenSlice) {}

    /// Tells the editor what it shows of this stage.
    fn publish(&self, _monitor: &Monitor, _file: &[u8]) {}
}

/// The plans of the path that fades out and of the one that replaces it.
#[derive(Clone, Copy)]
pub struct ConfigChange<'a> {
    pub old: &'a PathConfig,
    pub new: &'a PathConfig,
}

impl ConfigChange<'_> {
    /// Whether the old path's bytes mean the same in the new one.
    pub fn same_format(&self) -> bool {
        self.old.encoder == self.new.encoder
    }

    /// The old stream that a new one takes after.
    pub fn old_stream(&self, stream: usize) -> usize {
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

            fn tail_seconds(&self, context: &PathContext, file: &[u8]) -> f64 {
                0.0 $(+ self.$name.tail_seconds(context, file))*
            }

            fn restart(&mut self, context: &PathContext, signal: &mut Signal) {
                $(self.$name.restart(context, signal);)*
            }

            fn begin_tick(&mut self, context: &PathContext, signal: &mut Signal, file: &[u8]) {
                $(self.$name.begin_tick(context, signal, file);)*
            }

            #[inline]
            fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock) {
                $(self.$name.process(context, signal, block);)*
            }

            #[inline]
            fn end_tick(&mut self, context: &PathContext, signal: &mut Signal) {
                $(self.$name.end_tick(context, signal);)*
            }

            fn inherit(&mut self, old: &Self, change: ConfigChange) {
                $(self.$name.inherit(&old.$name, change);)*
            }

            fn save_frozen(&self, context: &PathContext, saved: &mut FrozenSlice) {
                $(self.$name.save_frozen(context, saved);)*
            }

            fn restore_frozen(&mut self, context: &PathContext, saved: &FrozenSlice) {
                $(self.$name.restore_frozen(context, saved);)*
            }

            fn publish(&self, monitor: &Monitor, file: &[u8]) {
                $(self.$name.publish(monitor, file);)*
            }
        }
    };
}
pub(super) use chain;
