//! The TMS5220's synthesiser, sample for sample as in MAME except for `CLEAR_AFTER_FRAMES`.
//!
//! A frame lasts eight interpolation periods of 25 samples. In each, the energy, the pitch and the
//! reflection coefficients move towards their targets in turn, two samples apart. The chip reads a
//! new frame at the end of the first period, in which the last frame's targets are reached. The
//! "chirp" is the stored pulse that excites the lattice filter once in each pitch period.

use super::frame::SpeechFrame;
use super::tables::{
    CHIRP_POLE, FILTER_BITS, FRAME_SAMPLES, NOISE, PERIODS, UNVOICED_ORDER, chirp_at, reflection,
};
use crate::codec::block::{lanes, slew};
use crate::codec::speech::{FilterBend, LpcFilter, MAX_ORDER};
use crate::codec::tuning::{Bounds, Overflow, Period, Rules, Tuning};

const PERIOD_SAMPLES: usize = 25;
/// By interpolation period, the right shift of the distance that a value moves towards its target.
const SHIFTS: [u32; 8] = [0, 3, 3, 3, 2, 2, 1, 1];
/// The indices of the interpolated values, in the order in which they move.
const ENERGY: usize = 0;
const PITCH: usize = 1;
const FILTER: usize = 2;
const VALUES: usize = FILTER + MAX_ORDER;

/// Extra fraction bits of the energy, so that a bend can move it finely. Unbent, they are all 0.
const ENERGY_FRACTION: u32 = 4;
/// The largest energy that the multiplier takes. Only a bend gets there.
const MAX_ENERGY: f64 = 511.0;
const LATTICE_RANGE: Bounds = Bounds { min: -16384, max: 16383 };
const DAC_RANGE: Bounds = Bounds { min: -2048, max: 2047 };

/// A lattice that has wrapped can self-oscillate, on the real chip until the next spoken word. We
/// clear it after this many silent frames (0.15 s), if it is bent or exceeds `MAX_IDLE_LEVEL`.
const CLEAR_AFTER_FRAMES: u8 = 6;
/// An eighth of the DAC's full scale. Quieter limit cycles also follow real speech, and are kept.
const MAX_IDLE_LEVEL: i32 = 255;

/// The frame that a Speak command leaves in the chip.
const INITIAL_FRAME: SpeechFrame =
    SpeechFrame { energy: 0, repeats: false, pitch: 0, filter: [0, 0, 0, 0, 15, 15, 15, 7, 7, 7] };

#[derive(Clone, Copy, PartialEq)]
pub struct SpeechChip {
    /// The latched fields. Each stays until a frame brings a new value for it.
    frame: SpeechFrame,
    /// The interpolated values and their targets, indexed by `ENERGY`, `PITCH` and `FILTER`.
    values: [i16; VALUES],
    targets: [i16; VALUES],
    /// The silence and voicing flags at the end of the last frame. `was_voiced` selects the chirp.
    was_silent: bool,
    was_voiced: bool,
    /// Whether interpolation is off for this frame, as at a change of voicing or after silence.
    inhibited: bool,
    /// After inhibited interpolation, the chirp is briefly held at its start.
    holds_chirp: bool,
    /// Whether the coefficients beyond `UNVOICED_ORDER` are forced to 0.
    clears_upper_stages: bool,
    /// The lattice gets the energy one sample late.
    last_energy: i32,
    /// The position in the pitch period, in 65536ths of a sample.
    chirp_time: i32,
    noise: u16,
    /// The lattice's state.
    memory: [i32; MAX_ORDER],
    /// The last frame's energy as a logarithm, from which `slew` applies Attack and Decay.
    slewed_energy: i32,
    silent_frames: u8,
}

/// Decodes a frame's filter under the bends, and the make-up gain that undoes their level change.
pub fn decode_filter(bend: FilterBend, frame: &SpeechFrame, order: usize) -> (LpcFilter, f64) {
    let pole = if order == UNVOICED_ORDER { 0.0 } else { CHIRP_POLE };
    bend.decode(&frame.filter[..order], &FILTER_BITS, pole, reflection)
}

