//! The enums behind the bends' choice controls.

/// The step table that the `table` control puts in place of the codec's own.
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

/// Which bytes the bit errors, the bit masks, the swaps and the XOR bends may touch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Target {
    #[default]
    Codes,
    Headers,
    All,
}

/// What the swap bend exchanges: a byte's nibbles, adjacent bytes, or a byte's bits end for end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Swap {
    #[default]
    Off,
    Nibbles,
    Bytes,
    Bits,
}

/// Packet-loss concealment: what the decoder gets in place of a lost slice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Conceal {
    #[default]
    Repeat,
    Silence,
    Garbage,
}

/// How a loaded file enters the stream: as single bytes, XORed into it, or as whole slices.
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

/// Whether a file joins the stream after or before the slice bends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FileEntry {
    #[default]
    After,
    Before,
}
