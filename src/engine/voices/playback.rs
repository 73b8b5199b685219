//! One voice's own wire and decoders: from bytes to frames at the decoder's rate.

use super::bends::VoiceBends;
use crate::bend::{Damage, Timeline, WireBends};
use crate::codec::{Codebook, Decoder, Feature, Format, StepBlend, StepSource, Tuning};
use crate::engine::controls::{Stereo, TuningBends};
use crate::engine::frames::{Frame, from_sample};
use crate::engine::machine::Dac;
use crate::engine::path::{Mark, PathConfig, Strand, StreamHistory};

/// Decoded at a time.
const FRAMES: usize = 256;
/// The chips' interpolators hold 16 bits, and the SNES's wraps just below their top.
pub const HIGHEST: f32 = 0.999;

/// How the bytes that a voice reads were made, and how it decodes them.
#[derive(Clone, Copy, PartialEq)]
pub struct VoiceCoding {
    pub encoder: Format,
    pub decoder: Format,
    pub streams: usize,
    pub is_mid_side: bool,
    pub dac: Option<Dac>,
}

impl VoiceCoding {
    pub fn of(config: &PathConfig) -> VoiceCoding {
        VoiceCoding {
            encoder: config.encoder,
            decoder: config.decoder,
            streams: config.streams(),
            is_mid_side: config.choices.stereo == Stereo::MidSide,
            dac: config.choices.machine.spec().dac,
        }
    }
}

/// It decodes no more than it is asked for, so a new tuning acts from the same byte however the
/// host cuts its buffers.
pub struct Playback {
    pub coding: VoiceCoding,
    decoders: [Decoder; 2],
    damages: [Damage; 2],
    graft: Option<StepBlend>,
    codebooks: [Option<Codebook>; 2],
    /// `None` if the decoders have yet to be given a tuning.
    tuned_for: Option<TuningBends>,
    preamble: i64,
    frames_per_byte: f64,
    /// Of the next byte, in its stream.
    pub position: i64,
    /// All the bytes read, which places the errors in the song.
    count: i64,
    bytes: Vec<u8>,
    donor: Vec<u8>,
    decoded: [Vec<i16>; 2],
    taken: usize,
}

impl Playback {
    pub fn new(config: &PathConfig) -> Playback {
        Playback {
            coding: VoiceCoding::of(config),
            decoders: [(); 2].map(|()| Decoder::new(&config.decoder)),
            damages: [0, 1].map(|stream| Damage::new(stream, &config.encoder.layout())),
            graft: None,
            codebooks: [None; 2],
            tuned_for: None,
            preamble: 0,
            frames_per_byte: 1.0,
            position: 0,
            count: 0,
            bytes: Vec::with_capacity(Decoder::MAX_HELD),
            donor: Vec::with_capacity(Decoder::MAX_HELD),
            decoded: [(); 2].map(|()| Vec::with_capacity(Decoder::MAX_HELD)),
            taken: 0,
        }
    }

    /// At the start of a stream. Each key has its own errors.
    pub fn restart(&mut self, coding: VoiceCoding, key: u8) {
        let layout = coding.encoder.layout();
        for stream in 0..coding.streams {
            self.decoders[stream].restart(&coding.decoder);
            self.damages[stream] = Damage::new(2 * usize::from(key) + stream, &layout);
        }
        (self.coding, self.graft, self.codebooks, self.tuned_for) = (coding, None, [None; 2], None);
        self.preamble = layout.preamble_bytes() as i64;
        self.frames_per_byte = coding.decoder.layout().frames_per_byte();
        self.count = 0;
        self.jump(0);
    }

    /// Goes on from another byte with the decoders as they are.
    pub fn jump(&mut self, position: i64) {
        self.decoded.iter_mut().for_each(Vec::clear);
        (self.position, self.taken) = (position, 0);
    }