/// Converts an entry of the step table (here the energies), times a make-up gain, to chip units.
pub fn step_to_energy(step: i32, makeup: f64) -> f64 {
    (f64::from(step) * makeup / f64::from(1 << Tuning::FRACTION_BITS)).clamp(1.0, MAX_ENERGY)
}

impl SpeechChip {
    pub const NEW: SpeechChip = SpeechChip {
        frame: INITIAL_FRAME,
        values: [0; _],
        targets: [0; _],
        was_silent: true,
        was_voiced: false,
        inhibited: true,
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

    /// Whether rounding keeps the lattice oscillating after a frame of silence.
    pub fn has_limit_cycle(&self) -> bool {
        self.was_silent && self.memory.iter().any(|value| value.abs() >= 16)
    }

    pub fn decode(&mut self, rules: &Rules, frame: &SpeechFrame, out: &mut [i16; FRAME_SAMPLES]) {
        // The chip's lattice wraps, and under a bend that could keep it oscillating for ever.
        let native = if rules.is_standard() { Overflow::Wrap } else { Overflow::Clamp };
        match rules.overflow(native) {
            Overflow::Wrap => self.run(rules, frame, out, |value| LATTICE_RANGE.wrap(value)),
            _ => self.run(rules, frame, out, |value| LATTICE_RANGE.clamp(value)),
        }
        let silent_frames = if self.was_silent { self.silent_frames + 1 } else { 0 };
        self.silent_frames = silent_frames.min(CLEAR_AFTER_FRAMES);
        let is_loud = || self.memory.iter().any(|x| x.abs() > MAX_IDLE_LEVEL);
        if self.silent_frames == CLEAR_AFTER_FRAMES && (!rules.is_standard() || is_loud()) {
            self.memory = [0; _];
        }
        if self.frame.energy == SpeechFrame::STOP {
            self.frame = INITIAL_FRAME;
            self.targets = [0; _];
            self.was_silent = true;
            self.was_voiced = false;
        }
    }

    /// Synthesises one frame. `limit` is the lattice's overflow rule.
    #[inline(always)]
    fn run(
        &mut self,
        rules: &Rules,
        frame: &SpeechFrame,
        samples: &mut [i16; FRAME_SAMPLES],
        limit: impl Fn(i32) -> i32 + Copy,
    ) {
        for (period, samples) in samples.chunks_exact_mut(PERIOD_SAMPLES).enumerate() {
            for (i, sample) in samples.iter_mut().enumerate() {
                let ends_period = i == PERIOD_SAMPLES - 1;
                if i % 2 == 1 {
                    self.interpolate(i / 2, period);
                    if i / 2 == ENERGY && rules.is_standard() {
                        self.values[ENERGY] &= !0 << ENERGY_FRACTION;
                    }
                } else if ends_period && period == 0 {
                    self.load_frame(rules, frame);
                }
                let excitation = self.excite();
                let output = self.filter(excitation, limit);
                *sample = dac(rules.limit(output, DAC_RANGE, Overflow::Clamp));
                if ends_period && period == SHIFTS.len() - 1 {
                    self.holds_chirp |= self.inhibited;
                    self.was_silent = self.frame.energy == SpeechFrame::SILENCE;
                    self.was_voiced = self.frame.is_voiced();
                }
                self.advance_chirp(rules.tuning.period);
            }
        }
    }

    #[inline(always)]
    fn interpolate(&mut self, index: usize, period: usize) {
        self.holds_chirp &= period > 0;
        if period == 0 || !self.inhibited {
            self.values[index] += (self.targets[index] - self.values[index]) >> SHIFTS[period];
        }
        if self.clears_upper_stages && index >= FILTER + UNVOICED_ORDER {
            self.values[index] = 0;
        }
    }

    fn load_frame(&mut self, rules: &Rules, new: &SpeechFrame) {
        let frame = &mut self.frame;
        frame.energy = new.energy;
        self.clears_upper_stages = new.energy_index().is_some() && !new.is_voiced();
        if new.energy_index().is_some() {
            frame.pitch = new.pitch;
            frame.filter[..new.sent_stages()].copy_from_slice(&new.filter[..new.sent_stages()]);
        }
        let is_silent = frame.energy == SpeechFrame::SILENCE;
        self.inhibited = self.was_voiced != frame.is_voiced()
            || (self.was_silent && !is_silent)
            || (!self.was_voiced && is_silent);

        let order = if self.clears_upper_stages { UNVOICED_ORDER } else { MAX_ORDER };
        let (filter, makeup) = decode_filter(FilterBend::real(rules), frame, order);
        let energy = frame.energy_index().map_or(0.0, |index| {
            let step = slew(rules, &mut self.slewed_energy, rules.tuning.steps.at(index));
            step_to_energy(step, makeup)
        });
        self.targets = lanes(|parameter| match parameter {
            ENERGY => (energy * f64::from(1 << ENERGY_FRACTION)) as i16,
            PITCH => PERIODS[usize::from(frame.pitch)].into(),
            _ => (filter.reflections[parameter - FILTER] * 512.0) as i16,
        });
    }

    /// The next sample of the excitation: the chirp if voiced, or else noise.
    #[inline(always)]
    fn excite(&mut self) -> i32 {
        let noise = if self.noise & 1 == 1 { -NOISE } else { NOISE };
        let [low, high] = &LFSR_JUMPS;
        self.noise = low[usize::from(self.noise % 128)] ^ high[usize::from(self.noise / 128 % 128)];
        if self.was_voiced { chirp_at(self.chirp_time) } else { noise }
    }

    #[inline(always)]
    fn advance_chirp(&mut self, note_period: Option<Period>) {
        let time = self.chirp_time + Period::SAMPLE;
        self.chirp_time = match note_period.map(Period::fixed) {
            Some(period) if time >= period => (time - period) % Period::SAMPLE,
            None if time >> 16 >= self.values[PITCH].into() || self.holds_chirp => 0,
            _ => time,
        };
    }

    /// Runs one sample through the ten-stage synthesis lattice. Coefficients are in 512ths.
    #[inline(always)]
    fn filter(&mut self, excitation: i32, limit: impl Fn(i32) -> i32) -> i32 {
        let times = |stage: usize, x: i32| (i32::from(self.values[FILTER + stage]) * x) >> 9;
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

/// Models the 8-bit DAC. Its bits are repeated downwards to fill 16 bits, as in MAME.
#[inline(always)]
fn dac(level: i32) -> i16 {
    let level = level >> 4;
    (level << 8 | (level & 127) << 1 | (level >> 6 & 1)) as i16
}

/// The 13-bit noise LFSR shifts 20 times per sample. It is linear, so the result is the XOR of one
/// lookup for its low seven bits and one for its high bits.
static LFSR_JUMPS: [[u16; 128]; 2] = {
    let (mut jumps, mut i) = ([[0; 128]; 2], 0);
    while i < 256 {
        let (mut register, mut shifts) = (((i % 128) << (i / 128 * 7)) as u16, 0);
        while shifts < 20 {
            let taps = register >> 12 ^ register >> 3 ^ register >> 2 ^ register;
            register = (register << 1 | taps & 1) & 0x1FFF;
            shifts += 1;
        }
        jumps[i / 128][i % 128] = register;
        i += 1;
    }
    jumps
};

#[test]
fn one_lattice_stage_is_a_one_pole_filter() {
    // With k1 = -1/2, y[n] = x[n] + y[n - 1] / 2. An energy of 8 has unit gain.
    let mut chip = SpeechChip { last_energy: 8 << ENERGY_FRACTION, ..SpeechChip::NEW };
    chip.values[FILTER] = -256;
    assert_eq!([64, 0, 0, 0].map(|input| chip.filter(input, |x| x)), [64, 32, 16, 8]);
}
