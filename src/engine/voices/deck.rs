//! Plays the pads.
//!
//! The track runs on untouched beneath them. Each change of pads, and each repeat of a stutter,
//! starts a new head and crossfades to it, so all of them begin on their sample and none clicks.

use super::bends::VoiceBends;
use super::head::{HeadStart, Motion, PadHead};
use super::{RUN, Supply};
use crate::engine::frames::Frame;
use crate::engine::notes::{Cue, HeldPads, Pad};
use crate::engine::path::{PathConfig, PathContext, StreamHistory};
use crate::engine::time::Sweep;

const SEAM_SECONDS: f64 = 0.002;
/// A stutter is halved until the tape holds it, but no further than this.
const SHORTEST_STUTTER_SECONDS: f64 = 0.005;
/// More than any head's filter needs at the host's rate or below.
const SPARE_FRAMES: f64 = 32.0;

#[derive(Clone, Copy, PartialEq)]
enum Medium {
    /// The tape of the path with this serial.
    Path(u64),
    /// A copy of a tape, made as a pad went down.
    Reel(usize),
}

/// The stretch of a reel that is played again.
#[derive(Clone, Copy)]
struct Stretch {
    pad: Pad,
    reel: usize,
    /// What was heard as the reel was copied.
    caught_at: f64,
    start: f64,
    length: f64,
}

pub struct PadDeck {
    /// The first is the one in force, and the others are fading. `None` is an idle head.
    heads: Box<[(Option<Medium>, Box<PadHead>)]>,
    /// A new one is copied while heads still fade on the last.
    reels: [StreamHistory; 2],
    stretch: Option<Stretch>,
    /// The pads have changed, and this is the attack of the last.
    wanted: Option<(HeldPads, usize)>,
    /// Since the stretch was caught, there was a moment when no pad held it.
    is_stretch_over: bool,
    /// How far the heads have taken the place of the track.
    presence: Sweep,
    seam: usize,
}

/// A medium's tape, and the conditions that its heads go by. `None` if its path has ended.
fn open<'a>(
    medium: Medium,
    reels: &'a [StreamHistory],
    supply: Supply<'a>,
) -> Option<(&'a StreamHistory, &'a PathContext)> {
    match medium {
        Medium::Path(serial) => supply.path(serial).map(|path| (path.tape(), path.context())),
        Medium::Reel(reel) => Some((&reels[reel], supply.newest().context())),
    }
}

impl PadDeck {
    pub fn new(config: &PathConfig) -> PadDeck {
        PadDeck {
            heads: (0..3).map(|_| (None, Box::new(PadHead::new(config)))).collect(),
            reels: [(); 2].map(|()| StreamHistory::new(config)),
            stretch: None,
            wanted: None,
            is_stretch_over: true,
            presence: Sweep::default(),
            seam: config.timing.samples(SEAM_SECONDS).max(1),
        }
    }

    pub fn reset(&mut self) {
        (self.wanted, self.presence) = (None, Sweep::default());
        self.rest();
    }

    fn rest(&mut self) {
        self.heads.iter_mut().for_each(|(medium, _)| *medium = None);
        self.stretch = None;
    }

    pub fn is_busy(&self) -> bool {
        self.wanted.is_some() || !self.presence.rests_at(0.0)
    }

    /// The mean square of the sound that the pads are playing, with its Drive undone.
    pub fn level(&self) -> f32 {
        if self.presence.rests_at(0.0) { 0.0 } else { self.heads[0].1.recent_level.compensated }
    }

    /// The last pads play on while they fade.
    pub fn take(&mut self, cue: &Cue) {
        self.is_stretch_over |= cue.pads.replay.is_none();
        if cue.pads == HeldPads::default() {
            self.wanted = None;
            self.presence.aim(0.0, cue.samples);
        } else if self.wanted.is_some() || !self.is_playing(cue.pads) {
            self.wanted = Some((cue.pads, cue.samples));
        }
    }

    fn is_playing(&self, pads: HeldPads) -> bool {
        let (medium, head) = &self.heads[0];
        medium.is_some() && head.run.pads == pads && self.presence.target() == 1.0
    }

    pub fn begin_tick(&mut self, bends: &mut VoiceBends, supply: Supply) {
        for (medium, head) in &mut self.heads {
            match medium.and_then(|medium| open(medium, &self.reels, supply)) {
                Some((tape, now)) => head.begin_tick(bends, tape, now),
                None => *medium = None,
            }
        }
        // A head that follows the track goes over to the path that replaces it.
        let (medium, head) = &self.heads[0];
        let newest = Some(Medium::Path(supply.newest().serial));
        if !self.presence.rests_at(0.0) && self.stretch.is_none() && *medium != newest {
            self.follow_track(head.run, 0, bends, supply);
        }
    }

