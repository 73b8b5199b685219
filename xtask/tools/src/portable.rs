//! Makes sure that a release starts on its users' machines, and not only on the builder's.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use goblin::Object;
use xtask::bundle::{PACKAGE, run_to_end};

/// That of Debian 10 and RHEL 8.
const OLDEST_GLIBC: [u32; 2] = [2, 28];
/// Zig links against an older glibc than the machine has.
const ZIG_PACKAGES: [&str; 2] = ["cargo-zigbuild==0.24.1", "ziglang==0.17.1"];
/// How the libraries of a C runtime that is no part of Windows begin.
const RUNTIMES: [&str; 6] =
    ["vcruntime", "msvcp", "msvcr1", "libgcc", "libstdc++", "libwinpthread"];

/// Builds for Linux. The first time, this installs Zig into the target folder.
pub fn build_for_old_glibc(target_folder: &Path, triple: &str, options: &[&str]) -> Result<()> {
    let tools = target_folder.join(ZIG_PACKAGES.join("-").replace("==", "-"));
    let zigbuild = tools.join("bin/cargo-zigbuild");
    if !zigbuild.exists() {
        let mut pip = Command::new("python3");
        pip.args(["-m", "pip", "install", "--quiet", "--target"]).arg(&tools).args(ZIG_PACKAGES);
        run_to_end(&mut pip).context("the Linux archive needs Python with pip, to install Zig")?;
    }
    let [major, minor] = OLDEST_GLIBC;
    let mut build = Command::new(zigbuild);
    build.args(["zigbuild", "-p", PACKAGE, "--target", &format!("{triple}.{major}.{minor}")]);
    run_to_end(build.args(options).env("PYTHONPATH", tools))
}

/// Refuses a program or library that needs a newer glibc, or a C runtime installed on Windows.
pub fn check(binary: &Path) -> Result<()> {
    let bytes =
        std::fs::read(binary).with_context(|| format!("cannot read {}", binary.display()))?;
    let mut needs = Vec::new();
    match Object::parse(&bytes)? {
        Object::Elf(elf) => {
            for library in elf.verneed.iter().flat_map(|section| section.iter()) {
                needs.extend(library.iter().filter_map(|it| elf.dynstrtab.get_at(it.vna_name)));
            }
        }
        Object::PE(program) => needs = program.libraries,
        _ => {}
    }
    needs.retain(|need| !is_everywhere(need));
    ensure!(needs.is_empty(), "{} needs {}", binary.display(), needs.join(", "));
    Ok(())
}

/// Takes a symbol version or the name of a Windows library.
fn is_everywhere(need: &str) -> bool {
    let Some(version) = need.strip_prefix("GLIBC_") else {
        return !RUNTIMES.iter().any(|runtime| need.to_lowercase().starts_with(runtime));
    };
    let numbers: Result<Vec<u32>, _> = version.split('.').map(str::parse).collect();
    numbers.is_ok_and(|numbers| numbers[..] <= OLDEST_GLIBC[..])
}

#[test]
fn only_old_glibcs_and_windows_own_libraries_pass() {
    assert!(["GLIBC_2.2.5", "GLIBC_2.28", "GCC_3.0", "msvcrt.dll"].into_iter().all(is_everywhere));
    let missing = ["GLIBC_2.29", "GLIBC_ABI_DT_RELR", "VCRUNTIME140.dll", "libgcc_s_seh-1.dll"];
    assert!(!missing.into_iter().any(is_everywhere));
}
