//! What all parts of one instance have in common, in any format.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::panic_guard::PanicSite;
use super::parameters::Parameters;
use super::tail::ReportedTail;
use crate::editor::Memory;
use crate::engine::{Control, Engine};
use crate::params::Shared;

pub(super) struct Instance {
    pub shared: Arc<Shared>,
    pub parameters: Parameters,
    pub tail: ReportedTail,
    /// The editor's undo and A/B, while no window has them.
    pub memory: Mutex<Memory>,
    /// How many editors can be seen. The engine fills the monitor only for them.
    pub watchers: AtomicUsize,
}

impl Default for Instance {
    fn default() -> Self {
        PanicSite::CreateInstance.pass();
        let shared = Arc::<Shared>::default();
        Instance {
            parameters: Parameters::new(shared.clone()),
            shared,
            tail: ReportedTail::default(),
            memory: Mutex::default(),
            watchers: AtomicUsize::new(0),
        }
    }
}

thread_local! {
    static BEING_WRAPPED: Cell<Option<Arc<Instance>>> = const { Cell::new(None) };
}

impl Instance {
    /// The framework makes its plugin with `Default` and never shows it again. While `wrap` runs,
    /// such a plugin is made around this instance.
    pub fn lend_to<T>(self: &Arc<Self>, wrap: impl FnOnce() -> T) -> T {
        BEING_WRAPPED.set(Some(self.clone()));
        wrap()
    }

    pub fn lent() -> Arc<Instance> {
        BEING_WRAPPED.take().unwrap_or_default()
    }

    pub fn set_sample_rate(&self, rate: f64) {
        self.shared.monitor.sample_rate.store(rate as f32, Relaxed);
    }

    /// In samples, from the next buffer on.
    pub fn latency(&self) -> u32 {
        let rate = self.shared.monitor.sample_rate.load(Relaxed);
        Engine::latency(rate.into(), self.shared.latency()) as u32
    }
}

/// The number that both formats know a parameter by: the framework's hash of its id.
pub(super) fn parameter_number(control: Control) -> u32 {
    let step = |hash: u32, byte| hash.wrapping_mul(31).wrapping_add(u32::from(byte));
    control.spec().id.bytes().fold(0, step) & (u32::MAX >> 1)
}
