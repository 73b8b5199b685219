//! The built plugin, in a CLAP host and a VST3 host.
//!
//! The library that cargo has just built is loaded, or else the one in `DELTABEND_LIBRARY`.

mod clicks;
mod compatibility;
#[cfg(target_os = "linux")]
mod embedding;
mod lifecycle;
pub mod signal;
mod sound;
mod state;
mod stress;
mod timing;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::PathBuf;

use signal::{RATE, Sound};
use test_host::{clap, vst3};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

/// Settings that use chance, the tempo and modulation.
const BUSY: &str = "codec=ms rate=9000.5 errors=40 loss=20 slice_sync=1/32 seed=7 table_scale=-0.5 \
    mod1_source=lfo1 mod1_dest=rate mod1_depth=10 lfo1_sync=1/8";

/// A bundle of either format is a copy of this file.
fn library() -> PathBuf {
    let name = format!("{DLL_PREFIX}deltabend{DLL_SUFFIX}");
    let built = || std::env::current_exe().unwrap().with_file_name(name);
    std::env::var_os("DELTABEND_LIBRARY").map_or_else(built, PathBuf::from)
}

fn clap_plugin(settings: &str) -> clap::Plugin {
    let mut plugin = clap::Plugin::load(&library()).unwrap();
    plugin.set(settings).unwrap();
    plugin
}

fn vst3_plugin() -> vst3::Plugin {
    vst3::Module::load(&library()).unwrap().instantiate().unwrap()
}

/// One pass from the top of the song, with the latency taken out.
fn bounce_at(plugin: &mut clap::Plugin, rate: f64, input: &[Vec<f32>], sizes: &[usize]) -> Sound {
    let mut audio = plugin.activate(rate, input.len()).unwrap();
    let latency = plugin.latency().unwrap();
    let padded: Sound = input.iter().map(|side| [side, &vec![0.0; latency][..]].concat()).collect();
    let output = audio.play(&padded, sizes).unwrap();
    plugin.deactivate(audio);
    output.into_iter().map(|side| side[latency..].to_vec()).collect()
}

fn bounce(plugin: &mut clap::Plugin, input: &[Vec<f32>]) -> Sound {
    bounce_at(plugin, RATE, input, &[512])
}

/// The first half second of the drums.
fn drums() -> Sound {
    signal::clip("drums").into_iter().map(|side| side[..22_050].to_vec()).collect()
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

/// The CLAP state is its JSON with the length before it.
fn framed(json: &[u8]) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json].concat()
}

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{FIXTURES}/{name}")).unwrap()
}

/// A song that has drawn tables and a file, as the first release saved it.
fn saved_song() -> Vec<u8> {
    framed(fixture("state-v1.json").trim_end().as_bytes())
}

/// The same plugin, linked into this program: under its allocator, and with its test hooks.
fn linked_entry() -> clap::PluginEntry {
    let entry = (&raw const deltabend::internals::plugin::clap_entry).cast();
    // SAFETY: both crates' types are the `clap_plugin_entry` of the C interface.
    unsafe { clap::PluginEntry::load_from_raw(&*entry, c"linked").unwrap() }
}
