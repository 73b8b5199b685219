//! Sees each frame that an editor shows on Windows.
//!
//! Under Wine, no picture of the screen holds an OpenGL child window. So the library's calls of
//! `SwapBuffers` are led through here, where its own context can still be read.

use std::cell::RefCell;
use std::collections::BTreeMap;

use windows_sys::Win32::Foundation::{HWND, RECT};
use windows_sys::Win32::Graphics::Gdi::{HDC, WindowFromDC};
use windows_sys::Win32::Graphics::OpenGL::*;
use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleW, GetProcAddress};
use windows_sys::Win32::System::Memory::{PAGE_READWRITE, VirtualProtect};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    GWLP_HINSTANCE, GetClientRect, GetWindowLongPtrW,
};
use windows_sys::{s, w};

#[derive(Clone, Default)]
pub struct Shown {
    pub frames: usize,
    /// Of the last frame: blue, green, red and a spare byte for each, from the bottom.
    pub pixels: Vec<u8>,
}

thread_local! {
    static SHOWN: RefCell<BTreeMap<HWND, Shown>> = RefCell::default();
}

/// What this window has shown since it was first asked about.
pub fn of<T>(editor: HWND, read: impl FnOnce(&Shown) -> T) -> T {
    // SAFETY: a window's instance is the start of the library that made it, as Windows has laid
    // it out; the offsets are those of a 64-bit PE header.
    unsafe {
        let library = GetWindowLongPtrW(editor, GWLP_HINSTANCE) as *mut u8;
        let number = |offset: usize| library.add(offset).cast::<u32>().read_unaligned() as usize;
        let imports = number(0x3c) + 232;
        let (table, bytes) = (library.add(number(imports)).cast::<usize>(), number(imports + 4));
        let original = GetProcAddress(GetModuleHandleW(w!("gdi32")), s!("SwapBuffers")).unwrap();
        for entry in (0..bytes / 8).map(|index| table.add(index)) {
            if *entry == original as usize {
                VirtualProtect(entry.cast(), 8, PAGE_READWRITE, &mut 0);
                *entry = swap as *const () as usize;
            }
        }
    }
    SHOWN.with_borrow_mut(|shown| read(shown.entry(editor).or_default()))
}

unsafe extern "system" fn swap(device: HDC) -> i32 {
    // SAFETY: the caller's context is current, and the buffer holds the whole window.
    unsafe {
        let (window, mut area) = (WindowFromDC(device), RECT::default());
        GetClientRect(window, &mut area);
        let mut pixels = vec![0_u8; 4 * area.right as usize * area.bottom as usize];
        let to = pixels.as_mut_ptr().cast();
        glReadPixels(0, 0, area.right, area.bottom, GL_BGRA_EXT, GL_UNSIGNED_BYTE, to);
        SHOWN.with_borrow_mut(|all| {
            let shown = all.entry(window).or_default();
            *shown = Shown { frames: shown.frames + 1, pixels };
        });
        SwapBuffers(device)
    }
}
