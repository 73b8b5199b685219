//! Finds a preset by what the user calls it.

use std::path::Path;

use super::{FactoryPreset, Library, Preset, PresetError, UserPreset, factory_presets, nearest};

/// Takes a `.toml` file, an original factory preset's id or name, a user preset's name, any other
/// file, or a later factory preset, in that order.
pub fn find_preset(wanted: &Path, library: Option<&Library>) -> Result<Preset, PresetError> {
    let name = wanted.to_string_lossy();
    if has_preset_extension(wanted) && wanted.exists() {
        return Preset::read(wanted);
    }
    let factory = factory_preset(&name);
    if let Some(factory) = factory.filter(|it| it.is_original) {
        return Ok(factory.preset.clone());
    }
    let own = library.map(|library| library.find(&name)).transpose();
    if let Ok(Some(Some(preset))) = &own {
        return preset.load();
    }
    if let Some(factory) = factory.filter(|_| !wanted.is_file()) {
        return Ok(factory.preset.clone());
    }
    if wanted.exists() || has_preset_extension(wanted) {
        return Preset::read(wanted);
    }
    own?;
    let own = library.map(Library::list).transpose()?.unwrap_or_default();
    let names = factory_presets().iter().map(|p| p.id).chain(own.iter().map(|p| p.name.as_str()));
    Err(PresetError::Unknown {
        nearest: nearest(&name, names).map(String::from),
        name: name.into(),
    })
}

/// What `find_preset` takes for this preset: its name, or its path if the name means another.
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
