//! On Linux the main thread can only be reached through the host's run loop.

use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use nice_plug::wrapper::vst3::vst3::Steinberg::FUnknown;
use nice_plug::wrapper::vst3::vst3::Steinberg::Linux::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use super::{PERIOD, Work};
use crate::plugin::window::Doorbell;

/// A pair of sockets, of which the run loop watches the second.
struct Bell(Option<(UnixStream, UnixStream)>);

impl Bell {
    fn new() -> Bell {
        let never_blocks = |end: &UnixStream| end.set_nonblocking(true).is_ok();
        Bell(UnixStream::pair().ok().filter(|ends| never_blocks(&ends.0) && never_blocks(&ends.1)))
    }
}

impl Doorbell for Bell {
    fn ring(&self) {
        if let Some((button, _)) = &self.0 {
            // A socket that is full has been rung already.
            let _ = (&*button).write(&[0]);
        }
    }
}

struct Handler {
    bell: Arc<Bell>,
    work: Work,
}

impl Class for Handler {
    type Interfaces = (IEventHandler, ITimerHandler);
}

impl IEventHandlerTrait for Handler {
    unsafe fn onFDIsSet(&self, _: FileDescriptor) {
        if let Some((_, chime)) = &self.bell.0 {
            while (&*chime).read(&mut [0; 64]).is_ok_and(|count| count > 0) {}
        }
        // The work may drop this handler.
        self.work.clone()();
    }
}

impl ITimerHandlerTrait for Handler {
    unsafe fn onTimer(&self) {
        self.work.clone()();
    }
}

pub(super) struct Timer {
    bell: Arc<Bell>,
    registered: Option<(ComPtr<IRunLoop>, ComPtr<IEventHandler>, ComPtr<ITimerHandler>)>,
}

impl Timer {
    pub fn start(host: Option<ComPtr<FUnknown>>, work: Work) -> Timer {
        let run_loop = host.and_then(|host| host.cast::<IRunLoop>());
        let bell = Arc::new(if run_loop.is_some() { Bell::new() } else { Bell(None) });
        let handler = ComWrapper::new(Handler { bell: bell.clone(), work });
        let registered = run_loop.and_then(|run_loop| {
            let (on_ring, on_tick) = (handler.to_com_ptr()?, handler.to_com_ptr()?);
            // SAFETY: the handler and its socket live until `drop` has unregistered them.
            unsafe {
                if let Some((_, chime)) = &bell.0 {
                    run_loop.registerEventHandler(on_ring.as_ptr(), chime.as_raw_fd());
                }
                run_loop.registerTimer(on_tick.as_ptr(), PERIOD.as_millis() as TimerInterval);
            }
            Some((run_loop, on_ring, on_tick))
        });
        Timer { bell, registered }
    }

    pub fn doorbell(&self) -> Arc<dyn Doorbell> {
        self.bell.clone()
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        if let Some((run_loop, on_ring, on_tick)) = &self.registered {
            // SAFETY: all three are counted.
            unsafe {
                run_loop.unregisterTimer(on_tick.as_ptr());
                run_loop.unregisterEventHandler(on_ring.as_ptr());
            }
        }
    }
}
