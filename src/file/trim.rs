//! Leaves out the frames at either end of a decoded stream that its container says not to play.

use super::{Length, Samples};

/// No encoder's delay or padding has more frames than this. To leave out more takes a warning.
pub(super) const MAX_PADDING_FRAMES: u64 = 8192;

/// The part of a stream that is played, in frames.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Trim {
    pub delay: u64,
    /// The length after the delay, or `None` for all the rest.
    pub frames: Option<u64>,
}

impl Trim {
    pub fn apply_to(self, length: Length) -> Length {
        let kept = |all: u64| all.saturating_sub(self.delay).min(self.frames.unwrap_or(u64::MAX));
        match (length, self.frames) {
            (Length::Unknown, Some(frames)) => Length::Stated(frames),
            _ => length.map(kept),
        }
    }
}

#[derive(Default)]
pub(super) struct Trimmer {
    /// The frames still to skip, and still to keep after those.
    left: Trim,
    skipped: u64,
    dropped: u64,
}

impl Trimmer {
    pub fn new(trim: Trim) -> Trimmer {
        Trimmer { left: trim, ..Trimmer::default() }
    }

    pub fn is_inactive(&self) -> bool {
        self.left == Trim::default()
    }

    /// Takes the stream's next whole frames, and returns those that are played.
    pub fn apply<'a>(&mut self, samples: Samples<'a>, channels: usize) -> Samples<'a> {
        let frames = (samples.count() / channels) as u64;
        let skipped = frames.min(self.left.delay);
        let kept = (frames - skipped).min(self.left.frames.unwrap_or(u64::MAX));
        self.left.delay -= skipped;
        self.left.frames = self.left.frames.map(|left| left - kept);
        self.skipped += skipped;
        self.dropped += frames - skipped - kept;
        samples.slice(skipped as usize * channels..(skipped + kept) as usize * channels)
    }

    /// A warning, if more than an encoder's delay or padding was left out.
    pub fn fault(&self) -> Option<String> {
        let Trimmer { skipped, dropped, .. } = *self;
        let is_edited = skipped.max(dropped) > MAX_PADDING_FRAMES;
        is_edited.then(|| {
            format!("is trimmed as it says: by {skipped} samples in front and {dropped} at the end")
        })
    }
}

#[test]
fn a_trim_may_span_several_batches() {
    let mut trimmer = Trimmer::new(Trim { delay: 3, frames: Some(2) });
    let batches: [&[i16]; 3] = [&[1, 2], &[3, 4], &[5, 6]];
    let kept = batches.map(|it| trimmer.apply(Samples::Int(it), 1).ints(&mut Vec::new()).to_vec());
    assert_eq!(kept.concat(), [4, 5]);
}
