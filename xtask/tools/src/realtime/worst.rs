//! Looks for the patches whose slowest buffer takes longest.

use anyhow::Result;
use serde_json::json;
use test_host::clap::Change;
use xtask::state::set_field;

use super::player::{BUFFER, Player, Sound, Take};
use super::{Contest, held_loops};
use crate::figures::{mean, percentile, verdict};
use crate::patches::ROUTES;

/// The largest share of its time that a buffer may take, in percent.
const MAX_LOAD: f64 = 50.0;
const FINALISTS: usize = 6;
const RUNS: usize = 4;

/// Everything else that costs time: every wire bend, and moving tables and rate.
const BUSY: &str = "effort=best noise_shape=50 predictor=20 codebook=adaptive errors=80 target=all \
    slip=3 swap=bytes loss=30 shuffle=30 reverse=30 table=exponential table_curve=20 \
    mod1_source=lfo1 mod1_dest=table_scale mod1_depth=10 mod2_source=lfo2 mod2_dest=rate \
    mod2_depth=0.1 mod3_source=env mod3_dest=attack mod3_depth=20";
const RESTING: &str = "mod1_depth=0 mod3_depth=0";
const UNBENT: &str = "table=native table_curve=0 predictor=0";

/// The controls of level, tone, echo and crossover at their worst. They come with 16 more routes.
const SURROUNDINGS: &str = "machine=handset emphasis=50 dither=50 jitter=20 low_cut=100 \
    high_cut=4000 auto_gain=match listen=difference echo=60 mod4_source=lfo1 mod4_dest=resonance \
    mod4_depth=30 keep_low=100 keep_high=8000 voices=8";
const STEPS: &str = "side_mode=steps";
const SIDECHAINS: &[&str] = &["side_mode=xor", STEPS, "side_mode=codes"];
/// What can be played on top of all that: each kind, and the ways to try of it.
const PLAYED: [(&str, &[&str]); 3] = [
    ("pads", &["note_mode=pads keys=36,40,44,47", "note_mode=pads keys=39,41,43,45"]),
    (
        "eight loops",
        &[
            "note_mode=loop keys=24,26,28,29,31,33,34,35",
            "note_mode=loop keys=96,84,72,60,54,48,30,24",
            "note_mode=loop keys=96,84,72,60,54,48,30,24 note_catch=once",
        ],
    ),
    (
        "eight files",
        &[
            "note_mode=file keys=89,90,91,92,93,94,95,96",
            "note_mode=file keys=101,102,103,104,105,106,107,108",
        ],
    ),
];

struct Hunt<'a> {
    player: Player,
    music: &'a Sound,
    codecs: Vec<String>,
}

pub fn run(contest: &Contest) -> Result<()> {
    println!(
        "\nThe worst patches: the slowest buffer of {BUFFER}, at most {MAX_LOAD} % of its time, \
         and the mean"
    );
    let mut ours = Hunt::new(Player::load(&contest.ours)?, &contest.music)?;
    let codings = ours.costly_codings()?;
    ours.report("codecs and bends", &codings, "")?;
    // A voice has the most to decode where the widest streams are read as narrow codes.
    let widest =
        ["codec=s32le rate=96000", "codec=s32le clock=host", "codec=mp3 bits=8 rate=47800"];
    let misread = combine(&[&owned(&widest), &labelled("decoder", &ours.codecs)]);
    // This comes before the routes, whose movement would spread the loops' decodes over time.
    print_worst("held loops, new slip", &combine(&[&misread, &owned(&[STEPS])]), |patch| {
        held_loops::loads(&mut ours.player, &format!("{SURROUNDINGS} {patch}"), ours.music, RUNS)
    })?;
    let routes =
        ROUTES.map(|(from, to, depth)| json!({ "source": from, "dest": to, "depth": depth }));
    set_field(&mut ours.player.plugin, "routes", json!(routes))?;
    ours.report("with the surroundings", &codings, SURROUNDINGS)?;
    // A sidechain and voices weigh on other codecs than the search does.
    let fastest = combine(&[&labelled("codec", &ours.codecs), &labelled("rate", &["96000"])]);
    let codings = [codings, fastest, misread].concat();
    let crossed = ours.slowest(combine(&[&codings, &owned(SIDECHAINS)]), SURROUNDINGS, 0.2)?;
    ours.report("and a sidechain", &crossed, SURROUNDINGS)?;
    let codings = [crossed, combine(&[&codings, &owned(&[STEPS])])].concat();
    // Without errors or a bent table, a voice may have to start from further back.
    let bends = [String::new(), format!("errors=0 {RESTING} {UNBENT}")];
    for (name, ways) in PLAYED {
        let played =
            ours.slowest(combine(&[&codings, &owned(ways), &bends]), SURROUNDINGS, 0.45)?;
        ours.report(&format!("and {name}"), &played, SURROUNDINGS)?;
    }
    println!("All but the held loops have a crossfade ten times a second, and {BUSY}");
    println!("The surroundings are 16 routes, and {SURROUNDINGS}");
    Ok(())
}

