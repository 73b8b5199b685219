//! The editor's window, in VST3's terms.

mod keys;

use std::ffi::{CStr, c_void};
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock};

use nice_plug::wrapper::vst3::vst3::Steinberg::IPlugViewContentScaleSupport_::ScaleFactor;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use super::ardour::SizeFloor;
use super::courier::Courier;
use super::retain;
use super::ticker::Ticker;
use crate::params::lock;
use crate::plugin::panic_guard::catch_panic;
use crate::plugin::window::{Parent, Revocable, Size, Window};

const PLATFORM: FIDString = cfg_select! {
    windows => kPlatformTypeHWND,
    target_os = "macos" => kPlatformTypeNSView,
    _ => kPlatformTypeX11EmbedWindowID,
};

/// The part of a view that its ticker and its plugin also reach.
pub(super) struct Embedding {
    courier: Arc<Courier>,
    window: Window,
    frame: Mutex<Option<ComPtr<IPlugFrame>>>,
    ticker: Mutex<Option<Ticker>>,
    /// The view is not counted, or it would never go. It revokes this pointer as it goes.
    view: OnceLock<Revocable<Arc<AtomicPtr<IPlugView>>>>,
    is_in_ardour: bool,
    floor: SizeFloor,
}

impl Embedding {
    pub fn close(&self) {
        self.window.close();
        let ticker = lock(&self.ticker).take();
        drop(ticker);
    }

    /// Main thread.
    fn deliver(&self) {
        self.floor.lower(|| {
            self.ask_for_size(self.window.smallest_size());
        });
        self.window.follow_view(|size| self.ask_for_size(size));
        self.courier.deliver();
    }

    fn ask_for_size(&self, size: Size) -> bool {
        let frame = lock(&self.frame).clone();
        let Some((frame, view)) = frame.zip(self.view.get()) else { return false };
        // SAFETY: the frame is counted, and a view that is released on another thread waits for
        // this call. To count the view here could revive one that is already being dropped.
        let ask = |view: Arc<AtomicPtr<_>>| unsafe {
            frame.resizeView(view.load(SeqCst), &mut rectangle(size))
        };
        view.with(ask) == Some(kResultOk)
    }

    fn attach(self: &Arc<Self>, parent: Parent) -> bool {
        let embedding = Arc::downgrade(self);
        // Not asked for: JUCE's frame denies that it is an `FUnknown`.
        let frame = lock(&self.frame).clone().map(ComPtr::upcast);
        let ticker = Ticker::start(frame, move || {
            embedding.upgrade().inspect(|embedding| embedding.deliver());
        });
        if !self.window.open(parent, ticker.doorbell()) {
            return false;
        }
        let previous = lock(&self.ticker).replace(ticker);
        drop(previous);
        if self.window.is_on_main_thread() {
            self.deliver();
        }
        if self.is_in_ardour {
            self.floor.note_raised();
        }
        true
    }
}

pub(super) struct PlugView(Arc<Embedding>);

impl PlugView {
    pub fn create(
        courier: Arc<Courier>,
        is_in_ardour: bool,
    ) -> Option<(ComPtr<IPlugView>, Arc<Embedding>)> {
        let embedding = Arc::new(Embedding {
            window: Window::new(courier.instance.clone()),
            courier,
            frame: Mutex::default(),
            ticker: Mutex::default(),
            view: OnceLock::new(),
            is_in_ardour,
            floor: SizeFloor::default(),
        });
        let view = ComWrapper::new(PlugView(embedding.clone())).to_com_ptr::<IPlugView>()?;
        embedding.view.get_or_init(|| Revocable::new(Arc::new(AtomicPtr::new(view.as_ptr()))));
        Some((view, embedding))
    }

    /// Runs a call of the host's, which fails if it panics. The call holds its own reference,
    /// since the host may release the view from within it.
    fn answer(&self, call: impl FnOnce(&Arc<Embedding>) -> bool) -> tresult {
        let embedding = self.0.clone();
        match catch_panic(move || call(&embedding)) {
            Some(true) => kResultOk,
            Some(false) => kResultFalse,
            None => kInternalError,
        }
    }
}

