//! Changes while the sound plays.

use test_host::clap::{Audio, Plugin};

use crate::signal::{RATE, peak};
use crate::*;

/// Clean enough that its own noise hides no click.
const SMOOTH: &str = "codec=s16le rate=22050";

/// Plays a low tone, acts at one of its crests, and looks for a jump or a swell in the output.
#[track_caller]
fn assert_smooth(settings: &str, act: impl FnOnce(&mut Plugin, &mut Audio)) {
    const CREST: usize = 441 * 20 + 110;
    let input = sine(100.0, RATE, CREST * 3);
    let part = |frames: std::ops::Range<usize>| vec![input[0][frames].to_vec(); 2];
    let mut plugin = clap_plugin(&format!("{SMOOTH} {settings}"));
    let mut audio = plugin.activate(RATE, 2).unwrap();
    let before = audio.play(&part(0..CREST), &[64]).unwrap();
    act(&mut plugin, &mut audio);
    let after = audio.play(&part(CREST..CREST * 3), &[64]).unwrap();
    let output = [&before[0][CREST / 2..], &after[0]].concat();
    let steepest = |sound: &[f32]| peak(&sound.windows(2).map(|w| w[1] - w[0]).collect::<Vec<_>>());
    let (jump, swell) = (steepest(&output) / steepest(&input[0]), peak(&output) / peak(&input[0]));
    assert!(jump < 3.0 && swell < 1.5, "{settings}: {jump} times as steep, {swell} times as high");
}

#[test]
fn bypass_and_other_switches_do_not_click() {
    for (from, to) in [
        ("output=-24", "bypass=on"),
        ("output=-24 bypass=on", "bypass=off"),
        ("", "output=-24"),
        ("drive=-24", "mix=0"),
        ("", "codec=ms"),
        ("", "stereo=mid-side"),
        ("", "clock=host"),
        ("", "interpolation=linear"),
    ] {
        assert_smooth(from, |plugin, audio| audio.automate(0, plugin.change(to).unwrap()));
    }
}

#[test]
fn a_state_load_does_not_click() {
    for other in ["codec=adx rate=32000 output=-20", "codec=ima clock=host drive=-12 guard=off"] {
        let state = clap_plugin(other).save_state().unwrap();
        assert_smooth("", |plugin, _| plugin.load_state(&state).unwrap());
    }
}

#[test]
fn a_jump_of_the_transport_does_not_click() {
    for settings in ["", "drive=-24 mix=50 mod1_source=lfo1 mod1_dest=mix mod1_depth=50"] {
        for frame in [0, 1_000_003, -5000] {
            assert_smooth(settings, |_, audio| audio.song.as_mut().unwrap().frame = frame);
        }
        assert_smooth(settings, |_, audio| audio.song = None);
    }
}
