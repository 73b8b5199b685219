//! Encodes one frame of any transform codec, with the bends that act before quantisation.

use super::allocation::{AllocationBends, BandBits};
use super::band_gains::{BandGains, window_fade};
use super::codec::{FilterState, TransformCodec, TransformParams};
use super::quantiser_bend::bend_steps;
use super::spectrum::{MAX_BANDS, MAX_LINES, Spectrum, Window};
use super::transient::TransientDetector;
use crate::codec::stream::FrameFormat;
use crate::codec::tuning::{Rules, WindowChoice};

pub struct FrameEncoder {
    filters: [FilterState; 2],
    gains: [BandGains; 2],
    detectors: [TransientDetector; 2],
    /// The last granule's window. The channels share it, so that they can be coded as mid and side.
    window: Window,
    /// The bits that each band of the last frame got.
    pub band_bits: BandBits,
}

impl Default for FrameEncoder {
    fn default() -> Self {
        FrameEncoder {
            filters: Default::default(),
            gains: Default::default(),
            detectors: Default::default(),
            window: Window::Long,
            band_bits: [0; MAX_BANDS],
        }
    }
}

impl FrameEncoder {
    /// Encodes one frame's interleaved `samples` into `frame`, which must be zeroed.
    pub fn encode(
        &mut self,
        (codec, format): (&dyn TransformCodec, FrameFormat),
        rules: &Rules,
        samples: &[i16],
        frame: &mut [u8],
    ) {
        let Some(shape) = &codec.shape(format) else { return };
        let (tuning, fade) = (rules.band_tuning(), window_fade(rules));
        let mut inputs = [[0.0; MAX_LINES]; 2];
        for (channel, input) in inputs.iter_mut().enumerate().take(shape.channels) {
            for (input, &sample) in
                input.iter_mut().zip(samples[channel..].iter().step_by(shape.channels))
            {
                *input = f32::from(sample) / 32768.0;
            }
        }
        let mut spectrum = Spectrum::silent();
        for granule in 0..shape.granules {
            let range = shape.granule(granule);
            let inputs = &inputs.each_ref().map(|input| &input[range.clone()])[..shape.channels];
            let windows = [self.choose_window(codec, tuning.window, inputs); 3];
            for (channel, input) in inputs.iter().enumerate() {
                let lines = &mut spectrum.lines[channel][range.clone()];
                codec.analyse(
                    TransformParams { shape, windows, fade },
                    &mut self.filters[channel],
                    input,
                    lines,
                );
                self.gains[channel].apply(rules, shape, lines);
                bend_steps(lines, &shape.bands, tuning.step_octaves);
                spectrum.windows[channel][granule] = windows;
            }
        }
        let allocation = AllocationBends {
            starve: tuning.starve,
            tilt: rules.tuning.noise_shape as f32 / 256.0,
            max_width: rules.bits as usize,
        };
        self.band_bits = codec.write(format, &spectrum, &allocation, frame);
    }

    fn choose_window(
        &mut self,
        codec: &dyn TransformCodec,
        choice: WindowChoice,
        inputs: &[&[f32]],
    ) -> Window {
        let mut has_attack = false;
        for (detector, input) in self.detectors.iter_mut().zip(inputs) {
            has_attack |= detector.has_attack(input);
        }
        let wants_short = match choice {
            WindowChoice::Auto | WindowChoice::Misread => has_attack,
            WindowChoice::Long => false,
            WindowChoice::Short => true,
        };
        self.window = codec.next_window(self.window, wants_short);
        self.window
    }
}
