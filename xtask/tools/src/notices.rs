//! The licences of the crates and fonts that the release is built from.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cargo_metadata::MetadataCommand;
use xtask::bundle::PACKAGE;

const INTRODUCTION: &str = "\
Deltabend is built from the crates below, unchanged. The source of each is published on crates.io
under the name and version given here. The licence texts that they carry follow the list.
";

pub fn collect() -> Result<String> {
    let used = crates_in_the_release()?;
    let platform = ["--filter-platform".into(), "host-tuple".into()];
    let metadata = MetadataCommand::new().other_options(platform).exec()?;
    let mut notices = format!("{INTRODUCTION}\n");
    let mut users_of_text = BTreeMap::<String, BTreeSet<String>>::new();
    for package in metadata.packages.iter().filter(|package| package.source.is_some()) {
        let name = format!("{} v{}", package.name, package.version);
        if !used.contains(&name) {
            continue;
        }
        let licence = package.license.as_deref().unwrap_or("see its text below");
        writeln!(notices, "{name}: {licence}")?;
        if !package.authors.is_empty() {
            writeln!(notices, "    by {}", package.authors.join(", "))?;
        }
        let folder = package.manifest_path.parent().context("a manifest without a folder")?;
        for file in licence_files(folder.as_std_path())? {
            let text = String::from_utf8_lossy(&std::fs::read(file)?).trim().replace('\r', "");
            users_of_text.entry(text).or_default().insert(name.clone());
        }
    }
    for (text, users) in users_of_text {
        let (rule, users) = ("-".repeat(80), Vec::from_iter(users).join("\n"));
        writeln!(notices, "\n{rule}\n{users}\n{rule}\n\n{text}")?;
    }
    Ok(notices)
}

/// Each as "name v1.2.3".
fn crates_in_the_release() -> Result<BTreeSet<String>> {
    let tree =
        ["tree", "--package", PACKAGE, "--edges", "normal,no-proc-macro", "--prefix", "none"];
    let output = Command::new("cargo").args(tree).output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let name_and_version = |line: &str| line.split(' ').take(2).collect::<Vec<_>>().join(" ");
    Ok(String::from_utf8(output.stdout)?.lines().map(name_and_version).collect())
}

/// Fonts keep their licences beside them, as any text file.
fn licence_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let lower_name =
        |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let holds_licences = |name: &str| name == "fonts" || name.starts_with("licen");
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        let name = lower_name(&path);
        let is_licence =
            ["licen", "copying", "notice", "ofl"].iter().any(|word| name.contains(word))
                || holds_licences(&lower_name(folder)) && name.ends_with(".txt");
        if path.is_dir() && holds_licences(&name) {
            files.extend(licence_files(&path)?);
        } else if path.is_file() && is_licence {
            files.push(path);
        }
    }
    Ok(files)
}
