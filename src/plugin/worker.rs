//! Waits for the framework's worker thread.
//!
//! On Linux, each change of a VST3 parameter leaves a task for that thread. If the instance goes
//! away first the thread ends, and the framework panics when it closes the last instance.

use std::sync::Arc;
use std::time::{Duration, Instant};

use nice_plug::prelude::{AsyncExecutor, Plugin};

/// A task that does nothing but be dropped.
pub type Marker = Arc<()>;

/// Returns once every task so far has run. The limit is for a host that calls from that thread.
pub(super) fn drain<P: Plugin<BackgroundTask = Marker>>(worker: &AsyncExecutor<P>) {
    let (marker, start) = (Marker::default(), Instant::now());
    worker.execute_background(marker.clone());
    // Sleeping, and not being woken, also lets the thread let go of the instance first.
    while Arc::strong_count(&marker) > 1 && start.elapsed() < Duration::from_secs(2) {
        std::thread::sleep(Duration::from_micros(200));
    }
}
