//! The instrument panel.
//!
//! `Window` is the only part that knows the plugin framework. It puts an `Editor` on the screen,
//! and the editor reaches the parameters through a `Host`.

mod app;
mod audition;
mod dice;
mod edits;
#[cfg(target_os = "linux")]
mod first_frame;
mod fonts;
mod history;
mod idle;
mod job;
mod layout;
mod live;
mod notices;
mod panels;
mod routes;
mod sizing;
mod sketch;
mod spectrum;
mod theme;
mod views;
mod widgets;
mod window;
mod wording;

pub use window::Window;
#[cfg(feature = "internals")]
pub use {
    app::Editor,
    dice::roll,
    edits::Host,
    history::Memory,
    sizing::{DEFAULT_SIZE, LARGEST_SIZE, SMALLEST_SIZE},
};
