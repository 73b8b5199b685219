//! CLAP's preset discovery factory, which lists the factory presets for the host's browser.
//!
//! The presets are inside the plugin, so there is one location and it has no path. A preset's load
//! key is its id.

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::null;

use clap_sys::factory::preset_discovery::*;
use clap_sys::universal_plugin_id::clap_universal_plugin_id;
use clap_sys::version::CLAP_VERSION;
use nice_plug::prelude::{ClapPlugin, Plugin};

use super::c_str_eq;
use crate::params::{FactoryPreset, factory_presets};
use crate::plugin::effect::Deltabend;
use crate::plugin::panic_guard::guarded;

pub(super) static FACTORY: clap_preset_discovery_factory = clap_preset_discovery_factory {
    count: Some(count),
    get_descriptor: Some(descriptor),
    create: Some(create),
};

const PROVIDER_ID: &CStr = c"deltabend.factory-presets";
const NAME: &CStr = c"Deltabend factory presets";

static DESCRIPTOR: clap_preset_discovery_provider_descriptor =
    clap_preset_discovery_provider_descriptor {
        clap_version: CLAP_VERSION,
        id: PROVIDER_ID.as_ptr(),
        name: NAME.as_ptr(),
        vendor: c"Deltabend".as_ptr(),
    };

extern "C" fn count(_: *const clap_preset_discovery_factory) -> u32 {
    1
}

extern "C" fn descriptor(
    _: *const clap_preset_discovery_factory,
    index: u32,
) -> *const clap_preset_discovery_provider_descriptor {
    if index == 0 { &raw const DESCRIPTOR } else { null() }
}

/// Makes a provider whose `provider_data` is the host's indexer.
unsafe extern "C" fn create(
    _: *const clap_preset_discovery_factory,
    indexer: *const clap_preset_discovery_indexer,
    id: *const c_char,
) -> *const clap_preset_discovery_provider {
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    if indexer.is_null() || !unsafe { c_str_eq(id, PROVIDER_ID) } {
        return null();
    }
    Box::into_raw(Box::new(clap_preset_discovery_provider {
        desc: &raw const DESCRIPTOR,
        provider_data: indexer.cast_mut().cast(),
        init: Some(init),
        destroy: Some(destroy),
        get_metadata: Some(get_metadata),
        get_extension: Some(get_extension),
    }))
}

unsafe extern "C" fn init(provider: *const clap_preset_discovery_provider) -> bool {
    let location = clap_preset_discovery_location {
        flags: CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT,
        name: NAME.as_ptr(),
        kind: CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN,
        location: null(),
    };
    // SAFETY: `provider` is null or came from `create`, and CLAP guarantees that the indexer
    // outlives it. The location outlives the call.
    unsafe {
        let Some(provider) = provider.as_ref() else { return false };
        let indexer = provider.provider_data.cast::<clap_preset_discovery_indexer>();
        (*indexer).declare_location.is_some_and(|declare| declare(indexer, &location))
    }
}

unsafe extern "C" fn destroy(provider: *const clap_preset_discovery_provider) {
    if !provider.is_null() {
        // SAFETY: this is the box that `create` made, and the host never uses it again.
        drop(unsafe { Box::from_raw(provider.cast_mut()) });
    }
}

extern "C" fn get_extension(
    _: *const clap_preset_discovery_provider,
    _: *const c_char,
) -> *const c_void {
    null()
}

unsafe extern "C" fn get_metadata(
    _: *const clap_preset_discovery_provider,
    kind: clap_preset_discovery_location_kind,
    _location: *const c_char,
    receiver: *const clap_preset_discovery_metadata_receiver,
) -> bool {
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    let Some(receiver) = (unsafe { receiver.as_ref() }) else { return false };
    guarded(false, || {
        if kind != CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN {
            return false;
        }
        for preset in factory_presets() {
            if !describe(preset, receiver) {
                break;
            }
        }
        true
    })
}

/// Sends one preset's metadata. Returns `false` if the host wants no more presets.
fn describe(factory: &FactoryPreset, receiver: &clap_preset_discovery_metadata_receiver) -> bool {
    let preset = &factory.preset;
    let c_string = |text: &str| CString::new(text).unwrap_or_default();
    let (name, key) = (c_string(&preset.name), c_string(factory.id));
    let plugin = c_string(Deltabend::CLAP_ID);
    let plugin = clap_universal_plugin_id { abi: c"clap".as_ptr(), id: plugin.as_ptr() };
    // CLAP's features are in lower case, with hyphens between the words.
    let mut features = Vec::new();
    for words in std::iter::once(&preset.category).chain(&preset.tags) {
        let feature = words.to_lowercase().replace(' ', "-");
        if !features.contains(&feature) {
            features.push(feature);
        }
    }
    let texts = [
        (receiver.add_creator, Deltabend::VENDOR),
        (receiver.set_description, preset.description.as_str()),
    ];
    let features = features.iter().map(|feature| (receiver.add_feature, feature.as_str()));
    // SAFETY: the functions are this receiver's own, and every argument outlives its call.
    unsafe {
        if !receiver.begin_preset.is_some_and(|begin| begin(receiver, name.as_ptr(), key.as_ptr()))
        {
            return false;
        }
        if let Some(add_plugin_id) = receiver.add_plugin_id {
            add_plugin_id(receiver, &plugin);
        }
        if let Some(set_flags) = receiver.set_flags {
            set_flags(receiver, CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT);
        }
        for (send, text) in texts.into_iter().chain(features) {
            if let Some(send) = send.filter(|_| !text.is_empty()) {
                send(receiver, c_string(text).as_ptr());
            }
        }
    }
    true
}
