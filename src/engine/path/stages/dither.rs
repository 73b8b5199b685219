//! TPDF (triangular) dither at the codec's rate, scaled to the coarsest quantiser that follows.

use crate::bend::{HashRng, RngDomain};
use crate::codec::{Coding, Format};
use crate::engine::controls::Stereo;
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};

#[derive(Default)]
pub struct Dither {
    /// Frames since the stream began.
    count: i64,
    /// The larger of the encoder's smallest step and the machine DAC's step, computed on first use.
    path_step: Option<f32>,
}

/// Returns the quantisation step of PCM with this many bits, where full scale is 1.
fn lsb_size(bits: u32) -> f32 {
    2.0 / (1 << bits.min(16)) as f32
}

fn smallest_step(format: &Format) -> f32 {
    if format.codec.spec().properties.coding == Coding::LinearPcm {
        return lsb_size(format.code_bits().into());
    }
    let tuning = format.native_tuning();
    let smallest = tuning.steps.iter().find(|&&step| step > 0);
    smallest.map_or(0.0, |&step| step as f32 / tuning.full_scale as f32)
}

impl Stage for Dither {
    fn new(_: &PathConfig) -> Dither {
        Dither::default()
    }

    fn restart(&mut self, _: &PathContext, _: &mut Signal) {
        *self = Dither::default();
    }

    fn process(&mut self, context: &PathContext, signal: &mut Signal, _: &mut SubBlock) {
        let (first, settings) = (context.stream_start + self.count, context.settings());
        self.count += signal.downsampled.len() as i64;
        if settings.dither == 0.0 {
            return;
        }
        let path_step = *self.path_step.get_or_insert_with(|| {
            let dac = context.config.choices.machine.spec().dac;
            smallest_step(&context.config.encoder)
                .max(dac.map_or(0.0, |dac| lsb_size(dac.bits().into())))
        });
        let step = path_step.max(lsb_size(settings.resolution.into()));
        let scale = settings.dither / 100.0 * step / 65536.0;
        let rng = HashRng::new(settings.seed, RngDomain::Dither);
        for (frame, position) in signal.downsampled.iter_mut().zip(first..) {
            // One hash gives four uniform 16-bit numbers. The difference of two is triangular.
            let bits = rng.bits(position);
            let draw = |number: u32| f32::from((bits >> (16 * number)) as u16);
            let (one, other) = ((draw(0) - draw(1)) * scale, (draw(2) - draw(3)) * scale);
            // Each stream needs independent noise at full strength after the stereo matrix.
            let noise = match context.config.choices.stereo {
                Stereo::Dual | Stereo::Joint => [one, other],
                Stereo::MidSide => [one + other, one - other],
                Stereo::Mono => [one, one],
            };
            *frame = [frame[0] + noise[0], frame[1] + noise[1]];
        }
    }
}
