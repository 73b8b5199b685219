//! The audio thread's half of an active plugin.

use std::mem::{take, zeroed};
use std::ops::Range;
use std::ptr::null_mut;
use std::sync::{Arc, Mutex};

use anyhow::{Result, ensure};
use vst3::Steinberg::Vst::ProcessContext_::StatesAndFlags_ as Flags;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper};

use super::changes::{Change, Changes};
use super::check;
use super::notes::{Notes, note_event};
use super::objects::lend;
use crate::requests::as_audio_thread;
use crate::{Accompaniment, MAX_FRAMES, Setup, Sidechain, Song};

pub(super) struct Audio {
    pub processor: ComPtr<IAudioProcessor>,
    pub setup: Setup,
    pub song: Option<Song>,
    pub accompaniment: Accompaniment,
    /// For the next buffer: automation, and the editor's edits on their way back.
    pub changes: Arc<Mutex<Vec<Change>>>,
}

impl Audio {
    pub fn process(&mut self, sound: &mut [Vec<f32>], part: Range<usize>) -> Result<()> {
        let setup = self.setup;
        ensure!(sound.len() == setup.channels && part.len() <= MAX_FRAMES);
        let mut channels: Vec<_> =
            sound.iter_mut().map(|channel| channel[part.clone()].as_mut_ptr()).collect();
        let changes = take(&mut *self.changes.lock().unwrap());
        let changes = ComWrapper::new(Changes(changes.into_iter().map(ComWrapper::new).collect()));
        let notes = self.accompaniment.notes_in(&part).map(|note| note_event(note, -1));
        let notes = ComWrapper::new(Notes(notes.collect()));
        let mut side: Vec<_> = match &mut self.accompaniment.sidechain {
            Sidechain::Sound(channels) | Sidechain::SwitchedOff(channels) => {
                channels.iter_mut().map(|channel| channel[part.clone()].as_mut_ptr()).collect()
            }
            _ => vec![null_mut(); setup.inputs()],
        };
        let mut context = self.song.map(|song| transport(song, setup.sample_rate));
        check(as_audio_thread(|| unsafe {
            let mut output = AudioBusBuffers { numChannels: channels.len() as i32, ..zeroed() };
            output.__field0.channelBuffers32 = channels.as_mut_ptr();
            let input = AudioBusBuffers { numChannels: setup.inputs() as i32, ..output };
            let mut inputs =
                vec![input, AudioBusBuffers { numChannels: side.len() as i32, ..zeroed() }];
            match self.accompaniment.sidechain {
                Sidechain::Unknown => inputs = vec![input],
                Sidechain::NoBuffers => {}
                _ => inputs[1].__field0.channelBuffers32 = side.as_mut_ptr(),
            }
            self.processor.process(&mut ProcessData {
                processMode: mode(setup),
                numSamples: part.len() as i32,
                numInputs: inputs.len() as i32,
                numOutputs: 1,
                inputs: inputs.as_mut_ptr(),
                inputEvents: lend(&notes),
                outputs: &raw mut output,
                inputParameterChanges: lend(&changes),
                processContext: context.as_mut().map_or(null_mut(), std::ptr::from_mut),
                ..zeroed()
            })
        }))?;
        if let Some(song) = &mut self.song {
            song.advance(part.len());
        }
        Ok(())
    }
}

pub(super) fn mode(setup: Setup) -> int32 {
    (if setup.offline { ProcessModes_::kOffline } else { ProcessModes_::kRealtime }) as int32
}

pub(super) fn transport(song: Song, sample_rate: f64) -> ProcessContext {
    let playing = if song.playing { Flags::kPlaying } else { 0 };
    ProcessContext {
        state: (playing | Flags::kTempoValid | Flags::kProjectTimeMusicValid) as _,
        sampleRate: sample_rate,
        projectTimeSamples: song.frame,
        projectTimeMusic: song.beats(sample_rate),
        tempo: song.bpm,
        ..unsafe { zeroed() }
    }
}
