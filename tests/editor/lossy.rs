//! The transform codecs in the editor: choosing one, its bands, and a dropped MP3.

use std::path::{Path, PathBuf};

use deltabend::internals::editor::FileDrag;
use deltabend::internals::engine::{
    Context, Control, Drone, Engine, LatencyTime, PatchInfo, Settings,
};
use deltabend::internals::params::Preset;
use egui::vec2;

use crate::presets::{library, save_as};
use crate::recordings::{clip, render, rms};
use crate::rig::{Rig, settings};

const MP3: &str = "vectors/lossy/mp3-mpeg1-vbr-crc.mp3";

fn choose(rig: &mut Rig, name: &str) {
    rig.click("Codec");
    rig.type_text(name);
    rig.double_click(rig.rect(name).center());
    rig.pause();
}

#[test]
fn choosing_one_gives_its_typical_sound_on_time_and_one_undo_takes_it_back() {
    let sound = clip("drums");
    for name in ["MP3", "MiniDisc ATRAC", "MP2", "Bluetooth SBC"] {
        let mut rig = Rig::new("");
        choose(&mut rig, name);
        let chosen = rig.settings();
        assert_eq!(chosen.rate, chosen.codec.spec().rate as f32, "{name}");
        assert_eq!(PatchInfo::new(&chosen, 48_000.0, 2).late_ms, 0.0, "{name}");
        let wet = render(&Settings { latency_time: Default::default(), ..chosen }, &sound);
        let error = Vec::from_iter(wet.iter().zip(&sound[0]).map(|(wet, dry)| wet - dry));
        let snr = 20.0 * (rms(&sound[0]) / rms(&error)).log10();
        assert!((4.0..28.0).contains(&snr), "{name}: {snr} dB");
        rig.click("Undo");
        assert_eq!(rig.settings(), settings(""), "{name}");
    }
}

#[test]
fn passing_through_one_leaves_nothing_behind() {
    let mut rig = Rig::new("");
    choose(&mut rig, "MiniDisc ATRAC");
    // Ardour gives the rate back like this.
    rig.automate(Control::Rate, 44_099.996);
    choose(&mut rig, "SNES BRR");
    assert_eq!(rig.settings(), settings("codec=brr"));
}

#[test]
fn drawing_on_the_bands_starts_from_no_gain() {
    let mut rig = Rig::new("codec=mp3");
    let plot = rig.rect("Bands");
    rig.drag(plot.lerp_inside([0.4, 0.8]), vec2(plot.width() * 0.2, 0.0));
    let steps = rig.settings().drawn.steps;
    assert!(steps[32] < 32 && [steps[0], steps[63]] == [1024; 2], "{steps:?}");
    rig.click("Undo");
    assert_eq!(rig.settings(), settings("codec=mp3"));
}

fn test_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

/// Expects the preset to play, over silence, what an outside decoder makes of the MP3 file.
fn assert_plays_the_mp3(preset: &Preset) {
    let file = preset.file.as_ref().unwrap();
    let [mut left, mut right] = [(); 2].map(|()| vec![0.0; 24_000]);
    let (settings, sample) =
        (Settings { drone: Drone::Always, ..preset.settings }, file.sample.as_deref());
    let context = Context { file: &file.bytes, sample, ..Context::new(&settings) };
    Engine::new(48_000.0, 2).process(&mut [&mut left, &mut right], context);

    let reference = std::fs::read(test_file(MP3).with_extension("pcm")).unwrap();
    let frames = reference.as_chunks::<4>().0.iter().skip(2000).take(2000);
    let reference = Vec::from_iter(frames.map(|it| f32::from(i16::from_le_bytes([it[0], it[1]]))));
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    let likeness = |ours: &[f32]| {
        dot(ours, &reference) / (dot(ours, ours) * dot(&reference, &reference)).sqrt()
    };
    let best = left.windows(reference.len()).map(likeness).fold(0.0, f32::max);
    assert!(best > 0.98, "{best}");
}

#[test]
fn a_dropped_mp3_plays_as_the_stream_on_time_and_a_preset_keeps_it() {
    let mut rig = Rig::fresh("");
    rig.harness.state_mut().set_file_drag(FileDrag::Dropped(vec![test_file(MP3)]));
    rig.wait_for("Play as the stream");
    rig.click("Play as the stream");
    rig.wait_until("it is a stream", |rig| rig.shared.file().unwrap().sample.is_some());
    rig.pause();
    // MPEG-1's frames are twice as long as those that the encoder makes by itself.
    assert_eq!(rig.settings().latency_time, LatencyTime::Ms80);

    save_as(&mut rig, "Stream");
    rig.wait_until("it is saved", |rig| library(rig).find("Stream").unwrap().is_some());
    assert_plays_the_mp3(&library(&rig).find("Stream").unwrap().unwrap().load().unwrap());
}

#[test]
fn a_stored_preset_with_a_stream_still_plays_it() {
    assert_plays_the_mp3(&Preset::read(&test_file("fixtures/preset-v3-stream.toml")).unwrap());
}
