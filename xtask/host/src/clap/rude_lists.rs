//! The event lists and streams that the rude CLAP host lends to the plugin.

use std::ffi::c_void;
use std::io::Read;
use std::ptr::{from_mut, from_ref, null};

use clack_host::events::event_types::{
    NoteOffEvent, NoteOnEvent, ParamModEvent, ParamValueEvent, TransportEvent,
};
use clack_host::events::{EventFlags, EventHeader, Match};
use clack_host::prelude::*;
use clap_sys::events::{clap_event_header, clap_input_events};
use clap_sys::stream::{clap_istream, clap_ostream};

use super::audio::transport;
use crate::rude::Event;

/// A stream takes or gives at most so many bytes in one call.
const CHUNK: u64 = 1000;

/// It is not sorted, and a null event follows the last.
pub(super) struct EventList(EventBuffer);

impl EventList {
    pub fn new(events: &[(i32, Event)]) -> EventList {
        fn specific<T>(number: i32, convert: fn(i32) -> T) -> Match<T> {
            if number == -1 { Match::All } else { Match::Specific(convert(number)) }
        }
        let mut list = EventBuffer::new();
        for &(frame, event) in events {
            let (time, all) = (frame as u32, Pckn::match_all());
            let id = |number| ClapId::from_raw(number).unwrap_or(ClapId::new(0));
            match event {
                Event::Value(it, value) => {
                    list.push(&ParamValueEvent::new(time, id(it), all, value))
                }
                Event::Modulation(it, by) => list.push(&ParamModEvent::new(time, id(it), all, by)),
                Event::Jump(song) => {
                    let header = EventHeader::new_core(time, EventFlags::empty());
                    list.push(&TransportEvent { header, ..transport(song, 44_100.0) });
                }
                Event::Note { key, channel, id, velocity } => {
                    let [channel, key] =
                        [channel, key].map(|it| specific(it.into(), |it| it as u16));
                    let note = Pckn::new(0_u16, channel, key, specific(id, |id| id as u32));
                    match velocity {
                        0 => list.push(&NoteOffEvent::new(time, note, 0.0)),
                        _ => list.push(&NoteOnEvent::new(time, note, f64::from(velocity) / 127.0)),
                    }
                }
            }
        }
        EventList(list)
    }

    /// The result points to this list, which must outlive it.
    pub fn as_input(&self) -> clap_input_events {
        unsafe extern "C" fn size(list: *const clap_input_events) -> u32 {
            // SAFETY: the context is the buffer that `as_input` put there.
            unsafe { &*(*list).ctx.cast::<EventBuffer>() }.len() + 1
        }
        unsafe extern "C" fn get(
            list: *const clap_input_events,
            index: u32,
        ) -> *const clap_event_header {
            // SAFETY: as for `size`.
            let events = unsafe { &*(*list).ctx.cast::<EventBuffer>() };
            events.get(index).map_or(null(), |event| event.as_raw())
        }
        clap_input_events {
            ctx: from_ref(&self.0).cast_mut().cast(),
            size: Some(size),
            get: Some(get),
        }
    }
}

/// The result points to `unread`, which must outlive it.
pub(super) fn reader(unread: &mut &[u8]) -> clap_istream {
    unsafe extern "C" fn read(stream: *const clap_istream, to: *mut c_void, size: u64) -> i64 {
        // SAFETY: the context is the slice, and the plugin has room for `size` bytes.
        unsafe {
            let to = std::slice::from_raw_parts_mut(to.cast(), size.min(CHUNK) as usize);
            (*(*stream).ctx.cast::<&[u8]>()).read(to).map_or(-1, |count| count as i64)
        }
    }
    clap_istream { ctx: from_mut(unread).cast(), read: Some(read) }
}

/// The result points to `bytes`, which must outlive it.
pub(super) fn writer(bytes: &mut Vec<u8>) -> clap_ostream {
    unsafe extern "C" fn write(stream: *const clap_ostream, from: *const c_void, size: u64) -> i64 {
        let size = size.min(CHUNK);
        // SAFETY: the context is the vector, and the plugin has `size` bytes.
        unsafe {
            let from = std::slice::from_raw_parts(from.cast(), size as usize);
            (*(*stream).ctx.cast::<Vec<u8>>()).extend_from_slice(from);
        }
        size as i64
    }
    clap_ostream { ctx: from_mut(bytes).cast(), write: Some(write) }
}
