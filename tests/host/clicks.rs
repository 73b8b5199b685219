//! Changes while the sound plays.

use crate::signal::peak;
use crate::*;

/// Clean enough that its own noise hides no click.
const SMOOTH: &str = "codec=s16le rate=22050";

/// Plays a low tone, acts at one of its crests, and looks for a jump or a swell in the output.
#[track_caller]
fn assert_smooth(settings: &str, act: impl Fn(&mut Track) -> anyhow::Result<()>) {
    const CREST: usize = 441 * 20 + 110;
    let input = sine(100.0, RATE, CREST * 3);
    let part = |frames: std::ops::Range<usize>| vec![input[0][frames].to_vec(); 2];
    let steepest = |sound: &[f32]| peak(&sound.windows(2).map(|w| w[1] - w[0]).collect::<Vec<_>>());
    for format in Format::both() {
        let mut track = format.running(&format!("{SMOOTH} {settings}"));
        let before = track.play(&part(0..CREST), &[64]).unwrap();
        act(&mut track).unwrap();
        let after = track.play(&part(CREST..CREST * 3), &[64]).unwrap();
        let output = [&before[0][CREST / 2..], &after[0]].concat();
        let jump = steepest(&output) / steepest(&input[0]);
        let swell = peak(&output) / peak(&input[0]);
        assert!(jump < 3.0 && swell < 1.5, "{settings}: {jump} times as steep, {swell} as high");
    }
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
        assert_smooth(from, |track| track.automate(0, to));
    }
}

#[test]
fn a_state_load_does_not_click() {
    for other in ["codec=adx rate=32000 output=-20", "codec=ima clock=host drive=-12 guard=off"] {
        let state = Format::Clap.track(other).save_state().unwrap();
        assert_smooth("", |track| track.load_state(&state));
    }
}

/// Drive acts before the codec's delay and Output after it, yet the two must move together.
#[test]
fn a_state_that_trades_drive_for_output_gives_no_burst() {
    let gains = ["drive=10 output=-10", "drive=-20 output=20"];
    for codec in [SMOOTH, "codec=adx rate=32000"] {
        for (from, to) in [(gains[0], gains[1]), (gains[1], gains[0])] {
            let state = Format::Clap.track(&format!("{codec} {to}")).save_state().unwrap();
            assert_smooth(from, |track| track.load_state(&state));
        }
    }
}

#[test]
fn a_jump_of_the_transport_does_not_click() {
    for settings in ["", "drive=-24 mix=50 mod1_source=lfo1 mod1_dest=mix mod1_depth=50"] {
        for frame in [0, 1_000_003, -5000] {
            assert_smooth(settings, |track| track.set_song(Some(Song { frame, ..Song::START })));
        }
        assert_smooth(settings, |track| track.set_song(None));
    }
}
