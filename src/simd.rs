//! Which vector instructions the hot loops run on.
//!
//! Every choice gives the same samples, because those loops add in one order and never fuse a
//! multiplication with an addition. tests/engine/instruction_sets.rs holds them to that.

#[cfg(feature = "internals")]
use std::cell::Cell;
use std::sync::LazyLock;

pub use fearless_simd::Level as InstructionSet;

/// The widest that this processor has. The first call must not come from the audio thread.
pub fn instruction_set() -> InstructionSet {
    static WIDEST: LazyLock<InstructionSet> = LazyLock::new(InstructionSet::new);
    #[cfg(feature = "internals")]
    if let Some(forced) = FORCED.get() {
        return forced;
    }
    *WIDEST
}

#[cfg(feature = "internals")]
thread_local! {
    /// Lets a test choose for its own thread.
    pub static FORCED: Cell<Option<InstructionSet>> = const { Cell::new(None) };
}
