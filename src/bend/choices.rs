//! The kinds of each bend.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepShape {
    Native,
    Ima,
    Dialogic,
    Exponential,
    Linear,
    Reversed,
    Random,
    Drawn,
}

/// Which bytes the bends that edit single bytes may touch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Target {
    #[default]
    Codes,
    Headers,
    All,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Swap {
    #[default]
    Off,
    Nibbles,
    Bytes,
    Bits,
}

/// What the decoder gets in place of a lost slice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Conceal {
    #[default]
    Repeat,
    Silence,
    Garbage,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FileMode {
    #[default]
    Off,
    Replace,
    Xor,
    Splice,
}

impl FileMode {
    /// Whether the file sounds without any input.
    pub fn plays_alone(self) -> bool {
        matches!(self, FileMode::Replace | FileMode::Splice)
    }
}
