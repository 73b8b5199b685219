//! Builds the VST3 and CLAP bundles, and the VST3 presets.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use cargo_metadata::MetadataCommand;

use crate::preset_folder::PresetRoot;
use crate::{mac_bundle, vstpreset};

pub const PACKAGE: &str = "deltabend";
pub const VST3: &str = "Deltabend.vst3";
pub const CLAP: &str = "Deltabend.clap";
pub const PRESETS: &str = "VST3 Presets";

pub fn run(args: &[String]) -> Result<()> {
    // There is one package, so its name may be left out.
    let options = args.iter().map(String::as_str).skip_while(|&arg| arg == "-p" || arg == PACKAGE);
    build(&options.collect::<Vec<_>>()).map(drop)
}

/// Leaves out the command, whose file readers take long to build and are of no use to a host.
pub fn build_for_users() -> Result<PathBuf> {
    build(&["--release", "--no-default-features", "--features", "plugin"])
}

/// Gives the folder that holds the bundles.
pub fn build(options: &[&str]) -> Result<PathBuf> {
    cargo_build(&[&["--lib"], options].concat())?;
    wrap(options, false)
}

pub fn cargo_build(options: &[&str]) -> Result<()> {
    nice_plug_xtask::build(&[PACKAGE.into()], &owned(options))
}

/// Makes the bundles from a library that is built, or from one for each kind of Mac.
pub fn wrap(options: &[&str], universal: bool) -> Result<PathBuf> {
    let target = target_folder()?;
    let folder = target.join("bundled");
    // New files, not overwritten ones: a host may be running the old code.
    for name in [VST3, CLAP, PRESETS] {
        remove(&folder.join(name))?;
    }
    nice_plug_xtask::bundle(&target, PACKAGE, &owned(options), universal)?;
    // The bundler mistakes the command for a standalone plugin.
    for name in ["Deltabend", "Deltabend.exe", "Deltabend.app"] {
        if remove(&folder.join(name))? {
            eprintln!("Removed '{name}' again: it is the command, not a standalone plugin");
        }
    }
    for bundle in [VST3, CLAP].map(|name| folder.join(name)) {
        mac_bundle::label(&bundle, &version()?)?;
        if cfg!(target_os = "macos") {
            mac_bundle::sign(&bundle)?;
        }
    }
    let is_cross_build = options.iter().any(|option| option.starts_with("--target"));
    match test_host::clap::load_entry(&folder.join(CLAP)) {
        Ok(entry) => write_presets(&entry, &PresetRoot(folder.join(PRESETS)).folder())?,
        Err(_) if is_cross_build => eprintln!(
            "Made no VST3 presets, since this plugin cannot run here. \
             Those of a build for this system work on every other."
        ),
        Err(error) => return Err(error),
    }
    Ok(folder)
}

fn write_presets(entry: &test_host::clap::PluginEntry, folder: &Path) -> Result<()> {
    let files = vstpreset::factory_files(entry)?;
    fs::create_dir_all(folder)?;
    for file in &files {
        // Two presets with one name must fail here, and not lose one in silence.
        let path = folder.join(&file.name);
        let written = fs::File::create_new(&path).and_then(|mut it| it.write_all(&file.bytes));
        written.with_context(|| format!("cannot write {}", path.display()))?;
    }
    eprintln!("Created {} VST3 presets in '{}'", files.len(), folder.display());
    Ok(())
}

pub fn version() -> Result<String> {
    let workspace = MetadataCommand::new().no_deps().exec()?;
    Ok(workspace.root_package().context("no root package")?.version.to_string())
}

pub fn run_to_end(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}

pub fn target_folder() -> Result<PathBuf> {
    Ok(MetadataCommand::new().no_deps().exec()?.target_directory.into())
}

/// Removes a file, a link or a folder, and says whether there was one.
pub fn remove(path: &Path) -> Result<bool> {
    let removed = match path.symlink_metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path),
        _ => fs::remove_file(path),
    };
    removed.map(|()| true).with_context(|| format!("cannot remove {}", path.display()))
}

/// Copies a file or a folder.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        fs::create_dir_all(to).with_context(|| format!("cannot make {}", to.display()))?;
        for entry in from.read_dir()? {
            let name = entry?.file_name();
            copy(&from.join(&name), &to.join(&name))?;
        }
    } else {
        fs::copy(from, to).with_context(|| format!("cannot copy {}", from.display()))?;
    }
    Ok(())
}

fn owned(options: &[&str]) -> Vec<String> {
    options.iter().map(|&option| option.into()).collect()
}
