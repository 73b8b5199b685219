//! A scheme together with its state, behind traits that are the same for every codec.

use std::any::Any;

use super::{DecodePiece, EncodePiece, Scheme, Workspace};
use crate::codec::stream::Options;
use crate::codec::tuning::Rules;

pub struct RunningEncoder<S: Scheme> {
    scheme: S,
    state: S::State,
    work: S::Workspace,
}

pub struct RunningDecoder<S: Scheme> {
    scheme: S,
    state: S::State,
    initial: S::State,
}

impl<S: Scheme> RunningEncoder<S> {
    pub fn new(scheme: S, options: &Options) -> Self {
        RunningEncoder { state: scheme.initial(options), work: Default::default(), scheme }
    }
}

impl<S: Scheme> RunningDecoder<S> {
    pub fn new(scheme: S, options: &Options) -> Self {
        let initial = scheme.initial(options);
        RunningDecoder { scheme, state: initial, initial }
    }
}

/// `Scheme` and `Workspace` say what these do.
pub trait Encodes {
    fn encode(&mut self, rules: &Rules, piece: EncodePiece);
    fn retune(&mut self);
    fn interrupt(&mut self);
    fn state(&self) -> &dyn Any;
    fn step_index(&self) -> usize;
    fn last_frame(&self) -> [i16; 2];
}

pub trait Decodes {
    fn decode(&mut self, rules: &Rules, piece: DecodePiece);
    /// Takes an encoder's state, if that is of its own type.
    fn adopt(&mut self, state: &dyn Any);
    #[cfg(feature = "internals")]
    fn has(&self, state: &dyn Any) -> bool;
    /// Returns to the state that a stream begins with.
    fn settle(&mut self);
    fn step_index(&self) -> usize;
    fn running_steps(&self) -> [i32; 2];
    fn set_running_steps(&mut self, steps: [i32; 2]);
}

impl<S: Scheme> Encodes for RunningEncoder<S> {
    fn encode(&mut self, rules: &Rules, piece: EncodePiece) {
        self.scheme.encode(rules, &mut self.state, &mut self.work, piece);
    }

    fn retune(&mut self) {
        self.work.retune();
    }

    fn interrupt(&mut self) {
        self.work.interrupt();
    }

    fn state(&self) -> &dyn Any {
        &self.state
    }

    fn step_index(&self) -> usize {
        self.scheme.step_index(&self.state)
    }

    fn last_frame(&self) -> [i16; 2] {
        self.scheme.last_frame(&self.state)
    }
}

impl<S: Scheme> Decodes for RunningDecoder<S> {
    fn decode(&mut self, rules: &Rules, piece: DecodePiece) {
        self.scheme.decode(rules, &mut self.state, piece);
    }

    fn adopt(&mut self, state: &dyn Any) {
        self.state = *state.downcast_ref().unwrap_or(&self.state);
    }

    #[cfg(feature = "internals")]
    fn has(&self, state: &dyn Any) -> bool {
        state.downcast_ref() == Some(&self.state)
    }

    fn settle(&mut self) {
        self.state = self.initial;
    }

    fn step_index(&self) -> usize {
        self.scheme.step_index(&self.state)
    }

    fn running_steps(&self) -> [i32; 2] {
        self.scheme.running_steps(&self.state)
    }

    fn set_running_steps(&mut self, steps: [i32; 2]) {
        self.scheme.set_running_steps(&mut self.state, steps);
    }
}
