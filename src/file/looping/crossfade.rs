//! Crossfades the end of a loop into the sound that leads up to its start, so that the jump back
//! continues a waveform. The gains follow the correlation of the two, which keeps the level: they
//! are linear for equal signals, and of equal power for unrelated ones.

use std::ops::Range;

use anyhow::Result;

use super::{Sink, overlap};

/// Works on a stream. After the loop's end it fades back, so that the tail follows smoothly too.
pub struct SeamCrossfade {
    channels: usize,
    fade_frames: u64,
    /// The frames that change, which lie around the loop's end, and those one loop earlier.
    around_end: Range<u64>,
    around_start: Range<u64>,
    held: Vec<f32>,
    earlier: Vec<f32>,
    position: u64,
}

impl SeamCrossfade {
    /// `fade_frames` must be at most the loop's start, and at most its length.
    pub fn new(looped: Range<u64>, fade_frames: u64, channels: usize) -> SeamCrossfade {
        let around = |frame: u64| frame - fade_frames..frame + fade_frames;
        SeamCrossfade {
            channels,
            fade_frames,
            around_end: around(looped.end),
            around_start: around(looped.start),
            held: Vec::new(),
            earlier: Vec::new(),
            position: 0,
        }
    }

    pub fn process(&mut self, samples: &[f32], sink: &mut Sink) -> Result<()> {
        let (channels, first) = (self.channels, self.position);
        let part = |frames| overlap(samples, channels, first, frames);
        self.position += (samples.len() / channels) as u64;
        self.earlier.extend(part(self.around_start.clone()));
        sink(part(0..self.around_end.start))?;
        self.held.extend(part(self.around_end.clone()));
        if self.position >= self.around_end.end {
            self.finish(sink)?;
            sink(part(self.around_end.end..u64::MAX))?;
        }
        Ok(())
    }

    /// Passes on the frames that are held.
    pub fn finish(&mut self, sink: &mut Sink) -> Result<()> {
        let mut held = std::mem::take(&mut self.held);
        let correlation = correlation(&held, &self.earlier).max(0.0);
        let fade = self.fade_frames as f32;
        for (index, (own, earlier)) in held.iter_mut().zip(&self.earlier).enumerate() {
            let from_seam = ((index / self.channels) as f32 + 0.5 - fade).abs();
            // A raised cosine has no corner at the seam.
            let theirs = 0.5 + 0.5 * (std::f32::consts::PI * from_seam / fade).cos();
            let ours = 1.0 - theirs;
            let power = ours * ours + theirs * theirs + 2.0 * correlation * ours * theirs;
            *own = (ours * *own + theirs * earlier) / power.sqrt();
        }
        sink(&held)
    }
}

/// The normalised cross-correlation over the length of `a`. It is 1 if either is silent.
fn correlation(a: &[f32], b: &[f32]) -> f32 {
    let dot = |x: &[f32], y: &[f32]| -> f64 {
        x.iter().zip(y).take(a.len()).map(|(&x, &y)| f64::from(x) * f64::from(y)).sum()
    };
    let energy = dot(a, a) * dot(b, b);
    if energy > 0.0 { (dot(a, b) / energy.sqrt()) as f32 } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn faded(sound: &[f32]) -> Vec<f32> {
        let (mut crossfade, mut output) = (SeamCrossfade::new(1000..3000, 1000, 1), Vec::new());
        let mut sink = |samples: &[f32]| {
            output.extend(samples);
            Ok(())
        };
        sound.chunks(333).try_for_each(|chunk| crossfade.process(chunk, &mut sink)).unwrap();
        crossfade.finish(&mut sink).unwrap();
        output
    }

    #[test]
    fn the_loop_ends_as_the_sound_before_its_start_does() {
        let ramp = Vec::from_iter((0..4500).map(|frame| frame as f32));
        let output = faded(&ramp);
        assert!(
            (output[2999] - ramp[999]).abs() < 0.01 && (output[3000] - ramp[1000]).abs() < 0.01
        );
        assert!(output[..2000] == ramp[..2000] && output[4000..] == ramp[4000..]);
    }

    #[test]
    fn the_level_holds_whether_the_two_ends_are_alike_or_not() {
        // The loop is 100 waves of the first tone, and 100.25 of the second.
        for waves in [100.0, 100.25] {
            let angle = |frame: i32| std::f32::consts::TAU * waves * frame as f32 / 2000.0;
            let output = faded(&Vec::from_iter((0..3000).map(|frame| angle(frame).sin())));
            let power = output[2400..2600].iter().map(|it| it * it).sum::<f32>() / 200.0;
            assert!((power - 0.5).abs() < 0.01, "{waves}: {power}");
        }
    }
}
