//! Offers keys to the editor before the host uses them for its own shortcuts.
//!
//! Most keys arrive as window events. But macOS gives Cmd shortcuts to the host's menu first, and
//! REAPER keeps Space unless VST3's `onKeyDown` accepts it.

use std::sync::mpsc::{Sender, channel};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use baseview::{WindowContext, WindowWaker};
use keyboard_types::{Key, KeyState, KeyboardEvent, Modifiers};

use crate::params::lock;

/// The timeout of an offer. On X11 the window's thread answers, and it may be in a repaint.
const MAX_WAIT: Duration = Duration::from_millis(500);

/// A one-slot mailbox, through which any thread can offer a key to the window's handler.
#[derive(Default)]
pub(super) struct OfferedKeys {
    window: OnceLock<WindowWaker>,
    /// The offered key press, and the channel for the answer to whether the editor takes it.
    waiting: Mutex<Option<(KeyboardEvent, Sender<bool>)>>,
}

impl OfferedKeys {
    /// Makes each later offer trigger the window handler's `poll`.
    pub fn connect(&self, window: &WindowContext) {
        // On Windows an offer would block the thread that has to answer it. No offer is needed
        // there, since baseview takes the window's keys before the host sees them.
        if !cfg!(windows) {
            self.window.get_or_init(|| window.waker());
        }
    }

    /// Offers a key press, and waits to return whether the editor has taken it.
    pub fn offer(&self, key: Key, modifiers: Modifiers) -> bool {
        let Some(window) = self.window.get() else { return false };
        let press = KeyboardEvent { state: KeyState::Down, key, modifiers, ..Default::default() };
        let (sender, answer) = channel();
        *lock(&self.waiting) = Some((press, sender));
        window.request_poll();
        let is_taken = answer.recv_timeout(MAX_WAIT) == Ok(true);
        *lock(&self.waiting) = None;
        is_taken
    }

    /// Passes the offered press to `take_key`, followed at once by its release. A real release may
    /// never come: macOS sends none while Cmd is held.
    pub fn answer(&self, take_key: impl Fn(&KeyboardEvent) -> bool) {
        let Some((press, sender)) = lock(&self.waiting).take() else { return };
        let is_taken = take_key(&press);
        take_key(&KeyboardEvent { state: KeyState::Up, ..press });
        let _ = sender.send(is_taken);
    }
}

/// Returns the key if, with Cmd or Ctrl, the letter means Select All, Copy, Paste, Cut, Redo or
/// Undo. Other shortcuts, such as Save and Quit, stay the host's even in a text field.
pub(in crate::plugin) fn editing_shortcut(letter: char) -> Option<Key> {
    let letter = letter.to_ascii_lowercase();
    "acvxyz".contains(letter).then(|| Key::Character(letter.into()))
}
