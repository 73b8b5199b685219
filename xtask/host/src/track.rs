//! What a host does with a plugin, whatever its format.

use std::ops::Range;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::{Requests, Size};

/// The longest buffer that the hosts promise to pass.
pub const MAX_FRAMES: usize = 8192;

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub sample_rate: f64,
    pub channels: usize,
    /// Only the first of the channels goes in.
    pub has_mono_input: bool,
    pub offline: bool,
}

impl Setup {
    pub(crate) fn inputs(self) -> usize {
        if self.has_mono_input { 1 } else { self.channels }
    }
}

/// The transport. Its position moves on with every buffer while it plays.
#[derive(Clone, Copy, Debug)]
pub struct Song {
    pub playing: bool,
    pub bpm: f64,
    pub frame: i64,
}

impl Song {
    pub const START: Song = Song { playing: true, bpm: 120.0, frame: 0 };

    pub(crate) fn beats(self, sample_rate: f64) -> f64 {
        self.frame as f64 / sample_rate * self.bpm / 60.0
    }

    pub(crate) fn advance(&mut self, frames: usize) {
        if self.playing {
            self.frame += frames as i64;
        }
    }
}

/// A key or a channel may be any number, as in a faulty host.
#[derive(Clone, Copy, Debug)]
pub struct HostNote {
    pub frame: usize,
    pub key: i16,
    pub channel: i16,
    /// MIDI's, or 0 for the end of the note.
    pub velocity: u8,
    /// In CLAP it goes as three bytes of MIDI.
    pub is_midi: bool,
}

#[derive(Clone, Debug, Default)]
pub enum Sidechain {
    /// The host knows of one input only.
    #[default]
    Unknown,
    /// A bus that has no array of channels, and one whose channels are null. CLAP's has none.
    NoBuffers,
    NullChannels,
    /// One or two channels, at least as long as the sound.
    Sound(Vec<Vec<f32>>),
    /// VST3 can switch a bus off, and go on giving it buffers.
    SwitchedOff(Vec<Vec<f32>>),
}

/// What a track gets beside its sound. Frames count from the start of that.
#[derive(Clone, Debug, Default)]
pub struct Accompaniment {
    pub notes: Vec<HostNote>,
    pub sidechain: Sidechain,
}

impl Accompaniment {
    pub(crate) fn notes_in(&self, part: &Range<usize>) -> impl Iterator<Item = HostNote> {
        let notes = self.notes.iter().filter(|note| part.contains(&note.frame));
        notes.map(|note| HostNote { frame: note.frame - part.start, ..*note })
    }
}

/// One instance of the plugin on a host's track.
pub trait Track {
    fn requests(&self) -> &Requests;

    /// Deactivates the plugin first if need be, and starts the song from the top.
    fn activate(&mut self, setup: Setup) -> Result<()>;
    fn deactivate(&mut self) -> Result<()>;
    fn reset(&mut self) -> Result<()>;
    /// `None` is a host that has no transport.
    fn set_song(&mut self, song: Option<Song>) -> Result<()>;

    /// For each activation from now on.
    fn accompany(&mut self, accompaniment: Accompaniment);

    /// Takes each `ID=VALUE` as if typed into the host, while the plugin is not active.
    fn set(&mut self, assignments: &str) -> Result<()>;
    /// One `ID=VALUE` for a frame of the next buffer. Changes come in the order of their frames.
    fn automate(&mut self, frame: usize, assignment: &str) -> Result<()>;
    /// A MIDI control change, pitch bend or channel pressure for a frame of the next buffer.
    fn send_controller(&mut self, frame: usize, midi: [u8; 3]) -> Result<()>;
    /// A parameter's present value as the host shows it.
    fn text(&mut self, id: &str) -> Result<String>;

    /// Replaces one buffer's frames of the sound with the plugin's output.
    fn process(&mut self, sound: &mut [Vec<f32>], part: Range<usize>) -> Result<()>;

    /// Plays a whole sound in buffers of these sizes, over and over.
    fn play(&mut self, sound: &[Vec<f32>], sizes: &[usize]) -> Result<Vec<Vec<f32>>> {
        in_buffers(sound, sizes, |sound, part| self.process(sound, part))
    }

    /// Leaves an active stereo plugin to an audio thread, which plays a tone and automation.
    fn start_playing(&mut self) -> Result<()>;
    fn stop_playing(&mut self) -> Result<()>;

    fn latency(&mut self) -> Result<usize>;
    /// In samples; `None` if it never ends.
    fn tail(&mut self) -> Result<Option<u32>>;

    /// Whether the plugin has announced a new latency since this was last asked. An active CLAP
    /// plugin does so by asking for a restart.
    fn announced_latency(&mut self) -> bool {
        self.settle();
        let requests = self.requests();
        requests.restart.swap(false, SeqCst) | requests.new_latency.swap(false, SeqCst)
    }

    /// Whether it has asked for its parameters to be read again since this was last asked.
    fn announced_values(&mut self) -> bool {
        self.requests().new_values.swap(false, SeqCst)
    }

    /// Whether it has marked the song as changed since this was last asked.
    fn marked_song(&mut self) -> bool {
        self.settle();
        self.requests().song_has_changed.swap(false, SeqCst)
    }

    /// The state's JSON, without the framing of the format.
    fn save_state(&mut self) -> Result<Vec<u8>>;
    fn load_state(&mut self, json: &[u8]) -> Result<()>;

    /// Embeds the editor in a window of X11 or Windows, which must outlive it. From then on,
    /// `Requests::window_size` says how large that window is to be.
    fn open_editor(&mut self, parent: usize, scale: Option<f64>) -> Result<()>;
    /// As when the user drags the frame of the host's window.
    fn resize_editor(&mut self, size: Size) -> Result<()>;
    fn close_editor(&mut self) -> Result<()>;
    /// Does what the plugin has left for the main thread.
    fn idle(&mut self);

    /// Idles for long enough that any timer of the plugin's has fallen due.
    fn settle(&mut self) {
        let end = Instant::now() + Duration::from_millis(150);
        while Instant::now() < end {
            std::thread::sleep(Duration::from_millis(10));
            self.idle();
        }
        self.idle();
    }
}

pub(crate) fn in_buffers<T>(
    sound: &[Vec<f32>],
    sizes: &[usize],
    mut process: impl FnMut(&mut [Vec<f32>], Range<usize>) -> Result<T>,
) -> Result<Vec<Vec<f32>>> {
    let (mut output, mut start) = (sound.to_vec(), 0);
    for size in sizes.iter().cycle() {
        if start == sound[0].len() {
            break;
        }
        let end = sound[0].len().min(start + size);
        process(&mut output, start..end)?;
        start = end;
    }
    Ok(output)
}
