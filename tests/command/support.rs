//! A scratch folder to run the command in, and files put together byte by byte.

use std::f64::consts::TAU;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

/// What follows the tag in an extensible WAV file's subformat.
pub const GUID_TAIL: [i16; 7] = [0, 0, 0x10, 0x80, 0xAA00_u16 as i16, 0x3800, 0x719B];

pub struct Folder(TempDir);

pub struct Run {
    pub stdout: Vec<u8>,
    pub stderr: String,
    pub status: Option<i32>,
}

impl From<Output> for Run {
    fn from(Output { status, stdout, stderr }: Output) -> Run {
        Run { stdout, stderr: String::from_utf8(stderr).unwrap(), status: status.code() }
    }
}

impl Run {
    #[track_caller]
    pub fn done(self) -> Run {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        assert!(!self.stderr.contains("warning"), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, status: i32, words: &str) -> Run {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        assert!(self.stderr.contains(words), "no '{words}' in: {}", self.stderr);
        self
    }

    /// Failed with a single line that names `file` and `cause`.
    #[track_caller]
    pub fn refused(self, file: &str, cause: &str) {
        let run = self.says(1, file).says(1, cause);
        assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
    }
}

impl Folder {
    pub fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    /// With `in.wav`, 16 bits at 44100 Hz.
    pub fn with_input(channels: usize, samples: &[i16]) -> Folder {
        let folder = Folder::new();
        folder.write("in.wav", wav(&format(1, channels, 44_100, 16), &le(samples)));
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// By way of an outside reader.
    #[track_caller]
    pub fn read_wav<T: hound::Sample>(&self, name: &str) -> (hound::WavSpec, Vec<T>) {
        let reader = hound::WavReader::open(self.path(name)).unwrap();
        (reader.spec(), reader.into_samples().map(Result::unwrap).collect())
    }

    /// Every file under `folder`, sorted.
    pub fn files(&self, folder: &str) -> Vec<String> {
        let root = self.path(folder);
        let entries = walkdir::WalkDir::new(&root).into_iter().map(Result::unwrap);
        let files = entries.filter(|entry| !entry.file_type().is_dir());
        let name =
            |path: &Path| path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
        let mut names: Vec<String> = files.map(|entry| name(entry.path())).collect();
        names.sort();
        names
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_deltabend"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command.env("DELTABEND_PRESETS", self.path("presets"));
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        self.command(line).output().unwrap().into()
    }

    pub fn pipe(&self, line: &str, input: &[u8]) -> Run {
        let mut child = self.command(line).stdin(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // The command need not read all of it.
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap().into()
        })
    }

    /// What `decode` makes of a file, which must give no warning.
    #[track_caller]
    pub fn decoded(&self, arguments: &str) -> Vec<i16> {
        samples(&self.run(&format!("decode {arguments} - --to pcm")).done().stdout)
    }
}

pub fn le(samples: &[i16]) -> Vec<u8> {
    samples.iter().flat_map(|sample| sample.to_le_bytes()).collect()
}

pub fn be(samples: &[i16]) -> Vec<u8> {
    samples.iter().flat_map(|sample| sample.to_be_bytes()).collect()
}

pub fn samples(bytes: &[u8]) -> Vec<i16> {
    bytes.as_chunks().0.iter().copied().map(i16::from_le_bytes).collect()
}

/// A low tone of its own in each channel, slow enough for even a one-bit codec to follow.
pub fn tones(channels: usize, frames: usize) -> Vec<i16> {
    let sample = |index: usize| {
        let (frame, channel) = (index / channels, index % channels);
        (8000.0 * (TAU * frame as f64 / (220.0 + 50.0 * channel as f64)).sin()) as i16
    };
    (0..channels * frames).map(sample).collect()
}

pub fn noise(seed: u64, count: usize) -> Vec<u8> {
    let mut state = seed;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 56) as u8
    };
    (0..count).map(|_| next()).collect()
}

pub fn snr(original: &[i16], decoded: &[i16]) -> f64 {
    assert!(decoded.len() >= original.len());
    let pairs = original.iter().zip(decoded);
    let noise: f64 = pairs.map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
    10.0 * (original.iter().map(|&it| f64::from(it).powi(2)).sum::<f64>() / noise).log10()
}

fn padded(id: &[u8; 4], size: [u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &size, body, &[0][..body.len() % 2]].concat()
}

