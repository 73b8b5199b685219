//! The chip itself, sample for sample as MAME emulates it, but for `PATIENCE`.
//!
//! A frame lasts eight periods of 25 samples. In each, the energy, the pitch and the coefficients
//! move towards their targets one after another, two samples apart. The chip reads a new frame at
//! the end of the first period, in which the last frame's values have just arrived.

use super::frame::SpeechFrame;
use super::tables::{
    CHIRP_POLE, FILTER_WIDTHS, FRAME_SAMPLES, NOISE, PERIODS, UNVOICED_ORDER, chirp_at, reflection,
};
use crate::codec::block::{lanes, slew};
use crate::codec::speech::{MAX_ORDER, Tract, VocalFilter};
use crate::codec::tuning::{Bounds, Overflow, Period, Rules, Tuning};

const PERIOD_SAMPLES: usize = 25;
/// In each period, a value goes this many halvings of the way to its target.
const SHIFTS: [u32; 8] = [0, 3, 3, 3, 2, 2, 1, 1];
/// The values in the order in which they move.
const ENERGY: usize = 0;
const PITCH: usize = 1;
const FILTER: usize = 2;
const VALUES: usize = FILTER + MAX_ORDER;

/// The energy is kept in this many fraction bits, so that a bend can move it finely. Without a bend
/// they are all 0, as the chip has none.
const ENERGY_FRACTION: u32 = 4;
/// The largest that the multiplier takes. Only a bend gets there.
const LARGEST_ENERGY: f64 = 511.0;
const LATTICE: Bounds = Bounds { min: -16384, max: 16383 };
const SPEAKER: Bounds = Bounds { min: -2048, max: 2047 };

/// A lattice that has wrapped can howl on by itself. The chip would until the next word, but after
/// this many silent frames, 0.15 s, we empty it if it is bent or holds more than `HOWL`.
const PATIENCE: u8 = 6;
/// An eighth of full scale. The hum that rounding leaves after real speech stays, as on the chip.
const HOWL: i32 = 255;

/// What a command to speak leaves in the chip.
const OPENING: SpeechFrame =
    SpeechFrame { energy: 0, repeats: false, pitch: 0, filter: [0, 0, 0, 0, 15, 15, 15, 7, 7, 7] };

#[derive(Clone, Copy, PartialEq)]
pub struct SpeechChip {
    /// A field stays until a frame brings a new one.
    frame: SpeechFrame,
    values: [i16; VALUES],
    targets: [i16; VALUES],
    /// As they were at the end of the last frame. The excitation goes by these.
    was_silent: bool,
    was_voiced: bool,
    /// Across a change of voicing or out of silence, the values jump when the frame is over.
    waits: bool,
    /// After such a wait, the chirp is held at its start for a moment.
    holds_chirp: bool,
    clears_upper_stages: bool,
    /// The lattice gets the energy one sample late.
    last_energy: i32,
    /// In 65536ths of a sample.
    chirp_time: i32,
    noise: u16,
    memory: [i32; MAX_ORDER],
    slewed_energy: i32,
    silent_frames: u8,
}

/// The filter that these fields stand for, and the gain that makes up for its bends.
pub fn filter_of(tract: Tract, frame: &SpeechFrame, order: usize) -> (VocalFilter, f64) {
    let pole = if order == UNVOICED_ORDER { 0.0 } else { CHIRP_POLE };
    tract.bend(&frame.filter[..order], &FILTER_WIDTHS, pole, reflection)
}

/// The chip's measure of an entry in the table of energies.
pub fn energy_of(step: i32, make_up: f64) -> f64 {
    (f64::from(step) * make_up / f64::from(1 << Tuning::FRACTION_BITS)).clamp(1.0, LARGEST_ENERGY)
}

impl SpeechChip {
    pub const NEW: SpeechChip = SpeechChip {
        frame: OPENING,
        values: [0; _],
        targets: [0; _],
        was_silent: true,
        was_voiced: false,
        waits: true,
        holds_chirp: false,
        clears_upper_stages: true,
        last_energy: 0,
        chirp_time: 0,
        noise: 0x1FFF,
        memory: [0; _],
        slewed_energy: 0,
        silent_frames: 0,
    };

    pub fn frame(&self) -> &SpeechFrame {
        &self.frame
    }

    /// Whether rounding keeps the lattice sounding although it has had a frame of silence.
    pub fn hums(&self) -> bool {
        self.was_silent && self.memory.iter().any(|value| value.abs() >= 16)
    }

    pub fn speak(
        &mut self,
        rules: &Rules,
        frame: &SpeechFrame,
        samples: &mut [i16; FRAME_SAMPLES],
    ) {
        // The chip's lattice wraps, and under a bend that could keep it howling for ever.
        let native = if rules.is_standard() { Overflow::Wrap } else { Overflow::Clamp };
        match rules.overflow(native) {
            Overflow::Wrap => self.run(rules, frame, samples, |value| LATTICE.wrap(value)),
            _ => self.run(rules, frame, samples, |value| LATTICE.clamp(value)),
        }
        self.silent_frames = if self.was_silent { PATIENCE.min(self.silent_frames + 1) } else { 0 };
        let is_unwanted = || !rules.is_standard() || self.memory.iter().any(|it| it.abs() > HOWL);
        if self.silent_frames == PATIENCE && is_unwanted() {
            self.memory = [0; _];
        }
        if self.frame.energy == SpeechFrame::STOP {
            (self.frame, self.targets) = (OPENING, [0; _]);
            (self.was_silent, self.was_voiced) = (true, false);
        }
    }

