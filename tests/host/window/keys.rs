//! The keyboard is the host's, but for what can only be meant for the editor.

use super::*;

in_both_formats! {
    the_hosts_keys_work_after_a_click_in_the_editor,
    a_text_field_keeps_its_keys_from_the_host,
}

const SAVE: [Key; 2] = [Key::Control, Key::Plain(b'S')];
const UNDO: [Key; 2] = [Key::Control, Key::Plain(b'Z')];

impl Stage {
    /// The keys that have reached the host's window, each with whether Ctrl was held.
    fn heard(&mut self, keys: &[Key]) -> Vec<(Key, bool)> {
        self.press(keys);
        self.window.take_keys().into_iter().filter(|&(key, _)| key != Key::Control).collect()
    }
}

fn the_hosts_keys_work_after_a_click_in_the_editor(format: Format) {
    let mut stage = Stage::playing(format);
    stage.turn_amount_down(place_of(&["Amount"]));
    let turned = stage.track.text("amount").unwrap();
    for key in [Key::Space, Key::Home, Key::Enter, Key::Plain(b'R')] {
        assert_eq!(stage.heard(&[key]), [(key, false)]);
    }
    assert_eq!(stage.heard(&SAVE), [(SAVE[1], true)]);
    assert_eq!(stage.track.text("amount").unwrap(), turned);

    assert_eq!(stage.heard(&UNDO), []);
    stage.run_until("it is undone", |stage| stage.track.text("amount").unwrap() == "100 %");
    assert_eq!(stage.heard(&UNDO), [(UNDO[1], true)], "the editor has no more to undo");
}

fn a_text_field_keeps_its_keys_from_the_host(format: Format) {
    let mut stage = Stage::playing(format);
    stage.click_on(&["Amount"]);
    for key in [Key::Plain(b'4'), Key::Plain(b'0'), Key::Space, Key::Enter, Key::Up] {
        assert_eq!(stage.heard(&[key]), []);
    }
    stage
        .run_until("it is typed and nudged", |stage| stage.track.text("amount").unwrap() == "42 %");
    assert_eq!(stage.heard(&[Key::Space]), [(Key::Space, false)]);
}
