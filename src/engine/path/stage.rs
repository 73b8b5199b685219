//! The `Stage` trait, and a macro that chains stages.

use super::{Delay, PathConfig, PathContext, Signal, SubBlock};
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::Monitor;

/// One processing step of a wet path. In each tick it gets `begin_tick`, `process` for each
/// sub-block, and `end_tick`. Its output must not depend on how the tick is cut into sub-blocks.
pub trait Stage {
    /// Allocates enough for any config with the same timing. No other method may allocate.
    fn new(config: &PathConfig) -> Self;

    /// Declares the stage's delay, which the path absorbs into its latency as far as it can.
    fn delay(_config: &PathConfig) -> Delay {
        Delay::default()
    }

    /// How long the stage can sound after its input and its delay have ended. It may be infinite.
    fn tail_seconds(&self, _context: &PathContext, _file: &[u8]) -> f64 {
        0.0
    }

    /// Clears all audio state, and adopts `context.config`.
    fn restart(&mut self, context: &PathContext, signal: &mut Signal);

    fn begin_tick(&mut self, _context: &PathContext, _signal: &mut Signal, _file: &[u8]) {}

    fn process(&mut self, context: &PathContext, signal: &mut Signal, block: &mut SubBlock);

    fn end_tick(&mut self, _context: &PathContext, _signal: &mut Signal) {}

    /// After a restart, takes over from the old path whatever should survive a crossfade.
    fn inherit(&mut self, _old: &Self, _change: ConfigChange) {}

    /// Writes the stage's part of the frozen slice into `saved`.
    fn save_frozen(&self, _context: &PathContext, _saved: &mut FrozenSlice) {}

    /// Resumes a frozen slice, which has this path's format.
    fn restore_frozen(&mut self, _context: &PathContext, _saved: &FrozenSlice) {}

    /// Updates the stage's meters for the editor.
    fn publish(&self, _monitor: &Monitor, _file: &[u8]) {}
}

/// The configs of the path that fades out and of the path that replaces it.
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

    /// Returns the index of the old stream that a new stream inherits from.
    pub fn old_stream(&self, stream: usize) -> usize {
        stream.min(self.old.streams() - 1)
    }
}

/// Inlined, it would keep the stage in its caller's stack frame while the others are constructed.
#[inline(never)]
pub(super) fn boxed<S: Stage>(config: &PathConfig) -> Box<S> {
    Box::new(S::new(config))
}

/// Defines a struct of stages that is itself a stage, and runs them in the order listed. Each is
/// boxed, so that constructing a path takes little of the host's stack.
macro_rules! chain {
    ($(#[$doc:meta])* $chain:ident { $($name:ident: $stage:ty,)* }) => {
        $(#[$doc])*
        pub struct $chain {
            $(pub $name: Box<$stage>,)*
        }

        impl Stage for $chain {
            fn new(config: &PathConfig) -> Self {
                Self { $($name: $crate::engine::path::stage::boxed(config),)* }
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
