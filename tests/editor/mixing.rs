//! Amount's lock, and the crossover on the analyser.

use deltabend::internals::engine::Control;
use egui::vec2;

use crate::rig::{Call, Rig, settings};

#[test]
fn a_locked_amount_outlasts_a_preset_and_an_unlocked_one_does_not() {
    let mut rig = Rig::fresh("amount=40");
    rig.click("Lock Amount");
    rig.click("Next preset");
    assert_eq!(rig.settings().amount, 40.0);
    rig.click("Lock Amount");
    rig.click("Next preset");
    assert_eq!(rig.settings().amount, 100.0);
}

#[test]
fn the_edges_are_dragged_on_the_analyser_and_off_its_ends() {
    let mut rig = Rig::new("");
    let [low, high] = ["Keep Low edge", "Keep High edge"].map(|name| rig.rect(name).center());
    // The axis runs from 30 Hz to 22 kHz, so a third of it spans a factor of 9.
    let third = vec2((high.x - low.x) / 3.0, 0.0);
    rig.drag(low, third);
    let calls = rig.take_calls();
    assert_eq!(
        [calls[0], calls[calls.len() - 1]],
        [Call::Begin(Control::KeepLow), Call::End(Control::KeepLow)]
    );
    rig.drag(high, -third);
    let now = rig.settings();
    assert!(
        (now.keep_low.unwrap() - 270.0).abs() < 6.0
            && (now.keep_high.unwrap() - 2440.0).abs() < 50.0
    );
    assert!((rig.rect("Keep Low edge").center().x - (low + third).x).abs() <= 1.0);
    rig.drag(low + third, -1.2 * third);
    rig.double_click(high - third);
    assert_eq!(rig.settings(), settings(""));
}

#[test]
fn what_passes_only_the_dry_signal_or_does_nothing_says_so() {
    for patch in ["amount=0", "keep_low=2000 keep_high=800"] {
        assert!(Rig::fresh(patch).value("Message").contains("the dry signal passes"), "{patch}");
    }
    for (patch, name, reason) in [
        ("stereo=mono", "Width", "The stream is mono"),
        ("", "Macro 3", "on to a knob first"),
        ("latency=live", "Latency Time", "is at Zero"),
    ] {
        assert!(Rig::new(patch).reveal(name).help(name).contains(reason), "{name}");
    }
}
