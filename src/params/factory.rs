//! The presets that are built in.

use std::sync::LazyLock;

use super::{Preset, preset_toml};

pub struct FactoryPreset {
    /// What `--preset` takes.
    pub id: &'static str,
    pub preset: Preset,
}

macro_rules! embed {
    ($($id:literal)*) => {
        &[$(($id, include_str!(concat!("../../presets/", $id, ".toml")))),*]
    };
}

/// In the order of the menu. A test compares this list with the folder.
const SOURCES: &[(&str, &str)] = embed! {
    "telephone" "snes" "playstation"
    "three-bit-dust"
    "stutter"
};

/// Presets of one category stand together.
pub fn factory_presets() -> &'static [FactoryPreset] {
    static PRESETS: LazyLock<Vec<FactoryPreset>> = LazyLock::new(|| {
        let parse =
            |&(id, text)| Some(FactoryPreset { id, preset: preset_toml::parse(text).ok()? });
        SOURCES.iter().filter_map(parse).collect()
    });
    &PRESETS
}
