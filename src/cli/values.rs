//! Parsers for the values of flags.

use std::ffi::OsStr;
use std::fmt;
use std::ops::RangeInclusive;

use clap::ValueEnum;
use clap::builder::{PossibleValue, TypedValueParser};

use crate::codec::Codec;
use crate::engine::Control;
use crate::file::{CHANNELS, Container, RATES};
use crate::params::{Assignment, SettingError, nearest, parse_byte_count};

/// A parser with its own messages, whose `words` serve a shell's completion.
#[derive(Clone)]
pub struct Completed<T> {
    parse: fn(&str) -> Result<T, String>,
    words: fn() -> Vec<String>,
}

impl<T: Clone + Send + Sync + 'static> TypedValueParser for Completed<T> {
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
        Some(Box::new((self.words)().into_iter().map(PossibleValue::new)))
    }
}

pub fn codec() -> Completed<Codec> {
    fn ids() -> impl Iterator<Item = &'static str> {
        Codec::all().map(|codec| codec.spec().id)
    }
    Completed {
        parse: |text| {
            let id = if text.eq_ignore_ascii_case("ima4") { "ima-qt" } else { text };
            Codec::from_id(id).ok_or_else(|| {
                let nearest = nearest(text, ids()).unwrap_or_default();
                format!("there is no such codec; the nearest is '{nearest}'")
            })
        },
        words: || ids().map(String::from).collect(),
    }
}

pub fn assignment() -> Completed<Assignment> {
    Completed {
        parse: |text| text.parse().map_err(|error: SettingError| error.to_string()),
        words: || Control::ALL.iter().map(|control| format!("{}=", control.spec().id)).collect(),
    }
}

/// With the extension as the user spelt it: `aif` and `aifc` are one container.
#[derive(Clone)]
pub struct NamedContainer {
    pub container: Container,
    pub extension: String,
}

pub fn container() -> Completed<NamedContainer> {
    fn words() -> Vec<String> {
        Container::value_variants().iter().map(|it| it.extension()[1..].into()).collect()
    }
    Completed {
        parse: |text| {
            let word = text.trim_start_matches('.').to_lowercase();
            let container = Container::from_str(&word, true);
            let container =
                container.map_err(|_| format!("expected one of {}", words().join(", ")))?;
            let extension = if container == Container::Aifc {
                format!(".{word}")
            } else {
                container.extension()
            };
            Ok(NamedContainer { container, extension })
        },
        words,
    }
}

/// In frames. The end is the first one after the loop.
#[derive(Clone, Copy)]
pub struct LoopPoints {
    pub start: u64,
    pub end: Option<u64>,
}

impl fmt::Display for LoopPoints {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.start)?;
        self.end.map_or(Ok(()), |end| write!(f, ":{end}"))
    }
}

pub fn loop_points(text: &str) -> Result<LoopPoints, &'static str> {
    let (start, end) = text.split_once(':').map_or((text, None), |(start, end)| (start, Some(end)));
    match (start.parse(), end.map(str::parse).transpose()) {
        (Ok(start), Ok(end)) if end.is_none_or(|end| end > start) => Ok(LoopPoints { start, end }),
        _ => Err("expected a sample, or two in rising order, such as 4096 or 4096:8192"),
    }
}

fn within<T>(text: &str, range: RangeInclusive<T>, what: &str) -> Result<T, String>
where
    T: std::str::FromStr + PartialOrd + std::fmt::Display,
{
    let value = text.parse().ok().filter(|value| range.contains(value));
    value.ok_or_else(|| format!("expected {what} from {} to {}", range.start(), range.end()))
}

pub fn rate(text: &str) -> Result<u32, String> {
    within(text, RATES, "a whole number of Hz")
}

pub fn channels(text: &str) -> Result<usize, String> {
    within(text, CHANNELS, "a count")
}

pub fn tempo(text: &str) -> Result<f64, String> {
    within(text, 1.0..=999.0, "a tempo")
}

pub fn bytes(text: &str) -> Result<u64, &'static str> {
    parse_byte_count(text).ok_or("expected a count of bytes under 2^64, such as 4096, 0x1000 or 4k")
}

pub fn tail(text: &str) -> Result<f64, String> {
    within(text, 0.0..=3600.0, "a number of seconds")
}