pub fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    padded(id, (body.len() as u32).to_le_bytes(), body)
}

pub fn big_chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    padded(id, (body.len() as u32).to_be_bytes(), body)
}

pub fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

pub fn form(kind: &[u8; 4], chunks: &[&[u8]]) -> Vec<u8> {
    big_chunk(b"FORM", &[kind, &chunks.concat()[..]].concat())
}

pub fn wav(format: &[u8], data: &[u8]) -> Vec<u8> {
    riff(&[&chunk(b"fmt ", format), &chunk(b"data", data)])
}

/// The body of a `fmt ` chunk for linear samples.
pub fn format(tag: u16, channels: usize, rate: u32, bits: u16) -> Vec<u8> {
    block_format(tag, channels, rate, bits, channels * usize::from(bits / 8), &[])
}

pub fn block_format(
    tag: u16,
    channels: usize,
    rate: u32,
    bits: u16,
    block_bytes: usize,
    extension: &[i16],
) -> Vec<u8> {
    let rates = [rate, rate.wrapping_mul(block_bytes as u32)].map(u32::to_le_bytes).concat();
    let mut body = [le(&[tag as i16, channels as i16]), rates].concat();
    body.extend(le(&[block_bytes as i16, bits as i16]));
    if !extension.is_empty() {
        body.extend([le(&[2 * extension.len() as i16]), le(extension)].concat());
    }
    body
}

/// A `COMM` chunk at 44100 Hz.
pub fn comm(channels: usize, count: usize, bits: i16, compression: &[u8]) -> Vec<u8> {
    let rate = [0x40, 0x0E, 0xAC, 0x44, 0, 0, 0, 0, 0, 0];
    let count = (count as u32).to_be_bytes();
    let body = [&be(&[channels as i16])[..], &count, &be(&[bits]), &rate, compression].concat();
    big_chunk(b"COMM", &body)
}

pub fn ssnd(sound: &[u8]) -> Vec<u8> {
    big_chunk(b"SSND", &[&[0; 8], sound].concat())
}

/// Where the size of the first chunk called `id` lies.
pub fn size_at(file: &[u8], id: &[u8; 4]) -> usize {
    4 + file.windows(4).position(|window| window == id).unwrap()
}

pub fn patched(file: &[u8], at: usize, bytes: &[u8]) -> Vec<u8> {
    [&file[..at], bytes, &file[at + bytes.len()..]].concat()
}

pub fn vector_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/vectors").join(name)
}

/// An outside decoder's input and output.
pub fn vector(name: &str) -> (Vec<u8>, Vec<i16>) {
    let read = |extension| fs::read(vector_path(&format!("{name}.{extension}"))).unwrap();
    (read("bin"), samples(&read("pcm")))
}

pub fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// A `smpl` chunk. Each loop has its kind, its first sample and its last.
pub fn smpl(root: u32, loops: &[[u32; 3]]) -> Vec<u8> {
    let head = words(&[0, 0, 31_250, root, 0, 0, 0, loops.len() as u32, 0]);
    let rows = loops.iter().flat_map(|&[kind, start, last]| words(&[0, kind, start, last, 0, 0]));
    chunk(b"smpl", &head.into_iter().chain(rows).collect::<Vec<_>>())
}

/// So many cycles a sample, from a phase of zero.
pub fn sine_wave(cycles: f64, frames: usize) -> Vec<i16> {
    (0..frames)
        .map(|frame| (16_000.0 * (TAU * cycles * frame as f64).sin()).round() as i16)
        .collect()
}

pub fn contains(file: &[u8], part: &[u8]) -> bool {
    file.windows(part.len()).any(|window| window == part)
}

impl Folder {
    /// What `info` says of one file.
    #[track_caller]
    pub fn facts(&self, name: &str) -> serde_json::Value {
        let printed = self.run(&format!("info {name} --json")).done().stdout;
        serde_json::from_slice::<serde_json::Value>(&printed).unwrap()[0].take()
    }

    /// The first sample of each loop, and the first after it.
    #[track_caller]
    pub fn loops(&self, name: &str) -> Vec<[usize; 2]> {
        let ends =
            |it: &serde_json::Value| ["start", "end"].map(|key| it[key].as_u64().unwrap() as usize);
        self.facts(name)["loops"].as_array().unwrap().iter().map(ends).collect()
    }
}
