//! What the engine has reported lately, kept in the shapes that the views draw.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;

use super::spectrum::Spectrum;
use crate::engine::{
    Control, KeySet, Limit, Monitor, SIDE_PATIENCE_SECONDS, TracePoint, Transport, WireByte,
};

/// The level that counts as nothing.
pub const FLOOR_DB: f32 = -60.0;
pub const PEAKS_PER_SECOND: f32 = 120.0;

const TRACE_LENGTH: usize = 16 * 1024;
const WIRE_LENGTH: usize = 32 * 1024;
const PEAKS_KEPT: usize = 400;
const SOURCE_SECONDS: f64 = 3.0;
const STEP_TRAIL: usize = 10;
const FALL_DB_PER_SECOND: f32 = 30.0;
const HOLD_SECONDS: f64 = 1.2;
/// How long after its last word the engine counts as running.
const PATIENCE_SECONDS: f64 = 0.5;
/// How long a limit is shown after it last acted, so that a brief one can be read.
const LIMIT_SECONDS: f64 = 3.0;

pub fn decibels(magnitude: f32) -> f32 {
    20.0 * magnitude.max(1e-9).log10()
}

/// A level that jumps up and falls slowly, and the highest that it has lately been.
#[derive(Clone, Copy)]
pub struct Meter {
    pub db: f32,
    pub held_db: f32,
    held_since: f64,
}

impl Meter {
    const fn resting_at(db: f32) -> Meter {
        Meter { db, held_db: db, held_since: 0.0 }
    }

    fn follow(&mut self, db: f32, now: f64, elapsed: f32) {
        self.db = db.min(99.0).max(self.db - FALL_DB_PER_SECOND * elapsed);
        if self.db >= self.held_db || now - self.held_since > HOLD_SECONDS {
            (self.held_db, self.held_since) = (self.db, now);
        }
    }
}

/// The peaks of a short stretch of time, and the guard's gain during it.
#[derive(Clone, Copy, Default)]
pub struct Peaks {
    pub input: f32,
    pub output: f32,
    pub side: f32,
    pub guard_db: f32,
}

/// Every queue here has its newest entry last.
pub struct Live {
    pub sample_rate: f32,
    pub channels: usize,
    pub has_fault: bool,
    pub drones_wait: bool,
    pub trace: VecDeque<TracePoint>,
    pub peaks: VecDeque<Peaks>,
    pub spectrum: Spectrum,
    pub wire: VecDeque<WireByte>,
    /// How many bytes have ever entered `wire`.
    pub wire_count: usize,
    pub input: [Meter; 2],
    pub output: [Meter; 2],
    pub side: [Meter; 2],
    /// How far the guard turns the level down.
    pub guard: Meter,
    /// The encoder's and the decoder's places in their step tables.
    pub steps: VecDeque<[usize; 2]>,
    /// The envelope follower and the two LFOs, after the time of their reading.
    sources: VecDeque<(f64, [f32; 3])>,
    pub sequence_steps: [usize; 2],
    /// Those that are down, or were since the last repaint.
    pub keys: KeySet,
    pub has_seen_a_key: bool,
    pub file_cursor: f32,
    pub auto_gain: f32,
    pub bpm: f32,
    /// When each limit last acted.
    limit_times: [f64; Limit::ALL.len()],
    modulated: [f32; Control::MODULATED.len()],
    /// The stretch that is still being measured, and its length so far.
    open: Peaks,
    open_samples: usize,
    now: f64,
    last_analysis: f64,
    last_data: f64,
    last_sound: f64,
    last_side_sound: f64,
}

impl Default for Live {
    fn default() -> Self {
        Self {
            sample_rate: 48000.0,
            channels: 2,
            has_fault: false,
            drones_wait: false,
            trace: VecDeque::new(),
            peaks: VecDeque::new(),
            spectrum: Spectrum::default(),
            wire: VecDeque::new(),
            wire_count: 0,
            input: [Meter::resting_at(FLOOR_DB); 2],
            output: [Meter::resting_at(FLOOR_DB); 2],
            side: [Meter::resting_at(FLOOR_DB); 2],
            guard: Meter::resting_at(0.0),
            steps: VecDeque::new(),
            sources: VecDeque::new(),
            sequence_steps: [0; 2],
            keys: KeySet::default(),
            has_seen_a_key: false,
            file_cursor: 0.0,
            auto_gain: 1.0,
            bpm: Transport::DEFAULT_BPM as f32,
            limit_times: [f64::NEG_INFINITY; _],
            modulated: [0.0; _],
            open: Peaks::default(),
            open_samples: 0,
            now: 0.0,
            last_analysis: 0.0,
            last_data: f64::NEG_INFINITY,
            last_sound: f64::NEG_INFINITY,
            last_side_sound: f64::NEG_INFINITY,
        }
    }
}

fn push<T>(queue: &mut VecDeque<T>, capacity: usize, entry: T) {
    if queue.len() == capacity {
        queue.pop_front();
    }
    queue.push_back(entry);
}

