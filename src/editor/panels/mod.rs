//! The parts of the window.

mod browser;
mod browser_list;
mod codecs;
mod deck;
mod echo;
mod file;
mod file_map;
mod header;
mod logo;
mod modulation;
mod preset_dialog;
mod preset_store;
mod presets;
mod stages;
mod status;
mod table;
mod table_plot;
mod tone;
mod zoom;

pub use deck::Deck;
pub use header::Header;
pub use stages::Stages;
pub use status::status_line;
pub use table::step_table;
pub use zoom::zoom_menu;
