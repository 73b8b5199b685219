//! The editor's window, in VST3's terms.

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use nice_plug::wrapper::vst3::vst3::Steinberg::IPlugViewContentScaleSupport_::ScaleFactor;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use super::ardour::SizeFloor;
use super::courier::Courier;
use super::retain;
use super::ticker::Ticker;
use crate::params::lock;
use crate::plugin::window::{Parent, Size, Window};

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
    /// Not counted, or the view would never go. Null once it has.
    view: AtomicPtr<IPlugView>,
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
        // SAFETY: the view clears this as it goes, on this same thread.
        let view = unsafe { retain(self.view.load(SeqCst)) };
        let Some((frame, view)) = lock(&self.frame).clone().zip(view) else { return false };
        // SAFETY: both objects are counted, and the rectangle outlives the call.
        unsafe { frame.resizeView(view.as_ptr(), &mut rectangle(size)) == kResultOk }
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
            view: AtomicPtr::default(),
            is_in_ardour,
            floor: SizeFloor::default(),
        });
        let view = ComWrapper::new(PlugView(embedding.clone())).to_com_ptr::<IPlugView>()?;
        embedding.view.store(view.as_ptr(), SeqCst);
        Some((view, embedding))
    }
}

impl Drop for PlugView {
    fn drop(&mut self) {
        self.0.view.store(null_mut(), SeqCst);
        self.0.close();
    }
}

impl Class for PlugView {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

impl IPlugViewTrait for PlugView {
    unsafe fn isPlatformTypeSupported(&self, platform: FIDString) -> tresult {
        // SAFETY: both are C strings.
        answer(
            !platform.is_null() && unsafe { CStr::from_ptr(platform) == CStr::from_ptr(PLATFORM) },
        )
    }

    unsafe fn attached(&self, parent: *mut c_void, platform: FIDString) -> tresult {
        // SAFETY: the module's contract. The host keeps a window of the platform that it names
        // until it has called `removed`.
        let parent = unsafe {
            let is_ours = self.isPlatformTypeSupported(platform) == kResultOk;
            Parent::new(parent).filter(|_| is_ours)
        };
        let Some(parent) = parent else { return kInvalidArgument };
        let embedding = Arc::downgrade(&self.0);
        // Not asked for: JUCE's frame denies that it is an `FUnknown`.
        let frame = lock(&self.0.frame).clone().map(ComPtr::upcast);
        let ticker = Ticker::start(frame, move || {
            embedding.upgrade().inspect(|embedding| embedding.deliver());
        });
        if !self.0.window.open(parent, ticker.doorbell()) {
            return kResultFalse;
        }
        *lock(&self.0.ticker) = Some(ticker);
        self.0.deliver();
        if self.0.is_in_ardour {
            self.0.floor.note_raised();
        }
        kResultOk
    }

    unsafe fn removed(&self) -> tresult {
        self.0.close();
        // Closing ends any gesture.
        self.0.courier.deliver();
        kResultOk
    }

    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    /// The window gets its keys from the system. Those that the host offers stay the host's.
    unsafe fn onKeyDown(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyUp(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn getSize(&self, place: *mut ViewRect) -> tresult {
        // SAFETY: the module's contract.
        let Some(place) = (unsafe { place.as_mut() }) else { return kInvalidArgument };
        *place = rectangle(self.0.window.size());
        kResultOk
    }

    unsafe fn onSize(&self, new: *mut ViewRect) -> tresult {
        // SAFETY: the module's contract.
        let Some(new) = (unsafe { new.as_ref() }) else { return kInvalidArgument };
        answer(!self.0.floor.is_being_lowered() && self.0.window.set_size(size_of(new)))
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kResultOk
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: the module's contract.
        *lock(&self.0.frame) = unsafe { retain(frame) };
        if frame.is_null() {
            // On Linux the frame was its run loop.
            let ticker = lock(&self.0.ticker).take();
            drop(ticker);
        }
        kResultOk
    }

    unsafe fn canResize(&self) -> tresult {
        answer(!self.0.floor.is_being_lowered())
    }

    unsafe fn checkSizeConstraint(&self, wanted: *mut ViewRect) -> tresult {
        // SAFETY: the module's contract.
        let Some(wanted) = (unsafe { wanted.as_mut() }) else { return kInvalidArgument };
        let nearest = rectangle(self.0.window.nearest_size(size_of(wanted)));
        wanted.right = wanted.left.saturating_add(nearest.right);
        wanted.bottom = wanted.top.saturating_add(nearest.bottom);
        kResultOk
    }
}

impl IPlugViewContentScaleSupportTrait for PlugView {
    unsafe fn setContentScaleFactor(&self, scale: ScaleFactor) -> tresult {
        let is_taken = self.0.window.set_scale(scale.into());
        self.0.window.follow_view(|size| self.0.ask_for_size(size));
        answer(is_taken)
    }
}

fn answer(yes: bool) -> tresult {
    if yes { kResultOk } else { kResultFalse }
}

fn rectangle(size: Size) -> ViewRect {
    ViewRect { left: 0, top: 0, right: size.width as i32, bottom: size.height as i32 }
}

fn size_of(rectangle: &ViewRect) -> Size {
    let span = |from: i32, to: i32| to.saturating_sub(from).max(0) as u32;
    Size::new(span(rectangle.left, rectangle.right), span(rectangle.top, rectangle.bottom))
}
