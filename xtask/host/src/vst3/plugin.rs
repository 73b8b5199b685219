//! A loaded library and its instances.

use std::io::Cursor;
use std::mem::{ManuallyDrop, zeroed};
use std::path::Path;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::SeqCst;

use anyhow::{Context, Result, ensure};
use libloading::Library;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper, Interface};

use super::objects::{Frame, Handler, Stream};
use crate::param_number;

pub struct Module {
    pub class_id: [u8; 16],
    factory: ComPtr<IPluginFactory>,
}

impl Module {
    /// Takes the library inside a bundle, which stays loaded for good.
    pub fn load(library: &Path) -> Result<Module> {
        unsafe {
            let library = ManuallyDrop::new(Library::new(library)?);
            let get = library.get::<extern "system" fn() -> *mut _>(b"GetPluginFactory")?;
            let factory: ComPtr<IPluginFactory> = ComPtr::from_raw(get()).context("no factory")?;
            let mut class: PClassInfo = zeroed();
            check(factory.getClassInfo(0, &mut class))?;
            Ok(Module { class_id: class.cid.map(|byte| byte.to_ne_bytes()[0]), factory })
        }
    }

    pub fn instantiate(&self) -> Result<Plugin> {
        let handler = ComWrapper::new(Handler::default());
        unsafe {
            let (class, mut object) = (self.class_id.as_ptr().cast(), null_mut());
            check(self.factory.createInstance(
                class,
                IComponent::IID.as_ptr().cast(),
                &mut object,
            ))?;
            let component = ComPtr::<IComponent>::from_raw(object.cast()).context("no instance")?;
            check(component.initialize(null_mut()))?;
            let controller = component.cast::<IEditController>().context("no controller")?;
            check(controller.setComponentHandler(lend(&handler)))?;
            let processor = component.cast().context("no processor")?;
            Ok(Plugin { editor: None, component, controller, processor, handler })
        }
    }
}

pub struct Plugin {
    editor: Option<(ComPtr<IPlugView>, ComWrapper<Frame>)>,
    component: ComPtr<IComponent>,
    controller: ComPtr<IEditController>,
    processor: ComPtr<IAudioProcessor>,
    handler: ComWrapper<Handler>,
}

impl Plugin {
    pub const MAX_FRAMES: usize = 8192;

    /// In stereo. The framework takes `set` only while the host has not said that it processes, so
    /// this host never says so.
    pub fn activate(&self, sample_rate: f64) -> Result<()> {
        unsafe {
            let most = Self::MAX_FRAMES as i32;
            let mut setup =
                ProcessSetup { maxSamplesPerBlock: most, sampleRate: sample_rate, ..zeroed() };
            check(self.processor.setupProcessing(&mut setup))?;
            check(self.component.setActive(1))
        }
    }

    pub fn process(&self, left: &mut [f32], right: &mut [f32]) -> Result<()> {
        ensure!(left.len() == right.len() && left.len() <= Self::MAX_FRAMES);
        let mut channels = [left.as_mut_ptr(), right.as_mut_ptr()];
        unsafe {
            let mut bus = AudioBusBuffers { numChannels: 2, ..zeroed() };
            bus.__field0.channelBuffers32 = channels.as_mut_ptr();
            check(self.processor.process(&mut ProcessData {
                numSamples: left.len() as i32,
                numInputs: 1,
                numOutputs: 1,
                inputs: &raw mut bus,
                outputs: &raw mut bus,
                ..zeroed()
            }))
        }
    }

    pub fn latency(&self) -> usize {
        unsafe { self.processor.getLatencySamples() as usize }
    }

    /// In samples; `None` if it never ends.
    pub fn tail(&self) -> Option<u32> {
        Some(unsafe { self.processor.getTailSamples() }).filter(|&tail| tail != kInfiniteTail)
    }

    /// Whether the plugin has announced a new latency since this was last asked.
    pub fn announced_latency(&self) -> bool {
        self.take_restart_flag(RestartFlags_::kLatencyChanged)
    }

    pub fn announced_values(&self) -> bool {
        self.take_restart_flag(RestartFlags_::kParamValuesChanged)
    }

    fn take_restart_flag(&self, flag: i32) -> bool {
        self.handler.restart_flags.fetch_and(!flag, SeqCst) & flag != 0
    }

    /// Sets a parameter as if its value were typed into the host.
    pub fn set(&self, id: &str, text: &str) -> Result<()> {
        let mut typed: Vec<u16> = text.encode_utf16().chain([0]).collect();
        let (param, mut value) = (param_number(id), 0.0);
        unsafe {
            check(self.controller.getParamValueByString(param, typed.as_mut_ptr(), &mut value))?;
            check(self.controller.setParamNormalized(param, value))
        }
    }

    /// Moves a parameter up and down from another thread, as automation does.
    pub fn wiggle(&self, id: &str, times: usize) {
        let (param, controller) = (param_number(id), &self.controller);
        let set = |step: usize| unsafe { controller.setParamNormalized(param, (step % 2) as f64) };
        std::thread::scope(|scope| drop(scope.spawn(|| (0..times).map(set).max())));
    }

    /// A parameter's present value as the host shows it, without the unit.
    pub fn text(&self, id: &str) -> Result<String> {
        let (param, mut text) = (param_number(id), [0; 128]);
        unsafe {
            let value = self.controller.getParamNormalized(param);
            check(self.controller.getParamStringByValue(param, value, &mut text))?;
        }
        Ok(String::from_utf16(&text)?.trim_end_matches('\0').into())
    }

    pub fn save_state(&self) -> Result<Vec<u8>> {
        let stream = ComWrapper::new(Stream(Default::default()));
        check(unsafe { self.component.getState(lend(&stream)) })?;
        Ok(stream.0.take().into_inner())
    }

    pub fn load_state(&self, bytes: &[u8]) -> Result<()> {
        let stream = ComWrapper::new(Stream(Cursor::new(bytes.to_vec()).into()));
        check(unsafe { self.component.setState(lend(&stream)) })
    }

    /// Embeds the editor in an X11 window and gives the editor's size.
    pub fn open_editor(&mut self, parent: u32) -> Result<(u32, u32)> {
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

    pub fn close_editor(&mut self) -> Result<()> {
        let Some((view, _frame)) = self.editor.take() else { return Ok(()) };
        unsafe { check(view.removed()).and(check(view.setFrame(null_mut()))) }
    }

    /// Does what the editor has left for the main thread.
    pub fn idle(&self) {
        if let Some((_, frame)) = &self.editor {
            frame.poll();
        }
    }
}

/// Leaves an open editor attached, as a careless host would.
impl Drop for Plugin {
    fn drop(&mut self) {
        unsafe {
            self.component.setActive(0);
            self.component.terminate();
        }
    }
}

fn lend<C: vst3::Class, I: Interface>(object: &ComWrapper<C>) -> *mut I {
    object.as_com_ref::<I>().map_or(null_mut(), |object| object.as_ptr())
}

fn check(result: tresult) -> Result<()> {
    ensure!(result == kResultOk, "the plugin answered {result:#x}");
    Ok(())
}
