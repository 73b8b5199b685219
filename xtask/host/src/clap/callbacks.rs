//! What the plugin can ask of the host.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl};
use clack_extensions::params::*;
use clack_host::prelude::*;

/// Each flag is set when the plugin asks; whoever looks may clear it.
#[derive(Default)]
pub struct Requests {
    pub restart: AtomicBool,
    pub callback: AtomicBool,
    pub new_latency: AtomicBool,
    pub new_values: AtomicBool,
}

pub(super) struct Callbacks(pub Arc<Requests>);

impl HostHandlers for Callbacks {
    type Shared<'a> = Callbacks;
    type MainThread<'a> = Callbacks;
    type AudioProcessor<'a> = ();

    fn declare_extensions(extensions: &mut HostExtensions<Self>, _: &Callbacks) {
        extensions.register::<HostGui>().register::<HostLatency>().register::<HostParams>();
    }
}

impl SharedHandler<'_> for Callbacks {
    fn request_restart(&self) {
        self.0.restart.store(true, SeqCst);
    }

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.0.callback.store(true, SeqCst);
    }
}

impl MainThreadHandler<'_> for Callbacks {}

impl HostLatencyImpl for Callbacks {
    fn changed(&self) {
        self.0.new_latency.store(true, SeqCst);
    }
}

impl HostParamsImplShared for Callbacks {
    fn request_flush(&self) {}
}

impl HostParamsImplMainThread for Callbacks {
    fn rescan(&self, flags: ParamRescanFlags) {
        self.0.new_values.fetch_or(flags.contains(ParamRescanFlags::VALUES), SeqCst);
    }

    fn clear(&self, _: ClapId, _: ParamClearFlags) {}
}

impl HostGuiImpl for Callbacks {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {}
}
