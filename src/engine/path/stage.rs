//! What a stage of the wet path is, and how stages are chained.

use super::{Conditions, Delay, Part, Plan, Signal};
use crate::engine::frozen::FrozenSlice;
use crate::engine::monitor::Monitor;

/// Only `new` may allocate. For each tick, a stage gets `begin_tick`, `process` for each part of
/// the tick, and `end_tick`; how the tick is cut into parts must change nothing.
pub trait Stage {
    /// With the memory for any plan that has this one's timing.
    fn new(plan: &Plan) -> Self;

    /// The path makes up for it, as far as the latency allows.
    fn delay(_plan: &Plan) -> Delay {
        Delay::default()
    }

    /// How long it sounds on after its input, beyond its delay. It may be infinite.
    fn tail_seconds(&self, _now: &Conditions, _file: &[u8]) -> f64 {
        0.0
    }

    /// Forgets all sound, and takes up `now.plan`.
    fn restart(&mut self, now: &Conditions, signal: &mut Signal);

    fn begin_tick(&mut self, _now: &Conditions, _signal: &mut Signal, _file: &[u8]) {}

    fn process(&mut self, now: &Conditions, signal: &mut Signal, part: &mut Part);

    fn end_tick(&mut self, _now: &Conditions, _signal: &mut Signal) {}

    /// Follows a restart: takes what should outlast a crossfade from the path that fades out.
    fn inherit(&mut self, _old: &Self, _plans: Succession) {}

    /// Writes its share of a frozen slice.
    fn keep(&self, _now: &Conditions, _kept: &mut FrozenSlice) {}

    /// Freezes on a slice of this path's format.
    fn recall(&mut self, _now: &Conditions, _kept: &FrozenSlice) {}

    /// Tells the editor what it shows of this stage.
    fn publish(&self, _monitor: &Monitor, _file: &[u8]) {}
}

/// The plans of the path that fades out and of the one that replaces it.
#[derive(Clone, Copy)]
pub struct Succession<'a> {
    pub old: &'a Plan,
    pub new: &'a Plan,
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
            fn new(plan: &Plan) -> Self {
                Self { $($name: Box::new(Stage::new(plan)),)* }
            }

            fn delay(plan: &Plan) -> Delay {
                Delay::default() $(+ <$stage>::delay(plan))*
            }

            fn tail_seconds(&self, now: &Conditions, file: &[u8]) -> f64 {
                0.0 $(+ self.$name.tail_seconds(now, file))*
            }

            fn restart(&mut self, now: &Conditions, signal: &mut Signal) {
                $(self.$name.restart(now, signal);)*
            }

            fn begin_tick(&mut self, now: &Conditions, signal: &mut Signal, file: &[u8]) {
                $(self.$name.begin_tick(now, signal, file);)*
            }

            #[inline]
            fn process(&mut self, now: &Conditions, signal: &mut Signal, part: &mut Part) {
                $(self.$name.process(now, signal, part);)*
            }

            #[inline]
            fn end_tick(&mut self, now: &Conditions, signal: &mut Signal) {
                $(self.$name.end_tick(now, signal);)*
            }

            fn inherit(&mut self, old: &Self, plans: Succession) {
                $(self.$name.inherit(&old.$name, plans);)*
            }

            fn keep(&self, now: &Conditions, kept: &mut FrozenSlice) {
                $(self.$name.keep(now, kept);)*
            }

            fn recall(&mut self, now: &Conditions, kept: &FrozenSlice) {
                $(self.$name.recall(now, kept);)*
            }

            fn publish(&self, monitor: &Monitor, file: &[u8]) {
                $(self.$name.publish(monitor, file);)*
            }
        }
    };
}
pub(super) use chain;
