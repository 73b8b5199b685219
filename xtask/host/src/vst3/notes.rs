//! The notes that come with a buffer.

use std::mem::zeroed;

use vst3::Class;
use vst3::Steinberg::Vst::Event_::EventTypes_;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use crate::HostNote;

pub(super) struct Notes(pub Vec<Event>);

impl Class for Notes {
    type Interfaces = (IEventList,);
}

impl IEventListTrait for Notes {
    unsafe fn getEventCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getEvent(&self, index: int32, to: *mut Event) -> tresult {
        let Some(&event) = self.0.get(index as usize) else { return kInvalidArgument };
        unsafe { *to = event };
        kResultOk
    }

    unsafe fn addEvent(&self, _: *mut Event) -> tresult {
        kNotImplemented
    }
}

/// An id of -1 is none.
pub(super) fn note_event(note: HostNote, id: int32) -> Event {
    let HostNote { frame, key: pitch, channel, velocity, .. } = note;
    unsafe {
        let mut event = Event { sampleOffset: frame as int32, ..zeroed() };
        if velocity == 0 {
            event.r#type = EventTypes_::kNoteOffEvent as u16;
            event.__field0.noteOff = NoteOffEvent { channel, pitch, noteId: id, ..zeroed() };
        } else {
            let velocity = f32::from(velocity) / 127.0;
            event.r#type = EventTypes_::kNoteOnEvent as u16;
            event.__field0.noteOn =
                NoteOnEvent { channel, pitch, velocity, noteId: id, ..zeroed() };
        }
        event
    }
}
