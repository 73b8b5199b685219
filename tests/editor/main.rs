//! Drives the real editor, without a window, as a user would.

mod controls;
mod dice;
mod files;
mod keys;
mod monkey;
mod played;
mod presets;
mod rig;
mod table;
mod tone;
mod views;
mod window;