impl Live {
    /// Takes all that is new. `now` is in seconds.
    pub fn listen(&mut self, monitor: &Monitor, now: f64) {
        let elapsed = (now - std::mem::replace(&mut self.now, now)).max(0.0) as f32;
        self.sample_rate = monitor.sample_rate.load(Relaxed);
        self.channels = monitor.channels.load(Relaxed).clamp(1, 2) as usize;
        self.has_fault = monitor.fault.load(Relaxed);
        self.drones_wait = monitor.drones_wait.load(Relaxed);
        (self.auto_gain, self.bpm) = (monitor.auto_gain.load(Relaxed), monitor.bpm.load(Relaxed));
        for limit in monitor.take_limits().iter() {
            self.limit_times[limit as usize] = now;
        }
        let meters = self.input.iter_mut().chain(&mut self.output);
        for (meter, peak) in meters.zip(monitor.input_peak.iter().chain(&monitor.output_peak)) {
            let db = decibels(peak.swap(0.0, Relaxed)).max(FLOOR_DB);
            meter.follow(db, now, elapsed);
            if db > FLOOR_DB {
                self.last_sound = now;
            }
        }
        let side = self.hear_sidechain(monitor, elapsed);
        let guard_db = -decibels(monitor.guard_gain.swap(1.0, Relaxed)).min(0.0);
        self.guard.follow(guard_db, now, elapsed);

        let has_news = !monitor.trace.is_empty();
        // Bounded, because an offline render refills the queues as fast as they are read.
        for point in (0..monitor.trace.len()).filter_map(|_| monitor.trace.pop()) {
            self.take_point(point, guard_db, side);
        }
        for byte in (0..monitor.wire.len()).filter_map(|_| monitor.wire.pop()) {
            push(&mut self.wire, WIRE_LENGTH, byte);
            self.wire_count += 1;
        }
        if has_news {
            self.last_data = now;
            let steps = [&monitor.encoder_step, &monitor.decoder_step];
            push(&mut self.steps, STEP_TRAIL, steps.map(|step| step.load(Relaxed)));
            let sources = monitor.sources.each_ref().map(|source| source.load(Relaxed));
            self.sources.retain(|&(time, _)| now - time < SOURCE_SECONDS);
            self.sources.push_back((now, sources));
            self.modulated = Control::MODULATED.map(|to| monitor.live_value(to).load(Relaxed));
            self.sequence_steps = monitor.sequence_steps.each_ref().map(|step| step.load(Relaxed));
            self.keys = monitor.take_keys();
            self.has_seen_a_key |= self.keys != KeySet::default();
            self.file_cursor = monitor.file_cursor.load(Relaxed);
        } else if !self.is_running() {
            self.trace.clear();
            self.steps.clear();
        }
    }

    /// Brings `spectrum` up to date, which is worth its time only while it is shown.
    pub fn analyse(&mut self) {
        let elapsed = self.now - std::mem::replace(&mut self.last_analysis, self.now);
        self.spectrum.follow(&self.trace, self.sample_rate, elapsed.max(0.0) as f32);
    }

    pub fn seconds_since_listening(&self, now: f64) -> f64 {
        now - self.now
    }

    /// What the window tells of even while it shows no sound.
    pub fn outline(&self) -> impl PartialEq + use<> {
        let flags = [self.is_running(), self.has_fault, self.drones_wait, self.has_sidechain()];
        let limits = Vec::from_iter(Limit::ALL.iter().map(|&limit| self.has_lately_met(limit)));
        (flags, limits, self.keys, self.sample_rate, self.channels, self.bpm)
    }

    /// Gives its peak since the last repaint.
    fn hear_sidechain(&mut self, monitor: &Monitor, elapsed: f32) -> f32 {
        let peaks = monitor.side_peak.each_ref().map(|peak| peak.swap(0.0, Relaxed));
        for (meter, peak) in self.side.iter_mut().zip(peaks) {
            meter.follow(decibels(peak).max(FLOOR_DB), self.now, elapsed);
            if peak > 0.0 {
                self.last_side_sound = self.now;
            }
            if meter.db > FLOOR_DB {
                self.last_sound = self.now;
            }
        }
        peaks[0].max(peaks[1])
    }

    /// By the engine's own rule.
    pub fn has_sidechain(&self) -> bool {
        self.now - self.last_side_sound < SIDE_PATIENCE_SECONDS
    }

    fn take_point(&mut self, point: TracePoint, guard_db: f32, side: f32) {
        let tame = |sample: f32| if sample.is_finite() { sample.clamp(-16.0, 16.0) } else { 0.0 };
        let point = TracePoint { input: tame(point.input), output: tame(point.output) };
        push(&mut self.trace, TRACE_LENGTH, point);
        self.open.input = self.open.input.max(point.input.abs());
        self.open.output = self.open.output.max(point.output.abs());
        self.open.guard_db = self.open.guard_db.max(guard_db);
        self.open.side = self.open.side.max(side);
        self.open_samples += 1;
        if self.open_samples as f32 >= self.sample_rate / PEAKS_PER_SECOND {
            push(&mut self.peaks, PEAKS_KEPT, std::mem::take(&mut self.open));
            self.open_samples = 0;
        }
    }

    pub fn is_running(&self) -> bool {
        self.now - self.last_data < PATIENCE_SECONDS
    }

    /// Whether sound is passing, or its picture has yet to scroll away.
    pub fn shows_sound(&self) -> bool {
        self.now - self.last_sound < f64::from(PEAKS_KEPT as f32 / PEAKS_PER_SECOND)
    }

    pub fn has_lately_met(&self, limit: Limit) -> bool {
        self.now - self.limit_times[limit as usize] < LIMIT_SECONDS
    }

    /// Where the routes have a control now.
    pub fn modulated(&self, control: Control) -> Option<f32> {
        let index = Control::MODULATED.iter().position(|&other| other == control)?;
        self.is_running().then(|| self.modulated[index])
    }

    /// The readings of one modulation source, oldest first, each with its place from 0 to 1.
    pub fn source_history(&self, source: usize) -> impl Iterator<Item = (f32, f32)> {
        self.sources.iter().map(move |(time, reading)| {
            ((1.0 - (self.last_data - time) / SOURCE_SECONDS) as f32, reading[source])
        })
    }
}
