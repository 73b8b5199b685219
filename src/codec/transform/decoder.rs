//! Decodes one frame of any transform codec, with the bends that act after parsing.

use super::band_gains::{BandGains, window_fade};
use super::codec::{FilterState, FrameShape, Reservoir, TransformCodec, TransformParams};
use super::level_cap::{LevelCap, MAX_FILE_ENERGY, MAX_LIVE_ENERGY};
use super::placement::misplace;
use super::spectrum::{MAX_LINES, Spectrum, Window};
use crate::codec::stream::FrameFormat;
use crate::codec::tuning::{Rules, WindowChoice};

/// All that a decoder keeps from frame to frame. Unless a bend lingers or a level was capped,
/// none of it outlasts the filters' delay, so a decoder that starts that much early has the same
/// state.
#[derive(Clone)]
pub struct FrameDecoder {
    filters: [FilterState; 2],
    gains: [BandGains; 2],
    reservoir: Reservoir,
    caps: [LevelCap; 2],
}

impl FrameDecoder {
    pub fn live() -> FrameDecoder {
        let (filters, gains, reservoir) = Default::default();
        FrameDecoder { filters, gains, reservoir, caps: [MAX_LIVE_ENERGY; 2].map(LevelCap::new) }
    }

    pub fn for_file() -> FrameDecoder {
        FrameDecoder { caps: [MAX_FILE_ENERGY; 2].map(LevelCap::new), ..FrameDecoder::live() }
    }

    /// Decodes `frame` into interleaved `samples`. They have `rules.channels` channels, even if a
    /// file's frame has another number.
    pub fn decode(
        &mut self,
        (codec, format): (&dyn TransformCodec, FrameFormat),
        rules: &Rules,
        frame: &[u8],
        samples: &mut [i16],
    ) {
        let Some(shape) = &codec.shape(format) else { return };
        let mut spectrum = Spectrum::silent();
        codec.read(format, frame, &mut self.reservoir, &mut spectrum);
        let mut outputs = [[0.0; MAX_LINES]; 2];
        for (granule, channel) in shape.parts() {
            let lines = &mut spectrum.lines[channel][shape.granule(granule)];
            let mut windows = spectrum.windows[channel][granule];
            if rules.band_tuning().window == WindowChoice::Misread {
                windows = windows.map(other_kind);
            }
            let is_long = codec.has_windows() && !windows.contains(&Window::Short);
            let slots = if codec.has_windows() { 1 } else { shape.slots };
            // The first cap keeps a damaged gain out of the bends that remember.
            self.caps[channel].apply(lines, &shape.bands, slots, rules.tuning.overflow);
            misplace(lines, shape, if is_long { 1 } else { shape.slots }, rules.band_tuning());
            self.gains[channel].apply(rules, shape, lines);
            self.caps[channel].apply(lines, &shape.bands, slots, rules.tuning.overflow);
            let (params, state) = (
                TransformParams { shape, windows, fade: window_fade(rules) },
                &mut self.filters[channel],
            );
            codec.synthesise(params, state, lines, &mut outputs[channel][shape.granule(granule)]);
        }
        interleave(&outputs, shape, rules.channels, samples);
    }
}

fn other_kind(window: Window) -> Window {
    if window == Window::Short { Window::Long } else { Window::Short }
}

fn interleave(
    outputs: &[[f32; MAX_LINES]; 2],
    shape: &FrameShape,
    channels: usize,
    samples: &mut [i16],
) {
    // Adding 1.5 * 2^23 rounds to a whole number, which is then in the float's low bits.
    let round =
        |value: f32| ((value * 32768.0).clamp(-32768.0, 32767.0) + 12_582_912.0).to_bits() as i16;
    let pairs = outputs[0].iter().zip(&outputs[shape.channels - 1]);
    if channels == 1 {
        for (sample, (left, right)) in samples.iter_mut().zip(pairs) {
            *sample = round(0.5 * (left + right));
        }
        return;
    }
    for (frame, (&left, &right)) in samples.as_chunks_mut().0.iter_mut().zip(pairs) {
        *frame = [round(left), round(right)];
    }
}
