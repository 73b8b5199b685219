//! Every control, declared once: id, type, default, name, range and help.
//!
//! Ids, ranges and defaults are what users' songs are made of. Add rows at the end; never
//! change one.

use super::choices::*;
use super::control::{Choice, Field, Group, Kind, Range, Spec, Unit};
use crate::bend::{Conceal, DrawnTables, FileMode, StepShape, Swap, Target};
use crate::codec::{Codec, Effort, Overflow};

macro_rules! controls {
    (@kind $type:ty,) => {
        Kind::Choice { slots: <$type as Choice>::SLOTS, slot: <$type as Choice>::slot }
    };
    (@kind $type:ty, $range:expr) => {
        Kind::Number($range)
    };
    ($($control:ident $id:ident: $type:ty = $default:expr, $name:literal, $group:ident,
        [$($range:expr)?], $help:expr;)*) => {
        /// Everything that decides the sound, in the units that users see.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct Settings {
            $(pub $id: $type,)*
            pub drawn: DrawnTables,
        }

        impl Default for Settings {
            fn default() -> Self {
                Self { $($id: $default,)* drawn: DrawnTables::default() }
            }
        }

        /// Names one field of the settings.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Control {
            $($control,)*
        }

        impl Control {
            pub const COUNT: usize = [$(Control::$control),*].len();
            pub const ALL: [Control; Self::COUNT] = [$(Control::$control),*];
        }

        static SPECS: [Spec; Control::COUNT] = [$(Spec {
            id: stringify!($id),
            name: $name,
            group: Group::$group,
            kind: controls!(@kind $type, $($range)?),
            help: $help,
        }),*];

        impl Settings {
            /// A number in the control's unit, or the index of a choice.
            pub fn get(&self, control: Control) -> f32 {
                let kind = &control.spec().kind;
                match control {
                    $(Control::$control => self.$id.plain(kind),)*
                }
            }

            /// Takes the nearest valid value; NaN gives the default.
            pub fn set(&mut self, control: Control, value: f32) {
                let kind = &control.spec().kind;
                let snapped = (!value.is_nan()).then(|| kind.snap(value));
                match control {
                    $(Control::$control => {
                        self.$id = snapped.map_or($default, |value| Field::from_plain(value, kind))
                    })*
                }
            }
        }
    };
}

impl Control {
    pub fn spec(self) -> &'static Spec {
        &SPECS[self as usize]
    }

    pub fn from_id(id: &str) -> Option<Control> {
        Control::ALL.into_iter().find(|control| control.spec().id.eq_ignore_ascii_case(id))
    }

    pub fn default_value(self) -> f32 {
        Settings::default().get(self)
    }
}

impl Settings {
    /// With every value brought into its range.
    pub fn sanitised(&self) -> Settings {
        let mut valid = *self;
        for control in Control::ALL {
            valid.set(control, self.get(control));
        }
        valid.drawn = self.drawn.clamped();
        valid
    }
}

const PERCENT: Range = Range::new(0.0, 100.0, 1, Unit::Percent);
const BIPOLAR: Range = Range::new(-100.0, 100.0, 1, Unit::Percent);
const SPEED: Range = Range::new(0.0, 400.0, 1, Unit::Percent).skewed(0.5);
const GAIN: Range = Range::new(-24.0, 24.0, 2, Unit::Decibels);
const BYTE: Range = Range::new(0.0, 255.0, 0, Unit::Plain);
const TIME: Range = Range::new(1.0, 2000.0, 1, Unit::Milliseconds).skewed(0.3);
const LFO_SPEED: Range = Range::new(0.01, 40.0, 2, Unit::Hertz).skewed(0.25);

const LFO_SHAPE: &str = "The LFO's wave. Random holds a new value for each cycle.";
const LFO_RATE: &str = "The LFO's speed while it is not synced.";
const LFO_SYNC: &str = "The length of the LFO's cycle as a note value at the host's tempo.";
const SOURCE: &str = "What drives this route: the envelope follower or an LFO.";
const DESTINATION: &str = "The control that this route moves.";
const DEPTH: &str = "How far the route moves its control, as a share of the knob's travel.";

