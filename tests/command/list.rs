//! `list`, help and completions.

use deltabend::internals::codec::Codec;
use deltabend::internals::engine::Control;
use deltabend::internals::params::factory_presets;
use serde_json::Value;

use crate::support::*;

fn text(folder: &Folder, line: &str) -> String {
    String::from_utf8(folder.run(line).done().stdout).unwrap()
}

#[test]
fn each_list_has_every_id_as_json_and_as_text() {
    let folder = Folder::new();
    folder.write("presets/Mine.toml", "version = 1\n");
    let lists: [(&str, Vec<&str>); 3] = [
        ("codecs", Codec::all().map(|codec| codec.spec().id).collect()),
        ("params", Control::ALL.iter().map(|control| control.spec().id).collect()),
        ("presets", factory_presets().iter().map(|it| it.id).chain(["Mine"]).collect()),
    ];
    for (what, mut expected) in lists {
        let json: Vec<Value> =
            serde_json::from_str(&text(&folder, &format!("list {what} --json"))).unwrap();
        let mut ids: Vec<&str> = json.iter().map(|entry| entry["id"].as_str().unwrap()).collect();
        ids.sort();
        expected.sort();
        assert_eq!(ids, expected);
        let table = text(&folder, &format!("list {what}"));
        assert!(ids.iter().all(|id| table.contains(&format!("\n  {id}"))), "{table}");
    }
}

#[test]
fn a_presets_tags_are_listed_under_it_and_in_its_json() {
    let folder = Folder::new();
    folder.write("presets/Bare.toml", "version = 1\n");
    folder.write("presets/Mine.toml", "description = 'Mine alone.'\ntags = ['warm', 'side b']\n");
    let table = text(&folder, "list presets");
    let mut lines = table.lines().map(str::trim).skip_while(|&line| line != "Bare").skip(1);
    assert!(lines.next().unwrap().ends_with("Mine alone."), "{table}");
    assert_eq!(lines.next(), Some("Tags: warm, side b"));
    let json: Vec<Value> = serde_json::from_str(&text(&folder, "list presets --json")).unwrap();
    let tags = |id: &str| json.iter().find(|entry| entry["id"] == id).unwrap()["tags"].to_string();
    assert_eq!(["Bare", "Mine"].map(tags), ["[]", r#"["warm","side b"]"#]);
    assert!(tags("telephone").contains("\"vocal\""));
}

#[test]
fn a_broken_preset_is_named_and_the_rest_are_listed() {
    let folder = Folder::new();
    folder.write("presets/Broken.toml", "[");
    let run = folder.run("list presets --json").says(0, "Broken.toml");
    assert_eq!(
        serde_json::from_slice::<Vec<Value>>(&run.stdout).unwrap().len(),
        factory_presets().len()
    );
}

#[test]
fn every_command_has_examples_and_every_flag_is_in_the_manual() {
    let manual = include_str!("../../docs/reference/command.md");
    for command in ["render", "encode", "decode", "sonify", "info", "list", "completions"] {
        let help = text(&Folder::new(), &format!("{command} --help"));
        assert!(help.contains("Example"), "{command}");
        let words = help.split(|c: char| !c.is_ascii_lowercase() && c != '-');
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(manual.contains(flag), "{flag}");
        }
    }
}

#[test]
fn completions_know_the_flags_and_the_codecs() {
    for shell in ["bash", "zsh", "fish"] {
        let script = text(&Folder::new(), &format!("completions {shell}"));
        assert!(["bend-file", "ym2610a", "table_scale="].iter().all(|word| script.contains(word)));
    }
}
