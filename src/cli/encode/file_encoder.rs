//! Encodes one input. It is read once more to search for a loop, and once more to train a codebook
//! or to see if a `.vag` loop may use prediction.

use std::path::Path;

use anyhow::{Context, Result};

use super::encoding::Encoding;
use super::loop_plan::LoopPlan;
use super::looped_input::{LoopOrigin, LoopedInput};
use super::max_size::{SizeLimit, StreamRate};
use super::seam::LoopSeam;
use super::summary::{EncodedFile, FileSummary};
use super::target::EncodeTarget;
use crate::cli::batch::case_folded;
use crate::cli::files::FilePair;
use crate::cli::input::InputHints;
use crate::cli::report::{Report, usage};
use crate::codec::{Lookahead, Search};
use crate::file::{
    AudioReader, CodecParams, Container, ContainerWriter, Contents, Conversion, Converter, Input,
    LoopEdit, LoopFit, LoopSearch, Output, RereadableInput, SampleLoop, Samples, StreamInfo,
};

pub struct FileEncoder<'a> {
    target: EncodeTarget<'a>,
    pair: &'a FilePair<'a>,
    report: &'a Report,
    rereadable: Option<RereadableInput>,
    reader: AudioReader,
    conversion: Conversion,
}

/// Opens the input. For `.pcm` and `.raw`, `--rate` and `--channels` describe the input itself.
fn open_reader(
    target: EncodeTarget,
    path: &Path,
    rereadable: &mut Option<RereadableInput>,
    report: &Report,
) -> Result<AudioReader> {
    let input = rereadable.as_mut().map_or_else(|| Input::open(path), RereadableInput::input)?;
    let hints = match Container::from_extension(path) {
        Some(Container::Pcm | Container::Raw) => InputHints {
            rate: target.flags.rate.or(Some(target.codec.spec().rate)),
            channels: target.flags.channels,
            ..InputHints::default()
        },
        _ => InputHints::default(),
    };
    hints.open(path, input, report)
}

impl<'a> FileEncoder<'a> {
    pub fn open(target: EncodeTarget<'a>, pair: &'a FilePair, report: &'a Report) -> Result<Self> {
        let EncodeTarget { flags, container, codec } = target;
        let may_read_again = flags.options.trainer(codec, container)?.is_some()
            || container == Container::Vag
            || flags.loops.is_auto();
        let rereadable = may_read_again.then(|| RereadableInput::open(pair.input));
        let mut rereadable = rereadable.transpose()?;
        let reader = open_reader(target, pair.input, &mut rereadable, report)?;
        let conversion = target.conversion(&reader, report)?;
        Ok(FileEncoder { target, pair, report, rereadable, reader, conversion })
    }

    /// Writes the file, or both files of a pair.
    pub fn run(mut self) -> Result<Vec<FileSummary>> {
        let EncodeTarget { flags, container, .. } = self.target;
        // Flags that cannot work are refused before any file is made.
        self.target.codec_params(self.conversion, flags.bitrate)?;
        let paths = self.pair.output_paths();
        let outputs = paths.iter().map(|path| self.pair.create_at(path, &[]));
        let outputs = outputs.collect::<Result<Vec<_>>>()?;
        let codebook_output = self.create_codebook()?;

        let mut input = self.choose_loop()?;
        let StreamRate { rate, kbits } = self.choose_rate(&mut input)?;
        self.conversion.rate = rate;
        let mut plan = LoopPlan::new(&input, rate, self.target)?;
        let mut all_params = vec![self.target.codec_params(self.conversion, kbits)?; outputs.len()];
        self.analyse(&mut plan, &mut all_params)?;

        let start = |(output, params)| self.start_encoding(output, params, &plan);
        let encodings = outputs.into_iter().zip(&all_params).map(start);
        let mut encodings = encodings.collect::<Result<Vec<_>>>()?;
        let will_click =
            self.convert("encoding", self.conversion, plan.edit.clone(), |samples| {
                deinterleave(samples, &mut encodings, Encoding::encode)
            })?;
        let frames = encodings[0].frames();
        let finished = encodings.into_iter().map(Encoding::finish).collect::<Result<Vec<_>>>()?;

        if let Some(mut codebook_output) = codebook_output {
            let codebook = all_params[0].tuning().codebook;
            let bytes: Vec<u8> = codebook.values().iter().flat_map(|it| it.to_be_bytes()).collect();
            codebook_output.write(&bytes)?;
            codebook_output.commit()?;
        }
        self.report.warn_about_input(&self.reader);
        let mut summaries = Vec::new();
        for ((output, snr), path) in finished.into_iter().zip(&paths) {
            let file = EncodedFile {
                input: self.pair.input,
                path,
                name: output.name().to_owned(),
                container,
                format: all_params[0].format,
                channels: self.target.file_channels(self.conversion),
                frames,
                bytes: output.bytes(),
                plan: &plan,
                snr,
                will_click,
            };
            output.commit()?;
            file.print(self.report);
            summaries.push(file.summary());
        }
        Ok(summaries)
    }

