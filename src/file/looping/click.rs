//! Predicts whether the jump from a loop's end to its start will click.
//!
//! The second difference of a signal is large at a step or a corner. A seam clicks if its own is
//! well above the largest inside the loop, and above that on the way into the loop.

use std::ops::Range;

/// How many times larger the seam's second difference must be.
const MIN_RATIO: f32 = 2.0;
/// A smaller step, of -48 dBFS, is lost in the noise of our codecs.
const MIN_STEP: f32 = 1.0 / 256.0;

#[derive(Clone, Default)]
struct ChannelSeam {
    /// The latest two samples before the loop's end, and the loop's first two, each in order.
    last: [f32; 2],
    first: [f32; 2],
    max_inside: f32,
}

pub struct ClickDetector {
    looped: Range<u64>,
    channels: Vec<ChannelSeam>,
    position: u64,
}

fn second_difference([a, b, c]: [f32; 3]) -> f32 {
    (a - 2.0 * b + c).abs()
}

impl ClickDetector {
    pub fn new(looped: Range<u64>, channels: usize) -> ClickDetector {
        ClickDetector { looped, channels: vec![ChannelSeam::default(); channels], position: 0 }
    }

    /// Takes the next interleaved frames of the sound.
    pub fn push(&mut self, samples: &[f32]) {
        let frames = samples.chunks_exact(self.channels.len());
        let positions = self.position..self.looped.end;
        self.position += frames.len() as u64;
        for (frame, position) in frames.zip(positions) {
            for (channel, &sample) in self.channels.iter_mut().zip(frame) {
                let [before, last] = channel.last;
                channel.last = [last, sample];
                let Some(offset) = position.checked_sub(self.looped.start) else { continue };
                if offset < 2 {
                    channel.first[offset as usize] = sample;
                }
                // The start of a file is a step from silence, which says nothing of the loop.
                if position >= 2 {
                    let difference = second_difference([before, last, sample]);
                    channel.max_inside = channel.max_inside.max(difference);
                }
            }
        }
    }

    /// The size of the click in dBFS, if there is one.
    pub fn click_db(&self) -> Option<f32> {
        let click = |channel: &ChannelSeam| {
            let ([a, b], [c, d]) = (channel.last, channel.first);
            let step = second_difference([a, b, c]).max(second_difference([b, c, d]));
            (step > MIN_STEP.max(MIN_RATIO * channel.max_inside)).then_some(step)
        };
        let step = self.channels.iter().filter_map(click).reduce(f32::max)?;
        Some(20.0 * step.log10())
    }
}

#[test]
fn a_loop_clicks_unless_it_holds_whole_waves() {
    let click_db = |wave: fn(f32) -> f32, end| {
        let mut detector = ClickDetector::new(100..end, 1);
        detector.push(&Vec::from_iter((0..2000).map(|frame| wave(frame as f32 / 100.0))));
        detector.click_db().map(f32::round)
    };
    let sine = |waves: f32| 0.5 * (std::f32::consts::TAU * waves).sin();
    // A quarter of a wave more jumps from the peak of 0.5 to zero.
    assert_eq!([1100, 1125].map(|end| click_db(sine, end)), [None, Some(-6.0)]);
    assert_eq!(click_db(f32::fract, 1100), None);
}
