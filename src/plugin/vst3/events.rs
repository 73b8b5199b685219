//! Decodes the automation, the notes and the transport state that come with a VST3 buffer.

use std::mem::zeroed;

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::Event_::EventTypes_;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ProcessContext_::StatesAndFlags_;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    self, IEventListTrait, IParamValueQueueTrait, IParameterChangesTrait, ProcessContext,
    ProcessData,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::{int32, kResultOk};

use super::midi_mapping::MidiParameter;
use super::notifier::HostNotifier;
use crate::engine::{Note, Transport};
use crate::plugin::events::{Event, TimedEvent};
use crate::plugin::notes::HostNote;
use crate::plugin::parameters::ParameterChange;

fn timed(frame: int32, event: Event) -> TimedEvent {
    TimedEvent { frame: frame.max(0) as usize, event }
}

/// Iterates over the automation points and the MIDI controllers. A point discards any value of its
/// control that the host has set in the controller and that was waiting for a buffer.
///
/// # Safety
/// The buffer's parameter changes are null or valid while the result is used.
pub(super) unsafe fn automation(
    data: &ProcessData,
    notifier: &HostNotifier,
) -> impl Iterator<Item = TimedEvent> {
    // SAFETY: guaranteed by the caller, also for the queues that the list returns.
    unsafe {
        let queues = ComRef::from_raw(data.inputParameterChanges).into_iter().flat_map(|list| {
            let count = list.getParameterCount();
            (0..count).filter_map(move |index| ComRef::from_raw(list.getParameterData(index)))
        });
        queues.flat_map(move |queue| {
            let id = queue.getParameterId();
            (0..queue.getPointCount()).filter_map(move |index| {
                let (mut frame, mut value) = (0, 0.0);
                if queue.getPoint(index, &mut frame, &mut value) != kResultOk {
                    return None;
                }
                Some(timed(frame, point_event(id, value, notifier)?))
            })
        })
    }
}

fn point_event(id: Vst::ParamID, value: Vst::ParamValue, notifier: &HostNotifier) -> Option<Event> {
    let Some(control) = notifier.instance.parameters.find(id) else {
        let note = MidiParameter::find(id)?.message(value)?;
        return Some(Event::Note(HostNote { note, id: None }));
    };
    notifier.pending.discard(control);
    Some(Event::Parameter(ParameterChange::Value(control, value as f32)))
}

/// # Safety
/// The buffer's list of events is null or valid while the result is used.
pub(super) unsafe fn notes(data: &ProcessData) -> impl Iterator<Item = TimedEvent> {
    // SAFETY: guaranteed by the caller. An event is plain data, so all zeros is a valid one.
    unsafe {
        ComRef::from_raw(data.inputEvents).into_iter().flat_map(|list| {
            (0..list.getEventCount()).filter_map(move |index| {
                let mut event = zeroed();
                if list.getEvent(index, &mut event) != kResultOk {
                    return None;
                }
                Some(timed(event.sampleOffset, Event::Note(note(&event)?)))
            })
        })
    }
}

fn note(event: &Vst::Event) -> Option<HostNote> {
    const ON: u16 = EventTypes_::kNoteOnEvent as u16;
    const OFF: u16 = EventTypes_::kNoteOffEvent as u16;
    // SAFETY: both union fields are plain numbers, and only the one for the event's type is used.
    let (on, off) = unsafe { (event.__field0.noteOn, event.__field0.noteOff) };
    let (note, id) = match event.r#type {
        // Some hosts pass on MIDI's note-on with zero velocity, which means a note-off.
        ON if on.velocity == 0.0 => (Note::off(Some(on.pitch), Some(on.channel)), on.noteId),
        ON => (Note::on(on.pitch, on.channel, on.velocity), on.noteId),
        // A note-off without a pitch names its note by the id alone.
        OFF if off.pitch == -1 && off.noteId >= 0 => (Note::off(None, None), off.noteId),
        OFF => (Note::off(Some(off.pitch), Some(off.channel)), off.noteId),
        _ => return None,
    };
    Some(HostNote::new(note?, id))
}

pub(super) fn transport(context: &ProcessContext, sample_rate: f64) -> Transport {
    // The flag type is signed on Windows and unsigned elsewhere, so compare as `i64`.
    let has = |flag: Vst::ProcessContext_::StatesAndFlags| {
        i64::from(context.state) & i64::from(flag) != 0
    };
    Transport {
        playing: has(StatesAndFlags_::kPlaying),
        bpm: has(StatesAndFlags_::kTempoValid).then_some(context.tempo),
        seconds: Some(context.projectTimeSamples as f64 / sample_rate),
        beats: has(StatesAndFlags_::kProjectTimeMusicValid).then_some(context.projectTimeMusic),
    }
}
