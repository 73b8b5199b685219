//! The codecs, tested from the registry: a new row is covered without an edit here.

mod support;
mod vectors;
