//! The panels and pages that make up the window.

mod advice;
mod bar_plot;
mod browser;
mod browser_list;
mod codec_card;
mod column_drawer;
mod compact;
mod dice;
mod drop_zone;
mod echo;
mod file;
mod file_map;
mod header;
mod keyboard;
mod logo;
mod modulation;
mod notes;
mod preset_dialog;
mod preset_list;
mod preset_store;
mod presets;
mod sidechain;
mod signal_path;
mod source_chips;
mod status;
mod steps;
mod tab_panels;
mod table;
mod tone;

pub use compact::active_indicators;
pub use drop_zone::{DropZone, FileDrag};
pub use header::Header;
pub use signal_path::SignalPathPanel;
pub use source_chips::source_chips;
pub use status::{status_bar, status_height};
pub use tab_panels::TabPanels;
