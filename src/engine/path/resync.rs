//! Copies the encoders' state into the decoders once nothing is bent, and at `resync` intervals.
//!
//! A codec without headers would never recover by itself. This is not a `Stage`, because it needs
//! both ends of the wire.

use super::{CodecChain, PathConfig, PathContext, Signal};

#[derive(Default)]
pub struct Resync {
    /// The encoder's and the decoder's tunings turn the same codes into different samples.
    tunings_differ: bool,
    was_bent: bool,
    /// A resync had to be put off, and is tried again in the next tick.
    pub is_due: bool,
    /// Which `resync` interval, counted from the song's start, the last tick was in.
    interval: Option<i64>,
}

impl Resync {
    /// Returns whether to `run` in this tick. Call it after the stages' `begin_tick`.
    pub fn take_due(&mut self, context: &PathContext, chain: &CodecChain, file: &[u8]) -> bool {
        if context.has_changed {
            let [a, b] = [&chain.sender.encode.tuning.bent, &chain.receiver.decode.tuning.bent];
            self.tunings_differ = context.config.decoder_matches()
                && (&a.steps, &a.moves, a.predictor, a.overflow)
                    != (&b.steps, &b.moves, b.predictor, b.overflow);
        }
        let is_moshed = chain.sidechain.is_active(context);
        let is_bent = self.tunings_differ || is_moshed || !chain.wire.is_neutral(file);
        let number = |ms: u16| (context.song.seconds * 1000.0 / f64::from(ms)).floor() as i64;
        let interval = context.settings().resync.map(number);
        let interval_has_passed = interval.is_some() && interval != self.interval;
        let bend_has_ended = self.was_bent && !is_bent;
        self.interval = interval;
        self.was_bent = is_bent;
        std::mem::take(&mut self.is_due) || interval_has_passed || bend_has_ended
    }

    pub fn run(&mut self, config: &PathConfig, chain: &mut CodecChain, signal: &mut Signal) {
        signal.history.mark_diverged();
        for index in 0..config.streams() {
            let decoder = &mut chain.receiver.decode.decoders[index];
            if !config.decoder_matches() {
                // No state is right for a wrong decoder, but its initial state is at least quiet.
                decoder.reset_state();
            } else if signal.streams[index].bytes.is_empty() {
                let own = &chain.sender.encode.encoders[index];
                decoder.resync(chain.sidechain.spliced_encoder(index).unwrap_or(own));
            } else {
                // The wire has held a byte back, so the encoder is ahead. Try again next tick.
                self.is_due = true;
            }
        }
    }
}
