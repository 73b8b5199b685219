//! Which loop an encoded file gets, and what is said about it.

use anyhow::Result;
use clap::Args;

use crate::cli::report::{Report, usage};
use crate::cli::values::{self, LoopPoints};
use crate::codec::Codec;
use crate::file::{
    AudioReader, Container, Length, LoopDirection, LoopFit, LoopGrid, Metadata, Resampler,
    SampleLoop,
};

#[derive(Args)]
#[command(next_help_heading = "Loop")]
pub struct LoopFlags {
    /// Loop from START up to END or the end, counted after --rate [default: IN's own loop]
    #[arg(long = "loop", value_name = "START[:END]", value_parser = values::loop_points)]
    points: Option<LoopPoints>,
    /// Leave IN's loop out
    #[arg(long, conflicts_with = "points")]
    no_loop: bool,
    /// Begin a .brr file with the two bytes of its loop's start, even if it has no loop
    #[arg(long)]
    pub loop_prefix: bool,
}

pub struct LoopPlan {
    /// For the output.
    pub metadata: Metadata,
    pub length: Length,
    /// `None` if the sound can stay as it is.
    pub fit: Option<LoopFit>,
    /// Whether the fit takes its loop from the converted sound, as `--loop` counts in that.
    pub follows_conversion: bool,
    /// Where the encoder must do without history.
    pub fresh_start: Option<u64>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl LoopFlags {
    pub fn check(&self, container: Container) -> Result<()> {
        let extension = container.extension();
        if self.points.is_some() && container.capacity().loops == 0 {
            return Err(usage(format!(
                "--loop is for .brr, .vag, .dsp, .adx, .wav and .aifc, not for {extension}"
            )));
        }
        if self.loop_prefix && container != Container::Brr {
            return Err(usage(format!("--loop-prefix is for .brr, not for {extension}")));
        }
        Ok(())
    }

    /// For a sound that is converted to `rate`.
    pub fn plan(
        &self,
        reader: &mut AudioReader,
        rate: u32,
        container: Container,
        chosen: Codec,
    ) -> Result<LoopPlan> {
        let (rates, grid) = ([reader.stream().rate, rate], container.loop_grid(chosen));
        let mut metadata = reader.metadata().clone();
        metadata.change_rate(rates[0], rate);
        if self.no_loop || self.points.is_some() {
            metadata.set_loops(Vec::new());
        }
        let has_loop = self.points.is_some() || !metadata.loops.is_empty();
        let frames =
            (has_loop && container.capacity().loops > 0).then(|| reader.measure()).transpose()?;
        let mut plan = LoopPlan {
            metadata,
            length: reader.length().map(|frames| Resampler::frames_for(frames, rates[0], rate)),
            fit: None,
            follows_conversion: self.points.is_some(),
            fresh_start: None,
            notes: Vec::new(),
            warnings: Vec::new(),
        };
        match (self.points, frames) {
            (Some(points), _) => plan.take_the_users_loop(points, rates, grid)?,
            (None, Some(frames)) => plan.take_the_files_loop(frames, rates, grid),
            (None, None) => plan.scale_marks(rates),
        }
        Ok(plan)
    }
}

impl LoopPlan {
    fn converted_frames(&self) -> u64 {
        self.length.frames().unwrap_or(0)
    }

    fn scale_marks(&mut self, rates: [u32; 2]) {
        if rates[0] != rates[1] {
            self.metadata.move_marks(|frame| LoopFit::nearest(frame, rates));
        }
    }

    fn take_the_users_loop(
        &mut self,
        points: LoopPoints,
        rates: [u32; 2],
        grid: LoopGrid,
    ) -> Result<()> {
        let (frames, rate) = (self.converted_frames(), rates[1]);
        let wanted = SampleLoop::forward(points.start..points.end.unwrap_or(frames));
        let Some(wanted) = wanted.filter(|it| it.frames.end <= frames) else {
            return Err(usage(format!(
                "--loop {points} is not inside the sound's {frames} samples at {rate} Hz"
            )));
        };
        let fit = LoopFit::new(&wanted, [rate; 2], grid);
        if fit.as_ref().is_some_and(|fit| fit.frames().start > grid.latest_start) {
            return Err(usage(format!(
                "a loop in this file starts at sample {} at the latest",
                grid.latest_start
            )));
        }
        self.scale_marks(rates);
        self.metadata.set_loops(vec![wanted]);
        fit.into_iter().for_each(|fit| self.follow(fit, grid));
        Ok(())
    }

    fn take_the_files_loop(&mut self, frames: u64, rates: [u32; 2], grid: LoopGrid) {
        let mut loops = self.metadata.loops.clone();
        if loops.iter().any(|it| it.frames.end > frames) {
            self.warnings
                .push("the input's loop goes past the end of its sound, and is cut there".into());
        }
        loops.iter_mut().for_each(|it| it.frames.end = it.frames.end.min(frames));
        loops.retain(|it| !it.frames.is_empty());
        let mut fit = loops.first().and_then(|first| LoopFit::new(first, rates, grid));
        if fit.take_if(|fit| fit.frames().start > grid.latest_start).is_some() {
            self.warnings.push(format!(
                "the loop is left out, as it starts after sample {}",
                grid.latest_start
            ));
            loops.clear();
        }
        self.metadata.set_loops(loops);
        match fit {
            Some(fit) => self.follow(fit, grid),
            None => self.scale_marks(rates),
        }
    }

    fn follow(&mut self, fit: LoopFit, grid: LoopGrid) {
        let (frames, converted) = (fit.frames(), self.converted_frames());
        let dropped = if fit.drops_the_end { fit.frames_after(converted) } else { 0 };
        let is_unfolded = fit.source.direction != LoopDirection::Forward;
        let stretch =
            format!("it is resampled to fit, which moves its pitch by {:+.2} cents", fit.cents());
        let steps = [
            (
                fit.padding > 0,
                format!("{} samples of silence in front put it on a block", fit.padding),
            ),
            (is_unfolded, "it is written out as a forward loop".into()),
            (fit.copies > 1, format!("it is unrolled to {} copies", fit.copies)),
            (
                !fit.is_copied(),
                if fit.cents().abs() < 1e-6 { "it is resampled".into() } else { stretch },
            ),
            (dropped > 0, "the file ends with it".into()),
        ];
        let done: Vec<String> = steps.into_iter().filter(|it| it.0).map(|it| it.1).collect();
        let said = [format!("loops from {} to {}", frames.start, frames.end)];
        self.notes.push([&said[..], &done].concat().join("; "));
        // A few samples after a loop are only there for a sampler's interpolation.
        if dropped > grid.length {
            self.warnings.push(format!(
                "the {dropped} samples after the loop are left out, as the chip never plays them; \
                 --no-loop keeps them"
            ));
        }
        self.fresh_start = grid.is_flagged.then_some(frames.start);
        if !done.is_empty() {
            self.metadata.move_marks(|frame| fit.place(frame));
            self.metadata.loops[0] =
                SampleLoop { frames, direction: LoopDirection::Forward, ..fit.source };
            (self.length, self.fit) = (Length::Exact(fit.total(converted)), Some(fit));
        }
    }

    /// For the output called `name`.
    pub fn tell(&self, name: &str, report: &Report) {
        self.notes.iter().for_each(|note| report.note(format!("{name}: {note}")));
        self.warnings.iter().for_each(|warning| report.warn(format!("{name}: {warning}")));
    }
}
