//! VST3's `IPlugView`, which embeds the editor's `Window` in a window of the host.

mod keys;

use std::ffi::{CStr, c_void};
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock};

use nice_plug::wrapper::vst3::vst3::Steinberg::IPlugViewContentScaleSupport_::ScaleFactor;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    IComponentHandler3Trait, IContextMenuTrait, IParameterFinder, IParameterFinderTrait, ParamID,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use super::ardour::MinSizeWorkaround;
use super::notifier::HostNotifier;
use super::timer::MainThreadTimer;
use super::{guarded_call, retain, to_tresult};
use crate::params::lock;
use crate::plugin::panic_guard::catch_panic;
use crate::plugin::parameters::host_id;
use crate::plugin::window::{MenuRequest, Parent, Revocable, Size, Window};

const PLATFORM: FIDString = cfg_select! {
    windows => kPlatformTypeHWND,
    target_os = "macos" => kPlatformTypeNSView,
    _ => kPlatformTypeX11EmbedWindowID,
};

/// The state of a `PlugView`, which its timer and the proxy also refer to.
pub(super) struct ViewState {
    notifier: Arc<HostNotifier>,
    window: Window,
    /// The host's side of the view, which takes resize requests. On Linux it is also a run loop.
    frame: Mutex<Option<ComPtr<IPlugFrame>>>,
    timer: Mutex<Option<MainThreadTimer>>,
    /// A weak pointer to the view, which avoids a reference cycle. The view revokes it on drop.
    view: OnceLock<Revocable<Arc<AtomicPtr<IPlugView>>>>,
    is_in_ardour: bool,
    /// Lets the window shrink below its opening size in Ardour, by posing as a fixed-size view for
    /// one resize request. It does nothing in other hosts.
    workaround: MinSizeWorkaround,
}

impl ViewState {
    pub fn close(&self) {
        self.window.close();
        self.replace_timer(None);
    }

    /// Drops the old timer outside the lock, since stopping it calls the host.
    fn replace_timer(&self, timer: Option<MainThreadTimer>) {
        let old = std::mem::replace(&mut *lock(&self.timer), timer);
        drop(old);
    }

    /// Makes all pending resize requests and notifications to the host. Main thread only.
    fn notify_host(&self) {
        self.workaround.run(|| _ = self.request_size(self.window.min_size()));
        self.window.sync_size(|size| self.request_size(size));
        self.notifier.notify();
    }

    fn request_size(&self, size: Size) -> bool {
        let frame = lock(&self.frame).clone();
        let Some((frame, view)) = frame.zip(self.view.get()) else { return false };
        // SAFETY: we hold a reference to the frame, and the view's `drop` waits for this call in
        // `revoke`. We take no reference to the view, as that could revive one that is being
        // dropped.
        let ask = |view: Arc<AtomicPtr<_>>| unsafe {
            frame.resizeView(view.load(SeqCst), &mut to_rect(size))
        };
        view.with(ask) == Some(kResultOk)
    }

    /// Shows the host's menu, if the editor has asked for it. Main thread only.
    fn serve_menu(&self) {
        if let Some(menu) = self.window.host_menu() {
            menu.serve(|| self.notifier.menu_handler().is_some(), |it| self.pop_up_menu(it));
        }
    }

    /// Returns whether the host has shown a menu. It may release the view before that closes.
    fn pop_up_menu(&self, MenuRequest { control, x, y }: MenuRequest) -> bool {
        let Some((handler, view)) = self.notifier.menu_handler().zip(self.view.get()) else {
            return false;
        };
        // SAFETY: we hold a reference to the handler, and the view's `drop` waits for this call in
        // `revoke`. The result is null, or a menu with a reference that is ours to release.
        let create = |view: Arc<AtomicPtr<_>>| unsafe {
            ComPtr::from_raw(handler.createContextMenu(view.load(SeqCst), &host_id(control)))
        };
        // SAFETY: we hold a reference to the menu.
        view.with(create).flatten().is_some_and(|menu| unsafe { menu.popup(x, y) } == kResultOk)
    }

    fn attach(self: &Arc<Self>, parent: Parent) -> bool {
        let state = Arc::downgrade(self);
        // Upcast instead of using `queryInterface`, which fails for `FUnknown` in JUCE hosts.
        let frame = lock(&self.frame).clone().map(ComPtr::upcast);
        let timer = MainThreadTimer::start(frame, move || {
            if let Some(state) = state.upgrade() {
                state.notify_host();
                state.serve_menu();
            }
        });
        if !self.window.open(parent, timer.waker()) {
            return false;
        }
        self.replace_timer(Some(timer));
        if self.window.is_on_main_thread() {
            self.notify_host();
        }
        if self.is_in_ardour && cfg!(target_os = "linux") {
            self.workaround.arm();
        }
        true
    }
}

pub(super) struct PlugView(Arc<ViewState>);

