//! The editor's own interface in either format, for calls that the test hosts would never make.
//!
//! Every `unsafe` here passes pointers that are null or outlive the call.
#![allow(clippy::undocumented_unsafe_blocks)]

use std::ffi::{CStr, c_void};
use std::mem::zeroed;
use std::ptr::{null, null_mut};

use clap_sys::ext::gui::*;
use clap_sys::plugin::clap_plugin;
use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{IParameterFinder, IParameterFinderTrait};
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use test_host::{Size, Track as _, clap, vst3};

use super::{HostWindow, Stage};
use crate::{Format, STEREO, Track, clap_plugin, library};

const VST3_PLATFORM: FIDString =
    if cfg!(windows) { kPlatformTypeHWND } else { kPlatformTypeX11EmbedWindowID };
const CLAP_API: &CStr = if cfg!(windows) { CLAP_WINDOW_API_WIN32 } else { CLAP_WINDOW_API_X11 };

pub enum RawEditor {
    Vst3(ComPtr<IPlugView>),
    Clap(&'static clap_plugin, clap_plugin_gui),
}

// SAFETY: the plugin must bear calls from any thread, which is what is being tested.
unsafe impl Send for RawEditor {}
unsafe impl Sync for RawEditor {}

impl RawEditor {
    /// Gives an editor that is open as usual, at a scale of 100 %, while an audio thread plays.
    pub fn on_stage(format: Format) -> (Stage, RawEditor) {
        let window = HostWindow::new(0);
        let (mut track, editor) = match format {
            Format::Clap => {
                let (mut track, editor) = RawEditor::unopened(format);
                track.open_editor(window.handle(), Some(1.0)).unwrap();
                (track, editor)
            }
            Format::Vst3 => {
                let mut track = vst3_track();
                track.open_editor(window.handle(), Some(1.0)).unwrap();
                let editor = RawEditor::Vst3(track.open_view().unwrap());
                (Box::new(track) as Track, editor)
            }
        };
        track.activate(STEREO).unwrap();
        track.start_playing().unwrap();
        let mut stage = Stage { track, window, scale: 1.0 };
        stage.run_until("the editor is drawn", Stage::shows_editor);
        (stage, editor)
    }

    /// The track must outlive the editor. In VST3 this has no frame, and so no run loop.
    pub fn unopened(format: Format) -> (Track, RawEditor) {
        match format {
            Format::Clap => {
                let plugin = clap_plugin();
                let raw: &clap_plugin = unsafe { &*plugin.as_ptr().cast() };
                let gui = unsafe { *raw.get_extension.unwrap()(raw, CLAP_EXT_GUI.as_ptr()).cast() };
                (Box::new(clap::ClapTrack::new(plugin)), RawEditor::Clap(raw, gui))
            }
            Format::Vst3 => {
                let track = vst3_track();
                let editor = RawEditor::Vst3(track.new_view().unwrap());
                (Box::new(track), editor)
            }
        }
    }

    /// CLAP has this step before `open`.
    pub fn create(&self) {
        if let RawEditor::Clap(plugin, gui) = self {
            unsafe { gui.create.unwrap()(*plugin, CLAP_API.as_ptr(), false) };
        }
    }

    pub fn open(&self, parent: usize) -> bool {
        let parent = parent as *mut c_void;
        match self {
            RawEditor::Vst3(view) => unsafe { view.attached(parent, VST3_PLATFORM) == kResultOk },
            RawEditor::Clap(plugin, gui) => {
                let specific = clap_window_handle { ptr: parent };
                let parent = clap_window { api: CLAP_API.as_ptr(), specific };
                unsafe { gui.set_parent.unwrap()(*plugin, &parent) }
            }
        }
    }

    pub fn close(&self) {
        match self {
            RawEditor::Vst3(view) => _ = unsafe { view.removed() },
            RawEditor::Clap(plugin, gui) => unsafe { gui.destroy.unwrap()(*plugin) },
        }
    }

