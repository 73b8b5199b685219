//! From frames at the encoder's rate to frames at the decoder's, through one or two streams.

use super::bending::TuningBends;
use super::converter::{Frame, Moment, Upsampler};
use super::plan::{Pipeline, Plan};
use super::stream::Stream;
use super::transport::SongTime;
use super::{FrozenCodebooks, FrozenStream, Monitor, Settings, Side, Stereo};
use crate::bend::{Timeline, Wire};
use crate::codec::{Effort, Lookahead, Search, Tuning};

pub struct CodecLoop {
    plan: Plan,
    streams: [Stream; 2],
    /// The encoder's and the decoder's: as specified, and as they run.
    native: [Tuning; 2],
    tunings: [Tuning; 2],
    bends: Option<TuningBends>,
    sides_agree: bool,
    /// Something has been bent since the decoders were last put in step.
    may_have_strayed: bool,
    resync_is_due: bool,
    /// Which of the song's resync intervals the last tick lay in.
    interval: Option<i64>,
    file_is_cued: bool,
    silence: Vec<u8>,
}

/// What one tick of the wire needs to know.
pub struct WireTick<'a> {
    pub song: SongTime,
    pub clock: Moment,
    pub codec_rate: f64,
    pub pipeline: &'a Pipeline,
    /// Whether the input has sounded for long enough to be worth freezing.
    pub may_freeze: bool,
    pub file: &'a [u8],
    pub is_crowded: bool,
}

impl CodecLoop {
    pub fn new(plan: &Plan, most_frames: usize) -> CodecLoop {
        let native = [plan.encoder.native_tuning(); 2];
        CodecLoop {
            plan: *plan,
            streams: [0, 1].map(|number| Stream::new(number, plan, most_frames)),
            native,
            tunings: native,
            bends: None,
            sides_agree: true,
            may_have_strayed: false,
            resync_is_due: false,
            interval: None,
            file_is_cued: false,
            silence: Vec::with_capacity(3 * crate::codec::Encoder::MOST_HELD),
        }
    }

    pub fn restart(&mut self, plan: &Plan, settings: &Settings) -> Pipeline {
        self.plan = *plan;
        let silence = self.encode_silence();
        for stream in &mut self.streams[..plan.streams()] {
            stream.restart(plan, &self.silence[silence.clone()], settings.codebook);
        }
        self.native = [plan.encoder.native_tuning(), plan.decoder.native_tuning()];
        (self.bends, self.interval) = (None, None);
        (self.may_have_strayed, self.resync_is_due, self.file_is_cued) = (false, false, false);
        plan.pipeline()
    }

    /// Keeps the past of the loop that this one replaces, and says whether its bytes fitted.
    pub fn inherit(&mut self, other: &CodecLoop) -> bool {
        let fits = self.plan.encoder == other.plan.encoder;
        for (number, stream) in self.streams[..self.plan.streams()].iter_mut().enumerate() {
            let earlier = &other.streams[number.min(other.plan.streams() - 1)];
            if self.plan.encoder.codec == other.plan.encoder.codec {
                stream.inherit_codebook(earlier);
            }
            if fits {
                stream.wire.inherit(&earlier.wire);
            }
        }
        fits
    }

    /// Once every stream is frozen: how many bytes of the past the first one's loop needs.
    pub fn frozen_length(&self) -> Option<usize> {
        self.streams[self.plan.streams() - 1].wire.frozen_length()?;
        self.first_wire().frozen_length()
    }

    pub fn keep(&self, kept: &mut [FrozenStream; 2]) {
        kept[1].wire.bytes.clear();
        for (stream, kept) in self.streams[..self.plan.streams()].iter().zip(kept) {
            stream.keep(kept);
        }
    }

    pub fn recall(&mut self, [first, second]: &[FrozenStream; 2]) {
        let second = if second.wire.bytes.is_empty() { first } else { second };
        for (stream, kept) in self.streams[..self.plan.streams()].iter_mut().zip([first, second]) {
            stream.recall(kept);
        }
        (self.bends, self.resync_is_due) = (None, false);
    }

