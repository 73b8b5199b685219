//! Takes an encoded file's loop from `--loop` or the input, and fits it to the container's blocks.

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

/// The output's loop, and the changes to the sound that it needs.
pub struct LoopPlan {
    /// The output's metadata, with loops and cues at their new positions.
    pub metadata: Metadata,
    pub length: Length,
    /// How the sound is padded, unrolled or resampled for the loop; `None` if it needs no change.
    pub fit: Option<LoopFit>,
    /// Whether `fit` counts frames at the output rate, as `--loop` does, and not at the input's.
    pub is_at_output_rate: bool,
    /// The loop's first frame, if the block there must be encoded without prediction. Some chips
    /// keep their predictor history (the last decoded samples) when they jump back, so that block
    /// has another history on a repeat than on entry.
    pub history_reset: Option<u64>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl LoopFlags {
    pub fn check(&self, container: Container) -> Result<()> {
        let extension = container.extension();
        if self.points.is_some() && container.metadata_support().loops == 0 {
            return Err(usage(format!(
                "--loop is for .brr, .vag, .dsp, .adx, .wav and .aifc, not for {extension}"
            )));
        }
        if self.loop_prefix && container != Container::Brr {
            return Err(usage(format!("--loop-prefix is for .brr, not for {extension}")));
        }
        Ok(())
    }

    /// Plans the loop of `reader`'s sound, once it has been resampled to `rate`.
    pub fn plan(
        &self,
        reader: &mut AudioReader,
        rate: u32,
        container: Container,
        codec: Codec,
    ) -> Result<LoopPlan> {
        let input_rate = reader.stream().rate;
        let rates = [input_rate, rate];
        let grid = container.loop_grid(codec);
        let mut metadata = reader.metadata().clone();
        metadata.change_rate(input_rate, rate);
        if self.no_loop || self.points.is_some() {
            metadata.set_loops(Vec::new());
        }
        let has_loop = self.points.is_some() || !metadata.loops.is_empty();
        let frames = (has_loop && container.metadata_support().loops > 0)
            .then(|| reader.measure_length())
            .transpose()?;
        let mut plan = LoopPlan {
            metadata,
            length: reader.length().map(|frames| Resampler::frames_for(frames, input_rate, rate)),
            fit: None,
            is_at_output_rate: self.points.is_some(),
            history_reset: None,
            notes: Vec::new(),
            warnings: Vec::new(),
        };
        match (self.points, frames) {
            (Some(points), _) => plan.use_flag_loop(points, rates, grid)?,
            (None, Some(frames)) => plan.use_input_loop(frames, rates, grid),
            (None, None) => plan.rescale_positions(rates),
        }
        Ok(plan)
    }
}

impl LoopPlan {
    fn converted_frames(&self) -> u64 {
        self.length.frames().unwrap_or(0)
    }

    /// Moves the loop and cue positions from the input rate to the output rate, `rates[1]`.
    fn rescale_positions(&mut self, rates: [u32; 2]) {
        if rates[0] != rates[1] {
            self.metadata.remap_positions(|frame| LoopFit::rescale(frame, rates));
        }
    }

    /// Applies the loop of `--loop`. `rates` are the input's and the output's.
    fn use_flag_loop(&mut self, points: LoopPoints, rates: [u32; 2], grid: LoopGrid) -> Result<()> {
        let [_, rate] = rates;
        let frames = self.converted_frames();
        let wanted = SampleLoop::forward(points.start..points.end.unwrap_or(frames));
        let Some(wanted) = wanted.filter(|it| it.frames.end <= frames) else {
            return Err(usage(format!(
                "--loop {points} is not inside the sound's {frames} samples at {rate} Hz"
            )));
        };
        let fit = LoopFit::new(&wanted, [rate; 2], grid);
        let max_start = grid.max_start;
        if fit.as_ref().is_some_and(|fit| fit.frames().start > max_start) {
            let message = format!("a loop in this file starts at sample {max_start} at the latest");
            return Err(usage(message));
        }
        self.rescale_positions(rates);
        self.metadata.set_loops(vec![wanted]);
        if let Some(fit) = fit {
            self.apply_fit(fit, grid);
        }
        Ok(())
    }

    /// Applies the input's own loops. `frames` is the input's length, at its own rate.
    fn use_input_loop(&mut self, frames: u64, rates: [u32; 2], grid: LoopGrid) {
        let mut loops = self.metadata.loops.clone();
        if loops.iter().any(|it| it.frames.end > frames) {
            let warning = "the input's loop goes past the end of its sound, and is cut there";
            self.warnings.push(warning.into());
        }
        loops.iter_mut().for_each(|it| it.frames.end = it.frames.end.min(frames));
        loops.retain(|it| !it.frames.is_empty());
        let mut fit = loops.first().and_then(|first| LoopFit::new(first, rates, grid));
        let max_start = grid.max_start;
        if fit.take_if(|fit| fit.frames().start > max_start).is_some() {
            self.warnings
                .push(format!("the loop is left out, as it starts after sample {max_start}"));
            loops.clear();
        }
        self.metadata.set_loops(loops);
        match fit {
            Some(fit) => self.apply_fit(fit, grid),
            None => self.rescale_positions(rates),
        }
    }

    /// Updates the length and the metadata for `fit`, and describes each change for the user.
    fn apply_fit(&mut self, fit: LoopFit, grid: LoopGrid) {
        let frames = fit.frames();
        let converted = self.converted_frames();
        let dropped = if fit.drops_tail { fit.tail_frames(converted) } else { 0 };
        let mut clauses = vec![format!("loops from {} to {}", frames.start, frames.end)];
        if fit.padding > 0 {
            clauses.push(format!("{} samples of silence in front put it on a block", fit.padding));
        }
        if fit.source.direction != LoopDirection::Forward {
            clauses.push("it is written out as a forward loop".into());
        }
        if fit.copies > 1 {
            clauses.push(format!("it is unrolled to {} copies", fit.copies));
        }
        if !fit.is_copied() {
            let cents = fit.cents();
            clauses.push(if cents.abs() < 1e-6 {
                "it is resampled".into()
            } else {
                format!("it is resampled to fit, which moves its pitch by {cents:+.2} cents")
            });
        }
        if dropped > 0 {
            clauses.push("the file ends with it".into());
        }
        let changes_the_sound = clauses.len() > 1;
        self.notes.push(clauses.join("; "));
        // Up to a block after the loop is taken as padding for interpolation, and gets no warning.
        if dropped > grid.length {
            self.warnings.push(format!(
                "the {dropped} samples after the loop are left out, as the chip never plays them; \
                 --no-loop keeps them"
            ));
        }
        self.history_reset = grid.uses_flags.then_some(frames.start);
        if changes_the_sound {
            self.metadata.remap_positions(|frame| fit.map_frame(frame));
            self.metadata.loops[0] =
                SampleLoop { frames, direction: LoopDirection::Forward, ..fit.source };
            self.length = Length::Exact(fit.total_frames(converted));
            self.fit = Some(fit);
        }
    }

    /// Prints the notes and warnings about the loop of the output file `name`.
    pub fn print_messages(&self, name: &str, report: &Report) {
        self.notes.iter().for_each(|note| report.note(format!("{name}: {note}")));
        self.warnings.iter().for_each(|warning| report.warn(format!("{name}: {warning}")));
    }
}
