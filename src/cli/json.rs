//! Prints the output of `--json`.

use std::io::{self, Write};

use anyhow::{Context, Result};
use serde::Serialize;

use crate::file::is_unprintable;

pub fn print(value: &impl Serialize) -> Result<()> {
    // serde_json escapes only the first 32 characters, so a raw line feed is part of its layout.
    let escaped = |character: char| match character {
        ' '.. if is_unprintable(character) => format!("\\u{:04x}", u32::from(character)),
        _ => character.into(),
    };
    let text: String = serde_json::to_string_pretty(value)?.chars().map(escaped).collect();
    writeln!(io::stdout(), "{text}").context("standard output")
}
