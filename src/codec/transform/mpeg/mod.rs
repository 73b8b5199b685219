//! What MP2 and MP3 share: the frame header and the filter bank.

mod filter_bank;
mod header;

pub use filter_bank::{FILTER_BANK, SUBBANDS};
pub use header::{Header, Layer, Mode, RATES};
