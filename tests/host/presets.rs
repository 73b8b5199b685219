//! The factory presets in a host's browser: CLAP's preset discovery, and `.vstpreset` files.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;
use std::sync::atomic::Ordering::SeqCst;

use clap_sys::ext::preset_load::*;
use clap_sys::factory::preset_discovery::*;
use clap_sys::plugin::clap_plugin;
use deltabend::internals::engine::Control;
use deltabend::internals::params::{FactoryPreset, factory_presets};
use deltabend::internals::plugin::clap_entry;
use nice_plug::prelude::Params;
use serde_json::{Value, json};
use test_host::Track as _;

use crate::rig::Rig;
use crate::vstpreset::{PresetFile, factory_files};
use crate::*;

/// The files, in the order of `factory_presets`.
static FILES: LazyLock<Vec<PresetFile>> =
    LazyLock::new(|| factory_files(&clap::load_entry(&library()).unwrap()).unwrap());

/// Where a chunk lies in a `.vstpreset` file, by the list to which its header points.
fn chunk_range(file: &[u8], id: &[u8; 4]) -> std::ops::Range<usize> {
    let number = |bytes: &[u8]| u64::from_le_bytes(bytes[..8].try_into().unwrap()) as usize;
    let (head, entries) = file[number(&file[40..])..].split_at(8);
    assert_eq!(head, [&b"List"[..], &(entries.len() as u32 / 20).to_le_bytes()].concat());
    let entry = entries.chunks(20).find(|entry| entry.starts_with(id)).unwrap();
    number(&entry[4..])..number(&entry[4..]) + number(&entry[12..])
}

/// A track in a host that has a preset browser.
enum Browser {
    Clap(clap::ClapTrack),
    Vst3(vst3::Vst3Track),
}

impl Browser {
    fn new(format: Format, settings: &str) -> Browser {
        let mut browser = match format {
            Format::Clap => Browser::Clap(clap::ClapTrack::new(clap_plugin())),
            Format::Vst3 => {
                Browser::Vst3(vst3::Module::load(&library()).unwrap().instantiate().unwrap())
            }
        };
        browser.track().set(settings).unwrap();
        browser
    }

    fn track(&mut self) -> &mut dyn test_host::Track {
        match self {
            Browser::Clap(track) => track,
            Browser::Vst3(track) => track,
        }
    }

    fn load(&mut self, id: &str) {
        match self {
            Browser::Clap(track) => track.plugin.load_preset(id).unwrap(),
            Browser::Vst3(track) => {
                let index = factory_presets().iter().position(|it| it.id == id).unwrap();
                let file = &FILES[index].bytes;
                // As in Ardour, the stream goes on past the chunk's end.
                track.load_state(&file[chunk_range(file, b"Comp").start..]).unwrap();
            }
        }
    }

    fn saved(&mut self) -> Value {
        serde_json::from_slice(&self.track().save_state().unwrap()).unwrap()
    }

    fn texts<const N: usize>(&mut self, ids: [&str; N]) -> [String; N] {
        ids.map(|id| self.track().text(id).unwrap())
    }
}

#[test]
fn a_clap_host_finds_every_factory_preset() {
    let listed = clap::discover_presets(&clap::load_entry(&library()).unwrap()).unwrap();
    assert_eq!(listed.len(), factory_presets().len());
    for (listed, FactoryPreset { id, preset, .. }) in listed.iter().zip(factory_presets()) {
        assert_eq!((&*listed.load_key, &listed.name), (*id, &preset.name));
        assert_eq!(listed.description, preset.description);
        assert_eq!(listed.creators, ["Deltabend"]);
        assert_eq!(listed.plugins, ["clap:deltabend.deltabend"]);
        assert!(listed.is_factory_content);
        for words in preset.tags.iter().chain([&preset.category]) {
            assert!(listed.features.contains(&words.to_lowercase().replace(' ', "-")), "{id}");
        }
    }
}

