//! The table of all controls, with one row for each.
//!
//! A row has the control's variant, id, type and default; its name and group; its range, or `[]`
//! for a choice; its `Behaviour`; and its help. Users' DAW projects depend on the ids, ranges,
//! defaults and destination slots: add rows at the end, and never change one.

use super::choices::*;
use super::note_values::{NoteValue, StepRate};
use super::routes::Routes;
use super::sequences::Sequences;
use super::settings::controls;
use super::spec::{Behaviour, Choice, ControlSpec, Field, Group, Kind, OnChange, Range, Unit};
use crate::bend::{Conceal, DrawnTables, FileEntry, FileMode, StepShape, Swap, Target};
use crate::codec::{BandOrder, Codec, Effort, Format, Overflow, WindowChoice};
use crate::engine::machine::Machine;
use crate::engine::resampler::Interpolation;
use crate::engine::time::{Latency, LatencyTime};

/// The top of the `voices` control.
pub const MAX_VOICES: usize = 8;

const AT_ONCE: Behaviour = Behaviour::new(OnChange::AtOnce);
const RAMPS: Behaviour = Behaviour::new(OnChange::Ramps);
const RESTARTS: Behaviour = Behaviour::new(OnChange::Restarts);
const RECODES: Behaviour = Behaviour::new(OnChange::Recodes);

const PERCENT: Range = Range::new(0.0, 100.0, 1, Unit::Percent);
const BIPOLAR: Range = Range::new(-100.0, 100.0, 1, Unit::Percent);
const SPEED: Range = Range::new(0.0, 400.0, 1, Unit::Percent).skewed(0.5);
const GAIN: Range = Range::new(-24.0, 24.0, 2, Unit::Decibels);
const BYTE: Range = Range::new(0.0, 255.0, 0, Unit::Plain);
const TIME: Range = Range::new(1.0, 2000.0, 1, Unit::Milliseconds).skewed(0.3);
const NOTE_TIME: Range = Range::new(0.0, 2000.0, 1, Unit::Milliseconds).skewed(0.3);
const STEP_COUNT: Range = Range::new(1.0, Sequences::STEPS as f32, 0, Unit::Plain);
const LFO_SPEED: Range = Range::new(0.01, 40.0, 2, Unit::Hertz).skewed(0.25);

const LFO_SHAPE: &str = "The LFO's wave. Random holds a new value for each cycle.";
const LFO_RATE: &str = "The LFO's speed while it is not synced.";
const LFO_SYNC: &str = "The length of the LFO's cycle as a note value at the host's tempo.";
const SOURCE: &str = "What drives this route.";
const DESTINATION: &str = "The control that this route moves.";
const DEPTH: &str = "How far the route moves its control, as a share of the knob's travel.";
const STEP_DESTINATION: &str = "The control that this lane of steps moves.";
const STEP_DEPTH: &str = "How far a full step moves its control, as a share of the knob's travel.";
const STEP_RATE: &str = "The length of a step as a note value at the host's tempo.";
const STEP_LENGTH: &str = "How many steps play before the lane begins again.";
const STEP_GLIDE: &str = "The share of each step that it takes to get there from the last.";
const MACRO: &str = "A knob that moves whichever controls it is routed to. A preset names it.";

