//! The main thread's half of a plugin.

use std::ffi::CString;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use anyhow::{Context, Result};
use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::preset_discovery::PluginPresetLoad;
use clack_extensions::preset_discovery::preset_data::Location;
use clack_extensions::remote_controls::{PluginRemoteControls, RemoteControlsPageBuffer};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::timer::{PluginTimer, TimerId};
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;

use super::audio::note_edits;
use super::callbacks::Callbacks;
use super::{Audio, Change};
use crate::requests::Referee;
use crate::{MAX_FRAMES, Requests, Size, messages, param_number};

/// What a host's generic view shows of a parameter. Its scale runs from 0 to `max`.
#[derive(Clone, Debug)]
pub struct Param {
    pub number: u32,
    pub name: String,
    pub group: String,
    pub flags: ParamInfoFlags,
    pub max: f64,
    pub default: f64,
}

/// A page of remote controls.
#[derive(Clone, Debug)]
pub struct Page {
    pub name: String,
    pub params: Vec<u32>,
}

pub struct Plugin {
    pub id: String,
    pub requests: Arc<Requests>,
    instance: PluginInstance<Callbacks>,
    _referee: Referee,
}

/// Loads and runs the code in a bundle of this project's making.
pub fn load_entry(bundle: &Path) -> Result<PluginEntry> {
    // SAFETY: the bundle is ours, and keeps to the CLAP interface.
    let entry = unsafe { PluginEntry::load(bundle) };
    entry.with_context(|| format!("cannot load {}", bundle.display()))
}

pub(super) fn host_info() -> Result<HostInfo> {
    Ok(HostInfo::new("Deltabend test host", "", "", "1")?)
}

impl Plugin {
    pub fn load(bundle: &Path) -> Result<Plugin> {
        Plugin::new(&load_entry(bundle)?)
    }

    pub fn new(entry: &PluginEntry) -> Result<Plugin> {
        let factory = entry.get_plugin_factory().context("no plugin factory")?;
        let id =
            factory.plugin_descriptors().find_map(|plugin| plugin.id()).context("no plugin")?;
        let requests = Arc::<Requests>::default();
        let instance = PluginInstance::new(
            |_| Callbacks(requests.clone()),
            |_| Callbacks(requests.clone()),
            entry,
            id,
            &host_info()?,
        )?;
        let _referee = Referee(requests.clone());
        Ok(Plugin { id: id.to_string_lossy().into(), requests, instance, _referee })
    }

    pub fn activate(&mut self, sample_rate: f64, channels: usize) -> Result<Audio> {
        self.activate_with(sample_rate, [channels; 2])
    }

    /// With so many channels in and out.
    pub fn activate_with(&mut self, sample_rate: f64, channels: [usize; 2]) -> Result<Audio> {
        let (layouts, plugin) = self.extension::<PluginAudioPortsConfig>()?;
        let layout = (0..layouts.count(&plugin)).find_map(|index| {
            let mut buffer = AudioPortsConfigBuffer::default();
            let layout = layouts.get(&plugin, index, &mut buffer)?;
            let ports = [layout.main_input?, layout.main_output?];
            (ports.map(|port| port.channel_count as usize) == channels).then_some(layout.id)
        });
        layouts.select(&plugin, layout.context("no layout with that many channels")?)?;
        let max_frames_count = MAX_FRAMES as u32;
        let config =
            PluginAudioConfiguration { sample_rate, min_frames_count: 1, max_frames_count };
        let requests = self.requests.clone();
        let processor = self.instance.activate(|_, _| Callbacks(requests.clone()), config)?;
        Ok(Audio::new(processor.into(), requests, sample_rate, channels[0]))
    }

    pub fn deactivate(&mut self, audio: Audio) {
        self.instance.deactivate(audio.processor.into_stopped());
    }

