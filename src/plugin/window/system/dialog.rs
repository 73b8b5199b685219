//! The file dialog of Linux and Windows, which belongs to the editor's window.

use std::sync::Arc;

use baseview::WindowContext;

use super::{DIALOG_TITLE, DialogThread};
use crate::editor::FileChooser;

pub struct Dialogs {
    window: WindowContext,
    thread: Arc<DialogThread>,
}

impl Dialogs {
    pub fn of(window: &WindowContext) -> Dialogs {
        Dialogs { window: window.clone(), thread: Arc::default() }
    }

    pub fn file_chooser(&self) -> FileChooser {
        let dialog = rfd::FileDialog::new().set_title(DIALOG_TITLE).set_parent(&self.window);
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
