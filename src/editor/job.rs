//! Work that may block, on a thread of its own.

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
        let thread = std::thread::Builder::new().name("deltabend editor".into()).spawn(move || {
            if sender.send(work()).is_ok() {
                context.request_repaint();
            }
        });
        self.0 = thread.is_ok().then_some(receiver);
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
