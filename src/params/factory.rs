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
    "telephone" "voicemail" "cheap-call" "headset" "nes" "snes" "n64" "playstation" "dreamcast"
    "pc-98" "neo-geo" "sound-blaster"
    "old-sampler" "three-bit-dust" "two-bit-crunch" "warm-hiss" "fizz" "soft-slew" "fold-back"
    "wide-dirt" "warble" "auto-crush"
    "tin-can" "thin-wire" "upside-down" "staircase" "sawtooth-steps" "loaded-dice" "wrap-fuzz"
    "cousins" "overdriven" "sign-error" "short-fuse" "raw-import" "naked-codes" "wrong-country"
    "wrong-cartridge"
    "crackle" "bad-line" "bad-headers" "scratched-disc" "stuck-pin" "out-of-step"
    "ghost-in-the-file"
    "stutter" "ratchet" "dropouts" "cut-up" "mirror" "rate-steps" "falling-bits" "offbeat-static"
    "robot" "held-breath" "swarm" "singing-wire" "data-hum"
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
