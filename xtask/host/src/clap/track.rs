//! Both halves of a plugin.

use std::ops::Range;

use anyhow::{Context, Result};

use super::{Audio, Change, Plugin};
use crate::player::Player;
use crate::{Accompaniment, Requests, Setup, Sidechain, Size, Song, Track};

/// The CLAP state is its JSON with the length before it.
pub fn framed(json: &[u8]) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json].concat()
}

pub struct ClapTrack {
    /// One or the other is there while the plugin is active.
    audio: Option<Audio>,
    player: Option<Player<Audio>>,
    pub plugin: Plugin,
    accompaniment: Accompaniment,
}

impl ClapTrack {
    pub fn new(plugin: Plugin) -> ClapTrack {
        ClapTrack { audio: None, player: None, plugin, accompaniment: Accompaniment::default() }
    }

    fn audio(&mut self) -> Result<&mut Audio> {
        self.audio.as_mut().context("the plugin is not active")
    }
}

/// Leaves an open editor as it is, as a careless host would.
impl Drop for ClapTrack {
    fn drop(&mut self) {
        let _ = self.deactivate();
    }
}

impl Track for ClapTrack {
    fn requests(&self) -> &Requests {
        &self.plugin.requests
    }

    fn start_playing(&mut self) -> Result<()> {
        let audio = self.audio.take().context("the plugin is not active")?;
        self.player = Some(Player::start(audio, |audio, sound, (param, value)| {
            audio.automate(0, Change { param, value });
            audio.process(sound, 0..sound[0].len()).map(drop)
        }));
        Ok(())
    }

    fn stop_playing(&mut self) -> Result<()> {
        if let Some(player) = self.player.take() {
            self.audio = Some(player.stop()?);
        }
        Ok(())
    }

    fn activate(&mut self, setup: Setup) -> Result<()> {
        self.deactivate()?;
        self.plugin.render_offline(setup.offline)?;
        let layout = [setup.inputs(), setup.channels];
        let audio = self.audio.insert(self.plugin.activate_with(setup.sample_rate, layout)?);
        audio.sidechain = match &self.accompaniment.sidechain {
            Sidechain::Unknown => None,
            Sidechain::Sound(channels) => Some(channels.clone()),
            _ => Some(Vec::new()),
        };
        Ok(())
    }

    fn deactivate(&mut self) -> Result<()> {
        self.stop_playing()?;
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

    fn accompany(&mut self, accompaniment: Accompaniment) {
        self.accompaniment = accompaniment;
    }

    fn set(&mut self, assignments: &str) -> Result<()> {
        self.plugin.set(assignments)
    }

    fn automate(&mut self, frame: usize, assignment: &str) -> Result<()> {
        let change = self.plugin.change(assignment)?;
        self.audio().map(|audio| audio.automate(frame, change))
    }

    fn send_controller(&mut self, frame: usize, midi: [u8; 3]) -> Result<()> {
        self.audio().map(|audio| audio.midi(frame, midi))
    }

    fn text(&mut self, id: &str) -> Result<String> {
        self.plugin.text(id)
    }

    fn process(&mut self, sound: &mut [Vec<f32>], part: Range<usize>) -> Result<()> {
        let audio = self.audio.as_mut().context("the plugin is not active")?;
        self.accompaniment.notes_in(&part).for_each(|note| audio.note(note));
        audio.sort_events();
        audio.process(sound, part).map(drop)
    }

    fn latency(&mut self) -> Result<usize> {
        self.plugin.latency()
    }

    fn tail(&mut self) -> Result<Option<u32>> {
        self.audio().map(Audio::tail)
    }

    fn save_state(&mut self) -> Result<Vec<u8>> {
        Ok(self.plugin.save_state()?.split_off(size_of::<u64>()))
    }

    fn load_state(&mut self, json: &[u8]) -> Result<()> {
        self.plugin.load_state(&framed(json))
    }

    fn open_editor(&mut self, parent: usize, scale: Option<f64>) -> Result<()> {
        self.plugin.open_editor(parent, scale)
    }

    fn resize_editor(&mut self, size: Size) -> Result<()> {
        self.plugin.resize_editor(size)
    }

    fn close_editor(&mut self) -> Result<()> {
        self.plugin.close_editor()
    }

    fn idle(&mut self) {
        self.plugin.idle();
    }
}
