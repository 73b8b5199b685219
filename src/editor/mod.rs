//! The plugin's GUI, in egui.
//!
//! This module is independent of windows and plugin formats: an `Editor` draws into an egui `Ui`,
//! and reads and sets the parameters through a `Host`.

mod app;
mod damage;
mod dice;
mod edits;
mod fills;
mod fonts;
mod history;
mod idle;
mod job;
mod keys;
mod knob_scale;
mod labels;
mod layout;
mod links;
mod listening;
mod live;
mod notices;
mod panels;
mod routes;
mod sections;
mod sizing;
mod sketch;
mod spectrum;
mod theme;
mod views;
mod widgets;
mod wording;

pub use app::Editor;
pub use damage::{DamageTracker, Screen};
pub use edits::{FileChooser, Host};
pub use history::Memory;
pub use panels::FileDrag;
pub use sizing::{size_and_zoom, window_bounds};
pub use theme::{BACKDROP, install as install_theme};
#[cfg(feature = "internals")]
pub use {
    dice::{Throw, roll},
    listening::{Kinship, WeakBend, kinships, weak_bends},
    sizing::Sizes,
};
