//! Chooses the SIMD instruction set for the hot loops, at run time.
//!
//! Every choice gives the same samples, because those loops add in a fixed order and never use
//! fused multiply-add. tests/engine/instruction_sets.rs checks that.

#[cfg(feature = "internals")]
use std::cell::Cell;
use std::sync::LazyLock;

pub use fearless_simd::Level as InstructionSet;

/// The widest set that this processor has. The first call must not come from the audio thread.
pub fn instruction_set() -> InstructionSet {
    static DETECTED: LazyLock<InstructionSet> = LazyLock::new(InstructionSet::new);
    #[cfg(feature = "internals")]
    if let Some(forced) = FORCED.get() {
        return forced;
    }
    *DETECTED
}

#[cfg(feature = "internals")]
thread_local! {
    /// Lets a test override the instruction set on its own thread.
    pub static FORCED: Cell<Option<InstructionSet>> = const { Cell::new(None) };
}
