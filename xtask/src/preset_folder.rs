//! Installs the `.vstpreset` files in the folder where hosts also save the user's own presets.
//!
//! A hidden manifest has the name and the checksum of each file that was installed. A file that
//! does not match its line is the user's, and is never replaced or removed.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};
use directories::BaseDirs;

use crate::bundle;
use crate::vstpreset::{PLUGIN, VENDOR};

const MANIFEST: &str = ".factory-presets";

/// The folder that holds the VST3 presets of all vendors.
pub struct PresetRoot(pub PathBuf);

impl PresetRoot {
    pub fn of_user(user: &BaseDirs) -> PresetRoot {
        PresetRoot(if cfg!(target_os = "macos") {
            user.home_dir().join("Library/Audio/Presets")
        } else if cfg!(windows) {
            user.data_dir().join("VST3 Presets")
        } else {
            user.home_dir().join(".vst3/presets")
        })
    }

    /// Our presets lie directly in this folder, since Ardour does not look in subfolders.
    pub fn folder(&self) -> PathBuf {
        self.0.join(VENDOR).join(PLUGIN)
    }

    /// Gives what to tell the user.
    pub fn install(&self, built: &PresetRoot) -> Result<String> {
        let (files, folder) = (files_in(&built.folder())?, self.folder());
        self.remove_installed()?;
        let cannot_write = || format!("cannot write to {}", folder.display());
        fs::create_dir_all(&folder).with_context(cannot_write)?;
        let mut manifest = fs::File::create(folder.join(MANIFEST)).with_context(cannot_write)?;
        let (mut count, mut kept) = (0, String::new());
        for file in files {
            let path = folder.join(file.file_name().context("a preset has no name")?);
            let bytes = fs::read(&file)?;
            if path.symlink_metadata().is_err() {
                bundle::copy(&file, &path)?;
            } else if !fs::read(&path).is_ok_and(|existing| existing == bytes) {
                kept += &format!("\n  Kept your own {}", path.display());
                continue;
            }
            writeln!(manifest, "{}", manifest_line(&path, &bytes))?;
            count += 1;
        }
        Ok(format!("Installed {count} VST3 presets in {}{kept}", folder.display()))
    }

    /// Gives what to tell the user.
    pub fn uninstall(&self) -> Result<String> {
        let (count, folder) = (self.remove_installed()?, self.folder());
        // On Linux the root is inside the plugin folder, and `install` may have made it too.
        let made = if cfg!(target_os = "linux") { 3 } else { 2 };
        for folder in folder.ancestors().take(made) {
            // This fails for a folder that still holds something, as it should.
            let _ = fs::remove_dir(folder);
        }
        Ok(format!("Removed {count} factory presets from {}", folder.display()))
    }

    /// Removes the manifest and the files that still match it, and counts those.
    fn remove_installed(&self) -> Result<usize> {
        let path = self.folder().join(MANIFEST);
        let manifest = match fs::read_to_string(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(0),
            read => read.with_context(|| format!("cannot read {}", path.display()))?,
        };
        let mut count = 0;
        for file in files_in(&self.folder())? {
            let line = fs::read(&file).map(|bytes| manifest_line(&file, &bytes));
            if line.is_ok_and(|line| manifest.lines().any(|listed| listed == line)) {
                bundle::remove(&file)?;
                count += 1;
            }
        }
        bundle::remove(&path)?;
        Ok(count)
    }
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| format!("cannot read {}", folder.display()))?;
    let paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    Ok(paths.into_iter().filter(|path| path.is_file()).collect())
}

/// The checksum is 64-bit FNV-1a, since the standard library's hash may change between releases.
fn manifest_line(file: &Path, bytes: &[u8]) -> String {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let checksum = bytes.iter().fold(0xcbf2_9ce4_8422_2325, step);
    format!("{checksum:016x} {}", file.file_name().unwrap_or_default().display())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write(root: &PresetRoot, files: &[(&str, &str)]) {
        fs::create_dir_all(root.folder()).unwrap();
        files.iter().for_each(|(name, text)| fs::write(root.folder().join(name), text).unwrap());
    }

    fn contents(root: &PresetRoot) -> Vec<String> {
        let mut files = files_in(&root.folder()).unwrap();
        files.retain(|file| !file.ends_with(MANIFEST));
        files.sort();
        files.iter().map(|file| fs::read_to_string(file).unwrap()).collect()
    }

    #[test]
    fn the_users_presets_outlast_an_install_an_update_and_an_uninstall() {
        let disk = tempfile::TempDir::new().unwrap();
        let [old, new, user] = ["old", "new", "user"].map(|it| PresetRoot(disk.path().join(it)));
        write(&old, &[("a", "a1"), ("b", "b1"), ("c", "c1"), ("d", "d1")]);
        write(&new, &[("a", "a2"), ("b", "b2"), ("c", "c2")]);

        write(&user, &[("a", "same name")]);
        assert!(user.install(&old).unwrap().contains("Kept your own"));
        assert_eq!(contents(&user), ["same name", "b1", "c1", "d1"]);

        write(&user, &[("b", "saved over"), ("renamed copy", "c1")]);
        user.install(&new).unwrap();
        assert_eq!(contents(&user), ["same name", "saved over", "c2", "c1"]);

        user.uninstall().unwrap();
        assert_eq!(contents(&user), ["same name", "saved over", "c1"]);
    }

    #[test]
    fn an_uninstall_leaves_no_empty_folder() {
        let disk = tempfile::TempDir::new().unwrap();
        let [built, user] = ["built", "user"].map(|it| PresetRoot(disk.path().join(it)));
        write(&built, &[("a", "a1")]);
        user.uninstall().unwrap();
        user.install(&built).unwrap();
        user.uninstall().unwrap();
        assert!(!user.0.join(VENDOR).exists());
    }
}
