//! An input whose loop has been chosen, but not yet fitted to the output.

use anyhow::Result;

use crate::cli::report::usage;
use crate::cli::values::SoundPosition;
use crate::file::{
    AudioReader, Length, LoopDirection, LoopFit, Metadata, Resampler, SINGLE_CYCLE_SECONDS,
    SampleLoop,
};

/// Where a loop came from.
#[derive(Clone, Copy, PartialEq)]
pub enum LoopOrigin {
    Input,
    Flag,
    Search,
}

pub struct LoopedInput {
    /// The input's metadata. Its cues are at the input's `rate`, and its loops at `loop_rate`.
    pub metadata: Metadata,
    pub rate: u32,
    pub loop_rate: u32,
    /// The length at the input's rate. It is exact if the output has a loop.
    pub length: Length,
    pub origin: LoopOrigin,
    /// The length of the crossfade at the seam, at `loop_rate`.
    pub fade_frames: u64,
    /// Messages for the user. Each follows the output's name.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl LoopedInput {
    pub fn new(reader: &AudioReader) -> LoopedInput {
        LoopedInput {
            metadata: reader.metadata().clone(),
            rate: reader.stream().rate,
            loop_rate: reader.stream().rate,
            length: reader.length(),
            origin: LoopOrigin::Input,
            fade_frames: 0,
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The length at `loop_rate`.
    fn frames(&self) -> u64 {
        Resampler::frames_for(self.length.frames().unwrap_or(0), self.rate, self.loop_rate)
    }

    /// The first loop and its crossfade, counted at the input's rate. Rounding the loop's length,
    /// and not its end, keeps the error within half a frame.
    pub fn at_input_rate(&self) -> Option<(SampleLoop, u64)> {
        let first = self.metadata.loops.first()?;
        if self.loop_rate == self.rate {
            return Some((first.clone(), self.fade_frames));
        }
        let rescale = |frames| LoopFit::rescale(frames, [self.loop_rate, self.rate]);
        let total = self.length.frames()?;
        let length = rescale(first.frames.end - first.frames.start).max(1).min(total);
        let start = rescale(first.frames.start).min(total - length);
        let fade_frames = rescale(self.fade_frames).min(start).min(length);
        Some((SampleLoop::forward(start..start + length)?, fade_frames))
    }

    /// Sets the loop of `--loop`, which counts at `rate` Hz.
    pub fn set_points(
        &mut self,
        start: SoundPosition,
        end: Option<SoundPosition>,
        rate: u32,
    ) -> Result<()> {
        self.loop_rate = rate;
        self.origin = LoopOrigin::Flag;
        let frames = self.frames();
        let wanted =
            SampleLoop::forward(start.frame(rate)..end.map_or(frames, |it| it.frame(rate)));
        let Some(wanted) = wanted.filter(|it| it.frames.end <= frames) else {
            let end = end.map(|end| format!(":{end}")).unwrap_or_default();
            return Err(usage(format!(
                "--loop {start}{end} is not inside the sound's {frames} samples at {rate} Hz"
            )));
        };
        self.metadata.set_loops(vec![wanted]);
        Ok(())
    }

    /// Cuts the input's own loops at the end of its sound.
    pub fn cut_loops(&mut self) {
        let (frames, loops) = (self.frames(), &self.metadata.loops);
        if loops.iter().any(|it| it.frames.end > frames) {
            let warning = "the input's loop goes past the end of its sound, and is cut there";
            self.warnings.push(warning.into());
        }
        self.metadata.set_loops(loops.iter().filter_map(|it| it.clone().cut_at(frames)).collect());
    }

    pub fn loop_at_cue(&mut self) {
        self.metadata.set_loops(self.metadata.loop_in_cues(self.frames()).into_iter().collect());
    }

    /// A cue is often only a marker, so it makes a loop only on request. `rate` is the output's.
    pub fn suggest_cue(&mut self, rate: u32) {
        let cued = self.metadata.loop_in_cues(u64::MAX).filter(|_| self.metadata.cues.len() <= 2);
        if let Some(cued) = cued {
            let start = LoopFit::rescale(cued.frames.start, [self.rate, rate]);
            self.notes
                .push(format!("if the input's cue is a loop, add --loop-cue or --loop {start}"));
        }
    }

    /// A crossfade needs as much sound before the loop, so a loop that starts early is moved.
    pub fn add_crossfade(&mut self, seconds: f64) {
        let rate = f64::from(self.loop_rate);
        let wanted = (seconds * rate).round() as u64;
        let mut loops = self.metadata.loops.clone();
        let SampleLoop { frames, direction, .. } = &mut loops[0];
        if *direction != LoopDirection::Forward {
            self.notes.push("only a forward loop is crossfaded".into());
            return;
        }
        let length = frames.end - frames.start;
        let mut fade = wanted.min(length / 2);
        let shift = fade.saturating_sub(frames.start).min(self.frames() - frames.end);
        *frames = frames.start + shift..frames.end + shift;
        // To shorten a single cycle would change its pitch.
        if length as f64 <= SINGLE_CYCLE_SECONDS * rate {
            fade = fade.min(frames.start);
        } else if frames.start < fade {
            let lost = fade - frames.start;
            self.notes.push(format!("the crossfade shortens the loop by {lost} samples"));
            frames.start = fade;
        }
        let limit = if fade < wanted { ", which is all the room that it has" } else { "" };
        let milliseconds = 1e3 * fade as f64 / rate;
        self.notes.push(format!("the loop is crossfaded over {milliseconds:.0} ms{limit}"));
        self.fade_frames = fade;
        self.metadata.set_loops(loops);
    }
}