    pub fn start(
        &mut self,
        offset: usize,
        bends: &mut VoiceBends,
        supply: Supply,
        starts_left: &mut usize,
    ) {
        let Some((pads, attack)) = self.wanted.filter(|_| *starts_left > 0) else { return };
        *starts_left -= 1;
        if self.presence.rests_at(0.0) {
            self.rest();
        }
        let last = self.heads[0].0.map(|_| self.heads[0].1.run);
        let is_held_on = self.presence.target() == 1.0;
        let pace = match last.filter(|last| is_held_on && last.pads.holds(Pad::Stop)) {
            _ if !pads.holds(Pad::Stop) => Sweep::at_rest(1.0),
            Some(last) => last.pace,
            None => stopping(supply),
        };
        let run = HeadStart { pads, motion: Motion::Forward, place: 0.0, pace };
        let old_stretch = self.stretch.take().filter(|_| !self.is_stretch_over);
        self.stretch = pads.replay.and_then(|pad| self.catch(pad, old_stretch, offset, supply));
        let has_started = match self.stretch {
            Some(stretch) => {
                let goes_on = old_stretch.is_some_and(|old| old.pad == stretch.pad);
                self.replay(stretch, run, last.filter(|_| goes_on), bends, supply)
            }
            None => self.follow_track(run, offset, bends, supply),
        };
        if has_started.is_some() {
            (self.wanted, self.is_stretch_over) = (None, false);
            self.presence.aim(1.0, attack);
        }
    }

    /// A shorter stutter over a longer one repeats the same beginning, as in a roll. `None` if too
    /// little has been played yet.
    fn catch(
        &mut self,
        pad: Pad,
        old: Option<Stretch>,
        offset: usize,
        supply: Supply,
    ) -> Option<Stretch> {
        let now = supply.present.context();
        let (reel, caught_at) = old.map(|old| (old.reel, old.caught_at)).unwrap_or_else(|| {
            let reel = usize::from(self.heads[0].0 == Some(Medium::Reel(0)));
            for (medium, _) in &mut self.heads {
                medium.take_if(|medium| *medium == Medium::Reel(reel));
            }
            self.reels[reel].copy_from(supply.present.tape());
            // A head runs on past the end while it fades.
            let speed = now.due(offset).speed * now.config.ratio;
            (
                reel,
                now.heard_frame(offset, self.seam as f64 * speed + SPARE_FRAMES * speed.max(1.0)),
            )
        });
        if let Some(same) = old.filter(|old| old.pad == pad) {
            return Some(same);
        }
        let beat = now.song.beats_per_second.recip();
        let seconds = match pad {
            Pad::Freeze => now.slice_seconds(),
            Pad::Eighth => beat / 2.0,
            Pad::Sixteenth => beat / 4.0,
            Pad::ThirtySecond => beat / 8.0,
            _ => beat,
        };
        let tape = &self.reels[reel];
        let rate = now.due(offset).speed * tape.config.ratio * now.config.timing.sample_rate;
        let room = caught_at - tape.start()?;
        let mut halves = std::iter::successors(Some(seconds), |seconds| {
            Some(seconds / 2.0).filter(|&half| half >= SHORTEST_STUTTER_SECONDS)
        });
        let length = halves.find(|seconds| seconds * rate <= room)? * rate;
        let rolled = old.filter(|old| old.pad.is_stutter() && pad.is_stutter());
        let start = rolled.map_or(f64::INFINITY, |old| old.start).min(caught_at - length);
        Some(Stretch { pad, reel, caught_at, start, length })
    }

    /// `last` is the run to go on from, if only the other pads have changed.
    fn replay(
        &mut self,
        Stretch { pad, reel, start, length, .. }: Stretch,
        run: HeadStart,
        last: Option<HeadStart>,
        bends: &mut VoiceBends,
        supply: Supply,
    ) -> Option<()> {
        let run = if pad.is_stutter() {
            HeadStart { place: last.map_or(start, |last| last.place), ..run }
        } else {
            let (end, skipped) = (start + length, last.map_or(0.0, |_| self.heads[0].1.turned()));
            let motion = Motion::Again { end, length, skipped, backwards: pad == Pad::Reverse };
            HeadStart { motion, place: end, ..run }
        };
        self.crossfade_to(Medium::Reel(reel), run, bends, supply)
    }

