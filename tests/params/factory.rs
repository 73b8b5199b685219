//! The factory presets, by how they sound on the recordings.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::sync::LazyLock;

use deltabend::internals::engine::{Context, Engine, Latency, Transport};
use deltabend::internals::params::{FactoryPreset, Preset, factory_presets};

use crate::signal::{CLIPS, RATE, Sound, clip, level, peak};
use crate::{in_repository, recorded};

/// For each preset, its output for each clip.
static RENDERS: LazyLock<Vec<[Sound; 4]>> = LazyLock::new(|| {
    let clips = CLIPS.map(clip);
    let render_all = |factory: &FactoryPreset| {
        clips.each_ref().map(|clip| play(&mut Engine::new(RATE, 2), &factory.preset, clip, 0.0))
    };
    factory_presets().iter().map(render_all).collect()
});

fn play(engine: &mut Engine, preset: &Preset, input: &Sound, seconds: f64) -> Sound {
    let mut output = input.clone();
    let (bpm, beats) = (Some(120.0), Some(seconds * 2.0));
    let context = Context {
        settings: &preset.settings,
        transport: Transport { playing: true, bpm, seconds: Some(seconds), beats },
        file: preset.file.as_ref().map_or(&[], |file| &file.bytes),
        monitor: None,
    };
    engine.process(&mut output.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(), context);
    output
}

fn presets_with_renders<'a>() -> impl Iterator<Item = (&'a str, &'a [Sound; 4])> {
    factory_presets().iter().map(|factory| factory.id).zip(&*RENDERS)
}

fn assert_none(faults: Vec<String>) {
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn every_file_in_the_folder_is_built_in_and_described() {
    let built_in = factory_presets();
    let mut files = 0;
    for entry in in_repository("presets").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let preset = Preset::read(&path).unwrap();
        let id = path.file_stem().unwrap();
        assert!(built_in.iter().any(|f| f.id == id && f.preset == preset), "{id:?} is not listed");
        assert!(preset.description.ends_with('.') && preset.settings.guard, "{id:?}");
        files += 1;
    }
    let names: BTreeSet<_> = built_in.iter().map(|factory| &factory.preset.name).collect();
    assert!(files >= 40 && names.len() == files && built_in.len() == files);
    let categories: BTreeSet<_> = built_in.iter().map(|factory| &factory.preset.category).collect();
    let runs = built_in.chunk_by(|a, b| a.preset.category == b.preset.category);
    assert_eq!(runs.count(), categories.len(), "a category is in two places");
}

#[test]
fn every_preset_is_within_6_db_of_the_input() {
    let inputs = CLIPS.map(|name| level(clip(name).iter().flatten()));
    let mut faults = Vec::new();
    for (id, renders) in presets_with_renders() {
        let gains = [0, 1, 2, 3].map(|clip| level(renders[clip].iter().flatten()) - inputs[clip]);
        if gains.iter().any(|gain| gain.abs() > 6.0) {
            faults.push(format!("{id}: {gains:.1?} dB"));
        }
    }
    assert_none(faults);
}

/// Two sounds count as one if, at matched levels, they null to under -30 dB on every clip.
#[test]
fn every_preset_is_its_own_sound() {
    let delay = Engine::latency(RATE, Latency::Aligned);
    let dry = CLIPS.map(|name| {
        clip(name).iter().map(|side| [&vec![0.0; delay], &side[..]].concat()).collect::<Sound>()
    });
    let sounds: Vec<_> = presets_with_renders().chain([("the input", &dry)]).collect();
    let mut faults = Vec::new();
    for (index, (id, renders)) in sounds.iter().enumerate() {
        for (other, other_renders) in &sounds[..index] {
            if renders.iter().zip(*other_renders).all(|(a, b)| residue(a, b) < -30.0) {
                faults.push(format!("{id} sounds like {other}"));
            }
        }
    }
    assert_none(faults);
}

