//! One instance of a plugin.

use std::io::Cursor;
use std::mem::zeroed;
use std::ops::Range;
use std::ptr::null_mut;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper};

use super::audio::{Audio, mode};
use super::changes::Change;
use super::check;
use super::juce_frame;
use super::objects::{Application, Frame, Handler, Stream, lend, rectangle, size_of};
use super::run_loop::RunLoop;
use crate::player::Player;
use crate::requests::Referee;
use crate::{
    Accompaniment, MAX_FRAMES, Requests, Setup, Sidechain, Size, Song, Track, messages,
    param_number,
};

const PLATFORM: FIDString =
    if cfg!(windows) { kPlatformTypeHWND } else { kPlatformTypeX11EmbedWindowID };

pub struct Vst3Track {
    editor: Option<(ComPtr<IPlugView>, ComWrapper<Frame>)>,
    /// One or the other is there while the plugin is active.
    audio: Option<Audio>,
    player: Option<Player<Audio>>,
    accompaniment: Accompaniment,
    component: ComPtr<IComponent>,
    controller: ComPtr<IEditController>,
    processor: ComPtr<IAudioProcessor>,
    handler: ComWrapper<Handler>,
    application: ComWrapper<Application>,
    referee: Referee,
}

impl Vst3Track {
    /// Without a `host_name` the plugin gets no context, so a Linux host has a run loop only for
    /// an open editor.
    pub(super) fn new(
        component: ComPtr<IComponent>,
        host_name: Option<&'static str>,
    ) -> Result<Vst3Track> {
        let requests = Arc::<Requests>::default();
        let application = ComWrapper::new(Application {
            name: host_name.unwrap_or_default(),
            run_loop: RunLoop::new(requests.clone()),
        });
        let context = if host_name.is_some() { lend(&application) } else { null_mut() };
        check(unsafe { component.initialize(context) })?;
        let controller = component.cast::<IEditController>().context("no controller")?;
        let automatable = parameters(&controller).filter_map(|info| {
            (info.flags & ParameterInfo_::ParameterFlags_::kCanAutomate != 0).then_some(info.id)
        });
        let handler = ComWrapper::new(Handler {
            requests: requests.clone(),
            automatable: automatable.collect(),
            changes: Arc::default(),
        });
        check(unsafe { controller.setComponentHandler(lend(&handler)) })?;
        Ok(Vst3Track {
            editor: None,
            audio: None,
            player: None,
            accompaniment: Accompaniment::default(),
            processor: component.cast().context("no processor")?,
            component,
            controller,
            handler,
            application,
            referee: Referee(requests),
        })
    }

    /// As a host's generic view does while audio runs: the controller hears of it at once, and
    /// the processor with the next buffer.
    pub fn set_in_generic_view(&mut self, assignment: &str) -> Result<()> {
        let Change { param, value, .. } = self.change(0, assignment)?;
        check(unsafe { self.controller.setParamNormalized(param, value) })?;
        self.automate(0, assignment)
    }

    /// Whether the plugin has anything to say of the parameter at this index.
    pub fn has_parameter(&self, index: i32) -> bool {
        unsafe { self.controller.getParameterInfo(index, &mut zeroed()) == kResultOk }
    }

    /// The numbers of the parameters that a generic view shows as lists.
    pub fn lists(&self) -> Vec<u32> {
        let is_list =
            |info: &ParameterInfo| info.flags & ParameterInfo_::ParameterFlags_::kIsList != 0;
        parameters(&self.controller).filter(is_list).map(|info| info.id).collect()
    }

    /// For each audio input: whether it is a main one, and whether it asks to be on by default.
    pub fn inputs(&self) -> Vec<(bool, bool)> {
        let (audio, input) = (MediaTypes_::kAudio as _, BusDirections_::kInput as _);
        let describe = |bus| unsafe {
            let mut info: BusInfo = zeroed();
            self.component.getBusInfo(audio, input, bus, &mut info);
            (info.busType == BusTypes_::kMain as int32, info.flags != 0)
        };
        (0..unsafe { self.component.getBusCount(audio, input) }).map(describe).collect()
    }

    /// Stops processing and moves a parameter up and down from another thread.
    pub fn wiggle(&self, id: &str, times: usize) {
        let (param, controller) = (param_number(id), &self.controller);
        unsafe { self.processor.setProcessing(0) };
        let set = |step: usize| unsafe { controller.setParamNormalized(param, (step % 2) as f64) };
        std::thread::scope(|scope| drop(scope.spawn(|| (0..times).map(set).max())));
    }

