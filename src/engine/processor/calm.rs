//! Saves work while nothing happens but sound, and nearly all of it while there is not even that.
//!
//! While the engine is calm, a tick skips the controls, and the codec works in batches. Once the
//! last sound has died away too, it rests: a silent buffer is only counted. The codec must still run
//! on, or the next sound would meet it in another state, so the ticks that are owed are made up many
//! at a time. Nothing that comes out differs from a run without either.

use super::Engine;
use crate::engine::context::Context;
use crate::engine::frames::is_silent;
use crate::engine::path::Leeway;
use crate::engine::time::{Latency, Transport};

/// Asking all parts for their leeway takes time too, so it is done only once in so many ticks.
const TICKS_BETWEEN_LOOKS: usize = 16;

#[derive(Clone, Copy, Default, PartialEq)]
enum Stance {
    #[default]
    Alert,
    Calm,
    Resting {
        /// The most ticks that are made up at a time.
        batch: usize,
        /// So many are left owing until the rest ends. They are all that the clock must remember.
        lag: usize,
    },
}

#[derive(Default)]
pub(super) struct Calm {
    stance: Stance,
    /// Since the last event or the last look, whichever is later.
    samples_since_look: usize,
    silent_samples: usize,
    /// Those that have been counted and not run.
    owed_samples: usize,
    /// That of the last buffer.
    transport: Transport,
}

impl Calm {
    pub fn has_begun(&self) -> bool {
        self.stance != Stance::Alert
    }
}

impl Engine {
    #[cfg(feature = "internals")]
    pub fn is_calm_and_resting(&self) -> [bool; 2] {
        [self.calm.has_begun(), matches!(self.calm.stance, Stance::Resting { .. })]
    }

    /// Chooses the stance for a buffer. If that is rest, it deals with the buffer, and says so.
    pub(super) fn rests_through(
        &mut self,
        channels: &mut [&mut [f32]],
        length: usize,
        context: &Context,
    ) -> bool {
        // The editor's views go on showing the stream in silence.
        let is_silent = context.monitor.is_none() && channels.iter().all(|it| is_silent(it));
        if !self.is_uneventful(context) {
            self.alert();
        } else if !is_silent {
            self.end_rest();
        }
        self.calm.transport = context.transport;
        if let Stance::Resting { batch, lag } = self.calm.stance {
            channels.iter_mut().take(2).for_each(|channel| channel[..length].fill(0.0));
            self.calm.owed_samples += length;
            if self.calm.owed_samples > (batch + lag) * self.timing.tick {
                self.make_up_ticks(batch, lag);
            }
            return true;
        }
        let may_slow = is_silent || self.calm.stance == Stance::Alert;
        if may_slow && self.calm.samples_since_look > TICKS_BETWEEN_LOOKS * self.timing.tick {
            self.calm.samples_since_look = 0;
            self.slow_down(is_silent);
            return self.rests_through(channels, length, context);
        }
        let Calm { samples_since_look, silent_samples, .. } = &mut self.calm;
        *samples_since_look = samples_since_look.saturating_add(length);
        *silent_samples = if is_silent { silent_samples.saturating_add(length) } else { 0 };
        false
    }

    /// Whether a buffer brings nothing but its sound, and the time that was to be expected.
    fn is_uneventful(&mut self, context: &Context) -> bool {
        let (now, before) = (context.transport, self.calm.transport);
        self.settings_may_be_new = self.settings_may_be_new && *context.settings != self.given;
        self.is_running
            && !self.settings_may_be_new
            && context.notes.is_empty()
            && (now.playing, now.is_stopped()) == (before.playing, before.is_stopped())
            && self.song.correction(now, self.calm.owed_samples).is_none()
    }

    fn slow_down(&mut self, is_silent: bool) {
        let others_are_idle = !self.modulator.has_routes()
            && !self.echoes.are_awake()
            && !self.side.is_wanted()
            && self.voices.are_resting()
            && self.performance.is_at_rest()
            && self.mixer.is_at_rest();
        let Some(path) = self.paths.settled().filter(|_| others_are_idle) else { return };
        // The last sound must have left the path and the dry line, with some ticks to spare.
        let under_way = path.delay() as usize + self.timing.latency(Latency::Aligned);
        let is_empty =
            self.calm.silent_samples > under_way + TICKS_BETWEEN_LOOKS * self.timing.tick;
        self.calm.stance = match path.leeway() {
            Leeway::None => return,
            Leeway::Rest if is_silent && is_empty => Stance::Resting {
                batch: path.longest_batch(),
                lag: path.now().clock.remembered_ticks(),
            },
            Leeway::Rest | Leeway::Batches => Stance::Calm,
        };
        path.begin_batches();
    }

    /// Stands in for `begin_tick`.
    pub(super) fn begin_calm_tick(&mut self, context: &Context) {
        let (song, seconds) = (self.song.tick(), self.timing.tick_seconds());
        self.modulator.advance(&self.settings, song, self.follower_energy, seconds);
        self.paths.settled().into_iter().for_each(|path| path.begin_calm_tick(song));
        self.dry.begin_tick();
        if let Some(monitor) = context.monitor {
            self.publish(monitor, &[], &Default::default(), song);
        }
    }

    /// Does all that has been put off, so that anything may change.
    pub(super) fn alert(&mut self) {
        self.end_rest();
        if std::mem::take(&mut self.calm.stance) == Stance::Calm {
            self.paths.settled().into_iter().for_each(|path| path.end_batches());
        }
        (self.calm.samples_since_look, self.calm.silent_samples) = (0, 0);
    }

    fn end_rest(&mut self) {
        if let Stance::Resting { batch, .. } = self.calm.stance {
            self.make_up_ticks(batch, 0);
            self.run_owed(self.calm.owed_samples);
            self.calm.stance = Stance::Calm;
        }
    }

    /// Leaves `lag` ticks, and a sample at least: the guard's DC filter will go on from that.
    fn make_up_ticks(&mut self, batch: usize, lag: usize) {
        let (tick, seconds) = (self.timing.tick, self.timing.tick_seconds());
        if self.offset > 0 {
            self.run_owed(self.calm.owed_samples.min(tick - self.offset));
        }
        let mut owed = self.calm.owed_samples.saturating_sub(1) / tick;
        while let ticks @ 1.. = owed.saturating_sub(lag).min(batch) {
            owed -= ticks;
            for _ in 0..ticks {
                self.modulator.advance(&self.settings, self.song.tick(), 0.0, seconds);
                self.song.advance(tick);
            }
            self.performance.advance(ticks * tick);
            self.paths.settled().into_iter().for_each(|path| path.make_up(ticks, owed));
            self.calm.owed_samples -= ticks * tick;
        }
    }

    /// Takes so many of the owed samples through the whole engine.
    fn run_owed(&mut self, mut samples: usize) {
        self.calm.owed_samples -= samples;
        let settings = self.given;
        let context = Context::new(&settings);
        while samples > 0 {
            if self.offset == 0 {
                self.begin_calm_tick(&context);
            }
            let count = samples.min(self.timing.tick - self.offset);
            self.dry.tick_mut()[self.offset..][..count].fill([0.0; 2]);
            self.process_part(count, &context);
            self.advance(count, None);
            samples -= count;
        }
    }
}