controls! {
    Codec codec: Codec = Codec::VOX, "Codec", Encoder, [],
        "The encoder that turns the sound into bytes.";
    Decoder decoder: Option<Codec> = None, "Decoder", Decoder, [],
        "Who reads the bytes. A wrong decoder keeps the rhythm and loses the rest.";
    Bits bits: Option<u8> = None, "Bits", Encoder,
        [Range::new(1.0, 8.0, 0, Unit::Bits).or_word("native")],
        "The width of a code. Encoder and decoder really quantise to it.";
    Resolution resolution: u8 = 16, "Resolution", Input, [Range::new(2.0, 16.0, 0, Unit::Bits)],
        "The bits of a sample going into the encoder.";
    Clock clock: Clock = Clock::Free, "Clock", Input, [],
        "Run at Rate, at the codec's historical rate, or at the host's with no conversion.";
    Rate rate: f32 = 11025.0, "Rate", Input,
        [Range::new(500.0, 96000.0, 1, Unit::Hertz).skewed(0.3)],
        "The codec's sample rate, free to sweep.";
    Antialias antialias: bool = true, "Anti-alias", Input, [],
        "Filter before the rate goes down. Off folds the treble back as metallic tones.";
    Interpolation interpolation: Interpolation = Interpolation::Sinc, "Interpolation", Decoder, [],
        "How the rate goes back up: clean, in stairs, in lines, or as the SNES did it.";
    Stereo stereo: Stereo = Stereo::Dual, "Stereo", Input, [],
        "A stream for each side, the format's own stereo framing, mid and side, or one mono stream.";
    Block block: Option<u16> = None, "Block", Encoder,
        [Range::new(16.0, 4096.0, 0, Unit::Samples).skewed(0.3).or_word("native")],
        "The distance between headers. Each header pulls a damaged decoder back.";
    Effort effort: Effort = Effort::Fast, "Effort", Encoder, [],
        "How hard the encoder searches. More is cleaner and costs more CPU.";
    NoiseShape noise_shape: f32 = 0.0, "Noise Shape", Encoder, [BIPOLAR],
        "Tilts the codec's noise dark (below 0) or bright (above 0).";
    Codebook codebook: CodebookMode = CodebookMode::Fixed, "Codebook", Encoder, [],
        "Built-in predictors, predictors that follow the input, or the last ones learnt.";
    Drive drive: f32 = 0.0, "Drive", Input, [GAIN], "The level going into the codec.";
    Output output: f32 = 0.0, "Output", Output, [GAIN], "The level after the mix.";
    Mix mix: f32 = 100.0, "Mix", Output, [PERCENT],
        "From the delay-matched dry signal to the decoded one.";
    Guard guard: bool = true, "Guard", Output, [],
        "Removes DC and holds the wet signal under 0 dBFS and within 6 dB above the input's level.";
    Latency latency: Latency = Latency::Aligned, "Latency", Output, [],
        "Aligned reports one constant delay and lines wet up with dry. Live reports none.";
    Bypass bypass: bool = false, "Bypass", Output, [], "Passes the delay-matched input.";
    Table table: StepShape = StepShape::Native, "Step Table", Table, [],
        "The sizes that a step can take.";
    TableScale table_scale: f32 = 0.0, "Step Scale", Table,
        [Range::new(-6.0, 6.0, 2, Unit::Octaves)],
        "Multiplies every step: small steps smear and dull, large ones fizz.";
    TableCurve table_curve: f32 = 0.0, "Step Curve", Table, [BIPOLAR],
        "Warps the table towards small or large steps.";
    Attack attack: f32 = 100.0, "Attack", Table, [SPEED], "How fast the step grows.";
    Decay decay: f32 = 100.0, "Decay", Table, [SPEED], "How fast the step shrinks.";
    TableSide table_side: TableSide = TableSide::Both, "Bend Side", Table, [],
        "Who gets the table and predictor changes. With one side alone, the two disagree.";
    Predictor predictor: f32 = 0.0, "Predictor", Table, [BIPOLAR],
        "Below 0 the predictor leaks; above 0 it rings.";
    Overflow overflow: Overflow = Overflow::Native, "Overflow", Decoder, [],
        "What the decoder does past full scale.";
    Resync resync: Option<u16> = None, "Resync", Decoder,
        [Range::new(1.0, 2000.0, 0, Unit::Milliseconds).skewed(0.35).or_word("off")],
        "Puts the decoder back in step this often, so that damage comes in short bursts.";
    Errors errors: f32 = 0.0, "Errors", Wire, [PERCENT],
        "Bit flips, from about one in a million bits to one in two.";
    Burst burst: f32 = 0.0, "Burst", Wire, [PERCENT], "How far errors and losses cluster.";
    Target target: Target = Target::Codes, "Target", Wire, [],
        "Which bytes the errors, the masks, the swap and a XORed file touch.";
    Xor xor: u8 = 0, "XOR", Wire, [BYTE], "Inverts these bits of each byte.";
    StuckHigh stuck_high: u8 = 0, "Stuck High", Wire, [BYTE], "Sets these bits of each byte.";
    StuckLow stuck_low: u8 = 0, "Stuck Low", Wire, [BYTE], "Clears these bits of each byte.";
    Slip slip: u8 = 0, "Slip", Wire, [Range::new(0.0, 71.0, 0, Unit::Bits)],
        "The decoder reads this far out of step.";
    Swap swap: Swap = Swap::Off, "Swap", Wire, [],
        "Swaps the halves of each byte, neighbouring bytes, or the order of the bits.";
    Loss loss: f32 = 0.0, "Loss", Slices, [PERCENT], "The share of slices that never arrive.";
    Conceal conceal: Conceal = Conceal::Repeat, "Conceal", Slices, [],
        "What the decoder gets in place of a lost slice.";
    Shuffle shuffle: f32 = 0.0, "Shuffle", Slices, [PERCENT],
        "The chance that a slice is replaced by an earlier one.";
    Reverse reverse: f32 = 0.0, "Reverse", Slices, [PERCENT],
        "The chance that a slice is replaced by the last one backwards.";
    Freeze freeze: bool = false, "Freeze", Slices, [],
        "Loops the last slice of bytes through the running decoder.";
    Slice slice: f32 = 20.0, "Slice", Slices, [TIME], "The length of a slice.";
    SliceSync slice_sync: NoteValue = NoteValue::OFF, "Slice Sync", Slices, [],
        "The length of a slice as a note value at the host's tempo.";
    Seed seed: u16 = 0, "Seed", Wire, [Range::new(0.0, 9999.0, 0, Unit::Plain)],
        "Chooses the pattern of every random choice. The same seed gives the same song.";
    FileMode file_mode: FileMode = FileMode::Off, "File Mode", File, [],
        "How the loaded file's bytes enter the stream: in its place, XORed, or in whole slices.";
    FileAmount file_amount: f32 = 100.0, "File Amount", File, [PERCENT],
        "How many of the bytes the file takes. A splice takes up to half of the slices.";
    FilePosition file_position: f32 = 0.0, "File Position", File,
        [Range::new(0.0, 100.0, 3, Unit::Percent)],
        "Where the loop starts in the file's window.";
    FileLength file_length: f32 = 100.0, "File Length", File,
        [Range::new(0.0, 100.0, 3, Unit::Percent).skewed(0.3)],
        "The loop's length as a share of the file's window.";
    EnvAttack env_attack: f32 = 5.0, "Env Attack", Modulators,
        [Range::new(0.1, 500.0, 1, Unit::Milliseconds).skewed(0.3)],
        "How fast the envelope follower rises.";
    EnvRelease env_release: f32 = 150.0, "Env Release", Modulators, [TIME],
        "How fast the envelope follower falls.";
    EnvGain env_gain: f32 = 0.0, "Env Gain", Modulators, [GAIN],
        "The follower's sensitivity. At 0 dB it spans the input from -48 to 0 dBFS.";
    Lfo1Shape lfo1_shape: LfoShape = LfoShape::Sine, "LFO 1 Shape", Modulators, [], LFO_SHAPE;
    Lfo1Rate lfo1_rate: f32 = 1.0, "LFO 1 Rate", Modulators, [LFO_SPEED], LFO_RATE;
    Lfo1Sync lfo1_sync: NoteValue = NoteValue::OFF, "LFO 1 Sync", Modulators, [], LFO_SYNC;
    Lfo2Shape lfo2_shape: LfoShape = LfoShape::Sine, "LFO 2 Shape", Modulators, [], LFO_SHAPE;
    Lfo2Rate lfo2_rate: f32 = 1.0, "LFO 2 Rate", Modulators, [LFO_SPEED], LFO_RATE;
    Lfo2Sync lfo2_sync: NoteValue = NoteValue::OFF, "LFO 2 Sync", Modulators, [], LFO_SYNC;
    Mod1Source mod1_source: ModSource = ModSource::Off, "Mod 1 Source", Routes, [], SOURCE;
    Mod1Dest mod1_dest: Destination = Destination::OFF, "Mod 1 Destination", Routes, [],
        DESTINATION;
    Mod1Depth mod1_depth: f32 = 0.0, "Mod 1 Depth", Routes, [BIPOLAR], DEPTH;
    Mod2Source mod2_source: ModSource = ModSource::Off, "Mod 2 Source", Routes, [], SOURCE;
    Mod2Dest mod2_dest: Destination = Destination::OFF, "Mod 2 Destination", Routes, [],
        DESTINATION;
    Mod2Depth mod2_depth: f32 = 0.0, "Mod 2 Depth", Routes, [BIPOLAR], DEPTH;
    Mod3Source mod3_source: ModSource = ModSource::Off, "Mod 3 Source", Routes, [], SOURCE;
    Mod3Dest mod3_dest: Destination = Destination::OFF, "Mod 3 Destination", Routes, [],
        DESTINATION;
    Mod3Depth mod3_depth: f32 = 0.0, "Mod 3 Depth", Routes, [BIPOLAR], DEPTH;
    Mod4Source mod4_source: ModSource = ModSource::Off, "Mod 4 Source", Routes, [], SOURCE;
    Mod4Dest mod4_dest: Destination = Destination::OFF, "Mod 4 Destination", Routes, [],
        DESTINATION;
    Mod4Depth mod4_depth: f32 = 0.0, "Mod 4 Depth", Routes, [BIPOLAR], DEPTH;
    Drone drone: Drone = Drone::Always, "Drone", Song, [],
        "Whether a file or a frozen slice sounds always, or only while the host's song is playing.";
}
