//! One instance of a plugin.

use std::io::Cursor;
use std::mem::{take, zeroed};
use std::ops::Range;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::SeqCst;

use anyhow::{Context, Result, ensure};
use vst3::Steinberg::Vst::ProcessContext_::StatesAndFlags_ as Flags;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper};

use super::changes::{Change, Changes};
use super::check;
use super::objects::{Frame, Handler, Stream, lend};
use crate::{MAX_FRAMES, Setup, Song, Track, param_number};

pub struct Vst3Track {
    editor: Option<(ComPtr<IPlugView>, ComWrapper<Frame>)>,
    component: ComPtr<IComponent>,
    controller: ComPtr<IEditController>,
    processor: ComPtr<IAudioProcessor>,
    handler: ComWrapper<Handler>,
    /// There while the plugin is active.
    setup: Option<Setup>,
    song: Option<Song>,
    changes: Vec<ComWrapper<Change>>,
}

impl Vst3Track {
    pub(super) fn new(component: ComPtr<IComponent>) -> Result<Vst3Track> {
        let handler = ComWrapper::new(Handler::default());
        check(unsafe { component.initialize(null_mut()) })?;
        let controller = component.cast::<IEditController>().context("no controller")?;
        check(unsafe { controller.setComponentHandler(lend(&handler)) })?;
        Ok(Vst3Track {
            editor: None,
            processor: component.cast().context("no processor")?,
            component,
            controller,
            handler,
            setup: None,
            song: None,
            changes: Vec::new(),
        })
    }

    /// Stops processing and moves a parameter up and down from another thread.
    pub fn wiggle(&self, id: &str, times: usize) {
        let (param, controller) = (param_number(id), &self.controller);
        unsafe { self.processor.setProcessing(0) };
        let set = |step: usize| unsafe { controller.setParamNormalized(param, (step % 2) as f64) };
        std::thread::scope(|scope| drop(scope.spawn(|| (0..times).map(set).max())));
    }

    fn change(&self, frame: usize, assignment: &str) -> Result<Change> {
        let (id, text) = assignment.split_once('=').context("not ID=VALUE")?;
        let mut typed: Vec<u16> = text.encode_utf16().chain([0]).collect();
        let (param, typed, mut value) = (param_number(id), typed.as_mut_ptr(), 0.0);
        check(unsafe { self.controller.getParamValueByString(param, typed, &mut value) })?;
        Ok(Change { param, frame: frame as i32, value })
    }

    fn take_restart_flag(&self, flag: i32) -> bool {
        self.handler.restart_flags.fetch_and(!flag, SeqCst) & flag != 0
    }
}

impl Track for Vst3Track {
    fn activate(&mut self, setup: Setup) -> Result<()> {
        self.deactivate()?;
        let mut speakers = [SpeakerArr::kMono, SpeakerArr::kStereo][setup.channels - 1];
        unsafe {
            check(self.processor.setBusArrangements(&raw mut speakers, 1, &raw mut speakers, 1))?;
            check(self.processor.setupProcessing(&mut ProcessSetup {
                processMode: mode(setup),
                maxSamplesPerBlock: MAX_FRAMES as i32,
                sampleRate: setup.sample_rate,
                ..zeroed()
            }))?;
            check(self.component.setActive(1))?;
            (self.setup, self.song) = (Some(setup), Some(Song::START));
            check(self.processor.setProcessing(1))
        }
    }

    fn deactivate(&mut self) -> Result<()> {
        if self.setup.take().is_some() {
            check(unsafe { self.processor.setProcessing(0) })?;
            check(unsafe { self.component.setActive(0) })?;
        }
        Ok(())
    }

    fn reset(&mut self) -> Result<()> {
        unsafe {
            check(self.processor.setProcessing(0)).and(check(self.processor.setProcessing(1)))
        }
    }

    fn set_song(&mut self, song: Option<Song>) -> Result<()> {
        self.song = song;
        Ok(())
    }

    fn set(&mut self, assignments: &str) -> Result<()> {
        ensure!(self.setup.is_none(), "the plugin is active");
        for assignment in assignments.split_whitespace() {
            let Change { param, value, .. } = self.change(0, assignment)?;
            check(unsafe { self.controller.setParamNormalized(param, value) })?;
        }
        Ok(())
    }

    fn automate(&mut self, frame: usize, assignment: &str) -> Result<()> {
        self.changes.push(ComWrapper::new(self.change(frame, assignment)?));
        Ok(())
    }

