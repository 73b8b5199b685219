//! Makes the release archive for the platform that it runs on.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cargo_metadata::MetadataCommand;

use crate::bundle::{self, CLAP, PACKAGE, VST3};
use crate::notices;

const MAC_TARGETS: [&str; 2] = ["x86_64-apple-darwin", "aarch64-apple-darwin"];
const DOCUMENTS: [&str; 4] = ["README.md", "docs", "LICENSE-MIT", "LICENSE-APACHE"];

pub fn run() -> Result<()> {
    let universal = cfg!(target_os = "macos");
    let workspace = MetadataCommand::new().no_deps().exec()?;
    let version = &workspace.root_package().context("no root package")?.version;
    let name = format!("{PACKAGE}-{version}-{OS}-{}", if universal { "universal" } else { ARCH });
    let target = workspace.target_directory.as_std_path();
    let dist = target.join("dist");
    let contents = dist.join(&name);
    bundle::remove(&contents)?;
    fs::create_dir_all(&contents)?;

    // One run of cargo builds the library and the command, so they share every dependency.
    let mut options = vec!["--release", "--locked"];
    if universal {
        options.extend(MAC_TARGETS.iter().flat_map(|triple| ["--target", triple]));
    }
    bundle::cargo_build(&options)?;
    let bundles = bundle::wrap(&["--release"], universal)?;
    for bundle in [VST3, CLAP] {
        bundle::copy(&bundles.join(bundle), &contents.join(bundle))?;
    }
    let command = format!("{PACKAGE}{EXE_SUFFIX}");
    if universal {
        join_mac_commands(target, &contents.join(command))?;
    } else {
        bundle::copy(&target.join("release").join(&command), &contents.join(&command))?;
    }
    for document in DOCUMENTS {
        bundle::copy(Path::new(document), &contents.join(document))?;
    }
    fs::write(contents.join("THIRD-PARTY-NOTICES.txt"), notices::collect()?)?;

    // The tar of macOS and Windows also writes ZIP, which is what their users expect.
    let archive = format!("{name}.{}", if cfg!(target_os = "linux") { "tar.gz" } else { "zip" });
    bundle::remove(&dist.join(&archive))?;
    check(Command::new("tar").args(["-a", "-cf", &archive, &name]).current_dir(&dist))?;
    bundle::remove(&contents)?;
    println!("{}", dist.join(archive).display());
    Ok(())
}

fn join_mac_commands(target: &Path, output: &Path) -> Result<()> {
    let mut lipo = Command::new("lipo");
    for triple in MAC_TARGETS {
        lipo.arg(target.join(triple).join("release").join(PACKAGE));
    }
    check(lipo.args(["-create", "-output"]).arg(output))?;
    check(Command::new("codesign").args(["--force", "--sign", "-"]).arg(output))
}

fn check(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}