    /// A silent stream has learnt nothing, and so keeps its built-in codebook.
    pub fn adapted_codebooks(&self) -> Option<FrozenCodebooks> {
        let books = [0, self.plan.streams() - 1].map(|it| self.streams[it].adapted_codebook());
        let streams = books.map(|book| book.unwrap_or(self.native[0].codebook));
        (books != [None; 2]).then_some(FrozenCodebooks { codec: self.plan.encoder.codec, streams })
    }

    /// Another codec's are left alone.
    pub fn recall_codebooks(&mut self, kept: &FrozenCodebooks) {
        if kept.codec == self.plan.encoder.codec {
            for (stream, &codebook) in self.streams.iter_mut().zip(&kept.streams) {
                stream.recall_codebook(codebook);
            }
            self.bends = None;
        }
    }

    /// Finds one block of coded silence, after the encoder has come to rest.
    fn encode_silence(&mut self) -> std::ops::Range<usize> {
        const SETTLING_FRAMES: usize = 64;
        const SETTLING_BYTES: usize = 128;
        let (format, layout) = (self.plan.encoder, self.plan.encoder.layout());
        let encoder = &mut self.streams[0].encoder;
        encoder.restart(&format, Search { effort: Effort::Fast, lookahead: Lookahead::Short });
        let start = layout.preamble_bytes()
            + SETTLING_FRAMES / layout.block().frames * layout.block().bytes;
        let end = start + layout.block().bytes;
        // Coding all of a long block would make a late buffer, and its codes soon repeat.
        let period = 4 * layout.stride_bytes();
        let enough = end.min(start + layout.header_bytes() + period + SETTLING_BYTES);
        self.silence.clear();
        while self.silence.len() < enough {
            encoder.encode(&[0; 128], &mut self.silence);
        }
        for at in self.silence.len()..end {
            self.silence.push(self.silence[at - period]);
        }
        start..end
    }

    pub fn first_wire(&self) -> &Wire {
        &self.streams[0].wire
    }

    /// The places of the encoder and the decoder in their step tables.
    pub fn steps(&self) -> (usize, usize) {
        (self.streams[0].encoder.step_index(), self.streams[0].decoder.step_index())
    }

    pub fn tick(&mut self, settings: &Settings, has_changed: bool, tick: &WireTick) {
        let is_retuned = (has_changed || self.bends.is_none()) && self.bend_tunings(settings);
        let mut bends = settings.wire_bends();
        bends.slices.freeze &= tick.may_freeze;
        let timeline = timeline(settings, tick);
        let haste = self.plan.haste(tick.codec_rate, tick.is_crowded);
        let [encoder, decoder] = &self.tunings;
        for stream in &mut self.streams[..self.plan.streams()] {
            if stream.learn() | is_retuned {
                stream.retune(encoder, decoder);
            }
            stream.encoder.hurry(&haste);
            stream.wire.bend(&bends, &timeline);
            if tick.song.jumped || !self.file_is_cued {
                stream.wire.cue_file();
            }
        }
        self.file_is_cued = true;
        self.keep_in_step(settings.resync, tick);
    }

    fn bend_tunings(&mut self, settings: &Settings) -> bool {
        let bends = settings.tuning_bends();
        if self.bends.replace(bends) == Some(bends) {
            return false;
        }
        self.tunings = self.native;
        let [encoder, decoder] = &mut self.tunings;
        bends.apply(Side::Encoder, encoder);
        bends.apply(Side::Decoder, decoder);
        let rules =
            |tuning: &Tuning| (tuning.steps, tuning.moves, tuning.predictor, tuning.overflow);
        self.sides_agree = !self.plan.is_matched() || rules(encoder) == rules(decoder);
        true
    }

    /// A codec without headers would never recover by itself from a bend that has ended.
    fn keep_in_step(&mut self, interval_ms: Option<u16>, tick: &WireTick) {
        let is_bent = !self.sides_agree || !self.first_wire().is_neutral(tick.file);
        let interval =
            interval_ms.map(|ms| (tick.song.seconds * 1000.0 / f64::from(ms)).floor() as i64);
        let interval_has_passed = interval.is_some() && interval != self.interval;
        self.interval = interval;
        self.resync_is_due |= interval_has_passed || (self.may_have_strayed && !is_bent);
        self.may_have_strayed = is_bent;
        if self.resync_is_due {
            let streams = self.streams[..self.plan.streams()].iter_mut();
            self.resync_is_due = streams.map(Stream::resync).filter(|done| !done).count() > 0;
        }
    }

