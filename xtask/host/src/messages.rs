//! The main thread's message loop, where the system has one.

#[cfg(windows)]
pub(crate) fn dispatch() {
    use windows_sys::Win32::UI::WindowsAndMessaging::*;
    /// An editor that draws slowly always has a timer due, so the queue may never be empty.
    const LONGEST: std::time::Duration = std::time::Duration::from_millis(50);
    let (mut message, start) = (MSG::default(), std::time::Instant::now());
    // SAFETY: the message outlives each call.
    unsafe {
        while start.elapsed() < LONGEST
            && PeekMessageW(&mut message, std::ptr::null_mut(), 0, 0, PM_REMOVE) != 0
        {
            TranslateMessage(&message);
            DispatchMessageW(&message);
        }
    }
}

#[cfg(not(windows))]
pub(crate) fn dispatch() {}
