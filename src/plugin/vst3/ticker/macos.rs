//! A chain of delayed blocks on the main queue.

use std::sync::{Arc, Weak};

use dispatch2::{DispatchQueue, DispatchTime};
use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::FUnknown;

use super::{PERIOD, Work};
use crate::plugin::window::{Doorbell, keep_library_loaded};

/// The chain ends at the first tick that finds this gone.
pub(super) struct Timer(Arc<Work>);

impl Timer {
    pub fn start(_: Option<ComPtr<FUnknown>>, work: Work) -> Timer {
        // That last tick may come after the host has unloaded the plugin.
        keep_library_loaded();
        let work = Arc::new(work);
        tick_later(Arc::downgrade(&work));
        Timer(work)
    }

    pub fn doorbell(&self) -> Arc<dyn Doorbell> {
        Arc::new(Work::clone(&self.0))
    }
}

fn tick_later(work: Weak<Work>) {
    let due = DispatchTime::NOW.time(PERIOD.as_nanos() as i64);
    let _ = DispatchQueue::main().after(due, move || {
        if let Some(running) = work.upgrade() {
            running();
            tick_later(work);
        }
    });
}
