//! The factory presets, by how they sound on the recordings.

use std::collections::BTreeSet;

use deltabend::internals::engine::{Engine, PatchInfo};
use deltabend::internals::params::{
    Existing, FactoryPreset, Library, Preset, factory_presets, find_preset,
};

use crate::in_repository;
use crate::renders::{
    advanced, assert_none, latency, play, played_part, presets_with_renders, timed,
};
use crate::signal::{CLIPS, RATE, Sound, clip, level, peak};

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
        assert!(preset.name.chars().count() <= 20, "{id:?}");
        files += 1;
    }
    let names: BTreeSet<_> = built_in.iter().map(|factory| &factory.preset.name).collect();
    assert!(files >= 149 && names.len() == files && built_in.len() == files);
    let categories: BTreeSet<_> = built_in.iter().map(|factory| &factory.preset.category).collect();
    let runs = built_in.chunk_by(|a, b| a.preset.category == b.preset.category);
    assert_eq!(runs.count(), categories.len(), "a category is in two places");
}

#[test]
fn a_later_preset_does_not_take_its_name_from_a_users_own() {
    assert_eq!(factory_presets().iter().filter(|it| it.is_original).count(), 57);
    let folder = tempfile::TempDir::new().unwrap();
    let library = Library::at(folder.path());
    let category_of = |name: &str| find_preset(name.as_ref(), Some(&library)).unwrap().category;
    assert_eq!(category_of("Talk Box"), "Sidechain");
    for name in ["Talk Box", "Robot"] {
        let own = Preset { name: name.into(), category: "Mine".into(), ..Preset::default() };
        library.save(&own, Existing::Keep).unwrap();
    }
    assert_eq!(["Talk Box", "talk-box", "Robot"].map(category_of), ["Mine", "Sidechain", "Drones"]);
}

#[test]
fn the_64k_download_has_that_bit_rate_in_stereo() {
    let settings = find_preset("64k-download".as_ref(), None).unwrap().settings;
    assert_eq!(PatchInfo::new(&settings, RATE, 2).bit_rate.round(), 64_000.0);
    assert_eq!(settings.starve, 0.0);
}

/// The originals were released when 6 dB was the rule, and their sound may not change.
#[test]
fn every_preset_is_within_3_db_of_the_input_or_6_if_it_is_an_original() {
    let (clips, mut faults) = (CLIPS.map(clip), Vec::new());
    for (factory, renders) in presets_with_renders() {
        let (id, preset) = (factory.id, &timed(&factory.preset));
        let latency = latency(preset);
        let limit = if factory.is_original { 6.0 } else { 3.0 };
        // Whoever steps through the list hears these without what they need.
        let is_needy = preset.settings.needs_notes() || preset.settings.needs_sidechain();
        let unfed = is_needy
            .then(|| clips.each_ref().map(|it| play(&mut Engine::new(RATE, 2), preset, it, 0.0)));
        for renders in [renders].into_iter().chain(&unfed) {
            let gain = |at: usize| {
                level(advanced(&renders[at], latency).iter().flatten())
                    - level(played_part(&clips[at], latency).iter().flatten())
            };
            let gains = [0, 1, 2, 3].map(gain);
            if gains.iter().any(|gain| gain.abs() > limit) {
                faults.push(format!("{id}: {gains:.1?} dB"));
            }
        }
    }
    assert_none(faults);
}

/// Two sounds count as one if, at matched levels, they null to under -30 dB on every clip.
#[test]
fn every_preset_is_its_own_sound() {
    let on_time = |(factory, renders): (&FactoryPreset, &[Sound; 4])| {
        (factory.id, renders.each_ref().map(|render| advanced(render, latency(&factory.preset))))
    };
    let dry = ("the input", CLIPS.map(clip));
    let sounds: Vec<_> = presets_with_renders().map(on_time).chain([dry]).collect();
    let mut faults = Vec::new();
    for (index, (id, renders)) in sounds.iter().enumerate() {
        for (other, other_renders) in &sounds[..index] {
            if renders.iter().zip(other_renders).all(|(a, b)| residue(a, b) < -30.0) {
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

/// Two outputs for a low tone, from the same moment on: after a change from one preset to another,
/// and from the second preset alone.
fn changed_and_unchanged(from: &Preset, to: &Preset, frame: usize) -> [Vec<f32>; 2] {
    let tone = Vec::from_iter((0..frame + 6000).map(|it| 0.25 * (it as f32 * 0.03).sin()));
    let [before, after] = [&tone[..frame], &tone[frame..]].map(|part| vec![part.to_vec()]);
    [from, to].map(|first| {
        let mut engine = Engine::new(RATE, 1);
        play(&mut engine, first, &before, 0.0);
        play(&mut engine, to, &after, frame as f64 / RATE).remove(0)
    })
}

/// The largest second difference, in which a click stands out.
fn sharpest_bend(sound: &[f32]) -> f32 {
    peak(&Vec::from_iter(sound.windows(3).map(|it| it[0] - 2.0 * it[1] + it[2])))
}

/// A change between two presets of one codec needs no new path for its own sake. It must be no
/// sharper than either of the two is by itself.
#[test]
fn a_change_of_preset_does_not_click() {
    let (mut faults, mut pairs) = (Vec::new(), 0);
    for from in factory_presets() {
        let restarting = |preset: &Preset| preset.settings.restarting_only();
        let is_alike = |to: &&FactoryPreset| {
            to.id != from.id && restarting(&to.preset) == restarting(&from.preset)
        };
        // These click by design, and in other places after each start.
        let is_smooth = |to: &&FactoryPreset| {
            let settings = &to.preset.settings;
            settings.errors + settings.shuffle == 0.0
        };
        for to in factory_presets().iter().filter(is_alike).filter(is_smooth) {
            let [changed, second] = changed_and_unchanged(&from.preset, &to.preset, 47_000);
            let [first, _] = changed_and_unchanged(&from.preset, &from.preset, 47_000);
            let usual = sharpest_bend(&first).max(sharpest_bend(&second));
            let bend = sharpest_bend(&changed);
            if bend > 2.0 * usual + 0.01 {
                faults.push(format!("{} to {}: {bend} for {usual}", from.id, to.id));
            }
            pairs += 1;
        }
    }
    assert!(pairs > 50, "{pairs}");
    assert_none(faults);
}

/// Its follower listens to the sidechain, and must not begin at the level of the track.
#[test]
fn a_change_to_crush_pump_without_a_sidechain_is_clean_at_once() {
    let [from, to] = ["dreamcast", "crush-pump"].map(|id| find_preset(id.as_ref(), None).unwrap());
    let [changed, unchanged] = changed_and_unchanged(&from, &to, 20_000);
    assert!(sharpest_bend(&changed) < 1.5 * sharpest_bend(&unchanged));
}
