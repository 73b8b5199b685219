//! The Windows timer: `SetTimer` on the main thread's message loop.

use std::collections::BTreeMap;
use std::ptr::null_mut;
use std::sync::{Arc, Mutex};

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::FUnknown;
use windows_sys::Win32::Foundation::HWND;
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::WindowsAndMessaging::{KillTimer, SetTimer};

use super::{Callback, PERIOD};
use crate::params::lock;
use crate::plugin::window::{MainThreadWaker, keep_library_loaded};

/// The callback of each running timer. A timer without a window carries no user data.
static RUNNING: Mutex<BTreeMap<TimerId, Callback>> = Mutex::new(BTreeMap::new());

/// Identifies a timer. Its number alone may be unique only within its thread.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct TimerId {
    thread: u32,
    number: usize,
}

impl TimerId {
    fn on_this_thread(number: usize) -> TimerId {
        // SAFETY: the function takes no arguments.
        TimerId { thread: unsafe { GetCurrentThreadId() }, number }
    }
}

pub(super) struct Timer {
    id: TimerId,
    callback: Callback,
}

impl Timer {
    pub fn start(_: Option<ComPtr<FUnknown>>, callback: Callback) -> Timer {
        // A host may release the plugin on a thread that cannot kill this timer, which then fires
        // once more, perhaps after the library has been unloaded.
        keep_library_loaded();
        // SAFETY: the library has just been pinned in memory, so `on_timer` stays valid.
        let number = unsafe { SetTimer(null_mut(), 0, PERIOD.as_millis() as u32, Some(on_timer)) };
        let id = TimerId::on_this_thread(number);
        lock(&RUNNING).insert(id, callback.clone());
        Timer { id, callback }
    }

    pub fn waker(&self) -> Arc<dyn MainThreadWaker> {
        Arc::new(self.callback.clone())
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        lock(&RUNNING).remove(&self.id);
    }
}

/// Runs the timer's callback, or kills a dropped timer, which only its own thread can do.
extern "system" fn on_timer(_: HWND, _: u32, number: usize, _: u32) {
    let callback = lock(&RUNNING).get(&TimerId::on_this_thread(number)).cloned();
    match callback {
        Some(callback) => callback(),
        // SAFETY: the function takes only a null window and a number.
        None => drop(unsafe { KillTimer(null_mut(), number) }),
    }
}
