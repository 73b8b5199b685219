//! Moves a bend under eight held loops that began at different times.
//!
//! Unlike a chord's notes, these have different bytes, and so each decodes its own again.

use anyhow::Result;

use super::player::{BUFFER, Player, Sound, Take, least_loads, strike, timed_load};

const LOOPS: &str = "note_mode=loop voices=8 slip=1";
const CHANGE: &str = "slip=2";
/// Such high notes begin a period in every buffer, so they all take the change in the same one.
const KEYS: [i16; 8] = [89, 90, 91, 92, 93, 94, 95, 96];
const FIRST_KEY_BUFFER: usize = 40;
const BUFFERS_BETWEEN_KEYS: usize = 8;
/// This is late, because a loop must play as many frames as it decoded before it decodes again.
const CHANGE_BUFFER: usize = 600;
const SECONDS: f64 = 0.9;

/// Returns each buffer's least load in some runs.
pub fn loads(player: &mut Player, patch: &str, sound: &Sound, runs: usize) -> Result<Vec<f64>> {
    let (patch, change) = (&format!("{LOOPS} {patch}"), player.plugin.change(CHANGE)?);
    let take = Take { patch, sound, seconds: SECONDS, buffer: BUFFER, is_restless: false };
    least_loads(runs, || {
        let mut loads = Vec::new();
        player.play(take, |audio, buffer| {
            for (index, &key) in KEYS.iter().enumerate() {
                if loads.len() == FIRST_KEY_BUFFER + index * BUFFERS_BETWEEN_KEYS {
                    strike(audio, &[key]);
                }
            }
            if loads.len() == CHANGE_BUFFER {
                audio.automate(0, change);
            }
            loads.push(timed_load(audio, buffer)?);
            Ok(())
        })?;
        Ok(loads.split_off(FIRST_KEY_BUFFER))
    })
}
