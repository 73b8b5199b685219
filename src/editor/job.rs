//! Work that may block, on a thread of its own.

use std::io;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

/// At most one piece of work. Starting another drops the result of the first.
pub struct BackgroundJob<T>(Option<Receiver<T>>);

impl<T> Default for BackgroundJob<T> {
    fn default() -> Self {
        BackgroundJob(None)
    }
}

impl<T: Send + 'static> BackgroundJob<T> {
    pub fn start(&mut self, context: &egui::Context, work: impl FnOnce() -> T + Send + 'static) {
        let (sender, receiver) = channel();
        let context = context.clone();
        let thread = spawn(move || {
            if sender.send(work()).is_ok() {
                context.request_repaint();
            }
        });
        self.0 = thread.is_ok().then_some(receiver);
    }

    /// For an editor that closes: runs `work` after the present job, and waits for neither.
    pub fn leave_behind(&mut self, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
        let running = self.0.take();
        spawn(move || {
            let _unwanted = running.map(|job| job.recv());
            work();
        })
    }

    pub fn is_running(&self) -> bool {
        self.0.is_some()
    }

    /// The result, once.
    pub fn finished(&mut self) -> Option<T> {
        let result = self.0.as_ref()?.try_recv();
        if !matches!(result, Err(TryRecvError::Empty)) {
            self.0 = None;
        }
        result.ok()
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    std::thread::Builder::new().name("deltabend editor".into()).spawn(work).map(drop)
}
