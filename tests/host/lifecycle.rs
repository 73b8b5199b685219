//! What hosts do to an instance.

use test_host::{Accompaniment, HostNote, Sidechain};

use crate::*;

#[test]
fn changes_of_rate_channels_and_render_mode_leave_state_and_sound_alone() {
    let drums = drums();
    for format in Format::both() {
        let mut track = format.reopened();
        let (state, stereo) = (saved(&mut track), bounce(&mut track, &drums));
        let mono = bounce(&mut track, &drums[..1]);
        bounce_with(&mut track, Setup { sample_rate: 96_000.0, ..STEREO }, &drums, &[64]);
        let offline = bounce_with(&mut track, Setup { offline: true, ..STEREO }, &drums, &[4096]);
        assert_same(&offline, &stereo, "stereo again, offline");
        assert_same(&bounce(&mut track, &drums[..1]), &mono, "mono again");
        assert_eq!(saved(&mut track), state);
    }
}

#[test]
fn a_mono_input_sounds_on_both_sides_of_a_stereo_output() {
    let both = vec![drums().swap_remove(0); 2];
    let with_litter = [both[0].clone(), vec![0.5; both[0].len()]];
    for format in Format::both() {
        let mut track = format.track(BUSY);
        let setup = Setup { has_mono_input: true, ..STEREO };
        let widened = bounce_with(&mut track, setup, &with_litter, &[512]);
        assert_same(&widened, &bounce(&mut track, &both), "from mono");
    }
}

#[test]
fn a_host_may_ask_for_the_parameter_after_the_last() {
    let mut plugin = clap_plugin();
    let count = plugin.params().unwrap().len();
    assert!(!plugin.has_parameter(count as u32).unwrap());
    let track = vst3::Module::load(&library()).unwrap().instantiate().unwrap();
    // Seven hidden parameters stand for the MIDI controllers.
    let count = count as i32 + 7;
    assert!(track.has_parameter(count - 1) && !track.has_parameter(count));
}

#[test]
fn a_reset_gives_the_same_pass_again() {
    for format in Format::both() {
        let mut track = format.running(BUSY);
        let first = track.play(&drums(), &[256]).unwrap();
        assert_same(&second_pass(&mut track), &first, "the second pass");
    }
}

fn second_pass(track: &mut Track) -> Sound {
    track.reset().unwrap();
    track.set_song(Some(Song::START)).unwrap();
    track.play(&drums(), &[256]).unwrap()
}

#[test]
fn two_instances_do_not_hear_each_other() {
    let settings = [BUSY, "codec=brr bits=2"];
    for format in Format::both() {
        let alone = settings.map(|set| format.running(set).play(&drums(), &[490]).unwrap());
        let mut tracks = settings.map(|set| (format.running(set), drums()));
        for start in (0..22_050).step_by(490) {
            for (track, sound) in &mut tracks {
                track.process(sound, start..start + 490).unwrap();
            }
        }
        for ((_, together), alone) in tracks.iter().zip(alone) {
            assert_same(together, &alone, "beside another instance");
        }
    }
}

/// A failure ends the process.
#[test]
fn vst3_instances_can_close_straight_after_automation() {
    use test_host::Track;
    let module = vst3::Module::load(&library()).unwrap();
    let mut survivor = module.instantiate().unwrap();
    for is_active in [true, false].repeat(10) {
        let mut track = module.instantiate().unwrap();
        if is_active {
            track.activate(STEREO).unwrap();
        }
        (0..4).for_each(|_| track.wiggle("mix", 250));
    }
    survivor.wiggle("mix", 1);
    assert_eq!(survivor.text("mix").unwrap(), "0 %");
}

/// Only the debug library that is built for the tests has the trigger.
#[cfg(debug_assertions)]
#[test]
fn a_panic_in_the_engine_passes_the_dry_signal_until_a_reset() {
    let mut input = drums();
    input[0][5000] = f32::MIN;
    for format in Format::both() {
        let mut track = format.load(&built_library());
        track.activate(STEREO).unwrap();
        let latency = track.latency().unwrap();
        let healthy = track.play(&drums(), &[500]).unwrap();
        let output = track.play(&input, &[500]).unwrap();
        for (output, input) in output.iter().zip(&input) {
            assert!(output[5000..] == input[5000 - latency..input.len() - latency]);
        }
        assert_same(&second_pass(&mut track), &healthy, "after the reset");
    }
}

/// Ardour activates the plugin on an audio thread, which has 512 KiB, as threads on macOS do.
#[test]
fn half_of_a_small_stack_is_enough_to_start_and_play() {
    let play = || {
        for format in Format::both() {
            let mut track = format.reopened();
            track.set("codec=ima-wav effort=best side_mode=steps note_mode=loop echo=50").unwrap();
            let note = HostNote { frame: 999, key: 60, channel: 0, velocity: 99, is_midi: false };
            let (notes, sidechain) = (vec![note], Sidechain::Sound(sine(300.0, RATE, 30_000)));
            track.accompany(Accompaniment { notes, sidechain });
            assert!(signal::peak(&bounce(&mut track, &drums())[0]) > 0.01);
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(play).unwrap().join().unwrap();
}
