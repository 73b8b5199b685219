//! What the editor finds out by playing made-up music, unheard, through an engine of its own.

mod audition;
mod bite;
mod kinship;
mod studio;

pub use audition::Audition;
#[cfg(feature = "internals")]
pub use bite::weak_bends;
pub use bite::{BiteWatch, WeakBend};
pub use kinship::{Kinship, kinships};
