//! The host's transport, and the engine's own count of the song position.

/// What the host reports for the first sample of a buffer. The default means no report.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transport {
    pub playing: bool,
    pub bpm: Option<f64>,
    pub seconds: Option<f64>,
    /// The song position in quarter notes.
    pub beats: Option<f64>,
}

impl Transport {
    pub const DEFAULT_BPM: f64 = 120.0;

    /// The tempo in beats per minute, or the default if the host's is missing or absurd.
    pub fn tempo(self) -> f64 {
        self.bpm.filter(|bpm| (1.0..=10_000.0).contains(bpm)).unwrap_or(Self::DEFAULT_BPM)
    }

    /// A host that reports no transport at all never counts as stopped.
    pub fn is_stopped(self) -> bool {
        !self.playing && self != Transport::default()
    }
}

/// A song position, with the tempo there.
#[derive(Clone, Copy, Debug)]
pub struct SongTime {
    pub seconds: f64,
    pub beats: f64,
    pub beats_per_second: f64,
    /// Whether the host has jumped to another position since the last tick.
    pub jumped: bool,
}

impl SongTime {
    /// The position after a reset, which counts as a jump.
    pub const START: SongTime = SongTime {
        seconds: 0.0,
        beats: 0.0,
        beats_per_second: Transport::DEFAULT_BPM / 60.0,
        jumped: true,
    };
}

/// Counts the song position itself, and takes the host's only when the two disagree or the tempo
/// changes. The host's rounding depends on its buffer size, and the sound must not.
pub struct SongClock {
    sample_rate: f64,
    /// The position that was last taken from the host.
    anchor: SongTime,
    samples_since_anchor: u64,
}

impl SongClock {
    /// The disagreement that is ignored. Hosts round a position to either end of a sample.
    const TOLERANCE_SAMPLES: f64 = 2.0;
    /// A disagreement above this counts as a jump. A smaller one is a tempo ramp or jitter.
    const JUMP_SECONDS: f64 = 0.01;

    pub fn new(sample_rate: f64) -> SongClock {
        SongClock { sample_rate, anchor: SongTime::START, samples_since_anchor: 0 }
    }

    pub fn sync(&mut self, host: Transport) {
        let now = self.now();
        let beats_per_second = host.tempo() / 60.0;
        let usable = |position: Option<f64>| position.filter(|at| host.playing && at.abs() < 1e9);
        let (seconds, beats) = match (usable(host.seconds), usable(host.beats)) {
            (Some(seconds), beats) => (seconds, beats.unwrap_or(seconds * beats_per_second)),
            (None, Some(beats)) => (beats / beats_per_second, beats),
            (None, None) => (now.seconds, now.beats),
        };
        let drift = (seconds - now.seconds).abs().max((beats - now.beats).abs() / beats_per_second);
        let jumped = now.jumped || drift > Self::JUMP_SECONDS;
        if drift * self.sample_rate > Self::TOLERANCE_SAMPLES
            || beats_per_second != now.beats_per_second
        {
            self.anchor = SongTime { seconds, beats, beats_per_second, jumped };
            self.samples_since_anchor = 0;
        }
    }

    pub fn advance(&mut self, samples: usize) {
        self.samples_since_anchor += samples as u64;
    }

    /// The position of the tick that begins now. Each jump is reported once.
    pub fn tick(&mut self) -> SongTime {
        let now = self.now();
        self.anchor.jumped = false;
        now
    }

    /// The position of the current sample.
    pub fn now(&self) -> SongTime {
        let elapsed = self.samples_since_anchor as i64 as f64 / self.sample_rate;
        SongTime {
            seconds: self.anchor.seconds + elapsed,
            beats: self.anchor.beats + elapsed * self.anchor.beats_per_second,
            ..self.anchor
        }
    }
}
