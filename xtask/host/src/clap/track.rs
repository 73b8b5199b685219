//! Both halves of a plugin, driven from one thread.

use std::ops::Range;
use std::sync::atomic::Ordering::SeqCst;

use anyhow::{Context, Result};

use super::{Audio, Plugin};
use crate::{Setup, Song, Track};

/// The CLAP state is its JSON with the length before it.
pub fn framed(json: &[u8]) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json].concat()
}

pub struct ClapTrack {
    audio: Option<Audio>,
    plugin: Plugin,
}

impl ClapTrack {
    pub fn new(plugin: Plugin) -> ClapTrack {
        ClapTrack { audio: None, plugin }
    }

    fn audio(&mut self) -> Result<&mut Audio> {
        self.audio.as_mut().context("the plugin is not active")
    }
}

impl Track for ClapTrack {
    fn activate(&mut self, setup: Setup) -> Result<()> {
        self.deactivate()?;
        self.plugin.render_offline(setup.offline)?;
        self.audio = Some(self.plugin.activate(setup.sample_rate, setup.channels)?);
        Ok(())
    }

    fn deactivate(&mut self) -> Result<()> {
        if let Some(audio) = self.audio.take() {
            self.plugin.deactivate(audio);
        }
        Ok(())
    }

    fn reset(&mut self) -> Result<()> {
        self.audio().map(Audio::reset)
    }

    fn set_song(&mut self, song: Option<Song>) -> Result<()> {
        self.audio().map(|audio| audio.song = song)
    }

    fn set(&mut self, assignments: &str) -> Result<()> {
        self.plugin.set(assignments)
    }

    fn automate(&mut self, frame: usize, assignment: &str) -> Result<()> {
        let change = self.plugin.change(assignment)?;
        self.audio().map(|audio| audio.automate(frame, change))
    }

    fn text(&mut self, id: &str) -> Result<String> {
        self.plugin.text(id)
    }

    fn process(&mut self, sound: &mut [Vec<f32>], part: Range<usize>) -> Result<()> {
        self.audio()?.process(sound, part).map(drop)
    }

    fn latency(&mut self) -> Result<usize> {
        self.plugin.latency()
    }

    fn tail(&mut self) -> Result<Option<u32>> {
        self.audio().map(Audio::tail)
    }

    /// An active plugin asks for a restart, and announces the latency as it is activated again.
    fn announced_latency(&mut self) -> bool {
        let requests = &self.plugin.requests;
        requests.restart.swap(false, SeqCst) | requests.new_latency.swap(false, SeqCst)
    }

    fn announced_values(&mut self) -> bool {
        self.plugin.requests.new_values.swap(false, SeqCst)
    }

    fn save_state(&mut self) -> Result<Vec<u8>> {
        Ok(self.plugin.save_state()?.split_off(size_of::<u64>()))
    }

    fn load_state(&mut self, json: &[u8]) -> Result<()> {
        self.plugin.load_state(&framed(json))
    }

    fn open_editor(&mut self, parent: u32) -> Result<(u32, u32)> {
        self.plugin.open_editor(parent)
    }

    fn close_editor(&mut self) -> Result<()> {
        self.plugin.close_editor()
    }

    fn idle(&mut self) {
        self.plugin.idle();
    }
}
