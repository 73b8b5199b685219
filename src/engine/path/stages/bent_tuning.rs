//! Keeps the encoder's or the decoder's tuning up to date with the table controls and the notes.

use crate::codec::{Codebook, Feature, Format, Period, Tuning};
use crate::engine::controls::{Side, TuningBends};
use crate::engine::notes::key_to_hertz;
use crate::engine::path::PathContext;

pub struct BentTuning {
    side: Side,
    /// The codec is a speech codec whose pitch a note can set.
    has_pitch: bool,
    pub native: Tuning,
    pub bent: Tuning,
    /// The control values that `bent` was computed from.
    bends: Option<TuningBends>,
}

impl BentTuning {
    pub fn new(side: Side, format: &Format) -> BentTuning {
        let native = format.native_tuning();
        let has_pitch = format.codec.spec().offers(Feature::Voice);
        BentTuning { side, has_pitch, native, bent: native, bends: None }
    }

    /// Returns whether `bent` has changed, as it always has in the first tick.
    pub fn update(&mut self, context: &PathContext) -> bool {
        let bends = context.has_changed.then(|| context.settings().tuning_bends());
        let mut has_changed = false;
        if let Some(bends) = bends.filter(|bends| self.bends.as_ref() != Some(bends)) {
            self.bends = Some(bends);
            self.bent = self.native;
            bends.apply(self.side, &mut self.bent);
            has_changed = true;
        }
        if self.has_pitch {
            let ratio = if self.side == Side::Decoder { context.config.decoder_ratio } else { 1.0 };
            let rate = context.codec_rate() * ratio;
            let period =
                context.notes.key.map(|key| Period::from_samples(rate / key_to_hertz(key.into())));
            has_changed |= std::mem::replace(&mut self.bent.period, period) != period;
        }
        has_changed
    }

    /// Calls `retune` with `bent`, in which any learnt codebook replaces the built-in one.
    pub fn apply(&self, learnt: Option<&Codebook>, retune: impl FnOnce(&Tuning)) {
        match learnt {
            Some(&codebook) => retune(&Tuning { codebook, ..self.bent }),
            None => retune(&self.bent),
        }
    }
}
