//! All presets under one index: the user's, the default, and then the factory presets.

use super::browser_list::Entry;
use super::preset_store::{ListedPreset, PresetStore};
use crate::engine::Settings;
use crate::engine::machine::Machine;
use crate::params::{FavouriteKey, Library, Preset, UserPreset, factory_presets};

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
            description: "An old voicemail box. Step through the presets, or roll the dice.".into(),
            ..Preset::default()
        };
        let built_in = [("default", initial)].into_iter().chain(factory).collect();
        PresetList { built_in, store: PresetStore::new(library) }
    }

    pub fn count(&self) -> usize {
        self.built_in.len() + self.store.presets.len()
    }

    pub fn default_index(&self) -> usize {
        self.store.presets.len()
    }

    fn built_in_with_id(&self, index: usize) -> Option<&(&'static str, Preset)> {
        self.built_in.get(index.checked_sub(self.default_index())?)
    }

    pub fn built_in(&self, index: usize) -> Option<&Preset> {
        self.built_in_with_id(index).map(|(_, preset)| preset)
    }

    pub fn user(&self, index: usize) -> Option<&UserPreset> {
        self.store.presets.get(index).map(|listed| &listed.file)
    }

    pub fn find_built_in(&self, name: &str) -> Option<usize> {
        let position = self.built_in.iter().position(|(_, preset)| preset.name == name)?;
        Some(self.default_index() + position)
    }

    pub fn find_user(&self, predicate: impl Fn(&UserPreset) -> bool) -> Option<usize> {
        self.store.presets.iter().position(|listed| predicate(&listed.file))
    }

    /// The heading in the browser, which tells the user's categories from the factory's.
    pub fn group(&self, index: usize) -> String {
        match self.store.presets.get(index).map(|listed| listed.heading.category.trim()) {
            Some("") => "Yours".into(),
            Some(category) => format!("Your {category}"),
            None => self.built_in(index).map(|preset| preset.category.clone()).unwrap_or_default(),
        }
    }

    pub fn favourite_key(&self, index: usize) -> Option<FavouriteKey> {
        let built_in = self.built_in_with_id(index).map(|(id, _)| FavouriteKey::new(id));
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
                name: preset.name.clone(),
                facts: Vec::from_iter(facts.into_iter().flatten()).join("   "),
                description: preset.description.clone(),
                tags: preset.tags.clone(),
                keywords: codec.keywords.into(),
                ..Entry::default()
            }
        });
        let users = self.store.presets.iter().map(|ListedPreset { file, heading }| Entry {
            name: file.name.clone(),
            description: match heading.description.trim() {
                "" => file.path.display().to_string(),
                note => note.into(),
            },
            tags: heading.tags.clone(),
            is_editable: true,
            ..Entry::default()
        });
        let complete = |(index, entry)| Entry {
            group: self.group(index),
            is_favourite: Some(self.is_favourite(index)),
            ..entry
        };
        users.chain(built_in).enumerate().map(complete).collect()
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
