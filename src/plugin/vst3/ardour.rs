//! Recognises Ardour, and has a workaround that lets its plugin window on Linux shrink below its
//! opening size.
//!
//! Ardour takes a view's opening size as the minimum of its window, and updates that minimum only
//! when a non-resizable view requests a size. So our view reports itself as non-resizable, requests
//! its real minimum size, and ignores the resize that Ardour answers with.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::FUnknown;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{IHostApplication, IHostApplicationTrait};

/// The names of the affected hosts. Mixbus is built on Ardour.
const NAMES: [&str; 2] = ["Ardour", "Mixbus"];

pub(super) fn is_affected_host(host: &ComPtr<FUnknown>) -> bool {
    let mut name = [0; 128];
    // SAFETY: we hold a reference to the host, and the buffer has the length that VST3 specifies.
    host.cast::<IHostApplication>().map(|host| unsafe { host.getName(&mut name) });
    let name = String::from_utf16_lossy(&name);
    NAMES.iter().any(|known| name.starts_with(known))
}

#[derive(Default)]
pub(super) struct MinSizeWorkaround {
    is_armed: AtomicBool,
    is_running: AtomicBool,
}

impl MinSizeWorkaround {
    /// Called once Ardour has attached the view, and so has taken its size as the minimum.
    pub fn arm(&self) {
        self.is_armed.store(true, SeqCst);
    }

    /// Makes the request for the minimum size, if `arm` has been called since the last one.
    pub fn run(&self, request_min_size: impl FnOnce()) {
        if self.is_armed.swap(false, SeqCst) {
            self.is_running.store(true, SeqCst);
            request_min_size();
            self.is_running.store(false, SeqCst);
        }
    }

    /// Whether the request is under way. The view then claims a fixed size, and ignores resizes.
    pub fn is_running(&self) -> bool {
        self.is_running.load(SeqCst)
    }
}
