//! The host's own menu on a control, and VST3's way to find the parameter under the pointer.

use std::cell::RefCell;
use std::rc::Rc;

use test_host::{Edit, Menus, Popup, during_next_menu, param_number};

use super::*;

in_both_formats! {
    a_right_click_opens_the_hosts_menu_at_the_pointer,
    without_a_menu_a_right_click_types_a_value,
    the_host_may_close_the_editor_from_its_menu,
}

impl Stage {
    fn right_click(&mut self, place: Pos2) {
        self.point_at(place);
        desktop::right_click();
        self.run_frames();
    }

    fn await_popup(&mut self) -> Popup {
        self.run_until("a menu opens", |it| !it.track.requests().popups.lock().unwrap().is_empty());
        let popups = std::mem::take(&mut *self.track.requests().popups.lock().unwrap());
        assert_eq!(popups.len(), 1);
        popups[0]
    }
}

fn a_right_click_opens_the_hosts_menu_at_the_pointer(format: Format) {
    let mut stage = Stage::open(format.running(""), Some(1.5));
    stage.track.start_playing().unwrap();
    stage.await_size(Sizes::COMPACT.default);
    stage.click_on(&["Zoom", "75 %"]);
    stage.scale *= 0.75;
    stage.await_size(Sizes::COMPACT.default);
    stage.click_on(&[FULL_VIEW]);
    let amount = place_of(&[FULL_VIEW, "Amount"]);
    stage.right_click(amount);
    let Popup { param, x, y } = stage.await_popup();
    assert_eq!(param, param_number("amount"));
    assert!((amount * stage.scale).distance(Pos2::new(x as f32, y as f32)) < 2.0, "{x}, {y}");

    // No button is left down, so moving the pointer turns nothing.
    stage.point_at(amount + vec2(0.0, 30.0));
    assert_eq!(*stage.track.requests().edits.lock().unwrap(), [] as [Edit; 0]);
    stage.turn_amount_down(amount);
    stage.right_click(amount);
    assert_eq!(stage.await_popup().param, param);
}

fn without_a_menu_a_right_click_types_a_value(format: Format) {
    for menus in [Menus::Absent, Menus::Refuse] {
        let mut track = format.running("");
        *track.requests().menus.lock().unwrap() = menus;
        track.start_playing().unwrap();
        let mut stage = Stage::open(track, None);
        stage.click_on(&[FULL_VIEW]);
        let amount = place_of(&[FULL_VIEW, "Amount"]);
        // Only a CLAP host can say beforehand that it has no menu.
        if !matches!((format, menus), (Format::Clap, Menus::Absent)) {
            stage.right_click(amount);
            stage.run_for(Duration::from_millis(800));
        }
        stage.right_click(amount);
        for key in [Key::Plain(b'3'), Key::Plain(b'7'), Key::Enter] {
            stage.press(&[key]);
        }
        stage.run_until("Amount is typed", |it| it.track.text("amount").unwrap().starts_with("37"));
        let popups = stage.track.requests().popups.lock().unwrap().len();
        assert_eq!(popups, usize::from(menus == Menus::Refuse));
    }
}

fn the_host_may_close_the_editor_from_its_menu(format: Format) {
    let (mut stage, editor) = RawEditor::on_stage(format);
    stage.click_on(&[FULL_VIEW]);
    let closing_time = Rc::new(RefCell::new(None));
    let report = closing_time.clone();
    during_next_menu(move || {
        let start = Instant::now();
        editor.close();
        report.replace(Some(start.elapsed()));
    });
    stage.point_at(place_of(&[FULL_VIEW, "Amount"]));
    desktop::right_click();
    stage.await_popup();
    // A lock that the menu held would be given up on after two seconds.
    assert!(closing_time.take().unwrap() < Duration::from_secs(2));
    assert_eq!(stage.window.editor_size(), None);

    stage.track.close_editor().unwrap();
    stage.track.open_editor(stage.window.handle(), Some(1.0)).unwrap();
    stage.await_size(Sizes::FULL.default);
    stage.right_click(place_of(&[FULL_VIEW, "Amount"]));
    assert_eq!(stage.await_popup().param, param_number("amount"));
}

#[test]
#[ignore = "needs a display"]
fn a_vst3_host_finds_the_parameter_under_the_pointer() {
    let (mut stage, editor) = RawEditor::on_stage(Format::Vst3);
    stage.click_on(&["Zoom", "75 %"]);
    editor.set_scale(2.0);
    stage.scale = 1.5;
    stage.await_size(Sizes::COMPACT.default);
    stage.click_on(&[FULL_VIEW]);
    for (name, id) in [("Amount", Some("amount")), ("Drive", Some("drive")), ("Zoom", None)] {
        let pixel = place_of(&[FULL_VIEW, name]) * stage.scale;
        assert_eq!(editor.find_parameter(pixel), id.map(param_number), "{name}");
    }
    editor.close();
    assert_eq!(editor.find_parameter(place_of(&[FULL_VIEW, "Amount"]) * stage.scale), None);
}

#[test]
#[ignore = "needs a display"]
fn a_clap_host_may_destroy_the_plugin_from_its_menu() {
    let (track, editor) = RawEditor::unopened(Format::Clap);
    let mut stage = Stage::open(track, None);
    stage.click_on(&[FULL_VIEW]);
    let RawEditor::Clap(plugin, _) = editor else { unreachable!() };
    let plugin = std::ptr::from_ref(plugin);
    // SAFETY: the plugin is alive until then, and the track makes no call to it afterwards.
    during_next_menu(move || unsafe { (*plugin).destroy.unwrap()(plugin) });
    stage.point_at(place_of(&[FULL_VIEW, "Amount"]));
    desktop::right_click();
    stage.await_popup();
    std::mem::forget(stage.track);
    assert_eq!(stage.window.editor_size(), None);
}
