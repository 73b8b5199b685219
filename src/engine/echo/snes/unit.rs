//! A bit-exact model of the SNES's echo unit: a feedback delay with an eight-tap FIR filter.
//!
//! Each sample's work is split into `next_repeat` and `push_input`, so that repeats can be
//! generated ahead of the input. That hides the delay of resampling to and from 32 kHz. The echo's
//! samples have only 15 bits, hence each `>> 1` and `& !1`.

pub type ChipFrame = [i16; 2];

/// The samples of delay per unit of the EDL register.
pub const DELAY_STEP: usize = 512;
/// The longest delay plus the filter's eight taps, rounded up to a power of two.
const RING: usize = 16 * DELAY_STEP;

/// The value in `Registers` of a gain of 1/128, the chip's smallest. Our registers have
/// `EXTRA_BITS` more resolution than the chip's, so that they can ramp smoothly.
pub const GAIN_STEP: i32 = 1 << EXTRA_BITS;
const EXTRA_BITS: u32 = 7;

/// The echo's registers. Our gains may reach 128/128, although the chip's end at 127/128. The chip
/// gets the same unity loop gain by setting both a tap and the feedback to -128.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Registers {
    /// The echo volume, EVOL, and the feedback, EFB.
    pub volume: i32,
    pub feedback: i32,
    /// The FIR coefficients C0 to C7. The first multiplies the oldest sample.
    pub taps: [i32; 8],
    /// The delay, EDL, from 0 to 15, in units of `DELAY_STEP` samples.
    pub steps: usize,
}

pub struct EchoUnit {
    line: Box<[ChipFrame]>,
    /// The positions in `line` of the next repeat and of the next input sample.
    repeat_at: usize,
    input_at: usize,
    /// The delay register. The chip clicks when it changes; we crossfade from `old_steps`.
    steps: usize,
    old_steps: usize,
    fade_left: i32,
}

impl EchoUnit {
    pub fn new(steps: usize) -> EchoUnit {
        let line = vec![[0; 2]; RING].into();
        EchoUnit { line, repeat_at: 0, input_at: 0, steps, old_steps: steps, fade_left: 0 }
    }

    pub fn restart(&mut self, steps: usize) {
        self.line.fill([0; 2]);
        self.repeat_at = 0;
        self.input_at = 0;
        self.steps = steps;
        self.fade_left = 0;
    }

    /// Generates one sample of echo. Calls may run ahead of `push_input` by up to the delay.
    pub fn next_repeat(&mut self, registers: &Registers) -> ChipFrame {
        if self.fade_left == 0 && registers.steps != self.steps {
            self.old_steps = std::mem::replace(&mut self.steps, registers.steps);
            self.fade_left = DELAY_STEP as i32;
        }
        let filtered = [0, 1].map(|ch| {
            let term = |tap: usize| {
                ((self.past(ch, 7 - tap) >> 1) * registers.taps[tap]) >> (6 + EXTRA_BITS)
            };
            // The chip wraps the first seven terms and saturates only with the eighth.
            saturate(wrap((0..7).map(term).sum()) + wrap(term(7))) & !1
        });
        self.line[self.repeat_at] = filtered.map(|sample| scale(sample, registers.feedback));
        self.repeat_at = (self.repeat_at + 1) % RING;
        self.fade_left = (self.fade_left - 1).max(0);
        filtered.map(|sample| scale(sample, registers.volume))
    }

    fn past(&self, ch: usize, age: usize) -> i32 {
        let read = |steps: usize| {
            let length = (steps * DELAY_STEP).max(1);
            i32::from(self.line[(self.repeat_at + RING - length - age) % RING][ch])
        };
        let sample = read(self.steps);
        match self.fade_left {
            0 => sample,
            left => sample + (read(self.old_steps) - sample) * left / DELAY_STEP as i32,
        }
    }

    /// Adds the next input sample to the feedback that `next_repeat` has left in the line.
    pub fn push_input(&mut self, input: ChipFrame) {
        let slot = &mut self.line[self.input_at];
        *slot = [0, 1].map(|ch| input[ch].saturating_add(slot[ch]) & !1);
        self.input_at = (self.input_at + 1) % RING;
    }

    /// The chip's output mixer, with `main_volume` in the MVOL register.
    pub fn mix(input: i16, repeat: i16, main_volume: i32) -> i16 {
        scale(input, main_volume).saturating_add(repeat)
    }
}

fn scale(sample: i16, gain: i32) -> i16 {
    ((i32::from(sample) * gain) >> (7 + EXTRA_BITS)) as i16
}

fn wrap(sum: i32) -> i32 {
    (sum as i16).into()
}

fn saturate(sum: i32) -> i16 {
    sum.clamp(-32768, 32767) as i16
}
