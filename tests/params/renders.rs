//! The recordings through every factory preset, rendered once for all the tests.

use std::sync::LazyLock;

use deltabend::internals::engine::{Context, Engine, Latency, Transport};
use deltabend::internals::params::{FactoryPreset, Preset, factory_presets};

use crate::signal::{CLIPS, RATE, Sound, clip};

/// Each preset's id, and its output for each of `CLIPS`.
pub fn presets_with_renders<'a>() -> impl Iterator<Item = (&'a str, &'a [Sound; 4])> {
    static RENDERS: LazyLock<Vec<[Sound; 4]>> = LazyLock::new(|| {
        let clips = CLIPS.map(clip);
        let render_all =
            |factory: &FactoryPreset| clips.each_ref().map(|clip| render(&factory.preset, clip));
        factory_presets().iter().map(render_all).collect()
    });
    factory_presets().iter().map(|factory| factory.id).zip(&*RENDERS)
}

pub fn render(preset: &Preset, input: &Sound) -> Sound {
    play(&mut Engine::new(RATE, 2), preset, input, 0.0)
}

/// From this many seconds into a song at 120 BPM.
pub fn play(engine: &mut Engine, preset: &Preset, input: &Sound, seconds: f64) -> Sound {
    let mut output = input.clone();
    let (bpm, beats) = (Some(120.0), Some(seconds * 2.0));
    let context = Context {
        transport: Transport { playing: true, bpm, seconds: Some(seconds), beats },
        file: preset.file.as_ref().map_or(&[], |file| &file.bytes),
        ..Context::new(&preset.settings)
    };
    engine.process(&mut output.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(), context);
    output
}

/// An input, lined up with its renders.
pub fn delayed(input: &Sound) -> Sound {
    let silence = vec![0.0; Engine::latency(RATE, Latency::Aligned)];
    input.iter().map(|side| [&silence[..], side].concat()).collect()
}

pub fn assert_none(faults: Vec<String>) {
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}
