//! Signal handling: removes temporary files on Ctrl-C or a request to terminate.

use anyhow::{Context, Result};

use crate::file::clean_up_and_exit;

/// The exit status by which shells report an interrupt: 128 + SIGINT.
const INTERRUPTED: i32 = 130;

#[cfg(not(unix))]
pub use install_handler as clean_up_when_interrupted;

pub fn install_handler() -> Result<()> {
    ctrlc::set_handler(|| clean_up_and_exit(INTERRUPTED)).context("cannot watch for Ctrl-C")
}

#[cfg(unix)]
pub fn clean_up_when_interrupted() -> Result<()> {
    // SAFETY: ignoring a signal installs no code of ours.
    let ignore = |signal| unsafe { libc::signal(signal, libc::SIG_IGN) };
    // With SIGXFSZ ignored, a file size limit fails the write instead of killing the process.
    ignore(libc::SIGXFSZ);
    // `nohup` starts us with SIGHUP ignored. `ctrlc` replaces that with a handler, so restore it.
    let under_nohup = ignore(libc::SIGHUP) == libc::SIG_IGN;
    install_handler()?;
    if under_nohup {
        ignore(libc::SIGHUP);
    }
    Ok(())
}