    fn follow_track(
        &mut self,
        run: HeadStart,
        offset: usize,
        bends: &mut VoiceBends,
        supply: Supply,
    ) -> Option<()> {
        let (path, (last_medium, last)) = (supply.newest(), &self.heads[0]);
        let (medium, is_stopping) = (Medium::Path(path.serial), run.pads.holds(Pad::Stop));
        let speed = path.context().due(offset).speed * path.config().ratio;
        let place = match is_stopping && *last_medium == Some(medium) && last.run.pace == run.pace {
            true => last.run.place,
            false => path.context().heard_frame(offset, SPARE_FRAMES * speed.max(1.0)),
        };
        let motion = if is_stopping { Motion::Forward } else { Motion::Live };
        self.crossfade_to(medium, HeadStart { motion, place, ..run }, bends, supply)
    }

    fn crossfade_to(
        &mut self,
        medium: Medium,
        run: HeadStart,
        bends: &mut VoiceBends,
        supply: Supply,
    ) -> Option<()> {
        let (tape, now) = open(medium, &self.reels, supply)?;
        let is_first = self.heads.iter().all(|(medium, _)| medium.is_none());
        let gain =
            |index: usize| self.heads[index].0.map_or(0.0, |_| self.heads[index].1.seam.after(0));
        let faintest = (1..self.heads.len()).min_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;
        let (slot, head) = &mut self.heads[faintest];
        *slot = None;
        head.start(run, tape, now.due(0).speed * tape.config.ratio)?;
        head.begin_tick(bends, tape, now);
        (*slot, head.seam) =
            (Some(medium), Sweep::at_rest(f32::from(is_first && self.presence.rests_at(0.0))));
        head.seam.aim(1.0, self.seam);
        self.heads[0].1.seam.aim(0.0, self.seam);
        self.heads.swap(0, faintest);
        Some(())
    }

    pub fn play(
        &mut self,
        offset: usize,
        (sum, gains): (&mut [Frame], &mut [f32]),
        bends: &mut VoiceBends,
        supply: Supply,
    ) {
        if self.presence.rests_at(0.0) {
            return;
        }
        let (mut frames, mut done) = ([[0.0; 2]; RUN], 0);
        while done < sum.len() {
            let end = done + self.repeat(offset + done, sum.len() - done, bends, supply);
            for (slot, head) in &mut self.heads {
                if let Some((tape, now)) = slot.and_then(|medium| open(medium, &self.reels, supply))
                {
                    head.play(offset + done, &mut frames[done..end], tape, now);
                }
                slot.take_if(|_| head.seam.rests_at(0.0));
            }
            done = end;
        }
        for (((sum, gain), frame), share) in
            sum.iter_mut().zip(gains).zip(frames).zip(self.presence.values())
        {
            *sum = [0, 1].map(|side| sum[side] + frame[side] * share);
            *gain *= 1.0 - share;
        }
        self.presence.advance(sum.len());
    }

    /// Begins a stutter's next repeat if that is due, and says how many of `count` samples can be
    /// played before the one after.
    fn repeat(
        &mut self,
        offset: usize,
        count: usize,
        bends: &mut VoiceBends,
        supply: Supply,
    ) -> usize {
        let Some(stretch) = self.stretch.filter(|it| it.pad.is_stutter()) else { return count };
        let (end, run) = (stretch.start + stretch.length, self.heads[0].1.run);
        if run.place >= end {
            let place = stretch.start + (run.place - end) % stretch.length;
            self.crossfade_to(
                Medium::Reel(stretch.reel),
                HeadStart { place, ..run },
                bends,
                supply,
            );
        }
        let (head, ratio) = (&self.heads[0].1, self.reels[stretch.reel].config.ratio);
        let speeds = head.speeds(offset, ratio, supply.newest().context()).take(count);
        let mut places = speeds.scan(head.run.place, |place, speed| {
            *place += speed;
            Some(*place)
        });
        places.position(|place| place >= end).map_or(count, |last| last + 1)
    }
}

/// It takes a beat, or as long as the tape lets the clock fall behind.
fn stopping(supply: Supply) -> Sweep {
    let (path, mut pace) = (supply.newest(), Sweep::at_rest(1.0));
    let (now, config) = (path.context(), path.config());
    let most = path.tape().capacity() / (now.codec_rate() * config.ratio);
    pace.aim(0.0, config.timing.samples(now.song.beats_per_second.recip().min(most)));
    pace
}
