//! Runs the command beside FFmpeg 9 and prints speed, quality, memory and the time for a pack.

mod meter;
mod pack;
mod presets;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;
use xtask::bundle::{cargo_build, target_folder};

use crate::figures::{median, verdict};
use meter::{Cost, measure};

const RATE: u64 = 44_100;
const SPEED_MINUTES: u64 = 5;
const RUNS: usize = 5;

/// Codec, container, FFmpeg's encoder, and the least mean SNR in dB at `fast` and at `best`.
const QUALITY: [(&str, &str, Option<&str>, f64, f64); 6] = [
    ("ima-wav", "wav", Some("adpcm_ima_wav"), 38.2, 41.6),
    ("ms", "wav", Some("adpcm_ms"), 43.5, 45.5),
    ("adx", "adx", Some("adpcm_adx"), 47.0, 48.2),
    ("brr", "brr", None, 47.6, 48.6),
    ("vadpcm", "aifc", None, 46.0, 47.2),
    ("ym2608", "bin", None, 38.9, 41.0),
];

type Part = fn(&Bench) -> Result<()>;
const PARTS: [(&str, Part); 5] = [
    ("speed", Bench::speed),
    ("presets", Bench::presets),
    ("quality", Bench::quality),
    ("memory", Bench::memory),
    ("pack", Bench::pack),
];

/// Takes names of parts, and a folder of clips, relative to `caller`, in place of `tests/audio`.
pub fn run(args: &[String], caller: &Path) -> Result<()> {
    let (names, folders): (Vec<&String>, _) =
        args.iter().partition(|&arg| PARTS.iter().any(|part| part.0 == arg));
    let folder = match folders[..] {
        [] => "tests/audio".into(),
        [folder] => caller.join(folder),
        _ => bail!("usage: cargo xtask bench [speed] [presets] [quality] [memory] [pack] [FOLDER]"),
    };
    let bench = Bench::new(&folder)?;
    for (name, part) in PARTS {
        if names.is_empty() || names.iter().any(|&wanted| wanted == name) {
            part(&bench)?;
        }
    }
    Ok(())
}

fn output_of(program: &Path, args: &[&str]) -> Option<String> {
    let output = Command::new(program).args(args).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}

fn find_ffmpeg() -> Result<PathBuf> {
    let script = "import imageio_ffmpeg; print(imageio_ffmpeg.get_ffmpeg_exe())";
    let found = ["python3", "python"].iter().find_map(|it| output_of(it.as_ref(), &["-c", script]));
    let ffmpeg = PathBuf::from(found.context("FFmpeg is missing: pip install imageio-ffmpeg")?);
    let version = output_of(&ffmpeg, &["-version"]).context("FFmpeg does not run")?;
    let version = version.split_whitespace().nth(2).unwrap_or_default();
    ensure!(
        version.trim_start_matches('n').starts_with("9."),
        "the targets are set against FFmpeg 9, and imageio-ffmpeg has {version}"
    );
    println!("FFmpeg {version}");
    Ok(ffmpeg)
}

struct Bench {
    deltabend: PathBuf,
    ffmpeg: PathBuf,
    /// Names of files in `scratch`.
    clips: Vec<String>,
    scratch: TempDir,
}

