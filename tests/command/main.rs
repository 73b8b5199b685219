//! The `deltabend` command, run as users run it.

#![cfg(feature = "cli")]

mod bad_input;
mod containers;
mod encode;
mod inputs;
mod list;
mod mutation;
mod output;
mod render;
mod sonify;
mod support;
mod vectors;
