//! What a codec declares about itself, so that no other code has to ask which codec it is.

/// How the engine and the file layer must treat a codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Properties {
    pub delay: CodingDelay,
    pub freeze: FreezeMethod,
    pub waveform: Waveform,
    pub coding: Coding,
}

impl Properties {
    /// The properties of an ordinary ADPCM codec.
    pub const ADPCM: Properties = Properties {
        delay: CodingDelay::Short,
        freeze: FreezeMethod::LoopSlice,
        waveform: Waveform::Kept,
        coding: Coding::Predictive,
    };
}

/// Whether a codec's delay fits into the fixed latency that the plugin reports to the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodingDelay {
    /// The delay fits at ordinary rates.
    Short,
    /// A block is about as long as the latency, so the dry signal is delayed to match the wet one.
    Long,
}

/// What Freeze repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FreezeMethod {
    /// The last slice of the stream plays in a loop.
    LoopSlice,
    /// One recent block is sent again and again, which sustains its spectrum.
    RepeatBlock,
    /// The last slice plays in a loop, and the frames of a short one get fresh signs each time.
    HoldSpectrum,
}

/// How closely the decoded signal follows the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waveform {
    /// Each decoded sample is the input sample plus quantisation noise.
    Kept,
    /// The waveform is kept only roughly: a pulse may move or spread within its block.
    Approximate,
    /// The codec is a vocoder, which keeps only the pitch, the level and the spectral envelope.
    Synthesised,
}

/// What a code stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    /// A code is one sample on a uniform scale.
    LinearPcm,
    /// A code is one sample on a logarithmic scale.
    CompandedPcm,
    /// The meaning of a code depends on a header or on the codes before it.
    Predictive,
    /// A code is a line of a spectrum, or a sample of a subband.
    Transform,
}
