//! Whatever the user does, nothing panics and the rig's host sees only whole gestures.

use egui::{Event, Key, Modifiers, PointerButton, Pos2, vec2};
use fastrand::Rng;

use crate::files::with_file;
use crate::rig::Rig;

const KEYS: [Key; 7] =
    [Key::Tab, Key::Enter, Key::Escape, Key::Escape, Key::ArrowUp, Key::ArrowDown, Key::Home];
const TEXTS: [&str; 6] = ["7", "-1e40", "nan", "0x", "../..", "Привет"];

/// The system's file dialog would wait for a person.
fn would_browse(rig: &Rig, place: Pos2) -> bool {
    rig.shows("Browse")
        && (rig.node("Browse").is_focused() || rig.rect("Browse").expand(8.0).contains(place))
}

#[test]
fn random_clicks_drags_and_keys_break_nothing_in_the_full_view() {
    play_the_monkey(with_file());
}

#[test]
fn random_clicks_drags_and_keys_break_nothing_from_the_compact_view() {
    play_the_monkey(Rig::fresh("mod1_source=lfo1 mod1_dest=bits mod1_depth=50 echo=20"));
}

fn play_the_monkey(mut rig: Rig) {
    let mut rng = Rng::with_seed(5);
    for _ in 0..500 {
        let pos = rig.harness.ctx.content_rect().lerp_inside([rng.f32(), rng.f32()]);
        if would_browse(&rig, pos) {
            rig.press(Key::Tab);
            continue;
        }
        rig.harness.hover_at(pos);
        let button = |button, pressed| Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers: Modifiers::NONE,
        };
        match rng.u8(..10) {
            0..3 => [true, false].into_iter().for_each(|pressed| rig.button(pos, pressed)),
            3..5 => rig.drag(pos, 300.0 * vec2(rng.f32() - 0.5, rng.f32() - 0.5)),
            5 => {
                rig.harness.event(button(PointerButton::Secondary, true));
                rig.harness.event(button(PointerButton::Secondary, false));
            }
            6 => rig.type_text(TEXTS[rng.usize(..TEXTS.len())]),
            7 => rig
                .harness
                .key_press_modifiers(Modifiers::COMMAND, [Key::Z, Key::Y][rng.usize(..2)]),
            _ => rig.press(KEYS[rng.usize(..KEYS.len())]),
        }
        rig.harness.step();
    }
    rig.pause();
    assert!(rig.take_calls().len() > 100, "the actions reached too few controls");
    assert!(rig.track.lock().unwrap().touched.is_empty());
}
