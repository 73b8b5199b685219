//! The plugin as a CLAP host finds it.
//!
//! Every `unsafe` here rests on the host keeping to CLAP's rules for the pointers that it passes.

use std::ffi::{CStr, c_char, c_void};
use std::io::{self, Read};
use std::ptr::null;
use std::sync::{Arc, LazyLock, OnceLock};

use clap_sys::entry::clap_plugin_entry;
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::stream::{clap_istream, clap_ostream};
use clap_sys::version::CLAP_VERSION;
use nice_plug::prelude::{ClapFeature, ClapPlugin, RemoteControlsContext};
use nice_plug::wrapper::clap::{PluginDescriptor, Wrapper};

use super::effect::Deltabend;
use super::remote_controls;
use crate::params::repair_state;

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
        remote_controls::add_pages(&self.shared, context);
    }
}

#[unsafe(no_mangle)]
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

static STATE: clap_plugin_state = clap_plugin_state { save: Some(save), load: Some(load) };

/// The framework's own functions, which are the same for every instance.
static FRAMEWORK: OnceLock<clap_plugin> = OnceLock::new();

extern "C" fn init(_path: *const c_char) -> bool {
    nice_plug::wrapper::setup_logger::<Deltabend>();
    true
}

extern "C" fn deinit() {}

unsafe extern "C" fn get_factory(id: *const c_char) -> *const c_void {
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } { (&raw const FACTORY).cast() } else { null() }
}

extern "C" fn plugin_count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn descriptor(
    _: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { null() }
}

static DESCRIPTOR: LazyLock<PluginDescriptor> =
    LazyLock::new(PluginDescriptor::for_plugin::<Deltabend>);

unsafe extern "C" fn create_plugin(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    if host.is_null() || !unsafe { is(id, DESCRIPTOR.clap_id()) } {
        return null();
    }
    // The framework's `destroy` takes this reference back.
    let wrapper = unsafe { &*Arc::into_raw(Wrapper::<Deltabend>::new(host)) };
    let mut plugin = wrapper.clap_plugin.borrow_mut();
    FRAMEWORK.get_or_init(|| *plugin);
    plugin.deactivate = Some(deactivate);
    plugin.get_extension = Some(get_extension);
    wrapper.clap_plugin.as_ptr()
}

/// First runs what the audio thread has left for the main thread. The framework would otherwise
/// announce a new latency while the plugin is inactive, which CLAP forbids.
unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    let Some(framework) = FRAMEWORK.get() else { return };
    for call in [framework.on_main_thread, framework.deactivate].into_iter().flatten() {
        unsafe { call(plugin) };
    }
}

unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    if unsafe { is(id, CLAP_EXT_STATE) } {
        return (&raw const STATE).cast();
    }
    let get = FRAMEWORK.get().and_then(|framework| framework.get_extension);
    get.map_or(null(), |get| unsafe { get(plugin, id) })
}

unsafe fn framework_state(plugin: *const clap_plugin) -> Option<clap_plugin_state> {
    let get = FRAMEWORK.get()?.get_extension?;
    unsafe { get(plugin, CLAP_EXT_STATE.as_ptr()).cast::<clap_plugin_state>().as_ref().copied() }
}

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    let save = unsafe { framework_state(plugin) }.and_then(|state| state.save);
    save.is_some_and(|save| unsafe { save(plugin, stream) })
}

/// The framework puts the JSON's length before it, in eight bytes.
unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    let loaded = || {
        let mut saved = HostStream(unsafe { stream.as_ref() }?);
        saved.read_exact(&mut [0; 8]).ok()?;
        let json = repair_state(saved)?;
        let framed = [&(json.len() as u64).to_le_bytes()[..], &json].concat();
        let mut unread = framed.as_slice();
        let repaired = clap_istream { ctx: (&raw mut unread).cast(), read: Some(read_slice) };
        Some(unsafe { framework_state(plugin)?.load?(plugin, &repaired) })
    };
    loaded() == Some(true)
}

struct HostStream<'a>(&'a clap_istream);

impl Read for HostStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read.ok_or(io::ErrorKind::Unsupported)?;
        let count = unsafe { read(self.0, buffer.as_mut_ptr().cast(), buffer.len() as u64) };
        usize::try_from(count).map(|count| count.min(buffer.len())).map_err(io::Error::other)
    }
}

/// For a stream whose context is a `&[u8]` of what is left.
unsafe extern "C" fn read_slice(stream: *const clap_istream, to: *mut c_void, size: u64) -> i64 {
    let unread = unsafe { &mut *(*stream).ctx.cast::<&[u8]>() };
    let (taken, rest) = unread.split_at(unread.len().min(size as usize));
    unsafe { to.cast::<u8>().copy_from(taken.as_ptr(), taken.len()) };
    *unread = rest;
    taken.len() as i64
}

unsafe fn is(id: *const c_char, wanted: &CStr) -> bool {
    !id.is_null() && unsafe { CStr::from_ptr(id) } == wanted
}
