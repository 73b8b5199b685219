//! The file dialog on macOS: a modeless `NSOpenPanel`, so the host keeps running while it is open.
//!
//! A modal panel would block the main queue, and with it the timer that notifies the host. A sheet
//! would depend on a window that the host may close at any time.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Weak};

use baseview::WindowContext;
use block2::RcBlock;
use dispatch2::{DispatchQueue, MainThreadBound};
use objc2::MainThreadMarker;
use objc2::rc::Retained;
use objc2_app_kit::{NSModalPanelWindowLevel, NSModalResponse, NSModalResponseOK, NSOpenPanel};
use objc2_foundation::{NSString, NSURL};

use super::super::DIALOG_TITLE;
use crate::editor::FileChooser;
use crate::plugin::panic_guard::catch_panic;

/// Holds the panel while it is open.
type PanelSlot = MainThreadBound<Cell<Option<Retained<NSOpenPanel>>>>;

pub struct Dialogs(Option<Arc<PanelSlot>>);

impl Dialogs {
    pub fn new(_: &WindowContext) -> Dialogs {
        let empty_slot = |main| Arc::new(MainThreadBound::new(Cell::new(None), main));
        Dialogs(MainThreadMarker::new().map(empty_slot))
    }

    /// Returns a chooser that runs on a background thread, and blocks only that thread.
    pub fn file_chooser(&self) -> FileChooser {
        let slot = self.0.as_ref().map_or_else(Weak::new, Arc::downgrade);
        Box::new(move |folder| {
            let (folder, (sender, answer)) = (folder.map(Path::to_path_buf), channel());
            DispatchQueue::main().exec_async(move || {
                catch_panic(|| open_panel(slot, folder, sender));
            });
            answer.recv().ok().flatten()
        })
    }
}

/// Opens the panel and sends its result to `answer`, unless the editor has closed meanwhile.
fn open_panel(slot: Weak<PanelSlot>, folder: Option<PathBuf>, answer: Sender<Option<PathBuf>>) {
    let Some((main, live_slot)) = MainThreadMarker::new().zip(slot.upgrade()) else { return };
    let panel = NSOpenPanel::openPanel(main);
    panel.setMessage(Some(&NSString::from_str(DIALOG_TITLE)));
    panel.setDirectoryURL(folder.and_then(NSURL::from_directory_path).as_deref());
    // Plugin windows float, and would cover a panel of the normal level.
    panel.setLevel(NSModalPanelWindowLevel);
    live_slot.get(main).set(Some(panel.clone()));
    panel.beginWithCompletionHandler(&RcBlock::new(move |response: NSModalResponse| {
        let panel = slot.upgrade().and_then(|slot| slot.get(main).take());
        let url = panel.filter(|_| response == NSModalResponseOK).and_then(|panel| panel.URL());
        let _ = answer.send(url.and_then(|url| url.to_file_path()));
    }));
}

impl Drop for Dialogs {
    fn drop(&mut self) {
        let slot = self.0.as_ref().zip(MainThreadMarker::new());
        if let Some(panel) = slot.and_then(|(slot, main)| slot.get(main).take()) {
            // SAFETY: the sender of an action may be nil.
            unsafe { panel.cancel(None) };
        }
    }
}
