//! The bus arrangements and activation that a VST3 host has set, which nice-plug does not store.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::int32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum AudioBus {
    Input,
    Sidechain,
    Output,
}

impl AudioBus {
    pub fn find(media: MediaType, direction: BusDirection, index: int32) -> Option<AudioBus> {
        const AUDIO: MediaType = MediaTypes_::kAudio as _;
        const INPUT: BusDirection = BusDirections_::kInput as _;
        const OUTPUT: BusDirection = BusDirections_::kOutput as _;
        match (media, direction, index) {
            (AUDIO, INPUT, 0) => Some(AudioBus::Input),
            (AUDIO, INPUT, 1) => Some(AudioBus::Sidechain),
            (AUDIO, OUTPUT, 0) => Some(AudioBus::Output),
            _ => None,
        }
    }
}

pub(super) struct Buses {
    pub sidechain_is_inactive: AtomicBool,
    /// The speaker bit mask of each bus, indexed by `AudioBus`.
    arrangements: [AtomicU64; 3],
}

impl Default for Buses {
    fn default() -> Self {
        Buses {
            sidechain_is_inactive: AtomicBool::new(false),
            arrangements: [SpeakerArr::kStereo; 3].map(AtomicU64::new),
        }
    }
}

impl Buses {
    pub fn arrangement(&self, bus: AudioBus) -> SpeakerArrangement {
        self.arrangements[bus as usize].load(Relaxed)
    }

    pub fn set_arrangement(&self, bus: AudioBus, speakers: SpeakerArrangement) {
        self.arrangements[bus as usize].store(speakers, Relaxed);
    }
}