    pub fn run(
        &mut self,
        frames: &[Frame],
        settings: &Settings,
        file: &[u8],
        monitor: Option<&Monitor>,
        decoded: &mut Upsampler,
    ) {
        if frames.is_empty() {
            return;
        }
        self.quantise(frames, settings.resolution);
        for (number, stream) in self.streams[..self.plan.streams()].iter_mut().enumerate() {
            stream.run(settings.codebook, file, monitor.filter(|_| number == 0));
        }
        self.collect(decoded);
    }

    fn quantise(&mut self, frames: &[Frame], resolution: u8) {
        let [first, second] = self.streams.each_mut().map(|stream| &mut stream.input);
        first.clear();
        second.clear();
        let shift = 16 - u32::from(resolution.clamp(2, 16));
        let sample = |x: f32| to_sample(x, shift);
        let mids = frames.iter().map(|[left, right]| sample(0.5 * (left + right)));
        match self.plan.choices.stereo {
            Stereo::Mono => first.extend(mids),
            Stereo::Joint => first.extend(frames.as_flattened().iter().map(|&x| sample(x))),
            Stereo::Dual => {
                first.extend(frames.iter().map(|frame| sample(frame[0])));
                second.extend(frames.iter().map(|frame| sample(frame[1])));
            }
            Stereo::MidSide => {
                first.extend(mids);
                second.extend(frames.iter().map(|[left, right]| sample(0.5 * (left - right))));
            }
        }
    }

    fn collect(&mut self, decoded: &mut Upsampler) {
        let (grouping, width) = (self.plan.grouping, self.plan.decoder.channels);
        let outputs = [0, self.plan.streams() - 1].map(|number| &self.streams[number].output);
        let count = outputs[0].len().min(outputs[1].len()) / width / grouping * grouping;
        // The second channel is the other stream's, or the other half of a stereo frame.
        let (left, right) = (&outputs[0][..count * width], &outputs[1][..count * width]);
        let scale = 1.0 / (32768 * grouping) as f32;
        if grouping * width == 1 {
            decoded.extend([left, right], scale);
        } else {
            let mean = |group: &[i16]| {
                let sum: i32 = match width {
                    1 => group.iter().map(|&sample| i32::from(sample)).sum(),
                    _ => group.iter().step_by(width).map(|&sample| i32::from(sample)).sum(),
                };
                sum as f32 * scale
            };
            for (left, right) in left.chunks(grouping * width).zip(right.chunks(grouping * width)) {
                decoded.push([mean(left), mean(&right[width - 1..])]);
            }
        }
        for stream in &mut self.streams[..self.plan.streams()] {
            stream.output.drain(..count * width);
        }
    }
}

/// To 16 bits, and from there to the nearest value whose low `shift` bits are clear.
#[inline(always)]
fn to_sample(x: f32, shift: u32) -> i16 {
    // Rounds as `round` does, which is a library call on plain x86-64.
    let scaled = x * 32768.0;
    let sample = i32::from((scaled + 0.5_f32.next_down().copysign(scaled)) as i16);
    ((sample + (1 << shift >> 1)).min(32767) >> shift << shift) as i16
}

pub fn slice_seconds(settings: &Settings, song: SongTime) -> f64 {
    let free = f64::from(settings.slice) / 1000.0;
    settings.slice_sync.beats().map_or(free, |beats| beats / song.beats_per_second)
}

fn timeline(settings: &Settings, tick: &WireTick) -> Timeline {
    let WireTick { song, clock, codec_rate, pipeline, .. } = *tick;
    let seconds_per_byte = (codec_rate * pipeline.bytes_per_frame).recip();
    let stream_age = clock.phase / codec_rate;
    let slice = slice_seconds(settings, song);
    let slices_now =
        settings.slice_sync.beats().map_or(song.seconds / slice, |beats| song.beats / beats);
    Timeline {
        seconds: song.seconds - stream_age,
        seconds_per_byte,
        slices: slices_now - stream_age / slice,
        slices_per_byte: seconds_per_byte / slice,
    }
}
