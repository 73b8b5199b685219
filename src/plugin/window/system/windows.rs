//! Windows. Its functions check the window handles that they are given, and fail on a stale one.

use std::cell::Cell;
use std::ffi::c_void;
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
use crate::plugin::window::offered_keys::OfferedKeys;

pub(super) fn window_handle(handle: NonNull<c_void>) -> Option<RawWindowHandle> {
    Some(Win32WindowHandle::new(handle.addr().cast_signed()).into())
}

/// 1 in a host that leaves the scaling to Windows.
pub fn screen_scale() -> f64 {
    // SAFETY: it takes nothing.
    scale_of(unsafe { GetDpiForSystem() })
}

fn scale_of(dots_per_inch: u32) -> f64 {
    f64::from(dots_per_inch) / f64::from(USER_DEFAULT_SCREEN_DPI)
}

/// From here on, a host that unloads the plugin leaves its code in memory.
pub fn keep_library_loaded() {
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: with these flags, the name is any address in the library.
    unsafe { GetModuleHandleExW(flags, keep_library_loaded as *const u16, &mut null_mut()) };
}

pub type NativeWindow = ThreadBound<baseview::Window>;

/// To learn about OpenGL, the window library makes a hidden window, and then forgets it.
pub fn create_window<H: WindowHandler>(
    settings: WindowSettings,
    build: impl FnOnce(WindowContext) -> Result<H, HandlerError> + Send + 'static,
) -> Result<NativeWindow, baseview::Error> {
    // SAFETY: it takes nothing.
    let thread = unsafe { GetCurrentThreadId() };
    let before = top_windows(thread);
    let window = baseview::Window::create(settings, build);
    for new in top_windows(thread).into_iter().filter(|window| !before.contains(window)) {
        let mut class = [0; 64];
        // SAFETY: the buffer is as long as is said, and so ends in a zero.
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
    unsafe extern "system" fn note(window: HWND, list: LPARAM) -> i32 {
        // SAFETY: it is the list below, which nothing else uses meanwhile.
        unsafe { (*(list as *mut Vec<HWND>)).push(window) };
        1
    }
    let mut windows = Vec::new();
    // SAFETY: the list outlives the call.
    unsafe { EnumThreadWindows(thread, Some(note), &raw mut windows as LPARAM) };
    windows
}

/// The thread that is showing a dialog, or 0.
#[derive(Default)]
pub struct DialogThread(AtomicU32);

impl DialogThread {
    pub fn run<T>(&self, dialog: impl FnOnce() -> T) -> T {
        // SAFETY: it takes nothing.
        self.0.store(unsafe { GetCurrentThreadId() }, SeqCst);
        let answer = dialog();
        self.0.store(0, SeqCst);
        answer
    }

    /// A dialog left open would keep the host's window disabled.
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

/// The window library's own hook takes every key for its window out of the host's message loop.
/// This one runs just before it.
unsafe extern "system" fn note_key(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    if code == HC_ACTION as i32 && removal == PM_REMOVE as WPARAM {
        // SAFETY: that is what this kind of hook is given.
        let message = unsafe { *(message as *const MSG) };
        KEY.set((WM_KEYFIRST..=WM_KEYLAST).contains(&message.message).then_some(message));
    }
    // SAFETY: the call, handed on as it came.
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
            SetWindowsHookExW(WH_GETMESSAGE, Some(note_key), null_mut(), GetCurrentThreadId())
        };
        Ok(System { window: handle.hwnd.get() as HWND, hook })
    }

    fn parent(&self) -> Option<HWND> {
        // SAFETY: it takes a handle.
        Some(unsafe { GetParent(self.window) }).filter(|parent| !parent.is_null())
    }

    pub fn is_visible(&self) -> bool {
        // SAFETY: they take handles.
        unsafe {
            IsWindowVisible(self.window) != 0 && IsIconic(GetAncestor(self.window, GA_ROOT)) == 0
        }
    }

    /// The size of the host's window.
    pub fn room(&self) -> Option<PhysicalSize<u32>> {
        let mut area = RECT::default();
        // SAFETY: the rectangle outlives the call.
        let is_known = unsafe { GetClientRect(self.parent()?, &mut area) } != 0;
        is_known.then(|| PhysicalSize::new(area.right as u32, area.bottom as u32))
    }

    /// That of the screen which the window is on now.
    pub fn scale(&self) -> Option<f64> {
        // SAFETY: it takes a handle.
        Some(scale_of(unsafe { GetDpiForWindow(self.window) }))
    }

    /// Here a move comes before every press and scroll, so the position is known already.
    pub fn pointer(&self) -> Option<PhysicalPosition<f64>> {
        None
    }

    pub fn take_keyboard(&self) {
        // SAFETY: it takes a handle.
        unsafe { SetFocus(self.window) };
    }

    /// Says whether the editor has taken the key. If not, the key goes through the host's message
    /// loop again, as if the host's own window had the keyboard.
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
        // SAFETY: it takes a handle.
        unsafe { UnhookWindowsHookEx(self.hook) };
    }
}
