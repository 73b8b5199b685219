//! A host's window on an X server without a window manager.

use std::cell::{Cell, RefCell};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use test_host::Size;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::present::{self, ConnectionExt as _};
use x11rb::protocol::xkb::{self, ConnectionExt as _};
use x11rb::protocol::xproto::*;
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::Key;

pub struct HostWindow {
    server: RustConnection,
    id: Window,
    left: i16,
    size: Cell<Size>,
    /// The editor's window, once its frames are being counted.
    counted: Cell<Option<Window>>,
    frames: Cell<usize>,
    keys: RefCell<Vec<KeyPressEvent>>,
}

pub fn connect() -> (RustConnection, Window) {
    let (server, screen) = x11rb::connect(None).unwrap();
    let root = server.setup().roots[screen].root;
    (server, root)
}

impl HostWindow {
    pub fn new(left: i32) -> HostWindow {
        let ((server, root), left) = (connect(), left as i16);
        let (id, class) = (server.generate_id().unwrap(), WindowClass::INPUT_OUTPUT);
        let events = EventMask::KEY_PRESS | EventMask::SUBSTRUCTURE_NOTIFY;
        let look = CreateWindowAux::new().background_pixel(0).event_mask(events);
        server.create_window(0, id, root, left, 0, 100, 100, 0, class, 0, &look).unwrap();
        let (size, counted, frames, keys) = Default::default();
        let window = HostWindow { server, id, left, size, counted, frames, keys };
        window.set_shown(true);
        window.take_focus();
        window
    }

    pub fn take_focus(&self) {
        let request = self.server.set_input_focus(InputFocus::POINTER_ROOT, self.id, 0_u32);
        request.unwrap().check().unwrap();
    }

    pub fn has_focus(&self) -> bool {
        self.server.get_input_focus().unwrap().reply().unwrap().focus == self.id
    }

    pub fn handle(&self) -> usize {
        self.id as usize
    }

    pub fn scale(&self) -> f64 {
        let resources = x11rb::resource_manager::new_from_resource_manager(&self.server).unwrap();
        resources.and_then(|it| it.get_value::<f64>("Xft.dpi", "").unwrap()).unwrap_or(96.0) / 96.0
    }

    pub fn set_size(&self, size: Size) {
        if self.size.replace(size) != size && size != (0, 0) {
            let size = ConfigureWindowAux::new().width(size.0).height(size.1);
            self.server.configure_window(self.id, &size).unwrap().check().unwrap();
        }
    }

    pub fn set_shown(&self, is_shown: bool) {
        let change = if is_shown { map_window } else { unmap_window };
        change(&self.server, self.id).unwrap().check().unwrap();
    }

    fn editor(&self) -> Option<Window> {
        self.server.query_tree(self.id).unwrap().reply().unwrap().children.last().copied()
    }

    pub fn editor_size(&self) -> Option<Size> {
        let geometry = self.server.get_geometry(self.editor()?).unwrap().reply().ok()?;
        Some((geometry.width.into(), geometry.height.into()))
    }

    /// Blue, green, red and a spare byte for each, from the top.
    pub fn editor_pixels(&self) -> Vec<u8> {
        let (width, height) = (self.size.get().0 as u16, self.size.get().1 as u16);
        let image = self.server.get_image(ImageFormat::Z_PIXMAP, self.id, 0, 0, width, height, !0);
        image.unwrap().reply().unwrap().data
    }

    pub fn save_picture(&self, name: &str) {
        super::save_picture(name, self.size.get(), self.editor_pixels(), false);
    }

    /// The window library asks the server for the moment of each frame, and we hear the answers.
    pub fn frames(&self) -> usize {
        let editor = self.editor();
        if let Some(editor) = editor.filter(|_| self.counted.replace(editor) != editor) {
            let id = self.server.generate_id().unwrap();
            self.server
                .present_select_input(id, editor, present::EventMask::COMPLETE_NOTIFY)
                .unwrap();
        }
        self.take_in_events();
        self.frames.get()
    }

    fn take_in_events(&self) {
        self.server.sync().unwrap();
        while let Some(event) = self.server.poll_for_event().unwrap() {
            match event {
                Event::PresentCompleteNotify(_) => self.frames.set(self.frames.get() + 1),
                // The next editor's window may get the same id.
                Event::DestroyNotify(_) => self.counted.set(None),
                Event::KeyPress(key) => self.keys.borrow_mut().push(key),
                _ => {}
            }
        }
    }

    pub fn point_at(&self, x: i32, y: i32) {
        move_pointer(i32::from(self.left) + x, y);
    }

    pub fn button(&self, is_down: bool) {
        left_button(is_down);
    }

    pub fn key(&self, key: Key, is_down: bool) {
        let kind = if is_down { KEY_PRESS_EVENT } else { KEY_RELEASE_EVENT };
        fake_input(kind, self.keycode(key), 0, 0);
    }

