//! CLAP's `preset-load` extension, which loads the presets that `preset_discovery.rs` lists.

use std::ffi::{CStr, c_char};

use clap_sys::ext::preset_load::clap_plugin_preset_load;
use clap_sys::factory::preset_discovery::*;
use clap_sys::plugin::clap_plugin;

use super::proxy::ClapProxy;
use crate::params::{FactoryPreset, factory_presets};

pub(super) static EXTENSION: clap_plugin_preset_load =
    clap_plugin_preset_load { from_location: Some(from_location) };

/// A preset as the host has named it, which is passed back to it with the result.
pub(super) struct PresetAddress<'a> {
    pub kind: clap_preset_discovery_location_kind,
    pub location: Option<&'a CStr>,
    pub load_key: Option<&'a CStr>,
}

impl PresetAddress<'_> {
    fn find(&self) -> Result<&'static FactoryPreset, &'static CStr> {
        if self.kind != CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN {
            return Err(c"Deltabend loads preset files only in its own window.");
        }
        let id = self.load_key.map(CStr::to_bytes);
        let found = factory_presets().iter().find(|preset| Some(preset.id.as_bytes()) == id);
        found.ok_or(c"This version of Deltabend has no such factory preset.")
    }
}

unsafe extern "C" fn from_location(
    plugin: *const clap_plugin,
    kind: clap_preset_discovery_location_kind,
    location: *const c_char,
    load_key: *const c_char,
) -> bool {
    // SAFETY: a pointer that is not null is a C string, which lasts for this call.
    let c_str = |text: *const c_char| (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) });
    let address = PresetAddress { kind, location: c_str(location), load_key: c_str(load_key) };
    let load = |proxy: &ClapProxy| {
        let result = address.find().map(|factory| {
            proxy.instance.shared.load_preset(&factory.preset);
            proxy.report_new_sound();
        });
        // A host that calls from another thread still has the return value.
        if proxy.host.is_main_thread() {
            proxy.host.report_preset(&address, result);
        }
        result.is_ok()
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, false, load) }
}
