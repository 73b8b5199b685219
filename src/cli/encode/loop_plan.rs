//! Fits the chosen loop to the output's rate and to the container's blocks.

use anyhow::Result;

use super::looped_input::{LoopOrigin, LoopedInput};
use super::target::EncodeTarget;
use crate::cli::report::{Report, usage};
use crate::file::{
    Container, Length, LoopDirection, LoopEdit, LoopFit, LoopGrid, Metadata, Resampler,
    SINGLE_CYCLE_SECONDS, SampleLoop,
};

/// The output's loop, and the changes to the sound that it needs.
pub struct LoopPlan {
    /// The output's metadata, with loops and cues at their new positions.
    pub metadata: Metadata,
    pub length: Length,
    pub edit: LoopEdit,
    /// The loop's first frame, if the block there must be encoded without prediction. Some chips
    /// keep their predictor history (the last decoded samples) when they jump back, so that block
    /// has another history on a repeat than on entry.
    pub history_reset: Option<u64>,
    /// Whether the loop has more copies than the container's shortest loop needs.
    pub is_unrolled: bool,
    /// The frames that the output would have without padding and unrolling.
    pub min_frames: u64,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl LoopPlan {
    /// Plans the loop of `input`, once it has been resampled to `rate`.
    pub fn new(input: &LoopedInput, rate: u32, target: EncodeTarget) -> Result<LoopPlan> {
        let length = input.length.map(|frames| Resampler::frames_for(frames, input.rate, rate));
        let mut plan = LoopPlan {
            metadata: input.metadata.clone(),
            length,
            edit: LoopEdit { fade_frames: input.fade_frames, ..LoopEdit::default() },
            history_reset: None,
            is_unrolled: false,
            min_frames: length.frames().unwrap_or(0),
            notes: input.notes.clone(),
            warnings: input.warnings.clone(),
        };
        plan.metadata.change_rate(input.rate, rate);
        let mut rates = [input.rate, rate];
        if input.origin == LoopOrigin::Flag && input.loop_rate == rate {
            // The loop is in its place already, and only the cues move.
            plan.rescale_positions(rates);
            plan.metadata.set_loops(input.metadata.loops.clone());
            plan.edit.is_at_output_rate = true;
            rates = [rate; 2];
        } else if let Some((first, fade_frames)) = input.at_input_rate() {
            plan.metadata.loops[0] = first;
            plan.edit.fade_frames = fade_frames;
        }
        if target.container.metadata_support().loops == 0 {
            plan.rescale_positions(rates);
        } else {
            plan.fit_first_loop(rates, target.loop_grid(), input.origin)?;
        }
        if target.flags.loops.loop_cue && target.container == Container::Wav {
            plan.add_cue();
        }
        Ok(plan)
    }

    fn converted_frames(&self) -> u64 {
        self.length.frames().unwrap_or(0)
    }

    /// Moves the loop and cue positions from the input rate to the output rate, `rates[1]`.
    fn rescale_positions(&mut self, rates: [u32; 2]) {
        if rates[0] != rates[1] {
            self.metadata.remap_positions(|frame| LoopFit::rescale(frame, rates));
        }
    }

    fn fit_first_loop(
        &mut self,
        rates: [u32; 2],
        grid: LoopGrid,
        origin: LoopOrigin,
    ) -> Result<()> {
        let mut fit =
            self.metadata.loops.first().and_then(|first| LoopFit::new(first, rates, grid));
        let max_start = grid.max_start;
        if fit.take_if(|fit| fit.frames().start > max_start).is_some() {
            if origin == LoopOrigin::Flag {
                let message =
                    format!("a loop in this file starts at sample {max_start} at the latest");
                return Err(usage(message));
            }
            self.warnings
                .push(format!("the loop is left out, as it starts after sample {max_start}"));
            self.metadata.set_loops(Vec::new());
        }
        let Some(fit) = fit else {
            self.rescale_positions(rates);
            return Ok(());
        };
        let SampleLoop { frames, direction, .. } = &fit.source;
        let is_single_cycle =
            frames.start == 0 && frames.end as f64 <= SINGLE_CYCLE_SECONDS * f64::from(rates[0]);
        if *direction == LoopDirection::Forward && !is_single_cycle {
            self.edit.seam = Some(frames.clone());
        }
        self.is_unrolled = fit.copies > grid.min_copies(&fit.source, rates);
        if fit.drops_tail {
            self.min_frames = LoopFit::rescale(frames.end, rates);
        }
        self.apply_fit(fit, grid, origin);
        Ok(())
    }

    fn add_cue(&mut self) {
        let frames = self.converted_frames();
        self.metadata.add_loop_cue(frames);
        if self.metadata.loops.first().is_some_and(|first| first.frames.end < frames) {
            self.notes.push("GoldSrc and Source loop from the cue to the end of the file".into());
        }
    }

    /// Updates the length and the metadata for `fit`, and describes each change for the user.
    fn apply_fit(&mut self, fit: LoopFit, grid: LoopGrid, origin: LoopOrigin) {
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
        if dropped > 0 && origin == LoopOrigin::Search {
            clauses.push(format!("the file ends with it, {dropped} samples early"));
        } else if dropped > 0 {
            clauses.push("the file ends with it".into());
        }
        let changes_the_sound = clauses.len() > 1;
        self.notes.push(clauses.join("; "));
        // Up to a block after the loop is taken as padding for interpolation, and gets no warning.
        if dropped > grid.length && origin != LoopOrigin::Search {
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
            self.edit.fit = Some(fit);
        }
    }

    /// Prints the notes and warnings about the loop of the output file `name`.
    pub fn print_messages(&self, name: &str, report: &Report) {
        self.notes.iter().for_each(|note| report.note(format!("{name}: {note}")));
        self.warnings.iter().for_each(|warning| report.warn(format!("{name}: {warning}")));
    }
}
