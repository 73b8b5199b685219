//! The project's tasks: `cargo xtask` lists them.

mod demo;

use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, bail};
use xtask::{bundle, install};

const USAGE: &str = "\
Usage: cargo xtask TASK

  demo                         build the bundles and play a loop through the CLAP one into a WAV
  bundle deltabend [--release] build the VST3 and CLAP bundles; takes cargo build's options
  realtime [PART]... [COMMIT]  measure the CLAP bundle in a host, beside that of an older commit
  bench [PART]... [FOLDER]     measure speed, quality and memory beside FFmpeg 9, on any clips
  install                      build the bundles and copy them and the VST3 presets to your folders
  uninstall                    take them out of those folders; your own presets stay
  screenshot [--stay]          make the pictures of the editor under X11, or leave it playing
  dist                         make a release archive";

fn main() -> Result<ExitCode> {
    let caller = xtask::enter_repository()?;
    let words: Vec<String> = std::env::args().skip(1).collect();
    let Some((task, args)) = words.split_first() else { bail!("which task?\n\n{USAGE}") };
    match (task.as_str(), args) {
        ("demo", []) => demo::run()?,
        ("bundle", _) => bundle::run(args)?,
        ("install", []) => install::install()?,
        ("uninstall", []) => install::uninstall()?,
        ("bench" | "realtime" | "screenshot", _) | ("dist", []) => {
            return run_tool(&words, &caller);
        }
        ("help" | "--help" | "-h", _) => println!("{USAGE}"),
        _ => bail!("there is no such task, or it takes no arguments\n\n{USAGE}"),
    }
    Ok(ExitCode::SUCCESS)
}

/// Optimised, because the time of its host counts in what a benchmark measures.
fn run_tool(words: &[String], caller: &Path) -> Result<ExitCode> {
    let mut cargo = Command::new("cargo");
    cargo.args(["run", "--release", "--package", "xtask-tools", "--"]).args(words);
    let status = cargo.current_dir(caller).status().context("cannot run cargo")?;
    Ok(if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
