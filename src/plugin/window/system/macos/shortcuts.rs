//! Offers the editor Cmd+Z, C, V and the like before the host's menu gets them.
//!
//! AppKit sends such a key through `performKeyEquivalent:` to the window's views, then to the menu,
//! and only then as `keyDown:`. baseview's view lacks `performKeyEquivalent:`, so we add it.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use keyboard_types::Modifiers;
use objc2::runtime::{Bool, NSObjectProtocol, Sel};
use objc2::{Encode, sel};
use objc2_app_kit::{NSEvent, NSEventModifierFlags, NSEventType, NSView};

use super::add_method;
use crate::params::lock;
use crate::plugin::panic_guard::catch_panic;
use crate::plugin::window::editing_shortcut;
use crate::plugin::window::offered_keys::OfferedKeys;

/// The key mailbox of each open editor, by the address of its view.
static EDITORS: Mutex<BTreeMap<usize, Arc<OfferedKeys>>> = Mutex::new(BTreeMap::new());

/// While this lives, the view offers shortcuts to its editor.
pub struct ShortcutHook {
    view_address: usize,
}

impl ShortcutHook {
    pub fn install(view: &NSView, keys: Arc<OfferedKeys>) -> ShortcutHook {
        let method = perform_key_equivalent as extern "C" fn(_, _, _) -> _;
        // `BOOL` is encoded differently on Intel and on Apple silicon.
        let types = format!("{}@:@", Bool::ENCODING);
        // SAFETY: as its encoding says, the method returns a `BOOL` and takes an object.
        unsafe { add_method(view, sel!(performKeyEquivalent:), method as _, &types) };
        lock(&EDITORS).insert(address_of(view), keys);
        ShortcutHook { view_address: address_of(view) }
    }
}

impl Drop for ShortcutHook {
    fn drop(&mut self) {
        lock(&EDITORS).remove(&self.view_address);
    }
}

fn address_of(view: &NSView) -> usize {
    std::ptr::from_ref(view).addr()
}

extern "C" fn perform_key_equivalent(view: &NSView, _: Sel, event: &NSEvent) -> Bool {
    Bool::new(catch_panic(|| offer(view, event)).flatten() == Some(true))
}

fn offer(view: &NSView, event: &NSEvent) -> Option<bool> {
    // AppKit asks every view, even while one of the host's text fields has the focus.
    let has_focus = view.isEqual(Some(&*view.window()?.firstResponder()?));
    let flags = event.modifierFlags();
    let is_shortcut = event.r#type() == NSEventType::KeyDown
        && flags.contains(NSEventModifierFlags::Command)
        && !flags.intersects(NSEventModifierFlags::Option | NSEventModifierFlags::Control);
    if !(has_focus && is_shortcut) {
        return None;
    }
    // With Cmd held, `characters` returns Latin letters even on a layout that has none.
    let key = editing_shortcut(event.characters()?.to_string().chars().next()?)?;
    let mut modifiers = Modifiers::META;
    modifiers.set(Modifiers::SHIFT, flags.contains(NSEventModifierFlags::Shift));
    let keys = lock(&EDITORS).get(&address_of(view))?.clone();
    Some(keys.offer(key, modifiers))
}
