//! A host's audio buffers in either format, made safe to read and write whatever their shape.
//!
//! Samples are copied in and out, so the host's channels may be null, more or fewer than agreed,
//! or the same memory in any combination.

use crate::engine::Transport;

/// The channels that the host and the plugin have agreed on. Each count is 1 or 2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ChannelLayout {
    /// The engine hears as many channels of the sidechain.
    pub inputs: usize,
    pub outputs: usize,
}

impl Default for ChannelLayout {
    fn default() -> Self {
        ChannelLayout { inputs: 2, outputs: 2 }
    }
}

/// One call's audio, and the song's position at its first frame.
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

/// The default is a bus that the host has not given.
#[derive(Clone, Copy)]
pub(super) struct Bus<'a> {
    channels: Channels<'a>,
    frames: usize,
    /// A bit for each channel that the host calls silent. Such a channel may hold anything.
    silence_flags: u64,
}

impl Default for Bus<'_> {
    fn default() -> Self {
        Bus { channels: Channels::Single(&[]), frames: 0, silence_flags: 0 }
    }
}

/// A host's array, which is empty if its pointer is null or its count is negative.
///
/// # Safety
/// `first` is null, or points to `count` values that last for `'a`.
pub(super) unsafe fn host_array<'a, T>(first: *const T, count: impl TryInto<usize>) -> &'a [T] {
    match count.try_into() {
        // SAFETY: the caller's promise.
        Ok(count @ 1..) if !first.is_null() => unsafe { std::slice::from_raw_parts(first, count) },
        _ => &[],
    }
}

impl<'a> Bus<'a> {
    /// # Safety
    /// Each channel is null, or has `frames` samples for `'a`. An output's may be written to.
    pub unsafe fn of_f32(channels: &'a [*mut f32], frames: usize) -> Bus<'a> {
        Bus { channels: Channels::Single(channels), frames, silence_flags: 0 }
    }

    /// # Safety
    /// As for `of_f32`.
    pub unsafe fn of_f64(channels: &'a [*mut f64], frames: usize) -> Bus<'a> {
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

    /// Whether any channel has memory behind it.
    pub fn is_connected(&self) -> bool {
        match self.channels {
            Channels::Single(channels) => channels.iter().any(|channel| !channel.is_null()),
            Channels::Double(channels) => channels.iter().any(|channel| !channel.is_null()),
        }
    }

    /// Copies the first or second channel from frame `start` on. A mono bus gives its channel for
    /// both, and one that is missing, null or flagged silent gives zeros.
    pub fn read(&self, channel: usize, start: usize, to: &mut [f32]) {
        let channel = channel.min(self.channel_count().saturating_sub(1));
        let has_sound = channel < self.channel_count() && self.silence_flags >> channel & 1 == 0;
        if !has_sound || start + to.len() > self.frames {
            return to.fill(0.0);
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

    /// Fills the bus from frame `start` on with one or two channels of equal length. Mono goes to
    /// both sides, and channels after the second get zeros.
    pub fn write(&self, start: usize, sound: &[&mut [f32]]) {
        let [left, right] = [0, sound.len() - 1].map(|index| &*sound[index]);
        // The first channels are written last, in case the host has given the same memory twice.
        for channel in (0..self.channel_count()).rev() {
            self.fill(channel, start, left.len(), [left, right].get(channel).copied());
        }
    }

    pub fn clear(&self) {
        (0..self.channel_count()).for_each(|channel| self.fill(channel, 0, self.frames, None));
    }

    /// Writes zeros if there is no `sound`.
    fn fill(&self, channel: usize, start: usize, length: usize, sound: Option<&[f32]>) {
        /// # Safety
        /// `to` is null, or has `start + length` samples that nothing else refers to.
        unsafe fn fill<T: From<f32> + Copy>(
            to: *mut T,
            (start, length): (usize, usize),
            sound: Option<&[f32]>,
        ) {
            if to.is_null() {
                return;
            }
            // SAFETY: the caller's promise.
            let to = unsafe { std::slice::from_raw_parts_mut(to.add(start), length) };
            match sound {
                Some(sound) => to.iter_mut().zip(sound).for_each(|(to, from)| *to = T::from(*from)),
                None => to.fill(T::from(0.0)),
            }
        }
        if length == 0 || start + length > self.frames {
            return;
        }
        // SAFETY: the frames are within the channel, and no reference to it outlives a call here.
        unsafe {
            match self.channels {
                Channels::Single(all) => fill(all[channel], (start, length), sound),
                Channels::Double(all) => fill(all[channel], (start, length), sound),
            }
        }
    }
}
