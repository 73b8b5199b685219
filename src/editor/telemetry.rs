//! The editor's copy of what the engine reports through its `Monitor`: meters, waveforms, wire
//! bytes and modulation, with as much history as the views draw.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;

use super::spectrum::Spectrum;
use crate::engine::{
    Control, KeySet, Limit, Monitor, RouteSource, SIDECHAIN_TIMEOUT_SECONDS, TracePoint, Transport,
    WireByte,
};

/// The bottom of the level meters. Anything lower counts as silence.
pub const FLOOR_DB: f32 = -60.0;
const PEAKS_PER_SECOND: f32 = 120.0;

const TRACE_LENGTH: usize = 16 * 1024;
const WIRE_LENGTH: usize = 32 * 1024;
const PEAKS_LENGTH: usize = 400;
const SOURCE_SECONDS: f64 = 3.0;
const STEP_TRAIL_LENGTH: usize = 10;
const FALL_DB_PER_SECOND: f32 = 30.0;
const HOLD_SECONDS: f64 = 1.2;
/// The engine counts as running for this long after its last data.
const RUNNING_TIMEOUT_SECONDS: f64 = 0.5;
/// A CPU limit is shown for this long after it last applied, so that a brief one can be read.
const LIMIT_SECONDS: f64 = 3.0;

pub fn gain_to_db(magnitude: f32) -> f32 {
    20.0 * magnitude.max(1e-9).log10()
}

/// A peak meter with instant attack, a linear fall in dB, and peak hold.
#[derive(Clone, Copy)]
pub struct Meter {
    pub db: f32,
    pub held_db: f32,
    held_since: f64,
}

impl Default for Meter {
    fn default() -> Meter {
        Meter { db: FLOOR_DB, held_db: FLOOR_DB, held_since: 0.0 }
    }
}

impl Meter {
    fn update(&mut self, db: f32, now: f64, elapsed: f32) {
        self.db = db.min(99.0).max(self.db - FALL_DB_PER_SECOND * elapsed);
        if self.db >= self.held_db || now - self.held_since > HOLD_SECONDS {
            self.held_db = self.db;
            self.held_since = now;
        }
    }
}

/// One column of the scrolling level plots: linear peaks, and the guard's gain reduction in dB.
#[derive(Clone, Copy, Default)]
pub struct Peaks {
    pub input: f32,
    pub output: f32,
    pub sidechain: f32,
    pub guard_db: f32,
}

/// The engine's recent reports. Queues have their newest entry last, and times are in seconds.
#[derive(Default)]
pub struct Telemetry {
    pub sample_rate: f32,
    pub channels: usize,
    pub has_fault: bool,
    /// Whether a file or frozen slice is muted because the transport is stopped.
    pub drones_are_muted: bool,
    /// The latest samples of input and output, for the scope and the analyser.
    pub trace: VecDeque<TracePoint>,
    pub peaks: VecDeque<Peaks>,
    pub spectrum: Spectrum,
    pub wire: VecDeque<WireByte>,
    /// The total number of bytes that have entered `wire`.
    pub wire_count: usize,
    pub input: [Meter; 2],
    pub output: [Meter; 2],
    pub sidechain: [Meter; 2],
    /// The guard's gain reduction.
    pub guard: Meter,
    /// The encoder's and the decoder's recent indices into their step tables.
    pub steps: VecDeque<[usize; 2]>,
    /// The bits that each band of a transform encoder has had in its last few frames.
    pub band_bits: Vec<f32>,
    /// Readings of all the modulation sources, each with its time.
    sources: VecDeque<(f64, [f32; RouteSource::ALL.len()])>,
    /// The step that each lane of the sequencer is playing.
    pub sequence_steps: [usize; 2],
    /// The notes that are down, or have been since the previous poll.
    pub keys: KeySet,
    pub has_had_notes: bool,
    /// The read position in the loaded part of the file, from 0 to 1.
    pub file_cursor: f32,
    pub auto_gain: f32,
    pub bpm: f32,
    /// The time at which each CPU limit last applied.
    limit_times: [Option<f64>; Limit::ALL.len()],
    /// The value after modulation of each control, which is valid while a route leads to it.
    modulated: Vec<f32>,
    /// The column of `peaks` that is still being measured.
    pending: Peaks,
    pending_samples: usize,
    now: f64,
    last_analysis: f64,
    last_data: Option<f64>,
    last_sound: Option<f64>,
    last_sidechain_sound: Option<f64>,
}

