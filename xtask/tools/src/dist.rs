//! Makes the release archive for the platform that it runs on.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use xtask::bundle::{self, CLAP, PACKAGE, PRESETS, VST3, run_to_end};
use xtask::mac_bundle;

use crate::{notices, portable};

const MAC_TARGETS: [&str; 2] = ["x86_64-apple-darwin", "aarch64-apple-darwin"];
const DOCUMENTS: [&str; 4] = ["README.md", "docs", "LICENSE-MIT", "LICENSE-APACHE"];

pub fn run() -> Result<()> {
    let universal = cfg!(target_os = "macos");
    let (version, target) = (bundle::version()?, &bundle::target_folder()?);
    let name = format!("{PACKAGE}-{version}-{OS}-{}", if universal { "universal" } else { ARCH });
    let dist = target.join("dist");
    let contents = dist.join(&name);
    bundle::remove(&contents)?;
    fs::create_dir_all(&contents)?;

    let (bundles, built) = build(target)?;
    for bundle in [VST3, CLAP, PRESETS] {
        bundle::copy(&bundles.join(bundle), &contents.join(bundle))?;
    }
    let command = format!("{PACKAGE}{EXE_SUFFIX}");
    if universal {
        join_mac_commands(target, &contents.join(command))?;
    } else {
        bundle::copy(&built.join(&command), &contents.join(&command))?;
        portable::check(&contents.join(&command))?;
        // Here the CLAP bundle is the library itself.
        portable::check(&contents.join(CLAP))?;
    }
    for document in DOCUMENTS {
        bundle::copy(Path::new(document), &contents.join(document))?;
    }
    fs::write(contents.join("THIRD-PARTY-NOTICES.txt"), notices::collect()?)?;

    // The tar of macOS and Windows also writes ZIP, which is what their users expect.
    let archive = format!("{name}.{}", if cfg!(target_os = "linux") { "tar.gz" } else { "zip" });
    bundle::remove(&dist.join(&archive))?;
    run_to_end(Command::new("tar").args(["-a", "-cf", &archive, &name]).current_dir(&dist))?;
    bundle::remove(&contents)?;
    println!("{}", dist.join(archive).display());
    Ok(())
}

/// Gives the folders that hold the bundles and the command. One run of cargo builds the library and
/// the command, so they share every dependency.
fn build(target: &Path) -> Result<(PathBuf, PathBuf)> {
    let mut options = vec!["--release", "--locked"];
    if cfg!(target_os = "linux") {
        let triple = format!("{ARCH}-unknown-linux-gnu");
        portable::build_for_old_glibc(target, &triple, &options)?;
        let bundles = bundle::wrap(&["--release", "--target", &triple], false)?;
        return Ok((bundles, target.join(triple).join("release")));
    }
    let universal = cfg!(target_os = "macos");
    if universal {
        options.extend(MAC_TARGETS.iter().flat_map(|triple| ["--target", triple]));
    }
    bundle::cargo_build(&options)?;
    Ok((bundle::wrap(&["--release"], universal)?, target.join("release")))
}

fn join_mac_commands(target: &Path, output: &Path) -> Result<()> {
    let mut lipo = Command::new("lipo");
    for triple in MAC_TARGETS {
        lipo.arg(target.join(triple).join("release").join(PACKAGE));
    }
    run_to_end(lipo.args(["-create", "-output"]).arg(output))?;
    mac_bundle::sign(output)
}
