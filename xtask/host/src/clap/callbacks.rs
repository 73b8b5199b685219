//! What the plugin can ask of the host, and on which thread.

use std::ffi::CStr;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use clack_extensions::context_menu::*;
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl};
use clack_extensions::params::*;
use clack_extensions::preset_discovery::preset_data::Location;
use clack_extensions::preset_discovery::{HostPresetLoad, HostPresetLoadImpl};
use clack_extensions::state::{HostState, HostStateImpl};
use clack_extensions::tail::{HostTail, HostTailImpl};
use clack_extensions::thread_check::{HostThreadCheck, HostThreadCheckImpl};
use clack_extensions::timer::{HostTimer, HostTimerImpl, TimerId};
use clack_host::prelude::*;

use super::discovery::text;
use crate::requests::is_audio_thread;
use crate::{Menus, Requests};

pub(super) struct Callbacks(pub Arc<Requests>);

impl HostHandlers for Callbacks {
    type Shared<'a> = Callbacks;
    type MainThread<'a> = Callbacks;
    type AudioProcessor<'a> = Callbacks;

    fn declare_extensions(extensions: &mut HostExtensions<Self>, _: &Callbacks) {
        extensions.register::<HostGui>().register::<HostLatency>().register::<HostParams>();
        extensions.register::<HostState>().register::<HostTail>().register::<HostThreadCheck>();
        extensions
            .register::<HostTimer>()
            .register::<HostContextMenu>()
            .register::<HostPresetLoad>();
    }
}

impl SharedHandler<'_> for Callbacks {
    fn request_restart(&self) {
        self.0.restart.store(true, SeqCst);
    }

    fn request_process(&self) {
        self.0.wake.store(true, SeqCst);
    }

    fn request_callback(&self) {
        self.0.callback.store(true, SeqCst);
    }
}

impl MainThreadHandler<'_> for Callbacks {}

impl AudioProcessorHandler<'_> for Callbacks {}

impl HostThreadCheckImpl for Callbacks {
    fn is_main_thread(&self) -> bool {
        self.0.is_main_thread()
    }

    fn is_audio_thread(&self) -> bool {
        is_audio_thread()
    }
}

impl HostTimerImpl for Callbacks {
    fn register_timer(&self, _: u32) -> Result<TimerId, HostError> {
        self.0.require_main_thread("register_timer");
        self.0.has_timer.store(true, SeqCst);
        Ok(TimerId(0))
    }

    fn unregister_timer(&self, _: TimerId) -> Result<(), HostError> {
        self.0.require_main_thread("unregister_timer");
        self.0.has_timer.store(false, SeqCst);
        Ok(())
    }
}

impl HostLatencyImpl for Callbacks {
    fn changed(&self) {
        self.0.require_main_thread("latency.changed");
        self.0.new_latency.store(true, SeqCst);
    }
}

impl HostTailImpl for Callbacks {
    fn changed(&mut self) {
        self.0.require(is_audio_thread(), "tail.changed belongs on the audio thread");
        self.0.new_tail.store(true, SeqCst);
    }
}

impl HostStateImpl for Callbacks {
    fn mark_dirty(&self) {
        self.0.mark_song("state.mark_dirty");
    }
}

impl HostParamsImplShared for Callbacks {
    fn request_flush(&self) {
        self.0.require(!is_audio_thread(), "params.request_flush is not for the audio thread");
        self.0.flush.store(true, SeqCst);
    }
}

impl HostParamsImplMainThread for Callbacks {
    fn rescan(&self, flags: ParamRescanFlags) {
        self.0.require_main_thread("params.rescan");
        self.0.new_values.fetch_or(flags.contains(ParamRescanFlags::VALUES), SeqCst);
    }

    fn clear(&self, _: ClapId, _: ParamClearFlags) {}
}

impl HostGuiImpl for Callbacks {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        let agrees = self.0.resize((size.width, size.height));
        agrees.then_some(()).ok_or(HostError::Message("the window stays as it is"))
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {}
}

impl HostPresetLoadImpl for Callbacks {
    fn on_error(&self, _: Location, _: Option<&CStr>, _: i32, message: Option<&CStr>) {
        self.0.require_main_thread("preset_load.on_error");
        self.0.presets.lock().unwrap().push(Err(text(message)));
    }

    fn loaded(&self, _: Location, load_key: Option<&CStr>) {
        self.0.require_main_thread("preset_load.loaded");
        self.0.presets.lock().unwrap().push(Ok(text(load_key)));
    }
}

impl HostContextMenuImpl for Callbacks {
    fn populate(&self, _: ContextMenuTarget, _: &mut ContextMenuBuilder) -> Result<(), HostError> {
        Ok(())
    }

    fn perform(&self, _: ContextMenuTarget, _: ClapId) -> Result<(), HostError> {
        Err(HostError::Message("the menu has no items"))
    }

    fn can_popup(&self) -> bool {
        self.0.require_main_thread("context_menu.can_popup");
        self.0.menus() != Menus::Absent
    }

    fn popup(&self, target: ContextMenuTarget, _: i32, x: i32, y: i32) -> Result<(), HostError> {
        let ContextMenuTarget::Param(param) = target else {
            return Err(HostError::Message("only a parameter has a menu"));
        };
        self.0.pop_up(param.get(), x, y).then_some(()).ok_or(HostError::Message("refused"))
    }
}
