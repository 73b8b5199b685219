//! The Windows backend. Win32 validates window handles, so a stale one only makes a call fail.

mod file_drag;
mod work_area;

use std::cell::Cell;
use std::ffi::c_void;
use std::path::Path;
use std::ptr::{NonNull, null_mut};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use baseview::dpi::{PhysicalPosition, PhysicalSize};
use baseview::{HandlerError, WindowContext, WindowHandler, WindowSettings};
use keyboard_types::KeyboardEvent;
use raw_window_handle::{HasWindowHandle, RawWindowHandle, Win32WindowHandle};
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, RECT, WPARAM};
use windows_sys::Win32::System::LibraryLoader::*;
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::HiDpi::{GetDpiForSystem, GetDpiForWindow};
use windows_sys::Win32::UI::Input::KeyboardAndMouse::SetFocus;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

use super::thread_bound::ThreadBound;
use crate::plugin::window::Size;
use crate::plugin::window::offered_keys::OfferedKeys;
pub use work_area::primary_work_area;

pub(super) fn window_handle(handle: NonNull<c_void>) -> Option<RawWindowHandle> {
    Some(Win32WindowHandle::new(handle.addr().cast_signed()).into())
}

/// The system's display scale, which is 1 in a host that is not DPI-aware.
pub fn screen_scale() -> f64 {
    // SAFETY: the function takes no arguments.
    dpi_to_scale(unsafe { GetDpiForSystem() })
}

fn dpi_to_scale(dots_per_inch: u32) -> f64 {
    f64::from(dots_per_inch) / f64::from(USER_DEFAULT_SCREEN_DPI)
}

/// Pins this library in memory, so that its code stays mapped if the host unloads the plugin.
pub fn keep_library_loaded() {
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: with these flags, the name argument is any address within the library.
    unsafe { GetModuleHandleExW(flags, keep_library_loaded as *const u16, &mut null_mut()) };
}

pub type NativeWindow = ThreadBound<baseview::Window>;

/// Creates the window, then destroys the hidden one that baseview leaks when it probes OpenGL.
pub fn create_window<H: WindowHandler>(
    settings: WindowSettings,
    build: impl FnOnce(WindowContext) -> Result<H, HandlerError> + Send + 'static,
) -> Result<NativeWindow, baseview::Error> {
    // SAFETY: the function takes no arguments.
    let thread = unsafe { GetCurrentThreadId() };
    let before = top_windows(thread);
    let window = baseview::Window::create(settings, build);
    for new in top_windows(thread).into_iter().filter(|window| !before.contains(window)) {
        let mut class = [0; 64];
        // SAFETY: the buffer has the stated length, so the class name is null-terminated.
        unsafe {
            GetClassNameW(new, class.as_mut_ptr(), class.len() as i32);
            let is_probe = String::from_utf16_lossy(&class).starts_with("Baseview-")
                && GetWindowLongPtrW(new, GWLP_USERDATA) == 0;
            if is_probe {
                let module = GetWindowLongPtrW(new, GWLP_HINSTANCE);
                DestroyWindow(new);
                UnregisterClassW(class.as_ptr(), module as _);
            }
        }
    }
    window.map(ThreadBound::new)
}

fn top_windows(thread: u32) -> Vec<HWND> {
    unsafe extern "system" fn collect(window: HWND, list: LPARAM) -> i32 {
        // SAFETY: `list` points to `windows` below, which nothing else uses during the enumeration.
        unsafe { (*(list as *mut Vec<HWND>)).push(window) };
        1
    }
    let mut windows = Vec::new();
    // SAFETY: the list outlives the call.
    unsafe { EnumThreadWindows(thread, Some(collect), &raw mut windows as LPARAM) };
    windows
}

/// The id of the thread that is showing a dialog, or 0 if none is.
#[derive(Default)]
pub struct DialogThread(AtomicU32);

impl DialogThread {
    pub fn run<T>(&self, dialog: impl FnOnce() -> T) -> T {
        // SAFETY: the function takes no arguments.
        self.0.store(unsafe { GetCurrentThreadId() }, SeqCst);
        let answer = dialog();
        self.0.store(0, SeqCst);
        answer
    }

