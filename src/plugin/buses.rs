//! A host's CLAP or VST3 audio buffers, wrapped so that any shape is safe to read and write.
//!
//! Samples are copied in and out, so the host's channels may be null, may alias each other, and may
//! be more or fewer than agreed.

use std::slice;

use crate::engine::Transport;

/// The channel counts that the host and the plugin have agreed on. Each is 1 or 2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ChannelLayout {
    /// The main input's channel count. The engine gets as many channels of the sidechain.
    pub inputs: usize,
    pub outputs: usize,
}

impl Default for ChannelLayout {
    fn default() -> Self {
        ChannelLayout { inputs: 2, outputs: 2 }
    }
}

/// The audio of one process call, and the transport state at its first frame.
pub(super) struct HostBuffer<'a> {
    pub frames: usize,
    pub input: Bus<'a>,
    pub sidechain: Bus<'a>,
    pub output: Bus<'a>,
    pub transport: Transport,
}

#[derive(Clone, Copy)]
enum Channels<'a> {
    Single(&'a [*mut f32]),
    /// The plugin does not offer 64-bit samples, but a host may send them regardless.
    Double(&'a [*mut f64]),
}

/// The channel pointers of one input or output. The default stands for a missing bus.
#[derive(Clone, Copy)]
pub(super) struct Bus<'a> {
    channels: Channels<'a>,
    frames: usize,
    /// One bit for each channel that the host has flagged as silent. Its samples may be garbage.
    silence_flags: u64,
}

impl Default for Bus<'_> {
    fn default() -> Self {
        Bus { channels: Channels::Single(&[]), frames: 0, silence_flags: 0 }
    }
}

/// Borrows a C array as a slice, which is empty if the pointer is null or the count is negative.
///
/// # Safety
/// `first` is null, or points to `count` values that are valid for `'a`.
pub(super) unsafe fn host_array<'a, T>(first: *const T, count: impl TryInto<usize>) -> &'a [T] {
    match count.try_into() {
        // SAFETY: guaranteed by the caller.
        Ok(count @ 1..) if !first.is_null() => unsafe { slice::from_raw_parts(first, count) },
        _ => &[],
    }
}

impl<'a> Bus<'a> {
    /// # Safety
    /// Each channel is null, or has `frames` samples that are valid for `'a`, and writable if the
    /// bus is an output.
    pub unsafe fn from_f32(channels: &'a [*mut f32], frames: usize) -> Bus<'a> {
        Bus { channels: Channels::Single(channels), frames, silence_flags: 0 }
    }

    /// # Safety
    /// The requirements are those of `from_f32`.
    pub unsafe fn from_f64(channels: &'a [*mut f64], frames: usize) -> Bus<'a> {
        Bus { channels: Channels::Double(channels), frames, silence_flags: 0 }
    }

    pub fn with_silence_flags(self, silence_flags: u64) -> Bus<'a> {
        Bus { silence_flags, ..self }
    }

    fn channel_count(&self) -> usize {
        match self.channels {
            Channels::Single(channels) => channels.len(),
            Channels::Double(channels) => channels.len(),
        }
    }

    /// Whether any channel pointer is non-null.
    pub fn is_connected(&self) -> bool {
        match self.channels {
            Channels::Single(channels) => channels.iter().any(|channel| !channel.is_null()),
            Channels::Double(channels) => channels.iter().any(|channel| !channel.is_null()),
        }
    }

    /// Copies channel 0 or 1 into `to`, starting at frame `start`. A mono bus supplies both
    /// channels. A channel that is missing, null or flagged silent reads as zeros.
    pub fn read(&self, channel: usize, start: usize, to: &mut [f32]) {
        let channel = channel.min(self.channel_count().saturating_sub(1));
        let has_sound = channel < self.channel_count() && self.silence_flags >> channel & 1 == 0;
        if !has_sound || start + to.len() > self.frames {
            to.fill(0.0);
            return;
        }
        // SAFETY: the channel is not null, the frames are within it, and `to` is our own memory.
        unsafe {
            match self.channels {
                Channels::Single(all) if !all[channel].is_null() => {
                    to.copy_from_slice(host_array(all[channel].add(start), to.len()));
                }
                Channels::Double(all) if !all[channel].is_null() => {
                    let from = host_array(all[channel].add(start), to.len());
                    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from as f32);
                }
                _ => to.fill(0.0),
            }
        }
    }

    /// Writes one or two channels of equal length, starting at frame `start`. Mono goes to both
    /// sides, and any channel after the second is zeroed.
    pub fn write(&self, start: usize, samples: &[&mut [f32]]) {
        let [left, right] = [0, samples.len() - 1].map(|index| &*samples[index]);
        // Write the first channels last, in case the host's channels alias.
        for channel in (0..self.channel_count()).rev() {
            self.fill(channel, start, left.len(), [left, right].get(channel).copied());
        }
    }

    pub fn clear(&self) {
        for channel in 0..self.channel_count() {
            self.fill(channel, 0, self.frames, None);
        }
    }

    /// Copies `samples` into `length` frames of a channel, or writes zeros if it is `None`.
    fn fill(&self, channel: usize, start: usize, length: usize, samples: Option<&[f32]>) {
        fn convert<T: From<f32> + Copy>(to: &mut [T], samples: Option<&[f32]>) {
            match samples {
                Some(samples) => {
                    to.iter_mut().zip(samples).for_each(|(to, from)| *to = T::from(*from))
                }
                None => to.fill(T::from(0.0)),
            }
        }
        if length == 0 || start + length > self.frames {
            return;
        }
        // SAFETY: the channel is not null, the frames are within it, and nothing else borrows it.
        unsafe {
            match self.channels {
                Channels::Single(all) if !all[channel].is_null() => {
                    convert(slice::from_raw_parts_mut(all[channel].add(start), length), samples);
                }
                Channels::Double(all) if !all[channel].is_null() => {
                    convert(slice::from_raw_parts_mut(all[channel].add(start), length), samples);
                }
                _ => {}
            }
        }
    }
}
