//! The flags for an encoded file's loop, and the choice among `--loop`, the input's loop and its
//! cues.

use anyhow::Result;
use clap::{Args, ValueEnum};

use super::looped_input::{LoopOrigin, LoopedInput};
use crate::cli::report::usage;
use crate::cli::values::{self, LoopChoice};
use crate::file::{AUTO_FADE_SECONDS, AudioReader, Container};

#[derive(Args)]
#[command(next_help_heading = "Loop")]
pub struct LoopFlags {
    /// Loop from START up to END or the end, in samples after --rate or in seconds such as 0.5s;
    /// auto finds a loop if IN has none [default: IN's own loop]
    #[arg(long = "loop", value_name = "auto|START[:END]", value_parser = values::loop_choice)]
    choice: Option<LoopChoice>,
    /// Leave IN's loop out
    #[arg(long)]
    no_loop: bool,
    /// Crossfade the loop's seam over this many milliseconds [default: 0, or 40 for --loop auto]
    #[arg(long, value_name = "MS", value_parser = values::fade)]
    loop_fade: Option<f64>,
    /// How a loop is made to fit the file's blocks in tune
    #[arg(long, value_name = "HOW", default_value = "unroll")]
    loop_fit: FitMethod,
    /// Take IN's cue for its loop, and mark the loop of a .wav with a cue, as GoldSrc and Source do
    #[arg(long)]
    pub loop_cue: bool,
    /// Begin a .brr file with the two bytes of its loop's start, even if it has no loop
    #[arg(long)]
    pub loop_prefix: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FitMethod {
    /// Repeat the loop, and keep the rate
    Unroll,
    /// Keep one copy, and change the rate a little
    Resample,
}

impl LoopFlags {
    pub fn check(&self, container: Container) -> Result<()> {
        let extension = container.extension();
        let flags = [
            ("--loop", self.choice.is_some()),
            ("--loop-fade", self.loop_fade.is_some()),
            ("--loop-fit", !self.unrolls()),
            ("--loop-cue", self.loop_cue),
        ];
        if let Some((flag, _)) = flags.iter().find(|(_, is_given)| *is_given)
            && container.metadata_support().loops == 0
        {
            return Err(usage(format!(
                "{flag} is for .brr, .vag, .dsp, .adx, .wav and .aifc, not for {extension}"
            )));
        }
        if self.no_loop && matches!(self.choice, Some(LoopChoice::Points(..))) {
            return Err(usage("--no-loop cannot be used with the places of --loop"));
        }
        if self.loop_prefix && container != Container::Brr {
            return Err(usage(format!("--loop-prefix is for .brr, not for {extension}")));
        }
        Ok(())
    }

    pub fn is_auto(&self) -> bool {
        self.choice == Some(LoopChoice::Auto)
    }

    pub fn unrolls(&self) -> bool {
        self.loop_fit == FitMethod::Unroll
    }

    /// The length of the crossfade for a loop of this `origin`. One that was searched for has a
    /// usual one.
    pub fn fade_seconds(&self, origin: LoopOrigin) -> f64 {
        let usual = if origin == LoopOrigin::Search { AUTO_FADE_SECONDS } else { 0.0 };
        self.loop_fade.map_or(usual, |milliseconds| milliseconds / 1e3)
    }

    /// Takes the loop that the flags or `reader` give. `rate` is the one that `--loop` counts at.
    pub fn choose(
        &self,
        reader: &mut AudioReader,
        rate: u32,
        container: Container,
    ) -> Result<LoopedInput> {
        let holds_loop = container.metadata_support().loops > 0;
        let has_own_loop = !self.no_loop && !reader.metadata().loops.is_empty();
        if holds_loop && (has_own_loop || self.choice.is_some() || self.loop_cue) {
            reader.measure_length()?;
        }
        let mut input = LoopedInput::new(reader);
        match self.choice {
            Some(LoopChoice::Points(start, end)) => input.set_points(start, end, rate)?,
            _ if self.no_loop => input.metadata.set_loops(Vec::new()),
            _ if !holds_loop => {}
            _ if has_own_loop => input.cut_loops(),
            _ if self.loop_cue => input.loop_at_cue(),
            None if container.metadata_support().family.is_none() => input.suggest_cue(rate),
            _ => {}
        }
        Ok(input)
    }

    /// Applies `--loop-fade`, and says if a flag has no loop to act on.
    pub fn finish(&self, input: &mut LoopedInput) {
        let fade_seconds = self.fade_seconds(input.origin);
        if input.metadata.loops.is_empty() {
            let flags = [("--loop-fade", self.loop_fade.is_some()), ("--loop-cue", self.loop_cue)];
            for (flag, _) in flags.iter().filter(|(_, is_given)| *is_given && !self.is_auto()) {
                input.notes.push(format!("has no loop, so {flag} does nothing"));
            }
        } else if fade_seconds > 0.0 {
            input.add_crossfade(fade_seconds);
        }
    }
}
