//! What one run of a program costs.

use std::process::Command;

use anyhow::Result;

#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// User and system time, over all threads.
    pub seconds: f64,
    /// The part of it that was not spent in the system, on reading and writing.
    pub user_seconds: f64,
    pub peak_bytes: u64,
}

/// Fails, with the program's messages, if the program does.
#[cfg(unix)]
pub fn measure(command: &mut Command) -> Result<Cost> {
    use std::io;
    use std::process::Stdio;

    let mut child = command.stderr(Stdio::piped()).spawn()?;
    let messages = child.stderr.take().map(io::read_to_string).transpose()?.unwrap_or_default();
    let mut status = 0;
    // SAFETY: `rusage` is plain numbers, for which zeros are valid.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live values, and nothing else waits for this child.
    if unsafe { libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error().into());
    }
    anyhow::ensure!(status == 0, "{command:?} failed: {messages}");

    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    Ok(Cost {
        seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        user_seconds: seconds(usage.ru_utime),
        peak_bytes: usage.ru_maxrss as u64 * unit,
    })
}

#[cfg(not(unix))]
pub fn measure(_: &mut Command) -> Result<Cost> {
    anyhow::bail!("the benchmark needs Linux or macOS to measure CPU time")
}