impl Drop for PlugView {
    fn drop(&mut self) {
        catch_panic(|| {
            self.0.view.get().map(Revocable::revoke);
            self.0.close();
        });
    }
}

impl Class for PlugView {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

impl IPlugViewTrait for PlugView {
    unsafe fn isPlatformTypeSupported(&self, platform: FIDString) -> tresult {
        self.answer(|_| {
            // SAFETY: both are C strings.
            !platform.is_null() && unsafe { CStr::from_ptr(platform) == CStr::from_ptr(PLATFORM) }
        })
    }

    unsafe fn attached(&self, parent: *mut c_void, platform: FIDString) -> tresult {
        // SAFETY: the module's contract. The host keeps a window of the platform that it names
        // until it has called `removed`.
        let parent = unsafe {
            let is_ours = self.isPlatformTypeSupported(platform) == kResultOk;
            Parent::new(parent).filter(|_| is_ours)
        };
        let Some(parent) = parent else { return kInvalidArgument };
        self.answer(|view| view.attach(parent))
    }

    unsafe fn removed(&self) -> tresult {
        self.answer(|view| {
            view.close();
            // Closing ends any gesture. Off the main thread, that news waits for the plugin's tick.
            if view.window.is_on_main_thread() {
                view.courier.deliver();
            }
            true
        })
    }

    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyDown(&self, character: char16, code: int16, modifiers: int16) -> tresult {
        self.answer(|view| {
            let key = keys::translate(character, code, modifiers);
            key.is_some_and(|(key, modifiers)| view.window.offer_key(key, modifiers))
        })
    }

    /// A key that the editor took in `onKeyDown` has been released there already.
    unsafe fn onKeyUp(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn getSize(&self, place: *mut ViewRect) -> tresult {
        // SAFETY: the module's contract.
        let Some(place) = (unsafe { place.as_mut() }) else { return kInvalidArgument };
        self.answer(|view| {
            *place = rectangle(view.window.size());
            true
        })
    }

    unsafe fn onSize(&self, new: *mut ViewRect) -> tresult {
        // SAFETY: the module's contract.
        let Some(new) = (unsafe { new.as_ref() }) else { return kInvalidArgument };
        self.answer(|view| !view.floor.is_being_lowered() && view.window.set_size(size_of(new)))
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kResultOk
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: the module's contract.
        let new = unsafe { retain(frame) };
        self.answer(|view| {
            let _released_last = std::mem::replace(&mut *lock(&view.frame), new);
            if frame.is_null() {
                // On Linux the frame was its run loop.
                let ticker = lock(&view.ticker).take();
                drop(ticker);
            }
            true
        })
    }

    unsafe fn canResize(&self) -> tresult {
        self.answer(|view| !view.floor.is_being_lowered())
    }

    unsafe fn checkSizeConstraint(&self, wanted: *mut ViewRect) -> tresult {
        // SAFETY: the module's contract.
        let Some(wanted) = (unsafe { wanted.as_mut() }) else { return kInvalidArgument };
        self.answer(|view| {
            let nearest = rectangle(view.window.nearest_size(size_of(wanted)));
            wanted.right = wanted.left.saturating_add(nearest.right);
            wanted.bottom = wanted.top.saturating_add(nearest.bottom);
            true
        })
    }
}

impl IPlugViewContentScaleSupportTrait for PlugView {
    unsafe fn setContentScaleFactor(&self, scale: ScaleFactor) -> tresult {
        self.answer(|view| {
            let is_taken = view.window.set_scale(scale.into());
            if view.window.is_on_main_thread() {
                view.window.follow_view(|size| view.ask_for_size(size));
            }
            is_taken
        })
    }
}

fn rectangle(size: Size) -> ViewRect {
    ViewRect { left: 0, top: 0, right: size.width as i32, bottom: size.height as i32 }
}

fn size_of(rectangle: &ViewRect) -> Size {
    let span = |from: i32, to: i32| to.saturating_sub(from).max(0) as u32;
    Size::new(span(rectangle.left, rectangle.right), span(rectangle.top, rectangle.bottom))
}
