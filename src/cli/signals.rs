//! Leaves no temporary file behind on Ctrl-C or when told to stop.

use anyhow::{Context, Result};

use crate::file::abandon_outputs;

/// As shells report an interrupt.
const INTERRUPTED: i32 = 130;

fn install_handler() -> Result<()> {
    ctrlc::set_handler(|| abandon_outputs(INTERRUPTED)).context("cannot watch for Ctrl-C")
}

#[cfg(not(unix))]
pub fn clean_up_when_interrupted() -> Result<()> {
    install_handler()
}

#[cfg(unix)]
pub fn clean_up_when_interrupted() -> Result<()> {
    // SAFETY: ignoring a signal installs no code of ours.
    let ignore = |signal| unsafe { libc::signal(signal, libc::SIG_IGN) };
    // A file size limit then fails a write instead of killing the process.
    ignore(libc::SIGXFSZ);
    let under_nohup = ignore(libc::SIGHUP) == libc::SIG_IGN;
    install_handler()?;
    if under_nohup {
        ignore(libc::SIGHUP);
    }
    Ok(())
}