    #[inline(always)]
    fn run(
        &mut self,
        rules: &Rules,
        frame: &SpeechFrame,
        samples: &mut [i16; FRAME_SAMPLES],
        limit: impl Fn(i32) -> i32 + Copy,
    ) {
        for (period, samples) in samples.chunks_exact_mut(PERIOD_SAMPLES).enumerate() {
            for (at, sample) in samples.iter_mut().enumerate() {
                let ends_period = at == PERIOD_SAMPLES - 1;
                if at % 2 == 1 {
                    self.move_value(at / 2, period);
                    if at / 2 == ENERGY && rules.is_standard() {
                        self.values[ENERGY] &= !0 << ENERGY_FRACTION;
                    }
                } else if ends_period && period == 0 {
                    self.take(rules, frame);
                }
                let excitation = self.excite();
                let output = self.filter(excitation, limit);
                *sample = speaker(rules.limit(output, SPEAKER, Overflow::Clamp));
                if ends_period && period == SHIFTS.len() - 1 {
                    self.holds_chirp |= self.waits;
                    self.was_silent = self.frame.energy == SpeechFrame::SILENCE;
                    self.was_voiced = self.frame.is_voiced();
                }
                self.advance_chirp(rules.tuning.period);
            }
        }
    }

    #[inline(always)]
    fn move_value(&mut self, which: usize, period: usize) {
        self.holds_chirp &= period > 0;
        if period == 0 || !self.waits {
            self.values[which] += (self.targets[which] - self.values[which]) >> SHIFTS[period];
        }
        if self.clears_upper_stages && which >= FILTER + UNVOICED_ORDER {
            self.values[which] = 0;
        }
    }

    fn take(&mut self, rules: &Rules, new: &SpeechFrame) {
        let frame = &mut self.frame;
        (frame.energy, self.clears_upper_stages) = (new.energy, false);
        if new.gain_place().is_some() {
            (frame.pitch, self.clears_upper_stages) = (new.pitch, !new.is_voiced());
            frame.filter[..new.sent_stages()].copy_from_slice(&new.filter[..new.sent_stages()]);
        }
        let is_silent = frame.energy == SpeechFrame::SILENCE;
        self.waits = self.was_voiced != frame.is_voiced()
            || (self.was_silent && !is_silent)
            || (!self.was_voiced && is_silent);

        let order = if self.clears_upper_stages { UNVOICED_ORDER } else { MAX_ORDER };
        let (filter, make_up) = filter_of(Tract::real(rules), frame, order);
        let energy = frame.gain_place().map_or(0.0, |place| {
            energy_of(slew(rules, &mut self.slewed_energy, rules.tuning.steps.at(place)), make_up)
        });
        self.targets = lanes(|which| match which {
            ENERGY => (energy * f64::from(1 << ENERGY_FRACTION)) as i16,
            PITCH => PERIODS[usize::from(frame.pitch)].into(),
            _ => (filter.reflections[which - FILTER] * 512.0) as i16,
        });
    }

    #[inline(always)]
    fn excite(&mut self) -> i32 {
        let noise = if self.noise & 1 == 1 { -NOISE } else { NOISE };
        let [low, high] = &NOISE_LEAPS;
        self.noise = low[usize::from(self.noise % 128)] ^ high[usize::from(self.noise / 128 % 128)];
        if self.was_voiced { chirp_at(self.chirp_time) } else { noise }
    }

    #[inline(always)]
    fn advance_chirp(&mut self, played: Option<Period>) {
        let time = self.chirp_time + Period::FRAME;
        self.chirp_time = match played.map(Period::fixed) {
            Some(period) if time >= period => (time - period) % Period::FRAME,
            None if time >> 16 >= self.values[PITCH].into() || self.holds_chirp => 0,
            _ => time,
        };
    }

    #[inline(always)]
    fn filter(&mut self, excitation: i32, limit: impl Fn(i32) -> i32) -> i32 {
        let times =
            |stage: usize, value: i32| (i32::from(self.values[FILTER + stage]) * value) >> 9;
        let mut sum = (self.last_energy * excitation) >> (3 + ENERGY_FRACTION);
        let mut forward = [0; MAX_ORDER];
        for stage in (0..MAX_ORDER).rev() {
            sum -= times(stage, self.memory[stage]);
            forward[stage] = limit(sum);
        }
        self.memory = lanes(|stage| match stage.checked_sub(1) {
            Some(below) => limit(self.memory[below] + times(below, forward[below])),
            None => forward[0],
        });
        self.last_energy = self.values[ENERGY].into();
        forward[0]
    }
}

/// The converter has eight bits. They are repeated downwards to fill a sample, as in MAME.
#[inline(always)]
fn speaker(level: i32) -> i16 {
    let level = level >> 4;
    (level << 8 | (level & 127) << 1 | (level >> 6 & 1)) as i16
}

/// The noise register of 13 bits shifts 20 times in a sample. This is what its low seven bits and
/// its high ones each add to the result.
static NOISE_LEAPS: [[u16; 128]; 2] = {
    let (mut leaps, mut at) = ([[0; 128]; 2], 0);
    while at < 256 {
        let (mut register, mut shifts) = (((at % 128) << (at / 128 * 7)) as u16, 0);
        while shifts < 20 {
            let taps = register >> 12 ^ register >> 3 ^ register >> 2 ^ register;
            register = (register << 1 | taps & 1) & 0x1FFF;
            shifts += 1;
        }
        leaps[at / 128][at % 128] = register;
        at += 1;
    }
    leaps
};
