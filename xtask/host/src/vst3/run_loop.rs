//! The event loop that VST3 asks of a Linux host.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComRef};

use crate::Requests;

struct Timer {
    handler: ComPtr<ITimerHandler>,
    period: Duration,
    due: Instant,
}

pub(super) struct RunLoop {
    requests: Arc<Requests>,
    listeners: RefCell<Vec<(ComPtr<IEventHandler>, FileDescriptor)>>,
    timers: RefCell<Vec<Timer>>,
}

impl RunLoop {
    pub fn new(requests: Arc<Requests>) -> RunLoop {
        RunLoop { requests, listeners: RefCell::default(), timers: RefCell::default() }
    }

    /// Calls the handlers whose socket has something to read, or whose time has come.
    pub fn run_once(&self) {
        for (listener, socket) in self.listeners.clone().into_inner() {
            if is_readable(socket) {
                unsafe { listener.onFDIsSet(socket) };
            }
        }
        let now = Instant::now();
        let fire = |timer: &mut Timer| {
            timer.due = now + timer.period;
            timer.handler.clone()
        };
        let mut timers = self.timers.borrow_mut();
        let due: Vec<_> = timers.iter_mut().filter(|timer| timer.due <= now).map(fire).collect();
        drop(timers);
        due.iter().for_each(|handler| unsafe { handler.onTimer() });
    }

    pub fn require_empty(&self) {
        let is_empty = self.listeners.borrow().is_empty() && self.timers.borrow().is_empty();
        self.requests.require(is_empty, "every handler of the run loop must be unregistered");
    }

    pub fn listen(&self, new: *mut IEventHandler, socket: FileDescriptor) -> tresult {
        self.requests.require_main_thread("registerEventHandler");
        let new = unsafe { ComRef::from_raw(new) }.map(|new| (new.to_com_ptr(), socket));
        self.listeners.borrow_mut().extend(new);
        kResultOk
    }

    pub fn stop_listening(&self, old: *mut IEventHandler) -> tresult {
        self.requests.require_main_thread("unregisterEventHandler");
        self.listeners.borrow_mut().retain(|(listener, _)| listener.as_ptr() != old);
        kResultOk
    }

    pub fn start_timer(&self, new: *mut ITimerHandler, milliseconds: TimerInterval) -> tresult {
        self.requests.require_main_thread("registerTimer");
        let (period, new) = (Duration::from_millis(milliseconds), unsafe { ComRef::from_raw(new) });
        let due = Instant::now() + period;
        let new = new.map(|new| Timer { handler: new.to_com_ptr(), period, due });
        self.timers.borrow_mut().extend(new);
        kResultOk
    }

    pub fn stop_timer(&self, old: *mut ITimerHandler) -> tresult {
        self.requests.require_main_thread("unregisterTimer");
        self.timers.borrow_mut().retain(|timer| timer.handler.as_ptr() != old);
        kResultOk
    }
}

/// Makes an object with a `run_loop` field answer as one.
macro_rules! serve_as_run_loop {
    ($object:ty) => {
        impl IRunLoopTrait for $object {
            unsafe fn registerEventHandler(
                &self,
                new: *mut IEventHandler,
                socket: FileDescriptor,
            ) -> tresult {
                self.run_loop.listen(new, socket)
            }

            unsafe fn unregisterEventHandler(&self, old: *mut IEventHandler) -> tresult {
                self.run_loop.stop_listening(old)
            }

            unsafe fn registerTimer(&self, new: *mut ITimerHandler, ms: TimerInterval) -> tresult {
                self.run_loop.start_timer(new, ms)
            }

            unsafe fn unregisterTimer(&self, old: *mut ITimerHandler) -> tresult {
                self.run_loop.stop_timer(old)
            }
        }
    };
}
pub(super) use serve_as_run_loop;

#[cfg(unix)]
fn is_readable(fd: FileDescriptor) -> bool {
    unsafe { libc::poll(&mut libc::pollfd { fd, events: libc::POLLIN, revents: 0 }, 1, 0) > 0 }
}

#[cfg(not(unix))]
fn is_readable(_: FileDescriptor) -> bool {
    false
}