    fn text(&mut self, id: &str) -> Result<String> {
        let (param, mut text) = (param_number(id), [0; 128]);
        let string = |text: &[u16]| String::from_utf16_lossy(text).replace('\0', "");
        unsafe {
            let value = self.controller.getParamNormalized(param);
            check(self.controller.getParamStringByValue(param, value, &mut text))?;
            let mut info: ParameterInfo = zeroed();
            for index in 0..self.controller.getParameterCount() {
                check(self.controller.getParameterInfo(index, &mut info))?;
                if info.id == param {
                    break;
                }
            }
            Ok(string(&text) + &string(&info.units))
        }
    }

    fn process(&mut self, sound: &mut [Vec<f32>], part: Range<usize>) -> Result<()> {
        let setup = self.setup.context("the plugin is not active")?;
        ensure!(sound.len() == setup.channels && part.len() <= MAX_FRAMES);
        let mut channels: Vec<_> =
            sound.iter_mut().map(|channel| channel[part.clone()].as_mut_ptr()).collect();
        let changes = ComWrapper::new(Changes(take(&mut self.changes)));
        let mut context = self.song.map(|song| transport(song, setup.sample_rate));
        unsafe {
            let mut bus = AudioBusBuffers { numChannels: channels.len() as i32, ..zeroed() };
            bus.__field0.channelBuffers32 = channels.as_mut_ptr();
            check(self.processor.process(&mut ProcessData {
                processMode: mode(setup),
                numSamples: part.len() as i32,
                numInputs: 1,
                numOutputs: 1,
                inputs: &raw mut bus,
                outputs: &raw mut bus,
                inputParameterChanges: lend(&changes),
                processContext: context.as_mut().map_or(null_mut(), std::ptr::from_mut),
                ..zeroed()
            }))?;
        }
        if let Some(song) = &mut self.song {
            song.advance(part.len());
        }
        Ok(())
    }

    fn latency(&mut self) -> Result<usize> {
        Ok(unsafe { self.processor.getLatencySamples() } as usize)
    }

    fn tail(&mut self) -> Result<Option<u32>> {
        Ok(Some(unsafe { self.processor.getTailSamples() }).filter(|&tail| tail != kInfiniteTail))
    }

    fn announced_latency(&mut self) -> bool {
        self.take_restart_flag(RestartFlags_::kLatencyChanged)
    }

    fn announced_values(&mut self) -> bool {
        self.take_restart_flag(RestartFlags_::kParamValuesChanged)
    }

    fn save_state(&mut self) -> Result<Vec<u8>> {
        let stream = ComWrapper::new(Stream(Default::default()));
        check(unsafe { self.component.getState(lend(&stream)) })?;
        Ok(stream.0.take().into_inner())
    }

    fn load_state(&mut self, json: &[u8]) -> Result<()> {
        let stream = ComWrapper::new(Stream(Cursor::new(json.to_vec()).into()));
        check(unsafe { self.component.setState(lend(&stream)) })
    }

    fn open_editor(&mut self, parent: u32) -> Result<(u32, u32)> {
        let frame = ComWrapper::new(Frame::default());
        unsafe {
            let view = self.controller.createView(ViewType::kEditor);
            let view = ComPtr::from_raw(view).context("no editor")?;
            let mut size: ViewRect = zeroed();
            check(view.setFrame(lend(&frame)))?;
            check(view.getSize(&mut size))?;
            check(view.attached(parent as usize as *mut _, kPlatformTypeX11EmbedWindowID))?;
            self.editor = Some((view, frame));
            Ok(((size.right - size.left) as u32, (size.bottom - size.top) as u32))
        }
    }

    fn close_editor(&mut self) -> Result<()> {
        let Some((view, _frame)) = self.editor.take() else { return Ok(()) };
        unsafe { check(view.removed()).and(check(view.setFrame(null_mut()))) }
    }

    fn idle(&mut self) {
        if let Some((_, frame)) = &self.editor {
            frame.poll();
        }
    }
}

/// Leaves an open editor attached, as a careless host would.
impl Drop for Vst3Track {
    fn drop(&mut self) {
        let _ = self.deactivate();
        unsafe { self.component.terminate() };
    }
}

fn mode(setup: Setup) -> int32 {
    (if setup.offline { ProcessModes_::kOffline } else { ProcessModes_::kRealtime }) as int32
}

fn transport(song: Song, sample_rate: f64) -> ProcessContext {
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
