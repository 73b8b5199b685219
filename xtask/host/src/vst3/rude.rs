//! The VST3 host in its rude mode.

use std::io::Cursor;
use std::mem::zeroed;
use std::ptr::null_mut;

use anyhow::{Context, Result};
use assert_no_alloc::assert_no_alloc;
use fastrand::Rng;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComWrapper};

use super::Module;
use super::audio::transport;
use super::changes::{Change, Changes};
use super::notes::{Notes, note_event};
use super::objects::{Stream, lend};
use crate::HostNote;
use crate::rude::{self, Buffer, BusPointers, RudeHost, any_index, or_null, pick};

pub struct RudeVst3 {
    component: ComPtr<IComponent>,
    controller: ComPtr<IEditController>,
    processor: ComPtr<IAudioProcessor>,
    units: ComPtr<IUnitInfo>,
    handler: ComWrapper<RestartingHandler>,
}

impl RudeVst3 {
    /// The instance is not initialised.
    pub fn new(module: &Module) -> Result<RudeVst3> {
        let component = module.create()?;
        Ok(RudeVst3 {
            controller: component.cast().context("no controller")?,
            processor: component.cast().context("no processor")?,
            units: component.cast().context("no units")?,
            handler: ComWrapper::new(RestartingHandler(component.clone())),
            component,
        })
    }

    /// The channel counts that the main input, the sidechain and the output read back with.
    pub fn channel_counts(&self) -> [u32; 3] {
        let (input, output) = (BusDirections_::kInput as _, BusDirections_::kOutput as _);
        [(input, 0), (input, 1), (output, 0)].map(|(side, bus)| unsafe {
            let (mut speakers, mut info) = (0, zeroed::<BusInfo>());
            self.processor.getBusArrangement(side, bus, &mut speakers);
            self.component.getBusInfo(MediaTypes_::kAudio as _, side, bus, &mut info);
            assert_eq!(info.channelCount as u32, speakers.count_ones());
            speakers.count_ones()
        })
    }

    pub fn terminate(&self) {
        unsafe { self.component.terminate() };
    }
}

/// The handler and the plugin count references to each other.
impl Drop for RudeVst3 {
    fn drop(&mut self) {
        unsafe { self.controller.setComponentHandler(null_mut()) };
    }
}

impl RudeHost for RudeVst3 {
    fn set_up(&self, sample_rate: f64, max_frames: i32) -> bool {
        unsafe {
            let mut setup = ProcessSetup {
                sampleRate: sample_rate,
                maxSamplesPerBlock: max_frames,
                ..zeroed()
            };
            self.processor.setupProcessing(&mut setup) == kResultOk
        }
    }

    fn arrange(&self, inputs: usize, sidechain: usize, outputs: usize) -> bool {
        let speakers =
            |count: usize| if count == 1 { SpeakerArr::kMono } else { (1_u64 << count) - 1 };
        let (mut inputs, mut output) = ([inputs, sidechain].map(speakers), speakers(outputs));
        unsafe {
            self.processor.setBusArrangements(inputs.as_mut_ptr(), 2, &mut output, 1) == kResultOk
        }
    }

    fn set_active(&self, on: bool) -> bool {
        unsafe { self.component.setActive(on.into()) == kResultOk }
    }

    fn set_processing(&self, on: bool) {
        assert_no_alloc(|| unsafe { self.processor.setProcessing(on.into()) });
    }

    fn process(&self, buffer: &mut Buffer) -> bool {
        let (mut changes, mut notes) = (Vec::new(), Vec::new());
        for &(frame, event) in &buffer.events {
            match event {
                rude::Event::Value(param, value) => {
                    changes.push(ComWrapper::new(Change { param, frame, value }));
                }
                rude::Event::Note { key, channel, id, velocity } => {
                    let frame = frame as usize;
                    notes.push(note_event(
                        HostNote { frame, key, channel, velocity, is_midi: false },
                        id,
                    ));
                }
                rude::Event::Modulation(..) | rude::Event::Jump(_) => {}
            }
        }
        let (changes, notes) = (ComWrapper::new(Changes(changes)), ComWrapper::new(Notes(notes)));
        let mut context = buffer.song.map(|song| transport(song, 44_100.0));
        let mut data = ProcessData {
            symbolicSampleSize: buffer.is_64_bit.into(),
            numSamples: buffer.frames,
            processContext: context.as_mut().map_or(null_mut(), std::ptr::from_mut),
            ..unsafe { zeroed() }
        };
        if !buffer.events.is_empty() {
            data.inputParameterChanges = lend(&changes);
            data.inputEvents = lend(&notes);
        }
        let mut result = kResultFalse;
        buffer.lend(|inputs, outputs| {
            let [mut inputs, mut outputs] = [inputs, outputs]
                .map(|buses| buses.map(|it| Vec::from_iter(it.into_iter().map(bus))));
            let array = |buses: &mut Option<Vec<AudioBusBuffers>>| {
                buses.as_mut().map_or((null_mut(), 2), |it| (it.as_mut_ptr(), it.len() as int32))
            };
            (data.inputs, data.numInputs) = array(&mut inputs);
            (data.outputs, data.numOutputs) = array(&mut outputs);
            result = assert_no_alloc(|| unsafe { self.processor.process(&mut data) });
            outputs.iter().flatten().map(|bus| bus.silenceFlags).collect()
        });
        result == kResultOk
    }

