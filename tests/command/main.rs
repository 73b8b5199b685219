//! The `deltabend` command, run as users run it.

#![cfg(feature = "cli")]

mod bad_input;
mod containers;
mod encode;
mod inputs;
mod list;
mod midi;
mod mutation;
mod output;
mod played;
mod render;
mod sonify;
mod support;
mod vectors;
