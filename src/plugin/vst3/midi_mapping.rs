//! VST3's `IMidiMapping`. VST3 has no MIDI controllers: a host sends each as a hidden parameter.
//!
//! All sixteen channels share the same few parameters. These are in no saved state.

use std::sync::atomic::Ordering::SeqCst;

use atomic_float::AtomicF64;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ControllerNumbers_::{kAfterTouch, kPitchBend};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::guarded_call;
use super::proxy::Vst3Proxy;
use crate::engine::notes::cc;
use crate::engine::{Control, Note};

const PRESSURE: u8 = kAfterTouch as u8;
const BEND: u8 = kPitchBend as u8;

/// VST3's number of each controller, and its name. Ardour leaves a parameter out of its lists and
/// its saved songs if the name has "MIDI CC " in it.
const CONTROLLERS: [(u8, &str); 7] = [
    (BEND, "MIDI CC Pitch Bend"),
    (PRESSURE, "MIDI CC Pressure"),
    (cc::WHEEL, "MIDI CC Wheel"),
    (cc::PEDAL, "MIDI CC Sustain"),
    (cc::ALL_SOUND_OFF, "MIDI CC All Sound Off"),
    (cc::RESET, "MIDI CC Reset"),
    (cc::ALL_NOTES_OFF, "MIDI CC All Notes Off"),
];
/// A controller's id is this plus its number. A test checks that no control has such an id.
const FIRST_ID: ParamID = 0x4D49_4400;
/// Some hosts store parameters by place, so these keep theirs, and later controls follow them.
const FIRST_INDEX: usize = Control::FileEntry as usize + 1;

/// The number of parameters that a VST3 host sees.
pub(super) const PARAMETER_COUNT: usize = Control::COUNT + CONTROLLERS.len();

/// What stands at one place in the host's list of parameters.
pub(super) enum ListEntry {
    /// A control, with its place in nice-plug's list.
    Control(int32),
    Controller(MidiParameter),
}

impl ListEntry {
    pub fn at(index: int32) -> Option<ListEntry> {
        let index = usize::try_from(index).ok().filter(|&index| index < PARAMETER_COUNT)?;
        Some(match index.checked_sub(FIRST_INDEX) {
            None => ListEntry::Control(index as int32),
            Some(row) if row < CONTROLLERS.len() => ListEntry::Controller(MidiParameter(row)),
            Some(_) => ListEntry::Control((index - CONTROLLERS.len()) as int32),
        })
    }
}

/// One controller's parameter, as its row in `CONTROLLERS`.
#[derive(Clone, Copy)]
pub(super) struct MidiParameter(usize);

impl MidiParameter {
    fn all() -> impl Iterator<Item = MidiParameter> {
        (0..CONTROLLERS.len()).map(MidiParameter)
    }

    pub fn find(id: ParamID) -> Option<MidiParameter> {
        MidiParameter::all().find(|parameter| parameter.id() == id)
    }

    fn number(self) -> u8 {
        CONTROLLERS[self.0].0
    }

    fn id(self) -> ParamID {
        FIRST_ID + ParamID::from(self.number())
    }

    fn rest(self) -> ParamValue {
        if self.number() == BEND { 0.5 } else { 0.0 }
    }

    /// The message that a point of this parameter stands for.
    pub fn message(self, value: ParamValue) -> Option<Note> {
        let value = value.is_finite().then_some(value as f32)?;
        match self.number() {
            BEND => Some(Note::bend(value)),
            PRESSURE => Some(Note::pressure(value)),
            number => Note::control_change(number, None, value),
        }
    }

    /// Cubase sends a controller only if its parameter can be automated.
    pub fn info(self) -> ParameterInfo {
        let name = string128(CONTROLLERS[self.0].1);
        ParameterInfo {
            id: self.id(),
            title: name,
            shortTitle: name,
            units: string128(""),
            stepCount: 0,
            defaultNormalizedValue: self.rest(),
            unitId: kRootUnitId,
            flags: ParameterFlags_::kCanAutomate | ParameterFlags_::kIsHidden,
        }
    }
}

/// Converts a text of fewer than 128 UTF-16 units.
pub(super) fn string128(text: &str) -> String128 {
    let mut units = text.encode_utf16();
    std::array::from_fn(|_| units.next().unwrap_or(0))
}

/// The values that the host has set, which only serve to be read back. A controller reaches the
/// engine with a buffer alone.
pub(super) struct MidiValues([AtomicF64; CONTROLLERS.len()]);

impl Default for MidiValues {
    fn default() -> Self {
        MidiValues(std::array::from_fn(|row| AtomicF64::new(MidiParameter(row).rest())))
    }
}

impl MidiValues {
    pub fn get(&self, parameter: MidiParameter) -> ParamValue {
        self.0[parameter.0].load(SeqCst)
    }

    pub fn set(&self, parameter: MidiParameter, value: ParamValue) {
        self.0[parameter.0].store(value.clamp(0.0, 1.0), SeqCst);
    }

    pub fn reset(&self) {
        for parameter in MidiParameter::all() {
            self.set(parameter, parameter.rest());
        }
    }
}

impl IMidiMappingTrait for Vst3Proxy {
    unsafe fn getMidiControllerAssignment(
        &self,
        bus: int32,
        _channel: int16,
        number: CtrlNumber,
        id: *mut ParamID,
    ) -> tresult {
        guarded_call(|| {
            // SAFETY: VST3 guarantees that the host's pointers are null or valid.
            let Some(id) = (unsafe { id.as_mut() }) else { return kInvalidArgument };
            let found = MidiParameter::all().find(|it| CtrlNumber::from(it.number()) == number);
            let Some(parameter) = found.filter(|_| bus == 0) else { return kResultFalse };
            *id = parameter.id();
            kResultOk
        })
    }
}

#[test]
fn no_control_has_the_id_of_a_controller() {
    let ids = Control::ALL.map(crate::plugin::parameters::host_id);
    assert!(ids.into_iter().all(|id| MidiParameter::find(id).is_none()));
}