    /// Does what the plugin has left for the main thread.
    pub fn idle(&mut self) {
        if self.requests.ignores_callbacks.load(SeqCst) {
            let is_running = self.requests.has_timer.load(SeqCst);
            if let (true, Ok((timer, plugin))) = (is_running, self.extension::<PluginTimer>()) {
                timer.on_timer(&plugin, TimerId(0));
            }
        } else if self.requests.callback.swap(false, SeqCst) {
            self.instance.call_on_main_thread_callback();
        }
        // An active plugin has its say in the next buffer, if one ever comes.
        if !self.instance.is_active() && self.requests.flush.swap(false, SeqCst) {
            self.set("").expect("the plugin has parameters");
        }
        messages::dispatch();
    }

    /// The ids of the input ports and of the output ports.
    pub fn port_ids(&mut self) -> Result<[Vec<u32>; 2]> {
        let (ports, plugin) = self.extension::<PluginAudioPorts>()?;
        Ok([true, false].map(|is_input| {
            let id = |index| {
                Some(ports.get(&plugin, index, is_input, &mut AudioPortInfoBuffer::new())?.id.get())
            };
            (0..ports.count(&plugin, is_input)).filter_map(id).collect()
        }))
    }

    /// Whether the plugin has anything to say of the parameter at this index.
    pub fn has_parameter(&mut self, index: u32) -> Result<bool> {
        let (params, plugin) = self.extension::<PluginParams>()?;
        Ok(params.get_info(&plugin, index, &mut ParamInfoBuffer::default()).is_some())
    }

    /// A plugin that does not care has no extension for it.
    pub fn render_offline(&mut self, offline: bool) -> Result<()> {
        let Ok((render, plugin)) = self.extension::<PluginRender>() else { return Ok(()) };
        Ok(render.set(&plugin, if offline { RenderMode::Offline } else { RenderMode::Realtime })?)
    }

    pub fn latency(&mut self) -> Result<usize> {
        let (latency, plugin) = self.extension::<PluginLatency>()?;
        Ok(latency.get(&plugin) as usize)
    }

    pub fn params(&mut self) -> Result<Vec<Param>> {
        let (params, plugin) = self.extension::<PluginParams>()?;
        let param = |index| {
            let mut buffer = ParamInfoBuffer::default();
            let info = params.get_info(&plugin, index, &mut buffer).context("no parameter")?;
            Ok(Param {
                number: info.id.get(),
                name: String::from_utf8(info.name.into())?,
                group: String::from_utf8(info.module.into())?,
                flags: info.flags,
                max: info.max_value,
                default: info.default_value,
            })
        };
        (0..params.count(&plugin)).map(param).collect()
    }

    pub fn pages(&mut self) -> Result<Vec<Page>> {
        let (controls, plugin) = self.extension::<PluginRemoteControls>()?;
        let page = |index| {
            let mut buffer = RemoteControlsPageBuffer::new();
            let page = controls.get(&plugin, index, &mut buffer).context("no page")?;
            let params = page.param_ids.into_iter().flatten().map(ClapId::get).collect();
            Ok(Page { name: String::from_utf8(page.page_name.into())?, params })
        };
        (0..controls.count(&plugin)).map(page).collect()
    }

    /// Has the plugin read the value of `ID=VALUE`, as if typed into the host.
    pub fn change(&mut self, assignment: &str) -> Result<Change> {
        let (id, text) = assignment.split_once('=').context("not ID=VALUE")?;
        let (params, plugin) = self.extension::<PluginParams>()?;
        let param = param_number(id);
        let value = params.text_to_value(&plugin, ClapId::new(param), &CString::new(text)?);
        Ok(Change { param, value: value.with_context(|| format!("{assignment} was refused"))? })
    }

    /// Takes assignments with spaces between them, while the plugin is not active.
    pub fn set(&mut self, assignments: &str) -> Result<()> {
        let mut events = EventBuffer::new();
        for assignment in assignments.split_whitespace() {
            events.push(&self.change(assignment)?.event(0));
        }
        let (params, _) = self.extension::<PluginParams>()?;
        let mut plugin = self.instance.inactive_plugin_handle().context("the plugin is active")?;
        let mut edits = EventBuffer::new();
        params.flush(&mut plugin, &events.as_input(), &mut edits.as_output());
        note_edits(&edits, &self.requests);
        Ok(())
    }

