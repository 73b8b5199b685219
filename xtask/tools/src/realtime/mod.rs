//! What the built CLAP bundle costs a host, beside the bundle of an older commit.

mod editor;
mod everyday;
mod held_loops;
mod lossy;
mod memory;
mod peer;
mod player;
mod presets;
mod worst;

use std::path::PathBuf;

use anyhow::{Result, bail};
use xtask::bundle::{self, CLAP};
use xtask::synth;

use player::{SAMPLE_RATE, Sound};

/// The release that the figures are compared with, unless another commit is named.
const BASELINE: &str = "aeed875";

type Part = fn(&Contest) -> Result<()>;
/// Memory comes first, while no other instance has left any behind for it to reuse.
const PARTS: [(&str, Part); 7] = [
    ("memory", memory::run),
    ("default", everyday::default_patch),
    ("features", everyday::features),
    ("lossy", lossy::run),
    ("presets", presets::run),
    ("worst", worst::run),
    ("editor", editor::run),
];

struct Contest {
    ours: PathBuf,
    peer: PathBuf,
    peer_name: String,
    music: Sound,
}

/// Takes names of parts, and a commit to stand in for the baseline.
pub fn run(args: &[String]) -> Result<()> {
    let (names, commits): (Vec<&String>, _) =
        args.iter().partition(|&arg| PARTS.iter().any(|part| part.0 == arg));
    let commit = match commits[..] {
        [] => BASELINE,
        [commit] => commit,
        _ => bail!("usage: cargo xtask realtime [{}] [COMMIT]", PARTS.map(|it| it.0).join("] [")),
    };
    let contest = Contest {
        peer: peer::build(commit)?,
        ours: bundle::build_for_users()?.join(CLAP),
        peer_name: commit.into(),
        music: synth::bar(SAMPLE_RATE),
    };
    println!("Stereo at {SAMPLE_RATE} Hz, beside {commit}.");
    for (name, part) in PARTS {
        if names.is_empty() || names.iter().any(|&wanted| wanted == name) {
            part(&contest)?;
        }
    }
    Ok(())
}
