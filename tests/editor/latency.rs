//! When the editor sets Latency Time, and when it only says how late the sound is.

use deltabend::internals::engine::{Control, PatchInfo};
use deltabend::internals::params::factory_presets;
use egui::{Key, vec2};

use crate::rig::Rig;

fn ms(rig: &Rig) -> u32 {
    rig.settings().latency_time.ms()
}

fn pick(rig: &mut Rig, browser: &str, search: &str) {
    rig.click(browser);
    rig.type_text(search);
    rig.press(Key::Enter);
}

#[test]
fn a_codec_gets_the_shortest_time_in_the_same_undo_step() {
    let mut rig = Rig::new("rate=8000");
    pick(&mut rig, "Codec", "tms5220");
    assert_eq!(ms(&rig), 80);
    assert!(rig.value("Message").contains("Latency Time is now 80 ms"));
    rig.click("Undo");
    assert_eq!(ms(&rig), 20);
    rig.click("Redo");
    let mut rig = rig.reopen();
    pick(&mut rig, "Codec", "brr");
    assert_eq!(ms(&rig), 20);
}

#[test]
fn every_factory_preset_is_on_time_once_it_is_picked() {
    let (mut rig, mut longer) = (Rig::new(""), 0);
    for factory in factory_presets() {
        let before = ms(&rig);
        rig.click("Next preset");
        assert!(PatchInfo::new(&rig.settings(), 48_000.0, 2).late_ms < 1e-9, "{}", factory.id);
        let message = rig.value("Message");
        assert!(message.ends_with(&factory.preset.description), "{message}");
        assert_eq!(message.starts_with("Latency Time is now"), ms(&rig) != before);
        longer += usize::from(ms(&rig) > 20);
    }
    assert!((6..50).contains(&longer), "{longer}");
}

#[test]
fn rate_sets_the_time_only_when_it_is_let_go() {
    let mut rig = Rig::new("");
    let (from, by) = (rig.rect("Rate").center(), vec2(0.0, 150.0));
    rig.pull(from, by);
    assert_eq!((rig.settings().rate, ms(&rig)), (500.0, 20));
    rig.button(from + by, false);
    assert_eq!(ms(&rig), 80);
}

#[test]
fn automation_and_an_old_song_keep_their_time_and_are_told_how_late_they_are() {
    let mut rig = Rig::new("codec=tms5220 rate=16000");
    rig.automate(Control::Rate, 8000.0);
    rig.turn("Errors", 20.0);
    assert_eq!(
        (ms(&rig), rig.value("Message").as_str()),
        (20, "The track lags 31.0 ms behind the song.")
    );
    rig.click("Put it on time");
    assert!(ms(&rig) == 80 && !rig.shows("Message"));
    let swept = Rig::new("mod1_source=lfo1 mod1_dest=rate mod1_depth=100");
    assert!(swept.value("Message").starts_with("At its lowest rate the wet sound lags"));
}

#[test]
fn a_time_that_the_user_chose_stays_until_auto_is_clicked() {
    for chosen in [20, 160] {
        let mut rig = Rig::new("rate=8000");
        rig.reveal("Latency Time").click("Latency Time");
        rig.click(&format!("{chosen} ms"));
        pick(&mut rig, "Codec", "tms5220");
        assert_eq!(ms(&rig), chosen);
        rig.reveal("Auto Latency Time").click("Auto Latency Time");
        assert_eq!(ms(&rig), 80);
    }
    let mut from_the_host = Rig::new("latency_time=160");
    from_the_host.click("Next preset");
    assert_eq!(ms(&from_the_host), 160);
}

#[test]
fn a_live_track_is_left_alone_until_it_is_aligned() {
    let mut rig = Rig::new("rate=8000 latency=live");
    pick(&mut rig, "Codec", "tms5220");
    assert_eq!(ms(&rig), 20);
    rig.reveal("Latency").click("Latency");
    rig.click("Aligned");
    assert_eq!(ms(&rig), 80);
}
