//! The half of the window that draws the editor and takes its input.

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

use super::geometry::Geometry;
use super::input::{PendingInput, cursor_of, file_drag_of, key_of};
use super::offered_keys::OfferedKeys;
use super::painter::Painter;
use super::surroundings::Surroundings;
use super::system::{Dialogs, System};
use super::{Doorbell, Revocable, Size, catch_panic};
use crate::editor::{Editor, FileDrag, install_theme, size_and_zoom};
use crate::params::{Library, Shared, lock};
use crate::plugin::instance::Instance;

/// How often the surface looks whether a repaint is due, and so how often the views move.
const PULSE: Duration = Duration::from_millis(50);
/// How often a window that is out of sight looks whether it is back.
const HIDDEN_PULSE: Duration = Duration::from_millis(250);
/// How long the pulse trusts the window system's word that the window is in sight, and that the
/// host's has room for it.
const TRUST: Duration = Duration::from_millis(180);

pub(super) enum Owner {
    Host(Arc<Revocable<Arc<dyn Doorbell>>>),
    /// The window is the standalone program's own.
    #[cfg_attr(not(feature = "standalone"), expect(dead_code))]
    Nobody,
}

pub(super) struct Surface {
    window: WindowContext,
    system: System,
    instance: Arc<Instance>,
    geometry: Arc<Geometry>,
    owner: Owner,
    input: RefCell<PendingInput>,
    offered_keys: Arc<OfferedKeys>,
    /// The keys that are down and whose press went to the editor.
    taken_keys: RefCell<Vec<Code>>,
    /// `None` after a panic, until the host opens another window.
    scene: RefCell<Option<Scene>>,
    next_repaint: Arc<Mutex<Option<Instant>>>,
    is_watching: Cell<bool>,
    was_just_seen: Cell<bool>,
    last_seen: Cell<Option<Instant>>,
    last_had_room: Cell<Option<Instant>>,
    /// On X11 a timer only fires while this is held.
    _pulse: TimerHandle,
}

struct Scene {
    editor: Editor,
    egui: egui::Context,
    painter: Painter,
    opened: Instant,
    cursor: CursorIcon,
}

impl Surface {
    pub fn new(
        window: WindowContext,
        instance: Arc<Instance>,
        geometry: Arc<Geometry>,
        owner: Owner,
        offered_keys: Arc<OfferedKeys>,
    ) -> Result<Surface, HandlerError> {
        let has_song = matches!(owner, Owner::Host(_));
        let system = System::new(&window, has_song, &offered_keys)?;
        offered_keys.connect(&window);
        // A driver's surprises reach us as panics.
        let painter = catch_panic(|| Painter::new(&window))
            .ok_or_else(|| std::io::Error::other("this OpenGL cannot be used"))??;
        let _pulse = window.create_timer(PULSE)?;

        let egui = egui::Context::default();
        install_theme(&egui);
        // The editor's own choice of zoom would only apply from the second frame.
        let (_, zoom) = size_and_zoom(instance.shared.view());
        egui.options_mut(|options| options.zoom_factor = zoom);
        let next_repaint = Arc::new(Mutex::new(Some(Instant::now())));
        let due = next_repaint.clone();
        egui.set_request_repaint_callback(move |request| {
            let mut due = lock(&due);
            *due = due.iter().copied().chain(Instant::now().checked_add(request.delay)).min();
        });
        let shared = instance.shared.clone();
        let dialogs = Dialogs::of(&window);
        let host = Box::new(Surroundings { shared: shared.clone(), has_song, dialogs });
        let memory = std::mem::take(&mut *lock(&instance.memory));
        let editor = Editor::new(shared, host, Library::of_user(), memory);
        let scene = Scene { editor, egui, painter, opened: Instant::now(), cursor: <_>::default() };
        Ok(Surface {
            window,
            system,
            instance,
            geometry,
            owner,
            input: RefCell::default(),
            offered_keys,
            taken_keys: RefCell::default(),
            scene: RefCell::new(Some(scene)),
            next_repaint,
            is_watching: Cell::new(false),
            was_just_seen: Cell::new(false),
            last_seen: Cell::new(None),
            last_had_room: Cell::new(None),
            _pulse,
        })
    }

