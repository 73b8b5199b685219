//! The mean cost of the default patch, and of each feature on top of it.

use anyhow::Result;

use super::Contest;
use super::player::{BUFFER, Player, Sound, Take};
use crate::figures::{median, verdict};

const RUNS: usize = 7;
/// Of sound, in each run.
const SECONDS: f64 = 120.0;
const MAX_RATIO: f64 = 2.0;

/// Every feature's controls are away from their defaults, and yet each feature is off.
const ALL_OFF: &str = "echo_time=90 echo_mode=snes echo_filter=low-pass resonance=40 side_amount=50 \
    note_attack=30 seq1_depth=50 seq2_rate=1/8 velocity_depth=50 lfo1_rate=7 mod1_source=lfo1 \
    mod1_dest=rate mod2_depth=40 burst=50 slice=70 file_amount=60";

const FEATURES: [&str; 16] = [
    ALL_OFF,
    "machine=ps1",
    "machine=handset",
    "emphasis=50 dither=50 jitter=20 low_cut=100 high_cut=4000",
    "auto_gain=match",
    "echo=60",
    "echo=60 echo_mode=snes",
    "codec=tms5220",
    "codec=gsm",
    "seq1_dest=errors seq1_depth=50",
    "side_mode=xor",
    "side_mode=steps",
    "note_mode=pads keys=36",
    "note_mode=loop keys=45,57,60,64",
    "note_mode=file keys=45,57,60,64",
    "note_mode=loop voices=8 keys=45,48,52,55,57,60,64,67",
];

pub fn default_patch(contest: &Contest) -> Result<()> {
    let scaled = |gain: f32| -> Sound {
        contest.music.iter().map(|side| side.iter().map(|it| it * gain).collect()).collect()
    };
    let (silence, denormals) = (scaled(0.0), scaled(1e-39));
    let mut players = [Player::load(&contest.ours)?, Player::load(&contest.peer)?];
    println!("\nThe default patch: user CPU time as a share of real time, median of {RUNS} runs");
    for buffer in [BUFFER, 512] {
        let take = |sound| Take { patch: "", sound, seconds: SECONDS, buffer, is_restless: false };
        let takes = [(0, &contest.music), (1, &contest.music), (0, &silence), (0, &denormals)];
        let shares = shares(&mut players, &takes.map(|(player, sound)| (player, take(sound))))?;
        let (ours, peer, name) = (shares[0], shares[1], &contest.peer_name);
        println!(
            "  buffers of {buffer}\n    music     {ours:.3} %, and {name} {peer:.3} %: {:.2} times, \
             at most {MAX_RATIO}: {}",
            ours / peer,
            verdict(ours / peer <= MAX_RATIO)
        );
        for (name, share) in ["silence", "denormals"].into_iter().zip(&shares[2..]) {
            println!("    {name:9} {share:.3} %: {:.2} times music", share / ours);
        }
    }
    Ok(())
}

pub fn features(contest: &Contest) -> Result<()> {
    let (sound, seconds) = (&contest.music, SECONDS / 4.0);
    let take = |patch| (0, Take { patch, sound, seconds, buffer: BUFFER, is_restless: false });
    let takes: Vec<_> = [""].into_iter().chain(FEATURES).map(take).collect();
    let shares = shares(&mut [Player::load(&contest.ours)?], &takes)?;
    println!("\nUser CPU time against the default patch's, in buffers of {BUFFER}");
    for (patch, share) in FEATURES.into_iter().zip(&shares[1..]) {
        let name = if patch == ALL_OFF { "every feature set up, and off" } else { patch };
        println!("  {:5.2}  {name}", share / shares[0]);
    }
    Ok(())
}

/// For each take, with the number of its player: a percentage of real time. They are played in
/// turn, so that all meet the machine under the same load.
fn shares(players: &mut [Player], takes: &[(usize, Take)]) -> Result<Vec<f64>> {
    let mut runs = vec![Vec::new(); takes.len()];
    for _ in 0..RUNS {
        for (runs, &(player, take)) in runs.iter_mut().zip(takes) {
            runs.push(cpu_share(&mut players[player], take)?);
        }
    }
    Ok(runs.into_iter().map(median).collect())
}

/// The user CPU time of one run, as a percentage of real time.
pub fn cpu_share(player: &mut Player, take: Take) -> Result<f64> {
    let mut seconds = |is_idle: bool| -> Result<f64> {
        let mut begun = None;
        player.play(take, |audio, buffer| {
            // Setting the patch up does not count.
            if begun.is_none() {
                begun = Some(user_seconds()?);
            }
            let buffer = std::hint::black_box(buffer);
            if is_idle { Ok(()) } else { audio.process(buffer, 0..take.buffer).map(drop) }
        })?;
        Ok(user_seconds()? - begun.unwrap_or_default())
    };
    // Nor does filling the buffers, which a run that never calls the plugin measures.
    Ok((seconds(false)? - seconds(true)?) / take.seconds * 100.0)
}

#[cfg(unix)]
fn user_seconds() -> Result<f64> {
    // SAFETY: `rusage` is plain numbers, for which zeros are valid.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: the pointer is to a live value.
    if unsafe { libc::getrusage(libc::RUSAGE_SELF, &mut usage) } < 0 {
        return Err(std::io::Error::last_os_error().into());
    }
    Ok(usage.ru_utime.tv_sec as f64 + usage.ru_utime.tv_usec as f64 / 1e6)
}

#[cfg(not(unix))]
fn user_seconds() -> Result<f64> {
    anyhow::bail!("the benchmark needs Linux or macOS to measure CPU time")
}
