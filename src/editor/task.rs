//! Runs blocking work on a thread of its own, and asks for a repaint when it is done.

use std::io;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

/// A handle to at most one background task. Starting another discards the first one's result.
pub struct BackgroundTask<T>(Option<Receiver<T>>);

impl<T> Default for BackgroundTask<T> {
    fn default() -> Self {
        BackgroundTask(None)
    }
}

impl<T: Send + 'static> BackgroundTask<T> {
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

    /// Runs `work` after the current task, without waiting for either. Used when the editor closes.
    pub fn run_detached(&mut self, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
        let running = self.0.take();
        spawn(move || {
            let _unwanted = running.map(|task| task.recv());
            work();
        })
    }

    pub fn is_running(&self) -> bool {
        self.0.is_some()
    }

    /// Takes the result, if the task has finished.
    pub fn poll(&mut self) -> Option<T> {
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
