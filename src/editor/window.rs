//! The editor in a host's window.

use std::error::Error;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize, PhysicalSize};
use nice_plug::editor::{HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{
    EguiEditorHandle, EguiEditorState, EguiNiceSettings, Frame, Key, KeyCapture, NiceEguiApp,
    RepaintNotifier, create_egui_editor,
};

use super::app::Editor;
use super::edits::Host;
use super::history::Memory;
use super::{sizing, theme};
use crate::engine::Control;
use crate::params::{Library, Shared};

/// Makes a new editor for each opening, so that it has the size of the state that was last loaded.
pub struct Window {
    shared: Arc<Shared>,
    lasting: Arc<Mutex<Lasting>>,
}

/// What the window and its editors have in common.
#[derive(Default)]
struct Lasting {
    memory: Memory,
    system_scale: Option<f64>,
    open_size: Option<PhysicalSize<u32>>,
    /// A host may open the next window before it has closed the last.
    open_windows: usize,
}

fn lock(lasting: &Mutex<Lasting>) -> MutexGuard<'_, Lasting> {
    lasting.lock().unwrap_or_else(PoisonError::into_inner)
}

fn logical(size: egui::Vec2) -> LogicalSize<f32> {
    LogicalSize::new(size.x, size.y)
}

impl Window {
    pub fn new(shared: Arc<Shared>) -> Window {
        Window { shared, lasting: Arc::default() }
    }
}

impl nice_plug::editor::Editor for Window {
    type Handle = EguiEditorHandle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        gui_context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn Error>> {
        let (size, zoom) = sizing::opening(self.shared.view());
        let state = EguiEditorState::from_size(logical(size), zoom);
        let settings =
            EguiNiceSettings::new().with_tile("Deltabend").with_resize_hint(self.resize_hint());
        let app =
            App { shared: self.shared.clone(), lasting: self.lasting.clone(), editor: None, zoom };
        let spawned = create_egui_editor(state, RepaintNotifier::new(), settings, app)
            .ok_or("the editor could not be made")?
            .spawn(parent, wait_for_parent, fallback_scale_factor, gui_context, host)?;
        let opened = spawned.window.size();
        lock(&self.lasting).system_scale = Some(opened.scale_factor);
        Ok(spawned)
    }

    fn size(&self) -> NativeSize<u32> {
        let (size, zoom) = sizing::opening(self.shared.view());
        let lasting = lock(&self.lasting);
        let size = lasting.open_size.map_or(logical(size * zoom).into(), Into::into);
        NativeSize::from_size(size, lasting.system_scale.unwrap_or(1.0))
    }

    fn resize_hint(&self) -> ResizeHint {
        let [smallest, largest] = sizing::window_bounds().map(logical);
        ResizeHint::RESIZABLE.with_min_max_logical_size(Some(smallest), Some(largest))
    }

    unsafe fn assume_standalone_in_process(&self) {
        // SAFETY: the caller makes the very promise that this function asks for.
        unsafe { nice_plug_egui::baseview::assume_standalone_in_process() }
    }
}

struct PluginHost {
    shared: Arc<Shared>,
    context: GuiContext,
}

impl Host for PluginHost {
    fn value(&self, control: Control) -> f32 {
        self.shared.value(control)
    }

    fn begin(&self, control: Control) {
        self.shared.begin(&self.context.param_setter(), control);
    }

    fn set(&self, control: Control, value: f32) {
        self.shared.set(&self.context.param_setter(), control, value);
    }

    fn end(&self, control: Control) {
        self.shared.end(&self.context.param_setter(), control);
    }
}

/// Lives exactly as long as one window, which is how the closing is noticed.
struct App {
    shared: Arc<Shared>,
    lasting: Arc<Mutex<Lasting>>,
    editor: Option<Editor>,
    zoom: f32,
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        egui: egui::Context,
        context: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        #[cfg(target_os = "linux")]
        if let Err(error) = super::first_frame::listen_early(frame.baseview_window()) {
            nice_plug::nice_warn!("The editor may stay black: {error}");
        }
        theme::install(&egui);
        frame.set_clear_color(theme::BACKDROP.into());
        let host = Box::new(PluginHost { shared: self.shared.clone(), context });
        let mut lasting = lock(&self.lasting);
        let memory = std::mem::take(&mut lasting.memory);
        self.editor = Some(Editor::new(self.shared.clone(), host, Library::of_user(), memory));
        lasting.open_windows += 1;
        self.shared.editor_open.store(true, Relaxed);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        if let Some(editor) = &mut self.editor {
            editor.show(ui);
        }
        frame.set_key_capture(keys_wanted(ui.ctx()));
    }

    fn resized(&mut self, size: WindowSize) {
        let mut lasting = lock(&self.lasting);
        lasting.open_size = Some(size.physical);
        // The framework reports the product of the two.
        lasting.system_scale = Some(size.scale_factor / f64::from(self.zoom));
    }

    fn zoom_factor_changed(&mut self, zoom: f32) {
        self.zoom = zoom;
    }
}

impl Drop for App {
    fn drop(&mut self) {
        let Some(memory) = self.editor.take().map(Editor::close) else { return };
        let mut lasting = lock(&self.lasting);
        lasting.memory = memory;
        lasting.open_size = None;
        lasting.open_windows -= 1;
        self.shared.editor_open.store(lasting.open_windows > 0, Relaxed);
    }
}

/// Outside a text field the space bar and the letters stay the host's.
fn keys_wanted(context: &egui::Context) -> KeyCapture {
    if context.text_edit_focused() {
        return KeyCapture::CaptureAll;
    }
    let shortcuts = if context.input(|input| input.modifiers.command) { "zZyY" } else { "" };
    let characters = "0123456789+-.".chars().chain(shortcuts.chars());
    let named =
        ["Tab", "Enter", "Escape", "Home", "ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight"];
    let keys = characters.map(|character| Key::Character(character.into()));
    KeyCapture::CaptureKeys(keys.chain(named.iter().filter_map(|name| name.parse().ok())).collect())
}
