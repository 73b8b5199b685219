//! The signal path and its bends, measured from outside.

mod alignment;
mod bends;
mod budget;
mod chance;
mod changes;
mod converter;
mod frozen;
mod guard;
mod instruction_sets;
mod modulation;
mod repeatable;
mod rig;
mod rows;
mod safety;
mod signal;
mod stages;
mod wire;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
