//! Latency and tails, in both formats.

use std::sync::atomic::Ordering::SeqCst;

use test_host::clap::ProcessStatus;

use crate::signal::{RATE, Sound, level, peak};
use crate::*;

fn silence(frames: usize) -> Sound {
    vec![vec![0.0; frames]; 2]
}

fn run_vst3(plugin: &vst3::Plugin) {
    plugin.process(&mut [0.1; 256], &mut [0.1; 256]).unwrap();
}

#[test]
fn a_latency_change_reaches_a_clap_host() {
    let live_song = clap_plugin("latency=live").save_state().unwrap();
    let mut plugin = clap_plugin("");
    let mut audio = plugin.activate(RATE, 2).unwrap();
    let aligned = plugin.latency().unwrap();
    assert!((1..=882).contains(&aligned));
    for expected in [0, aligned] {
        plugin.requests.restart.store(false, SeqCst);
        plugin.requests.new_latency.store(false, SeqCst);
        match expected {
            0 => plugin.load_state(&live_song).unwrap(),
            _ => audio.automate(0, plugin.change("latency=aligned").unwrap()),
        }
        audio.play(&silence(64), &[64]).unwrap();
        assert!(plugin.requests.restart.load(SeqCst));
        plugin.deactivate(audio);
        audio = plugin.activate(RATE, 2).unwrap();
        assert!(plugin.requests.new_latency.load(SeqCst));
        assert_eq!(plugin.latency().unwrap(), expected);
    }
}

#[test]
fn a_latency_change_reaches_a_vst3_host() {
    let mut clap = clap_plugin("");
    bounce(&mut clap, &silence(1));
    let plugin = vst3_plugin();
    plugin.activate(RATE).unwrap();
    let aligned_song = plugin.save_state().unwrap();
    assert!(plugin.announced_latency());

    plugin.set("latency", "live").unwrap();
    run_vst3(&plugin);
    assert!(plugin.announced_latency() && plugin.latency() == 0);
    plugin.load_state(&aligned_song).unwrap();
    run_vst3(&plugin);
    assert!(plugin.announced_latency() && plugin.latency() == clap.latency().unwrap());
    plugin.set("codec", "vadpcm").unwrap();
    run_vst3(&plugin);
    assert!(!plugin.announced_latency());
}

#[test]
fn the_tail_covers_all_that_sounds_and_then_the_plugin_may_sleep() {
    for settings in ["", "rate=500 codec=adx", "shuffle=100 slice=300", "predictor=100", BUSY] {
        let mut plugin = clap_plugin(settings);
        let mut audio = plugin.activate(RATE, 2).unwrap();
        audio.play(&drums(), &[512]).unwrap();
        let tail = audio.tail().unwrap() as usize;
        assert!(tail < 20 * RATE as usize, "{settings}: {tail}");
        let mut during = silence(tail);
        for start in (0..tail).step_by(512) {
            let status = audio.process(&mut during, start..tail.min(start + 512)).unwrap();
            assert_eq!(status, ProcessStatus::Continue, "{settings}");
        }
        let mut after = silence(8192);
        let status = audio.process(&mut after, 0..8192).unwrap();
        assert_eq!(status, ProcessStatus::ContinueIfNotQuiet, "{settings}");
        assert!(peak(&after[0]) < 1e-4, "{settings}: {}", peak(&after[0]));
    }
}

#[test]
fn a_frozen_slice_and_a_playing_file_keep_a_clap_host_awake() {
    for start in ["freeze=on", "file_mode=replace"] {
        let mut plugin = clap_plugin("");
        plugin.load_state(&saved_song()).unwrap();
        plugin.set("file_mode=off").unwrap();
        let mut audio = plugin.activate(RATE, 2).unwrap();
        audio.play(&sine(440.0, RATE, 10_000), &[512]).unwrap();
        audio.automate(0, plugin.change(start).unwrap());
        audio.play(&silence(88_200), &[512]).unwrap();
        let mut sound = silence(4096);
        assert_eq!(audio.process(&mut sound, 0..4096).unwrap(), ProcessStatus::Continue);
        assert!(audio.tail().is_none() && level(&sound[0]) > -50.0, "{start}");
    }
}

#[test]
fn a_vst3_host_is_never_told_that_there_is_no_tail() {
    let plugin = vst3_plugin();
    plugin.activate(RATE).unwrap();
    assert_eq!(plugin.tail(), None);
    run_vst3(&plugin);
    assert!(plugin.tail().unwrap() as usize >= plugin.latency());
    plugin.set("freeze", "on").unwrap();
    run_vst3(&plugin);
    assert_eq!(plugin.tail(), None);
}
