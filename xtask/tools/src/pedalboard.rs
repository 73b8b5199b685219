//! Times one of pedalboard's effects, as a peer for the benchmarks.

use std::io::Write;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

pub const RATE: f64 = 44_100.0;

/// The effect's user CPU time on `sound`, interleaved stereo f32le, as a percentage of its length.
/// It gets the whole sound in one call and reads no file, both of which favour it.
pub fn cpu_share(effect: &str, sound: &[u8]) -> Result<f64> {
    let mut python = Command::new("python3");
    python.args(["-c", include_str!("pedalboard_effect.py"), effect]);
    let mut child =
        python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().context("python3")?;
    let sent = child.stdin.take().context("python3 has no input")?.write_all(sound);
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "the peer failed; it needs `pip install pedalboard`");
    sent?;
    let seconds = (sound.len() / size_of::<[f32; 2]>()) as f64 / RATE;
    Ok(String::from_utf8(output.stdout)?.trim().parse::<f64>()? / seconds * 100.0)
}
