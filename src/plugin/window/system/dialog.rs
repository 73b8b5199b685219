//! The file dialog on Linux and Windows, through rfd, with the editor's window as its parent.

use std::sync::Arc;

use baseview::WindowContext;

use super::{DIALOG_TITLE, DialogThread};
use crate::editor::FileChooser;

pub struct Dialogs {
    window: WindowContext,
    thread: Arc<DialogThread>,
}

impl Dialogs {
    pub fn new(window: &WindowContext) -> Dialogs {
        Dialogs { window: window.clone(), thread: Arc::default() }
    }

    pub fn file_chooser(&self) -> FileChooser {
        let mut dialog = rfd::FileDialog::new().set_title(DIALOG_TITLE).set_parent(&self.window);
        let thread = self.thread.clone();
        Box::new(move |folder| {
            if let Some(folder) = folder {
                dialog = dialog.set_directory(folder);
            }
            thread.run(|| dialog.pick_file())
        })
    }
}

impl Drop for Dialogs {
    fn drop(&mut self) {
        self.thread.dismiss();
    }
}
