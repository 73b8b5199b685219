//! Keys that the editor is offered before the host uses them for its own shortcuts.
//!
//! Most keys arrive as events of the window. But macOS gives Cmd shortcuts to the host's menu
//! first, and REAPER keeps Space unless VST3's `onKeyDown` accepts it.

use std::sync::mpsc::{Sender, channel};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use baseview::{WindowContext, WindowWaker};
use keyboard_types::{Key, KeyState, KeyboardEvent, Modifiers};

use crate::params::lock;

/// On X11 the answer comes from the window's thread, which may be in the middle of a repaint.
const MAX_WAIT: Duration = Duration::from_millis(500);

#[derive(Default)]
pub(super) struct OfferedKeys {
    window: OnceLock<WindowWaker>,
    /// The press that is on offer, and where to say whether the editor takes it.
    waiting: Mutex<Option<(KeyboardEvent, Sender<bool>)>>,
}

impl OfferedKeys {
    /// From now on, an offer has the window's handler polled.
    pub fn connect(&self, window: &WindowContext) {
        // On Windows a poll would have to wait for the thread that offers. Nothing is lost, since
        // there the window library takes the window's keys before the host sees them.
        if !cfg!(windows) {
            self.window.get_or_init(|| window.waker());
        }
    }

    /// Says whether the editor has taken the key.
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

    /// Gives `take_key` the press that is on offer, and its release at once. No real release can be
    /// counted on: macOS sends none while Cmd is held.
    pub fn answer(&self, take_key: impl Fn(&KeyboardEvent) -> bool) {
        let Some((press, sender)) = lock(&self.waiting).take() else { return };
        let is_taken = take_key(&press);
        take_key(&KeyboardEvent { state: KeyState::Up, ..press });
        let _ = sender.send(is_taken);
    }
}

/// Gives the key for a letter that, with Cmd or Ctrl, selects all, copies, pastes, cuts, redoes or
/// undoes. Other shortcuts, such as Save and Quit, stay the host's even in a text field.
pub(in crate::plugin) fn editing_shortcut(letter: char) -> Option<Key> {
    let letter = letter.to_ascii_lowercase();
    "acvxyz".contains(letter).then(|| Key::Character(letter.into()))
}