fn push_bounded<T>(queue: &mut VecDeque<T>, capacity: usize, entry: T) {
    if queue.len() == capacity {
        queue.pop_front();
    }
    queue.push_back(entry);
}

impl Telemetry {
    pub fn new() -> Self {
        let guard = Meter { db: 0.0, held_db: 0.0, held_since: 0.0 };
        let bpm = Transport::DEFAULT_BPM as f32;
        Self { sample_rate: 48000.0, channels: 2, auto_gain: 1.0, guard, bpm, ..Self::default() }
    }

    /// Reads everything new from the monitor.
    pub fn poll(&mut self, monitor: &Monitor, now: f64) {
        let elapsed = (now - std::mem::replace(&mut self.now, now)).max(0.0) as f32;
        self.sample_rate = monitor.sample_rate.load(Relaxed);
        self.channels = monitor.channels.load(Relaxed).clamp(1, 2) as usize;
        self.has_fault = monitor.fault.load(Relaxed);
        self.drones_are_muted = monitor.drones_are_muted.load(Relaxed);
        self.auto_gain = monitor.auto_gain.load(Relaxed);
        self.bpm = monitor.bpm.load(Relaxed);
        for limit in monitor.take_limits().iter() {
            self.limit_times[limit as usize] = Some(now);
        }
        let meters = self.input.iter_mut().chain(&mut self.output);
        for (meter, peak) in meters.zip(monitor.input_peak.iter().chain(&monitor.output_peak)) {
            let db = gain_to_db(peak.swap(0.0, Relaxed)).max(FLOOR_DB);
            meter.update(db, now, elapsed);
            if db > FLOOR_DB {
                self.last_sound = Some(now);
            }
        }
        let sidechain = self.poll_sidechain(monitor, elapsed);
        let guard_db = -gain_to_db(monitor.guard_gain.swap(1.0, Relaxed)).min(0.0);
        self.guard.update(guard_db, now, elapsed);

        let has_data = !monitor.trace.is_empty();
        // The loops are bounded, since an offline render refills the queues as fast as they drain.
        for point in (0..monitor.trace.len()).filter_map(|_| monitor.trace.pop()) {
            self.push_point(point, guard_db, sidechain);
        }
        for byte in (0..monitor.wire.len()).filter_map(|_| monitor.wire.pop()) {
            push_bounded(&mut self.wire, WIRE_LENGTH, byte);
            self.wire_count += 1;
        }
        if has_data {
            self.last_data = Some(now);
            let steps = [&monitor.encoder_step, &monitor.decoder_step];
            push_bounded(&mut self.steps, STEP_TRAIL_LENGTH, steps.map(|step| step.load(Relaxed)));
            self.poll_band_bits(monitor, elapsed);
            let sources = monitor.sources.each_ref().map(|source| source.load(Relaxed));
            self.sources.retain(|&(time, _)| now - time < SOURCE_SECONDS);
            self.sources.push_back((now, sources));
            self.modulated = Control::ALL.map(|it| monitor.live_value(it).load(Relaxed)).into();
            self.sequence_steps = monitor.sequence_steps.each_ref().map(|step| step.load(Relaxed));
            self.keys = monitor.take_keys();
            self.has_had_notes |= self.keys != KeySet::default();
            self.file_cursor = monitor.file_cursor.load(Relaxed);
        } else if !self.is_running() {
            self.trace.clear();
            self.steps.clear();
            self.band_bits.clear();
        }
    }

    /// The allocation changes in every frame, and is smoothed so that it does not flicker.
    fn poll_band_bits(&mut self, monitor: &Monitor, elapsed: f32) {
        const SMOOTHING_SECONDS: f32 = 0.04;
        let is_first = self.band_bits.is_empty();
        let share = if is_first { 1.0 } else { (elapsed / SMOOTHING_SECONDS).min(1.0) };
        self.band_bits.resize(monitor.band_bits.len(), 0.0);
        for (shown, bits) in self.band_bits.iter_mut().zip(&monitor.band_bits) {
            *shown += (f32::from(bits.load(Relaxed)) - *shown) * share;
        }
    }

