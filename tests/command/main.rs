//! The `deltabend` command, run as users run it.

#![cfg(feature = "cli")]

mod bad_input;
mod batch;
mod cartridge;
mod containers;
mod counts;
mod encode;
mod everyday;
mod game_files;
mod inputs;
mod library;
mod list;
mod loops;
mod lossy;
mod metadata;
mod midi;
mod mixing;
mod mutation;
mod output;
mod played;
mod render;
mod seams;
mod self_described;
mod sonify;
mod support;
mod vectors;
mod videos;