#[test]
fn each_vstpreset_names_the_plugin_and_its_preset() {
    let names = BTreeSet::from_iter(FILES.iter().map(|file| file.name.to_lowercase()));
    assert_eq!(names.len(), factory_presets().len());
    assert_eq!(FILES[0].name, format!("{}.vstpreset", factory_presets()[0].preset.name));
    for PresetFile { bytes, .. } in &*FILES {
        assert_eq!(&bytes[..8], b"VST3\x01\0\0\0");
        assert_eq!(&bytes[8..40], b"44656C746162656E64416470636D4678");
        serde_json::from_slice::<Value>(&bytes[chunk_range(bytes, b"Comp")]).unwrap();
        let info = str::from_utf8(&bytes[chunk_range(bytes, b"Info")]).unwrap();
        assert!(info.starts_with("<?xml") && info.ends_with("</MetaInfo>\n"));
        assert!(info.contains(r#"<Attribute id="PlugInName" value="Deltabend""#));
    }
}

/// One instance goes through all presets, so that what each leaves behind is compared too.
#[test]
fn every_preset_loads_in_a_host_as_it_does_in_the_editor() {
    let mut rig = Rig::fresh("");
    let mut browsers = [Format::Clap, Format::Vst3].map(|format| Browser::new(format, ""));
    for FactoryPreset { id, preset, .. } in factory_presets() {
        rig.click("Next preset");
        assert_eq!(rig.shared.preset_name(), preset.name);
        for browser in &mut browsers {
            browser.load(id);
            let mut state = browser.saved();
            let fields: BTreeMap<_, _> = serde_json::from_value(state["fields"].take()).unwrap();
            assert!(fields == rig.shared.serialize_fields(), "{id}");
            let settings = rig.settings();
            for control in Control::ALL {
                let name = control.spec().id;
                let value = match state["params"][name].as_object().unwrap().values().next() {
                    Some(Value::String(label)) => control.parse_clamped(label).unwrap(),
                    Some(Value::Bool(is_on)) => f32::from(*is_on),
                    number => control.spec().kind.snap(number.unwrap().as_f64().unwrap() as f32),
                };
                assert_eq!(value, settings.get(control), "{name} in {id}");
            }
        }
    }
}

#[test]
fn a_preset_keeps_the_window_the_locks_and_what_belongs_to_the_track() {
    for format in Format::both() {
        let mut browser = Browser::new(format, "bypass=on latency=live latency_time=80 mix=40");
        let mut song = browser.saved();
        for (key, value) in [
            ("view", json!({ "size": [1300.0, 800.0], "zoom": 1.5 })),
            ("layout", json!({ "compact_size": null, "shown": "full" })),
            ("locks", json!({ "controls": ["mix"], "dice_amount": 0.5, "groups": [] })),
        ] {
            song["fields"][key] = value.to_string().into();
        }
        browser.track().load_state(song.to_string().as_bytes()).unwrap();
        browser.load("raw-import");
        let state = browser.saved();
        for key in ["view", "layout", "locks", "auto_latency_time", "format"] {
            assert_eq!(state["fields"][key], song["fields"][key], "{key}");
        }
        for id in ["bypass", "latency", "latency_time", "mix"] {
            assert_eq!(state["params"][id], song["params"][id], "{id}");
        }
        assert_eq!(browser.texts(["codec", "decoder"]), ["s8", "vox"]);

        // The song that is saved now is a whole state again.
        let mut reopened = format.track("");
        reopened.load_state(state.to_string().as_bytes()).unwrap();
        assert_eq!(saved(&mut reopened), state);
    }
}

#[test]
fn a_preset_that_is_loaded_during_playback_is_announced_and_on_time() {
    for format in Format::both() {
        let mut browser = Browser::new(format, "");
        browser.track().activate(STEREO).unwrap();
        let shortest = browser.track().latency().unwrap();
        browser.track().announced_latency();
        browser.load("talking-toy");
        let track = browser.track();
        assert!(track.announced_values() && track.announced_latency() && track.marked_song());
        assert_eq!(*track.requests().edits.lock().unwrap(), []);
        track.activate(STEREO).unwrap();
        assert!(track.latency().unwrap() > shortest);

        let mut chosen = Browser::new(format, "latency_time=160");
        let before = chosen.texts(["latency_time"]);
        chosen.load("telephone");
        assert_eq!(chosen.texts(["latency_time"]), before);
    }
}

/// Ardour 7 holds a lock while it loads a preset, and `restartComponent` would wait for it.
#[test]
fn ardour_is_not_called_back_until_it_has_loaded_a_preset() {
    let module = vst3::Module::load(&library()).unwrap();
    let mut browser = Browser::Vst3(module.instantiate_in_host("Ardour").unwrap());
    browser.track().activate(STEREO).unwrap();
    browser.track().announced_latency();
    let users_preset = browser.saved().to_string();
    let assert_is_told_later = |track: &mut dyn test_host::Track| {
        assert!(!track.announced_values() && !track.requests().new_latency.load(SeqCst));
        assert!(track.announced_latency());
    };
    browser.load("talking-toy");
    assert_is_told_later(browser.track());
    browser.track().load_state(users_preset.as_bytes()).unwrap();
    assert_is_told_later(browser.track());
}

#[test]
fn a_presets_file_waits_for_the_song_to_play() {
    for format in Format::both() {
        let mut browser = Browser::new(format, "");
        browser.load("data-hum");
        let track = browser.track();
        // In this mode the file sounds without any input.
        track.set("file_mode=replace").unwrap();
        track.activate(STEREO).unwrap();
        let peaks = [false, true].map(|playing| {
            track.set_song(Some(Song { playing, ..Song::START })).unwrap();
            signal::peak(&track.play(&silence(22_050), &[512]).unwrap()[0])
        });
        assert!(peaks[0] < 1e-6 && peaks[1] > 0.01, "{peaks:?}");
    }
}

#[test]
fn a_clap_host_hears_whether_a_preset_has_loaded() {
    let mut plugin = clap_plugin();
    plugin.load_preset("snes").unwrap();
    assert!(plugin.requests.wake.load(SeqCst));
    let state = plugin.save_state().unwrap();
    assert!(plugin.load_preset("no-such-preset").is_err());
    assert!(plugin.save_state().unwrap() == state);
    let answers = plugin.requests.presets.lock().unwrap().clone();
    assert!(matches!(&answers[..], [Ok(key), Err(why)] if key == "snes" && !why.is_empty()));
}

#[test]
fn claps_draft_ids_work_and_null_arguments_are_refused() {
    use std::ptr::null;
    const IN_PLUGIN: u32 = CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN;
    let plugin = clap_plugin();
    // SAFETY: each pointer is null or outlives its call, and each id names the type it is cast to.
    unsafe {
        let factory =
            clap_entry.get_factory.unwrap()(CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT.as_ptr());
        let factory = factory.cast::<clap_preset_discovery_factory>().as_ref().unwrap();
        let (descriptor, create) = (factory.get_descriptor.unwrap(), factory.create.unwrap());
        let (id, indexer) = ((*descriptor(factory, 0)).id, std::mem::zeroed());
        assert!(descriptor(factory, 1).is_null());
        assert!(
            create(factory, null(), id).is_null() && create(factory, &indexer, null()).is_null()
        );
        let provider = create(factory, &indexer, id);
        assert!(!(*provider).init.unwrap()(provider));
        assert!(!(*provider).get_metadata.unwrap()(provider, IN_PLUGIN, null(), null()));
        (*provider).destroy.unwrap()(provider);

        let raw = plugin.as_ptr().cast::<clap_plugin>();
        let extension = (*raw).get_extension.unwrap()(raw, CLAP_EXT_PRESET_LOAD_COMPAT.as_ptr());
        let load = (*extension.cast::<clap_plugin_preset_load>()).from_location.unwrap();
        let key = c"snes".as_ptr();
        assert!(!load(null(), IN_PLUGIN, null(), key) && !load(raw, IN_PLUGIN, null(), null()));
        assert!(!load(raw, CLAP_PRESET_DISCOVERY_LOCATION_FILE, key, key));
        assert!(load(raw, IN_PLUGIN, null(), key));
    }
}
