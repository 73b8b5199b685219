//! The library's CLAP entry point and plugin factory.

use std::ffi::{c_char, c_void};
use std::ptr::null;
use std::sync::LazyLock;

use clap_sys::entry::clap_plugin_entry;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::factory::preset_discovery::{
    CLAP_PRESET_DISCOVERY_FACTORY_ID, CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT,
};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::version::CLAP_VERSION;
use nice_plug::prelude::{ClapFeature, ClapPlugin, RemoteControlsContext};
use nice_plug::wrapper::clap::PluginDescriptor;

use super::proxy::ClapProxy;
use super::{c_str_eq, preset_discovery, remote_controls};
use crate::plugin::effect::Deltabend;
use crate::plugin::panic_guard::guarded;

impl ClapPlugin for Deltabend {
    const CLAP_ID: &'static str = "deltabend.deltabend";
    const CLAP_DESCRIPTION: Option<&'static str> = Some(env!("CARGO_PKG_DESCRIPTION"));
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Distortion,
        ClapFeature::Glitch,
        ClapFeature::Stereo,
        ClapFeature::Mono,
    ];

    fn remote_controls(&self, context: &mut impl RemoteControlsContext) {
        remote_controls::add_pages(&self.instance.shared, context);
    }
}

// SAFETY: CLAP reserves this symbol name for a value of this type.
#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg_attr(test, allow(non_upper_case_globals))]
pub static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(get_factory),
};

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(plugin_count),
    get_plugin_descriptor: Some(descriptor),
    create_plugin: Some(create_plugin),
};

extern "C" fn init(_path: *const c_char) -> bool {
    // The plugin still works if the logger cannot be set up.
    guarded((), nice_plug::wrapper::setup_logger::<Deltabend>);
    true
}

extern "C" fn deinit() {}

unsafe extern "C" fn get_factory(id: *const c_char) -> *const c_void {
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    let is_asked = |name| unsafe { c_str_eq(id, name) };
    if is_asked(CLAP_PLUGIN_FACTORY_ID) {
        (&raw const FACTORY).cast()
    } else if is_asked(CLAP_PRESET_DISCOVERY_FACTORY_ID)
        || is_asked(CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT)
    {
        (&raw const preset_discovery::FACTORY).cast()
    } else {
        null()
    }
}

extern "C" fn plugin_count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn descriptor(
    _: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    if index == 0 { guarded(null(), || DESCRIPTOR.clap_plugin_descriptor()) } else { null() }
}

static DESCRIPTOR: LazyLock<PluginDescriptor> =
    LazyLock::new(PluginDescriptor::for_plugin::<Deltabend>);

unsafe extern "C" fn create_plugin(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: CLAP guarantees that the pointers are null or valid, and that `host` outlives us.
    guarded(null(), || unsafe {
        if !host.is_null() && c_str_eq(id, DESCRIPTOR.clap_id()) {
            ClapProxy::create(host)
        } else {
            null()
        }
    })
}
