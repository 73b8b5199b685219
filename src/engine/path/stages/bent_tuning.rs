//! One side's tuning, as the table controls and a played pitch bend it.

use crate::codec::{Codebook, Feature, Format, Tuning};
use crate::engine::controls::{Side, TuningBends};
use crate::engine::path::PathContext;

pub struct BentTuning {
    side: Side,
    has_pitch: bool,
    pub native: Tuning,
    pub bent: Tuning,
    /// What `bent` was made with.
    bends: Option<TuningBends>,
}

impl BentTuning {
    pub fn new(side: Side, format: &Format) -> BentTuning {
        let native = format.native_tuning();
        BentTuning {
            side,
            has_pitch: format.codec.spec().offers(Feature::Voice),
            native,
            bent: native,
            bends: None,
        }
    }

    /// Says whether `bent` is new, as it is in the first tick.
    pub fn update(&mut self, context: &PathContext) -> bool {
        let is_bent_anew = self.follow_bends(context);
        if !self.has_pitch {
            return is_bent_anew;
        }
        let period = context.note_period(if self.side == Side::Decoder {
            context.config.ratio
        } else {
            1.0
        });
        std::mem::replace(&mut self.bent.period, period) != period || is_bent_anew
    }

    fn follow_bends(&mut self, context: &PathContext) -> bool {
        if !context.has_changed {
            return false;
        }
        let bends = context.settings().tuning_bends();
        if self.bends.as_ref() == Some(&bends) {
            return false;
        }
        self.bends = Some(bends);
        self.bent = self.native;
        bends.apply(self.side, &mut self.bent);
        true
    }

    /// Hands `bent` to `retune`, with a learnt codebook in place of the built-in one.
    pub fn apply(&self, learnt: Option<&Codebook>, retune: impl FnOnce(&Tuning)) {
        match learnt {
            Some(&codebook) => retune(&Tuning { codebook, ..self.bent }),
            None => retune(&self.bent),
        }
    }
}
