//! Gives a Mac bundle our own identity, in place of the bundler's.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::bundle::{PACKAGE, run_to_end};

/// The oldest macOS that the plugin runs on. `.cargo/config.toml` gives the linker the same.
const MIN_MACOS: &str = "11.0";

/// Does nothing to another system's bundle.
pub fn label(bundle: &Path, version: &str) -> Result<()> {
    let list = bundle.join("Contents/Info.plist");
    if !list.is_file() {
        return Ok(());
    }
    let [name, format] = [bundle.file_stem(), bundle.extension()]
        .map(|part| part.and_then(|part| part.to_str()).context("a bundle needs a name"));
    let name = name?;
    // macOS tells bundles apart by the identifier, so each format has its own.
    let entries = [
        ("CFBundleDisplayName", name),
        ("CFBundleExecutable", name),
        ("CFBundleIdentifier", &format!("{PACKAGE}.{PACKAGE}.{}", format?)),
        ("CFBundleInfoDictionaryVersion", "6.0"),
        ("CFBundleName", name),
        ("CFBundlePackageType", "BNDL"),
        ("CFBundleShortVersionString", version),
        ("CFBundleSignature", "????"),
        ("CFBundleVersion", version),
        ("LSMinimumSystemVersion", MIN_MACOS),
    ];
    let lines = entries.map(|(key, value)| format!("  <key>{key}</key><string>{value}</string>\n"));
    let text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\">\n<dict>\n{}  \
         <key>NSHighResolutionCapable</key><true/>\n</dict>\n</plist>\n",
        lines.concat()
    );
    std::fs::write(list, text)?;
    Ok(())
}

/// Ad hoc. A signature covers the label, so it must come after it.
pub fn sign(path: &Path) -> Result<()> {
    run_to_end(Command::new("codesign").args(["--force", "--sign", "-"]).arg(path))
}

#[test]
fn each_bundle_gets_our_identifier_and_version() {
    let folder = tempfile::TempDir::new().unwrap();
    for format in ["vst3", "clap"] {
        let bundle = folder.path().join(format!("Deltabend.{format}"));
        std::fs::create_dir_all(bundle.join("Contents")).unwrap();
        std::fs::write(bundle.join("Contents/Info.plist"), "com.nice-plug.deltabend").unwrap();
        label(&bundle, "2.3.4").unwrap();
        let list = std::fs::read_to_string(bundle.join("Contents/Info.plist")).unwrap();
        assert!(list.contains(&format!("Identifier</key><string>deltabend.deltabend.{format}<")));
        assert!(list.matches(">2.3.4<").count() == 2 && !list.contains("nice-plug"));
        assert!(list.contains("LSMinimumSystemVersion</key><string>11.0<"));
    }
}

#[test]
fn the_bundle_names_the_version_that_the_code_is_built_for() {
    let config: toml::Table = include_str!("../../.cargo/config.toml").parse().unwrap();
    assert_eq!(config["env"]["MACOSX_DEPLOYMENT_TARGET"].as_str(), Some(MIN_MACOS));
}
