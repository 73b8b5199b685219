//! Drives the real editor, without a window, as a user would.

mod browsing;
mod capture;
mod controls;
mod damage;
mod dice;
mod files;
mod frozen;
mod keys;
mod latency;
mod listening;
mod lossy;
mod mixing;
mod modulation;
mod monkey;
mod played;
mod presets;
mod recordings;
mod rig;
mod routes;
mod samples;
mod sections;
mod table;
mod tone;
mod truth;
mod views;
mod window;
