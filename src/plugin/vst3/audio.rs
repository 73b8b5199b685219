//! The processing of one instance, as a VST3 host sees it.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::buses::AudioBus;
use super::relay::{Relay, forward};
use super::{events, guarded_call, result_of};
use crate::plugin::buses::{Bus, ChannelLayout, HostBuffer, host_array};
use crate::plugin::panic_guard::guarded;

const SINGLE_PRECISION: int32 = SymbolicSampleSizes_::kSample32 as _;
const DOUBLE_PRECISION: int32 = SymbolicSampleSizes_::kSample64 as _;

impl IAudioProcessorTrait for Relay {
    /// Buffers of any length are played, so the host's bound on it is not needed.
    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        guarded_call(|| {
            // SAFETY: the module's contract.
            let Some(setup) = (unsafe { setup.as_ref() }) else { return kInvalidArgument };
            let is_taken = setup.symbolicSampleSize == SINGLE_PRECISION
                && self.gate.set_sample_rate(setup.sampleRate);
            if is_taken {
                self.courier.note_sample_rate();
            }
            result_of(is_taken)
        })
    }

    unsafe fn setProcessing(&self, on: TBool) -> tresult {
        guarded_call(|| {
            if on == 0 {
                self.stop_processing();
            } else {
                self.gate.reset();
                self.is_processing.store(true, SeqCst);
            }
            kResultOk
        })
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        guarded(0, || self.courier.read_latency())
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        guarded(kInfiniteTail, || self.courier.instance.tail.get())
    }

    /// The sidechain can be mono or stereo on any track, and a host may know of one input only.
    /// Another sidechain is refused. The main buses are still taken then: VST3 asks for the nearest
    /// arrangement, and some hosts carry on without reading it back.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        guarded_call(|| {
            // SAFETY: the module's contract.
            let wishes =
                unsafe { (host_array(inputs, input_count), host_array(outputs, output_count)) };
            let (input, side, mut output) = match wishes {
                (&[input], &[output]) => (input, input, output),
                (&[input, side], &[output]) => (input, side, output),
                _ => return kResultFalse,
            };
            // The framework only knows a sidechain that is as wide as the main input.
            let mut both = [input; 2];
            // SAFETY: the arrays have these lengths, and outlive the call.
            let result =
                unsafe { self.framework.setBusArrangements(both.as_mut_ptr(), 2, &mut output, 1) };
            if result != kResultOk {
                return result;
            }
            let width = |speakers: SpeakerArrangement| speakers.count_ones() as usize;
            let side_is_taken = (1..=2).contains(&width(side));
            self.buses.arrange(AudioBus::Input, input);
            self.buses.arrange(AudioBus::Sidechain, if side_is_taken { side } else { input });
            self.buses.arrange(AudioBus::Output, output);
            self.gate.set_layout(ChannelLayout { inputs: width(input), outputs: width(output) });
            result_of(side_is_taken)
        })
    }

    unsafe fn getBusArrangement(
        &self,
        side: BusDirection,
        index: int32,
        to: *mut SpeakerArrangement,
    ) -> tresult {
        guarded_call(|| {
            let bus = AudioBus::find(MediaTypes_::kAudio as _, side, index);
            // SAFETY: the module's contract.
            let Some((bus, to)) = bus.zip(unsafe { to.as_mut() }) else { return kInvalidArgument };
            *to = self.buses.arrangement(bus);
            kResultOk
        })
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the module's contract, which covers the pointers in the buffer.
        guarded_call(|| unsafe {
            let Some(data) = data.as_ref() else { return kInvalidArgument };
            self.play(data);
            kResultOk
        })
    }

    forward! { IAudioProcessorTrait: canProcessSampleSize(size: int32) -> tresult; }
}

impl IProcessContextRequirementsTrait for Relay {
    forward! { IProcessContextRequirementsTrait: getProcessContextRequirements() -> uint32 or 0; }
}

impl Relay {
    /// # Safety
    /// The pointers in `data` are null or valid.
    unsafe fn play(&self, data: &ProcessData) {
        let rate = self.courier.instance.shared.monitor.sample_rate.load(Relaxed).into();
        // SAFETY: the caller's promise.
        unsafe {
            let bus_at = |buses: *mut AudioBusBuffers, count: int32, index: usize| {
                host_array(buses, count).get(index).map(|it| bus(it, data)).unwrap_or_default()
            };
            let has_sidechain = !self.buses.sidechain_is_off.load(Relaxed);
            let context = data.processContext.as_ref();
            let buffer = HostBuffer {
                frames: data.numSamples.max(0) as usize,
                input: bus_at(data.inputs, data.numInputs, 0),
                sidechain: bus_at(data.inputs, if has_sidechain { data.numInputs } else { 0 }, 1),
                output: bus_at(data.outputs, data.numOutputs, 0),
                transport: context.map(|it| events::transport(it, rate)).unwrap_or_default(),
            };
            let events = events::automation(data, &self.courier).chain(events::notes(data));
            self.gate.process(&buffer, events);
            for index in 0..host_array(data.outputs, data.numOutputs).len() {
                if index > 0 {
                    bus_at(data.outputs, data.numOutputs, index).clear();
                }
                // A flag that is left over from another plugin would make the host drop our sound.
                (*data.outputs.add(index)).silenceFlags = 0;
            }
        }
    }
}

/// A bus whose samples have no known size counts as missing.
///
/// # Safety
/// The bus is one of this buffer's, whose pointers are null or valid.
unsafe fn bus<'a>(bus: &AudioBusBuffers, data: &'a ProcessData) -> Bus<'a> {
    let (frames, count) = (data.numSamples.max(0) as usize, bus.numChannels);
    // SAFETY: the caller's promise, and the sample size says which of the two pointers is meant.
    let channels = unsafe {
        match data.symbolicSampleSize {
            SINGLE_PRECISION => {
                Bus::of_f32(host_array(bus.__field0.channelBuffers32, count), frames)
            }
            DOUBLE_PRECISION => {
                Bus::of_f64(host_array(bus.__field0.channelBuffers64, count), frames)
            }
            _ => Bus::default(),
        }
    };
    channels.with_silence_flags(bus.silenceFlags)
}
