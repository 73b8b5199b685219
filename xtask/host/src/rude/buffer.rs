//! One call of `process` in either format, which may be wrong in any way.

use std::ffi::c_void;
use std::ptr::null_mut;

use crate::Song;

/// It follows each channel's last frame, to show a write past the end.
const SENTINEL: f32 = 12_345.0;

#[derive(Clone, Debug, Default)]
pub struct Bus {
    /// `None` is a null pointer: for the array, which then claims two channels, or for a channel.
    pub channels: Option<Vec<Option<Vec<f32>>>>,
    /// VST3's silence flags, or CLAP's constant mask.
    pub flags: u64,
}

impl Bus {
    pub fn of(sound: &[Vec<f32>]) -> Bus {
        Bus { channels: Some(sound.iter().cloned().map(Some).collect()), flags: 0 }
    }

    /// An output that is full of NaN until the plugin writes to it.
    pub fn unwritten(channels: usize, frames: usize) -> Bus {
        Bus::of(&vec![vec![f32::NAN; frames]; channels])
    }

    /// The channels that are not null.
    pub fn sound(&self) -> Vec<Vec<f32>> {
        self.channels.iter().flatten().flatten().cloned().collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// A parameter's number, and a value on the format's own scale.
    Value(u32, f64),
    /// Only CLAP has this and `Jump`.
    Modulation(u32, f64),
    Jump(Song),
    /// A velocity of 0 ends the note. -1 is no id, or any key or channel.
    Note {
        key: i16,
        channel: i16,
        id: i32,
        velocity: u8,
    },
}

#[derive(Clone, Debug, Default)]
pub struct Buffer {
    /// Each channel has so many. CLAP gets 0 for a negative number.
    pub frames: i32,
    /// `None` is a null array that claims to have buses.
    pub inputs: Option<Vec<Bus>>,
    pub outputs: Option<Vec<Bus>>,
    pub is_64_bit: bool,
    /// The first input is the first output's memory, with its channels in reverse order.
    pub is_crossed_in_place: bool,
    /// Each has its frame.
    pub events: Vec<(i32, Event)>,
    pub song: Option<Song>,
}

/// A bus as the formats pass it.
#[derive(Clone, Copy)]
pub(crate) struct BusPointers {
    pub channels: *mut *mut c_void,
    pub count: usize,
    pub flags: u64,
}

impl Buffer {
    /// A correct buffer for this sound, with no sidechain and no song.
    pub fn of(sound: &[Vec<f32>]) -> Buffer {
        Buffer {
            frames: sound[0].len() as i32,
            inputs: Some(vec![Bus::of(sound)]),
            outputs: Some(vec![Bus::unwritten(sound.len(), sound[0].len())]),
            ..Buffer::default()
        }
    }

    pub fn output(&self) -> &Bus {
        &self.outputs.as_ref().expect("there are outputs")[0]
    }

    /// Lends the inputs and the outputs to `process`, which gives back each output's new flags.
    pub(crate) fn lend(
        &mut self,
        process: impl FnOnce(Option<Vec<BusPointers>>, Option<Vec<BusPointers>>) -> Vec<u64>,
    ) {
        let [mut inputs, mut outputs] = [&self.inputs, &self.outputs].map(|buses| {
            let lend = |bus| BusMemory::new(bus, self.is_64_bit);
            buses.as_ref().map(|buses| buses.iter().map(lend).collect::<Vec<_>>())
        });
        let mains = inputs.iter_mut().flatten().zip(outputs.iter_mut().flatten()).next();
        if let Some((input, output)) = mains.filter(|_| self.is_crossed_in_place) {
            input.move_into(output);
        }
        let [input_pointers, output_pointers] = [&mut inputs, &mut outputs].map(|buses| {
            buses.as_mut().map(|buses| buses.iter_mut().map(BusMemory::pointers).collect())
        });
        let flags = process(input_pointers, output_pointers);
        let buses = self.outputs.iter_mut().flatten().zip(outputs.into_iter().flatten());
        for ((bus, memory), flags) in buses.zip(flags) {
            bus.flags = flags;
            let channels = bus.channels.iter_mut().flatten().zip(memory.channels);
            for (channel, samples) in channels {
                *channel = samples.map(Samples::into_sound);
            }
        }
    }
}

enum Samples {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

impl Samples {
    fn new(sound: &[f32], is_64_bit: bool) -> Samples {
        let samples = sound.iter().copied().chain([SENTINEL]);
        match is_64_bit {
            true => Samples::Double(samples.map(f64::from).collect()),
            false => Samples::Single(samples.collect()),
        }
    }

    fn pointer(&mut self) -> *mut c_void {
        match self {
            Samples::Single(samples) => samples.as_mut_ptr().cast(),
            Samples::Double(samples) => samples.as_mut_ptr().cast(),
        }
    }

    fn into_sound(self) -> Vec<f32> {
        let mut sound = match self {
            Samples::Single(samples) => samples,
            Samples::Double(samples) => samples.into_iter().map(|sample| sample as f32).collect(),
        };
        assert_eq!(sound.pop(), Some(SENTINEL), "the plugin wrote past the end of a channel");
        sound
    }
}

struct BusMemory {
    channels: Vec<Option<Samples>>,
    array: Option<Vec<*mut c_void>>,
    flags: u64,
}

impl BusMemory {
    fn new(bus: &Bus, is_64_bit: bool) -> BusMemory {
        let lend = |channel: &Option<Vec<f32>>| Some(Samples::new(channel.as_ref()?, is_64_bit));
        let mut channels: Vec<_> = bus.channels.iter().flatten().map(lend).collect();
        let pointer =
            |channel: &mut Option<Samples>| channel.as_mut().map_or(null_mut(), Samples::pointer);
        let array = bus.channels.as_ref().map(|_| channels.iter_mut().map(pointer).collect());
        BusMemory { channels, array, flags: bus.flags }
    }

    /// Makes the output's channels be this input's memory, last first. The input's array still
    /// points to it.
    fn move_into(&mut self, output: &mut BusMemory) {
        let places = output.channels.iter_mut().zip(output.array.iter_mut().flatten());
        for (from, (to, pointer)) in self.channels.iter_mut().rev().zip(places) {
            if let Some(mut samples) = from.take_if(|_| to.is_some()) {
                *pointer = samples.pointer();
                *to = Some(samples);
            }
        }
    }

    fn pointers(&mut self) -> BusPointers {
        let (channels, count) =
            self.array.as_mut().map_or((null_mut(), 2), |array| (array.as_mut_ptr(), array.len()));
        BusPointers { channels, count, flags: self.flags }
    }
}
