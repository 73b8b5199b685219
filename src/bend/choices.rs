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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Codes,
    Headers,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Swap {
    Off,
    Nibbles,
    Bytes,
    Bits,
}

/// What the decoder gets in place of a lost slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conceal {
    Repeat,
    Silence,
    Garbage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileMode {
    Off,
    Replace,
    Xor,
    Splice,
}
