//! A VST3 host, for what pedalboard cannot show: restart requests, tails and the editor.
//!
//! Every `unsafe` here passes pointers that outlive the call, to a library of our own making.

mod objects;
mod plugin;

pub use plugin::{Module, Plugin};
