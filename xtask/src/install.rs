//! Puts the bundles and the VST3 presets where the user's hosts look for them.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use directories::BaseDirs;

use crate::bundle::{self, CLAP, PRESETS, VST3};
use crate::preset_folder::PresetRoot;

/// The folders in which hosts look for one bundle.
struct Destination {
    bundle: &'static str,
    /// On Windows, the folder for all users. Some hosts look nowhere else, but only an
    /// administrator may write to it.
    common: Option<PathBuf>,
    user: PathBuf,
}

pub fn install() -> Result<()> {
    let built = bundle::build_for_users()?;
    for destination in destinations()? {
        println!("{}", destination.install(&built)?);
    }
    let presets = PresetRoot(built.join(PRESETS));
    println!("{}", PresetRoot::of_user(&user_folders()?).install(&presets)?);
    Ok(())
}

pub fn uninstall() -> Result<()> {
    for destination in destinations()? {
        println!("{}", destination.uninstall()?);
    }
    println!("{}", PresetRoot::of_user(&user_folders()?).uninstall()?);
    Ok(())
}

impl Destination {
    /// Gives what to tell the user.
    fn install(&self, built: &Path) -> Result<String> {
        let folder = self.common.as_ref().filter(|it| is_writable(it)).unwrap_or(&self.user);
        replace(&built.join(self.bundle), folder, self.bundle)?;
        let mut report = format!("Installed {}", folder.join(self.bundle).display());
        match &self.common {
            None => {}
            Some(common) if common == folder => {
                // A host that looks in both folders might prefer the older copy.
                let older = self.user.join(self.bundle);
                if bundle::remove(&older)? {
                    report += &format!("\nRemoved the older {}", older.display());
                }
            }
            Some(common) => {
                report += &format!(
                    "\n  Some hosts, such as FL Studio, look only in {}.\n  \
                     To install there, run this again in a terminal opened as administrator.",
                    common.display()
                );
                if common.join(self.bundle).exists() {
                    report += "\n  That folder has an older copy, which hosts may go on loading.";
                }
            }
        }
        Ok(report)
    }

    /// Gives what to tell the user.
    fn uninstall(&self) -> Result<String> {
        let path = self.user.join(self.bundle);
        let outcome = if bundle::remove(&path)? { "Removed" } else { "There was no" };
        let mut report = format!("{outcome} {}", path.display());
        if let Some(path) = self.common.as_ref().map(|common| common.join(self.bundle))
            && bundle::remove(&path).context("close your hosts, and run this as administrator")?
        {
            report += &format!("\nRemoved {}", path.display());
        }
        Ok(report)
    }
}

/// Only trying can tell, since Windows decides by access lists.
fn is_writable(folder: &Path) -> bool {
    fs::create_dir_all(folder).is_ok() && tempfile::tempdir_in(folder).is_ok()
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

fn user_folders() -> Result<BaseDirs> {
    BaseDirs::new().context("cannot find your home folder")
}

fn destinations() -> Result<[Destination; 2]> {
    let user = user_folders()?;
    let (base, vst3, clap) = if cfg!(target_os = "macos") {
        (user.home_dir().join("Library/Audio/Plug-Ins"), "VST3", "CLAP")
    } else if cfg!(windows) {
        (user.data_local_dir().join("Programs").join("Common"), "VST3", "CLAP")
    } else {
        (user.home_dir().into(), ".vst3", ".clap")
    };
    let common = std::env::var_os("CommonProgramFiles").filter(|_| cfg!(windows));
    Ok([(VST3, vst3), (CLAP, clap)].map(|(bundle, folder)| Destination {
        bundle,
        common: common.as_ref().map(|common| Path::new(common).join(folder)),
        user: base.join(folder),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_common_folder_comes_first_and_no_older_copy_is_left() {
        let disk = tempfile::TempDir::new().unwrap();
        let [built, common, user] = ["built", "common", "user"].map(|name| disk.path().join(name));
        let destination = Destination { bundle: CLAP, common: Some(common.clone()), user };
        let installed = || [&common, &destination.user].map(|it| fs::read(it.join(CLAP)).ok());
        fs::create_dir(&built).unwrap();

        // A file in the folder's place cannot be written to even by an administrator.
        fs::write(&common, "").unwrap();
        fs::write(built.join(CLAP), "old").unwrap();
        assert!(destination.install(&built).unwrap().contains("as administrator"));
        assert_eq!(installed(), [None, Some("old".into())]);

        fs::remove_file(&common).unwrap();
        fs::write(built.join(CLAP), "new").unwrap();
        assert!(!destination.install(&built).unwrap().contains("as administrator"));
        assert_eq!(installed(), [Some("new".into()), None]);

        fs::write(destination.user.join(CLAP), "copied by hand").unwrap();
        destination.uninstall().unwrap();
        assert_eq!(installed(), [None, None]);
    }
}
