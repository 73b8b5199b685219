//! Decodes a CLAP host's input events: CLAP and MIDI notes, parameter changes and the transport.

use clap_sys::events::*;
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR};

use crate::engine::{Control, Note, Transport};
use crate::plugin::events::{Event, TimedEvent};
use crate::plugin::instance::Instance;
use crate::plugin::notes::HostNote;
use crate::plugin::parameters::ParameterChange;

/// # Safety
/// `list` is null, or valid while the result is used.
pub(super) unsafe fn read(
    list: *const clap_input_events,
    instance: &Instance,
) -> impl Iterator<Item = TimedEvent> {
    // SAFETY: guaranteed by the caller, also for the events that the list returns.
    unsafe {
        let functions = list.as_ref().and_then(|list| list.size.zip(list.get));
        let headers = functions
            .into_iter()
            .flat_map(move |(size, get)| (0..size(list)).map(move |index| get(list, index)));
        headers.filter_map(|header| {
            let frame = header.as_ref()?.time as usize;
            Some(TimedEvent { frame, event: decode(header, instance)? })
        })
    }
}

/// # Safety
/// `header` is the start of an event that has the size stated in the header.
unsafe fn decode(header: *const clap_event_header, instance: &Instance) -> Option<Event> {
    /// Reads the whole event, or returns `None` if it is too short to be a `T`.
    unsafe fn read_as<T>(header: *const clap_event_header) -> Option<T> {
        // SAFETY: the event has at least that size, and every event type is plain data.
        unsafe {
            ((*header).size as usize >= size_of::<T>()).then(|| header.cast::<T>().read_unaligned())
        }
    }
    let change = |id, value: f64, kind: fn(Control, f32) -> ParameterChange| {
        let control = instance.parameters.find(id)?;
        Some(Event::Parameter(kind(control, value as f32 / max_value(instance, control))))
    };
    // SAFETY: guaranteed by the caller, and the header's type identifies the event's struct.
    unsafe {
        if (*header).space_id != CLAP_CORE_EVENT_SPACE_ID {
            return None;
        }
        match (*header).type_ {
            CLAP_EVENT_NOTE_ON => note_on(read_as(header)?).map(Event::Note),
            CLAP_EVENT_NOTE_OFF | CLAP_EVENT_NOTE_CHOKE => {
                note_off(read_as(header)?).map(Event::Note)
            }
            CLAP_EVENT_MIDI => {
                let note = Note::from_midi(read_as::<clap_event_midi>(header)?.data)?;
                Some(Event::Note(HostNote { note, id: None }))
            }
            CLAP_EVENT_PARAM_VALUE => {
                let event: clap_event_param_value = read_as(header)?;
                change(event.param_id, event.value, ParameterChange::Value)
            }
            CLAP_EVENT_PARAM_MOD => {
                let event: clap_event_param_mod = read_as(header)?;
                change(event.param_id, event.amount, ParameterChange::Modulation)
            }
            CLAP_EVENT_TRANSPORT => Some(Event::Transport(transport(&read_as(header)?))),
            _ => None,
        }
    }
}

/// The top of a control's CLAP value range: its step count if it is stepped, and otherwise 1.
pub(super) fn max_value(instance: &Instance, control: Control) -> f32 {
    instance.shared.step_count(control).unwrap_or(1) as f32
}

fn note_on(event: clap_event_note) -> Option<HostNote> {
    let note = Note::on(event.key, event.channel.max(0), event.velocity as f32)?;
    Some(HostNote::new(note, event.note_id))
}

/// Converts a note-off, in which a key or channel of -1 is a wildcard.
fn note_off(event: clap_event_note) -> Option<HostNote> {
    let [key, channel] = [event.key, event.channel].map(|it| (it != -1).then_some(it));
    Some(HostNote::new(Note::off(key, channel)?, event.note_id))
}

pub(super) fn transport(event: &clap_event_transport) -> Transport {
    let has = |flag| event.flags & flag != 0;
    let seconds = event.song_pos_seconds as f64 / CLAP_SECTIME_FACTOR as f64;
    let beats = event.song_pos_beats as f64 / CLAP_BEATTIME_FACTOR as f64;
    Transport {
        playing: has(CLAP_TRANSPORT_IS_PLAYING),
        // Always give a tempo: it tells the engine that there is a transport, even a stopped one.
        bpm: Some(if has(CLAP_TRANSPORT_HAS_TEMPO) { event.tempo } else { Transport::DEFAULT_BPM }),
        seconds: has(CLAP_TRANSPORT_HAS_SECONDS_TIMELINE).then_some(seconds),
        beats: has(CLAP_TRANSPORT_HAS_BEATS_TIMELINE).then_some(beats),
    }
}
