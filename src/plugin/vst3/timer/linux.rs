//! The Linux timer, on the host's `IRunLoop`. Other threads wake it by the self-pipe trick.

use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use nice_plug::wrapper::vst3::vst3::Steinberg::FUnknown;
use nice_plug::wrapper::vst3::vst3::Steinberg::Linux::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use super::{Callback, PERIOD};
use crate::plugin::window::MainThreadWaker;

/// A socket pair. A byte written to the first wakes the run loop, which watches the second.
struct SocketWaker(Option<(UnixStream, UnixStream)>);

fn nonblocking_socket_pair() -> Option<(UnixStream, UnixStream)> {
    let set_nonblocking = |end: &UnixStream| end.set_nonblocking(true).is_ok();
    UnixStream::pair().ok().filter(|ends| set_nonblocking(&ends.0) && set_nonblocking(&ends.1))
}

impl MainThreadWaker for SocketWaker {
    fn wake(&self) {
        if let Some((writer, _)) = &self.0 {
            // If the socket is full, a wake-up is pending already.
            let _ = (&*writer).write(&[0]);
        }
    }
}

/// The COM object that the run loop calls, both for the socket and for the timer.
struct Handler {
    waker: Arc<SocketWaker>,
    callback: Callback,
}

impl Class for Handler {
    type Interfaces = (IEventHandler, ITimerHandler);
}

impl IEventHandlerTrait for Handler {
    unsafe fn onFDIsSet(&self, _: FileDescriptor) {
        if let Some((_, reader)) = &self.waker.0 {
            while (&*reader).read(&mut [0; 64]).is_ok_and(|count| count > 0) {}
        }
        // The callback may drop this handler, so call a clone.
        self.callback.clone()();
    }
}

impl ITimerHandlerTrait for Handler {
    unsafe fn onTimer(&self) {
        self.callback.clone()();
    }
}

pub(super) struct Timer {
    waker: Arc<SocketWaker>,
    registered: Option<(ComPtr<IRunLoop>, ComPtr<IEventHandler>, ComPtr<ITimerHandler>)>,
}

impl Timer {
    pub fn start(host: Option<ComPtr<FUnknown>>, callback: Callback) -> Timer {
        let run_loop = host.and_then(|host| host.cast::<IRunLoop>());
        let waker =
            Arc::new(SocketWaker(run_loop.as_ref().and_then(|_| nonblocking_socket_pair())));
        let handler = ComWrapper::new(Handler { waker: waker.clone(), callback });
        let registered = run_loop.and_then(|run_loop| {
            let (on_wake, on_timer) = (handler.to_com_ptr()?, handler.to_com_ptr()?);
            // SAFETY: the handler and its socket live until `drop` has unregistered them.
            unsafe {
                if let Some((_, reader)) = &waker.0 {
                    run_loop.registerEventHandler(on_wake.as_ptr(), reader.as_raw_fd());
                }
                run_loop.registerTimer(on_timer.as_ptr(), PERIOD.as_millis() as TimerInterval);
            }
            Some((run_loop, on_wake, on_timer))
        });
        Timer { waker, registered }
    }

    pub fn waker(&self) -> Arc<dyn MainThreadWaker> {
        self.waker.clone()
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        if let Some((run_loop, on_wake, on_timer)) = &self.registered {
            // SAFETY: we hold references to the run loop and to both handlers.
            unsafe {
                run_loop.unregisterTimer(on_timer.as_ptr());
                run_loop.unregisterEventHandler(on_wake.as_ptr());
            }
        }
    }
}
