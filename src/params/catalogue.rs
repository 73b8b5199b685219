//! Resolves the argument of `--preset` to a file, a factory preset or a user's preset.

use std::path::Path;

use super::{FactoryPreset, Library, Preset, PresetError, UserPreset, factory_presets, nearest};

/// Looks `wanted` up as a `.toml` file, a first-release factory preset's id or name, a user
/// preset's name, any other file, and a later factory preset, in that order. Later factory presets
/// come last so that an update never hides a user's preset.
pub fn find_preset(wanted: &Path, library: Option<&Library>) -> Result<Preset, PresetError> {
    let name = wanted.to_string_lossy();
    if has_preset_extension(wanted) && wanted.exists() {
        return Preset::read(wanted);
    }
    let factory = factory_preset(&name);
    if let Some(factory) = factory.filter(|it| it.is_original) {
        return Ok(factory.preset.clone());
    }
    let user_preset = library.map(|library| library.find(&name)).transpose();
    if let Ok(Some(Some(preset))) = &user_preset {
        return preset.load();
    }
    if let Some(factory) = factory.filter(|_| !wanted.is_file()) {
        return Ok(factory.preset.clone());
    }
    if wanted.exists() || has_preset_extension(wanted) {
        return Preset::read(wanted);
    }
    // An unreadable library is an error only now that nothing else has matched.
    user_preset?;
    let saved = library.map(Library::list).transpose()?.unwrap_or_default();
    let names = factory_presets().iter().map(|p| p.id).chain(saved.iter().map(|p| p.name.as_str()));
    let nearest = nearest(&name, names).map(String::from);
    Err(PresetError::Unknown { name: name.into(), nearest })
}

/// The text by which `find_preset` finds `preset`: its name, or its path if the name is shadowed.
pub fn preset_id(preset: &UserPreset) -> String {
    let is_taken = factory_preset(&preset.name).is_some_and(|it| it.is_original);
    if is_taken || has_preset_extension(preset.name.as_ref()) {
        preset.path.to_string_lossy().into()
    } else {
        preset.name.clone()
    }
}

fn factory_preset(name: &str) -> Option<&'static FactoryPreset> {
    let is_named = |text: &str| text.eq_ignore_ascii_case(name.trim());
    factory_presets().iter().find(|factory| is_named(factory.id) || is_named(&factory.preset.name))
}

fn has_preset_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}
