//! Capture: the last 30 seconds of output, of which a stretch can be saved as a WAV.

mod overview;
mod wav;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub use overview::{Overview, Snap};
pub use wav::{Clip, default_folder};

use crate::params::{CaptureRing, SharedState};

/// Has the audio thread record for as long as it exists, and reads what has been recorded.
pub struct Recorder {
    shared: Arc<SharedState>,
    /// This is `None` only while the ring is given up.
    ring: Option<Arc<CaptureRing>>,
    pub overview: Overview,
    /// A copy of the overview's frames while it is held. The ring goes on recording meanwhile.
    held: Option<Vec<[f32; 2]>>,
}

impl Recorder {
    pub fn new(shared: Arc<SharedState>) -> Recorder {
        let mut recorder =
            Recorder { shared, ring: None, overview: Overview::default(), held: None };
        recorder.follow_host();
        recorder
    }

    /// Starts a new recording if the host's rate or channels have changed.
    pub fn follow_host(&mut self) {
        let monitor = &self.shared.monitor;
        let rate = monitor.sample_rate.load(Relaxed);
        let channels = monitor.channels.load(Relaxed).clamp(1, 2) as usize;
        if self.ring.as_ref().is_none_or(|it| (it.sample_rate, it.channels) != (rate, channels)) {
            self.ring = Some(self.shared.capture.attach(rate, channels));
            if !self.is_held() {
                self.overview = Overview::default();
            }
        }
    }

    /// Brings the overview up to date, unless it is held.
    pub fn update(&mut self) {
        if let (Some(ring), None) = (&self.ring, &self.held) {
            self.overview.follow(ring);
        }
    }

    pub fn is_held(&self) -> bool {
        self.held.is_some()
    }

    /// Copies what the overview shows, so that it outlasts the ring's 30 seconds.
    pub fn hold(&mut self) {
        let (Some(ring), None) = (&self.ring, &self.held) else { return };
        let mut frames = Vec::from_iter(ring.frames(self.overview.blocks()));
        let lost = self.overview.forget_before(ring.oldest_intact_block());
        frames.drain(..lost * CaptureRing::BLOCK as usize);
        self.held = Some(frames);
    }

    pub fn resume(&mut self) {
        self.held = None;
        self.overview = Overview::default();
    }

    /// Holds the recording, and copies the part of it that lies within `frames`.
    pub fn clip(&mut self, frames: Range<u64>) -> Clip {
        self.hold();
        let (shown, held) = (self.overview.frames(), self.held.as_deref().unwrap_or_default());
        let [start, end] = [frames.start, frames.end].map(|it| it.clamp(shown.start, shown.end));
        let part = &held[(start - shown.start) as usize..(end - shown.start) as usize];
        let Overview { sample_rate, channels, .. } = self.overview;
        Clip {
            samples: part.iter().flat_map(|frame| &frame[..channels]).copied().collect(),
            channels,
            sample_rate,
            bpm: self.overview.mean_bpm(start..end),
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.ring = None;
        self.shared.capture.release_if_unused();
    }
}
