//! The bends of a frame's bytes that need its fields: repetition with fresh signs, and moshing.
//!
//! Each reads the frame, changes its spectrum and writes it again, so any decoder can play the result.

use super::allocation::AllocationBends;
use super::codec::{Reservoir, TransformCodec};
use super::level_cap::{LevelCap, MAX_LIVE_ENERGY};
use super::math::{power, random_sign};
use super::spectrum::{MAX_BANDS, Spectrum, Window, scale};
use crate::codec::stream::{FrameFormat, Options};
use crate::codec::tuning::Overflow;

fn read(codec: &dyn TransformCodec, format: FrameFormat, frame: &[u8]) -> Spectrum {
    let mut spectrum = Spectrum::silent();
    codec.read(format, frame, &mut Reservoir::default(), &mut spectrum);
    spectrum
}

fn write(codec: &dyn TransformCodec, options: &Options, spectrum: &Spectrum, frame: &mut [u8]) {
    frame.fill(0);
    codec.write(
        codec.format(options),
        spectrum,
        &AllocationBends::unbent(options.bits.into()),
        frame,
    );
}

/// Gives `frame` random signs and a `gain`. A frame that is repeated as it is buzzes at the frame
/// rate; with new signs each time, it holds its spectrum.
pub fn repeat_frame(
    codec: &dyn TransformCodec,
    options: &Options,
    frame: &mut [u8],
    seed: u64,
    gain: f32,
) {
    let format = codec.format(options);
    let Some(shape) = codec.shape(format) else { return };
    let mut spectrum = read(codec, format, frame);
    // The samples of a subband share a sign, or its tones would turn into noise.
    let run = if codec.has_windows() { 1 } else { shape.slots };
    for (granule, channel) in shape.parts() {
        let (range, windows) = (shape.granule(granule), &mut spectrum.windows[channel][granule]);
        let lines = &mut spectrum.lines[channel][range.clone()];
        LevelCap::new(MAX_LIVE_ENERGY).apply(lines, &shape.bands, run, Overflow::Native);
        // Both channels get the same signs, which keeps the stereo image.
        for (lines, position) in lines.chunks_mut(run).zip(range) {
            scale(lines, gain * random_sign(seed, position));
        }
        // A window that leads to short blocks is lopsided, and would flutter.
        *windows = windows.map(|it| if it == Window::Short { it } else { Window::Long });
    }
    write(codec, options, &spectrum, frame);
}

/// What a mosh takes from the other stream.
#[derive(Clone, Copy, PartialEq)]
pub enum MoshedField {
    /// The level of each band. With our lines under them, that is a channel vocoder.
    Scales,
    /// The lines, at the levels of our bands.
    Codes,
}

/// Mixes one field of `theirs` into `ours`, by an `amount` from 0 to 1.
pub fn mosh_frame(
    (codec, options): (&dyn TransformCodec, &Options),
    (field, amount): (MoshedField, f32),
    ours: &mut [u8],
    theirs: &[u8],
) {
    // An empty band counts as -100 dBFS, so that levels can be mixed in decibels.
    const FLOOR: f32 = 1e-5;
    let format = codec.format(options);
    let Some(shape) = codec.shape(format) else { return };
    let (mut mixed, mut other) = (read(codec, format, ours), read(codec, format, theirs));
    for (granule, channel) in shape.parts() {
        let lines = &mut mixed.lines[channel][shape.granule(granule)];
        let their_lines = &mut other.lines[channel][shape.granule(granule)];
        let [levels, their_levels] = [&*lines, their_lines].map(|it| shape.bands.levels(it));
        if field == MoshedField::Scales {
            let targets: [f32; MAX_BANDS] = std::array::from_fn(|band| {
                power(levels[band], 1.0 - amount) * power(their_levels[band].max(FLOOR), amount)
            });
            shape.bands.set_levels(lines, &levels, &targets);
            continue;
        }
        shape.bands.set_levels(their_lines, &their_levels, &levels);
        let (our_gain, their_gain) = ((1.0 - amount).sqrt(), amount.sqrt());
        for (line, their_line) in lines.iter_mut().zip(their_lines) {
            *line = our_gain * *line + their_gain * *their_line;
        }
        if amount > 0.5 {
            mixed.windows[channel][granule] = other.windows[channel][granule];
        }
    }
    write(codec, options, &mixed, ours);
}