    /// Switches between the keyboard's layouts, which count from 0.
    pub fn choose_layout(&self, layout: u8) {
        let ((server, _), keyboard) = (connect(), xkb::ID::USE_CORE_KBD.into());
        server.xkb_use_extension(1, 0).unwrap().reply().unwrap();
        let none = ModMask::default();
        let request =
            server.xkb_latch_lock_state(keyboard, none, none, true, layout.into(), none, false, 0);
        request.unwrap().check().unwrap();
    }

    /// Those that have gone down since this was last asked, each with whether Ctrl was held.
    pub fn take_keys(&self) -> Vec<(Key, bool)> {
        self.take_in_events();
        let named = |event: KeyPressEvent| {
            let key = Key::all().find(|&key| self.keycode(key) == event.detail).unwrap();
            (key, event.state.contains(KeyButMask::CONTROL))
        };
        self.keys.take().into_iter().map(named).collect()
    }

    fn keycode(&self, key: Key) -> Keycode {
        let symbol = match key {
            Key::Control => 0xffe3,
            Key::Shift => 0xffe1,
            Key::Space => 0x20,
            Key::Home => 0xff50,
            Key::Enter => 0xff0d,
            Key::Up => 0xff52,
            Key::Plain(character) => character.to_ascii_lowercase().into(),
        };
        let Setup { min_keycode: first, max_keycode: last, .. } = *self.server.setup();
        let map = self.server.get_keyboard_mapping(first, last - first).unwrap().reply().unwrap();
        let mut keys = map.keysyms.chunks(map.keysyms_per_keycode.into());
        first + keys.position(|symbols| symbols[0] == symbol).unwrap() as u8
    }
}

impl Drop for HostWindow {
    fn drop(&mut self) {
        // A test that fails must not leave the button down for the next.
        self.button(false);
        self.server.destroy_window(self.id).unwrap().check().unwrap();
    }
}

fn fake_input(kind: u8, detail: u8, x: i16, y: i16) {
    static CONNECTION: LazyLock<(RustConnection, Window)> = LazyLock::new(connect);
    let (server, root) = &*CONNECTION;
    server.xtest_fake_input(kind, detail, 0, *root, x, y, 0).unwrap().check().unwrap();
}

/// Takes a place on the screen. This and `left_button` work from any thread.
pub fn move_pointer(x: i32, y: i32) {
    fake_input(MOTION_NOTIFY_EVENT, 0, x as i16, y as i16);
}

pub fn left_button(is_down: bool) {
    fake_input(if is_down { BUTTON_PRESS_EVENT } else { BUTTON_RELEASE_EVENT }, 1, 0, 0);
}

pub fn right_click() {
    for kind in [BUTTON_PRESS_EVENT, BUTTON_RELEASE_EVENT] {
        fake_input(kind, 3, 0, 0);
    }
}

pub fn count_windows() -> usize {
    let (server, root) = connect();
    server.query_tree(root).unwrap().reply().unwrap().children.len()
}

pub fn at_each_system_scale(test: impl Fn()) {
    struct Setting(RustConnection, Window);
    impl Drop for Setting {
        fn drop(&mut self) {
            self.0.delete_property(self.1, AtomEnum::RESOURCE_MANAGER.into()).unwrap();
            self.0.sync().unwrap();
        }
    }
    for dots_per_inch in [144, 192] {
        let ((server, root), text) = (connect(), format!("Xft.dpi: {dots_per_inch}\n"));
        let (name, kind) = (AtomEnum::RESOURCE_MANAGER, AtomEnum::STRING);
        server.change_property8(PropMode::REPLACE, root, name, kind, text.as_bytes()).unwrap();
        server.sync().unwrap();
        let _setting = Setting(server, root);
        test();
    }
}

/// Without a desktop portal the dialog is the program `zenity`. This one waits for `answer`.
pub struct FileDialog(PathBuf);

impl FileDialog {
    pub fn expect(folder: &Path) -> FileDialog {
        let script = "#!/bin/sh\ncd \"${0%/*}\"\n: > open\n\
            while [ -e open ] && [ ! -s answer ]; do sleep 0.05; done\ncat answer\nrm open\n";
        std::fs::write(folder.join("zenity"), script).unwrap();
        std::fs::set_permissions(folder.join("zenity"), PermissionsExt::from_mode(0o755)).unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        // SAFETY: these tests run one at a time, and no editor is open yet.
        unsafe {
            std::env::set_var("PATH", path);
            std::env::set_var("DBUS_SESSION_BUS_ADDRESS", "disabled:");
        }
        FileDialog(folder.into())
    }

    pub fn is_open(&self) -> bool {
        self.0.join("open").exists()
    }

    pub fn answer(&self, file: &Path) {
        std::fs::write(self.0.join("answer"), format!("{}\n", file.display())).unwrap();
    }
}
