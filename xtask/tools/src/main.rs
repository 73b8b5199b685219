//! The tasks that are slow to build. `cargo xtask` lists them, and hands them on to this program.

mod bench;
mod dist;
mod figures;
mod frame;
mod notices;
mod patches;
mod pedalboard;
mod portable;
mod realtime;
mod screenshot;

use anyhow::{Result, bail};

fn main() -> Result<()> {
    let caller = xtask::enter_repository()?;
    let words: Vec<String> = std::env::args().skip(1).collect();
    match words.split_first().map(|(task, args)| (task.as_str(), args)) {
        Some(("bench", args)) => bench::run(args, &caller),
        Some(("realtime", args)) => realtime::run(args),
        Some(("dist", [])) => dist::run(),
        Some(("screenshot", [])) => screenshot::run(false),
        Some(("screenshot", [stay])) if stay == "--stay" => screenshot::run(true),
        _ => bail!("there is no such task, or it takes no such arguments; see `cargo xtask help`"),
    }
}
