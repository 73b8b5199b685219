//! Tags in preset files, and those of the factory presets.

use std::collections::BTreeSet;

use deltabend::internals::params::{Existing, FactoryPreset, Library, Preset, factory_presets};

use crate::in_repository;
use crate::presets::read;
use crate::renders::{advanced, assert_none, latency, played_part, presets_with_renders};
use crate::signal::{CLIPS, RATE, Sound, clip, level};
use crate::spectrum::Spectrogram;

const TAGGED: &str = include_str!("../fixtures/preset-v3-tags.toml");

const USES: [&str; 8] = ["drums", "bass", "vocal", "keys", "guitar", "pad", "bus", "fx"];
const CHARACTERS: [&str; 16] = [
    "subtle", "lo-fi", "retro", "chiptune", "phone", "watery", "crunchy", "harsh", "noisy",
    "metallic", "robotic", "glitch", "rhythmic", "spacious", "dark", "bright",
];

fn written(preset: &Preset) -> String {
    let folder = tempfile::tempdir().unwrap();
    Library::at(folder.path()).save(preset, Existing::Keep).unwrap();
    std::fs::read_to_string(folder.path().join("Tagged.toml")).unwrap()
}

#[test]
fn a_preset_with_tags_still_means_the_same_and_is_written_as_it_was() {
    let preset = read(TAGGED).unwrap();
    assert_eq!(preset.tags, ["vocal", "lo-fi", "größer als Ü"]);
    assert_eq!(written(&preset), TAGGED);
    assert!(!written(&Preset { tags: Vec::new(), ..preset.clone() }).contains("tags ="));
    let quoted = Preset { tags: vec!["12\" mix".into(), "a\\b 'c'".into()], ..preset };
    assert_eq!(read(written(&quoted)), Ok(quoted));
}

#[test]
fn tags_load_as_people_type_them() {
    for text in [
        "tags = 'vocal, lo-fi'",
        "Tags = \" vocal ,, lo-fi, \"",
        "tags = ['vocal,lo-fi']",
        "tags = [“vocal”, “lo-fi”]",
        "\u{feff}tags = [\r\n  'vocal', # the lead\r\n  '',\r\n  'lo-fi',\r\n]\r\n",
    ] {
        assert_eq!(read(text).unwrap().tags, ["vocal", "lo-fi"], "{text}");
    }
    for text in ["tags = []", "tags = ''", "version = 1"] {
        assert!(read(text).unwrap().tags.is_empty(), "{text}");
    }
}

#[test]
fn tags_in_a_legacy_code_page_cost_no_setting() {
    assert_eq!(read(b"tags = ['caf\xe9', 'dub']").unwrap().tags, ["caf�", "dub"]);
    // This character of Shift JIS ends in a backslash's byte, which swallows the closing quote.
    let preset = read(b"tags = [\"\x83\x5c\"]\n[params]\nmix = 40").unwrap();
    assert_eq!((preset.tags.len(), preset.settings.mix), (0, 40.0));
}

#[test]
fn bad_tags_are_refused_with_the_file_and_the_cause() {
    for (text, cause) in [
        ("tags = 808", "each of the tags"),
        ("tags = ['vocal', true]", "each of the tags"),
        ("tags = [['vocal']]", "each of the tags"),
        ("[tags]\nvocal = true", "each of the tags"),
        ("tags = ['vocal'", "line 1"),
        ("tag = 'vocal'", "'tags'"),
    ] {
        let message = read(text).unwrap_err();
        assert!(message.contains("my sound.toml") && message.contains(cause), "{message}");
    }
}

fn has_tag(factory: &FactoryPreset, tag: &str) -> bool {
    factory.preset.tags.iter().any(|own| own == tag)
}

#[test]
fn every_factory_preset_has_a_use_and_a_character_from_the_vocabulary() {
    for factory in factory_presets() {
        let (id, tags) = (factory.id, &factory.preset.tags);
        let count = |words: &[&str]| words.iter().filter(|word| has_tag(factory, word)).count();
        let (uses, characters) = (count(&USES), count(&CHARACTERS));
        assert!(uses > 0 && characters > 0 && (3..=7).contains(&tags.len()), "{id}");
        assert_eq!(uses + characters, tags.len(), "{id} has an unknown or a repeated tag");
    }
}

#[test]
fn every_tag_finds_several_presets_and_is_explained_in_the_manual() {
    let page = std::fs::read_to_string(in_repository("docs/reference/factory-presets.md")).unwrap();
    let section = page.split("\n## ").find(|section| section.starts_with("Tags")).unwrap();
    let explained = BTreeSet::from_iter(section.split('`').skip(1).step_by(2));
    assert_eq!(explained, USES.into_iter().chain(CHARACTERS).collect());
    for tag in explained {
        assert!(factory_presets().iter().filter(|it| has_tag(it, tag)).count() >= 5, "{tag}");
    }
}

/// The level in dB below about 100 Hz, through two one-pole low-passes.
fn low_end(sound: &Sound) -> f64 {
    let coefficient = (std::f64::consts::TAU * 100.0 / RATE) as f32;
    let low_pass = |state: &mut [f32; 2], sample: &f32| {
        state[0] += coefficient * (sample - state[0]);
        state[1] += coefficient * (state[0] - state[1]);
        Some(state[1])
    };
    level(&Vec::from_iter(sound[0].iter().scan([0.0; 2], low_pass)))
}

#[test]
fn subtle_presets_change_little_and_those_for_bass_keep_the_low_end() {
    let (clips, mut faults) = (CLIPS.map(clip), Vec::new());
    for (factory, renders) in presets_with_renders() {
        let latency = latency(&factory.preset);
        let pair = |at: usize| [played_part(&clips[at], latency), advanced(&renders[at], latency)];
        if has_tag(factory, "subtle") {
            let change = |at| {
                let [dry, wet] = pair(at).each_ref().map(Spectrogram::of);
                dry.distance(&wet)
            };
            let mean = (0..CLIPS.len()).map(change).sum::<f32>() / CLIPS.len() as f32;
            if mean > 3.0 {
                faults.push(format!("{} is not subtle: {mean:.1} dB", factory.id));
            }
        }
        if has_tag(factory, "bass") {
            let drums = CLIPS.iter().position(|&name| name == "drums").unwrap();
            let [dry, wet] = pair(drums).each_ref().map(low_end);
            if wet < dry - 3.0 {
                faults.push(format!("{} loses {:.1} dB of bass", factory.id, dry - wet));
            }
        }
    }
    assert_none(faults);
}
