//! Runs a piece of work on the host's main thread: every so often, and when the editor rings.
//!
//! VST3 has no way for the audio thread to ask for the main thread, so its news waits for a tick.

use std::sync::Arc;
use std::time::Duration;

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::FUnknown;

use crate::plugin::panic_guard::catch_panic;
use crate::plugin::window::Doorbell;

#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(not(any(windows, target_os = "macos")), path = "linux.rs")]
mod timer;

/// Soon enough for a new latency, and nothing to speak of with a hundred instances.
const PERIOD: Duration = Duration::from_millis(100);

type Work = Arc<dyn Fn() + Send + Sync>;

/// Stops when it is dropped.
pub(super) struct Ticker(timer::Timer);

impl Ticker {
    /// Main thread. On Linux there are no ticks unless `host` is also a run loop.
    pub fn start(host: Option<ComPtr<FUnknown>>, work: impl Fn() + Send + Sync + 'static) -> Self {
        // The host's event loop calls the work, and must not meet a panic.
        Ticker(timer::Timer::start(host, Arc::new(move || _ = catch_panic(&work))))
    }

    pub fn doorbell(&self) -> Arc<dyn Doorbell> {
        self.0.doorbell()
    }
}

/// Where the editor itself runs on the main thread, the work can be done as it rings.
#[cfg(any(windows, target_os = "macos"))]
impl Doorbell for Work {
    fn ring(&self) {
        self();
    }
}