    /// Updates `spectrum`. This costs two FFTs, so call it only while the analyser is shown.
    pub fn update_spectrum(&mut self) {
        let elapsed = self.now - std::mem::replace(&mut self.last_analysis, self.now);
        self.spectrum.update(&self.trace, self.sample_rate, elapsed.max(0.0) as f32);
    }

    pub fn seconds_since_poll(&self, now: f64) -> f64 {
        now - self.now
    }

    /// The state that the window shows even in silence. A change in it needs a repaint.
    pub fn status_snapshot(&self) -> impl PartialEq + use<> {
        let flags =
            [self.is_running(), self.has_fault, self.drones_are_muted, self.has_sidechain()];
        let limits = Vec::from_iter(Limit::ALL.iter().map(|&limit| self.recently_hit(limit)));
        (flags, limits, self.keys, self.sample_rate, self.channels, self.bpm)
    }

    /// Updates the sidechain's meters, and returns its linear peak since the last poll.
    fn poll_sidechain(&mut self, monitor: &Monitor, elapsed: f32) -> f32 {
        let peaks = monitor.sidechain_peak.each_ref().map(|peak| peak.swap(0.0, Relaxed));
        for (meter, peak) in self.sidechain.iter_mut().zip(peaks) {
            meter.update(gain_to_db(peak).max(FLOOR_DB), self.now, elapsed);
            if peak > 0.0 {
                self.last_sidechain_sound = Some(self.now);
            }
            if meter.db > FLOOR_DB {
                self.last_sound = Some(self.now);
            }
        }
        peaks[0].max(peaks[1])
    }

    fn is_within(&self, seconds: f64, event: Option<f64>) -> bool {
        event.is_some_and(|time| self.now - time < seconds)
    }

    /// Whether the sidechain counts as connected, with the same timeout as in the engine.
    pub fn has_sidechain(&self) -> bool {
        self.is_within(SIDECHAIN_TIMEOUT_SECONDS, self.last_sidechain_sound)
    }

    /// Whether a sidechain has sounded since the editor opened. It is silent in a stopped song.
    pub fn has_had_sidechain(&self) -> bool {
        self.last_sidechain_sound.is_some()
    }

    fn push_point(&mut self, point: TracePoint, guard_db: f32, sidechain: f32) {
        let limit = |sample: f32| if sample.is_finite() { sample.clamp(-16.0, 16.0) } else { 0.0 };
        let point = TracePoint { input: limit(point.input), output: limit(point.output) };
        push_bounded(&mut self.trace, TRACE_LENGTH, point);
        self.pending.input = self.pending.input.max(point.input.abs());
        self.pending.output = self.pending.output.max(point.output.abs());
        self.pending.guard_db = self.pending.guard_db.max(guard_db);
        self.pending.sidechain = self.pending.sidechain.max(sidechain);
        self.pending_samples += 1;
        if self.pending_samples as f32 >= self.sample_rate / PEAKS_PER_SECOND {
            push_bounded(&mut self.peaks, PEAKS_LENGTH, std::mem::take(&mut self.pending));
            self.pending_samples = 0;
        }
    }

    pub fn is_running(&self) -> bool {
        self.is_within(RUNNING_TIMEOUT_SECONDS, self.last_data)
    }

    /// Whether sound is passing, or has yet to scroll out of the level history.
    pub fn has_recent_sound(&self) -> bool {
        self.is_within(f64::from(PEAKS_LENGTH as f32 / PEAKS_PER_SECOND), self.last_sound)
    }

    pub fn recently_hit(&self, limit: Limit) -> bool {
        self.is_within(LIMIT_SECONDS, self.limit_times[limit as usize])
    }

    /// A control's current value after modulation, while the engine runs.
    pub fn modulated(&self, control: Control) -> Option<f32> {
        self.modulated.get(control as usize).copied().filter(|_| self.is_running())
    }

    /// The recent (x, value) points of a source. The newest has an x of 1.
    pub fn source_history(&self, source: RouteSource) -> impl Iterator<Item = (f32, f32)> {
        let newest = self.last_data.unwrap_or_default();
        let x = move |time: f64| (1.0 - (newest - time) / SOURCE_SECONDS) as f32;
        self.sources.iter().map(move |(time, values)| (x(*time), values[source as usize]))
    }
}
