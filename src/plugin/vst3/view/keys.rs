//! Translates the keys that a VST3 host passes to `onKeyDown`.
//!
//! Only keys that hosts keep for their own shortcuts are translated. Any other is declined, and
//! then reaches the window as a system event. That includes the arrows, Home, End, Insert and
//! Delete, since REAPER has been reported to pass punctuation under their codes.

use keyboard_types::{Key, Modifiers, NamedKey};
use nice_plug::wrapper::vst3::vst3::Steinberg::KeyModifier_::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::VirtualKeyCodes_::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::{KeyModifier, VirtualKeyCodes, char16, int16};

use crate::plugin::window::editing_shortcut;

/// VST3's command key is Cmd on macOS and Ctrl elsewhere, and its control key is the other one.
const COMMAND_AND_CONTROL: [Modifiers; 2] = cfg_select! {
    target_os = "macos" => [Modifiers::META, Modifiers::CONTROL],
    _ => [Modifiers::CONTROL, Modifiers::META],
};

pub(super) fn translate(character: char16, code: int16, flags: int16) -> Option<(Key, Modifiers)> {
    let [command, control] = COMMAND_AND_CONTROL;
    let mut modifiers = Modifiers::empty();
    for (flag, modifier) in [
        (kShiftKey, Modifiers::SHIFT),
        (kAlternateKey, Modifiers::ALT),
        (kCommandKey, command),
        (kControlKey, control),
    ] {
        modifiers.set(modifier, flags as KeyModifier & flag != 0);
    }
    let code = code as VirtualKeyCodes;
    let key = match (code, decode_character(character, code)) {
        (KEY_BACK, _) => Key::Named(NamedKey::Backspace),
        (KEY_TAB, _) => Key::Named(NamedKey::Tab),
        (KEY_RETURN | KEY_ENTER, _) => Key::Named(NamedKey::Enter),
        (KEY_ESCAPE, _) => Key::Named(NamedKey::Escape),
        (_, letter) if modifiers.contains(command) => editing_shortcut(letter?)?,
        (KEY_SPACE, _) | (_, Some(' ')) => Key::Character(" ".into()),
        _ => return None,
    };
    Some((key, modifiers))
}

/// Returns the key's character. A host may omit it, and give a code that counts from `'0'` instead.
fn decode_character(character: char16, code: VirtualKeyCodes) -> Option<char> {
    if character != 0 {
        return char::from_u32(character.into());
    }
    let from_zero = u8::try_from(code.checked_sub(VKEY_FIRST_ASCII)?).ok()?;
    b'0'.checked_add(from_zero).map(char::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(character: char, code: VirtualKeyCodes, flags: KeyModifier) -> Option<String> {
        let translated = translate(character as char16, code as int16, flags as int16);
        translated.map(|(key, _)| key.to_string())
    }

    #[test]
    fn a_key_is_known_by_its_character_or_by_its_code() {
        assert_eq!(key('\0', KEY_SPACE, 0).unwrap(), " ");
        assert_eq!(key(' ', 0, 0).unwrap(), " ");
        assert_eq!(key('\r', KEY_ENTER, 0).unwrap(), "Enter");
        assert_eq!(key('V', 0, kCommandKey).unwrap(), "v");
        assert_eq!(key('\0', VKEY_FIRST_ASCII + 42, kCommandKey).unwrap(), "z");
    }

    #[test]
    fn other_keys_are_declined() {
        assert_eq!(key('z', 0, 0), None);
        assert_eq!(key('s', 0, kCommandKey), None);
        assert_eq!(key('\0', KEY_DELETE, 0), None);
        assert_eq!(translate(0xd800, int16::MIN, -1), None);
        assert_eq!(translate(0, int16::MAX, -1), None);
    }

    #[test]
    fn redo_keeps_both_of_its_modifiers() {
        let (_, modifiers) = translate('z' as _, 0, (kCommandKey | kShiftKey) as _).unwrap();
        assert_eq!(modifiers, COMMAND_AND_CONTROL[0] | Modifiers::SHIFT);
    }
}
