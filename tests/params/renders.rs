//! The recordings through every factory preset, rendered once for all the tests.

use std::sync::LazyLock;

use deltabend::internals::codec::Feature;
use deltabend::internals::engine::{
    Context, Engine, Latency, LatencyTime, Note, NoteMode, PatchDelay, Settings, TimedNote,
    Transport,
};
use deltabend::internals::params::{Assignment, FactoryPreset, Preset, factory_presets};

use crate::signal::{CLIPS, RATE, Sound, clip, level};

/// For the presets that need notes: each key with the seconds at which it begins and ends.
const CHORDS: &[(u8, f64, f64)] = &[
    (48, 0.25, 1.0),
    (55, 0.25, 1.0),
    (64, 0.25, 1.0),
    (53, 1.25, 2.5),
    (60, 1.25, 2.5),
    (69, 1.25, 2.5),
];
const PADS: &[(u8, f64, f64)] = &[(38, 0.25, 0.75), (40, 1.0, 1.4), (47, 2.0, 2.5)];

/// `settings` with the assignments of `patch`, which spaces separate.
pub fn patched(mut settings: Settings, patch: &str) -> Settings {
    for assignment in patch.split_whitespace() {
        let Assignment { control, value } = assignment.parse().unwrap();
        settings.set(control, value);
    }
    settings
}

/// The Latency Time that the editor sets for a patch.
pub fn covering_time(settings: &Settings, sample_rate: f64) -> LatencyTime {
    PatchDelay::new(settings, 0.0, sample_rate, 2).covering_time().unwrap()
}

/// A preset with the Latency Time that it is measured at. A lossy codec gets the time that it
/// needs. The others keep the default, at which their hashes were recorded.
pub fn timed(preset: &Preset) -> Preset {
    let mut preset = preset.clone();
    if preset.settings.codec.spec().offers(Feature::Bands) {
        preset.settings.latency_time = covering_time(&preset.settings, RATE);
    }
    preset
}

/// The frames by which a render of the `timed` preset trails its input.
pub fn latency(preset: &Preset) -> usize {
    Engine::latency(RATE, Latency::Aligned, timed(preset).settings.latency_time)
}

/// Each preset, and its output for each of `CLIPS`.
pub fn presets_with_renders<'a>() -> impl Iterator<Item = (&'a FactoryPreset, &'a [Sound; 4])> {
    static RENDERS: LazyLock<Vec<[Sound; 4]>> = LazyLock::new(|| {
        let clips = CLIPS.map(clip);
        let render_all = |factory: &FactoryPreset| {
            let preset = timed(&factory.preset);
            std::array::from_fn(|index| render(&preset, &clips[index], index))
        };
        factory_presets().iter().map(render_all).collect()
    });
    factory_presets().iter().zip(&*RENDERS)
}

/// With notes and a sidechain, which only the presets that need them hear. `input` is the clip of
/// this index, or nearly so.
pub fn render(preset: &Preset, input: &Sound, index: usize) -> Sound {
    render_faster(&mut Engine::new(RATE, 2), preset, input, index, 1.0)
}

/// The same in a given engine, with the song's tempo and its notes `speed` times as fast.
pub fn render_faster(
    engine: &mut Engine,
    preset: &Preset,
    input: &Sound,
    index: usize,
    speed: f64,
) -> Sound {
    static SIDECHAINS: LazyLock<[Sound; 4]> = LazyLock::new(|| std::array::from_fn(sidechain_for));
    let score = match (preset.settings.has_pads(), preset.settings.note_mode) {
        (false, _) => CHORDS.to_vec(),
        (true, NoteMode::Off | NoteMode::Pads) => PADS.to_vec(),
        (true, _) => [CHORDS, PADS].concat(),
    };
    let note = |key, seconds: f64, velocity| TimedNote {
        frame: (seconds / speed * RATE) as usize,
        note: Note::from_midi([0x90, key, velocity]).unwrap(),
    };
    let notes = score.iter().flat_map(|&(key, on, off)| [note(key, on, 100), note(key, off, 0)]);
    let mut notes = Vec::from_iter(notes.filter(|note| note.frame < input[0].len()));
    notes.sort_by_key(|note| note.frame);
    let sidechain = &Vec::from_iter(SIDECHAINS[index][..input.len()].iter().map(Vec::as_slice));
    let mut context = Context { notes: &notes, sidechain, ..context_of(preset, 0.0) };
    context.transport.bpm = context.transport.bpm.map(|bpm| bpm * speed);
    process(engine, context, input)
}

/// Another clip, with this one's length and level.
fn sidechain_for(index: usize) -> Sound {
    let [main, other] = [index, index + 2].map(|it| clip(CLIPS[it % CLIPS.len()]));
    let fitted = |side: &Vec<f32>| Vec::from_iter(side.iter().cycle().take(main[0].len()).copied());
    let mut other: Sound = other.iter().map(fitted).collect();
    let gain_db = level(main.iter().flatten()) - level(other.iter().flatten());
    other.iter_mut().flatten().for_each(|sample| *sample *= 10_f64.powf(gain_db / 20.0) as f32);
    other
}

/// With no notes and no sidechain, from this many seconds into a song at 120 BPM.
pub fn play(engine: &mut Engine, preset: &Preset, input: &Sound, seconds: f64) -> Sound {
    process(engine, context_of(preset, seconds), input)
}

fn context_of(preset: &Preset, seconds: f64) -> Context<'_> {
    let (bpm, beats) = (Some(120.0), Some(seconds * 2.0));
    Context {
        transport: Transport { playing: true, bpm, seconds: Some(seconds), beats },
        file: preset.file.as_ref().map_or(&[], |file| &file.bytes),
        ..Context::new(&preset.settings)
    }
}

fn process(engine: &mut Engine, context: Context, input: &Sound) -> Sound {
    let mut output = input.clone();
    engine.process(&mut output.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(), context);
    output
}

/// A render without the `latency` at its start, which lines it up with its input.
pub fn advanced(render: &Sound, latency: usize) -> Sound {
    render.iter().map(|side| side[latency..].to_vec()).collect()
}

/// The part of an input that a render with this `latency` has played by its end.
pub fn played_part(input: &Sound, latency: usize) -> Sound {
    input.iter().map(|side| side[..side.len() - latency].to_vec()).collect()
}

/// An input, lined up with a render that has this `latency`.
pub fn delayed(input: &Sound, latency: usize) -> Sound {
    let silence = vec![0.0; latency];
    input.iter().map(|side| [&silence[..], side].concat()).collect()
}

pub fn assert_none(faults: Vec<String>) {
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}
