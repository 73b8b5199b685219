//! Reads a CLAP host's events: notes in both dialects, parameter changes and the song position.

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
    // SAFETY: the caller's promise, which covers the events that the list gives out.
    unsafe {
        let functions = list.as_ref().and_then(|list| list.size.zip(list.get));
        let headers = functions
            .into_iter()
            .flat_map(move |(size, get)| (0..size(list)).map(move |index| get(list, index)));
        headers.filter_map(|header| {
            let frame = header.as_ref()?.time as usize;
            Some(TimedEvent { frame, event: event(header, instance)? })
        })
    }
}

/// # Safety
/// `header` begins an event of the size that it gives.
unsafe fn event(header: *const clap_event_header, instance: &Instance) -> Option<Event> {
    /// Gives `None` for an event that is too short for its type.
    unsafe fn whole<T>(header: *const clap_event_header) -> Option<T> {
        // SAFETY: the event has at least that size, and each kind is plain data.
        unsafe {
            ((*header).size as usize >= size_of::<T>()).then(|| header.cast::<T>().read_unaligned())
        }
    }
    let change = |id, number: f64, kind: fn(Control, f32) -> ParameterChange| {
        let control = instance.parameters.find(id)?;
        Some(Event::Parameter(kind(control, number as f32 / scale(instance, control))))
    };
    // SAFETY: the caller's promise, and a header's type says which event it begins.
    unsafe {
        if (*header).space_id != CLAP_CORE_EVENT_SPACE_ID {
            return None;
        }
        match (*header).type_ {
            CLAP_EVENT_NOTE_ON => note_on(whole(header)?).map(Event::Note),
            CLAP_EVENT_NOTE_OFF | CLAP_EVENT_NOTE_CHOKE => {
                note_off(whole(header)?).map(Event::Note)
            }
            CLAP_EVENT_MIDI => {
                let note = Note::from_midi(whole::<clap_event_midi>(header)?.data)?;
                Some(Event::Note(HostNote { note, id: None }))
            }
            CLAP_EVENT_PARAM_VALUE => {
                let event: clap_event_param_value = whole(header)?;
                change(event.param_id, event.value, ParameterChange::Value)
            }
            CLAP_EVENT_PARAM_MOD => {
                let event: clap_event_param_mod = whole(header)?;
                change(event.param_id, event.amount, ParameterChange::Modulation)
            }
            CLAP_EVENT_TRANSPORT => Some(Event::Jump(transport(&whole(header)?))),
            _ => None,
        }
    }
}

/// The top of a control's scale in CLAP, where a stepped parameter counts its steps.
pub(super) fn scale(instance: &Instance, control: Control) -> f32 {
    instance.shared.steps(control).unwrap_or(1) as f32
}

fn note_on(event: clap_event_note) -> Option<HostNote> {
    let note = Note::on(event.key, event.channel.max(0), event.velocity as f32)?;
    Some(HostNote::new(note, event.note_id))
}

/// -1 stands for all.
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
        // A tempo also tells the engine that there is a song, which may be stopped.
        bpm: Some(if has(CLAP_TRANSPORT_HAS_TEMPO) { event.tempo } else { Transport::DEFAULT_BPM }),
        seconds: has(CLAP_TRANSPORT_HAS_SECONDS_TIMELINE).then_some(seconds),
        beats: has(CLAP_TRANSPORT_HAS_BEATS_TIMELINE).then_some(beats),
    }
}
