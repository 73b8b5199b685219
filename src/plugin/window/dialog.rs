//! The system's file dialog, which belongs to the editor's window.

use std::sync::Arc;

use baseview::WindowContext;

use super::system::DialogThread;
use crate::editor::FileChooser;

pub(super) struct Dialogs {
    window: WindowContext,
    thread: Arc<DialogThread>,
}

impl Dialogs {
    pub fn of(window: &WindowContext) -> Dialogs {
        Dialogs { window: window.clone(), thread: Arc::default() }
    }

    pub fn file_chooser(&self) -> FileChooser {
        let mut dialog = rfd::FileDialog::new().set_title("Choose any file to play");
        // On macOS a parent is a pointer, and the window may have gone before it is used.
        if !cfg!(target_os = "macos") {
            dialog = dialog.set_parent(&self.window);
        }
        let thread = self.thread.clone();
        Box::new(move |folder| {
            let dialog = folder.into_iter().fold(dialog, rfd::FileDialog::set_directory);
            thread.run(|| dialog.pick_file())
        })
    }
}

impl Drop for Dialogs {
    fn drop(&mut self) {
        self.thread.dismiss();
    }
}
