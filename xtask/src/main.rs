//! The project's tasks: `cargo xtask` lists them.

mod bench;
mod bundle;
mod demo;
mod dist;
mod install;
mod mac_bundle;
mod notices;
mod portable;
mod realtime;
mod screenshot;
mod state;
mod synth;

use std::path::Path;

use anyhow::{Result, bail};

const USAGE: &str = "\
Usage: cargo xtask TASK

  demo                         build the bundles and play a loop through the CLAP one into a WAV
  bundle deltabend [--release] build the VST3 and CLAP bundles; takes cargo build's options
  realtime                     measure the CPU time and memory of the CLAP bundle
  bench [PART]... [FOLDER]     measure speed, quality and memory beside FFmpeg 9, on any clips
  install                      build the bundles and copy them to your plugin folders
  uninstall                    take them out of those folders; your presets stay
  screenshot [--stay]          make the pictures of the editor under X11, or leave it playing
  dist                         make a release archive";

fn main() -> Result<()> {
    let caller = std::env::current_dir()?;
    std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    let args: Vec<String> = std::env::args().skip(1).collect();
    let Some((task, args)) = args.split_first() else { bail!("which task?\n\n{USAGE}") };
    match (task.as_str(), args) {
        ("demo", []) => demo::run(),
        ("bench", _) => bench::run(args, &caller),
        ("bundle", _) => bundle::run(args),
        ("realtime", []) => realtime::run(),
        ("install", []) => install::install(),
        ("uninstall", []) => install::uninstall(),
        ("dist", []) => dist::run(),
        ("screenshot", []) => screenshot::run(false),
        ("screenshot", [stay]) if stay == "--stay" => screenshot::run(true),
        ("help" | "--help" | "-h", _) => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("there is no such task, or it takes no arguments\n\n{USAGE}"),
    }
}