impl<'a> Hunt<'a> {
    fn new(mut player: Player, music: &'a Sound) -> Result<Hunt<'a>> {
        let param = player.plugin.change("codec=vox")?.param;
        let slots = (0..64).map(|slot| player.plugin.text_of(Change { param, value: slot.into() }));
        let mut codecs = slots.collect::<Result<Vec<_>>>()?;
        codecs.retain(|id| !id.starts_with("(free"));
        Ok(Hunt { player, music, codecs })
    }

    fn loads(&mut self, patch: &str, more: &str, seconds: f64, runs: usize) -> Result<Vec<f64>> {
        let (patch, sound) = (&format!("{BUSY} {more} {patch}"), self.music);
        self.player.loads(Take { patch, sound, seconds, buffer: BUFFER, is_restless: true }, runs)
    }

    /// Plays each patch at length, and prints the worst.
    fn report(&mut self, name: &str, patches: &[String], more: &str) -> Result<()> {
        print_worst(name, patches, |patch| self.loads(patch, more, 4.0, RUNS))
    }

    /// The finalists, from a short run of each.
    fn slowest(&mut self, patches: Vec<String>, more: &str, seconds: f64) -> Result<Vec<String>> {
        let mut scored = Vec::new();
        for patch in patches {
            scored.push((percentile(self.loads(&patch, more, seconds, 2)?, 100.0), patch));
        }
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(scored.into_iter().take(FINALISTS).map(|(_, patch)| patch).collect())
    }

    /// Tries every pair of codecs, then the other costly choices on the slowest pairs and encoders.
    fn costly_codings(&mut self) -> Result<Vec<String>> {
        let encoders = labelled("codec", &self.codecs);
        let pairs = combine(&[&encoders, &labelled("decoder", &self.codecs)]);
        let mut codecs = self.slowest(pairs, "rate=96000", 0.05)?;
        // The host's clock has no cap, so there the widest stream is the slowest.
        codecs.extend(["dfpwm", "cvsd", "g726"].map(|id| format!("codec=s32le decoder={id}")));
        codecs.extend(encoders);
        // Just under each rate at which the search steps down.
        let rates = ["8900", "11900", "23900", "31900", "35800", "47800", "63800", "96000"];
        // The search starts again whenever the tables move, and is widest when they are native.
        let tables = [String::new(), RESTING.into(), format!("{RESTING} {UNBENT}")];
        let layouts = owned(&["stereo=dual", "stereo=joint block=4096", "bits=8 block=16"]);
        let reading = labelled("interpolation", &["linear"]);
        let mut finalists = Vec::new();
        // The host clock's few slow patches must not hide the slowest of the rest.
        for clocks in [labelled("rate", &rates), labelled("clock", &["host"])] {
            let patches = combine(&[&codecs, &clocks, &tables, &layouts, &reading]);
            finalists.extend(self.slowest(patches, "", 0.15)?);
        }
        Ok(finalists)
    }
}

/// `loads` plays one of the patches, and gives each buffer's load.
fn print_worst(
    name: &str,
    patches: &[String],
    mut loads: impl FnMut(&str) -> Result<Vec<f64>>,
) -> Result<()> {
    let mut worst = (0.0, 0.0, "");
    for patch in patches {
        let loads = loads(patch)?;
        let (mean, slowest) = (mean(&loads), percentile(loads, 100.0));
        if slowest > worst.0 {
            worst = (slowest, mean, patch);
        }
    }
    let (slowest, mean, patch) = worst;
    let is_met = verdict(slowest <= MAX_LOAD);
    println!("  {name:24}{slowest:6.1} %{mean:6.1} %  {is_met:7}{patch}");
    Ok(())
}

fn owned(words: &[&str]) -> Vec<String> {
    words.iter().map(|&word| word.into()).collect()
}

fn labelled(id: &str, values: &[impl AsRef<str>]) -> Vec<String> {
    values.iter().map(|value| format!("{id}={}", value.as_ref())).collect()
}

/// Every way of taking one entry from each list.
fn combine(lists: &[&[String]]) -> Vec<String> {
    lists.iter().fold(vec![String::new()], |patches, list| {
        let extend = |patch: &String| {
            list.iter()
                .map(|entry| format!("{patch} {entry}").trim().to_owned())
                .collect::<Vec<_>>()
        };
        patches.iter().flat_map(extend).collect()
    })
}