/// The share of `a`, in dB, that no multiple of `b` cancels.
fn residue(a: &Sound, b: &Sound) -> f64 {
    let (mut aa, mut ab, mut bb) = (0.0, 0.0, 0.0);
    for (&a, &b) in a.iter().zip(b).flat_map(|(a, b)| a.iter().zip(b)) {
        let (a, b) = (f64::from(a), f64::from(b));
        (aa, ab, bb) = (aa + a * a, ab + a * b, bb + b * b);
    }
    10.0 * (1.0 - ab * ab / (aa * bb)).max(1e-12).log10()
}

/// Each preset follows the one before it and then another from across the list.
#[test]
fn a_change_of_preset_gives_no_burst() {
    const FRAMES: usize = 11_025;
    let choir = clip("choir");
    let input: Sound = choir.iter().map(|side| side[FRAMES * 2..][..FRAMES].to_vec()).collect();
    let loudest = |sound: &Sound| sound[0].chunks(2205).map(level).fold(f64::MIN, f64::max);
    let presets = factory_presets();
    let order = (0..presets.len()).chain((0..presets.len()).map(|step| step * 17 % presets.len()));
    let (mut engine, mut faults) = (Engine::new(RATE, 2), Vec::new());
    for (step, factory) in order.map(|index| &presets[index]).enumerate() {
        let output = play(&mut engine, &factory.preset, &input, (step * FRAMES) as f64 / RATE);
        let (gain, peak) = (loudest(&output) - loudest(&input), peak(&output.concat()));
        if gain > 7.0 || peak > 1.0 {
            faults.push(format!("step {step}, to {}: {gain:.1} dB, peak {peak}", factory.id));
        }
    }
    assert_none(faults);
}

/// Levels, and not a hash: one platform's last bit can send a codec down another path.
#[test]
fn every_preset_still_sounds_as_it_was_released() {
    const TOLERANCE_DB: f64 = 0.5;
    let line = |(id, renders)| {
        let levels: Vec<_> = fingerprint(renders).iter().map(|db| format!("{db:.1}")).collect();
        format!("{id} {}\n", levels.join(" "))
    };
    let recorded =
        recorded("tests/fixtures/fingerprints.txt", || presets_with_renders().map(line).collect());
    assert_eq!(recorded.lines().count(), factory_presets().len());
    let mut faults = Vec::new();
    for (id, renders) in presets_with_renders() {
        let old = recorded.lines().find_map(|line| line.strip_prefix(&format!("{id} "))).unwrap();
        let old = old.split(' ').map(|db| db.parse::<f64>().unwrap());
        let drift = old.zip(fingerprint(renders)).map(|(old, new)| (old - new).abs());
        let drift = drift.fold(0.0, f64::max);
        if drift > TOLERANCE_DB {
            faults.push(format!("{id} has moved by {drift:.1} dB"));
        }
    }
    assert_none(faults);
}

/// Of the drums and the guitar: the levels of eight octaves, of eight stretches of time, and of
/// the difference between left and right.
fn fingerprint([drums, guitar, ..]: &[Sound; 4]) -> Vec<f64> {
    let mut levels = Vec::new();
    for sound in [drums, guitar] {
        let left = &sound[0];
        levels.extend((0..8).map(|octave| level(&band(left, 125.0 * f64::from(1 << octave)))));
        levels.extend(left.chunks(left.len().div_ceil(8)).map(level));
        levels.push(level(&left.iter().zip(&sound[1]).map(|(l, r)| l - r).collect::<Vec<_>>()));
    }
    levels.into_iter().map(|db| db.max(-90.0)).collect()
}

/// Twice through a state-variable band-pass.
fn band(samples: &[f32], hertz: f64) -> Vec<f32> {
    let g = (PI * hertz / RATE).tan();
    let mut stages = [(0.0, 0.0); 2];
    let stage = |input: f64, (first, second): &mut (f64, f64)| {
        let band = (*first + g * (input - *second)) / (1.0 + g * (g + 1.0));
        (*first, *second) = (2.0 * band - *first, *second + 2.0 * g * band);
        band
    };
    samples.iter().map(|&sample| stages.iter_mut().fold(sample.into(), stage) as f32).collect()
}
