//! All presets under one index: the default, the factory presets, and then the user's.

use super::browser_list::Entry;
use super::preset_store::PresetStore;
use crate::engine::Settings;
use crate::engine::machine::Machine;
use crate::params::{FavouriteKey, Library, Preset, UserPreset, factory_presets};

pub const USER_GROUP: &str = "Yours";

pub struct PresetList {
    /// The default and the factory presets, each with its id.
    built_in: Vec<(&'static str, Preset)>,
    pub store: PresetStore,
}

impl PresetList {
    pub fn new(library: Option<Library>) -> PresetList {
        let factory = factory_presets().iter().map(|factory| (factory.id, factory.preset.clone()));
        let initial = Preset {
            name: "Default".into(),
            category: "Start".into(),
            description: "Every control at its default.".into(),
            ..Preset::default()
        };
        let built_in = [("default", initial)].into_iter().chain(factory).collect();
        PresetList { built_in, store: PresetStore::new(library) }
    }

    pub fn count(&self) -> usize {
        self.built_in.len() + self.store.presets.len()
    }

    pub fn built_in(&self, index: usize) -> Option<&Preset> {
        self.built_in.get(index).map(|(_, preset)| preset)
    }

    pub fn user(&self, index: usize) -> Option<&UserPreset> {
        self.store.presets.get(index.checked_sub(self.built_in.len())?)
    }

    pub fn find_built_in(&self, name: &str) -> Option<usize> {
        self.built_in.iter().position(|(_, preset)| preset.name == name)
    }

    pub fn find_user(&self, predicate: impl Fn(&UserPreset) -> bool) -> Option<usize> {
        Some(self.built_in.len() + self.store.presets.iter().position(predicate)?)
    }

    pub fn favourite_key(&self, index: usize) -> Option<FavouriteKey> {
        let built_in = self.built_in.get(index).map(|(id, _)| FavouriteKey::new(id));
        built_in.or_else(|| self.user(index).map(FavouriteKey::for_user_preset))
    }

    pub fn is_favourite(&self, index: usize) -> bool {
        self.favourite_key(index).is_some_and(|key| self.store.favourites.contains(&key))
    }

    pub fn entries(&self) -> Vec<Entry> {
        let built_in = self.built_in.iter().map(|(_, preset)| {
            let (codec, machine) = (preset.settings.codec.spec(), preset.settings.machine);
            let machine = (machine != Machine::Off).then(|| machine.spec().name);
            let facts = [Some(codec.name), machine, requirements(&preset.settings)];
            Entry {
                group: preset.category.clone(),
                name: preset.name.clone(),
                facts: Vec::from_iter(facts.into_iter().flatten()).join("   "),
                description: preset.description.clone(),
                keywords: codec.keywords.into(),
                ..Entry::default()
            }
        });
        let users = self.store.presets.iter().map(|file| Entry {
            group: USER_GROUP.into(),
            name: file.name.clone(),
            description: file.path.display().to_string(),
            is_editable: true,
            ..Entry::default()
        });
        let starred =
            |(index, entry)| Entry { is_favourite: Some(self.is_favourite(index)), ..entry };
        built_in.chain(users).enumerate().map(starred).collect()
    }
}

fn requirements(settings: &Settings) -> Option<&'static str> {
    match (settings.needs_notes(), settings.needs_sidechain()) {
        (true, true) => Some("needs notes and a sidechain"),
        (true, false) => Some("needs notes"),
        (false, true) => Some("needs a sidechain"),
        (false, false) => None,
    }
}