impl PlugView {
    pub fn create(
        notifier: Arc<HostNotifier>,
        is_in_ardour: bool,
    ) -> Option<(ComPtr<IPlugView>, Arc<ViewState>)> {
        let state = Arc::new(ViewState {
            window: Window::new(notifier.instance.clone()),
            notifier,
            frame: Mutex::default(),
            timer: Mutex::default(),
            view: OnceLock::new(),
            is_in_ardour,
            workaround: MinSizeWorkaround::default(),
        });
        let view = ComWrapper::new(PlugView(state.clone())).to_com_ptr::<IPlugView>()?;
        state.view.get_or_init(|| Revocable::new(Arc::new(AtomicPtr::new(view.as_ptr()))));
        Some((view, state))
    }

    /// Runs a host's call under the panic guard. The call holds its own reference to the state,
    /// since the host may release the view from within it.
    fn guarded(&self, call: impl FnOnce(&Arc<ViewState>) -> bool) -> tresult {
        let state = self.0.clone();
        guarded_call(move || to_tresult(call(&state)))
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
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport, IParameterFinder);
}

impl IPlugViewTrait for PlugView {
    unsafe fn isPlatformTypeSupported(&self, platform: FIDString) -> tresult {
        self.guarded(|_| {
            // SAFETY: both are C strings.
            !platform.is_null() && unsafe { CStr::from_ptr(platform) == CStr::from_ptr(PLATFORM) }
        })
    }

    unsafe fn attached(&self, parent: *mut c_void, platform: FIDString) -> tresult {
        // SAFETY: VST3 guarantees that the pointers are null or valid, and that `parent` is a
        // window of the named platform, which the host keeps until it has called `removed`.
        let parent = unsafe {
            let is_ours = self.isPlatformTypeSupported(platform) == kResultOk;
            Parent::new(parent).filter(|_| is_ours)
        };
        let Some(parent) = parent else { return kInvalidArgument };
        self.guarded(|view| view.attach(parent))
    }

    unsafe fn removed(&self) -> tresult {
        self.guarded(|view| {
            view.close();
            // Closing ends any parameter gesture. Off the main thread the host cannot be told of
            // that now, so `Vst3Proxy`'s own timer does it later.
            if view.window.is_on_main_thread() {
                view.notifier.notify();
            }
            true
        })
    }

    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyDown(&self, character: char16, code: int16, modifiers: int16) -> tresult {
        self.guarded(|view| {
            let key = keys::translate(character, code, modifiers);
            key.is_some_and(|(key, modifiers)| view.window.offer_key(key, modifiers))
        })
    }

    /// Declines all releases, since `onKeyDown` sends the editor a press and its release together.
    unsafe fn onKeyUp(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn getSize(&self, out: *mut ViewRect) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        let Some(out) = (unsafe { out.as_mut() }) else { return kInvalidArgument };
        self.guarded(|view| {
            *out = to_rect(view.window.size());
            true
        })
    }

    unsafe fn onSize(&self, new: *mut ViewRect) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        let Some(new) = (unsafe { new.as_ref() }) else { return kInvalidArgument };
        self.guarded(|view| !view.workaround.is_running() && view.window.set_size(to_size(new)))
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kResultOk
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        let new = unsafe { retain(frame) };
        self.guarded(|view| {
            // The old frame is released after the lock, since releasing it calls the host.
            let _old_frame = std::mem::replace(&mut *lock(&view.frame), new);
            if frame.is_null() {
                // On Linux the timer is registered with the old frame's run loop, so stop it.
                view.replace_timer(None);
            }
            true
        })
    }

    unsafe fn canResize(&self) -> tresult {
        self.guarded(|view| !view.workaround.is_running())
    }

    unsafe fn checkSizeConstraint(&self, wanted: *mut ViewRect) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        let Some(wanted) = (unsafe { wanted.as_mut() }) else { return kInvalidArgument };
        self.guarded(|view| {
            let nearest = to_rect(view.window.constrain_size(to_size(wanted)));
            wanted.right = wanted.left.saturating_add(nearest.right);
            wanted.bottom = wanted.top.saturating_add(nearest.bottom);
            true
        })
    }
}

impl IPlugViewContentScaleSupportTrait for PlugView {
    unsafe fn setContentScaleFactor(&self, scale: ScaleFactor) -> tresult {
        self.guarded(|view| {
            let is_accepted = view.window.set_scale(scale.into());
            if view.window.is_on_main_thread() {
                view.window.sync_size(|size| view.request_size(size));
            }
            is_accepted
        })
    }
}

impl IParameterFinderTrait for PlugView {
    unsafe fn findParameter(&self, x: int32, y: int32, id: *mut ParamID) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        let Some(id) = (unsafe { id.as_mut() }) else { return kInvalidArgument };
        self.guarded(|view| view.window.control_at(x, y).map(|it| *id = host_id(it)).is_some())
    }
}

fn to_rect(size: Size) -> ViewRect {
    ViewRect { left: 0, top: 0, right: size.width as i32, bottom: size.height as i32 }
}

fn to_size(rect: &ViewRect) -> Size {
    let span = |from: i32, to: i32| to.saturating_sub(from).max(0) as u32;
    Size::new(span(rect.left, rect.right), span(rect.top, rect.bottom))
}