    fn parameters(&self) -> Vec<u32> {
        super::track::parameters(&self.controller).map(|info| info.id).collect()
    }

    fn set_value(&self, parameter: u32, value: f64) {
        unsafe { self.controller.setParamNormalized(parameter, value) };
    }

    fn value(&self, parameter: u32) -> f64 {
        unsafe { self.controller.getParamNormalized(parameter) }
    }

    fn has_text(&self, parameter: u32, value: f64) -> bool {
        unsafe {
            self.controller.getParamStringByValue(parameter, value, &mut [0; 128]) == kResultOk
        }
    }

    fn save(&self) -> Option<Vec<u8>> {
        let stream = ComWrapper::new(Stream(Default::default()));
        let result = unsafe { self.component.getState(lend(&stream)) };
        (result == kResultOk).then(|| stream.0.take().into_inner())
    }

    fn load(&self, state: &[u8]) -> bool {
        let stream = ComWrapper::new(Stream(Cursor::new(state.to_vec()).into()));
        unsafe { self.component.setState(lend(&stream)) == kResultOk }
    }

    fn make_odd_call(&self, random: &mut Rng) {
        let RudeVst3 { component, controller, processor, units, handler } = self;
        let parameters = self.parameters();
        let (id, index) = (pick(random, &parameters), any_index(random, parameters.len()));
        let (media, side) = (random.i32(-1..3), random.i32(-1..3));
        let mut speakers = [SpeakerArr::kStereo; 3];
        let mut text = [pick(random, &[0, 0x31, 0x2D, 0xD800]), 0x39, 0];
        let number = pick(random, &[0.5, -3.0, 1e300, f64::NAN]);
        unsafe {
            match random.u8(..24) {
                0 => component.initialize(null_mut()),
                1 => component.terminate(),
                2 => component.getBusCount(media, side),
                3 => component.getBusInfo(media, side, index, or_null(random, &mut zeroed())),
                4 => component.activateBus(media, side, index, random.u8(..2)),
                5 => component
                    .getRoutingInfo(or_null(random, &mut zeroed()), or_null(random, &mut zeroed())),
                6 => component.getControllerClassId(null_mut()),
                7 => component.setState(null_mut()),
                8 => component.getState(null_mut()),
                9 => controller.setComponentState(null_mut()),
                10 => controller.setComponentHandler(if random.bool() {
                    lend(handler)
                } else {
                    null_mut()
                }),
                11 => controller.getParameterInfo(index, or_null(random, &mut zeroed())),
                12 => controller.getParamStringByValue(id, number, or_null(random, &mut [0; 128])),
                13 => controller.getParamValueByString(
                    id,
                    or_null(random, &mut text).cast(),
                    or_null(random, &mut 0.0),
                ),
                14 => controller.normalizedParamToPlain(id, number) as _,
                15 => controller.plainParamToNormalized(id, number) as _,
                16 => processor.setupProcessing(or_null(
                    random,
                    &mut ProcessSetup {
                        processMode: media,
                        symbolicSampleSize: side,
                        maxSamplesPerBlock: index,
                        sampleRate: 44_100.0,
                    },
                )),
                17 => {
                    let (inputs, outputs) =
                        (or_null(random, &mut speakers), or_null(random, &mut speakers));
                    processor.setBusArrangements(
                        inputs.cast(),
                        random.i32(-1..4),
                        outputs.cast(),
                        random.i32(-1..4),
                    )
                }
                18 => processor.getBusArrangement(side, index, or_null(random, &mut 0)),
                19 => processor.process(null_mut()),
                20 => processor.getLatencySamples() as _,
                21 => processor.getTailSamples() as _,
                22 => units.getUnitInfo(index, or_null(random, &mut zeroed())),
                _ => units.getProgramName(index, index, null_mut()),
            };
        }
    }
}

fn bus(bus: BusPointers) -> AudioBusBuffers {
    AudioBusBuffers {
        numChannels: bus.count as int32,
        silenceFlags: bus.flags,
        __field0: AudioBusBuffers__type0 { channelBuffers32: bus.channels.cast() },
    }
}

/// Restarts the plugin from inside the plugin's own call, as Ardour does.
struct RestartingHandler(ComPtr<IComponent>);

impl Class for RestartingHandler {
    type Interfaces = (IComponentHandler,);
}

impl IComponentHandlerTrait for RestartingHandler {
    unsafe fn beginEdit(&self, _: ParamID) -> tresult {
        kResultOk
    }

    unsafe fn performEdit(&self, _: ParamID, _: ParamValue) -> tresult {
        kResultOk
    }

    unsafe fn endEdit(&self, _: ParamID) -> tresult {
        kResultOk
    }

    unsafe fn restartComponent(&self, _: int32) -> tresult {
        unsafe {
            self.0.setActive(0);
            self.0.setActive(1)
        }
    }
}
