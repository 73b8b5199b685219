//! A song's state, which the framework reads and writes in our memory and never in the host's.
//!
//! So a state is repaired before it is parsed, and the host gets a whole state or an error.

use std::ffi::c_void;
use std::io::{self, Read, Write};

use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::relay::Relay;
use crate::params::repair_state;
use crate::plugin::buses::host_array;
use crate::plugin::state::succeeds;

pub(super) static EXTENSION: clap_plugin_state =
    clap_plugin_state { save: Some(save), load: Some(load) };

fn framework(relay: &Relay) -> Option<clap_plugin_state> {
    // SAFETY: that is the type of this extension.
    unsafe { relay.framework_extension(CLAP_EXT_STATE) }
}

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    let save = |relay: &Relay| {
        // SAFETY: the module's contract.
        let Some(stream) = (unsafe { stream.as_ref() }) else { return false };
        let Some(save) = framework(relay).and_then(|it| it.save) else { return false };
        let mut bytes = Vec::<u8>::new();
        let ours = clap_ostream { ctx: (&raw mut bytes).cast(), write: Some(append) };
        // SAFETY: the stream and its bytes outlive the call.
        succeeds(|| unsafe { save(plugin, &ours) }) && HostStream(stream).write_all(&bytes).is_ok()
    };
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, false, save) }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    let load = |relay: &Relay| {
        // SAFETY: the module's contract.
        let saved = unsafe { stream.as_ref() }.map(HostStream);
        let Some(framed) = saved.and_then(repaired) else { return false };
        let Some(load) = framework(relay).and_then(|it| it.load) else { return false };
        let mut unread = framed.as_slice();
        let ours = clap_istream { ctx: (&raw mut unread).cast(), read: Some(read_slice) };
        // SAFETY: the stream and its slice outlive the call.
        let is_loaded = succeeds(|| unsafe { load(plugin, &ours) });
        // The state may hold a file or a frozen slice, which a sleeping plugin would not play.
        relay.instance.tail.forget();
        relay.host.request_process();
        relay.announce_new_values();
        is_loaded
    };
    // SAFETY: the module's contract.
    unsafe { Relay::enter(plugin, false, load) }
}

/// The framework puts the JSON's length before it, in eight bytes.
fn repaired(mut saved: HostStream<clap_istream>) -> Option<Vec<u8>> {
    saved.read_exact(&mut [0; 8]).ok()?;
    let json = repair_state(saved)?;
    Some([&(json.len() as u64).to_le_bytes()[..], &json].concat())
}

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
    // SAFETY: `save` made the stream, with the bytes so far as its context, and the writer has
    // `size` more.
    unsafe { (*(*stream).ctx.cast::<Vec<u8>>()).extend_from_slice(host_array(from.cast(), size)) };
    size as i64
}

unsafe extern "C" fn read_slice(stream: *const clap_istream, to: *mut c_void, size: u64) -> i64 {
    // SAFETY: `load` made the stream, with the slice of what is left as its context.
    let unread = unsafe { &mut *(*stream).ctx.cast::<&[u8]>() };
    let (taken, rest) = unread.split_at(unread.len().min(size as usize));
    // SAFETY: the reader has room for `size` bytes.
    unsafe { to.cast::<u8>().copy_from(taken.as_ptr(), taken.len()) };
    *unread = rest;
    taken.len() as i64
}
