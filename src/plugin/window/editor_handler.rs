//! The baseview window handler, which runs the editor in egui and feeds it input.
//!
//! Input repaints at once. Otherwise a timer checks if a repaint is due and the window is visible.

use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use baseview::dpi::PhysicalSize;
use baseview::{
    DamageArea, DropEffect, Event, EventStatus, HandlerError, MouseEvent, TimerHandle,
    WindowContext, WindowEvent, WindowHandler, WindowSize,
};
use egui::{CursorIcon, OutputCommand, Pos2, Rect, ViewportId, vec2};
use keyboard_types::{Code, Key, KeyState, KeyboardEvent, NamedKey};

use super::editor_host::EditorHost;
use super::input::{PendingInput, to_baseview_cursor, to_egui_key, to_file_drag};
use super::painter::Painter;
use super::shared_window_state::SharedWindowState;
use super::size_negotiator::SizeNegotiator;
use super::system::{Dialogs, EXPORT_IS_MODAL, System};
use super::{MainThreadWaker, Revocable, Size, catch_panic};
use crate::editor::{Editor, FileDrag, install_theme, size_and_zoom};
use crate::params::{Library, SharedState, lock};
use crate::plugin::instance::Instance;

/// The period of the timer that checks for a due repaint. It sets the animations' frame rate.
const TIMER_PERIOD: Duration = Duration::from_millis(50);
/// How often a hidden window checks whether it is visible again.
const HIDDEN_PERIOD: Duration = Duration::from_millis(250);
/// How long the window system's answers on visibility and on the parent's size are cached.
const CACHE_TIME: Duration = Duration::from_millis(180);
/// How long the work area of the window's monitor is cached.
const WORK_AREA_CACHE_TIME: Duration = Duration::from_millis(500);

/// What the window belongs to: a plugin host, with its waker, or the standalone program.
pub(super) enum Owner {
    Host(Arc<Revocable<Arc<dyn MainThreadWaker>>>),
    #[cfg_attr(not(feature = "standalone"), expect(dead_code))]
    Standalone,
}

pub(super) struct EditorHandler {
    window: WindowContext,
    system: System,
    instance: Arc<Instance>,
    sizing: Arc<SizeNegotiator>,
    owner: Owner,
    input: RefCell<PendingInput>,
    window_state: Arc<SharedWindowState>,
    /// The keys that are down and whose press went to the editor.
    taken_keys: RefCell<Vec<Code>>,
    /// The GUI, or `None` after a panic. The window then stays frozen until the host reopens it.
    gui: RefCell<Option<Gui>>,
    next_repaint: Arc<Mutex<Option<Instant>>>,
    /// Whether this window is counted in `Instance::visible_editors`.
    is_visible: Cell<bool>,
    /// Set when the timer has just found the window visible, so that `draw` need not check.
    skip_visibility_check: Cell<bool>,
    /// When the window system last reported the window as visible.
    last_visible: Cell<Option<Instant>>,
    /// When the window was last found to fit in the host's.
    last_fit: Cell<Option<Instant>>,
    /// When the window system was last asked for the work area.
    last_work_area: Cell<Option<Instant>>,
    /// Set while a capture is being dragged, which must not be dropped back on this window.
    is_exporting: Cell<bool>,
    /// On X11 a timer fires only while its handle is held.
    _timer: TimerHandle,
}

/// The editor and its rendering state, which are dropped together after a panic.
struct Gui {
    editor: Editor,
    egui: egui::Context,
    painter: Painter,
    opened: Instant,
    cursor: CursorIcon,
}

