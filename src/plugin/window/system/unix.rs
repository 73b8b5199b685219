//! Code that Linux and macOS share.

use std::ffi::c_void;
use std::sync::Once;

/// Makes `dlopen` pin a library that is loaded already, and load none.
pub const PIN_FLAGS: libc::c_int = libc::RTLD_NOW | libc::RTLD_NOLOAD | libc::RTLD_NODELETE;

/// Pins this library in memory, so that its code stays mapped if the host unloads the plugin.
pub fn keep_library_loaded() {
    static ONCE: Once = Once::new();
    // SAFETY: `dladdr` fills a plain struct with the name of the library that holds this function,
    // and `RTLD_NOLOAD` only marks a library that is loaded already.
    ONCE.call_once(|| unsafe {
        let mut library: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(keep_library_loaded as *const c_void, &mut library) != 0 {
            libc::dlopen(library.dli_fname, PIN_FLAGS);
        }
    });
}
