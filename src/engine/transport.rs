//! The song position.

/// What the host says about the first sample of a buffer. The default is a host that says nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transport {
    pub playing: bool,
    pub bpm: Option<f64>,
    pub seconds: Option<f64>,
    /// In quarter notes.
    pub beats: Option<f64>,
}
