use std::path::Path;

use deltabend::internals::engine::{Control, Settings};
use deltabend::internals::params::*;

use crate::in_repository;

fn preset(name: &str, mix: f32) -> Preset {
    let settings = Settings { mix, ..Settings::default() };
    Preset { name: name.into(), settings, ..Preset::default() }
}

fn new_library() -> (tempfile::TempDir, Library) {
    let home = tempfile::tempdir().unwrap();
    let library = Library::at(home.path().join("presets"));
    (home, library)
}

fn contents(library: &Library) -> Vec<(String, f32)> {
    let entry = |own: UserPreset| (own.name.clone(), own.load().unwrap().settings.mix);
    library.list().unwrap().into_iter().map(entry).collect()
}

#[test]
fn a_saved_preset_comes_back_whole() {
    let (_home, library) = new_library();
    let mut random = fastrand::Rng::with_seed(1);
    let mut saved = Preset::read(&in_repository("tests/fixtures/preset-v1.toml")).unwrap();
    saved.description = "Two \"lines\",\nand a \\.".into();
    let file = saved.file.as_mut().unwrap();
    file.bytes = (0..FileWindow::MAX_BYTES).map(|_| random.u8(..)).collect();
    for control in Control::ALL.into_iter().filter(|&control| Preset::stores(control)) {
        saved.settings.set(control, control.spec().kind.value_at(random.f32()));
    }
    assert!(library.save(&saved, Existing::Keep).unwrap().load().unwrap() == saved);
}

#[test]
fn any_name_stays_a_name_inside_the_folder() {
    let (home, library) = new_library();
    let names =
        ["../x", "a/b", r"a\b", "/x", "CON", "nul.txt", "com1", "..", "a%2Fb", "a:b?", "音"];
    for name in names {
        let saved = library.save(&preset(name, 1.0), Existing::Keep).unwrap();
        assert_eq!(saved.path.parent(), Some(library.folder()));
        let file_name = saved.path.file_name().unwrap().to_str().unwrap().to_lowercase();
        assert!(!file_name.contains(['\\', ':', '?']), "{file_name}");
        assert!(!["con", "nul", "com1", ""].contains(&file_name.split('.').next().unwrap()));
        assert_eq!(find_preset(Path::new(name), Some(&library)).unwrap().name, name);
    }
    assert_eq!(library.folder().read_dir().unwrap().count(), names.len());
    assert_eq!(home.path().read_dir().unwrap().count(), 1);

    let refusal = |name: &str| library.save(&preset(name, 1.0), Existing::Keep).unwrap_err();
    assert!(matches!(refusal("  "), PresetError::Nameless));
    assert!(matches!(refusal(&"x".repeat(300)), PresetError::NameTooLong));
}

#[test]
fn nothing_is_overwritten_unasked() {
    let (_home, library) = new_library();
    library.save(&preset("One", 1.0), Existing::Keep).unwrap();
    let two = library.save(&preset("Two", 2.0), Existing::Keep).unwrap();
    let saving = library.save(&preset("ONE", 3.0), Existing::Keep);
    for attempt in [saving, library.rename(&two, "one", Existing::Keep)] {
        assert!(matches!(attempt, Err(PresetError::Exists(name)) if name == "One"));
    }
    assert_eq!(contents(&library), [("One".into(), 1.0), ("Two".into(), 2.0)]);

    library.save(&preset("ONE", 3.0), Existing::Replace).unwrap();
    assert_eq!(contents(&library), [("One".into(), 3.0), ("Two".into(), 2.0)]);
    library.rename(&two, "One", Existing::Replace).unwrap();
    assert_eq!(contents(&library), [("One".into(), 2.0)]);
}

#[test]
fn a_preset_can_be_renamed_and_deleted() {
    let (_home, library) = new_library();
    let mut own = library.save(&preset("old", 1.0), Existing::Keep).unwrap();
    for name in ["OLD", "new/one"] {
        own = library.rename(&own, name, Existing::Keep).unwrap();
        assert_eq!(contents(&library), [(name.into(), 1.0)]);
    }
    library.delete(&own).unwrap();
    assert_eq!(contents(&library), []);
}

#[test]
fn a_preset_is_found_by_id_name_or_path() {
    let (_home, library) = new_library();
    let find = |wanted: &str| find_preset(Path::new(wanted), Some(&library));
    assert_eq!(find("snes").unwrap().name, "SNES");
    assert_eq!(find("three-bit dust").unwrap().name, "Three-Bit Dust");
    assert!(find("telefone").unwrap_err().to_string().contains("'telephone'"));
    assert!(find("gone.toml").unwrap_err().to_string().contains("no such file"));
    for name in ["Mine", "SNES"] {
        let own = library.save(&preset(name, 7.0), Existing::Keep).unwrap();
        assert_eq!(find(&preset_id(&own)).unwrap().settings.mix, 7.0);
        assert_eq!(find(own.path.to_str().unwrap()).unwrap().settings.mix, 7.0);
    }
}
