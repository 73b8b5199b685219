//! The echo unit of the SNES's sound chip, bit for bit.
//!
//! A sample's work is split in two, so that repeats can be made some way ahead of the input. That
//! leaves time for the conversions to and from 32 kHz.

/// One sample of left and right.
pub type ChipFrame = [i16; 2];

/// The samples in each step of the EDL register.
pub const STEP: usize = 512;
/// The longest line and the filter's eight taps, up to a power of two.
const RING: usize = 16 * STEP;

/// One 128th, which is the step of the chip's gains. Ours are finer, so that they can glide.
pub const NOTCH: i32 = 1 << NOTCH_BITS;
const NOTCH_BITS: u32 = 7;

/// The chip's bytes end at 127 notches. It gets the effect of 128 from two values of -128.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Registers {
    /// EVOL and EFB.
    pub volume: i32,
    pub feedback: i32,
    /// C0 to C7. The first meets the oldest sample.
    pub taps: [i32; 8],
    /// EDL, 0 to 15.
    pub steps: usize,
}

pub struct EchoUnit {
    line: Box<[ChipFrame]>,
    /// How many repeats have been made, and how many samples of input have been taken.
    made: usize,
    taken: usize,
    /// The chip would jump to a new length and click. Here it is crossfaded over one step.
    steps: usize,
    old_steps: usize,
    fade_left: i32,
}

impl EchoUnit {
    pub fn new(steps: usize) -> EchoUnit {
        let line = vec![[0; 2]; RING].into();
        EchoUnit { line, made: 0, taken: 0, steps, old_steps: steps, fade_left: 0 }
    }

    pub fn restart(&mut self, steps: usize) {
        self.line.fill([0; 2]);
        (self.made, self.taken, self.steps, self.fade_left) = (0, 0, steps, 0);
    }

    /// It may be up to a line's length ahead of `take`.
    pub fn next_repeat(&mut self, registers: &Registers) -> ChipFrame {
        if self.fade_left == 0 && registers.steps != self.steps {
            (self.old_steps, self.steps) = (self.steps, registers.steps);
            self.fade_left = STEP as i32;
        }
        let filtered = [0, 1].map(|side| {
            let term = |tap: usize| {
                ((self.past(side, 7 - tap) >> 1) * registers.taps[tap]) >> (6 + NOTCH_BITS)
            };
            // The chip wraps the first seven terms and saturates only with the eighth.
            saturate(wrap((0..7).map(term).sum()) + wrap(term(7))) & !1
        });
        self.line[self.made] = filtered.map(|sample| scale(sample, registers.feedback));
        self.made = (self.made + 1) % RING;
        self.fade_left = (self.fade_left - 1).max(0);
        filtered.map(|sample| scale(sample, registers.volume))
    }

    fn past(&self, side: usize, age: usize) -> i32 {
        let read = |steps: usize| {
            let length = (steps * STEP).max(1);
            i32::from(self.line[(self.made + RING - length - age) % RING][side])
        };
        let sample = read(self.steps);
        match self.fade_left {
            0 => sample,
            left => sample + (read(self.old_steps) - sample) * left / STEP as i32,
        }
    }

    /// Adds the next sample of input to the feedback that waits for it in the line.
    pub fn take(&mut self, input: ChipFrame) {
        let slot = &mut self.line[self.taken];
        *slot = [0, 1].map(|side| input[side].saturating_add(slot[side]) & !1);
        self.taken = (self.taken + 1) % RING;
    }

    /// What the chip gives out, with `main_volume` in MVOL.
    pub fn mix(input: i16, repeat: i16, main_volume: i32) -> i16 {
        scale(input, main_volume).saturating_add(repeat)
    }
}

fn scale(sample: i16, gain: i32) -> i16 {
    ((i32::from(sample) * gain) >> (7 + NOTCH_BITS)) as i16
}

fn wrap(sum: i32) -> i32 {
    (sum as i16).into()
}

fn saturate(sum: i32) -> i16 {
    sum.clamp(-32768, 32767) as i16
}
