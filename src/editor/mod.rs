//! The plugin's GUI, in egui.
//!
//! This module is independent of windows and plugin formats: an `Editor` draws into an egui `Ui`,
//! and reads and sets the parameters through a `Host`.

mod analysis;
mod app;
mod capture;
mod control_areas;
mod damage;
mod edits;
mod fonts;
mod history;
mod inactive;
mod key_router;
mod knob_scale;
mod labels;
mod layout;
mod notices;
mod number_field;
mod panels;
mod randomiser;
mod route_edits;
mod routes;
mod sections;
mod sizing;
mod spectrum;
mod step_fill;
mod table_curves;
mod task;
mod telemetry;
mod theme;
mod typed_path;
mod value_text;
mod views;
mod widgets;

pub use app::Editor;
pub use control_areas::control_areas;
pub use damage::{DamageTracker, Screen};
pub use edits::{FileChooser, Host};
pub use history::EditHistory;
pub use panels::FileDrag;
pub use sizing::{size_and_zoom, window_bounds};
pub use theme::{BACKDROP, install as install_theme};
#[cfg(feature = "internals")]
pub use {
    analysis::{DecoderMatch, WeakBend, rate_decoders, weak_bends},
    randomiser::{RollInput, RollResult, roll},
    sizing::Sizes,
};
