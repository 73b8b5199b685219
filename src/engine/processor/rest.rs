//! Lets silence pass without working through it.
//!
//! Once the last sound has died away, a silent buffer is only counted. The codec must still run on,
//! or the next sound would meet it in another state. So the ticks that are owed are made up many at
//! a time, which takes far less. Nothing that comes out differs from a run without rests.

use super::Engine;
use crate::engine::context::Context;
use crate::engine::frames::is_silent;
use crate::engine::time::{Latency, Transport};

/// Looking whether all parts may rest takes time too, so it waits for this many more ticks.
const TICKS_BETWEEN_LOOKS: usize = 16;

#[derive(Default)]
pub(super) struct Rest {
    /// For how many samples the input has been silent, with nothing else happening either.
    quiet_samples: usize,
    next_look: usize,
    /// While at rest: the most ticks that are made up at a time.
    batch: Option<usize>,
    /// The samples that have been counted and not run.
    owed: usize,
    /// That of the last buffer.
    transport: Transport,
}

impl Engine {
    /// Says whether it has dealt with the buffer. If not, the engine is awake.
    pub(super) fn rest_through(
        &mut self,
        channels: &mut [&mut [f32]],
        length: usize,
        context: &Context,
    ) -> bool {
        if !(channels.iter().all(|channel| is_silent(channel)) && self.is_uneventful(context)) {
            self.wake();
            self.rest.transport = context.transport;
            return false;
        }
        self.rest.transport = context.transport;
        if self.rest.batch.is_none() && self.rest.quiet_samples >= self.rest.next_look {
            self.rest.next_look = self.rest.quiet_samples + TICKS_BETWEEN_LOOKS * self.timing.tick;
            self.rest.batch = self.longest_rest();
        }
        let Some(batch) = self.rest.batch else {
            self.rest.quiet_samples = self.rest.quiet_samples.saturating_add(length);
            return false;
        };
        channels.iter_mut().take(2).for_each(|channel| channel[..length].fill(0.0));
        self.rest.owed += length;
        if self.rest.owed > batch * self.timing.tick {
            self.make_up_ticks(batch);
        }
        true
    }

    /// Whether a buffer brings nothing but what the last one would lead one to expect.
    fn is_uneventful(&mut self, context: &Context) -> bool {
        let (now, before) = (context.transport, self.rest.transport);
        self.settings_may_be_new = self.settings_may_be_new && *context.settings != self.given;
        self.is_running
            && !self.settings_may_be_new
            && context.notes.is_empty()
            && context.monitor.is_none()
            && (now.playing, now.is_stopped()) == (before.playing, before.is_stopped())
            && self.song.correction(now, self.rest.owed).is_none()
    }

    fn longest_rest(&mut self) -> Option<usize> {
        let others_may_rest = !self.modulator.has_routes()
            && !self.echoes.are_awake()
            && !self.side.is_wanted()
            && self.voices.are_resting()
            && self.performance.is_at_rest()
            && self.mixer.is_at_rest();
        let path = self.paths.settled().filter(|_| others_may_rest)?;
        // The last sound must have left the path and the dry line, with some ticks to spare.
        let under_way = path.delay() as usize + self.timing.latency(Latency::Aligned);
        let is_empty = self.rest.quiet_samples > under_way + TICKS_BETWEEN_LOOKS * self.timing.tick;
        path.longest_rest().filter(|_| is_empty)
    }

    /// Runs what is owed, and begins to count the silence anew.
    pub(super) fn wake(&mut self) {
        if let Some(batch) = self.rest.batch.take() {
            self.make_up_ticks(batch);
            self.run_owed(self.rest.owed);
        }
        (self.rest.quiet_samples, self.rest.next_look) = (0, 0);
    }

    /// Leaves a sample at least: the guard's DC filter will go on from the last one that it saw.
    fn make_up_ticks(&mut self, batch: usize) {
        let (tick, seconds) = (self.timing.tick, self.timing.tick_seconds());
        if self.offset > 0 {
            self.run_owed(self.rest.owed.min(tick - self.offset));
        }
        while let ticks @ 1.. = (self.rest.owed.saturating_sub(1) / tick).min(batch) {
            for _ in 0..ticks {
                self.modulator.advance(&self.settings, self.song.tick(), 0.0, seconds);
                self.song.advance(tick);
            }
            self.performance.advance(ticks * tick);
            if let Some(path) = self.paths.settled() {
                self.past_limits |= path.rest(ticks);
            }
            self.rest.owed -= ticks * tick;
        }
    }

    /// Takes so many of the owed samples through the whole engine.
    fn run_owed(&mut self, mut samples: usize) {
        self.rest.owed -= samples;
        let may_be_new = std::mem::take(&mut self.settings_may_be_new);
        let settings = self.given;
        let context = Context { transport: self.rest.transport, ..Context::new(&settings) };
        while samples > 0 {
            if self.offset == 0 {
                self.begin_tick(&context);
            }
            let count = samples.min(self.timing.tick - self.offset);
            self.dry.tick_mut()[self.offset..][..count].fill([0.0; 2]);
            self.process_part(count, &context);
            self.advance(count, None);
            samples -= count;
        }
        self.settings_may_be_new = may_be_new;
    }
}