    /// Closes the editor for good if it panics. Does nothing within another such call.
    fn with_scene<T>(&self, work: impl FnOnce(&mut Scene) -> T) -> Option<T> {
        let mut slot = self.scene.try_borrow_mut().ok()?;
        let scene = slot.as_mut()?;
        let result = catch_panic(|| work(scene));
        if result.is_none() {
            *lock(&self.next_repaint) = None;
            let scene = slot.take();
            catch_panic(|| scene.map(|scene| scene.editor.close()));
        }
        result
    }

    fn set_watching(&self, is_watching: bool) {
        match (self.is_watching.replace(is_watching), is_watching) {
            (false, true) => drop(self.instance.watchers.fetch_add(1, Relaxed)),
            (true, false) => drop(self.instance.watchers.fetch_sub(1, Relaxed)),
            _ => {}
        }
    }

    fn is_due_within(&self, time: Duration) -> bool {
        lock(&self.next_repaint).is_some_and(|due| due <= Instant::now() + time)
    }

    /// Says whether the window can be seen. If not, it rests until it is looked at again.
    fn look(&self) -> bool {
        let is_visible = self.system.is_visible();
        if !is_visible {
            *lock(&self.next_repaint) = Some(Instant::now() + HIDDEN_PULSE);
            if self.is_watching.get() {
                self.input.borrow_mut().let_go();
                self.with_scene(|scene| scene.editor.rest());
            }
        }
        self.set_watching(is_visible);
        self.last_seen.set(is_visible.then(Instant::now));
        is_visible
    }

    /// A host may agree to a size and then make the room for it late, or never. So the window
    /// system is asked before every repaint until there is room.
    fn shown_part_of(&self, size: PhysicalSize<u32>) -> PhysicalSize<u32> {
        if self.last_had_room.get().is_some_and(|time| time.elapsed() < TRUST) {
            return size;
        }
        let room = self.system.room().unwrap_or(size);
        let shown = PhysicalSize::new(room.width.min(size.width), room.height.min(size.height));
        self.last_had_room.set((shown == size).then(Instant::now));
        shown
    }

    fn repaint(&self, scene: &mut Scene) -> Result<(), baseview::Error> {
        self.system.scale().into_iter().for_each(|scale| self.geometry.set_system_scale(scale));
        let size = self.window.size();
        let scale = if Size::IS_LOGICAL { size.scale_factor as f32 } else { self.geometry.scale() };
        let PhysicalSize { width, height } = self.shown_part_of(size.physical);
        let pixels_per_point = scale * scene.egui.zoom_factor();
        let points = vec2(width as f32, height as f32) / pixels_per_point;
        let mut input = egui::RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, points)),
            max_texture_side: Some(scene.painter.max_texture_side()),
            time: Some(scene.opened.elapsed().as_secs_f64()),
            events: self.input.borrow_mut().take_events(pixels_per_point),
            ..Default::default()
        };
        input.viewports.entry(ViewportId::ROOT).or_default().native_pixels_per_point = Some(scale);

        *lock(&self.next_repaint) = None;
        let mut output = scene.egui.run_ui(input, |ui| scene.editor.show(ui));
        for command in output.platform_output.commands.drain(..) {
            if let OutputCommand::CopyText(text) = command {
                self.input.borrow_mut().copy(text);
            }
        }
        let cursor = output.platform_output.cursor_icon;
        if std::mem::replace(&mut scene.cursor, cursor) != cursor {
            // Not every theme has every cursor.
            let _ = self.window.set_mouse_cursor(cursor_of(cursor));
        }
        scene.painter.paint(&scene.egui, &mut output, size.physical)
    }

    /// Only outside `with_scene`: on Windows and macOS the host may resize the window meanwhile.
    fn pass_on_news(&self) {
        match &self.owner {
            Owner::Host(doorbell) => {
                let Shared { outbox, keyboard, .. } = &*self.instance.shared;
                if outbox.has_news() || keyboard.has_news() || self.geometry.has_new_wish() {
                    doorbell.with(|doorbell| doorbell.ring());
                }
            }
            Owner::Nobody => drop(self.geometry.ask(|size| self.window.resize(size).is_ok())),
        }
    }

    /// Says whether the key was the editor's. Its release goes to whoever had its press.
    fn take_key(&self, event: &KeyboardEvent) -> bool {
        let modifiers = self.input.borrow_mut().hold(event.modifiers);
        let mut taken = self.taken_keys.borrow_mut();
        let was_taken = taken.contains(&event.code);
        taken.retain(|&code| code != event.code);
        let is_ours = match event.state {
            _ if is_modifier(&event.key) => false,
            KeyState::Up => was_taken,
            KeyState::Down => {
                let takes = |scene: &mut Scene| scene.editor.takes_key(key_of(event), modifiers);
                self.with_scene(takes) == Some(true)
            }
        };
        if is_ours {
            taken.extend((event.state == KeyState::Down).then_some(event.code));
            self.input.borrow_mut().key(event);
        }
        is_ours
    }
}

