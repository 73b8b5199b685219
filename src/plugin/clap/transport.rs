//! Makes the framework find the right song position in every part of a buffer.
//!
//! It cuts a buffer at each event, and takes a part's position to be the last one that it was
//! given plus the part's distance from the buffer's start. That is wrong for a position that came
//! in the middle, as at a loop's jump. And without a tempo it adds nothing at all.

use std::cell::Cell;
use std::ptr::{from_ref, null};

use clap_sys::events::*;
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR};
use clap_sys::process::clap_process;

use super::notes;
use crate::engine::Transport;

/// Runs `process` on a copy of the buffer whose positions are all dated back to its start, and
/// whose notes are hidden.
///
/// # Safety
/// The pointers in `buffer` are null or valid.
pub(super) unsafe fn mended<T>(
    buffer: &clap_process,
    sample_rate: f64,
    process: impl FnOnce(&clap_process) -> T,
) -> T {
    // SAFETY: the caller's promise.
    let (first, host) = unsafe { (buffer.transport.as_ref(), buffer.in_events.as_ref()) };
    let first = first.map(with_tempo);
    let events = Events { host, sample_rate, copies: Default::default(), newest: Cell::new(0) };
    let ctx = from_ref(&events).cast_mut().cast();
    let in_events = clap_input_events { ctx, size: Some(size), get: Some(get) };
    let transport = first.as_ref().map_or(null(), from_ref);
    process(&clap_process { transport, in_events: &in_events, ..*buffer })
}

fn with_tempo(transport: &clap_event_transport) -> clap_event_transport {
    let has_tempo = transport.flags & CLAP_TRANSPORT_HAS_TEMPO != 0;
    let tempo = if has_tempo { transport.tempo } else { Transport::DEFAULT_BPM };
    clap_event_transport { flags: transport.flags | CLAP_TRANSPORT_HAS_TEMPO, tempo, ..*transport }
}

fn dated_back(transport: &clap_event_transport, seconds: f64) -> clap_event_transport {
    let transport = with_tempo(transport);
    let back = |position: i64, by: f64, factor: i64| {
        position.saturating_sub((by * factor as f64).round() as i64)
    };
    clap_event_transport {
        song_pos_seconds: back(transport.song_pos_seconds, seconds, CLAP_SECTIME_FACTOR),
        song_pos_beats: back(
            transport.song_pos_beats,
            seconds * transport.tempo / 60.0,
            CLAP_BEATTIME_FACTOR,
        ),
        ..transport
    }
}

struct Events<'a> {
    host: Option<&'a clap_input_events>,
    sample_rate: f64,
    /// Each with its index. The framework still holds one while it looks ahead at the next.
    copies: [Cell<Option<(u32, clap_event_transport)>>; 2],
    newest: Cell<usize>,
}

impl Events<'_> {
    fn copy(&self, index: u32, transport: &clap_event_transport) -> *const clap_event_header {
        if self.copies[self.newest.get()].get().is_none_or(|(copied, _)| copied != index) {
            self.newest.set(1 - self.newest.get());
            let seconds = f64::from(transport.header.time) / self.sample_rate;
            self.copies[self.newest.get()].set(Some((index, dated_back(transport, seconds))));
        }
        // SAFETY: nothing writes to the cell while this reference lives.
        let copy = unsafe { &*self.copies[self.newest.get()].as_ptr() };
        copy.as_ref().map_or(null(), |(_, transport)| from_ref(transport).cast())
    }
}

unsafe extern "C" fn size(list: *const clap_input_events) -> u32 {
    // SAFETY: the list is the one that `mended` made, around the host's valid one.
    unsafe {
        let events = &*(*list).ctx.cast::<Events>();
        events.host.and_then(|host| Some(host.size?(host))).unwrap_or(0)
    }
}

unsafe extern "C" fn get(list: *const clap_input_events, index: u32) -> *const clap_event_header {
    // SAFETY: as for `size`; and a header's type says which event it begins.
    unsafe {
        let events = &*(*list).ctx.cast::<Events>();
        let event = events.host.and_then(|host| Some(host.get?(host, index))).unwrap_or(null());
        match event.as_ref().map(|header| (header.space_id, header.type_)) {
            Some((CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_TRANSPORT)) => {
                events.copy(index, &*event.cast())
            }
            _ if event.as_ref().is_some_and(notes::is_for_notes) => null(),
            _ => event,
        }
    }
}