    /// The view that `open_editor` has attached, for a test's own calls.
    pub fn open_view(&self) -> Option<ComPtr<IPlugView>> {
        self.editor.as_ref().map(|(view, _)| view.clone())
    }

    /// A view that this host does nothing with, for a test's own calls.
    pub fn new_view(&self) -> Option<ComPtr<IPlugView>> {
        unsafe { ComPtr::from_raw(self.controller.createView(ViewType::kEditor)) }
    }

    fn change(&self, frame: usize, assignment: &str) -> Result<Change> {
        let (id, text) = assignment.split_once('=').context("not ID=VALUE")?;
        let mut typed: Vec<u16> = text.encode_utf16().chain([0]).collect();
        let (param, typed, mut value) = (param_number(id), typed.as_mut_ptr(), 0.0);
        check(unsafe { self.controller.getParamValueByString(param, typed, &mut value) })?;
        Ok(Change { param, frame: frame as i32, value })
    }

    fn audio(&mut self) -> Result<&mut Audio> {
        self.audio.as_mut().context("the plugin is not active, or plays by itself")
    }
}

pub(super) fn parameters(
    controller: &ComPtr<IEditController>,
) -> impl Iterator<Item = ParameterInfo> {
    (0..unsafe { controller.getParameterCount() }).map(|index| unsafe {
        let mut info = zeroed();
        controller.getParameterInfo(index, &mut info);
        info
    })
}

impl Track for Vst3Track {
    fn requests(&self) -> &Requests {
        &self.referee.0
    }

    fn activate(&mut self, setup: Setup) -> Result<()> {
        self.deactivate()?;
        let speakers = |count: usize| [SpeakerArr::kMono, SpeakerArr::kStereo][count - 1];
        let (mut inputs, mut output) = (vec![speakers(setup.inputs())], speakers(setup.channels));
        let sidechain = &self.accompaniment.sidechain;
        match sidechain {
            Sidechain::Unknown => {}
            Sidechain::Sound(side) | Sidechain::SwitchedOff(side) => {
                inputs.push(speakers(side.len()))
            }
            Sidechain::NoBuffers | Sidechain::NullChannels => inputs.push(inputs[0]),
        }
        let (audio, input) = (MediaTypes_::kAudio as _, BusDirections_::kInput as _);
        unsafe {
            let (wishes, count) = (inputs.as_mut_ptr(), inputs.len() as int32);
            check(self.processor.setBusArrangements(wishes, count, &raw mut output, 1))?;
            for (bus, wish) in (0..).zip(inputs) {
                let mut taken = 0;
                check(self.processor.getBusArrangement(input, bus, &mut taken))?;
                ensure!(taken == wish, "input {bus} has other speakers than were agreed");
                let is_off = bus == 1 && matches!(sidechain, Sidechain::SwitchedOff(_));
                check(self.component.activateBus(audio, input, bus, (!is_off).into()))?;
            }
            check(self.processor.setupProcessing(&mut ProcessSetup {
                processMode: mode(setup),
                maxSamplesPerBlock: MAX_FRAMES as i32,
                sampleRate: setup.sample_rate,
                ..zeroed()
            }))?;
            check(self.component.setActive(1))?;
            let (processor, changes) = (self.processor.clone(), self.handler.changes.clone());
            let (song, accompaniment) = (Some(Song::START), self.accompaniment.clone());
            self.audio = Some(Audio { processor, setup, song, accompaniment, changes });
            check(self.processor.setProcessing(1))
        }
    }

    fn start_playing(&mut self) -> Result<()> {
        let audio = self.audio.take().context("the plugin is not active")?;
        self.player = Some(Player::start(audio, |audio, sound, (param, value)| {
            audio.changes.lock().unwrap().push(Change { param, frame: 0, value });
            audio.process(sound, 0..sound[0].len())
        }));
        Ok(())
    }

    fn stop_playing(&mut self) -> Result<()> {
        if let Some(player) = self.player.take() {
            self.audio = Some(player.stop()?);
        }
        Ok(())
    }

