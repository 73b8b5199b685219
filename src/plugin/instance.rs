//! The state that all parts of one plugin instance share, whether CLAP, VST3 or standalone.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::panic_guard::PanicSite;
use super::parameters::Parameters;
use super::tail::ReportedTail;
use crate::editor::EditHistory;
use crate::engine::Engine;
use crate::params::SharedState;

pub(super) struct Instance {
    pub shared: Arc<SharedState>,
    pub parameters: Parameters,
    pub tail: ReportedTail,
    /// Holds the editor's undo history and A/B slots while no window is open.
    pub edit_history: Mutex<EditHistory>,
    /// The number of visible editors. The engine produces meter and scope data only if it is not 0.
    pub visible_editors: AtomicUsize,
}

impl Default for Instance {
    fn default() -> Self {
        PanicSite::CreateInstance.panic_if_armed();
        let shared = Arc::<SharedState>::default();
        Instance {
            parameters: Parameters::new(shared.clone()),
            shared,
            tail: ReportedTail::default(),
            edit_history: Mutex::default(),
            visible_editors: AtomicUsize::new(0),
        }
    }
}

thread_local! {
    static INJECTED: Cell<Option<Arc<Instance>>> = const { Cell::new(None) };
}

impl Instance {
    /// Runs `wrap`, which creates nice-plug's wrapper, and makes the `Deltabend` plugin inside that
    /// wrapper use this instance. The instance goes through a thread-local, because nice-plug
    /// creates the plugin with `Default::default()` and never exposes it.
    pub fn inject<T>(self: &Arc<Self>, wrap: impl FnOnce() -> T) -> T {
        INJECTED.set(Some(self.clone()));
        wrap()
    }

    /// Takes the instance that `inject` has set on this thread, or else creates one.
    pub fn take_injected() -> Arc<Instance> {
        INJECTED.take().unwrap_or_default()
    }

    /// The latency that applies from the next buffer on, in frames.
    pub fn latency(&self) -> u32 {
        let rate = self.shared.monitor.sample_rate.load(Relaxed);
        Engine::latency(rate.into(), self.shared.latency(), self.shared.latency_time()) as u32
    }
}
