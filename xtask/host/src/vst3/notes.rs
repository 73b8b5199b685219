//! The notes that come with a buffer.

use std::mem::zeroed;

use vst3::Class;
use vst3::Steinberg::Vst::Event_::EventTypes_;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use crate::HostNote;

pub(super) struct Notes(pub Vec<HostNote>);

impl Class for Notes {
    type Interfaces = (IEventList,);
}

impl IEventListTrait for Notes {
    unsafe fn getEventCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getEvent(&self, index: int32, to: *mut Event) -> tresult {
        let Some(&HostNote { frame, key: pitch, channel, velocity, .. }) =
            self.0.get(index as usize)
        else {
            return kInvalidArgument;
        };
        unsafe {
            let mut event = Event { sampleOffset: frame as int32, ..zeroed() };
            if velocity == 0 {
                event.r#type = EventTypes_::kNoteOffEvent as u16;
                event.__field0.noteOff = NoteOffEvent { channel, pitch, noteId: -1, ..zeroed() };
            } else {
                let velocity = f32::from(velocity) / 127.0;
                event.r#type = EventTypes_::kNoteOnEvent as u16;
                event.__field0.noteOn =
                    NoteOnEvent { channel, pitch, velocity, noteId: -1, ..zeroed() };
            }
            *to = event;
        }
        kResultOk
    }

    unsafe fn addEvent(&self, _: *mut Event) -> tresult {
        kNotImplemented
    }
}
