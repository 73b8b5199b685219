//! Which keys the editor takes, and which it leaves to the host.

use egui::{Event, Key, Modifiers, vec2};

use crate::rig::Rig;

const FOR_A_KNOB: [Key; 4] = [Key::ArrowUp, Key::Num5, Key::Minus, Key::Tab];
const FOR_THE_SONG: [Key; 5] = [Key::Space, Key::Home, Key::Enter, Key::Escape, Key::R];

impl Rig {
    fn takes(&mut self, key: Key, modifiers: Modifiers) -> bool {
        self.harness.state_mut().takes_key(Some(key), modifiers)
    }

    /// Each as the first key after the mouse has been used.
    fn taken(&mut self, keys: &[Key]) -> Vec<Key> {
        let takes = |&key: &Key| {
            self.takes(Key::F1, Modifiers::NONE);
            self.takes(key, Modifiers::NONE)
        };
        keys.iter().copied().filter(takes).collect()
    }
}

#[test]
fn a_clicked_knob_takes_arrows_and_figures_only_while_it_is_pointed_at() {
    let mut rig = Rig::new("");
    rig.drag(rig.rect("Rate").center(), vec2(0.0, 10.0));
    assert_eq!(rig.taken(&FOR_A_KNOB), FOR_A_KNOB);
    assert_eq!(rig.taken(&FOR_THE_SONG), []);
    assert!(!rig.takes(Key::Num1, Modifiers::COMMAND) && !rig.takes(Key::ArrowUp, Modifiers::ALT));
    rig.point_at("Mix");
    assert_eq!(rig.taken(&FOR_A_KNOB), []);
}

#[test]
fn once_the_keyboard_is_in_use_it_works_the_controls_until_a_key_goes_to_the_host() {
    let mut rig = Rig::new("");
    rig.drag(rig.rect("Rate").center(), vec2(0.0, 10.0));
    assert!(rig.takes(Key::Tab, Modifiers::NONE));
    rig.press(Key::Tab);
    assert!(rig.takes(Key::ArrowUp, Modifiers::NONE) && rig.takes(Key::Home, Modifiers::NONE));
    assert!(!rig.takes(Key::Space, Modifiers::NONE) && !rig.takes(Key::Home, Modifiers::NONE));
}

#[test]
fn a_text_field_takes_every_key_and_a_menu_those_that_work_it() {
    let mut rig = Rig::new("");
    rig.reveal("Stereo").click("Stereo");
    assert_eq!(rig.taken(&FOR_THE_SONG), [Key::Home, Key::Enter, Key::Escape]);
    rig.press(Key::Escape);
    rig.click("File");
    rig.click("File path");
    assert_eq!(rig.taken(&FOR_THE_SONG), FOR_THE_SONG);
}

#[test]
fn undo_is_the_editors_while_it_has_the_pointer_and_something_to_undo() {
    let mut rig = Rig::new("");
    rig.point_at("Mix");
    assert!(!rig.takes(Key::Z, Modifiers::COMMAND));
    rig.drag(rig.rect("Rate").center(), vec2(0.0, 10.0));
    assert!(rig.takes(Key::Z, Modifiers::COMMAND) && !rig.takes(Key::Y, Modifiers::COMMAND));
    rig.harness.event(Event::PointerGone);
    rig.settle();
    assert!(!rig.takes(Key::Z, Modifiers::COMMAND));
}

#[test]
fn space_stays_the_songs_while_presets_are_tried_until_a_search_is_begun() {
    let mut rig = Rig::fresh("");
    rig.click("Preset");
    rig.click("Video Call");
    assert_eq!(rig.taken(&[Key::Space, Key::R, Key::ArrowDown]), [Key::R, Key::ArrowDown]);
    rig.type_text("old");
    assert_eq!(rig.taken(&[Key::Space]), [Key::Space]);
}
