//! Puts the bundles where the user's hosts look for them.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use directories::BaseDirs;
use xtask::bundle::{self, CLAP, VST3};

pub fn install() -> Result<()> {
    let built = bundle::build_for_users()?;
    for (name, folder) in user_folders()? {
        replace(&built.join(name), &folder, name)?;
        println!("Installed {}", folder.join(name).display());
    }
    Ok(())
}

pub fn uninstall() -> Result<()> {
    for (name, folder) in user_folders()? {
        let path = folder.join(name);
        let outcome = if bundle::remove(&path)? { "Removed" } else { "There was no" };
        println!("{outcome} {}", path.display());
    }
    Ok(())
}

/// Copies first and swaps last, so that a failure leaves the old plugin in place.
fn replace(bundle: &Path, folder: &Path, name: &str) -> Result<()> {
    let cannot_write = || format!("cannot write to {}; is a host using it?", folder.display());
    fs::create_dir_all(folder).with_context(cannot_write)?;
    let staging = tempfile::tempdir_in(folder).with_context(cannot_write)?;
    let (new, old) = (staging.path().join("new"), staging.path().join("old"));
    let installed = folder.join(name);
    bundle::copy(bundle, &new)?;
    let had_one = installed.symlink_metadata().is_ok();
    if had_one {
        fs::rename(&installed, &old).with_context(cannot_write)?;
    }
    let swapped = fs::rename(&new, &installed);
    if swapped.is_err() && had_one {
        fs::rename(&old, &installed)?;
    }
    swapped.with_context(cannot_write)
}

/// The folders that the two formats set aside for one user.
fn user_folders() -> Result<[(&'static str, PathBuf); 2]> {
    let user = BaseDirs::new().context("cannot find your home folder")?;
    let (base, vst3, clap) = if cfg!(target_os = "macos") {
        (user.home_dir().join("Library/Audio/Plug-Ins"), "VST3", "CLAP")
    } else if cfg!(windows) {
        (user.data_local_dir().join("Programs").join("Common"), "VST3", "CLAP")
    } else {
        (user.home_dir().into(), ".vst3", ".clap")
    };
    Ok([(VST3, base.join(vst3)), (CLAP, base.join(clap))])
}
