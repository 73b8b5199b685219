//! Parsers for the values of flags.

use std::ffi::OsStr;
use std::fmt;
use std::ops::RangeInclusive;

use clap::ValueEnum;
use clap::builder::{PossibleValue, TypedValueParser};

use crate::codec::Codec;
use crate::engine::{Control, Route};
use crate::file::{CHANNELS, Container, RATES};
use crate::params::{Assignment, SettingError, nearest, parse_byte_count};

/// A clap value parser with its own error messages, which offers `candidates` to shell completion.
#[derive(Clone)]
pub struct CompletingParser<T> {
    parse: fn(&str) -> Result<T, String>,
    candidates: fn() -> Vec<String>,
}

impl<T: Clone + Send + Sync + 'static> TypedValueParser for CompletingParser<T> {
    type Value = T;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<T, clap::Error> {
        self.parse.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new((self.candidates)().into_iter().map(PossibleValue::new)))
    }
}

pub fn codec() -> CompletingParser<Codec> {
    fn ids() -> impl Iterator<Item = &'static str> {
        Codec::all().map(|codec| codec.spec().id)
    }
    CompletingParser {
        parse: |text| {
            let id = if text.eq_ignore_ascii_case("ima4") { "ima-qt" } else { text };
            Codec::from_id(id).ok_or_else(|| {
                let nearest = nearest(text, ids()).unwrap_or_default();
                format!("there is no such codec; the nearest is '{nearest}'")
            })
        },
        candidates: || ids().map(String::from).collect(),
    }
}

pub fn assignment() -> CompletingParser<Assignment> {
    CompletingParser {
        parse: |text| text.parse().map_err(|error: SettingError| error.to_string()),
        candidates: || {
            Control::ALL.iter().map(|control| format!("{}=", control.spec().id)).collect()
        },
    }
}

pub fn route(text: &str) -> Result<Route, String> {
    let route = match text.split(':').collect::<Vec<_>>()[..] {
        [source, dest, depth] => Route::parse(source, dest, depth, "0"),
        [source, dest, depth, curve] => Route::parse(source, dest, depth, curve),
        _ => return Err("expected SOURCE:DEST:DEPTH, as in lfo1:errors:40".into()),
    };
    route.map_err(|error| error.to_string())
}

/// A container and its extension as the user spelt it, since `aif` and `aifc` are one container.
#[derive(Clone)]
pub struct NamedContainer {
    pub container: Container,
    pub extension: String,
}

pub fn container() -> CompletingParser<NamedContainer> {
    fn candidates() -> Vec<String> {
        Container::value_variants().iter().map(|it| it.extension()[1..].into()).collect()
    }
    CompletingParser {
        parse: |text| {
            let word = text.trim_start_matches('.').to_lowercase();
            let expected = |_| format!("expected one of {}", candidates().join(", "));
            let container = Container::from_str(&word, true).map_err(expected)?;
            let extension = match container {
                Container::Aifc => format!(".{word}"),
                _ => container.extension(),
            };
            Ok(NamedContainer { container, extension })
        },
        candidates,
    }
}

/// A place in a sound.
#[derive(Clone, Copy, PartialEq)]
pub enum SoundPosition {
    Frames(u64),
    Seconds(f64),
}

impl SoundPosition {
    fn parse(text: &str) -> Option<SoundPosition> {
        let Some(number) = text.strip_suffix('s') else {
            return text.parse().ok().map(SoundPosition::Frames);
        };
        number
            .parse()
            .ok()
            .filter(|seconds| (0.0..1e9).contains(seconds))
            .map(SoundPosition::Seconds)
    }

    pub fn frame(self, rate: u32) -> u64 {
        match self {
            SoundPosition::Frames(frame) => frame,
            SoundPosition::Seconds(seconds) => (seconds * f64::from(rate)).round() as u64,
        }
    }
}

impl fmt::Display for SoundPosition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            SoundPosition::Frames(frame) => write!(f, "{frame}"),
            SoundPosition::Seconds(seconds) => write!(f, "{seconds}s"),
        }
    }
}

/// The value of `--loop`.
#[derive(Clone, Copy, PartialEq)]
pub enum LoopChoice {
    Auto,
    /// A start, and an exclusive end or `None` for the end of the sound.
    Points(SoundPosition, Option<SoundPosition>),
}

pub fn loop_choice(text: &str) -> Result<LoopChoice, &'static str> {
    use SoundPosition::{Frames, Seconds};
    const EXPECTED: &str =
        "expected auto, a place, or two in rising order, such as 4096, 4096:8192 or 0.5s:1.25s";
    if text == "auto" {
        return Ok(LoopChoice::Auto);
    }
    let (start, end) = text.split_once(':').map_or((text, None), |(start, end)| (start, Some(end)));
    let parse = |text| SoundPosition::parse(text).ok_or(EXPECTED);
    match (parse(start)?, end.map(parse).transpose()?) {
        (Frames(start), Some(Frames(end))) if end <= start => Err(EXPECTED),
        (Seconds(start), Some(Seconds(end))) if end <= start => Err(EXPECTED),
        (start, end) => Ok(LoopChoice::Points(start, end)),
    }
}

pub fn fade(text: &str) -> Result<f64, String> {
    parse_in_range(text.trim_end_matches("ms"), 0.0..=5000.0, "a number of milliseconds")
}

fn parse_in_range<T>(text: &str, range: RangeInclusive<T>, what: &str) -> Result<T, String>
where
    T: std::str::FromStr + PartialOrd + std::fmt::Display,
{
    let value = text.parse().ok().filter(|value| range.contains(value));
    value.ok_or_else(|| format!("expected {what} from {} to {}", range.start(), range.end()))
}

pub fn rate(text: &str) -> Result<u32, String> {
    parse_in_range(text, RATES, "a whole number of Hz")
}

pub fn channels(text: &str) -> Result<usize, String> {
    parse_in_range(text, CHANNELS, "a count")
}

pub fn tempo(text: &str) -> Result<f64, String> {
    parse_in_range(text, 1.0..=999.0, "a tempo")
}

pub fn bytes(text: &str) -> Result<u64, &'static str> {
    parse_byte_count(text).ok_or("expected a count of bytes under 2^64, such as 4096, 0x1000 or 4k")
}

pub fn tail(text: &str) -> Result<f64, String> {
    parse_in_range(text, 0.0..=3600.0, "a number of seconds")
}

/// Parses a bit rate in kbit/s, such as 128 or 128k.
pub fn kbits(text: &str) -> Result<u32, String> {
    let number = text.strip_suffix(['k', 'K']).unwrap_or(text);
    number.parse().map_err(|_| "expected kbit/s, such as 128".into())
}