    fn deactivate(&mut self) -> Result<()> {
        self.stop_playing()?;
        if self.audio.take().is_some() {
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
        self.audio().map(|audio| audio.song = song)
    }

    fn accompany(&mut self, accompaniment: Accompaniment) {
        self.accompaniment = accompaniment;
    }

    fn set(&mut self, assignments: &str) -> Result<()> {
        ensure!(self.audio.is_none(), "the plugin is active");
        for assignment in assignments.split_whitespace() {
            let Change { param, value, .. } = self.change(0, assignment)?;
            check(unsafe { self.controller.setParamNormalized(param, value) })?;
        }
        Ok(())
    }

    fn automate(&mut self, frame: usize, assignment: &str) -> Result<()> {
        self.handler.changes.lock().unwrap().push(self.change(frame, assignment)?);
        Ok(())
    }

    /// Goes by the plugin's mapping, and only to a parameter that is listed and can be automated.
    fn send_controller(&mut self, frame: usize, [status, first, second]: [u8; 3]) -> Result<()> {
        let (first, second) = (f64::from(first), f64::from(second));
        let (number, value) = match status >> 4 {
            0xD => (ControllerNumbers_::kAfterTouch as i16, first / 127.0),
            0xE => (ControllerNumbers_::kPitchBend as i16, (128.0 * second + first) / 16_383.0),
            _ => (first as i16, second / 127.0),
        };
        let mapping = self.controller.cast::<IMidiMapping>().context("there is no MIDI mapping")?;
        let (channel, mut param) = (i16::from(status & 15), 0);
        check(unsafe { mapping.getMidiControllerAssignment(0, channel, number, &mut param) })?;
        let flags = ParameterInfo_::ParameterFlags_::kCanAutomate
            | ParameterInfo_::ParameterFlags_::kIsHidden;
        let mut listed = parameters(&self.controller);
        ensure!(listed.any(|it| (it.id, it.flags) == (param, flags)), "{param} is not listed");
        self.handler.changes.lock().unwrap().push(Change { param, frame: frame as i32, value });
        Ok(())
    }

    fn text(&mut self, id: &str) -> Result<String> {
        let (param, mut text) = (param_number(id), [0; 128]);
        let string = |text: &[u16]| String::from_utf16_lossy(text).replace('\0', "");
        unsafe {
            let value = self.controller.getParamNormalized(param);
            check(self.controller.getParamStringByValue(param, value, &mut text))?;
            let info = parameters(&self.controller).find(|info| info.id == param);
            Ok(string(&text) + &string(&info.context("no such parameter")?.units))
        }
    }

    fn process(&mut self, sound: &mut [Vec<f32>], part: Range<usize>) -> Result<()> {
        self.audio()?.process(sound, part)
    }

    fn latency(&mut self) -> Result<usize> {
        Ok(unsafe { self.processor.getLatencySamples() } as usize)
    }

    fn tail(&mut self) -> Result<Option<u32>> {
        Ok(Some(unsafe { self.processor.getTailSamples() }).filter(|&tail| tail != kInfiniteTail))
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

    fn open_editor(&mut self, parent: usize, scale: Option<f64>) -> Result<()> {
        let requests = self.referee.0.clone();
        let frame = ComWrapper::new(Frame { run_loop: RunLoop::new(requests.clone()), requests });
        unsafe {
            let view = self.controller.createView(ViewType::kEditor);
            let view = ComPtr::from_raw(view).context("no editor")?;
            let mut size: ViewRect = zeroed();
            check(view.setFrame(juce_frame::in_front_of(lend(&frame))))?;
            // As many hosts do, this one makes its window before it mentions the scale.
            check(view.getSize(&mut size))?;
            *frame.requests.window_size.lock().unwrap() = size_of(&size);
            if let Some((scale, view)) = scale.zip(view.cast::<IPlugViewContentScaleSupport>()) {
                view.setContentScaleFactor(scale as f32);
            }
            check(view.attached(parent as *mut _, PLATFORM))?;
            self.editor = Some((view, frame));
            Ok(())
        }
    }

    fn resize_editor(&mut self, size: Size) -> Result<()> {
        let (view, frame) = self.editor.as_ref().context("no editor")?;
        let mut size = rectangle(size);
        check(unsafe { view.checkSizeConstraint(&mut size) })?;
        *frame.requests.window_size.lock().unwrap() = size_of(&size);
        check(unsafe { view.onSize(&mut size) })
    }

    fn close_editor(&mut self) -> Result<()> {
        let Some((view, frame)) = self.editor.take() else { return Ok(()) };
        unsafe { check(view.removed()).and(check(view.setFrame(null_mut())))? };
        frame.run_loop.require_empty();
        Ok(())
    }

    fn idle(&mut self) {
        messages::dispatch();
        self.application.run_loop.run_once();
        if let Some((_, frame)) = &self.editor {
            frame.run_loop.run_once();
        }
    }
}

/// Leaves an open editor attached, as a careless host would.
impl Drop for Vst3Track {
    fn drop(&mut self) {
        let _ = self.deactivate();
        unsafe { self.component.terminate() };
        self.application.run_loop.require_empty();
    }
}
