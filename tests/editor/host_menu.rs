//! What a right click does, in a host that has a menu for parameters and in one that has none.

use deltabend::internals::editor::control_areas;
use deltabend::internals::engine::Control;
use egui::{Modifiers, PointerButton};

use crate::rig::Rig;

fn right_click(rig: &mut Rig, name: &str, modifiers: Modifiers) {
    rig.node(name).click_button_modifiers(PointerButton::Secondary, modifiers);
    rig.settle();
}

fn with_menus() -> Rig {
    let rig = Rig::new("");
    rig.track.lock().unwrap().menus = Some(Vec::new());
    rig
}

#[test]
fn a_right_click_on_any_kind_of_control_opens_the_hosts_menu_at_the_pointer() {
    use Control::*;
    let mut rig = with_menus();
    for control in [Errors, Drive, KeepLow, Freeze, Table, Codec, Bypass] {
        let name = control.spec().name;
        right_click(&mut rig, name, Modifiers::NONE);
        let asked = rig.track.lock().unwrap().menus.replace(Vec::new()).unwrap();
        assert_eq!(asked, [(control, rig.rect(name).center())]);
        assert!(!rig.shows(&format!("{name} value")));
    }
    assert_eq!(rig.take_calls(), []);
}

#[test]
fn with_shift_or_without_a_menu_a_right_click_types_a_value() {
    for (mut rig, modifiers) in [(with_menus(), Modifiers::SHIFT), (Rig::new(""), Modifiers::NONE)]
    {
        right_click(&mut rig, "Errors", modifiers);
        assert!(rig.shows("Errors value"));
        assert!(rig.track.lock().unwrap().menus.as_ref().is_none_or(Vec::is_empty));
    }
}

#[test]
fn the_host_is_told_where_the_controls_are_unless_they_are_covered() {
    let mut rig = Rig::new("");
    let errors = (Control::Errors, rig.rect("Errors"));
    assert!(control_areas(&rig.harness.ctx).contains(&errors));
    rig.click("Preset");
    assert!(!control_areas(&rig.harness.ctx).contains(&errors));
}
