//! Latency and tails.

use std::sync::atomic::Ordering::SeqCst;

use test_host::clap::ProcessStatus;

use crate::signal::{level, peak};
use crate::*;

const WITH_TAILS: [&str; 9] = [
    "",
    "rate=500 codec=adx",
    "shuffle=100 slice=300",
    "predictor=100",
    "echo=60",
    "echo=70 echo_mode=snes",
    "low_cut=60 resonance=100",
    "keep_low=20 keep_high=5000 latency_time=160",
    BUSY,
];

#[test]
fn a_latency_change_reaches_the_host_and_no_other_change_makes_one() {
    for format in Format::both() {
        let mut track = format.running("");
        let aligned_song = track.save_state().unwrap();
        assert!(track.announced_latency());
        let aligned = track.latency().unwrap();
        assert!((1..=882).contains(&aligned));
        let announced = |track: &mut Track| {
            track.play(&silence(64), &[64]).unwrap();
            let announced = track.announced_latency();
            track.activate(STEREO).unwrap();
            track.announced_latency();
            announced.then(|| track.latency().unwrap())
        };
        track.automate(0, "latency=live").unwrap();
        assert_eq!(announced(&mut track), Some(0));
        track.load_state(&aligned_song).unwrap();
        assert_eq!(announced(&mut track), Some(aligned));
        for other in ["codec=vadpcm", "effort=best", "rate=500", "bypass=on"] {
            track.automate(0, other).unwrap();
            assert_eq!(announced(&mut track), None, "{other}");
        }
    }
}

#[test]
fn a_clap_host_hears_of_a_new_latency_only_as_it_activates_the_plugin() {
    let mut plugin = clap_plugin();
    let first = plugin.activate(RATE, 2).unwrap();
    plugin.deactivate(first);
    let mut audio = plugin.activate(RATE, 2).unwrap();
    plugin.requests.new_latency.store(false, SeqCst);
    audio.automate(0, plugin.change("latency=live").unwrap());
    std::thread::scope(|scope| drop(scope.spawn(|| audio.play(&silence(64), &[64]).unwrap())));
    plugin.deactivate(audio);
    plugin.idle();
    assert!(!plugin.requests.new_latency.load(SeqCst));
    let _audio = plugin.activate(RATE, 2).unwrap();
    assert!(plugin.requests.new_latency.load(SeqCst));
}

#[test]
fn the_tail_ends_and_covers_all_that_sounds() {
    for format in Format::both() {
        for settings in WITH_TAILS {
            let mut track = format.running(settings);
            track.play(&drums(), &[512]).unwrap();
            let tail = track.tail().unwrap().unwrap() as usize;
            assert!(tail < 20 * RATE as usize, "{settings}: {tail}");
            let output = track.play(&silence(tail + 8192), &[512]).unwrap();
            let (during, after) = output[0].split_at(tail);
            assert!(peak(during) > 1e-3 && peak(after) < 1e-4, "{settings}: {}", peak(after));
        }
    }
}

#[test]
fn a_clap_host_may_put_the_plugin_to_sleep_once_the_tail_has_passed() {
    for settings in WITH_TAILS {
        let mut plugin = clap_plugin();
        plugin.set(settings).unwrap();
        let mut audio = plugin.activate(RATE, 2).unwrap();
        audio.play(&drums(), &[512]).unwrap();
        let tail = audio.tail().unwrap() as usize;
        audio.play(&silence(tail - 1), &[512]).unwrap();
        let mut status = |frames| audio.process(&mut silence(frames), 0..frames).unwrap();
        assert_eq!(status(1), ProcessStatus::Continue, "{settings}");
        assert_eq!(status(8192), ProcessStatus::ContinueIfNotQuiet, "{settings}");
    }
}

#[test]
fn a_frozen_slice_and_a_playing_file_have_an_endless_tail() {
    for format in Format::both() {
        for start in ["freeze=on", "file_mode=replace"] {
            let mut track = format.reopened();
            track.set("file_mode=off").unwrap();
            track.activate(STEREO).unwrap();
            track.play(&sine(440.0, RATE, 10_000), &[512]).unwrap();
            assert!(track.tail().unwrap().is_some());
            track.automate(0, start).unwrap();
            let output = track.play(&silence(88_200), &[512]).unwrap();
            assert!(track.tail().unwrap().is_none(), "{start}");
            assert!(level(&output[0][80_000..]) > -50.0, "{start}");
        }
    }
}

#[test]
fn an_endless_tail_keeps_a_clap_host_awake() {
    let mut plugin = clap_plugin();
    plugin.set("freeze=on").unwrap();
    let mut audio = plugin.activate(RATE, 2).unwrap();
    audio.play(&drums(), &[512]).unwrap();
    audio.play(&silence(88_200), &[512]).unwrap();
    assert_eq!(audio.process(&mut silence(64), 0..64).unwrap(), ProcessStatus::Continue);
}

#[test]
fn a_vst3_host_that_asks_before_the_first_buffer_is_told_to_keep_running() {
    assert_eq!(Format::Vst3.running("").tail().unwrap(), None);
}

#[test]
fn a_first_activation_asks_for_no_restart() {
    let mut track = Format::Clap.running("");
    track.play(&silence(64), &[64]).unwrap();
    track.settle();
    assert!(!track.requests().restart.load(SeqCst));
}

#[test]
fn a_latency_change_on_the_audio_thread_is_announced_on_the_main_one() {
    for format in Format::both() {
        let mut track = format.running("");
        track.announced_latency();
        track.automate(0, "latency=live").unwrap();
        track.start_playing().unwrap();
        assert!((0..200).any(|_| track.announced_latency()));
    }
}

#[test]
fn a_vst3_host_without_a_run_loop_hears_of_a_latency_set_in_its_generic_view() {
    use test_host::Track;
    let mut track = vst3::Module::load(&library()).unwrap().instantiate_without_run_loop().unwrap();
    track.activate(STEREO).unwrap();
    track.announced_latency();
    track.set_in_generic_view("latency=live").unwrap();
    assert!(track.announced_latency() && track.latency().unwrap() == 0);
}

#[test]
fn a_loaded_file_wakes_a_sleeping_clap_plugin_and_announces_its_tail() {
    let mut song = Format::Clap.reopened();
    song.set("file_mode=replace").unwrap();
    let mut track = Format::Clap.running("");
    track.play(&silence(88_200), &[512]).unwrap();
    assert!(track.tail().unwrap().is_some());
    track.requests().new_tail.store(false, SeqCst);
    track.load_state(&song.save_state().unwrap()).unwrap();
    assert!(track.requests().wake.load(SeqCst));
    track.play(&silence(512), &[512]).unwrap();
    assert!(track.requests().new_tail.load(SeqCst) && track.tail().unwrap().is_none());
}

#[test]
fn a_loop_may_jump_in_the_middle_of_a_clap_buffer() {
    let jumps = [(700, 441_000), (1900, 10_000), (3000, 88_200)];
    let play = |cuts: &[usize]| {
        let mut plugin = clap_plugin();
        plugin.set(BUSY).unwrap();
        let (mut audio, mut sound) = (plugin.activate(RATE, 2).unwrap(), drums());
        for part in cuts.windows(2).map(|pair| pair[0]..pair[1]) {
            for (at, frame) in jumps.into_iter().filter(|(at, _)| part.contains(at)) {
                audio.jump(at - part.start, Song { frame, ..Song::START });
            }
            audio.process(&mut sound, part).unwrap();
        }
        sound
    };
    assert_same(&play(&[0, 4000, 8000]), &play(&[0, 700, 1900, 3000, 8000]), "in one buffer");
}
