//! CLAP's `state` extension. nice-plug reads and writes a buffer of ours, never the host's stream.
//!
//! That lets us repair a state before it is parsed, and save either a whole state or nothing.

use std::ffi::c_void;
use std::io::{self, Read, Write};

use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::proxy::ClapProxy;
use crate::params::repair_state;
use crate::plugin::buses::host_array;
use crate::plugin::state::run_checked;

pub(super) static EXTENSION: clap_plugin_state =
    clap_plugin_state { save: Some(save), load: Some(load) };

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    let save = |proxy: &ClapProxy| {
        // SAFETY: CLAP guarantees that the host's pointers are null or valid.
        let Some(stream) = (unsafe { stream.as_ref() }) else { return false };
        // SAFETY: the id names this extension type.
        let inner = unsafe { proxy.inner_extension::<clap_plugin_state>(CLAP_EXT_STATE) };
        let Some(save) = inner.and_then(|it| it.save) else { return false };
        let mut bytes = Vec::<u8>::new();
        let ours = clap_ostream { ctx: (&raw mut bytes).cast(), write: Some(append) };
        // SAFETY: the stream and its bytes outlive the call.
        run_checked(|| unsafe { save(plugin, &ours) })
            && HostStream(stream).write_all(&bytes).is_ok()
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, false, save) }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    let load = |proxy: &ClapProxy| {
        // SAFETY: CLAP guarantees that the host's pointers are null or valid.
        let saved = unsafe { stream.as_ref() }.map(HostStream);
        let Some(framed) = saved.and_then(read_and_repair) else { return false };
        // SAFETY: the id names this extension type.
        let inner = unsafe { proxy.inner_extension::<clap_plugin_state>(CLAP_EXT_STATE) };
        let Some(load) = inner.and_then(|it| it.load) else { return false };
        let mut unread = framed.as_slice();
        let ours = clap_istream { ctx: (&raw mut unread).cast(), read: Some(read_slice) };
        // SAFETY: the stream and its slice outlive the call.
        let is_loaded = run_checked(|| unsafe { load(plugin, &ours) });
        proxy.report_new_sound();
        is_loaded
    };
    // SAFETY: CLAP guarantees that the host's pointers are null or valid.
    unsafe { ClapProxy::enter(plugin, false, load) }
}

/// Returns the repaired state in nice-plug's framing: an 8-byte length, then the JSON. The saved
/// length is ignored.
fn read_and_repair(mut saved: HostStream<clap_istream>) -> Option<Vec<u8>> {
    saved.read_exact(&mut [0; 8]).ok()?;
    let json = repair_state(saved)?;
    Some([&(json.len() as u64).to_le_bytes()[..], &json].concat())
}

/// Adapts a host's stream to `Read` or `Write`.
struct HostStream<'a, T>(&'a T);

impl Read for HostStream<'_, clap_istream> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read.ok_or(io::ErrorKind::Unsupported)?;
        // SAFETY: the host writes no more than the length that it is given.
        let count = unsafe { read(self.0, buffer.as_mut_ptr().cast(), buffer.len() as u64) };
        usize::try_from(count).map(|count| count.min(buffer.len())).map_err(io::Error::other)
    }
}

impl Write for HostStream<'_, clap_ostream> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let write = self.0.write.ok_or(io::ErrorKind::Unsupported)?;
        // SAFETY: the host reads no more than the length that it is given.
        let count = unsafe { write(self.0, bytes.as_ptr().cast(), bytes.len() as u64) };
        usize::try_from(count).map(|count| count.min(bytes.len())).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

unsafe extern "C" fn append(stream: *const clap_ostream, from: *const c_void, size: u64) -> i64 {
    // SAFETY: `save` made the stream with a `Vec<u8>` as its context, and `from` has `size` bytes.
    unsafe { (*(*stream).ctx.cast::<Vec<u8>>()).extend_from_slice(host_array(from.cast(), size)) };
    size as i64
}

unsafe extern "C" fn read_slice(stream: *const clap_istream, to: *mut c_void, size: u64) -> i64 {
    // SAFETY: `load` made the stream with the slice of unread bytes as its context.
    let unread = unsafe { &mut *(*stream).ctx.cast::<&[u8]>() };
    let (taken, rest) = unread.split_at(unread.len().min(size as usize));
    // SAFETY: the reader's buffer has `size` bytes.
    unsafe { to.cast::<u8>().copy_from(taken.as_ptr(), taken.len()) };
    *unread = rest;
    taken.len() as i64
}
