//! Runs a callback on the host's main thread: periodically, and whenever the editor wakes it.
//!
//! VST3 gives the audio thread no way to wake the main thread, so its changes are polled.

use std::sync::Arc;
use std::time::Duration;

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::FUnknown;

use crate::plugin::panic_guard::catch_panic;
use crate::plugin::window::MainThreadWaker;

#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(not(any(windows, target_os = "macos")), path = "linux.rs")]
mod native;

/// The polling period: short enough for a latency change, and cheap even with 100 instances.
const PERIOD: Duration = Duration::from_millis(100);

type Callback = Arc<dyn Fn() + Send + Sync>;

/// A running timer, which stops when it is dropped.
pub(super) struct MainThreadTimer(native::Timer);

impl MainThreadTimer {
    /// Must be called on the main thread. On Linux it fires only if `host` is an `IRunLoop`.
    pub fn start(
        host: Option<ComPtr<FUnknown>>,
        callback: impl Fn() + Send + Sync + 'static,
    ) -> Self {
        // The host's event loop runs the callback, and a panic must not unwind into it.
        MainThreadTimer(native::Timer::start(host, Arc::new(move || _ = catch_panic(&callback))))
    }

    pub fn waker(&self) -> Arc<dyn MainThreadWaker> {
        self.0.waker()
    }
}

/// On Windows and macOS the editor runs on the main thread, so waking is a direct call.
#[cfg(any(windows, target_os = "macos"))]
impl MainThreadWaker for Callback {
    fn wake(&self) {
        self();
    }
}
