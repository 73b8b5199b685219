//! A host's window on Windows, in a process that scales itself for each screen.
//!
//! Every `unsafe` here passes handles, which Windows checks, and pointers that outlive the call.
#![allow(clippy::undocumented_unsafe_blocks)]

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::ptr::{null, null_mut};

use test_host::Size;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::System::Threading::GetCurrentProcessId;
use windows_sys::Win32::UI::HiDpi::*;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

use super::{Key, swaps};

thread_local! {
    /// What has reached a host's window.
    static KEYS: RefCell<Vec<(u16, bool)>> = RefCell::default();
}

pub struct HostWindow {
    window: HWND,
    left: i32,
    size: Cell<Size>,
}

unsafe extern "system" fn handle(window: HWND, message: u32, w: WPARAM, l: LPARAM) -> LRESULT {
    if message == WM_KEYDOWN {
        let has_control = unsafe { GetKeyState(VK_CONTROL.into()) } < 0;
        KEYS.with_borrow_mut(|keys| keys.push((w as u16, has_control)));
    }
    unsafe { DefWindowProcW(window, message, w, l) }
}

impl HostWindow {
    pub fn new(left: i32) -> HostWindow {
        unsafe {
            SetProcessDpiAwarenessContext(DPI_AWARENESS_CONTEXT_PER_MONITOR_AWARE);
            let (name, none) = (w!("Test host"), null_mut());
            RegisterClassW(&WNDCLASSW {
                lpfnWndProc: Some(handle),
                lpszClassName: name,
                ..<_>::default()
            });
            let style = WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN;
            let window =
                CreateWindowExW(0, name, name, style, left, 0, 99, 99, none, none, none, null());
            assert!(!window.is_null());
            SetForegroundWindow(window);
            HostWindow { window, left, size: Cell::default() }
        }
    }

    pub fn handle(&self) -> usize {
        self.window as usize
    }

    pub fn scale(&self) -> f64 {
        f64::from(unsafe { GetDpiForWindow(self.window) }) / 96.0
    }

    pub fn set_size(&self, size: Size) {
        if self.size.replace(size) != size && size != (0, 0) {
            unsafe { MoveWindow(self.window, self.left, 0, size.0 as i32, size.1 as i32, 1) };
        }
    }

    pub fn set_shown(&self, is_shown: bool) {
        unsafe { ShowWindow(self.window, if is_shown { SW_SHOW } else { SW_HIDE }) };
    }

    pub fn is_enabled(&self) -> bool {
        unsafe { IsWindowEnabled(self.window) != 0 }
    }

    fn editor(&self) -> Option<HWND> {
        Some(unsafe { GetWindow(self.window, GW_CHILD) }).filter(|child| !child.is_null())
    }

    pub fn editor_size(&self) -> Option<Size> {
        let mut area = RECT::default();
        unsafe { GetClientRect(self.editor()?, &mut area) };
        Some((area.right as u32, area.bottom as u32))
    }

    pub fn editor_pixels(&self) -> Vec<u8> {
        self.editor().map_or(Vec::new(), |editor| swaps::of(editor, |shown| shown.pixels.clone()))
    }

    pub fn save_picture(&self, name: &str) {
        super::save_picture(name, self.editor_size().unwrap(), self.editor_pixels(), true);
    }

    pub fn frames(&self) -> usize {
        self.editor().map_or(0, |editor| swaps::of(editor, |shown| shown.frames))
    }

    pub fn point_at(&self, x: i32, y: i32) {
        move_pointer(self.left + x, y);
    }

    pub fn button(&self, is_down: bool) {
        left_button(is_down);
    }

    pub fn key(&self, key: Key, is_down: bool) {
        let extended = if matches!(key, Key::Home | Key::Up) { KEYEVENTF_EXTENDEDKEY } else { 0 };
        let flags = extended | if is_down { 0 } else { KEYEVENTF_KEYUP };
        let scan_code = unsafe { MapVirtualKeyW(virtual_key(key).into(), MAPVK_VK_TO_VSC) };
        unsafe { keybd_event(virtual_key(key) as u8, scan_code as u8, flags, 0) };
    }

    /// Those that have gone down since this was last asked, each with whether Ctrl was held.
    pub fn take_keys(&self) -> Vec<(Key, bool)> {
        let named = |code| Key::all().find(|&key| virtual_key(key) == code).unwrap();
        KEYS.take().into_iter().map(|(code, has_control)| (named(code), has_control)).collect()
    }
}

impl Drop for HostWindow {
    fn drop(&mut self) {
        // A test that fails must not leave the button down for the next.
        self.button(false);
        unsafe { DestroyWindow(self.window) };
    }
}

/// Takes a place on the screen. This and `left_button` work from any thread.
pub fn move_pointer(x: i32, y: i32) {
    unsafe {
        SetCursorPos(x, y);
        mouse_event(MOUSEEVENTF_MOVE, 0, 0, 0, 0);
    }
}

pub fn left_button(is_down: bool) {
    let flags = if is_down { MOUSEEVENTF_LEFTDOWN } else { MOUSEEVENTF_LEFTUP };
    unsafe { mouse_event(flags, 0, 0, 0, 0) };
}

pub fn right_click() {
    for flags in [MOUSEEVENTF_RIGHTDOWN, MOUSEEVENTF_RIGHTUP] {
        unsafe { mouse_event(flags, 0, 0, 0, 0) };
    }
}

fn virtual_key(key: Key) -> u16 {
    match key {
        Key::Control => VK_CONTROL,
        Key::Shift => VK_SHIFT,
        Key::Space => VK_SPACE,
        Key::Home => VK_HOME,
        Key::Enter => VK_RETURN,
        Key::Up => VK_UP,
        Key::Plain(character) => character.into(),
    }
}

/// This process's windows that lie in no other.
fn top_windows() -> Vec<HWND> {
    let next = |&after: &HWND| {
        Some(unsafe { FindWindowExW(null_mut(), after, null(), null()) }).filter(|it| !it.is_null())
    };
    let is_ours = |&window: &HWND| {
        let mut process = 0;
        unsafe { GetWindowThreadProcessId(window, &mut process) };
        process == unsafe { GetCurrentProcessId() }
    };
    std::iter::successors(next(&null_mut()), next).filter(is_ours).collect()
}

pub fn count_windows() -> usize {
    top_windows().len()
}

/// A process cannot change it, so `.ci/wine` runs the tests once at each, and says which.
pub fn at_each_system_scale(test: impl Fn()) {
    if let Ok(dots_per_inch) = std::env::var("DELTABEND_DPI") {
        assert_eq!(Ok(HostWindow::new(0).scale() * 96.0), dots_per_inch.parse());
    }
    test();
}

/// The system's own.
pub struct FileDialog;

impl FileDialog {
    pub fn expect(_folder: &Path) -> FileDialog {
        FileDialog
    }

    fn window(&self) -> Option<HWND> {
        let window = unsafe { FindWindowW(null(), w!("Choose any file to play")) };
        Some(window).filter(|&window| unsafe { IsWindowVisible(window) } != 0)
    }

    pub fn is_open(&self) -> bool {
        self.window().is_some()
    }

    /// Cancels it, if it has not closed with the editor.
    pub fn answer(&self, _file: &Path) {
        self.window().map(|window| unsafe { PostMessageW(window, WM_CLOSE, 0, 0) });
    }
}
