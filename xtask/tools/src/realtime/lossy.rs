//! The cost of the transform codecs: MP3's beside pedalboard's, and each one's slowest buffer.

use anyhow::Result;
use xtask::synth;

use super::Contest;
use super::everyday::cpu_share;
use super::player::{BUFFER, Player, Sound, Take};
use crate::figures::{mean, median, percentile, verdict};
use crate::pedalboard::{self, RATE as PEER_RATE};

const RUNS: usize = 5;
/// The length of the sound in each run.
const SECONDS: f64 = 30.0;
const MIN_SPEEDUP: f64 = 1.5;
/// The largest share of its time that a buffer may take, in percent.
const MAX_LOAD: f64 = 30.0;

const MP3_PATCHES: [&str; 2] = ["codec=mp3 rate=44100 bits=2", "codec=mp3 rate=44100"];
const CODECS: [&str; 4] = ["mp3", "atrac1", "mp2", "sbc"];
const STREAMS: [&str; 4] =
    ["clock=native", "rate=44100", "rate=44100 bits=8", "rate=96000 bits=8 stereo=joint"];
const BENDS: &str = "errors=60 target=all loss=30 starve=20 band_shift=30 band_order=random \
    table=exponential table_curve=20 attack=50 predictor=20 noise_shape=50 mod1_source=lfo1 \
    mod1_dest=table_scale mod1_depth=10";
const PLAYED: [&str; 6] = [
    "side_mode=steps echo=60",
    "slice=10 note_mode=pads keys=40",
    "note_mode=pads keys=36,40,44,47",
    "note_mode=loop keys=45,57,60,64",
    "note_mode=loop voices=8 keys=45,48,52,55,57,60,64,67",
    "note_mode=file keys=45,57,60,64",
];

pub fn run(contest: &Contest) -> Result<()> {
    let mut player = Player::load(&contest.ours)?;
    beside_pedalboard(&mut player, &contest.music)?;
    slowest_buffers(&mut player, &contest.music)?;
    slowest_played_buffers(&mut player, &contest.music)
}

fn beside_pedalboard(player: &mut Player, sound: &Sound) -> Result<()> {
    println!("\nMP3 at {PEER_RATE} Hz beside pedalboard's MP3Compressor: user CPU time");
    let bar = synth::bar(PEER_RATE);
    let frames = bar[0].iter().zip(&bar[1]).cycle().take((SECONDS * PEER_RATE) as usize);
    let samples = frames.flat_map(|(left, right)| [left, right]);
    let peer_sound = Vec::from_iter(samples.flat_map(|sample| sample.to_le_bytes()));
    for patch in MP3_PATCHES {
        let take = Take { patch, sound, seconds: SECONDS, buffer: BUFFER, is_restless: false };
        let (mut ours, mut peer) = (Vec::new(), Vec::new());
        for _ in 0..RUNS {
            ours.push(cpu_share(player, take)?);
            peer.push(pedalboard::cpu_share("MP3Compressor", &peer_sound)?);
        }
        let (ours, peer) = (median(ours), median(peer));
        println!(
            "  {patch:30}{ours:.3} %, and {peer:.3} %: {:.2} times as light, at least \
             {MIN_SPEEDUP}: {}",
            peer / ours,
            verdict(peer / ours >= MIN_SPEEDUP)
        );
    }
    Ok(())
}

fn slowest_buffers(player: &mut Player, sound: &Sound) -> Result<()> {
    println!("\nThe slowest buffer of {BUFFER} and the mean, in percent, under {MAX_LOAD}");
    println!("{:42}{:18}with bends and crossfades", "", "unbent");
    for codec in CODECS {
        for stream in STREAMS {
            print!("  {codec:7}{stream:31}");
            let mut slowest = 0_f64;
            for (bends, is_restless) in [("", false), (BENDS, true)] {
                let patch = &format!("codec={codec} {stream} {bends}");
                let take = Take { patch, sound, seconds: 4.0, buffer: BUFFER, is_restless };
                let loads = player.loads(take, 4)?;
                let (mean, max) = (mean(&loads), percentile(loads, 100.0));
                print!("{max:6.1} {mean:6.1}     ");
                slowest = slowest.max(max);
            }
            println!("{}", verdict(slowest <= MAX_LOAD));
        }
    }
    println!("The bends are {BENDS}");
    Ok(())
}

fn slowest_played_buffers(player: &mut Player, sound: &Sound) -> Result<()> {
    println!("\nThe slowest buffer while they are played at 44100 Hz: {}", CODECS.join(", "));
    for played in PLAYED {
        let mut slowest = Vec::new();
        for codec in CODECS {
            let patch = &format!("codec={codec} rate=44100 {played}");
            let take = Take { patch, sound, seconds: 4.0, buffer: BUFFER, is_restless: false };
            slowest.push(percentile(player.loads(take, 4)?, 100.0));
        }
        let is_met = slowest.iter().all(|&load| load <= MAX_LOAD);
        println!("  {played:54}{slowest:6.1?}  {}", verdict(is_met));
    }
    Ok(())
}