    /// For a mark of the same decoder.
    pub fn resume(&mut self, mark: &Mark) {
        for stream in 0..self.coding.streams {
            self.decoders[stream].resume(&mark.decoders[stream]);
        }
        self.jump(mark.byte);
    }

    /// Takes what the tape's decoders had beside their bytes, if ours are the same.
    pub fn take_after(&mut self, tape: &StreamHistory) {
        if self.coding.decoder == tape.config.decoder {
            self.graft = tape.graft;
            if self.coding.decoder.codec.spec().offers(Feature::Codebook)
                && self.codebooks != tape.codebooks
            {
                (self.codebooks, self.tuned_for) = (tape.codebooks, None);
            }
        }
    }

    /// Takes the bends that are due, with the wire's as `adjust` leaves them. `rate` is in frames a
    /// second. Says whether the tuning has changed.
    pub fn bend(
        &mut self,
        bends: &mut VoiceBends,
        rate: f64,
        adjust: impl FnOnce(&mut WireBends),
    ) -> bool {
        let Some(mut due) = bends.due() else { return false };
        adjust(&mut due.wire);
        let seconds_per_byte = self.frames_per_byte / rate;
        let seconds = due.song.seconds - self.count as f64 * seconds_per_byte;
        let timeline = Timeline { seconds, seconds_per_byte, ..Timeline::default() };
        let streams = self.coding.streams;
        self.damages[..streams].iter_mut().for_each(|it| it.bend(&due.wire, &timeline));
        if self.tuned_for.replace(due.tuning) == Some(due.tuning) {
            return false;
        }
        let tuning = bends.tuning(&self.coding.decoder, &due.tuning);
        let mut has_changed = false;
        for (decoder, learnt) in self.decoders[..streams].iter_mut().zip(&self.codebooks) {
            has_changed |= match *learnt {
                Some(codebook) => decoder.retune(&Tuning { codebook, ..*tuning }),
                None => decoder.retune(tuning),
            };
        }
        has_changed
    }

    /// Hands the next `count` frames to `take`. `source` gives the byte at any position.
    pub fn play(
        &mut self,
        mut count: usize,
        source: impl Fn(Strand, i64) -> u8,
        mut take: impl FnMut(Frame),
    ) {
        let VoiceCoding { decoder: Format { channels, .. }, streams, is_mid_side, dac, .. } =
            self.coding;
        while count > 0 {
            if self.taken == self.decoded[0].len() {
                self.decode(count.min(FRAMES), &source);
            }
            // The second channel is the other stream's, or the other half of a stereo frame.
            let [first, second] =
                [0, streams - 1].map(|it| self.decoded[it][self.taken..].chunks(channels));
            for (first, second) in first.zip(second).take(count) {
                let [one, other] = [first[0], second[channels - 1]].map(|sample| {
                    let level = from_sample(sample);
                    dac.map_or(level, |dac| dac.level(level))
                });
                let sides = || [one + other, one - other].map(|side| side.clamp(-HIGHEST, HIGHEST));
                take(if is_mid_side { sides() } else { [one, other] });
                (self.taken, count) = (self.taken + channels, count - 1);
            }
        }
    }

    fn decode(&mut self, frames: usize, source: &impl Fn(Strand, i64) -> u8) {
        let span = self.position..self.position + self.decoders[0].bytes_for(frames) as i64;
        for stream in 0..self.coding.streams {
            self.bytes.clear();
            self.bytes.extend(span.clone().map(|position| source(Strand::Own(stream), position)));
            self.damages[stream].apply(&mut self.bytes, span.start - self.preamble, self.count);
            let donor = self.graft.map(|graft| {
                self.donor.clear();
                self.donor.extend(span.clone().map(|at| source(Strand::StepSource(stream), at)));
                StepSource { bytes: &self.donor, graft }
            });
            self.decoded[stream].clear();
            self.decoders[stream].decode_with(&self.bytes, donor, &mut self.decoded[stream]);
        }
        self.count += span.end - span.start;
        (self.position, self.taken) = (span.end, 0);
    }
}
