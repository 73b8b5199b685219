//! What hosts do to an instance.

use crate::signal::RATE;
use crate::*;

#[test]
fn changes_of_rate_channels_and_render_mode_leave_state_and_sound_alone() {
    let (drums, mut plugin) = (drums(), clap_plugin(""));
    plugin.load_state(&saved_song()).unwrap();
    let (state, expected) = (plugin.save_state().unwrap(), bounce(&mut plugin, &drums));
    let mono = bounce(&mut plugin, &drums[..1]);
    bounce_at(&mut plugin, 96_000.0, &drums, &[64]);
    plugin.render_offline().unwrap();
    assert_same(&bounce(&mut plugin, &drums), &expected, "stereo again");
    assert_same(&bounce(&mut plugin, &drums[..1]), &mono, "mono again");
    assert_eq!(plugin.save_state().unwrap(), state);
}

#[test]
fn a_reset_gives_the_same_pass_again() {
    let mut plugin = clap_plugin(BUSY);
    let mut audio = plugin.activate(RATE, 2).unwrap();
    let start = audio.song;
    let first = audio.play(&drums(), &[256]).unwrap();
    audio.reset();
    audio.song = start;
    assert_same(&audio.play(&drums(), &[256]).unwrap(), &first, "the second pass");
}

#[test]
fn two_instances_do_not_hear_each_other() {
    let mut plugins = [BUSY, "codec=brr bits=2"].map(clap_plugin);
    let alone = plugins.each_mut().map(|plugin| {
        let mut audio = plugin.activate(RATE, 2).unwrap();
        let output = audio.play(&drums(), &[490]).unwrap();
        plugin.deactivate(audio);
        output
    });
    let mut tracks = plugins.each_mut().map(|plugin| (plugin.activate(RATE, 2).unwrap(), drums()));
    for start in (0..22_050).step_by(490) {
        for (audio, sound) in &mut tracks {
            audio.process(sound, start..start + 490).unwrap();
        }
    }
    for ((_, together), alone) in tracks.iter().zip(alone) {
        assert_same(together, &alone, "beside another instance");
    }
}

/// A failure ends the process, in the framework's worker thread or as the last instance closes.
#[test]
fn vst3_instances_can_close_straight_after_automation() {
    let survivor = vst3_plugin();
    for _ in 0..20 {
        let plugin = vst3_plugin();
        plugin.activate(RATE).unwrap();
        (0..4).for_each(|_| plugin.wiggle("mix", 250));
    }
    survivor.wiggle("mix", 1);
    assert_eq!(survivor.text("mix").unwrap(), "0");
}

/// Only a debug build of the tests' own library has the trigger.
#[cfg(debug_assertions)]
#[test]
fn a_panic_in_the_engine_passes_the_dry_signal_until_a_reset() {
    let mut plugin = clap::Plugin::new(&linked_entry()).unwrap();
    let mut audio = plugin.activate(RATE, 2).unwrap();
    let (latency, start) = (plugin.latency().unwrap(), audio.song);
    let healthy = audio.play(&drums(), &[500]).unwrap();

    let mut input = drums();
    input[0][5000] = f32::MIN;
    let output = audio.play(&input, &[500]).unwrap();
    for (output, input) in output.iter().zip(&input) {
        assert!(output[5000..] == input[5000 - latency..input.len() - latency]);
    }
    audio.reset();
    audio.song = start;
    assert_same(&audio.play(&drums(), &[500]).unwrap(), &healthy, "after the reset");
}
