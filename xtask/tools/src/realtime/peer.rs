//! Builds the plugin as it was at an older commit.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};
use xtask::bundle::{PACKAGE, run_to_end, target_folder};

/// Gives its library, which a CLAP host can load as it is. Each commit is built only once.
pub fn build(commit: &str) -> Result<PathBuf> {
    let mut git = Command::new("git");
    git.args(["rev-parse", "--verify", "--end-of-options", &format!("{commit}^{{commit}}")]);
    let found = git.output()?;
    ensure!(found.status.success(), "this clone has no commit {commit}; is it a shallow one?");
    let hash = String::from_utf8(found.stdout)?.trim().to_owned();

    let (peers, name) =
        (target_folder()?.join("peers"), format!("{DLL_PREFIX}{PACKAGE}{DLL_SUFFIX}"));
    let library = peers.join(format!("{hash}-{name}"));
    if library.exists() {
        return Ok(library);
    }
    fs::create_dir_all(&peers)?;
    let source = tempfile::tempdir_in(&peers)?;
    let archive = source.path().join("source.tar");
    run_to_end(Command::new("git").args(["archive", &hash, "--output"]).arg(&archive))?;
    run_to_end(Command::new("tar").arg("-xf").arg(&archive).current_dir(&source))?;
    let mut cargo = Command::new("cargo");
    cargo.args(["build", "--release", "--locked", "--lib", "--target-dir", "target"]);
    run_to_end(cargo.args(["--no-default-features", "--features", "plugin"]).current_dir(&source))?;
    fs::rename(source.path().join("target/release").join(name), &library)?;
    Ok(library)
}
