//! Keeps panics in the window's code from unwinding into the host or the window system.

use baseview::{
    DamageArea, Event, EventStatus, HandlerError, TimerHandle, WindowHandler, WindowSize,
};

use crate::plugin::panic_guard::{GuardedDrop, catch_panic, guarded};

/// A window handler that catches every panic of the one inside it. On Windows and macOS the system
/// calls the handler on the host's main thread, where a panic would end the process.
pub(super) struct GuardedHandler<H>(GuardedDrop<H>);

impl<H> GuardedHandler<H> {
    pub fn build(build: impl FnOnce() -> Result<H, HandlerError>) -> Result<Self, HandlerError> {
        let built = catch_panic(build).ok_or_else(|| std::io::Error::other("it has panicked"))?;
        Ok(GuardedHandler(GuardedDrop::new(built?)))
    }
}

impl<H: WindowHandler> WindowHandler for GuardedHandler<H> {
    /// Returns `Ok` after a panic, since on an error baseview would close the window.
    fn draw(&self) -> Result<(), HandlerError> {
        guarded(Ok(()), || self.0.draw())
    }

    fn damage(&self, area: DamageArea) {
        guarded((), || self.0.damage(area));
    }

    fn poll(&self) {
        guarded((), || self.0.poll());
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        guarded(Ok(()), || self.0.resized(size))
    }

    fn on_event(&self, event: Event) -> EventStatus {
        guarded(EventStatus::Ignored, || self.0.on_event(event))
    }

    fn on_timer(&self, timer: &TimerHandle) {
        guarded((), || self.0.on_timer(timer));
    }
}

#[cfg(test)]
mod tests {
    use baseview::WindowEvent;
    use baseview::dpi::PhysicalSize;

    use super::*;

    struct AlwaysPanics;

    impl WindowHandler for AlwaysPanics {
        fn draw(&self) -> Result<(), HandlerError> {
            panic!("draw")
        }

        fn damage(&self, _: DamageArea) {
            panic!("damage")
        }

        fn poll(&self) {
            panic!("poll")
        }

        fn resized(&self, _: WindowSize) -> Result<(), HandlerError> {
            panic!("resized")
        }

        fn on_event(&self, _: Event) -> EventStatus {
            panic!("on_event")
        }
    }

    impl Drop for AlwaysPanics {
        fn drop(&mut self) {
            if !std::thread::panicking() {
                panic!("drop")
            }
        }
    }

    #[test]
    fn no_panic_gets_past_the_handler() {
        assert!(GuardedHandler::<AlwaysPanics>::build(|| panic!("build")).is_err());
        let Ok(handler) = GuardedHandler::build(|| Ok(AlwaysPanics)) else { panic!("not built") };
        assert!(handler.draw().is_ok());
        handler.damage(DamageArea::FullWindow);
        handler.poll();
        assert!(handler.resized(WindowSize::from_physical(PhysicalSize::new(9, 9), 1.0)).is_ok());
        assert_eq!(handler.on_event(Event::Window(WindowEvent::Focused)), EventStatus::Ignored);
        drop(handler);
    }
}
