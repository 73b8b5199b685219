//! The implementation of nice-plug's `Plugin` trait: name, port layouts and parameters.
//!
//! Only the standalone program gets its audio through it. The CLAP and VST3 proxies bypass it.

use std::sync::Arc;

use nice_plug::prelude::*;

use super::buses::{Bus, ChannelLayout, HostBuffer};
use super::events::{Event, TimedEvent};
use super::instance::Instance;
use super::notes::HostNote;
use super::state::GuardedParams;
use super::sync_processor::SyncProcessor;
use crate::engine::{self, Note};

pub struct Deltabend {
    pub(super) instance: Arc<Instance>,
    processor: SyncProcessor,
}

impl Default for Deltabend {
    fn default() -> Self {
        let instance = Instance::take_injected();
        Deltabend { processor: SyncProcessor::new(instance.clone()), instance }
    }
}

const MONO: &[NonZeroU32] = &[new_nonzero_u32(1)];
const STEREO: &[NonZeroU32] = &[new_nonzero_u32(2)];

/// Builds a layout with a sidechain as wide as the input, as nice-plug's VST3 wrapper requires.
const fn layout(name: &'static str, input: &'static [NonZeroU32], outputs: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: Some(input[0]),
        main_output_channels: NonZeroU32::new(outputs),
        aux_input_ports: input,
        names: PortNames {
            layout: Some(name),
            aux_inputs: &["Sidechain"],
            ..PortNames::const_default()
        },
        ..AudioIOLayout::const_default()
    }
}

impl From<&AudioIOLayout> for ChannelLayout {
    fn from(layout: &AudioIOLayout) -> ChannelLayout {
        let count = |channels: Option<NonZeroU32>| channels.map_or(2, |it| it.get() as usize);
        ChannelLayout {
            inputs: count(layout.main_input_channels),
            outputs: count(layout.main_output_channels),
        }
    }
}

impl Plugin for Deltabend {
    const NAME: &'static str = "Deltabend";
    const VENDOR: &'static str = "Deltabend";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    // A CLAP host saves the chosen layout as an index into this list, so keep the order.
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] =
        &[layout("Stereo", STEREO, 2), layout("Mono", MONO, 1), layout("Mono to stereo", MONO, 2)];
    // `MidiConfig::MidiCCs` would add 2,080 hidden VST3 parameters, 130 for each MIDI channel. The
    // proxies read the controllers themselves, and the standalone program gets them in any case.
    const MIDI_INPUT: MidiConfig = MidiConfig::Basic;

    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        Arc::new(GuardedParams(self.instance.shared.clone()))
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        self.processor.set_layout(layout.into());
        let has_rate = self.processor.set_sample_rate(config.sample_rate.into());
        self.processor.set_active(has_rate);
        has_rate
    }

    fn reset(&mut self) {
        self.processor.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        host: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let frames = buffer.samples();
        let main = channel_pointers(buffer, frames);
        let side = aux.inputs.first_mut().map(|side| channel_pointers(side, frames));
        // SAFETY: each pointer is null or has `frames` samples, which are borrowed for this call.
        let [main, sidechain] = [&main[..], side.as_ref().map_or(&[], |side| side)]
            .map(|channels| unsafe { Bus::from_f32(channels, frames) });
        let transport = to_engine_transport(host.transport());
        let buffer = HostBuffer { frames, input: main, sidechain, output: main, transport };
        let events = std::iter::from_fn(|| host.next_event()).filter_map(note_event);
        self.processor.process(&buffer, events);
        ProcessStatus::KeepAlive
    }
}

/// Returns the first two channels' pointers, with null for one that is missing or too short.
fn channel_pointers(buffer: &mut Buffer, frames: usize) -> [*mut f32; 2] {
    [0, 1].map(|index| {
        let channel = buffer.as_slice().get_mut(index).filter(|channel| channel.len() >= frames);
        channel.map_or(std::ptr::null_mut(), |channel| channel.as_mut_ptr())
    })
}

fn note_event(event: NoteEvent<()>) -> Option<TimedEvent> {
    let note = match event {
        NoteEvent::NoteOn { key, channel, velocity, .. } => {
            Note::On { key: key.number()?, channel: channel.number()?, velocity }
        }
        NoteEvent::NoteOff { key, channel, .. } => {
            Note::Off { key: key.number(), channel: channel.number() }
        }
        NoteEvent::MidiCC { channel, cc, value, .. } => {
            Note::control_change(cc, Some(channel), value)?
        }
        NoteEvent::MidiPitchBend { value, .. } => Note::bend(value),
        NoteEvent::MidiChannelPressure { pressure, .. } => Note::pressure(pressure),
        _ => return None,
    };
    let frame = event.timing() as usize;
    Some(TimedEvent { frame, event: Event::Note(HostNote { note, id: None }) })
}

fn to_engine_transport(transport: &Transport) -> engine::Transport {
    engine::Transport {
        playing: transport.playing,
        bpm: transport.tempo,
        seconds: transport.pos_seconds(),
        beats: transport.pos_beats(),
    }
}
