//! What the factory presets cost in `render`, beside pedalboard's GSM effect.

use std::fs;

use anyhow::Result;

use super::{Bench, RATE};
use crate::figures::{median, verdict};
use crate::patches::ROUTES;
use crate::pedalboard;

const MINUTES: u64 = 1;
const RUNS: usize = 3;
const TURNS: usize = 5;

const PEER: &str = "GSMFullRateCompressor";
/// The peer is timed throughout, because a shared machine's speed drifts.
const PRESETS_BETWEEN_PEERS: usize = 10;
/// The presets to measure. A fixed list keeps the median comparable as more are added.
const RELEASED: &str = "tests/fixtures/released-presets.txt";
const MIN_SPEEDUP: f64 = 3.0;
const MAX_SPREAD: f64 = 3.0;

const CROSSOVER: &str = "--set keep_low=200 --set keep_high=6000";
const MACROS: &str = "--set macro1=50 --set macro2=50";

impl Bench {
    pub(super) fn presets(&self) -> Result<()> {
        self.make_long(MINUTES)?;
        self.run(&["ffmpeg -i long.wav -f f32le long.f32"])?;
        let sound = fs::read(self.path("long.f32"))?;
        let released = fs::read_to_string(RELEASED)?;
        let ids = released.lines().filter_map(|line| Some(line.split_once(':')?.0));
        let (mut presets, mut peers) = (Vec::new(), Vec::new());
        for (number, id) in ids.enumerate() {
            presets.push((self.load(&format!("--preset {id}"))?, id));
            if number % PRESETS_BETWEEN_PEERS == 0 {
                peers.push(pedalboard::cpu_share(PEER, &sound)?);
            }
        }
        presets.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (peer, default) = (median(peers), (self.load("")?, "the default patch"));
        let (middle, costliest) = (presets[presets.len() / 2], presets[presets.len() - 1]);
        println!("\nUser CPU time of render as a share of real time, stereo at {RATE} Hz");
        println!("  {peer:6.3} %  pedalboard's {PEER}");
        for (rank, (load, name)) in
            [("", default), ("median, ", middle), ("costliest, ", costliest)]
        {
            println!("  {load:6.3} %  {:5.2} times as light: {rank}{name}", peer / load);
        }
        let is_light = verdict(peer / middle.0 >= MIN_SPEEDUP);
        println!("  The median of {} is {MIN_SPEEDUP} times as light: {is_light}", presets.len());
        let spread = self.ratio_to_preset(&format!("--preset {}", costliest.1), middle.1)?;
        let is_even = verdict(spread <= MAX_SPREAD);
        println!(
            "  {spread:5.2} times the median preset: the costliest, at most {MAX_SPREAD}: {is_even}"
        );
        let routes =
            ROUTES.map(|(from, to, depth)| format!("--route {from}:{to}:{depth}")).join(" ");
        for (name, flags) in [
            ("the crossover", CROSSOVER.into()),
            ("the crossover and 16 routes", format!("{CROSSOVER} {MACROS} {routes}")),
            ("Amount at 50 %", "--set amount=50".into()),
        ] {
            let ratio = self.ratio_to_preset(&flags, middle.1)?;
            println!("  {ratio:5.2} times the median preset: the default patch with {name}");
        }
        Ok(())
    }

    /// The two take turns, because a shared machine's speed changes from one minute to the next.
    fn ratio_to_preset(&self, flags: &str, preset: &str) -> Result<f64> {
        let preset = &format!("--preset {preset}");
        let ratios = (0..TURNS).map(|_| Ok(self.load(flags)? / self.load(preset)?));
        Ok(median(ratios.collect::<Result<_>>()?))
    }

    /// The median user CPU time of a render with these flags, as a percentage of the sound's length.
    fn load(&self, flags: &str) -> Result<f64> {
        let line = format!("render long.wav out.wav {flags}");
        let runs = (0..RUNS).map(|_| Ok(self.run(&[line.trim_end()])?.user_seconds));
        Ok(median(runs.collect::<Result<_>>()?) / (MINUTES * 60) as f64 * 100.0)
    }
}