controls! {
    Codec codec: Codec = Codec::VOX, "Codec", Encoder, [], RESTARTS,
        "The encoder that turns the sound into bytes.";
    Decoder decoder: Option<Codec> = None, "Decoder", Decoder, [], RESTARTS,
        "Who reads the bytes. A wrong decoder keeps the rhythm and loses the rest.";
    Bits bits: Option<u8> = None, "Bits", Encoder,
        [Range::new(1.0, 8.0, 0, Unit::Bits).or_label("native")], RECODES.modulated(2),
        "The width of a code. Encoder and decoder really quantise to it. In MP3, MP2 and SBC it \
         chooses the bit rate.";
    Resolution resolution: u8 = 16, "Resolution", Input, [Range::new(2.0, 16.0, 0, Unit::Bits)],
        AT_ONCE.modulated(22), "The bits of a sample going into the encoder.";
    Clock clock: Clock = Clock::Free, "Clock", Input, [], RESTARTS,
        "Run at Rate, at the codec's historical rate, or at the host's with no conversion.";
    Rate rate: f32 = 11025.0, "Rate", Input,
        [Range::new(500.0, 96000.0, 1, Unit::Hertz).skewed(0.3)], RAMPS.modulated(1),
        "The codec's sample rate, free to sweep.";
    Antialias antialias: bool = true, "Anti-alias", Input, [], RESTARTS,
        "Filter before the rate goes down. Off folds the treble back as metallic tones.";
    Interpolation interpolation: Interpolation = Interpolation::Sinc, "Interpolation", Decoder, [],
        RESTARTS, "How the rate goes back up: clean, in stairs, in lines, or as the SNES did it.";
    Stereo stereo: Stereo = Stereo::Dual, "Stereo", Input, [], RESTARTS,
        "A stream for each side, the format's own stereo layout, mid and side, or one mono stream.";
    Block block: Option<u16> = None, "Block", Encoder,
        [Range::new(16.0, 4096.0, 0, Unit::Samples).skewed(0.3).or_label("native")], RECODES,
        "The distance between headers. Each header pulls a damaged decoder back.";
    Effort effort: Effort = Effort::Fast, "Effort", Encoder, [], RECODES,
        "How hard the encoder searches. More is cleaner and costs more CPU.";
    NoiseShape noise_shape: f32 = 0.0, "Noise Shape", Encoder, [BIPOLAR], RAMPS.modulated(23),
        "Tilts the codec's noise dark (below 0) or bright (above 0).";
    Codebook codebook: CodebookMode = CodebookMode::Fixed, "Codebook", Encoder, [], RESTARTS,
        "Built-in predictors, predictors that follow the input, or the last ones learnt.";
    Drive drive: f32 = 0.0, "Drive", Input, [GAIN], RAMPS.modulated(21),
        "The level going into the codec.";
    Output output: f32 = 0.0, "Output", Output, [GAIN], RAMPS, "The level after the mix.";
    Mix mix: f32 = 100.0, "Mix", Output, [PERCENT], RAMPS.modulated(12),
        "From the delay-matched dry signal to the decoded one.";
    Guard guard: bool = true, "Guard", Output, [], RESTARTS,
        "Removes DC, and holds the wet signal under 0 dBFS. It holds the decoder within 6 dB above \
         the input, as Drive and Echo make it, or 10 dB on a sharp hit. After a sudden stop that \
         falls by 60 dB in 0.1 s. A file, a frozen slice, a note or a sidechain plays on, and the \
         filters and Auto Gain come after it.";
    Latency latency: Latency = Latency::Aligned, "Latency", Output, [],
        RESTARTS.not_in_presets().not_automatable(),
        "Either the host makes up for the Latency Time and all is aligned, or there is no latency, \
        for playing, and the wet sound trails a little.";
    Bypass bypass: bool = false, "Bypass", Output, [], AT_ONCE.not_in_presets(),
        "Passes the delay-matched input.";
    Table table: StepShape = StepShape::Native, "Step Table", Table, [], RESTARTS,
        "The sizes that a step can take.";
    TableScale table_scale: f32 = 0.0, "Step Scale", Table,
        [Range::new(-6.0, 6.0, 2, Unit::Octaves)], RAMPS.modulated(3),
        "Multiplies every step: small steps smear and dull, large ones fizz.";
    TableCurve table_curve: f32 = 0.0, "Step Curve", Table, [BIPOLAR], RAMPS.modulated(4),
        "Warps the table towards small or large steps.";
    Attack attack: f32 = 100.0, "Attack", Table, [SPEED], RAMPS.modulated(5),
        "How fast the step grows.";
    Decay decay: f32 = 100.0, "Decay", Table, [SPEED], RAMPS.modulated(6),
        "How fast the step shrinks.";
    TableSide table_side: TableSide = TableSide::Both, "Bend Side", Table, [], RESTARTS,
        "Who gets the table and predictor changes. With one side alone, the two disagree.";
    Predictor predictor: f32 = 0.0, "Predictor", Table, [BIPOLAR], RAMPS.modulated(7),
        "Below 0 the predictor leaks; above 0 it rings. In a speech codec, the formants blur or \
         whistle. In a lossy one, frames flutter or linger.";
    Overflow overflow: Overflow = Overflow::Native, "Overflow", Decoder, [], RESTARTS,
        "What the decoder does past full scale.";
    Resync resync: Option<u16> = None, "Resync", Decoder,
        [Range::new(1.0, 2000.0, 0, Unit::Milliseconds).skewed(0.35).or_label("off")], AT_ONCE,
        "Puts the decoder back in step this often, so that damage comes in short bursts.";
    Errors errors: f32 = 0.0, "Errors", Wire, [PERCENT], RAMPS.modulated(8),
        "Bit flips, from about one in a million bits to one in two.";
    Burst burst: f32 = 0.0, "Burst", Wire, [PERCENT], AT_ONCE, "How far errors and losses cluster.";
    Target target: Target = Target::Codes, "Target", Wire, [], RESTARTS,
        "Which bytes the errors, the masks, the swap and a XORed file or sidechain touch.";
    Xor xor: u8 = 0, "XOR", Wire, [BYTE], AT_ONCE, "Inverts these bits of each byte.";
    StuckHigh stuck_high: u8 = 0, "Stuck High", Wire, [BYTE], AT_ONCE,
        "Sets these bits of each byte.";
    StuckLow stuck_low: u8 = 0, "Stuck Low", Wire, [BYTE], AT_ONCE,
        "Clears these bits of each byte.";
    Slip slip: u8 = 0, "Slip", Wire, [Range::new(0.0, 71.0, 0, Unit::Bits)], RAMPS.modulated(10),
        "The decoder reads this far out of step.";
    Swap swap: Swap = Swap::Off, "Swap", Wire, [], RESTARTS,
        "Swaps the halves of each byte, neighbouring bytes, or the order of the bits.";
    Loss loss: f32 = 0.0, "Loss", Slices, [PERCENT], RAMPS.modulated(9),
        "The share of slices that never arrive.";
    Conceal conceal: Conceal = Conceal::Repeat, "Conceal", Slices, [], AT_ONCE,
        "What the decoder gets in place of a lost slice.";
    Shuffle shuffle: f32 = 0.0, "Shuffle", Slices, [PERCENT], AT_ONCE.modulated(24),
        "The chance that a slice is replaced by an earlier one.";
    Reverse reverse: f32 = 0.0, "Reverse", Slices, [PERCENT], AT_ONCE.modulated(25),
        "The chance that a slice is replaced by the last one backwards.";
    Freeze freeze: bool = false, "Freeze", Slices, [], AT_ONCE.modulated(26),
        "Loops the last slice of bytes through the running decoder. A speech codec holds its \
         last vowel, and a lossy one its spectrum.";
    Slice slice: f32 = 20.0, "Slice", Slices, [TIME], AT_ONCE.modulated(27),
        "The length of a slice.";
    SliceSync slice_sync: NoteValue = NoteValue::OFF, "Slice Sync", Slices, [], AT_ONCE,
        "The length of a slice as a note value at the host's tempo.";
    Seed seed: u16 = 0, "Seed", Wire, [Range::new(0.0, 9999.0, 0, Unit::Plain)], AT_ONCE,
        "Chooses the pattern of every random choice. The same seed gives the same song.";
    FileMode file_mode: FileMode = FileMode::Off, "File Mode", File, [], RESTARTS,
        "How the loaded file's bytes enter the stream: in its place, XORed, or in whole slices.";
    FileAmount file_amount: f32 = 100.0, "File Amount", File, [PERCENT], RAMPS.modulated(28),
        "How many of the bytes the file takes. A splice takes up to half of the slices.";
    FilePosition file_position: f32 = 0.0, "File Position", File,
        [Range::new(0.0, 100.0, 3, Unit::Percent)], RAMPS.modulated(11),
        "Where the loop starts in the file's window.";
    FileLength file_length: f32 = 100.0, "File Length", File,
        [Range::new(0.0, 100.0, 3, Unit::Percent).skewed(0.3)], RAMPS.modulated(29),
        "The loop's length as a share of the file's window.";
    EnvAttack env_attack: f32 = 5.0, "Env Attack", Modulators,
        [Range::new(0.1, 500.0, 1, Unit::Milliseconds).skewed(0.3)], AT_ONCE,
        "How fast the envelope follower rises.";
    EnvRelease env_release: f32 = 150.0, "Env Release", Modulators, [TIME], AT_ONCE,
        "How fast the envelope follower falls.";
    EnvGain env_gain: f32 = 0.0, "Env Gain", Modulators, [GAIN], AT_ONCE,
        "The follower's sensitivity. At 0 dB it spans the input from -48 to 0 dBFS.";
    Lfo1Shape lfo1_shape: LfoShape = LfoShape::Sine, "LFO 1 Shape", Modulators, [], AT_ONCE,
        LFO_SHAPE;
    Lfo1Rate lfo1_rate: f32 = 1.0, "LFO 1 Rate", Modulators, [LFO_SPEED], AT_ONCE, LFO_RATE;
    Lfo1Sync lfo1_sync: NoteValue = NoteValue::OFF, "LFO 1 Sync", Modulators, [], AT_ONCE, LFO_SYNC;
    Lfo2Shape lfo2_shape: LfoShape = LfoShape::Sine, "LFO 2 Shape", Modulators, [], AT_ONCE,
        LFO_SHAPE;
    Lfo2Rate lfo2_rate: f32 = 1.0, "LFO 2 Rate", Modulators, [LFO_SPEED], AT_ONCE, LFO_RATE;
    Lfo2Sync lfo2_sync: NoteValue = NoteValue::OFF, "LFO 2 Sync", Modulators, [], AT_ONCE, LFO_SYNC;
    Mod1Source mod1_source: ModSource = ModSource::Off, "Mod 1 Source", Routes, [], AT_ONCE, SOURCE;
    Mod1Dest mod1_dest: Destination = Destination::OFF, "Mod 1 Destination", Routes, [], AT_ONCE,
        DESTINATION;
    Mod1Depth mod1_depth: f32 = 0.0, "Mod 1 Depth", Routes, [BIPOLAR], AT_ONCE, DEPTH;
    Mod2Source mod2_source: ModSource = ModSource::Off, "Mod 2 Source", Routes, [], AT_ONCE, SOURCE;
    Mod2Dest mod2_dest: Destination = Destination::OFF, "Mod 2 Destination", Routes, [], AT_ONCE,
        DESTINATION;
    Mod2Depth mod2_depth: f32 = 0.0, "Mod 2 Depth", Routes, [BIPOLAR], AT_ONCE, DEPTH;
    Mod3Source mod3_source: ModSource = ModSource::Off, "Mod 3 Source", Routes, [], AT_ONCE, SOURCE;
    Mod3Dest mod3_dest: Destination = Destination::OFF, "Mod 3 Destination", Routes, [], AT_ONCE,
        DESTINATION;
    Mod3Depth mod3_depth: f32 = 0.0, "Mod 3 Depth", Routes, [BIPOLAR], AT_ONCE, DEPTH;
    Mod4Source mod4_source: ModSource = ModSource::Off, "Mod 4 Source", Routes, [], AT_ONCE, SOURCE;
    Mod4Dest mod4_dest: Destination = Destination::OFF, "Mod 4 Destination", Routes, [], AT_ONCE,
        DESTINATION;
    Mod4Depth mod4_depth: f32 = 0.0, "Mod 4 Depth", Routes, [BIPOLAR], AT_ONCE, DEPTH;
    Drone drone: Drone = Drone::Always, "Drone", Song, [], AT_ONCE.not_in_presets(),
        "Whether a file or a frozen slice sounds always, or only while the host's song is playing.";
    Budget budget: Budget = Budget::Live, "Budget", Cpu, [], RESTARTS,
        "Whether the costliest patches are held back, so that they play in real time.";
    AutoGain auto_gain: AutoGain = AutoGain::Off, "Auto Gain", Tone, [], RESTARTS,
        "Undoes Drive after the codec, or matches the input's loudness by up to 36 dB.";
    Emphasis emphasis: f32 = 0.0, "Emphasis", Tone, [BIPOLAR], RAMPS.modulated(13),
        "Gives the codec more bass (below 0) or more treble (above 0), and tilts it back after.";
    Dither dither: f32 = 0.0, "Dither", Tone, [PERCENT], RAMPS.modulated(17),
        "Noise ahead of the rounding, which turns grit into hiss. 100 % is one step each way.";
    Jitter jitter: f32 = 0.0, "Jitter", Tone, [PERCENT], RAMPS.modulated(18),
        "An unsteady clock: flutter, and a hiss that follows the treble.";
    Machine machine: Machine = Machine::Off, "Machine", Tone, [], RESTARTS,
        "A real machine's interpolation, converter and analogue filters, after the decoder.";
    LowCut low_cut: Option<f32> = None, "Low Cut", Tone,
        [Range::new(20.0, 4000.0, 0, Unit::Hertz).skewed(0.3).or_label("off")], RAMPS.modulated(14),
        "Takes the bass from the wet signal, at 24 dB an octave.";
    HighCut high_cut: Option<f32> = None, "High Cut", Tone,
        [Range::new(200.0, 20000.0, 0, Unit::Hertz).skewed(0.35).or_label_on_top("off")],
        RAMPS.modulated(15), "Takes the treble from the wet signal, at 24 dB an octave.";
    Resonance resonance: f32 = 0.0, "Resonance", Tone, [PERCENT], RAMPS.modulated(19),
        "Makes both cuts peak and ring.";
    Listen listen: Listen = Listen::Normal, "Listen", Tone, [], RESTARTS,
        "Difference plays the wet signal less the dry one: only what the codec adds.";
    Echo echo: f32 = 0.0, "Echo", Echo, [PERCENT], RAMPS.modulated(16),
        "Each repeat's level against the one before. At 100 % they hold.";
    EchoTime echo_time: f32 = 250.0, "Echo Time", Echo,
        [Range::new(30.0, 2000.0, 1, Unit::Milliseconds).skewed(0.35)], AT_ONCE.modulated(20),
        "From one repeat to the next, while the echo is not synced.";
    EchoSync echo_sync: NoteValue = NoteValue::OFF, "Echo Sync", Echo, [], AT_ONCE,
        "The time between repeats as a note value at the host's tempo.";
    EchoMode echo_mode: EchoMode = EchoMode::Codec, "Echo Mode", Echo, [], RESTARTS,
        "Encode, bend and decode every repeat again, or use the SNES's echo after the decoder.";
    EchoFilter echo_filter: EchoFilter = EchoFilter::Flat, "Echo Filter", Echo, [], AT_ONCE,
        "The eight taps that each of the SNES's repeats passes through.";
    SideMode side_mode: SideMode = SideMode::Off, "Side Mode", Sidechain, [], RESTARTS,
        "How the sidechain's stream meets ours: in slices, XORed, lending its steps to our codes, \
         or its codes to our steps.";
    SideAmount side_amount: f32 = 100.0, "Side Amount", Sidechain, [PERCENT], RAMPS.modulated(30),
        "How much is taken from the sidechain's stream.";
    EnvInput env_input: EnvInput = EnvInput::Main, "Env Input", Sidechain, [], AT_ONCE,
        "What the envelope follower hears.";
    NoteMode note_mode: NoteMode = NoteMode::Off, "Note Mode", Notes, [], AT_ONCE,
        "What a note does: lets the wet signal through, tunes the rate, loops the latest bytes, \
         plays the file, holds a pad's bend, or sets a speech codec's pitch.";
    NoteAttack note_attack: f32 = 2.0, "Note Attack", Notes, [NOTE_TIME], AT_ONCE,
        "How long a note takes to act in full.";
    NoteRelease note_release: f32 = 60.0, "Note Release", Notes, [NOTE_TIME], AT_ONCE,
        "How long a note takes to end once its key is let go.";
    VelocityDest velocity_dest: Destination = Destination::OFF, "Velocity Destination", Notes, [],
        AT_ONCE, "The control that a held note moves by its velocity, in any Note Mode.";
    VelocityDepth velocity_depth: f32 = 0.0, "Velocity Depth", Notes, [BIPOLAR], AT_ONCE,
        "How far the hardest note moves its control, as a share of the knob's travel.";
    Seq1Dest seq1_dest: Destination = Destination::OFF, "Seq 1 Destination", Steps, [], AT_ONCE,
        STEP_DESTINATION;
    Seq1Depth seq1_depth: f32 = 0.0, "Seq 1 Depth", Steps, [BIPOLAR], AT_ONCE, STEP_DEPTH;
    Seq1Rate seq1_rate: StepRate = StepRate::SIXTEENTH, "Seq 1 Rate", Steps, [], AT_ONCE,
        STEP_RATE;
    Seq1Length seq1_length: u8 = 16, "Seq 1 Length", Steps, [STEP_COUNT], AT_ONCE, STEP_LENGTH;
    Seq1Glide seq1_glide: f32 = 0.0, "Seq 1 Glide", Steps, [PERCENT], AT_ONCE, STEP_GLIDE;
    Seq2Dest seq2_dest: Destination = Destination::OFF, "Seq 2 Destination", Steps, [], AT_ONCE,
        STEP_DESTINATION;
    Seq2Depth seq2_depth: f32 = 0.0, "Seq 2 Depth", Steps, [BIPOLAR], AT_ONCE, STEP_DEPTH;
    Seq2Rate seq2_rate: StepRate = StepRate::SIXTEENTH, "Seq 2 Rate", Steps, [], AT_ONCE,
        STEP_RATE;
    Seq2Length seq2_length: u8 = 16, "Seq 2 Length", Steps, [STEP_COUNT], AT_ONCE, STEP_LENGTH;
    Seq2Glide seq2_glide: f32 = 0.0, "Seq 2 Glide", Steps, [PERCENT], AT_ONCE, STEP_GLIDE;
    Amount amount: f32 = 100.0, "Amount", InTheMix, [PERCENT], RAMPS,
        "Takes the whole patch from the dry sound to what the knobs say, at a steady loudness.";
    KeepLow keep_low: Option<f32> = None, "Keep Low", InTheMix,
        [Range::new(20.0, 2000.0, 0, Unit::Hertz).skewed(0.3).or_label("off")], AT_ONCE,
        "Below this the input passes clean. The codec neither hears it nor adds to it.";
    KeepHigh keep_high: Option<f32> = None, "Keep High", InTheMix,
        [Range::new(500.0, 20000.0, 0, Unit::Hertz).skewed(0.4).or_label_on_top("off")], AT_ONCE,
        "Above this the input passes clean. The codec neither hears it nor adds to it.";
    Width width: f32 = 100.0, "Width", InTheMix, [Range::new(0.0, 200.0, 1, Unit::Percent)], RAMPS,
        "The stereo width of the wet signal alone. At 0 it is mono.";
    Macro1 macro1: f32 = 0.0, "Macro 1", Macros, [PERCENT], RAMPS, MACRO;
    Macro2 macro2: f32 = 0.0, "Macro 2", Macros, [PERCENT], RAMPS, MACRO;
    Macro3 macro3: f32 = 0.0, "Macro 3", Macros, [PERCENT], RAMPS, MACRO;
    Macro4 macro4: f32 = 0.0, "Macro 4", Macros, [PERCENT], RAMPS, MACRO;
    LatencyTime latency_time: LatencyTime = LatencyTime::Ms20, "Latency Time", Timing, [],
        RESTARTS.not_in_presets().not_automatable(),
        "The delay that Aligned reports. A speech codec, a lossy one or a low rate needs a longer \
         one to be on time.";
    BendRange bend_range: u8 = 2, "Bend Range", Playing,
        [Range::new(0.0, 24.0, 0, Unit::Semitones)], AT_ONCE,
        "How far pitch bend moves a note, up or down.";
    Voices voices: u8 = 4, "Voices", Playing, [Range::new(1.0, MAX_VOICES as f32, 0, Unit::Plain)],
        AT_ONCE, "How many loops, or notes of the file, can sound at once.";
    NoteCatch note_catch: NoteCatch = NoteCatch::Each, "Note Catch", Playing, [], AT_ONCE,
        "Whether each key loops the sound of its own moment, or all play the one that was caught.";
    Pads pads: bool = false, "Pads", Playing, [], AT_ONCE,
        "Makes keys 36 to 47 the pads in every Note Mode.";
    PadTiming pad_timing: PadTiming = PadTiming::Before, "Pad Timing", Playing, [], AT_ONCE,
        "Whether a stutter repeats what came before the press, or rolls the hit on the nearest \
         sixteenth note of the song.";
    FileEntry file_entry: FileEntry = FileEntry::After, "File Entry", Playing, [], RESTARTS,
        "Whether the file joins the stream after Freeze, Loss, Shuffle and Reverse, or before, so \
         that they act on it.";
    Starve starve: f32 = 0.0, "Starve", Bands, [PERCENT], RAMPS.modulated(31),
        "A lossy encoder leaves this share of each frame unspent, and keeps what is loudest.";
    BandShift band_shift: f32 = 0.0, "Band Shift", Bands, [BIPOLAR], RAMPS,
        "A lossy decoder puts every frequency this far from where it belongs.";
    BandOrder band_order: BandOrder = BandOrder::Normal, "Band Order", Bands, [], RESTARTS,
        "A lossy decoder turns the spectrum upside down, or each band, or shuffles the bands.";
    Window window: WindowChoice = WindowChoice::Auto, "Window", Bands, [], RESTARTS,
        "Long blocks smear a hit and short ones roughen a note. Misread takes each for the other.";
}
