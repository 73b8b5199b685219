//! The codecs, tested from the registry: a new row is covered without an edit here.

mod bends;
mod codebooks;
mod formats;
mod long_blocks;
mod lossy_vectors;
mod quality;
mod references;
mod registry;
mod safety;
mod speech;
mod streaming;
mod support;
mod vectors;
mod vowels;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
