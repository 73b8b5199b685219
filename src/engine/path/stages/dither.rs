//! Triangular noise, ahead of everything that rounds a sample.

use crate::bend::{HashRng, Topic};
use crate::codec::{Coding, Format};
use crate::engine::controls::Stereo;
use crate::engine::path::{PathConfig, PathContext, Signal, Stage, SubBlock};

#[derive(Default)]
pub struct Dither {
    /// Frames since the stream began.
    count: i64,
    /// The encoder's or the machine's step, whichever is larger. It is worked out when first needed.
    path_step: Option<f32>,
}

/// As a share of full scale.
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
        let rng = HashRng::new(settings.seed, Topic::Dither);
        for (frame, position) in signal.downsampled.iter_mut().zip(first..) {
            let bits = rng.bits(position);
            let draw = |number: u32| f32::from((bits >> (16 * number)) as u16);
            let (one, other) = ((draw(0) - draw(1)) * scale, (draw(2) - draw(3)) * scale);
            // Each stream needs its own noise at full strength, after the sides are summed.
            let noise = match context.config.choices.stereo {
                Stereo::Dual | Stereo::Joint => [one, other],
                Stereo::MidSide => [one + other, one - other],
                Stereo::Mono => [one, one],
            };
            *frame = [frame[0] + noise[0], frame[1] + noise[1]];
        }
    }
}