    /// Closes any open dialog, which would otherwise keep the host's window disabled.
    pub fn dismiss(&self) {
        let thread = Some(self.0.load(SeqCst)).filter(|&thread| thread != 0);
        for window in thread.into_iter().flat_map(top_windows) {
            // SAFETY: neither call takes a pointer.
            unsafe {
                if IsWindowVisible(window) != 0 {
                    PostMessageW(window, WM_CLOSE, 0, 0);
                }
            }
        }
    }
}

thread_local! {
    /// The key message that the thread is handling.
    static KEY: Cell<Option<MSG>> = const { Cell::new(None) };
}

/// A message hook that records each key message. It runs just before baseview's own hook, which
/// removes every key for its window from the host's message loop.
unsafe extern "system" fn record_key(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    if code == HC_ACTION as i32 && removal == PM_REMOVE as WPARAM {
        // SAFETY: a `WH_GETMESSAGE` hook is passed a pointer to a `MSG`.
        let message = unsafe { *(message as *const MSG) };
        KEY.set((WM_KEYFIRST..=WM_KEYLAST).contains(&message.message).then_some(message));
    }
    // SAFETY: the arguments are forwarded unchanged.
    unsafe { CallNextHookEx(null_mut(), code, removal, message) }
}

pub struct System {
    window: HWND,
    hook: HHOOK,
}

impl System {
    pub fn new(
        window: &WindowContext,
        _is_embedded: bool,
        _: &Arc<OfferedKeys>,
    ) -> Result<System, HandlerError> {
        let RawWindowHandle::Win32(handle) = window.window_handle()?.as_raw() else {
            return Err(std::io::Error::other("the window is not Windows'").into());
        };
        // SAFETY: a hook on the calling thread needs no module, and `drop` removes it.
        let hook = unsafe {
            SetWindowsHookExW(WH_GETMESSAGE, Some(record_key), null_mut(), GetCurrentThreadId())
        };
        Ok(System { window: handle.hwnd.get() as HWND, hook })
    }

    fn parent(&self) -> Option<HWND> {
        // SAFETY: the function takes only a handle, which it validates.
        Some(unsafe { GetParent(self.window) }).filter(|parent| !parent.is_null())
    }

    pub fn is_visible(&self) -> bool {
        // SAFETY: these functions take only window handles.
        unsafe {
            IsWindowVisible(self.window) != 0 && IsIconic(GetAncestor(self.window, GA_ROOT)) == 0
        }
    }

    /// The client size of the host's window.
    pub fn parent_size(&self) -> Option<PhysicalSize<u32>> {
        let mut area = RECT::default();
        // SAFETY: the rectangle outlives the call.
        let is_known = unsafe { GetClientRect(self.parent()?, &mut area) } != 0;
        is_known.then(|| PhysicalSize::new(area.right as u32, area.bottom as u32))
    }

    pub fn work_area(&self) -> Option<Size> {
        work_area::around(self.window)
    }

    /// The display scale of the monitor that the window is on.
    pub fn scale(&self) -> Option<f64> {
        // SAFETY: the function takes only a handle, which it validates.
        Some(dpi_to_scale(unsafe { GetDpiForWindow(self.window) }))
    }

    /// Always `None`: a move precedes every press and scroll, so the position is known already.
    pub fn pointer(&self) -> Option<PhysicalPosition<f64>> {
        None
    }

    pub fn take_focus(&self) {
        // SAFETY: the function takes only a handle, which it validates.
        unsafe { SetFocus(self.window) };
    }

    /// Does nothing: here the system activates the host's window before it delivers a click.
    pub fn on_focus_lost(&self) {}

    /// Drags the file, and returns when it has been dropped. Messages are handled meanwhile.
    pub fn export_file(&self, path: &Path) -> std::io::Result<()> {
        Ok(file_drag::run(path)?)
    }

    /// Offers the key to `take`, and returns its answer. A declined key is posted to the host's
    /// window, as if that had the focus.
    pub fn route_key(&self, event: KeyboardEvent, take: impl Fn(&KeyboardEvent) -> bool) -> bool {
        let is_ours = take(&event);
        let key = KEY.take().filter(|key| !is_ours && key.hwnd == self.window);
        if let Some((key, parent)) = key.zip(self.parent()) {
            // SAFETY: a key message holds no pointers.
            unsafe { PostMessageW(parent, key.message, key.wParam, key.lParam) };
        }
        is_ours
    }
}

impl Drop for System {
    fn drop(&mut self) {
        // SAFETY: the function takes only a handle, which it validates.
        unsafe { UnhookWindowsHookEx(self.hook) };
    }
}
