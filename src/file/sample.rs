//! Turns a sound file into a *sample*: at most 1 MiB of one of our codecs, which notes can play.

use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::metadata::RootNote;
use super::{
    AudioReader, CodecParams, Container, Conversion, Converter, Input, LoopDirection, LoopEdit,
    LoopFit, LoopGrid, ProbeResult, SampleLoop, StreamInfo, display_path,
};
use crate::codec::{
    Codec, Effort, Encoder, Feature, Format, Lookahead, Search, SyncedDecoder, Tuning,
};
use crate::engine::{Sample, SampleSpec};
use crate::params::{FileWindow, open_regular};

/// The formats that our own readers open, by the names that `probe` gives them.
const KINDS: [&str; 15] = [
    "MP3", "MP2", "AEA", "SBC", "WAV", "Wave64", "AIFF", "AU", "VOC", "ADX", "VAG", "DSP", "XA",
    "AUD", "MSU-1",
];
/// The game formats without a header, which only their extension identifies.
const HEADERLESS: [Container; 6] = {
    use Container::*;
    [Brr, Vox, Dmc, Dfpwm, Adpcma, Adpcmb]
};

/// How a sound that holds none of our codecs is encoded.
#[derive(Clone)]
pub struct SampleTarget {
    /// The format in mono. A stereo sound takes the codec's stereo layout, if it has one.
    pub format: Format,
    pub allows_stereo: bool,
    pub tuning: Tuning,
    pub effort: Effort,
    /// The rate in Hz.
    pub rate: u32,
}

pub struct LoadedSample {
    pub bytes: Vec<u8>,
    /// Its `root` is the key of the recording, and so holds for a decoder that runs at `rate` Hz.
    pub spec: SampleSpec,
    pub rate: u32,
    /// Whether the bytes are the file's own, and were not encoded here.
    pub is_original: bool,
    /// What was lost on the way. Each continues a sentence that begins with the file's name.
    pub losses: Vec<String>,
}

impl LoadedSample {
    /// Makes a loaded file of the sample, which came from `path`. An error is a message for the user.
    pub fn into_window(self, path: &Path) -> Result<FileWindow, String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let sample = Sample::new(self.spec).map_err(|cause| format!("{name}: {cause}"))?;
        Ok(FileWindow {
            name,
            path: Some(path.into()),
            offset: 0,
            total_size: self.bytes.len() as u64,
            bytes: self.bytes.into(),
            sample: Some(Arc::new(sample)),
        })
    }
}

fn headerless_container(path: &Path) -> Option<Container> {
    let extension = format!(".{}", path.extension()?.to_str()?.to_lowercase());
    HEADERLESS.into_iter().find(|container| container.extension() == extension)
}

fn has_known_header(head: &[u8]) -> bool {
    matches!(ProbeResult::of(head), ProbeResult::Readable(format) if KINDS.contains(&format.name))
}

/// Whether the file at `path`, which begins with `head`, is of a kind that can be a sample.
pub fn is_sample_file(path: &Path, head: &[u8]) -> bool {
    let head = &head[..head.len().min(super::probe::PROBE_BYTES)];
    has_known_header(head)
        || headerless_container(path).is_some()
        || stream_codec(path, head).is_some()
}

/// The transform codec of the file at `path`, which begins with `head`, if it holds one.
pub fn stream_codec(path: &Path, head: &[u8]) -> Option<Codec> {
    let head = &head[..head.len().min(super::probe::PROBE_BYTES)];
    let kind = match ProbeResult::of(head) {
        ProbeResult::Readable(format) => format.name,
        // An ID3 tag or some junk hides the first frame.
        ProbeResult::Id3Tag | ProbeResult::Unknown => path.extension()?.to_str()?,
        ProbeResult::Unsupported(_) | ProbeResult::NotAudio(_) => return None,
    };
    let containers = [Container::Mp3, Container::Mp2, Container::Aea, Container::Sbc];
    let container =
        containers.into_iter().find(|it| it.extension()[1..].eq_ignore_ascii_case(kind))?;
    Some(container.codecs()[0])
}

