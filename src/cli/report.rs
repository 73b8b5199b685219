//! Messages and progress, all on standard error.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::file::{AudioReader, Container, Metadata, Samples};

/// An error in the arguments rather than in a file.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(String);

pub fn usage(message: impl Display) -> anyhow::Error {
    Usage(format!("{message:#}")).into()
}

pub struct Report {
    quiet: bool,
    /// indicatif draws nothing unless standard error is a terminal.
    bar: ProgressBar,
    /// For the files of a batch, which has the bar to itself: what has been said already.
    said: Option<Mutex<HashSet<String>>>,
}

impl Report {
    pub fn new(quiet: bool) -> Report {
        Report { quiet, bar: ProgressBar::hidden(), said: None }
    }

    /// It shows no progress, and says nothing twice.
    pub fn for_one_of_many(&self) -> Report {
        Report { quiet: self.quiet, bar: self.bar.clone(), said: Some(Mutex::default()) }
    }

    pub fn begin(&self, task: &'static str, total: Option<u64>) {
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

    /// Hands all of the sound to `consume`, with progress.
    pub fn follow(
        &self,
        task: &'static str,
        reader: &mut AudioReader,
        mut consume: impl FnMut(Samples) -> Result<()>,
    ) -> Result<()> {
        let has_the_bar = self.said.is_none();
        if has_the_bar {
            self.begin(task, reader.length().frames());
        }
        while let Some(samples) = reader.read()? {
            consume(samples)?;
            if has_the_bar {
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

    pub fn warn_about(&self, reader: &AudioReader) {
        if let Some(warning) = reader.warning() {
            self.warn(warning);
        }
    }

    /// Names what the output called `name` lacks of `metadata`. Who asks for bare bytes expects no
    /// more, and gets only a note.
    pub fn tell_of_losses(&self, name: &str, container: Container, metadata: &Metadata) {
        let lost = container.capacity().losses(metadata);
        let unread = Some(&metadata.unread).filter(|unread| !unread.is_empty());
        let parts = [
            (!lost.is_empty())
                .then(|| format!("{} cannot keep {}", container.extension(), lost.join(", "))),
            unread.map(|unread| format!("lacks what could not be read: {}", unread.join(", "))),
        ];
        for message in parts.into_iter().flatten().map(|part| format!("{name}: {part}")) {
            if container.is_only_bytes() { self.note(message) } else { self.warn(message) }
        }
    }

    pub fn error(&self, error: &anyhow::Error) {
        self.print(&format!("error: {error:#}"));
    }

    fn print(&self, message: &str) {
        let line = message.replace(char::is_control, " ") + "\n";
        if let Some(said) = &self.said
            && !said.lock().unwrap_or_else(PoisonError::into_inner).insert(line.clone())
        {
            return;
        }
        // With standard error closed there is nobody to tell.
        let _ = self.bar.suspend(|| io::stderr().write_all(line.as_bytes()));
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