impl EditorHandler {
    pub fn new(
        window: WindowContext,
        instance: Arc<Instance>,
        sizing: Arc<SizeNegotiator>,
        owner: Owner,
        window_state: Arc<SharedWindowState>,
    ) -> Result<EditorHandler, HandlerError> {
        let is_in_daw = matches!(owner, Owner::Host(_));
        let system = System::new(&window, is_in_daw, &window_state.keys)?;
        window_state.keys.connect(&window);
        // A faulty OpenGL driver can make egui_glow panic.
        let painter = catch_panic(|| Painter::new(&window))
            .ok_or_else(|| std::io::Error::other("this OpenGL cannot be used"))??;
        let _timer = window.create_timer(TIMER_PERIOD)?;

        let egui = egui::Context::default();
        install_theme(&egui);
        // Set the saved zoom now: when the editor sets it, it applies only from the second frame.
        let (_, zoom) = size_and_zoom(instance.shared.view());
        egui.options_mut(|options| options.zoom_factor = zoom);
        let next_repaint = Arc::new(Mutex::new(Some(Instant::now())));
        let due = next_repaint.clone();
        egui.set_request_repaint_callback(move |request| {
            // Keep the earliest of all requested repaint times.
            let mut due = lock(&due);
            *due = due.iter().copied().chain(Instant::now().checked_add(request.delay)).min();
        });
        let shared = instance.shared.clone();
        let dialogs = Dialogs::new(&window);
        let host = Box::new(EditorHost {
            shared: shared.clone(),
            is_in_daw,
            dialogs,
            menu: window_state.menu.clone(),
            sizing: sizing.clone(),
        });
        let history = std::mem::take(&mut *lock(&instance.edit_history));
        let editor = Editor::new(shared, host, Library::for_user(), history);
        let gui = Gui { editor, egui, painter, opened: Instant::now(), cursor: <_>::default() };
        Ok(EditorHandler {
            window,
            system,
            instance,
            sizing,
            owner,
            input: RefCell::default(),
            window_state,
            taken_keys: RefCell::default(),
            gui: RefCell::new(Some(gui)),
            next_repaint,
            is_visible: Cell::new(false),
            skip_visibility_check: Cell::new(false),
            last_visible: Cell::new(None),
            last_fit: Cell::new(None),
            last_work_area: Cell::new(None),
            is_exporting: Cell::new(false),
            _timer,
        })
    }

    /// Runs `work` on the GUI. Returns `None` if the GUI is gone or already borrowed, or if `work`
    /// panics, which drops the GUI but leaves the window open.
    fn with_gui<T>(&self, work: impl FnOnce(&mut Gui) -> T) -> Option<T> {
        let mut slot = self.gui.try_borrow_mut().ok()?;
        let gui = slot.as_mut()?;
        let result = catch_panic(|| work(gui));
        if result.is_none() {
            *lock(&self.next_repaint) = None;
            let gui = slot.take();
            catch_panic(|| gui.map(|gui| gui.editor.close()));
        }
        result
    }

    fn set_visible(&self, is_visible: bool) {
        match (self.is_visible.replace(is_visible), is_visible) {
            (false, true) => drop(self.instance.visible_editors.fetch_add(1, Relaxed)),
            (true, false) => drop(self.instance.visible_editors.fetch_sub(1, Relaxed)),
            _ => {}
        }
    }

    fn is_due_within(&self, time: Duration) -> bool {
        lock(&self.next_repaint).is_some_and(|due| due <= Instant::now() + time)
    }

    /// Ends any drag or key press, whose release the window is not going to get.
    fn release_input(&self) {
        self.input.borrow_mut().release_all();
        self.with_gui(|gui| gui.editor.release_input());
    }

    /// Asks the window system whether the window is visible. If not, ends any drag or key press.
    fn check_visible(&self) -> bool {
        let is_visible = self.system.is_visible();
        if !is_visible {
            *lock(&self.next_repaint) = Some(Instant::now() + HIDDEN_PERIOD);
            if self.is_visible.get() {
                self.release_input();
            }
        }
        self.set_visible(is_visible);
        self.last_visible.set(is_visible.then(Instant::now));
        is_visible
    }

    /// Clips `size` to the host's window. A host may agree to a size and then resize late or never,
    /// so the window system is asked before every repaint until the editor fits.
    fn clip_to_parent(&self, size: PhysicalSize<u32>) -> PhysicalSize<u32> {
        if self.last_fit.get().is_some_and(|time| time.elapsed() < CACHE_TIME) {
            return size;
        }
        let parent = self.system.parent_size().unwrap_or(size);
        let shown = PhysicalSize::new(parent.width.min(size.width), parent.height.min(size.height));
        self.last_fit.set((shown == size).then(Instant::now));
        shown
    }

    /// Takes over the scale and the work area of the monitor that the window is on.
    fn follow_monitor(&self) {
        let old_scale = self.sizing.scale();
        if let Some(scale) = self.system.scale() {
            self.sizing.set_system_scale(scale);
        }
        let is_recent = |time: Instant| time.elapsed() < WORK_AREA_CACHE_TIME;
        if self.sizing.scale() != old_scale || !self.last_work_area.get().is_some_and(is_recent) {
            self.last_work_area.set(Some(Instant::now()));
            self.sizing.set_work_area(self.system.work_area());
        }
    }

