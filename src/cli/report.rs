//! Messages and progress, all on standard error.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::file::{AudioReader, Container, Metadata, Samples, is_unprintable};

/// An error in the arguments rather than in a file. It makes the exit status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(String);

pub fn usage(message: impl Display) -> anyhow::Error {
    UsageError(format!("{message:#}")).into()
}

/// Prints notes, warnings and errors, and draws the progress bar.
pub struct Report {
    quiet: bool,
    /// The progress bar, which is drawn only if standard error is a terminal.
    bar: ProgressBar,
    /// The lines printed so far. It is `Some` only in a report from `for_batch_files`.
    printed: Option<Mutex<HashSet<String>>>,
}

impl Report {
    pub fn new(quiet: bool) -> Report {
        Report { quiet, bar: ProgressBar::hidden(), printed: None }
    }

    /// Returns the report that a batch's files share. It prints no line twice, and does not move
    /// the progress bar, which shows the batch as a whole.
    pub fn for_batch_files(&self) -> Report {
        Report { quiet: self.quiet, bar: self.bar.clone(), printed: Some(Mutex::default()) }
    }

    pub fn start_progress(&self, task: &'static str, total: Option<u64>) {
        let template = match total {
            Some(_) => "{prefix} {wide_bar} {percent:>3} % {eta:>4} left {msg}",
            None => "{prefix} {spinner} {elapsed} {msg}",
        };
        self.bar.set_style(ProgressStyle::with_template(template).expect("a valid template"));
        self.bar.set_prefix(task);
        self.bar.set_length(total.unwrap_or(u64::MAX));
        self.bar.reset();
        if !self.quiet && self.bar.is_hidden() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
    }

    pub fn advance(&self, amount: u64) {
        self.bar.inc(amount);
    }

    pub fn set_detail(&self, detail: String) {
        self.bar.set_message(detail);
    }

    /// Reads all of `reader` and passes it to `consume` in chunks, while updating the progress bar.
    pub fn read_with_progress(
        &self,
        task: &'static str,
        reader: &mut AudioReader,
        mut consume: impl FnMut(Samples) -> Result<()>,
    ) -> Result<()> {
        let shows_progress = self.printed.is_none();
        if shows_progress {
            self.start_progress(task, reader.length().frames());
        }
        while let Some(samples) = reader.read()? {
            consume(samples)?;
            if shows_progress {
                self.bar.set_position(reader.frames_read());
            }
        }
        Ok(())
    }

    pub fn note(&self, message: impl Display) {
        if !self.quiet {
            self.print(&message.to_string());
        }
    }

    pub fn warn(&self, message: impl Display) {
        self.print(&format!("warning: {message}"));
    }

    pub fn warn_about_input(&self, reader: &AudioReader) {
        if let Some(warning) = reader.warning() {
            self.warn(warning);
        }
    }

    /// Lists the parts of `metadata` that the output file `name` lacks. For a headerless container
    /// that is expected, so it is a note and not a warning.
    pub fn list_lost_metadata(&self, name: &str, container: Container, metadata: &Metadata) {
        let print = if container.is_raw() { Self::note } else { Self::warn };
        let lost = container.metadata_support().losses(metadata);
        if !lost.is_empty() {
            let lost = lost.join(", ");
            print(self, format!("{name}: {} cannot keep {lost}", container.extension()));
        }
        if !metadata.unread.is_empty() {
            let unread = metadata.unread.join(", ");
            print(self, format!("{name}: lacks what could not be read: {unread}"));
        }
    }

    pub fn error(&self, error: &anyhow::Error) {
        self.print(&format!("error: {error:#}"));
    }

    fn print(&self, message: &str) {
        let line = message.replace(is_unprintable, " ") + "\n";
        if let Some(printed) = &self.printed
            && !printed.lock().unwrap_or_else(PoisonError::into_inner).insert(line.clone())
        {
            return;
        }
        // A failure to write to standard error cannot be reported anywhere.
        let _ = self.bar.suspend(|| io::stderr().write_all(line.as_bytes()));
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