    /// A parameter's present value as the host shows it.
    pub fn text(&mut self, id: &str) -> Result<String> {
        let (params, plugin) = self.extension::<PluginParams>()?;
        let param = param_number(id);
        let value = params.get_value(&plugin, ClapId::new(param)).context("no such parameter")?;
        self.text_of(Change { param, value })
    }

    pub fn text_of(&mut self, change: Change) -> Result<String> {
        let (params, plugin) = self.extension::<PluginParams>()?;
        let mut buffer = [0; 256];
        let text =
            params.value_to_text(&plugin, ClapId::new(change.param), change.value, &mut buffer)?;
        Ok(String::from_utf8(text.into())?)
    }

    pub fn save_state(&mut self) -> Result<Vec<u8>> {
        let (state, plugin) = self.extension::<PluginState>()?;
        let mut bytes = Vec::new();
        state.save(&plugin, &mut bytes)?;
        Ok(bytes)
    }

    pub fn load_state(&mut self, mut bytes: &[u8]) -> Result<()> {
        let (state, plugin) = self.extension::<PluginState>()?;
        Ok(state.load(&plugin, &mut bytes)?)
    }

    /// Loads a factory preset by its id, as the host's browser does. The plugin may be active, and
    /// then asks for a restart if the preset needs another latency.
    pub fn load_preset(&mut self, id: &str) -> Result<()> {
        let (presets, plugin) = self.extension::<PluginPresetLoad>()?;
        let result =
            presets.load_from_location(&plugin, Location::Plugin, Some(&CString::new(id)?));
        result.with_context(|| format!("the plugin refused the preset {id}"))
    }

    /// The address of the `clap_plugin`, for a test's own calls.
    pub fn as_ptr(&self) -> *const () {
        std::ptr::from_ref(self.instance.raw_instance()).cast()
    }

    /// As `Track::open_editor`.
    pub fn open_editor(&mut self, parent: usize, scale: Option<f64>) -> Result<()> {
        // Real hosts build their own window meanwhile, and the editor's first frame falls due.
        self.open_editor_after(parent, scale, Duration::from_millis(100))
    }

    /// With a `pause` between making the editor and showing it.
    pub fn open_editor_after(
        &mut self,
        parent: usize,
        scale: Option<f64>,
        pause: Duration,
    ) -> Result<()> {
        let requests = self.requests.clone();
        let (gui, plugin) = self.extension::<PluginGui>()?;
        let api_type = if cfg!(windows) { GuiApiType::WIN32 } else { GuiApiType::X11 };
        gui.create(&plugin, GuiConfiguration { api_type, is_floating: false })?;
        scale.map(|scale| gui.set_scale(&plugin, scale));
        let size = gui.get_size(&plugin).context("the editor has no size")?;
        *requests.window_size.lock().unwrap() = (size.width, size.height);
        // SAFETY: the caller keeps the window.
        unsafe { gui.set_parent(&plugin, Window::from_generic_ptr(api_type, parent as *mut _))? };
        std::thread::sleep(pause);
        Ok(gui.show(&plugin)?)
    }

    pub fn resize_editor(&mut self, (width, height): Size) -> Result<()> {
        let requests = self.requests.clone();
        let (gui, plugin) = self.extension::<PluginGui>()?;
        let size = gui.adjust_size(&plugin, GuiSize { width, height }).context("no such size")?;
        *requests.window_size.lock().unwrap() = (size.width, size.height);
        Ok(gui.set_size(&plugin, size)?)
    }

    pub fn close_editor(&mut self) -> Result<()> {
        let (gui, plugin) = self.extension::<PluginGui>()?;
        gui.destroy(&plugin);
        Ok(())
    }

    fn extension<E>(&mut self) -> Result<(E, PluginMainThreadHandle<'_>)>
    where
        E: Extension<ExtensionSide = PluginExtensionSide>,
    {
        let plugin = self.instance.plugin_handle();
        let extension = plugin.get_extension().context(std::any::type_name::<E>())?;
        Ok((extension, plugin))
    }
}