    fn repaint(&self, gui: &mut Gui) -> Result<(), baseview::Error> {
        self.follow_monitor();
        let size = self.window.size();
        let scale = if Size::IS_LOGICAL { size.scale_factor as f32 } else { self.sizing.scale() };
        let PhysicalSize { width, height } = self.clip_to_parent(size.physical);
        let pixels_per_point = scale * gui.egui.zoom_factor();
        let points = vec2(width as f32, height as f32) / pixels_per_point;
        let mut input = egui::RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, points)),
            max_texture_side: Some(gui.painter.max_texture_side()),
            time: Some(gui.opened.elapsed().as_secs_f64()),
            events: self.input.borrow_mut().take_events(pixels_per_point),
            ..Default::default()
        };
        input.viewports.entry(ViewportId::ROOT).or_default().native_pixels_per_point = Some(scale);

        *lock(&self.next_repaint) = None;
        let mut output = gui.egui.run_ui(input, |ui| gui.editor.show(ui));
        self.window_state.record_areas(&gui.egui, self.sizing.scale());
        for command in output.platform_output.commands.drain(..) {
            if let OutputCommand::CopyText(text) = command {
                self.input.borrow_mut().copy(text);
            }
        }
        let cursor = output.platform_output.cursor_icon;
        if std::mem::replace(&mut gui.cursor, cursor) != cursor {
            // This fails if the system's cursor theme lacks the cursor.
            let _ = self.window.set_mouse_cursor(to_baseview_cursor(cursor));
        }
        gui.painter.paint(&gui.egui, &mut output, size.physical)
    }

    /// Wakes the main thread if there are edits, notes or a resize to pass on. Must not run inside
    /// `with_gui`, since on Windows and macOS the host may resize the window during the call.
    fn forward_changes(&self) {
        match &self.owner {
            Owner::Host(waker) => {
                let SharedState { outbox, keyboard, .. } = &*self.instance.shared;
                if outbox.has_pending() || keyboard.has_pending() || self.sizing.wants_resize() {
                    waker.with(|waker| waker.wake());
                }
            }
            Owner::Standalone => {
                self.sizing.request_wanted_size(|size| self.window.resize(size).is_ok());
            }
        }
    }

    /// Hands a capture that the editor has saved for that to the system. Must not run inside
    /// `with_gui`, since on Windows the window is repainted during the call.
    fn export_capture(&self) {
        let Some(path) = self.with_gui(|gui| gui.editor.take_export()).flatten() else { return };
        self.is_exporting.set(true);
        let result = self.system.export_file(&path);
        self.is_exporting.set(false);
        if EXPORT_IS_MODAL {
            self.input.borrow_mut().release_all();
        }
        if let Err(error) = result {
            self.with_gui(|gui| gui.editor.report_failed_export(&path, &error));
        }
        *lock(&self.next_repaint) = Some(Instant::now());
    }

    /// Has the main thread show the host's menu, if the editor has asked for it. Must not run inside
    /// `with_gui`: on Windows and macOS the menu may open within the call, and this window is
    /// repainted or even closed before it returns.
    fn open_host_menu(&self) {
        if let Owner::Host(waker) = &self.owner
            && self.window_state.menu.make_due()
        {
            self.release_input();
            *lock(&self.next_repaint) = Some(Instant::now());
            waker.with(|waker| waker.wake());
        }
    }

    /// Returns whether the editor takes the key. A release goes to whoever got the press.
    fn take_key(&self, event: &KeyboardEvent) -> bool {
        let modifiers = self.input.borrow_mut().set_modifiers(event.modifiers);
        let mut taken = self.taken_keys.borrow_mut();
        let was_taken = taken.contains(&event.code);
        taken.retain(|&code| code != event.code);
        let is_ours = match event.state {
            _ if is_modifier(&event.key) => false,
            KeyState::Up => was_taken,
            KeyState::Down => {
                let takes = |gui: &mut Gui| gui.editor.takes_key(to_egui_key(event), modifiers);
                self.with_gui(takes) == Some(true)
            }
        };
        if is_ours {
            taken.extend((event.state == KeyState::Down).then_some(event.code));
            self.input.borrow_mut().push_key(event);
        }
        is_ours
    }
}

