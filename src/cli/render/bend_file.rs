//! Loads the file of `--bend-file`.

use std::path::Path;

use anyhow::{Result, anyhow};

use crate::cli::report::Report;
use crate::engine::{Clock, Settings};
use crate::file::{load_stream, stream_codec};
use crate::params::FileWindow;

/// Any file is loaded as its bytes. From its start, an MP3 or another file of the patch's own
/// transform codec is loaded as that stream instead, since its frames must first be made equal.
pub fn load(
    path: &Path,
    offset: Option<u64>,
    settings: &Settings,
    report: &Report,
) -> Result<FileWindow> {
    let window = FileWindow::read(path, offset.unwrap_or(0))?;
    if offset.is_some() || stream_codec(path, &window.bytes) != Some(settings.codec) {
        return Ok(window);
    }
    let name = &window.name;
    let differs = || anyhow!("{name}: its frames differ in format");
    let loaded = match load_stream(path).and_then(|loaded| loaded.ok_or_else(differs)) {
        Ok(loaded) => loaded,
        Err(cause) => {
            report.warn(format!("{cause:#}, so its bare bytes are played"));
            return Ok(window);
        }
    };
    for loss in &loaded.losses {
        report.note(format!("{name}: {loss}"));
    }
    if settings.clock == Clock::Free && settings.rate != loaded.rate as f32 {
        report.note(format!(
            "{name}: has {} Hz; --set clock=native plays it at that rate",
            loaded.rate
        ));
    }
    loaded.into_window(path).map_err(|message| anyhow!(message))
}
