//! VST3's `IAudioProcessor`: processing setup, bus arrangements, latency, tail and audio buffers.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::buses::AudioBus;
use super::proxy::{Vst3Proxy, forward};
use super::{events, guarded_call, guarded_ok, to_tresult};
use crate::plugin::buses::{Bus, ChannelLayout, HostBuffer, host_array};
use crate::plugin::panic_guard::guarded;

const SINGLE_PRECISION: int32 = SymbolicSampleSizes_::kSample32 as _;
const DOUBLE_PRECISION: int32 = SymbolicSampleSizes_::kSample64 as _;

impl IAudioProcessorTrait for Vst3Proxy {
    /// Ignores the host's maximum buffer length, since any length can be processed.
    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        guarded_call(|| {
            // SAFETY: VST3 guarantees that the host's pointers are null or valid.
            let Some(setup) = (unsafe { setup.as_ref() }) else { return kInvalidArgument };
            let is_accepted = setup.symbolicSampleSize == SINGLE_PRECISION
                && self.processor.set_sample_rate(setup.sampleRate);
            if is_accepted {
                self.notifier.has_rate.store(true, SeqCst);
            }
            to_tresult(is_accepted)
        })
    }

    unsafe fn setProcessing(&self, on: TBool) -> tresult {
        guarded_ok(|| {
            if on == 0 {
                self.stop_processing();
            } else {
                self.processor.reset();
                self.is_processing.store(true, SeqCst);
            }
        })
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        guarded(0, || self.notifier.read_latency())
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        guarded(kInfiniteTail, || self.notifier.instance.tail.get())
    }

    /// Accepts a mono or stereo sidechain, or none, with any of our main layouts. For another
    /// sidechain the call fails, but the main buses are still applied: VST3 expects a plugin to
    /// fall back to the nearest arrangement, and some hosts carry on without checking the result.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        guarded_call(|| {
            // SAFETY: VST3 guarantees that the host's pointers are null or valid.
            let requested =
                unsafe { (host_array(inputs, input_count), host_array(outputs, output_count)) };
            let (input, sidechain, mut output) = match requested {
                (&[input], &[output]) => (input, input, output),
                (&[input, sidechain], &[output]) => (input, sidechain, output),
                _ => return kResultFalse,
            };
            // nice-plug only accepts a sidechain that is as wide as the main input.
            let mut both = [input; 2];
            // SAFETY: the arrays have these lengths, and outlive the call.
            let result =
                unsafe { self.inner.setBusArrangements(both.as_mut_ptr(), 2, &mut output, 1) };
            if result != kResultOk {
                return result;
            }
            let width = |speakers: SpeakerArrangement| speakers.count_ones() as usize;
            let is_accepted = (1..=2).contains(&width(sidechain));
            let sidechain = if is_accepted { sidechain } else { input };
            self.buses.set_arrangement(AudioBus::Input, input);
            self.buses.set_arrangement(AudioBus::Sidechain, sidechain);
            self.buses.set_arrangement(AudioBus::Output, output);
            let layout = ChannelLayout { inputs: width(input), outputs: width(output) };
            self.processor.set_layout(layout);
            to_tresult(is_accepted)
        })
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        to: *mut SpeakerArrangement,
    ) -> tresult {
        guarded_call(|| {
            let bus = AudioBus::find(MediaTypes_::kAudio as _, direction, index);
            // SAFETY: VST3 guarantees that the host's pointers are null or valid.
            let Some((bus, to)) = bus.zip(unsafe { to.as_mut() }) else { return kInvalidArgument };
            *to = self.buses.arrangement(bus);
            kResultOk
        })
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: VST3 guarantees that the pointers, also those in `data`, are null or valid.
        guarded_call(|| unsafe {
            let Some(data) = data.as_ref() else { return kInvalidArgument };
            self.process_data(data);
            kResultOk
        })
    }

    forward! { IAudioProcessorTrait: canProcessSampleSize(size: int32) -> tresult; }
}

impl IProcessContextRequirementsTrait for Vst3Proxy {
    forward! { IProcessContextRequirementsTrait: getProcessContextRequirements() -> uint32 or 0; }
}

impl Vst3Proxy {
    /// # Safety
    /// The pointers in `data` are null or valid.
    unsafe fn process_data(&self, data: &ProcessData) {
        let rate = self.notifier.instance.shared.monitor.sample_rate.load(Relaxed).into();
        // SAFETY: guaranteed by the caller.
        unsafe {
            let bus_at = |buses: *mut AudioBusBuffers, count: int32, index: usize| {
                host_array(buses, count).get(index).map(|it| wrap_bus(it, data)).unwrap_or_default()
            };
            let has_sidechain = !self.buses.sidechain_is_inactive.load(Relaxed);
            let context = data.processContext.as_ref();
            let buffer = HostBuffer {
                frames: data.numSamples.max(0) as usize,
                input: bus_at(data.inputs, data.numInputs, 0),
                sidechain: bus_at(data.inputs, if has_sidechain { data.numInputs } else { 0 }, 1),
                output: bus_at(data.outputs, data.numOutputs, 0),
                transport: context.map(|it| events::transport(it, rate)).unwrap_or_default(),
            };
            let events = events::automation(data, &self.notifier).chain(events::notes(data));
            self.processor.process(&buffer, events);
            for index in 0..host_array(data.outputs, data.numOutputs).len() {
                if index > 0 {
                    bus_at(data.outputs, data.numOutputs, index).clear();
                }
                // A silence flag that another plugin has left set would make the host drop our
                // output.
                (*data.outputs.add(index)).silenceFlags = 0;
            }
        }
    }
}

/// Wraps a bus of `data`. A bus with an unknown sample size is treated as missing.
///
/// # Safety
/// `bus` belongs to `data`, and its pointers are null or valid.
unsafe fn wrap_bus<'a>(bus: &AudioBusBuffers, data: &'a ProcessData) -> Bus<'a> {
    let (frames, count) = (data.numSamples.max(0) as usize, bus.numChannels);
    // SAFETY: guaranteed by the caller, and the sample size selects the union's valid field.
    let channels = unsafe {
        match data.symbolicSampleSize {
            SINGLE_PRECISION => {
                Bus::from_f32(host_array(bus.__field0.channelBuffers32, count), frames)
            }
            DOUBLE_PRECISION => {
                Bus::from_f64(host_array(bus.__field0.channelBuffers64, count), frames)
            }
            _ => Bus::default(),
        }
    };
    channels.with_silence_flags(bus.silenceFlags)
}