impl WindowHandler for EditorHandler {
    fn draw(&self) -> Result<(), HandlerError> {
        if (self.skip_visibility_check.take() || self.check_visible())
            && let Some(Err(error)) = self.with_gui(|gui| self.repaint(gui))
        {
            nice_plug::nice_warn!("The editor could not be drawn: {error}");
        }
        // An immediate repaint, as for a menu that opens, must not wait for the timer.
        if self.is_visible.get() && self.is_due_within(Duration::ZERO) {
            self.window.request_redraw();
        }
        self.forward_changes();
        Ok(())
    }

    /// Draws the first frame at once on X11, where baseview delays `draw` until the next refresh.
    fn damage(&self, _: DamageArea) {
        if cfg!(target_os = "linux") && self.with_gui(|it| it.painter.is_blank()) == Some(true) {
            let _ = self.draw();
        }
    }

    /// Answers whether the editor takes a key that is about to go to the host. Only `OfferedKeys`
    /// requests a poll.
    fn poll(&self) {
        self.window_state.keys.answer(|event| {
            let is_ours = self.is_visible.get() && self.take_key(event);
            if is_ours {
                self.window.request_redraw();
            }
            is_ours
        });
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        if let Owner::Standalone = self.owner {
            self.sizing.set_size(size.into());
        }
        self.last_fit.set(None);
        *lock(&self.next_repaint) = Some(Instant::now());
        Ok(())
    }

    fn on_event(&self, event: Event) -> EventStatus {
        let mut status = EventStatus::Captured;
        match &event {
            Event::Mouse(_) if self.is_exporting.get() => return EventStatus::Ignored,
            Event::Mouse(event) if let Some(drag) = to_file_drag(event) => {
                if drag != FileDrag::Away {
                    status = EventStatus::AcceptDrop(DropEffect::Copy);
                }
                self.with_gui(|gui| gui.editor.set_file_drag(drag));
            }
            Event::Mouse(event) => {
                if let MouseEvent::ButtonPressed { .. } = event {
                    self.system.take_focus();
                }
                if let MouseEvent::ButtonPressed { .. } | MouseEvent::WheelScrolled { .. } = event
                    && let Some(position) = self.system.pointer()
                {
                    self.input.borrow_mut().move_pointer(position);
                }
                self.input.borrow_mut().push_mouse(event);
            }
            Event::Keyboard(event) => {
                let is_ours = self.system.route_key(event.clone(), |event| self.take_key(event));
                status = if is_ours { status } else { EventStatus::Ignored };
            }
            Event::Window(event @ (WindowEvent::Focused | WindowEvent::Unfocused)) => {
                let is_focused = matches!(event, WindowEvent::Focused);
                if !is_focused {
                    self.system.on_focus_lost();
                }
                self.input.borrow_mut().push(egui::Event::WindowFocused(is_focused));
            }
            _ => return EventStatus::Ignored,
        }
        if self.is_visible.get() {
            self.window.request_redraw();
        }
        status
    }

    /// Requests a repaint if one is due and the window is visible. Visibility matters on X11, where
    /// a request made before the window is mapped is never answered, and nor is any later one.
    fn on_timer(&self, _: &TimerHandle) {
        if matches!(&self.owner, Owner::Host(waker) if waker.is_revoked()) {
            // The host has closed the editor from a thread that could not destroy the window.
            self.window.request_close();
            return;
        }
        let has_changed =
            |gui: &mut Gui| gui.editor.needs_repaint(gui.opened.elapsed().as_secs_f64());
        // Looking half a period ahead rounds the due time to the nearest timer event.
        let is_due = self.is_due_within(TIMER_PERIOD / 2)
            || (self.is_visible.get() && self.with_gui(has_changed) == Some(true));
        let was_visible = self.last_visible.get().is_some_and(|time| time.elapsed() < CACHE_TIME);
        self.skip_visibility_check.set(is_due && (was_visible || self.check_visible()));
        if self.skip_visibility_check.get() {
            self.window.request_redraw();
        } else if is_due {
            self.forward_changes();
        }
        self.export_capture();
        self.open_host_menu();
    }
}

impl Drop for EditorHandler {
    fn drop(&mut self) {
        self.set_visible(false);
        if let Some(gui) = self.gui.take() {
            *lock(&self.instance.edit_history) = gui.editor.close();
        }
    }
}

fn is_modifier(key: &Key) -> bool {
    use NamedKey::{Alt, AltGraph, Control, Meta, Shift};
    matches!(key, Key::Named(Shift | Control | Alt | AltGraph | Meta))
}