fn open(path: &Path) -> Result<AudioReader> {
    let name = display_path(path.file_name().map_or(path, Path::new));
    let file = open_regular(path).with_context(|| name.clone())?;
    let length = file.metadata().with_context(|| name.clone())?.len();
    let mut input = Input::new(name, file, Some(length));
    let has_header = matches!(AudioReader::probe(&mut input)?, ProbeResult::Readable(_));
    let Some(container) = headerless_container(path).filter(|_| !has_header) else {
        return AudioReader::open_coded(input);
    };
    let codec = container.codecs()[0];
    let stream = StreamInfo::coded(CodecParams::new(codec, codec.spec().rate, 1), 1);
    AudioReader::headerless(input, container, stream)
}

/// Reads the file, and encodes it unless it holds a codec of ours. This blocks for up to seconds.
pub fn load_sample(path: &Path, target: &SampleTarget) -> Result<LoadedSample> {
    let mut reader = open(path)?;
    let name = reader.name().to_owned();
    let mut sample = match take_original(&mut reader)? {
        Some(sample) => sample,
        None => encode(open(path)?, target)?,
    };
    ensure!(sample.spec.frames > sample.spec.start, "{name}: has no sound in it");
    sample.spec.root = reader.metadata().root.unwrap_or(RootNote::MIDDLE_C).0 as f32;
    if sample.spec.looped.is_none() && !reader.metadata().loops.is_empty() {
        sample.losses.push("has lost its loop, which lies past the end".into());
    }
    Ok(sample)
}

/// Reads a transform codec's file as it is. Returns `None` if its frames differ too much for that.
pub fn load_stream(path: &Path) -> Result<Option<LoadedSample>> {
    take_original(&mut open(path)?)
}

/// The most bytes of a sample in this format, which are whole blocks.
fn max_bytes(format: &Format) -> usize {
    let layout = format.layout();
    let (preamble, block) = (layout.preamble_bytes(), layout.block().bytes);
    preamble + (FileWindow::MAX_BYTES - preamble) / block * block
}

/// Cuts `bytes` to the limit, or pads them to a whole block, and describes them.
fn describe(
    mut bytes: Vec<u8>,
    params: &CodecParams,
    rate: u32,
    frames: Option<u64>,
    looped: Option<std::ops::Range<u64>>,
) -> LoadedSample {
    let (format, layout) = (params.format, params.format.layout());
    let is_cut = bytes.len() > max_bytes(&format);
    bytes.truncate(max_bytes(&format));
    let held = StreamInfo::coded(params.clone(), format.channels).frames_in(bytes.len() as u64);
    let start = params.delay.min(held);
    let frames = frames.map_or(held, |frames| held.min(start + frames));
    let preamble = layout.preamble_bytes();
    let body = bytes.len().saturating_sub(preamble);
    bytes.resize(preamble + body.next_multiple_of(layout.block().bytes), 0);

    let looped = looped.map(|it| start + it.start..start.saturating_add(it.end));
    let looped = looped.filter(|it| it.end <= frames).map(|it| it.start as u32..it.end as u32);
    let (codebook, root) = (params.codebook, RootNote::MIDDLE_C.0 as f32);
    let spec =
        SampleSpec { format, codebook, root, start: start as u32, frames: frames as u32, looped };
    let seconds = (frames - start) as f64 / f64::from(rate);
    let cut = is_cut.then(|| format!("was cut to its first {seconds:.1} s, which fill 1 MiB"));
    LoadedSample { bytes, spec, rate, is_original: false, losses: cut.into_iter().collect() }
}

