//! The plugin as a program of its own.

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use super::effect::Deltabend;
use super::instance::Instance;
use super::window::run_own_window;

/// Runs the plugin in a window of its own, on the audio system that the arguments name.
pub fn run_standalone() -> ExitCode {
    start_log();
    let instance = Arc::<Instance>::default();
    let channels = &instance.shared.monitor.channels;
    channels.store(0, Relaxed);
    // The framework runs the sound until Ctrl-C. The window needs the main thread on macOS.
    let sounding = instance.clone();
    let sound = std::thread::spawn(move || {
        let has_run = sounding.lend_to(nice_plug::nice_export_standalone::<Deltabend>);
        // SAFETY: it takes a number. `exit` would tear down OpenGL under the window's thread.
        unsafe { libc::_exit(i32::from(!has_run)) }
    });
    // No window flashes up for `--help` or a wrong device: activation sets the channels.
    while channels.load(Relaxed) == 0 {
        if sound.is_finished() {
            return ExitCode::FAILURE;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    match run_own_window(instance) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("The window could not be opened: {error}");
            ExitCode::FAILURE
        }
    }
}

/// As the framework's log, without its news that the plugin has no window.
fn start_log() {
    let levels = Targets::new()
        .with_default(LevelFilter::INFO)
        .with_target("nice_plug::wrapper::standalone::wrapper", LevelFilter::WARN);
    let lines = tracing_subscriber::fmt::layer().without_time().with_target(false);
    tracing_subscriber::registry().with(lines.with_writer(std::io::stderr)).with(levels).init();
}