impl Bench {
    fn new(folder: &Path) -> Result<Bench> {
        let entries = folder.read_dir().with_context(|| folder.display().to_string())?;
        let mut paths = entries.map(|it| Ok(it?.path())).collect::<io::Result<Vec<_>>>()?;
        let kinds = ["wav", "flac", "aiff", "aif"];
        paths.retain(|path| {
            path.extension()
                .is_some_and(|it| kinds.iter().any(|kind| it.eq_ignore_ascii_case(kind)))
        });
        paths.sort();
        ensure!(!paths.is_empty(), "{} has no WAV, FLAC or AIFF file", folder.display());

        let ffmpeg = find_ffmpeg()?;
        cargo_build(&["--release", "--no-default-features", "--features", "cli"])?;
        let target = target_folder()?;
        let bench = Bench {
            deltabend: target.join("release/deltabend"),
            ffmpeg,
            clips: (0..paths.len()).map(|index| format!("clip{index}")).collect(),
            scratch: TempDir::new_in(target)?,
        };
        for (path, clip) in paths.iter().zip(&bench.clips) {
            fs::copy(path, bench.path(clip))?;
        }
        println!("{} clips from {}", paths.len(), folder.display());
        Ok(bench)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Runs commands, each `ffmpeg` or one of ours with its arguments, in the scratch folder.
    fn run(&self, lines: &[impl AsRef<str>]) -> Result<Cost> {
        let mut total = Cost::default();
        for line in lines {
            let (program, args) = match line.as_ref().strip_prefix("ffmpeg ") {
                Some(args) => (&self.ffmpeg, format!("-nostdin -v error -y {args}")),
                None => (&self.deltabend, format!("{} --force", line.as_ref())),
            };
            let mut command = Command::new(program);
            let cost = measure(command.args(args.split(' ')).current_dir(self.scratch.path()))?;
            total.seconds += cost.seconds;
            total.user_seconds += cost.user_seconds;
            total.peak_bytes = total.peak_bytes.max(cost.peak_bytes);
        }
        Ok(total)
    }

    /// Repeats the clips into `long.wav`, in stereo.
    fn make_long(&self, minutes: u64) -> Result<()> {
        for clip in &self.clips {
            self.run(&[format!("ffmpeg -i {clip} -ar {RATE} -ac 2 -f s16le {clip}.pcm")])?;
        }
        let mut long = File::create(self.path("long.pcm"))?;
        let mut missing = minutes * 60 * RATE * 4;
        while missing > 0 {
            let before = missing;
            for clip in &self.clips {
                let clip = File::open(self.path(&format!("{clip}.pcm")))?;
                missing -= io::copy(&mut clip.take(missing), &mut long)?;
            }
            ensure!(missing < before, "the clips are empty");
        }
        self.run(&[format!("decode long.pcm long.wav --rate {RATE} --channels 2")])?;
        Ok(fs::remove_file(self.path("long.pcm"))?)
    }

    fn speed(&self) -> Result<()> {
        self.make_long(SPEED_MINUTES)?;
        println!(
            "\nUser CPU time in ns a sample, {SPEED_MINUTES} minutes of stereo, \
             file to file, median of {RUNS} runs in turn"
        );
        println!("{:30}{:>8}{:>8}{:>15}  target", "", "ours", "FFmpeg", "FFmpeg / ours");
        let ours = |codec, effort| {
            let encode = format!("encode long.wav coded.wav --codec {codec} --effort {effort}");
            vec![encode, "decode coded.wav out.wav".into()]
        };
        let theirs = |codec, down, up| {
            let encode = format!("ffmpeg -i long.wav {down}-c:a {codec} coded.wav");
            vec![encode, format!("ffmpeg -i coded.wav {up}out.wav")]
        };
        let render = vec!["render long.wav out.wav --set codec=ima-wav".into()];
        let ima = "adpcm_ima_wav";
        // Both write 128 kbit/s. Level 9 is LAME's fastest.
        let lame = "ffmpeg -i long.wav -c:a libmp3lame -compression_level 9 -b:a 128k coded.mp3";
        let [mp3, lame] = [
            ["encode long.wav coded.mp3", "decode coded.mp3 out.wav"],
            [lame, "ffmpeg -i coded.mp3 out.wav"],
        ]
        .map(|lines| lines.map(String::from).to_vec());
        let races = [
            ("ima-wav fast, encode + decode", ours("ima-wav", "fast"), theirs(ima, "", ""), 4.0),
            ("ms fast, encode + decode", ours("ms", "fast"), theirs("adpcm_ms", "", ""), 3.0),
            ("render ima-wav at 11025 Hz", render, theirs(ima, "-ar 11025 ", "-ar 44100 "), 2.0),
            ("ima-wav best, encode + decode", ours("ima-wav", "best"), theirs(ima, "", ""), 0.04),
            ("mp3, encode + decode", mp3, lame, 1.0),
        ];
        for (name, ours, theirs, least) in races {
            let mut times = [Vec::new(), Vec::new()];
            for _ in 0..RUNS {
                for (times, lines) in times.iter_mut().zip([&ours, &theirs]) {
                    // Neither side pays for freeing the other's files.
                    let names = ["coded.wav", "coded.mp3", "out.wav"];
                    let _ = names.map(|name| fs::remove_file(self.path(name)));
                    times.push(self.run(lines)?.user_seconds);
                }
            }
            let [ours, theirs] =
                times.map(|times| median(times) * 1e9 / (SPEED_MINUTES * 60 * RATE * 2) as f64);
            let ratio = theirs / ours;
            let met = verdict(ratio >= least);
            println!("{name:30}{ours:8.2}{theirs:8.2}{ratio:15.3}  at least {least}: {met}");
        }
        Ok(())
    }

    fn quality(&self) -> Result<()> {
        println!("\nMean SNR in dB of an encode and decode of the left channel");
        println!("{:10}{:>8}{:>8}{:>8}{:>8}  targets", "", "FFmpeg", "fast", "good", "best");
        for clip in &self.clips {
            let left = format!("ffmpeg -i {clip} -af pan=mono|c0=c0");
            self.run(&[format!("{left} {clip}.wav"), format!("{left} -f s16le {clip}.pcm")])?;
        }
        for (codec, extension, peer, least_fast, least_best) in QUALITY {
            let ours = |effort| {
                self.mean_snr(|clip| {
                    let coded = format!("coded.{extension}");
                    let encode =
                        format!("encode {clip}.wav {coded} --codec {codec} --effort {effort}");
                    [encode, format!("decode {coded} out.pcm --codec {codec}")]
                })
            };
            let theirs = peer.map(|peer| {
                self.mean_snr(|clip| {
                    let encode = format!("ffmpeg -i {clip}.wav -c:a {peer} coded.{extension}");
                    [encode, format!("ffmpeg -i coded.{extension} -f s16le out.pcm")]
                })
            });
            let theirs = theirs.transpose()?.map_or("-".into(), |snr| format!("{snr:.2}"));
            let (fast, good, best) = (ours("fast")?, ours("good")?, ours("best")?);
            println!(
                "{codec:10}{theirs:>8}{fast:8.2}{good:8.2}{best:8.2}  \
                 fast {least_fast:.1}: {}, best {least_best:.1}: {}",
                verdict(fast >= least_fast),
                verdict(best >= least_best)
            );
        }
        Ok(())
    }

    /// `round_trip` gives the commands that turn a clip into `out.pcm`.
    fn mean_snr(&self, round_trip: impl Fn(&str) -> [String; 2]) -> Result<f64> {
        let samples = |name: &str| -> Result<Vec<i16>> {
            let bytes = fs::read(self.path(name))?;
            Ok(bytes.as_chunks().0.iter().copied().map(i16::from_le_bytes).collect())
        };
        let mut sum = 0.0;
        for clip in &self.clips {
            self.run(&round_trip(clip))?;
            let (original, decoded) = (samples(&format!("{clip}.pcm"))?, samples("out.pcm")?);
            // Whatever is missing from the end counts as noise.
            let pairs = original.iter().zip(decoded.iter().chain(std::iter::repeat(&0)));
            let noise: f64 = pairs.map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
            let signal: f64 = original.iter().map(|&sample| f64::from(sample).powi(2)).sum();
            sum += 10.0 * (signal / noise).log10();
        }
        Ok(sum / self.clips.len() as f64)
    }

    fn memory(&self) -> Result<()> {
        const MOST_MB: f64 = 64.0;
        let lines = [
            "encode long.wav coded.wav --codec ima-wav",
            "decode coded.wav /dev/null",
            "encode long.flac /dev/null --codec ms",
            "encode long.wav /dev/null --codec brr --rate 32000",
            "encode long.wav /dev/null --codec vadpcm",
            "encode long.wav /dev/null --to adx --rate 32000 --loop 1001",
            "encode long.wav /dev/null --to vag --loop 1001",
            "decode long.wav /dev/null --to flac",
            "render long.wav /dev/null",
            "sonify coded.wav --out sonified",
        ];
        let costs = |minutes| {
            self.make_long(minutes)?;
            self.run(&["ffmpeg -i long.wav -compression_level 0 long.flac"])?;
            lines.iter().map(|line| self.run(&[line])).collect::<Result<Vec<Cost>>>()
        };
        println!("\nPeak memory in MB and CPU time in s, on 10 and on 100 minutes of stereo");
        println!("{:62}{:>14}{:>16}{:>8}  under {MOST_MB} MB", "", "memory", "time", "growth");
        for ((line, short), long) in lines.iter().zip(costs(10)?).zip(costs(100)?) {
            let [short_mb, long_mb] = [short, long].map(|cost| cost.peak_bytes as f64 / 1e6);
            println!(
                "{line:62}{short_mb:7.1}{long_mb:7.1}{:8.2}{:8.2}{:8.1}  {}",
                short.seconds,
                long.seconds,
                long.seconds / short.seconds,
                verdict(short_mb.max(long_mb) < MOST_MB)
            );
        }
        Ok(())
    }
}
