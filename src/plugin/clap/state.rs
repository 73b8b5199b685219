//! Repairs a song's state before the framework parses it.

use std::ffi::c_void;
use std::io::{self, Read};

use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::relay::Relay;
use crate::params::repair_state;

pub(super) static EXTENSION: clap_plugin_state =
    clap_plugin_state { save: Some(save), load: Some(load) };

fn framework(relay: &Relay) -> Option<clap_plugin_state> {
    // SAFETY: that is the type of this extension.
    unsafe { relay.framework_extension(CLAP_EXT_STATE) }
}

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the module's contract, and the host's call is handed on as it came.
    unsafe {
        framework(Relay::of(plugin)).and_then(|it| it.save).is_some_and(|it| it(plugin, stream))
    }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the module's contract.
    let (relay, stream) = unsafe { (Relay::of(plugin), stream.as_ref()) };
    let Some(framed) = stream.map(HostStream).and_then(repaired) else { return false };
    let mut unread = framed.as_slice();
    let stream = clap_istream { ctx: (&raw mut unread).cast(), read: Some(read_slice) };
    // SAFETY: the stream and its slice outlive the call.
    if !framework(relay).and_then(|it| it.load).is_some_and(|it| unsafe { it(plugin, &stream) }) {
        return false;
    }
    // The state may hold a file or a frozen slice, which a sleeping plugin would not play.
    relay.instance.tail.forget();
    relay.host.request_process();
    relay.deliver_news();
    true
}

/// The framework puts the JSON's length before it, in eight bytes.
fn repaired(mut saved: HostStream) -> Option<Vec<u8>> {
    saved.read_exact(&mut [0; 8]).ok()?;
    let json = repair_state(saved)?;
    Some([&(json.len() as u64).to_le_bytes()[..], &json].concat())
}

struct HostStream<'a>(&'a clap_istream);

impl Read for HostStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read.ok_or(io::ErrorKind::Unsupported)?;
        // SAFETY: the host writes no more than the length that it is given.
        let count = unsafe { read(self.0, buffer.as_mut_ptr().cast(), buffer.len() as u64) };
        usize::try_from(count).map(|count| count.min(buffer.len())).map_err(io::Error::other)
    }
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