/// Takes the file's own bytes, if a voice can play them as they are.
fn take_original(reader: &mut AudioReader) -> Result<Option<LoadedSample>> {
    let stream = reader.stream().clone();
    let first_loop = reader.metadata().loops.first().cloned();
    let is_playable = |params: &&CodecParams| {
        params.format.channels == stream.channels
            && params.format.fits_buffers()
            && params.used_frames.is_none()
            && first_loop.as_ref().is_none_or(|it| it.direction == LoopDirection::Forward)
    };
    let Some(params) = stream.codec_params().filter(is_playable) else { return Ok(None) };
    let Some(mut bytes) = reader.read_coded(FileWindow::MAX_BYTES + 1)? else { return Ok(None) };
    let mut params = params.clone();
    if SyncedDecoder::new(&params.format).is_some() {
        // A voice and the wire need blocks of one size, which can be played in any order.
        let Some(equal) = SyncedDecoder::with_equal_frames(&params.format, &bytes) else {
            return Ok(None);
        };
        (params.format, bytes) = equal;
    }
    params.delay = params.delay.max(params.format.layout().filter_delay() as u64);
    let (frames, looped) = (reader.length().frames(), first_loop.map(|it| it.frames));
    Ok(Some(LoadedSample {
        is_original: true,
        ..describe(bytes, &params, stream.rate, frames, looped)
    }))
}

fn encode(mut reader: AudioReader, target: &SampleTarget) -> Result<LoadedSample> {
    let stream = reader.stream().clone();
    let has_stereo = target.allows_stereo && target.format.codec.spec().offers(Feature::Joint);
    let channels = if has_stereo && stream.channels == 2 { 2 } else { 1 };
    let format = Format { channels, frame: None, ..target.format };
    let (layout, limit) = (format.layout(), max_bytes(&format));
    let max_frames = (limit / layout.block().bytes * layout.block().frames) as u64;
    let first_loop = reader.metadata().loops.first().cloned();
    let fit = match first_loop {
        Some(it) => fit_loop(&it, reader.measure_length()?, [stream.rate, target.rate], max_frames),
        None => None,
    };

    let search = Search { effort: target.effort, lookahead: Lookahead::Unlimited };
    let mut encoder = Encoder::new(&format, search);
    encoder.retune(&target.tuning);
    let (bytes, mut frames) = (RefCell::new(Vec::new()), 0);
    let is_full = || bytes.borrow().len() > limit;
    let consume = |samples: &[i16]| {
        if !is_full() {
            frames += (samples.len() / channels) as u64;
            encoder.encode(samples, &mut bytes.borrow_mut());
        }
        Ok(())
    };
    let conversion = Conversion { rate: target.rate, channels };
    let edit = LoopEdit { fit: fit.clone(), ..LoopEdit::default() };
    let mut converter = Converter::new(&stream, conversion, edit, consume)?;
    while !is_full()
        && let Some(samples) = reader.read()?
    {
        converter.push(samples)?;
    }
    converter.finish()?;
    let faults = if is_full() { Vec::new() } else { reader.faults() };
    let mut bytes = bytes.into_inner();
    let delay = layout.filter_delay() as u64;
    let padding = (frames + delay).next_multiple_of(layout.block().frames as u64) - frames;
    encoder.encode(&vec![0; padding as usize * channels], &mut bytes);
    encoder.finish(&mut bytes);

    let params =
        CodecParams { format, delay, ..CodecParams::new(format.codec, target.rate, channels) };
    let looped = fit.map(|fit| fit.frames());
    let mut sample = describe(bytes, &params, target.rate, Some(frames), looped);
    sample.losses.extend(faults);
    Ok(sample)
}

/// Fits a loop to the new rate, unless it lies past the sound's `frames` or past the limit.
fn fit_loop(source: &SampleLoop, frames: u64, rates: [u32; 2], max_frames: u64) -> Option<LoopFit> {
    let source = Some(source).filter(|it| it.frames.end <= frames)?;
    LoopFit::new(source, rates, LoopGrid::FREE).filter(|fit| fit.frames().end <= max_frames)
}
