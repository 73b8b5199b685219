//! A timer of the main thread's message loop.

use std::collections::BTreeMap;
use std::ptr::null_mut;
use std::sync::{Arc, Mutex};

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::FUnknown;
use windows_sys::Win32::Foundation::HWND;
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::WindowsAndMessaging::{KillTimer, SetTimer};

use super::{PERIOD, Work};
use crate::params::lock;
use crate::plugin::window::{Doorbell, keep_library_loaded};

/// A timer without a window carries nothing but its name.
static RUNNING: Mutex<BTreeMap<Name, Work>> = Mutex::new(BTreeMap::new());

/// Each thread may number its timers for itself.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Name {
    thread: u32,
    number: usize,
}

impl Name {
    fn on_this_thread(number: usize) -> Name {
        // SAFETY: it takes nothing.
        Name { thread: unsafe { GetCurrentThreadId() }, number }
    }
}

pub(super) struct Timer {
    name: Name,
    work: Work,
}

impl Timer {
    pub fn start(_: Option<ComPtr<FUnknown>>, work: Work) -> Timer {
        // A timer can only be stopped on its own thread, and a host may release us on another.
        keep_library_loaded();
        // SAFETY: `tick` stays loaded for good.
        let number = unsafe { SetTimer(null_mut(), 0, PERIOD.as_millis() as u32, Some(tick)) };
        let name = Name::on_this_thread(number);
        lock(&RUNNING).insert(name, work.clone());
        Timer { name, work }
    }

    pub fn doorbell(&self) -> Arc<dyn Doorbell> {
        Arc::new(self.work.clone())
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        lock(&RUNNING).remove(&self.name);
    }
}

/// A timer that has been dropped stops itself, here on its own thread.
extern "system" fn tick(_: HWND, _: u32, number: usize, _: u32) {
    let work = lock(&RUNNING).get(&Name::on_this_thread(number)).cloned();
    match work {
        Some(work) => work(),
        // SAFETY: it takes only numbers.
        None => drop(unsafe { KillTimer(null_mut(), number) }),
    }
}
