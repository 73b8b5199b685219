//! The repeats' way back into one wet path.

use super::CodecLoop;
use super::ledger::{LOUDEST, Passage, WINDOW_TICKS};
use crate::engine::controls::{AutoGain, EchoMode, Settings};
use crate::engine::delay_line::Age;
use crate::engine::echo::times::repeat_seconds;
use crate::engine::echo::{GONE, gain_in, repeats_until_gone};
use crate::engine::frames::{Frame, db_to_gain, energy_of, flushed};
use crate::engine::time::{LinearRamp, SongTime, TickLog, Timing};

/// A time that has moved by less than this many samples has not changed.
const SAME_LAG: f64 = 0.01;

/// What a wet path made of the tick that is ending.
#[derive(Clone, Copy)]
pub struct TickLevels {
    /// The mean square of input and echo together.
    pub driven: f32,
    /// Those of what came out: before the filters, after them, and after them twice.
    pub heard: [f32; 3],
    /// How much quieter the codec makes a sound, as a ratio of energies.
    pub codec_loss: f32,
    /// The share of the stream that a file or the sidechain has taken.
    pub foreign_share: f32,
    pub voices: VoiceLevels,
}

/// What the notes' voices did to a tick.
#[derive(Clone, Copy, Debug)]
pub struct VoiceLevels {
    /// Their mean square.
    pub energy: f32,
    /// The mean square of the sound that the loudest of them was caught from.
    pub caught: f32,
    /// Whether any of them plays the loaded file.
    pub plays_file: bool,
    /// The share of the track's that they left.
    pub track_share: f32,
}

impl VoiceLevels {
    pub const NONE: VoiceLevels =
        VoiceLevels { energy: 0.0, caught: 0.0, plays_file: false, track_share: 1.0 };

    /// The mean square of a track that had this one, with the voices.
    pub fn over(self, track: f32) -> f32 {
        track * self.track_share + self.energy
    }
}

pub struct EchoReturn {
    timing: Timing,
    /// A change of time is a crossfade from the old head to the new one.
    head: Option<Head>,
    old_head: Option<Head>,
    share: LinearRamp,
    tail_seconds: f64,
    delay_ticks: usize,
    /// The linear gain of Drive, if Auto Gain undoes it. The repeats then get it on their way in.
    undone_drive: f32,
    /// The mean square of this tick's echo: as it is meant to come out, and as it goes in.
    meant: f32,
    actual: f32,
    /// What has gone in and not yet come out.
    under_way: TickLog<Departure>,
}

#[derive(Clone, Copy)]
struct Head {
    /// How far behind the loop's input it reads, in host samples.
    lag: f64,
    gain: LinearRamp,
}

#[derive(Clone, Copy, Default)]
struct Departure {
    input: f32,
    echoed: f32,
    foreign_share: f32,
}

impl EchoReturn {
    pub fn new(timing: Timing) -> EchoReturn {
        EchoReturn {
            timing,
            head: None,
            old_head: None,
            share: LinearRamp::default(),
            tail_seconds: 0.0,
            delay_ticks: 0,
            undone_drive: 1.0,
            meant: 0.0,
            actual: 0.0,
            under_way: TickLog::default(),
        }
    }

    pub fn restart(&mut self, logged_ticks: usize) {
        (self.head, self.old_head, self.tail_seconds) = (None, None, 0.0);
        self.under_way.restart(logged_ticks);
    }

    pub fn tail_seconds(&self) -> f64 {
        self.tail_seconds
    }

    /// Fills a whole tick with what goes back into a path of this `delay`, which is given in host
    /// samples and in whole ticks.
    pub fn read(
        &mut self,
        source: &CodecLoop,
        (settings, song): (&Settings, SongTime),
        (delay, delay_ticks): (f64, usize),
        frames: &mut [Frame],
    ) {
        let (timing, echo) = (self.timing, gain_in(EchoMode::Codec, settings));
        let seconds = repeat_seconds(settings, song.beats_per_second, timing, delay);
        if settings.echo_mode == EchoMode::Codec {
            self.follow(seconds * timing.sample_rate - delay);
        }
        // The energy of a repeat spreads by up to two ticks, and its sound by the window.
        let (trip, window) = (seconds + 2.0 * timing.tick_seconds(), WINDOW_TICKS as f64);
        self.tail_seconds = match echo > 0.0 {
            true => repeats_until_gone(echo.into()) * trip + window * timing.tick_seconds(),
            false => 0.0,
        };

        self.undone_drive =
            if settings.auto_gain == AutoGain::Off { 1.0 } else { db_to_gain(settings.drive) };
        frames.fill([0.0; 2]);
        (self.meant, self.delay_ticks) = (0.0, delay_ticks);
        for (head, is_old) in [(&mut self.head, false), (&mut self.old_head, true)] {
            let Some(head) = head else { continue };
            let share_of = |share: f32| if is_old { 1.0 - share } else { share };
            // With the whole ticks that it waits in `under_way`, this makes exactly one trip.
            let age = (head.lag + delay) / timing.tick as f64 - (delay_ticks + 1) as f64;
            let feed = source.ledger.feed(age);
            self.meant += feed.energy * echo * echo * share_of(self.share.end());
            head.gain.aim(feed.gain * echo * self.undone_drive, timing.tick);
            let first = Age::new(head.lag - 1.0);
            for (at, frame) in frames.iter_mut().enumerate() {
                let gain = f64::from(head.gain.at(at) * share_of(self.share.at(at)));
                let past = source.line.at(first.younger_by(at));
                *frame = [0, 1].map(|side| frame[side] + flushed(f64::from(past[side]) * gain));
            }
        }
        self.meant = if self.meant.abs() < GONE { 0.0 } else { self.meant };
        self.actual = energy_of(frames);
    }

    /// One crossfade ends before the next begins.
    fn follow(&mut self, lag: f64) {
        if self.share.end() == 1.0 {
            self.old_head = None;
        }
        let head = Head { lag, gain: LinearRamp::default() };
        match self.head {
            None => (self.head, self.share) = (Some(head), LinearRamp::at_rest(1.0)),
            Some(present) if self.old_head.is_none() && (present.lag - lag).abs() > SAME_LAG => {
                (self.head, self.old_head) = (Some(head), Some(present));
                self.share = LinearRamp::at_rest(0.0);
            }
            Some(_) => {}
        }
        self.share.fade(true, self.timing.tick);
    }

    /// Gives the levels of the sound that has just come out.
    pub fn end_tick(&mut self, levels: TickLevels) -> Passage {
        let TickLevels { driven, heard, codec_loss, foreign_share, voices } = levels;
        let input = (driven - self.actual).min(LOUDEST) / self.undone_drive.powi(2);
        self.under_way.push(Departure { input, echoed: self.meant, foreign_share });
        let Departure { input, echoed, foreign_share } =
            self.under_way.ago(self.delay_ticks).unwrap_or_default();
        let [unfiltered, came, refiltered] =
            heard.map(|it| if it < GONE * GONE { 0.0 } else { it });
        // Foreign sound has no input to be measured against, so it counts as one.
        let input = voices.over(input);
        let input = input + (unfiltered - input) * foreign_share;
        let echoed = echoed * (1.0 - foreign_share) * voices.track_share;
        Passage { input, echoed, unfiltered, came, refiltered, restored: came * codec_loss }
    }
}
