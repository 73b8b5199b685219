//! Knobs show the value in use, and move on from it.

use deltabend::internals::codec::Codec;
use deltabend::internals::engine::{Clock, Control, Side};

use crate::rig::{FOUR_ROUTES, Rig, settings};

/// What Bits reads at each notch from its lowest to its highest.
fn readings_of_bits(patch: &str) -> Vec<String> {
    let mut rig = Rig::fresh(patch);
    rig.scroll("Bits", -10.0);
    let mut readings = vec![rig.value("Bits")];
    for _ in 0..10 {
        rig.scroll("Bits", 1.0);
        readings.push(rig.value("Bits"));
    }
    readings.dedup();
    readings
}

#[test]
fn bits_reads_its_native_width_and_steps_to_the_neighbours() {
    let mut rig = Rig::fresh("");
    assert_eq!(rig.value("Bits"), "4 (native)");
    for (notch, bits) in [(1.0, Some(5)), (-1.0, None), (-1.0, Some(3)), (1.0, None)] {
        rig.scroll("Bits", notch);
        assert_eq!(rig.settings().bits, bits);
    }
    rig.turn("Bits", -32.0);
    assert_eq!(rig.settings().bits, Some(3));
}

#[test]
fn bits_stops_only_at_widths_that_the_codecs_have() {
    assert_eq!(readings_of_bits("codec=g726"), ["2 bits", "3 bits", "4 (native)", "5 bits"]);
    assert_eq!(readings_of_bits("codec=s16le")[7..], ["8 bits", "16 (native)"]);
    assert_eq!(readings_of_bits("codec=dmc"), ["1 (native)"]);
    // Four bits on both sides is another sound than four read as eight.
    assert_eq!(readings_of_bits("decoder=ulaw")[3..6], ["4 (native)", "4 bits", "5 bits"]);
    assert_eq!(Rig::fresh("codec=g726 bits=8").value("Bits"), "5 bits");
}

#[test]
fn a_notch_of_bits_changes_the_width_by_one_in_every_codec() {
    let mut rig = Rig::fresh("");
    for codec in Codec::all().filter(|it| (2..=8).contains(&it.spec().native_bits)) {
        rig.pause();
        rig.automate(Control::Codec, codec.slot() as f32);
        rig.automate(Control::Bits, 0.0);
        rig.scroll("Bits", -1.0);
        let width = rig.settings().format(Side::Encoder, false).code_bits();
        assert_eq!(width, codec.spec().native_bits - 1, "{}", codec.spec().id);
    }
}

#[test]
fn block_moves_on_from_its_native_length() {
    let mut rig = Rig::new("codec=ima-wav");
    let native: u16 = rig.value("Block").strip_suffix(" (native)").unwrap().parse().unwrap();
    rig.scroll("Block", -1.0);
    assert!((native * 3 / 4..native).contains(&rig.settings().block.unwrap()));
    rig.pause();
    rig.turn("Block", -300.0);
    assert_eq!(rig.settings().block, Some(16));
}

#[test]
fn rate_shows_the_clocks_rate_and_takes_over_from_there_in_one_step() {
    assert_eq!(Rig::fresh("clock=host").value("Rate"), "48000 Hz (host)");
    for is_by_wheel in [false, true] {
        let mut rig = Rig::fresh("codec=brr clock=native");
        assert_eq!(rig.value("Rate"), "32000 Hz (native)");
        if is_by_wheel {
            rig.scroll("Rate", -1.0)
        } else {
            rig.turn("Rate", -8.0)
        }
        assert!(
            rig.settings().clock == Clock::Free
                && (26000.0..32000.0).contains(&rig.settings().rate)
        );
        rig.click("Undo");
        assert_eq!(rig.settings(), settings("codec=brr clock=native"));
    }
}

#[test]
fn no_menu_shows_an_id() {
    let mut rig = Rig::new(FOUR_ROUTES);
    let is_menu = |it: &Control| it.labels().len() > 1 && it.labels() != ["off", "on"];
    for control in Control::ALL.into_iter().filter(is_menu) {
        let name = control.spec().name;
        rig.reveal(name);
        // A route whose source or destination is off is not in the list.
        let is_listed = |word: &&str| *word != "off" || !name.starts_with("Mod ");
        for word in control.labels().into_iter().filter(is_listed) {
            let patch = format!("{FOUR_ROUTES} {}={word}", control.spec().id);
            rig.track.lock().unwrap().settings = settings(&patch);
            rig.harness.step();
            let shown = rig.value(name);
            let is_plain = shown == "id RoQ" || !shown.starts_with(char::is_lowercase);
            assert!(is_plain && !shown.contains('_'), "{shown}");
        }
    }
    let mut rig = Rig::new("mod1_source=env mod1_dest=resolution");
    assert_eq!(rig.reveal("Mod 1 Source").value("Mod 1 Source"), "Envelope");
    assert_eq!(rig.value("Mod 1 Destination"), "Input Bits");
}
