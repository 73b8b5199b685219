//! The parts of the window.

mod axes;
mod browser;
mod browser_list;
mod codecs;
mod deck;
mod desk;
mod echo;
mod file;
mod file_map;
mod header;
mod keys;
mod logo;
mod modulation;
mod notes;
mod preset_dialog;
mod preset_store;
mod presets;
mod sidechain;
mod stages;
mod status;
mod steps;
mod table;
mod table_plot;
mod tone;
mod zoom;

pub use deck::Deck;
pub use desk::Desk;
pub use header::Header;
pub use stages::Stages;
pub use status::status_line;
pub use zoom::zoom_menu;
