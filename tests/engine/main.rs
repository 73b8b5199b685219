//! The signal path and its bends, measured from outside.

mod alignment;
mod amount;
mod bends;
mod budget;
mod caught;
mod chance;
mod changes;
#[path = "../host/signal.rs"]
#[allow(dead_code, reason = "the host's tests use the rest")]
mod clips;
mod controllers;
mod converter;
mod crossover;
mod echo;
mod file_entry;
mod forgetting;
mod frozen;
mod guard;
mod held;
mod instruction_sets;
mod latency_time;
mod level;
mod lossy;
mod machines;
mod modulation;
mod notes;
mod pads;
mod repeatable;
mod rig;
mod rolls;
mod routes;
mod rows;
mod safety;
mod sidechain;
mod signal;
mod snes_echo;
mod speech;
mod stages;
mod steps;
mod tone;
mod voices;
#[path = "../codecs/vowels.rs"]
#[allow(dead_code, reason = "the codecs' tests use the rest")]
mod vowels;
mod width;
mod wire;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
