//! The factory presets, embedded from the `presets` folder at compile time.

use std::sync::LazyLock;

use super::{Preset, preset_toml};

pub struct FactoryPreset {
    /// The file's stem, which `--preset` accepts.
    pub id: &'static str,
    pub preset: Preset,
    /// Whether the preset was in the first release. Only those may shadow a user preset's name.
    pub is_original: bool,
}

/// Expands groups of ids into `(id, is_original, TOML text)` entries.
macro_rules! embed {
    ($($is_original:ident [$($id:literal)*])*) => {
        &[$($(($id, $is_original, include_str!(concat!("../../presets/", $id, ".toml"))),)*)*]
    };
}

const ORIGINAL: bool = true;
const LATER: bool = false;

/// The presets in menu order. A test compares this list with the folder.
const SOURCES: &[(&str, bool, &str)] = embed! {
    LATER [
        "64k-download" "video-call" "dying-earbud" "minidisc" "digital-radio" "underwater"
        "buffering" "spectral-wash" "sideband" "inside-out" "wrong-window" "spectral-hold"
        "band-comb" "copy-of-a-copy" "bad-rip"
    ]
    ORIGINAL [
        "telephone" "voicemail" "cheap-call" "headset" "nes" "snes" "n64" "playstation" "dreamcast"
        "pc-98" "neo-geo" "sound-blaster"
    ]
    LATER [
        "famicom" "super-famicom" "ps1-voice" "n64-cartridge" "game-boy-advance" "mega-drive"
        "amiga-tracker" "amiga-1200" "dos-game" "rack-sampler" "landline" "arcade-board"
        "break-crusher" "spitting-hits" "falling-toms" "bit-room" "pre-echo" "liquid-hats"
        "tight-gate" "top-shuffle" "laser-snares" "clean-sub-fuzz" "talking-bass" "bass-teeth"
        "data-wobble" "shifted-reese" "last-bar" "walkie-talkie" "station-hall" "hands-free"
        "ghost-whisper" "stuck-syllable" "witness" "worn-cartridge" "music-box" "frosted-pad"
        "glass-keys" "study-beats" "partial-steps" "backwards-halo" "eight-bit-master"
        "parallel-dirt" "digital-air" "stream-rip" "party-speaker" "breakdown" "twelve-bit-top"
    ]
    ORIGINAL [
        "old-sampler" "three-bit-dust" "two-bit-crunch" "warm-hiss" "fizz" "soft-slew" "fold-back"
        "wide-dirt" "warble" "auto-crush" "tin-can" "thin-wire" "upside-down" "staircase"
        "sawtooth-steps" "loaded-dice" "wrap-fuzz" "cousins" "overdriven" "sign-error" "short-fuse"
        "raw-import" "naked-codes" "wrong-country" "wrong-cartridge" "crackle" "bad-line"
        "bad-headers" "scratched-disc" "stuck-pin" "out-of-step" "ghost-in-the-file" "stutter"
        "ratchet" "dropouts" "cut-up" "mirror" "rate-steps" "falling-bits" "offbeat-static"
    ]
    LATER [
        "alias-riff" "euclid-freeze" "seven-over-four" "glitch-fill" "generation-loss" "snes-cave"
        "packet-dub" "to-and-fro" "talking-wall" "talking-toy" "first-mobile" "glass-throat"
        "wrong-vowels"
    ]
    ORIGINAL [
        "robot" "held-breath" "swarm" "singing-wire" "data-hum"
    ]
    LATER [
        "byte-organ" "byte-strings" "singing-chip" "tuned-aliases" "finger-glitch" "key-to-break"
        "caught-choir" "byte-lead" "beat-rolls" "freeze-keys" "keys-and-pads" "borrowed-steps"
        "talk-box" "cross-cut" "crosstalk" "crush-pump" "band-vocoder"
    ]
};

/// Returns the presets in menu order, which keeps each category together.
pub fn factory_presets() -> &'static [FactoryPreset] {
    static PRESETS: LazyLock<Vec<FactoryPreset>> = LazyLock::new(|| {
        let parse = |&(id, is_original, text)| {
            Some(FactoryPreset { id, is_original, preset: preset_toml::parse(text).ok()? })
        };
        SOURCES.iter().filter_map(parse).collect()
    });
    &PRESETS
}
