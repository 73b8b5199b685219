//! A pack of short samples in one command, beside a shell loop over FFmpeg.

use std::fs;
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};

use super::meter::measure;
use super::{Bench, RATE, RUNS};
use crate::figures::{median, verdict};

const FILES: usize = 500;
const LEAST_RATIO: f64 = 5.0;

/// What `render --set codec=ima-wav` does: down to 11025 Hz, through the codec and up again.
const SHELL_LOOP: &str = r#"for file in pack/*.wav; do
    "$0" -nostdin -v error -y -i "$file" -ar 11025 -c:a adpcm_ima_wav coded.wav &&
    "$0" -nostdin -v error -y -i coded.wav -ar 44100 "out/${file#pack/}" || exit
done"#;

impl Bench {
    pub(super) fn pack(&self) -> Result<()> {
        self.make_pack()?;
        println!(
            "\nA pack of {FILES} stereo samples of 0.1 to 1 s, in seconds, median of {RUNS} runs in turn"
        );
        let mut ours = Command::new(&self.deltabend);
        ours.args("render pack --out out --set codec=ima-wav".split(' '));
        let mut theirs = Command::new("sh");
        theirs.args(["-c", SHELL_LOOP]).arg(&self.ffmpeg);

        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..RUNS {
            for (times, command) in times.iter_mut().zip([&mut ours, &mut theirs]) {
                fs::create_dir(self.path("out"))?;
                let start = Instant::now();
                let cost = measure(command.current_dir(self.scratch.path()))?;
                times.push([start.elapsed().as_secs_f64(), cost.seconds]);
                ensure!(
                    self.path("out").read_dir()?.count() == FILES,
                    "{command:?} left files out"
                );
                fs::remove_dir_all(self.path("out"))?;
            }
        }
        println!("{:30}{:>8}{:>8}{:>15}  target", "", "ours", "FFmpeg", "FFmpeg / ours");
        for (column, name) in ["time on the clock", "CPU time"].into_iter().enumerate() {
            let [ours, theirs] =
                times.each_ref().map(|times| median(times.iter().map(|run| run[column]).collect()));
            let ratio = theirs / ours;
            let target = format!("at least {LEAST_RATIO}: {}", verdict(ratio >= LEAST_RATIO));
            println!(
                "{name:30}{ours:8.2}{theirs:8.2}{ratio:15.1}  {}",
                if column == 0 { &target } else { "" }
            );
        }
        Ok(())
    }

    /// Cuts the samples from the clips, one after another.
    fn make_pack(&self) -> Result<()> {
        const FRAME_BYTES: u64 = 4;
        self.make_long(5)?;
        fs::create_dir(self.path("pack"))?;
        let mut start = 0;
        self.run(&["decode long.wav long.pcm"])?;
        for index in 0..FILES {
            let bytes = (1 + index as u64 % 10) * RATE / 10 * FRAME_BYTES;
            let cut = format!("--offset {start} --length {bytes} --rate {RATE} --channels 2");
            self.run(&[format!("decode long.pcm pack/{index}.wav {cut}")])?;
            start += bytes;
        }
        Ok(())
    }
}
