//! The built plugin, in a CLAP host and a VST3 host.
//!
//! The library that cargo has just built is loaded, or else the one in `DELTABEND_LIBRARY`.

mod clicks;
mod command;
mod compatibility;
mod controllers;
mod conventions;
mod freeze;
mod lifecycle;
#[path = "../command/midi.rs"]
mod midi;
mod mixing;
mod panics;
mod played;
mod presets;
#[path = "../editor/rig.rs"]
pub mod rig;
mod rude;
mod sampled;
pub mod signal;
mod sound;
mod state;
mod stress;
mod timing;
#[path = "../../xtask/src/vstpreset.rs"]
mod vstpreset;
#[cfg(any(windows, target_os = "linux"))]
mod window;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};

use signal::{RATE, Sound};
use test_host::{Setup, Song, clap, vst3};

type Track = Box<dyn test_host::Track>;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
const STEREO: Setup =
    Setup { sample_rate: RATE, channels: 2, has_mono_input: false, offline: false };

/// Settings that use chance, the tempo and modulation.
const BUSY: &str = "codec=ms rate=9000.5 errors=40 loss=20 slice_sync=1/32 seed=7 table_scale=-0.5 \
    mod1_source=lfo1 mod1_dest=rate mod1_depth=10 lfo1_sync=1/8";

#[derive(Clone, Copy, Debug)]
enum Format {
    Clap,
    Vst3,
}

impl Format {
    /// Names each as its turn comes, for the output of a test that fails.
    fn both() -> impl Iterator<Item = Format> {
        [Format::Clap, Format::Vst3].into_iter().inspect(|format| println!("in {format:?}"))
    }

    fn load(self, library: &Path) -> Track {
        match self {
            Format::Clap => Box::new(clap::ClapTrack::new(clap::Plugin::load(library).unwrap())),
            Format::Vst3 => Box::new(vst3::Module::load(library).unwrap().instantiate().unwrap()),
        }
    }

    fn track(self, settings: &str) -> Track {
        let mut track = self.load(&library());
        track.set(settings).unwrap();
        track
    }

    fn running(self, settings: &str) -> Track {
        let mut track = self.track(settings);
        track.activate(STEREO).unwrap();
        track
    }

    /// With the drawn tables and the file of `saved_song`.
    fn reopened(self) -> Track {
        let mut track = self.track("");
        track.load_state(&saved_song()).unwrap();
        track
    }
}

fn built_library() -> PathBuf {
    std::env::current_exe().unwrap().with_file_name(format!("{DLL_PREFIX}deltabend{DLL_SUFFIX}"))
}

/// A bundle of either format is a copy of this file.
fn library() -> PathBuf {
    std::env::var_os("DELTABEND_LIBRARY").map_or_else(built_library, PathBuf::from)
}

/// For what only CLAP has.
fn clap_plugin() -> clap::Plugin {
    clap::Plugin::load(&library()).unwrap()
}

/// One pass from the top of the song, with the latency taken out.
fn bounce_with(track: &mut Track, setup: Setup, input: &[Vec<f32>], sizes: &[usize]) -> Sound {
    track.activate(Setup { channels: input.len(), ..setup }).unwrap();
    let latency = track.latency().unwrap();
    let padded: Sound = input.iter().map(|side| [side, &vec![0.0; latency][..]].concat()).collect();
    let output = track.play(&padded, sizes).unwrap();
    track.deactivate().unwrap();
    output.into_iter().map(|side| side[latency..].to_vec()).collect()
}

fn bounce(track: &mut Track, input: &[Vec<f32>]) -> Sound {
    bounce_with(track, STEREO, input, &[512])
}

/// The first half second of the drums.
fn drums() -> Sound {
    signal::clip("drums").into_iter().map(|side| side[..22_050].to_vec()).collect()
}

fn silence(frames: usize) -> Sound {
    vec![vec![0.0; frames]; 2]
}

/// At -12 dBFS, in stereo.
fn sine(hertz: f64, rate: f64, frames: usize) -> Sound {
    let sample = |frame| 0.25 * (std::f64::consts::TAU * hertz * frame as f64 / rate).sin() as f32;
    vec![(0..frames).map(sample).collect(); 2]
}

#[track_caller]
fn assert_same(a: &[Vec<f32>], b: &[Vec<f32>], what: &str) {
    assert!(a.len() == b.len() && a[0].len() == b[0].len(), "{what}: the sizes differ");
    assert!(signal::peak(&a[0]) > 0.0, "{what}: there is only silence");
    for (a, b) in a.iter().zip(b) {
        if let Some(frame) = a.iter().zip(b).position(|(a, b)| a != b) {
            panic!("{what}: frame {frame} is {} and {}", a[frame], b[frame]);
        }
    }
}

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{FIXTURES}/{name}")).unwrap()
}

/// A song that has drawn tables and a file, as the first release saved it.
fn saved_song() -> Vec<u8> {
    fixture("state-v1.json").trim_end().into()
}

/// Saved again, the track has all that the song had, but for the format's version.
#[track_caller]
fn assert_keeps_every_value(track: &mut Track, song: &str) {
    let (old, new): (serde_json::Value, _) = (song.parse().unwrap(), saved(track));
    for part in ["params", "fields"] {
        let kept = old[part].as_object().unwrap().iter().filter(|(key, _)| *key != "format");
        kept.for_each(|(key, value)| assert_eq!(&new[part][key], value, "{key}"));
    }
}

fn saved(track: &mut Track) -> serde_json::Value {
    serde_json::from_slice(&track.save_state().unwrap()).unwrap()
}
