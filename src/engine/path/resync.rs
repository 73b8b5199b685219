//! Puts the decoders back in step with the encoders.
//!
//! A codec without headers would never recover by itself from a bend that has ended. This reaches
//! across the wire, so it is no stage.

use super::{CodecChain, PathContext, Signal};
use crate::codec::Tuning;

#[derive(Default)]
pub struct Resync {
    /// The two sides' tunings make them decode the same codes differently.
    sides_disagree: bool,
    /// Something was bent in the last tick.
    was_bent: bool,
    is_due: bool,
    /// Which of the song's `resync` intervals the last tick lay in.
    interval: Option<i64>,
}

impl Resync {
    /// The decoders have been given a state that must stay.
    pub fn cancel(&mut self) {
        self.is_due = false;
    }

    /// Follows the stages' `begin_tick`.
    pub fn update(
        &mut self,
        context: &PathContext,
        chain: &mut CodecChain,
        signal: &Signal,
        file: &[u8],
    ) {
        let (encode, decode) = (&chain.sender.encode, &mut chain.receiver.decode);
        if context.has_changed {
            self.sides_disagree =
                context.config.decoder_matches() && !decode_alike(encode.tuning(), decode.tuning());
        }
        let is_bent = self.sides_disagree
            || chain.sidechain.is_active(context)
            || !chain.wire.is_neutral(file);
        let interval_of = |ms: u16| (context.song.seconds * 1000.0 / f64::from(ms)).floor() as i64;
        let interval = context.settings().resync.map(interval_of);
        let interval_has_passed = interval.is_some() && interval != self.interval;
        self.is_due |= interval_has_passed || (self.was_bent && !is_bent);
        (self.interval, self.was_bent) = (interval, is_bent);
        if !std::mem::take(&mut self.is_due) {
            return;
        }
        for (index, stream) in signal.streams[..context.config.streams()].iter().enumerate() {
            match context.config.decoder_matches() {
                // The encoder is a byte ahead, so try again in the next tick.
                true if !stream.bytes.is_empty() => self.is_due = true,
                true => {
                    let encoder = chain.sidechain.spliced_encoder(index);
                    decode.decoder_mut(index).resync(encoder.unwrap_or(encode.encoder(index)));
                }
                // No state is right for a wrong decoder; its first one at least is quiet.
                false => decode.decoder_mut(index).settle(),
            }
        }
    }
}

fn decode_alike(a: &Tuning, b: &Tuning) -> bool {
    (&a.steps, &a.moves, a.predictor, a.overflow) == (&b.steps, &b.moves, b.predictor, b.overflow)
}