impl WindowHandler for Surface {
    fn draw(&self) -> Result<(), HandlerError> {
        // Looking asks the window system, which the pulse has just done as a rule.
        if (self.was_just_seen.take() || self.look())
            && let Some(Err(error)) = self.with_scene(|scene| self.repaint(scene))
        {
            nice_plug::nice_warn!("The editor could not be drawn: {error}");
        }
        // A menu that opens, say, must not wait for the pulse.
        if self.is_watching.get() && self.is_due_within(Duration::ZERO) {
            self.window.request_redraw();
        }
        self.pass_on_news();
        Ok(())
    }

    /// On X11 `draw` waits for the screen's next frame, which the first picture need not.
    fn damage(&self, _: DamageArea) {
        if cfg!(target_os = "linux") && self.with_scene(|it| it.painter.is_blank()) == Some(true) {
            let _ = self.draw();
        }
    }

    /// An offered key is the only reason for a poll.
    fn poll(&self) {
        self.offered_keys.answer(|event| {
            let is_ours = self.is_watching.get() && self.take_key(event);
            if is_ours {
                self.window.request_redraw();
            }
            is_ours
        });
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        if let Owner::Nobody = self.owner {
            self.geometry.take_size(size.into());
        }
        self.last_had_room.set(None);
        *lock(&self.next_repaint) = Some(Instant::now());
        Ok(())
    }

    fn on_event(&self, event: Event) -> EventStatus {
        let mut status = EventStatus::Captured;
        match &event {
            Event::Mouse(event) if let Some(drag) = file_drag_of(event) => {
                if drag != FileDrag::Away {
                    status = EventStatus::AcceptDrop(DropEffect::Copy);
                }
                self.with_scene(|scene| scene.editor.follow_file_drag(drag));
            }
            Event::Mouse(event) => {
                if let MouseEvent::ButtonPressed { .. } = event {
                    self.system.take_keyboard();
                }
                if let MouseEvent::ButtonPressed { .. } | MouseEvent::WheelScrolled { .. } = event
                    && let Some(position) = self.system.pointer()
                {
                    self.input.borrow_mut().move_pointer(position);
                }
                self.input.borrow_mut().mouse(event);
            }
            Event::Keyboard(event) => {
                let is_ours = self.system.route_key(event.clone(), |event| self.take_key(event));
                status = if is_ours { status } else { EventStatus::Ignored };
            }
            Event::Window(WindowEvent::Focused) => {
                self.input.borrow_mut().push(egui::Event::WindowFocused(true));
            }
            Event::Window(WindowEvent::Unfocused) => {
                self.input.borrow_mut().push(egui::Event::WindowFocused(false));
            }
            _ => return EventStatus::Ignored,
        }
        if self.is_watching.get() {
            self.window.request_redraw();
        }
        status
    }

    /// A repaint is only ever asked for in sight. On X11, one that is asked for before the window
    /// is mapped never comes, and neither does any after it.
    fn on_timer(&self, _: &TimerHandle) {
        if matches!(&self.owner, Owner::Host(doorbell) if doorbell.is_revoked()) {
            // The host has closed the editor from a thread that could not destroy the window.
            self.window.request_close();
            return;
        }
        let has_news =
            |scene: &mut Scene| scene.editor.has_news(scene.opened.elapsed().as_secs_f64());
        let is_due = self.is_due_within(PULSE / 2)
            || (self.is_watching.get() && self.with_scene(has_news) == Some(true));
        let is_trusted = self.last_seen.get().is_some_and(|time| time.elapsed() < TRUST);
        self.was_just_seen.set(is_due && (is_trusted || self.look()));
        if self.was_just_seen.get() {
            self.window.request_redraw();
        } else if is_due {
            self.pass_on_news();
        }
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        self.set_watching(false);
        if let Some(scene) = self.scene.take() {
            *lock(&self.instance.memory) = scene.editor.close();
        }
    }
}

fn is_modifier(key: &Key) -> bool {
    use NamedKey::{Alt, AltGraph, Control, Meta, Shift};
    matches!(key, Key::Named(Shift | Control | Alt | AltGraph | Meta))
}
