//! Lets Ardour's window on Linux get smaller than it opened.
//!
//! Ardour takes the size that a view opens with as the least that its window may ever have. It
//! only revises that for a view which cannot be resized. So the view poses as such for one
//! request, of its smallest size; the window itself stays as it is.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::FUnknown;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{IHostApplication, IHostApplicationTrait};

/// Mixbus is built on Ardour.
const NAMES: [&str; 2] = ["Ardour", "Mixbus"];

pub(super) fn is_host(host: &ComPtr<FUnknown>) -> bool {
    let mut name = [0; 128];
    // SAFETY: the object is counted, and the buffer has the length that VST3 lays down.
    host.cast::<IHostApplication>().map(|host| unsafe { host.getName(&mut name) });
    let name = String::from_utf16_lossy(&name);
    cfg!(target_os = "linux") && NAMES.iter().any(|known| name.starts_with(known))
}

#[derive(Default)]
pub(super) struct SizeFloor {
    is_raised: AtomicBool,
    is_being_lowered: AtomicBool,
}

impl SizeFloor {
    /// Ardour has attached the view.
    pub fn note_raised(&self) {
        self.is_raised.store(true, SeqCst);
    }

    pub fn lower(&self, ask_for_smallest_size: impl FnOnce()) {
        if self.is_raised.swap(false, SeqCst) {
            self.is_being_lowered.store(true, SeqCst);
            ask_for_smallest_size();
            self.is_being_lowered.store(false, SeqCst);
        }
    }

    /// Meanwhile the view says that it cannot be resized, and takes no size.
    pub fn is_being_lowered(&self) -> bool {
        self.is_being_lowered.load(SeqCst)
    }
}
