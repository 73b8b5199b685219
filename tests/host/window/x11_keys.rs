//! What is typed on X11, whatever the keyboard has done while another window had it.

use std::process::Command;

use nice_plug::wrapper::vst3::vst3::Steinberg::KeyModifier_::kCommandKey;
use nice_plug::wrapper::vst3::vst3::Steinberg::VirtualKeyCodes_::{KEY_RETURN, KEY_SPACE};

use super::*;

in_both_formats! {
    typing_works_after_a_shortcut_whose_keys_were_released_over_another_window,
    typing_works_when_the_host_answers_the_window_manager_after_a_click,
}

impl Stage {
    /// Presses each key in turn, with `held` down, and expects Amount to read `expected` after Enter.
    #[track_caller]
    fn type_amount(&mut self, held: &[Key], keys: [Key; 2], expected: &str) {
        self.click_on(&["Amount"]);
        keys.into_iter().for_each(|key| self.press(&[held, &[key]].concat()));
        self.press(&[Key::Enter]);
        self.await_amount(expected);
    }

    #[track_caller]
    fn await_amount(&mut self, expected: &str) {
        let what = format!("Amount is {expected}");
        self.run_until(&what, |stage| stage.track.text("amount").unwrap() == expected);
    }
}

fn typing_works_after_a_shortcut_whose_keys_were_released_over_another_window(format: Format) {
    let mut stage = Stage::playing(format);
    stage.turn_amount_down(place_of(&["Amount"]));
    let shortcut = [Key::Control, Key::Shift, Key::Plain(b'N')];
    shortcut.into_iter().for_each(|key| stage.window.key(key, true));
    stage.run_until("the host hears its shortcut", |stage| {
        stage.window.take_keys().contains(&(shortcut[2], true))
    });
    // A new window takes the keyboard, as the host's dialog would.
    let dialog = HostWindow::new(2500);
    shortcut.into_iter().for_each(|key| dialog.key(key, false));
    drop(dialog);
    stage.type_amount(&[], [Key::Plain(b'4'), Key::Plain(b'0')], "40 %");
}

fn typing_works_when_the_host_answers_the_window_manager_after_a_click(format: Format) {
    let mut stage = Stage::playing(format);
    stage.point_at(place_of(&["Amount"]));
    stage.window.button(true);
    stage.window.button(false);
    stage.run_until("the editor has the keyboard", |stage| !stage.window.has_focus());
    stage.window.take_focus();
    stage.run_until("the editor has it again", |stage| !stage.window.has_focus());
    stage.run_frames();
    for key in [Key::Plain(b'4'), Key::Enter] {
        stage.press(&[key]);
    }
    stage.await_amount("4 %");

    // Without a click before it, the host means to have the keyboard.
    stage.window.take_focus();
    stage.run_frames();
    assert!(stage.window.has_focus());
}

/// Gives the server these keyboard layouts, and the US one alone again when it is dropped.
struct Layouts;

impl Layouts {
    fn set(names: &str) {
        assert!(Command::new("setxkbmap").arg(names).status().unwrap().success());
    }
}

impl Drop for Layouts {
    fn drop(&mut self) {
        Layouts::set("us");
    }
}

#[test]
#[ignore = "needs a display"]
fn typing_follows_a_layout_that_is_chosen_while_the_editor_is_open() {
    let mut stage = Stage::playing(Format::Vst3);
    stage.type_amount(&[], [Key::Plain(b'4'), Key::Plain(b'0')], "40 %");
    let _layouts = Layouts;
    Layouts::set("us,fr");
    stage.window.choose_layout(1);
    // A French keyboard has its figures on the same keys, but with Shift.
    stage.type_amount(&[Key::Shift], [Key::Plain(b'2'), Key::Plain(b'5')], "25 %");
    stage.window.choose_layout(0);
    stage.type_amount(&[], [Key::Plain(b'7'), Key::Plain(b'0')], "70 %");
}

/// REAPER on macOS offers keys in this way, and uses those that are declined.
#[test]
#[ignore = "needs a display"]
fn a_key_that_the_host_offers_is_taken_only_where_it_would_be_from_the_window() {
    let (mut stage, editor) = RawEditor::on_stage(Format::Vst3);
    stage.click_on(&["Amount"]);
    assert!(!editor.offer_key(' ', KEY_SPACE, 0), "Space is the host's outside a text field");
    assert!(!editor.offer_key('z', 0, kCommandKey), "there is nothing to undo");

    stage.press(&[Key::Plain(b'9')]);
    assert!(editor.offer_key(' ', KEY_SPACE, 0));
    assert!(!editor.offer_key('s', 0, kCommandKey), "Save is always the host's");
    assert!(editor.offer_key('a', 0, kCommandKey));
    stage.press(&[Key::Plain(b'4')]);
    assert!(editor.offer_key('\0', KEY_RETURN, 0));
    stage.await_amount("4 %");

    stage.run_frames();
    assert!(editor.offer_key('z', 0, kCommandKey));
    stage.await_amount("100 %");
}
