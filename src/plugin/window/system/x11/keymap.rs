//! Finds the character of an X11 key event with xkbcommon, from the event's modifiers and layout.
//!
//! baseview tracks presses and releases of the modifier keys instead. It misses those that go to
//! another window, and from then on types as if Ctrl or Shift were held.

use std::ptr::NonNull;

use baseview::WindowContext;
use keyboard_types::Modifiers;
use raw_window_handle::{HasDisplayHandle, RawDisplayHandle};
use x11rb::protocol::xproto::KeyPressEvent;
use xkbcommon_dl::x11::xkbcommon_x11_option;
use xkbcommon_dl::{
    XkbCommon, xkb_context_flags, xkb_keymap_compile_flags, xkb_state, xkbcommon_option,
};

/// The position of the two bits in an event's state that hold the XKB layout index.
const LAYOUT_SHIFT: u32 = 13;
const MODIFIER_BITS: u32 = 0xff;

/// Undoes a Ctrl or Shift that baseview wrongly believes is held, for a key without a raw event.
/// Only Latin letters are corrected, which Ctrl turns into the codes 1 to 26.
pub fn correct_letter(character: char, modifiers: Modifiers) -> char {
    let letter = match character {
        '\x01'..='\x1a' => char::from(character as u8 - 1 + b'a'),
        other => other,
    };
    let is_upper = modifiers.contains(Modifiers::SHIFT) != modifiers.contains(Modifiers::CAPS_LOCK);
    if is_upper { letter.to_ascii_uppercase() } else { letter.to_ascii_lowercase() }
}

pub struct Keymap {
    library: &'static XkbCommon,
    state: NonNull<xkb_state>,
}

impl Keymap {
    /// Reads the server's current keymap. Returns `None` without libxkbcommon, in which case
    /// baseview assumes a US keyboard and tracks no state.
    pub fn load(window: &WindowContext) -> Option<Keymap> {
        let (library, x11) = (xkbcommon_option()?, xkbcommon_x11_option()?);
        let platform = window.platform_handle();
        let RawDisplayHandle::Xcb(display) = platform.display_handle().ok()?.as_raw() else {
            return None;
        };
        let connection = display.connection?.as_ptr();
        // SAFETY: `platform` keeps the connection open. Each object is checked for null before it
        // is used, and holds its own reference to the one that it was made from.
        unsafe {
            let device = (x11.xkb_x11_get_core_keyboard_device_id)(connection);
            if device < 0 {
                return None;
            }
            let flags = xkb_context_flags::XKB_CONTEXT_NO_DEFAULT_INCLUDES;
            let context = NonNull::new((library.xkb_context_new)(flags))?.as_ptr();
            let flags = xkb_keymap_compile_flags::XKB_KEYMAP_COMPILE_NO_FLAGS;
            let keymap = (x11.xkb_x11_keymap_new_from_device)(context, connection, device, flags);
            (library.xkb_context_unref)(context);
            let keymap = NonNull::new(keymap)?.as_ptr();
            let state = (library.xkb_state_new)(keymap);
            (library.xkb_keymap_unref)(keymap);
            Some(Keymap { library, state: NonNull::new(state)? })
        }
    }

    /// Returns the key's printable character, if any. Ctrl does not turn it into a control code.
    pub fn character(&mut self, event: &KeyPressEvent) -> Option<char> {
        let (library, state, bits) = (self.library, self.state.as_ptr(), u32::from(event.state));
        let (modifiers, layout) = (bits & MODIFIER_BITS, bits >> LAYOUT_SHIFT & 0b11);
        // SAFETY: the state is live, and the library accepts any numbers.
        let code_point = unsafe {
            (library.xkb_state_update_mask)(state, modifiers, 0, 0, 0, 0, layout);
            let symbol = (library.xkb_state_key_get_one_sym)(state, event.detail.into());
            (library.xkb_keysym_to_utf32)(symbol)
        };
        char::from_u32(code_point).filter(|character| !character.is_control())
    }
}

impl Drop for Keymap {
    fn drop(&mut self) {
        // SAFETY: this is the only reference to the state.
        unsafe { (self.library.xkb_state_unref)(self.state.as_ptr()) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letters_follow_the_modifiers_of_their_own_event() {
        let typed =
            |text: &str, held| String::from_iter(text.chars().map(|it| correct_letter(it, held)));
        assert_eq!(typed("\x0c\x01\x0e\x04LINE 8é", Modifiers::empty()), "landline 8é");
        assert_eq!(typed("\x0ca", Modifiers::SHIFT), "LA");
        assert_eq!(typed("\x0cA", Modifiers::SHIFT | Modifiers::CAPS_LOCK), "la");
    }
}
