//! Passes a right click from the editor to the main thread, where the host shows its own menu.
//!
//! The editor asks during a repaint. The window's timer then makes the request due, because the
//! menu may run an event loop of its own, which must not start inside a repaint.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, OnceLock};

use crate::engine::Control;
use crate::params::lock;

/// The control to show a menu for, and the position in the window, in native units.
#[derive(Clone, Copy)]
pub(in crate::plugin) struct MenuRequest {
    pub control: Control,
    pub x: i32,
    pub y: i32,
}

/// The menu of one open window. No lock is held while the host is called.
#[derive(Default)]
pub(in crate::plugin) struct HostMenu {
    /// Whether the host says that it has a menu. It is asked once, on the main thread.
    is_offered: OnceLock<bool>,
    has_refused: AtomicBool,
    is_showing: AtomicBool,
    requested: Mutex<Option<MenuRequest>>,
    due: Mutex<Option<MenuRequest>>,
}

impl HostMenu {
    pub(super) fn is_available(&self) -> bool {
        self.is_offered.get() == Some(&true) && !self.has_refused.load(SeqCst)
    }

    pub(super) fn request(&self, request: MenuRequest) {
        *lock(&self.requested) = Some(request);
    }

    /// Hands the editor's request to `serve`, and returns whether there was one. While a menu is
    /// showing, the request waits.
    pub(super) fn make_due(&self) -> bool {
        let request = lock(&self.requested).take_if(|_| !self.is_showing.load(SeqCst));
        request.map(|request| *lock(&self.due) = Some(request)).is_some()
    }

    /// Shows the menu if one is due. Main thread only. The host may close the window or destroy the
    /// plugin within `pop_up`, which returns `false` if it refuses.
    pub fn serve(
        &self,
        is_offered: impl FnOnce() -> bool,
        pop_up: impl FnOnce(MenuRequest) -> bool,
    ) {
        if self.is_offered.get().is_none() {
            // `get_or_init` would deadlock if the host re-entered.
            let _ = self.is_offered.set(is_offered());
        }
        let Some(request) = lock(&self.due).take() else { return };
        self.is_showing.store(true, SeqCst);
        self.has_refused.store(!pop_up(request), SeqCst);
        self.is_showing.store(false, SeqCst);
    }
}
