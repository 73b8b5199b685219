//! Runs a batch on a pool of scoped threads, which take jobs from a shared atomic index.

use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use anyhow::{Context, Result, ensure};

use super::{Batch, Job};
use crate::cli::report::Report;
use crate::file::display_path;

impl Batch {
    /// Calls `work` with each job and its output's path. One failure does not stop the rest.
    pub fn run(
        mut self,
        out: &Path,
        threads: Option<NonZeroUsize>,
        report: &Report,
        work: impl Fn(&Job, &Path) -> Result<()> + Sync,
    ) -> Result<()> {
        ensure!(out.is_dir() || !out.exists(), "{}: is not a folder", display_path(out));
        let work = |job: &Job| {
            let path = out.join(&job.output);
            let folder = path.parent().unwrap_or(out);
            fs::create_dir_all(folder).with_context(|| display_path(folder))?;
            work(job, &path)
        };
        match (&self.jobs[..], self.failures.len()) {
            ([], 1) => return Err(self.failures.remove(0)),
            ([], 0) => report.warn("there is no file to read"),
            ([job], 0) => work(job)?,
            _ => self.run_all(threads, report, work)?,
        }
        let written = self.jobs.len();
        report.note(format!("{}: {written} written, {} skipped", display_path(out), self.skipped));
        Ok(())
    }

    fn run_all(
        &self,
        threads: Option<NonZeroUsize>,
        report: &Report,
        work: impl Fn(&Job) -> Result<()> + Sync,
    ) -> Result<()> {
        self.failures.iter().for_each(|failure| report.error(failure));
        let (next, written) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let worker = || {
            while let Some(job) = self.jobs.get(next.fetch_add(1, Relaxed)) {
                match work(job) {
                    Ok(()) => {
                        let count = written.fetch_add(1, Relaxed) + 1;
                        report.set_detail(format!("({count} of {} files)", self.jobs.len()));
                    }
                    Err(error) => report.error(&error),
                }
            }
        };
        let threads = threads.or_else(|| thread::available_parallelism().ok());
        thread::scope(|scope| {
            for _ in 1..threads.map_or(1, NonZeroUsize::get).min(self.jobs.len()) {
                // If a thread cannot be spawned, the others, including this one, do its share.
                let _ = thread::Builder::new().spawn_scoped(scope, worker);
            }
            worker();
        });
        let written = written.into_inner();
        let failed = self.failures.len() + self.jobs.len() - written;
        ensure!(failed == 0, "{failed} failed, {written} written, {} skipped", self.skipped);
        Ok(())
    }
}