    pub fn set_scale(&self, scale: f64) {
        match self {
            RawEditor::Vst3(view) => {
                let view = view.cast::<IPlugViewContentScaleSupport>().unwrap();
                unsafe { view.setContentScaleFactor(scale as f32) };
            }
            RawEditor::Clap(plugin, gui) => _ = unsafe { gui.set_scale.unwrap()(*plugin, scale) },
        }
    }

    /// Asks what the plugin makes of a size, and then gives it that size regardless.
    pub fn force_size(&self, (width, height): Size) {
        match self {
            RawEditor::Vst3(view) => {
                let mut area = ViewRect { left: 0, top: 0, right: width as _, bottom: height as _ };
                unsafe {
                    view.getSize(&mut zeroed());
                    view.checkSizeConstraint(&mut area.clone());
                    view.onSize(&mut area);
                }
            }
            RawEditor::Clap(plugin, gui) => unsafe {
                gui.get_size.unwrap()(*plugin, &mut 0, &mut 0);
                gui.adjust_size.unwrap()(*plugin, &mut { width }, &mut { height });
                gui.set_size.unwrap()(*plugin, width, height);
            },
        }
    }

    /// Only CLAP can show and hide an editor.
    pub fn set_shown(&self, is_shown: bool) {
        if let RawEditor::Clap(plugin, gui) = self {
            unsafe { if is_shown { gui.show } else { gui.hide }.unwrap()(*plugin) };
        }
    }

    /// Says whether the editor takes the key. Only VST3 can offer one.
    pub fn offer_key(&self, character: char, code: VirtualKeyCodes, held: KeyModifier) -> bool {
        let RawEditor::Vst3(view) = self else { return false };
        unsafe { view.onKeyDown(character as char16, code as int16, held as int16) == kResultOk }
    }

    /// The number of the parameter at a pixel. Only VST3 can ask.
    pub fn find_parameter(&self, pixel: egui::Pos2) -> Option<u32> {
        let RawEditor::Vst3(view) = self else { return None };
        let (finder, mut id) = (view.cast::<IParameterFinder>().unwrap(), 0);
        let result = unsafe { finder.findParameter(pixel.x as i32, pixel.y as i32, &mut id) };
        (result == kResultOk).then_some(id)
    }

    /// Passes null for each pointer that a call needs, and expects a refusal.
    pub fn pass_nulls(&self) {
        let accepted = match self {
            RawEditor::Vst3(view) => unsafe {
                Vec::from(
                    [
                        view.isPlatformTypeSupported(null()),
                        view.attached(null_mut(), VST3_PLATFORM),
                        view.attached(null_mut(), null()),
                        view.getSize(null_mut()),
                        view.onSize(null_mut()),
                        view.cast::<IParameterFinder>().unwrap().findParameter(0, 0, null_mut()),
                        view.checkSizeConstraint(null_mut()),
                    ]
                    .map(|result| result == kResultOk),
                )
            },
            RawEditor::Clap(plugin, gui) => unsafe {
                gui.destroy.unwrap()(null());
                vec![
                    gui.is_api_supported.unwrap()(*plugin, null(), false),
                    gui.get_preferred_api.unwrap()(*plugin, null_mut(), null_mut()),
                    gui.create.unwrap()(*plugin, null(), false),
                    gui.create.unwrap()(null(), CLAP_API.as_ptr(), false),
                    gui.get_size.unwrap()(*plugin, null_mut(), &mut 0),
                    gui.adjust_size.unwrap()(*plugin, &mut 0, null_mut()),
                    gui.get_resize_hints.unwrap()(*plugin, null_mut()),
                    gui.set_parent.unwrap()(*plugin, null()),
                    gui.set_parent.unwrap()(*plugin, &zeroed()),
                    gui.show.unwrap()(null()),
                ]
            },
        };
        assert!(!accepted.contains(&true), "{accepted:?}");
    }
}

fn vst3_track() -> vst3::Vst3Track {
    vst3::Module::load(&library()).unwrap().instantiate().unwrap()
}
