//! The standalone program: nice-plug's audio backends with our own window.

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use super::effect::Deltabend;
use super::instance::Instance;
use super::window::run_standalone_window;

/// Runs the plugin in its own window, on the audio backend that the command line names.
pub fn run_standalone() -> ExitCode {
    start_log();
    let instance = Arc::<Instance>::default();
    let channels = &instance.shared.monitor.channels;
    channels.store(0, Relaxed);
    // nice-plug blocks until Ctrl-C, so it gets a new thread: macOS needs the main one for windows.
    let audio_instance = instance.clone();
    let audio_thread = std::thread::spawn(move || {
        let has_run = audio_instance.inject(nice_plug::nice_export_standalone::<Deltabend>);
        // SAFETY: `_exit` takes only a number. `exit` would tear down OpenGL while it is in use.
        unsafe { libc::_exit(i32::from(!has_run)) }
    });
    // Wait until audio has started, which sets the channel count. That way no window flashes up for
    // `--help` or a wrong device.
    while channels.load(Relaxed) == 0 {
        if audio_thread.is_finished() {
            return ExitCode::FAILURE;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    match run_standalone_window(instance) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("The window could not be opened: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Sets up logging like nice-plug's, but without its notice that the plugin has no editor.
fn start_log() {
    let levels = Targets::new()
        .with_default(LevelFilter::INFO)
        .with_target("nice_plug::wrapper::standalone::wrapper", LevelFilter::WARN);
    let lines = tracing_subscriber::fmt::layer().without_time().with_target(false);
    tracing_subscriber::registry().with(lines.with_writer(std::io::stderr)).with(levels).init();
}