    fn start_encoding(
        &self,
        output: Output,
        params: &CodecParams,
        plan: &LoopPlan,
    ) -> Result<Encoding> {
        let EncodeTarget { flags, container, .. } = self.target;
        let channels = self.target.file_channels(self.conversion);
        let stream = StreamInfo::coded(params.clone(), channels);
        let contents = Contents::new(&stream, plan.length, &plan.metadata);
        let contents = Contents { has_loop_prefix: flags.loops.loop_prefix, ..contents };
        let writer = ContainerWriter::new(output, container, contents)?;
        let search = Search { effort: flags.effort, lookahead: Lookahead::Unlimited };
        Ok(Encoding::new(params, channels, search, writer, plan.history_reset))
    }

    fn size_limit(&self) -> Option<SizeLimit<'a>> {
        let (target, conversion) = (self.target, self.conversion);
        target.flags.max_size.map(|max_bytes| SizeLimit { target, max_bytes, conversion })
    }

    fn choose_loop(&mut self) -> Result<LoopedInput> {
        let loops = &self.target.flags.loops;
        if self.size_limit().is_some() {
            self.reader.measure_length()?;
        }
        let mut input =
            loops.choose(&mut self.reader, self.conversion.rate, self.target.container)?;
        if loops.is_auto() && input.metadata.loops.is_empty() {
            self.search_for_loop(&mut input)?;
        } else if loops.is_auto() {
            input.notes.push("keeps the input's own loop; with --no-loop, auto replaces it".into());
        }
        loops.finish(&mut input);
        Ok(input)
    }

    fn search_for_loop(&mut self, input: &mut LoopedInput) -> Result<()> {
        // More than two channels are searched as their mix.
        let channels = if self.conversion.channels == 2 { 2 } else { 1 };
        let max_samples = (LoopSearch::MAX_SECONDS * u64::from(input.rate)) as usize * channels;
        let (mut sound, mut scratch) = (Vec::new(), Vec::new());
        let unresampled = Conversion { rate: input.rate, channels };
        self.convert("searching", unresampled, LoopEdit::default(), |samples| {
            let samples = Samples::Int(samples).floats(&mut scratch);
            sound.extend(samples.iter().take(max_samples - sound.len()));
            Ok(())
        })?;
        self.reopen()?;

        let (grid, rates) = (self.target.loop_grid(), [input.rate, self.conversion.rate]);
        let to_input_rate = |frames| LoopFit::rescale(frames, [rates[1], rates[0]]);
        // Only where the file ends with its loop does an early loop make it smaller.
        let limit = self.size_limit().filter(|_| grid.uses_flags);
        let max_frames = limit.map(|limit| limit.max_frames(&input.metadata)).transpose()?;
        // Padding in front and the stretch of the loop may each add a block.
        let wanted_end = max_frames.map(|frames| frames.saturating_sub(2 * grid.length));
        let search = LoopSearch {
            rate: input.rate,
            channels,
            wanted_end: wanted_end.map_or(u64::MAX, to_input_rate),
            max_start: to_input_rate(grid.max_start),
            is_faded: self.target.flags.loops.fade_seconds(LoopOrigin::Search) > 0.0,
            unpredicted_frames: if grid.uses_flags {
                to_input_rate(grid.length) as usize
            } else {
                0
            },
            fits: &|frames| grid.holds_once(frames, rates),
        };
        match search.find(&sound) {
            Ok(frames) => {
                input.metadata.set_loops(SampleLoop::forward(frames).into_iter().collect());
                input.origin = LoopOrigin::Search;
            }
            Err(reason) => input.notes.push(format!("no loop was found, as {reason}")),
        }
        Ok(())
    }

    /// Applies `--max-size` and `--loop-fit resample`, and notes a change of rate.
    fn choose_rate(&self, input: &mut LoopedInput) -> Result<StreamRate> {
        let flags = self.target.flags;
        let wanted = StreamRate { rate: self.conversion.rate, kbits: flags.bitrate };
        let (chosen, flag) = match (self.size_limit(), input.at_input_rate()) {
            (Some(limit), _) => {
                (limit.highest_rate(input).context(self.reader.name().to_owned())?, "--max-size")
            }
            (None, Some((first, _))) if !flags.loops.unrolls() => {
                let rate = self.target.loop_grid().rate_for(&first, [input.rate, wanted.rate]);
                (StreamRate { rate, ..wanted }, "--loop-fit resample")
            }
            _ => return Ok(wanted),
        };
        if chosen.rate != wanted.rate {
            input.notes.push(format!(
                "{flag} changes the rate from {} to {} Hz",
                wanted.rate, chosen.rate
            ));
        }
        Ok(chosen)
    }

    /// Makes a first pass, if a codebook must be trained or the encoder must know the loop's seam.
    fn analyse(&mut self, plan: &mut LoopPlan, all_params: &mut [CodecParams]) -> Result<()> {
        let EncodeTarget { flags, container, codec } = self.target;
        let first_loop = plan.metadata.loops.first().map(|it| it.frames.clone());
        let trainer = || flags.options.trainer(codec, container);
        if trainer()?.is_none() && (container != Container::Vag || first_loop.is_none()) {
            return Ok(());
        }
        let mut channels = Vec::new();
        for _ in 0..self.conversion.channels {
            channels.push((trainer()?, LoopSeam::new(first_loop.clone().unwrap_or_default())));
        }
        self.convert("analysing", self.conversion, plan.edit.clone(), |samples| {
            deinterleave(samples, &mut channels, |(trainer, seam), samples| {
                if let Some(trainer) = trainer {
                    trainer.feed(samples);
                }
                seam.push(samples);
                Ok(())
            })
        })?;
        if container == Container::Vag && channels.iter().all(|(_, seam)| seam.is_smooth()) {
            plan.history_reset = None;
        }
        for (params, (trainer, seam)) in all_params.iter_mut().zip(channels) {
            params.codebook = trainer.map(|trainer| trainer.finish());
            // Some players keep the predictor history when they jump back to frame 0, so the
            // stream starts with the history of the loop's end.
            if container == Container::Dsp && first_loop.as_ref().is_some_and(|it| it.start == 0) {
                params.history[0] = seam.end_history;
            }
        }
        self.reopen()
    }

    fn reopen(&mut self) -> Result<()> {
        self.reader = open_reader(self.target, self.pair.input, &mut self.rereadable, self.report)?;
        Ok(())
    }

    /// Converts the whole input, passing chunks to `consume`. `task` labels the progress bar.
    /// Returns whether the loop's seam will click.
    fn convert(
        &mut self,
        task: &'static str,
        conversion: Conversion,
        edit: LoopEdit,
        consume: impl FnMut(&[i16]) -> Result<()>,
    ) -> Result<bool> {
        let mut converter = Converter::new(self.reader.stream(), conversion, edit, consume)?;
        self.report
            .read_with_progress(task, &mut self.reader, |samples| converter.push(samples))?;
        converter.finish()
    }

    fn create_codebook(&self) -> Result<Option<Output>> {
        let pair = self.pair;
        let Some(path) = &self.target.flags.options.codebook else { return Ok(None) };
        let path_key = |path: &Path| {
            let path = path.canonicalize().or_else(|_| std::path::absolute(path)).ok()?;
            Some(case_folded(&path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
        };
        if path_key(path) == path_key(pair.output) {
            return Err(usage("--codebook and OUT must be two files"));
        }
        Output::create(path, pair.existing, &[pair.input]).map(Some)
    }
}

/// Gives each of `takers` one channel of interleaved `samples`, or a single one all of them.
fn deinterleave<T>(
    samples: &[i16],
    takers: &mut [T],
    mut take: impl FnMut(&mut T, &[i16]) -> Result<()>,
) -> Result<()> {
    let count = takers.len();
    if let [only] = takers {
        return take(only, samples);
    }
    for (index, taker) in takers.iter_mut().enumerate() {
        take(taker, &Vec::from_iter(samples.iter().copied().skip(index).step_by(count)))?;
    }
    Ok(())
}
