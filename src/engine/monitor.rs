//! Lock-free meters and queues, written by the audio thread and read by the editor.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU32, AtomicU64, AtomicUsize};

use atomic_float::AtomicF32;
use crossbeam::queue::ArrayQueue;

use super::budget::Limits;
use super::controls::{Control, RouteSource};
use super::frames::Frame;
use super::notes::KeySet;
use super::time::Transport;
use crate::codec::MAX_BANDS;

/// One sample of the delay-matched input and of the output, each as the mean of its channels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TracePoint {
    pub input: f32,
    pub output: f32,
}

/// One byte of the first stream, as the decoder received it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WireByte {
    pub value: u8,
    /// The bits that differ from what the encoder sent.
    pub damage: u8,
    pub header: bool,
}

/// The engine writes here only if its `Context` has a monitor. A full queue drops new entries.
pub struct Monitor {
    pub trace: ArrayQueue<TracePoint>,
    pub wire: ArrayQueue<WireByte>,
    /// The peak magnitudes of left and right. The reader resets them to 0.
    pub input_peak: [AtomicF32; 2],
    pub output_peak: [AtomicF32; 2],
    pub sidechain_peak: [AtomicF32; 2],
    /// The guard's lowest linear gain. The reader resets it to 1.
    pub guard_gain: AtomicF32,
    /// The linear gain that Auto Gain applies.
    pub auto_gain: AtomicF32,
    pub bpm: AtomicF32,
    /// The encoder's and the decoder's current index into the step table.
    pub encoder_step: AtomicUsize,
    pub decoder_step: AtomicUsize,
    /// The bits that each band got in a transform encoder's last frame.
    pub band_bits: [AtomicU16; MAX_BANDS],
    /// Each control's plain value after modulation; see `live_value`.
    live: [AtomicF32; Control::COUNT],
    /// The value of each of `RouteSource::ALL`.
    pub sources: [AtomicF32; RouteSource::ALL.len()],
    /// The step that each sequence is playing.
    pub sequence_steps: [AtomicUsize; 2],
    /// 128-bit key sets in two halves: the keys that are heard, and those pressed since `take_keys`.
    held_keys: [AtomicU64; 2],
    pressed_keys: [AtomicU64; 2],
    /// The read position in the loaded part of the file, from 0 to 1.
    pub file_cursor: AtomicF32,
    /// A file or a frozen slice would be muted, because the transport is stopped.
    pub drones_are_muted: AtomicBool,
    limits: AtomicU32,
    /// The plugin sets these last three fields, even while the editor is closed.
    pub sample_rate: AtomicF32,
    pub channels: AtomicU32,
    /// The engine panicked, and the dry signal is passing.
    pub fault: AtomicBool,
}

impl Monitor {
    /// The current value of a control, while a route leads to it.
    pub fn live_value(&self, control: Control) -> &AtomicF32 {
        &self.live[control as usize]
    }

    /// The CPU limits that have changed the sound since the last call.
    pub fn take_limits(&self) -> Limits {
        Limits(self.limits.swap(0, Relaxed))
    }

    /// The held keys that are being heard, and any that were pressed since the last call.
    pub fn take_keys(&self) -> KeySet {
        let half =
            |at: usize| self.held_keys[at].load(Relaxed) | self.pressed_keys[at].swap(0, Relaxed);
        KeySet(u128::from(half(1)) << 64 | u128::from(half(0)))
    }

    pub(super) fn set_held_keys(&self, KeySet(keys): KeySet) {
        self.held_keys[0].store(keys as u64, Relaxed);
        self.held_keys[1].store((keys >> 64) as u64, Relaxed);
    }

    pub(super) fn record_key_press(&self, key: u8) {
        self.pressed_keys[usize::from(key / 64 % 2)].fetch_or(1 << (key % 64), Relaxed);
    }

    /// Updates the sidechain's peak meters. A mono sidechain feeds both.
    pub(super) fn record_sidechain(&self, channels: &[&[f32]]) {
        for (peak, channel) in self.sidechain_peak.iter().zip(channels.iter().cycle()) {
            let magnitudes = channel.iter().map(|x| x.abs()).filter(|x| x.is_finite());
            peak.fetch_max(magnitudes.fold(0.0, f32::max), Relaxed);
        }
    }

    pub(super) fn add_limits(&self, limits: Limits) {
        self.limits.fetch_or(limits.0, Relaxed);
    }

    pub(super) fn record(&self, input: &[Frame], output: &[Frame]) {
        for (peaks, frames) in [(&self.input_peak, input), (&self.output_peak, output)] {
            for (channel, peak) in peaks.iter().enumerate() {
                let highest = frames.iter().map(|frame| frame[channel].abs()).fold(0.0, f32::max);
                peak.fetch_max(highest, Relaxed);
            }
        }
        let mean = |[left, right]: &Frame| 0.5 * (left + right);
        for (input, output) in input.iter().zip(output) {
            if self.trace.push(TracePoint { input: mean(input), output: mean(output) }).is_err() {
                break;
            }
        }
    }
}

impl Default for Monitor {
    fn default() -> Self {
        Self {
            // A third of a second at 48 kHz, which lasts for several of the editor's repaints.
            trace: ArrayQueue::new(16 * 1024),
            wire: ArrayQueue::new(8 * 1024),
            input_peak: Default::default(),
            output_peak: Default::default(),
            sidechain_peak: Default::default(),
            guard_gain: AtomicF32::new(1.0),
            auto_gain: AtomicF32::new(1.0),
            bpm: AtomicF32::new(Transport::DEFAULT_BPM as f32),
            encoder_step: AtomicUsize::new(0),
            decoder_step: AtomicUsize::new(0),
            band_bits: [const { AtomicU16::new(0) }; MAX_BANDS],
            live: Control::ALL.map(|control| AtomicF32::new(control.default_value())),
            sources: Default::default(),
            sequence_steps: Default::default(),
            held_keys: Default::default(),
            pressed_keys: Default::default(),
            file_cursor: AtomicF32::new(0.0),
            drones_are_muted: AtomicBool::new(false),
            limits: AtomicU32::new(0),
            sample_rate: AtomicF32::new(48000.0),
            channels: AtomicU32::new(2),
            fault: AtomicBool::new(false),
        }
    }
}
