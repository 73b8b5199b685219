//! The notes and the sidechain of a VST3 host.

use std::mem::zeroed;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::Event_::EventTypes_;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::{int32, kResultOk};

use crate::engine::Note;
use crate::plugin::instance::Instance;
use crate::plugin::sidechain::RawBus;

/// What the host has said about the sidechain, which the framework does not remember.
#[derive(Default)]
pub(super) struct SideBus {
    pub is_switched_off: AtomicBool,
    /// 0 while it is as wide as the main input.
    arrangement: AtomicU64,
}

impl SideBus {
    pub fn is_named(media: MediaType, side: BusDirection, bus: int32) -> bool {
        (media, side, bus) == (MediaTypes_::kAudio as _, BusDirections_::kInput as _, 1)
    }

    /// It can be mono or stereo on any track. `None` is a host that knows of one input only.
    pub fn arrange(&self, wish: Option<SpeakerArrangement>) {
        let taken = wish.filter(|wish| wish.count_ones() <= 2);
        self.arrangement.store(taken.unwrap_or(0), Relaxed);
    }

    pub fn arrangement(&self) -> Option<SpeakerArrangement> {
        Some(self.arrangement.load(Relaxed)).filter(|&speakers| speakers != 0)
    }

    /// Runs `process` on a copy of the buffer that has both inputs and no notes.
    ///
    /// # Safety
    /// The pointers in `data` are null or valid.
    pub unsafe fn mended<T>(
        &self,
        data: &ProcessData,
        instance: &Instance,
        process: impl FnOnce(&mut ProcessData) -> T,
    ) -> T {
        let input = |index: int32| {
            let is_there = index < data.numInputs && !data.inputs.is_null();
            // SAFETY: the host has given so many.
            is_there.then(|| unsafe { *data.inputs.add(index as usize) })
        };
        let raw = |bus: AudioBusBuffers| RawBus {
            // SAFETY: both fields are pointers, and the plugin takes only 32-bit samples.
            channels: unsafe { bus.__field0.channelBuffers32 },
            count: bus.numChannels.max(0) as usize,
        };
        // SAFETY: the caller's promise.
        unsafe { read_notes(data, instance) };
        let mut data = ProcessData { inputEvents: null_mut(), ..*data };
        let Some(main) = input(0) else {
            return process(&mut ProcessData { inputs: null_mut(), ..data });
        };
        let side = input(1).filter(|_| !self.is_switched_off.load(Relaxed));
        // SAFETY: the caller's promise.
        let mut channels = unsafe { instance.side_port.choose(raw(main), side.map(raw)) };
        let mut inputs = [main; 2];
        inputs[1].numChannels = instance.side_port.width.load(Relaxed) as int32;
        inputs[1].__field0.channelBuffers32 =
            channels.as_mut().map_or(null_mut(), |it| it.as_mut_ptr());
        (data.inputs, data.numInputs) = (inputs.as_mut_ptr(), 2);
        process(&mut data)
    }
}

/// # Safety
/// The buffer's list of events is null or valid.
unsafe fn read_notes(data: &ProcessData, instance: &Instance) {
    const ON: u16 = EventTypes_::kNoteOnEvent as u16;
    const OFF: u16 = EventTypes_::kNoteOffEvent as u16;
    // SAFETY: the caller's promise. An event is plain data, whose type says which field it has.
    unsafe {
        let Some(events) = ComRef::from_raw(data.inputEvents) else { return };
        for index in 0..events.getEventCount() {
            let mut event: Event = zeroed();
            if events.getEvent(index, &mut event) != kResultOk {
                continue;
            }
            let (on, off) = (event.__field0.noteOn, event.__field0.noteOff);
            let note = match event.r#type {
                // Some hosts hand on MIDI's way of ending a note.
                ON if on.velocity == 0.0 => Note::off(Some(on.pitch), Some(on.channel)),
                ON => Note::on(on.pitch, on.channel, on.velocity),
                OFF => Note::off(Some(off.pitch), Some(off.channel)),
                _ => None,
            };
            if let Some(note) = note {
                let [frame, frames] =
                    [event.sampleOffset, data.numSamples].map(|it| it.max(0) as usize);
                instance.notes.push(note, frame, frames);
            }
        }
    }
}
