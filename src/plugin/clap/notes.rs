//! Reads the host's notes, in both dialects.

use clap_sys::events::*;
use clap_sys::process::clap_process;

use crate::engine::Note;
use crate::plugin::notes::HostNotes;

/// Whether the event is for the note port.
pub(super) fn is_for_notes(header: &clap_event_header) -> bool {
    let is_note = (CLAP_EVENT_NOTE_ON..=CLAP_EVENT_NOTE_EXPRESSION).contains(&header.type_);
    let is_midi = (CLAP_EVENT_MIDI..=CLAP_EVENT_MIDI2).contains(&header.type_);
    header.space_id == CLAP_CORE_EVENT_SPACE_ID && (is_note || is_midi)
}

/// # Safety
/// The buffer's list of events is null or valid.
pub(super) unsafe fn read(buffer: &clap_process, notes: &HostNotes) {
    // SAFETY: the caller's promise; and a header's type says which event it begins.
    unsafe {
        let Some(list @ clap_input_events { size: Some(size), get: Some(get), .. }) =
            buffer.in_events.as_ref()
        else {
            return;
        };
        for event in (0..size(list)).map(|index| get(list, index)) {
            let Some(header) = event.as_ref().filter(|header| is_for_notes(header)) else {
                continue;
            };
            let note = match header.type_ {
                CLAP_EVENT_NOTE_ON => note_on(&*event.cast()),
                CLAP_EVENT_NOTE_OFF | CLAP_EVENT_NOTE_CHOKE => note_off(&*event.cast()),
                CLAP_EVENT_MIDI => Note::from_midi((*event.cast::<clap_event_midi>()).data),
                _ => None,
            };
            if let Some(note) = note {
                notes.push(note, header.time as usize, buffer.frames_count as usize);
            }
        }
    }
}

fn note_on(event: &clap_event_note) -> Option<Note> {
    Note::on(event.key, event.channel.max(0), event.velocity as f32)
}

/// -1 stands for all.
fn note_off(event: &clap_event_note) -> Option<Note> {
    let [key, channel] = [event.key, event.channel].map(|it| (it != -1).then_some(it));
    Note::off(key, channel)
}
