//! The signal path and its bends, measured from outside.

mod alignment;
mod bends;
mod chance;
mod changes;
mod converter;
mod frozen;
mod guard;
mod modulation;
mod repeatable;
mod rig;
mod safety;
mod signal;
mod wire;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
