//! The rules of docs/developers/architecture.md that the compiler does not check, read from the source.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Each file's modules from the crate's root, and its code without comments.
fn sources() -> Vec<(Vec<String>, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut waiting, mut sources) = (vec![root.clone()], Vec::new());
    while let Some(path) = waiting.pop() {
        if path.is_dir() {
            waiting.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let relative: PathBuf = path.strip_prefix(&root).unwrap().with_extension("");
            let names = relative.iter().map(|name| name.to_str().unwrap().to_string());
            let text = std::fs::read_to_string(&path).unwrap();
            let code: Vec<_> = text.lines().map(|line| line.split("//").next().unwrap()).collect();
            sources.push((names.filter(|name| name != "mod").collect(), code.join("\n")));
        }
    }
    sources
}

fn is_in_a_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Every path in `code` that begins with `crate` or `super`, from the crate's root. One that goes
/// on with a list ends in an empty name.
fn paths_in(module: &[String], code: &str) -> Vec<Vec<String>> {
    let words = code.split(|it: char| !is_in_a_word(it) && it != ':');
    let resolve = |word: &str| {
        let names: Vec<&str> = word.split("::").collect();
        let ups = names.iter().take_while(|name| **name == "super").count();
        let (base, rest) = match names[..] {
            ["crate", _, ..] => (&[][..], &names[1..]),
            ["super", _, ..] => (&module[..module.len().saturating_sub(ups)], &names[ups..]),
            _ => return None,
        };
        Some(base.iter().cloned().chain(rest.iter().map(|name| name.to_string())).collect())
    };
    words.filter_map(resolve).collect()
}

/// For each room of `parent`, the others that it imports from.
fn imports_within(parent: &[&str]) -> BTreeMap<String, BTreeSet<String>> {
    let is_inside = |path: &[String]| path.len() > parent.len() && path[..parent.len()] == *parent;
    let mut sources = sources();
    sources.retain(|(module, _)| is_inside(module) && module != &["lib"]);
    let rooms: BTreeSet<_> = sources.iter().map(|(module, _)| &module[parent.len()]).collect();
    let mut imports = BTreeMap::<_, BTreeSet<_>>::new();
    for (module, code) in &sources {
        let room = &module[parent.len()];
        for path in paths_in(module, code).into_iter().filter(|path| is_inside(path)) {
            let other = &path[parent.len()];
            assert!(rooms.contains(other), "{module:?} must name the room of {path:?}");
            imports.entry(room.clone()).or_default().extend((other != room).then(|| other.clone()));
        }
    }
    assert!(!imports.is_empty(), "no imports were found in {parent:?}");
    imports
}

#[test]
fn no_import_circle_runs_between_rooms() {
    for parent in [&[][..], &["codec"], &["engine"]] {
        let mut left = imports_within(parent);
        // Takes away each room that needs none of those that are left.
        while let Some(free) =
            left.iter().find(|(_, others)| !others.iter().any(|other| left.contains_key(other)))
        {
            left.remove(&free.0.clone());
        }
        assert!(left.is_empty(), "a circle runs through some of these: {left:#?}");
    }
}

#[test]
fn only_the_registry_imports_a_single_codec() {
    let imports = imports_within(&["codec"]);
    let importers = imports.iter().filter(|(_, others)| others.contains("formats"));
    assert_eq!(importers.map(|(room, _)| room).collect::<Vec<_>>(), ["registry"]);
}
