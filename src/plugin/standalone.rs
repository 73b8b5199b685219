//! The plugin as a program of its own.

use std::process::ExitCode;

use super::effect::Deltabend;

/// Runs the plugin in a window of its own, on the audio system that the arguments name.
pub fn run_standalone() -> ExitCode {
    #[cfg(unix)]
    end_on_signals();
    if nice_plug::nice_export_standalone::<Deltabend>() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

/// The framework catches Ctrl-C and `kill`, and then ignores them while a window is open. Blocked
/// here, before any other thread exists, they reach only the thread that waits for them.
#[cfg(unix)]
fn end_on_signals() {
    // SAFETY: each call gets pointers to live values, and the set is emptied before it is used.
    unsafe {
        let mut signals = std::mem::zeroed();
        libc::sigemptyset(&mut signals);
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            libc::sigaddset(&mut signals, signal);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, &signals, std::ptr::null_mut());
        std::thread::spawn(move || {
            let mut signal = 0;
            libc::sigwait(&signals, &mut signal);
            libc::_exit(128 + signal)
        });
    }
}
