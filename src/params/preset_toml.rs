//! Reads and writes a preset's TOML text. The reader is lenient about hand-edited files.

use std::ops::RangeInclusive;

use toml::{Table, Value};

use super::saved_sample::SavedSample;
use super::{Assignment, FileWindow, MacroNames, Preset, nearest, preset_frozen};
use crate::bend::DrawnTables;
use crate::engine::{Control, Route, RouteSource, Routes, Sample, Sequences, Settings};

/// The preset format's version. Version 2 lacks `tags`, `[frozen]`, `[macros]`, `[[route]]` and
/// `[file.sample]`, and version 1 also lacks `[steps]`.
const VERSION: f64 = 3.0;
const KEYS: [&str; 12] = [
    "version",
    "name",
    "category",
    "description",
    "tags",
    "params",
    "macros",
    "route",
    "drawn",
    "steps",
    "file",
    "frozen",
];
const HEX_BYTES_PER_LINE: usize = 48;

/// Formats a preset, writing only what differs from the defaults, which never change between
/// releases.
pub(super) fn write(preset: &Preset) -> Result<String, toml::ser::Error> {
    let quoted = |text: &str| Value::from(text).to_string();
    let mut lines = vec![format!("version = {VERSION}")];
    let Preset { name, category, description, tags, settings, macro_names, file, frozen } = preset;
    for (key, text) in [("name", name), ("category", category), ("description", description)] {
        if !text.is_empty() {
            lines.push(format!("{key} = {}", quoted(text)));
        }
    }
    if !tags.is_empty() {
        lines.push(format!("tags = {}", Value::from(tags.clone())));
    }
    lines.push("\n[params]".into());
    for control in Control::ALL.into_iter().filter(|&control| Preset::stores(control)) {
        let value = settings.get(control);
        if value != control.default_value() {
            let text = control.unitless_text(value);
            let text = if text.parse::<f32>().is_ok() { text } else { quoted(&text) };
            lines.push(format!("{} = {text}", control.spec().id));
        }
    }
    if *macro_names != MacroNames::default() {
        lines.push("\n[macros]".into());
        let named =
            RouteSource::MACROS.iter().zip(macro_names).filter(|(_, name)| !name.is_empty());
        lines.extend(named.map(|(source, name)| format!("{} = {}", source.id(), quoted(name))));
    }
    for Route { source, destination, depth, curve } in settings.routes.iter() {
        let (source, dest) = (quoted(source.id()), quoted(destination.spec().id));
        lines.push(format!("\n[[route]]\nsource = {source}\ndest = {dest}\ndepth = {depth}"));
        if curve != 0.0 {
            lines.push(format!("curve = {curve}"));
        }
    }
    if settings.drawn != DrawnTables::default() {
        lines.push("\n[drawn]\nsteps = [".into());
        for row in settings.drawn.steps.chunks(8) {
            let row: Vec<_> = row.iter().map(u16::to_string).collect();
            lines.push(format!("    {},", row.join(", ")));
        }
        lines.push(format!("]\nmoves = {:?}", settings.drawn.moves));
    }
    if settings.sequences != Sequences::default() {
        lines.push("\n[steps]".into());
        for (name, steps) in Sequences::NAMES.iter().zip(settings.sequences.0) {
            lines.push(format!("{name} = {steps:?}"));
        }
    }
    if let Some(FileWindow { name, offset, total_size, bytes, sample, .. }) = file {
        lines.push(format!("\n[file]\nname = {}", quoted(name)));
        lines.push(format!("offset = {offset}\ntotal_size = {total_size}\nbytes = '''"));
        lines.extend(bytes.chunks(HEX_BYTES_PER_LINE).map(hex::encode));
        lines.push("'''".into());
        if let Some(sample) = sample {
            lines.push("\n[file.sample]".into());
            let fields = Table::try_from(SavedSample::new(sample))?;
            lines.extend(fields.iter().map(|(key, value)| format!("{key} = {value}")));
        }
    }
    if let Some(frozen) = frozen {
        lines.push(format!("\n{}", preset_frozen::write(frozen)?.trim_end()));
    }
    Ok(lines.join("\n") + "\n")
}

/// Parses a preset. An error is a message, to which the caller adds the file's name.
pub(super) fn parse(text: &str) -> Result<Preset, String> {
    let document = parse_toml(text)?;
    if document.is_empty() {
        return Err("the file is empty".into());
    }
    let document = lower_case_keys(document)?;
    // The version is checked first, because a newer format would explain every other fault.
    document.get("version").map_or(Ok(()), check_version)?;

    let mut preset = Preset::default();
    for (key, value) in document {
        match key.as_str() {
            "version" => {}
            "name" => preset.name = string(&key, value)?,
            "category" => preset.category = string(&key, value)?,
            "description" => preset.description = string(&key, value)?,
            "tags" => preset.tags = read_tags(value)?,
            "params" => read_params(section(&key, value)?, &mut preset.settings)?,
            "macros" => preset.macro_names = read_macro_names(section(&key, value)?)?,
            "route" => preset.settings.routes = read_routes(value)?,
            "drawn" => preset.settings.drawn = read_drawn(section(&key, value)?)?,
            "steps" => preset.settings.sequences = read_steps(section(&key, value)?)?,
            "file" => preset.file = Some(read_file(section(&key, value)?)?),
            "frozen" => preset.frozen = Some(preset_frozen::read(section(&key, value)?)?.into()),
            _ if Control::from_id(&key).is_some() => {
                return Err(format!("{key} belongs under a line that reads [params]"));
            }
            _ if Sequences::NAMES.contains(&key.as_str()) => {
                return Err(format!("{key} belongs under a line that reads [steps]"));
            }
            _ => return Err(unknown_key(&key, &KEYS)),
        }
    }
    Ok(preset)
}

/// Parses TOML, and retries with `repair_line` if that fails. An error describes the original text.
fn parse_toml(text: &str) -> Result<Table, String> {
    text.parse().or_else(|error: toml::de::Error| {
        let repaired: String = text.split_inclusive('\n').map(repair_line).collect();
        repaired.parse().map_err(|_| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
            format!("line {line} is not valid TOML: {}", error.message())
        })
    })
}

/// Undoes what text editors and web pages do that TOML forbids: curly quotes, no-break spaces, and
/// capitals in `true` and `false`. If bytes that were not UTF-8 break a name, a category, a
/// description, the tags or a macro's name beyond repair, that text is emptied.
fn repair_line(line: &str) -> String {
    let line = line.replace(['“', '”'], "\"").replace('\u{a0}', " ");
    let mut parts = line.split(['=', '#']).map(|part| part.trim().to_lowercase());
    let key = parts.next().unwrap_or_default();
    let is_valid = |line: &String| line.parse::<Table>().is_ok();
    if line.contains('=') && line.contains(char::REPLACEMENT_CHARACTER) && !is_valid(&line) {
        // The lost characters may have been curly quotes or no-break spaces.
        let guesses = ["\"", " "].map(|guess| line.replace(char::REPLACEMENT_CHARACTER, guess));
        if let Some(repaired) = guesses.into_iter().find(is_valid) {
            return repaired;
        }
        // A Shift JIS or Big5 character may end in a backslash's byte, which breaks its string.
        let is_macro = RouteSource::MACROS.iter().any(|source| source.id() == key);
        if is_macro || matches!(key.as_str(), "name" | "category" | "description" | "tags") {
            return format!("{key} = ''\n");
        }
    }
    let is_bool = parts.next().is_some_and(|value| value.parse::<bool>().is_ok());
    if is_bool { line.to_lowercase() } else { line }
}

fn check_version(version: &Value) -> Result<(), String> {
    match unquoted(version).trim().parse::<f64>() {
        Ok(1.0 | 2.0 | VERSION) => Ok(()),
        Ok(newer) if newer > VERSION => Err(format!(
            "it needs a newer Deltabend: its format is version {newer}, \
             and this one reads up to version {VERSION}"
        )),
        _ => Err(format!("version is {version}; it should be 1, 2 or {VERSION}")),
    }
}

/// A value as text, without any quotes.
fn unquoted(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

/// Reads a list of tags, or one text with commas between them.
fn read_tags(value: Value) -> Result<Vec<String>, String> {
    let texts = if let Value::Array(texts) = value { texts } else { vec![value] };
    let texts = texts.into_iter().map(|text| string("each of the tags", text));
    Ok(Preset::split_tags(&texts.collect::<Result<Vec<_>, _>>()?.join(",")))
}

fn read_params(params: Table, settings: &mut Settings) -> Result<(), String> {
    for (id, value) in params {
        let Assignment { control, value } =
            Assignment::new(&id, &unquoted(&value)).map_err(|error| error.to_string())?;
        if Preset::stores(control) {
            settings.set(control, value);
        }
    }
    Ok(())
}

fn read_macro_names(table: Table) -> Result<MacroNames, String> {
    let (mut names, ids) = (MacroNames::default(), RouteSource::MACROS.map(RouteSource::id));
    for (key, value) in table {
        let index = ids.iter().position(|id| *id == key).ok_or_else(|| unknown_key(&key, &ids))?;
        names[index] = string(&key, value)?;
    }
    Ok(names)
}

/// Reads the `[[route]]` sections, or a single `[route]`.
fn read_routes(value: Value) -> Result<Routes, String> {
    let sections = if let Value::Array(sections) = value { sections } else { vec![value] };
    let mut routes = Routes::default();
    for (value, number) in sections.into_iter().zip(1..) {
        let route = section("[route]", value).and_then(|table| read_route(&table));
        route
            .and_then(|route| route.add_to(&mut routes).map_err(|error| error.to_string()))
            .map_err(|cause| format!("route {number}: {cause}"))?;
    }
    Ok(routes)
}

fn read_route(table: &Table) -> Result<Route, String> {
    const KEYS: [&str; 4] = ["source", "dest", "depth", "curve"];
    if let Some(key) = table.keys().find(|key| !KEYS.contains(&key.as_str())) {
        return Err(unknown_key(key, &KEYS));
    }
    let [source, dest, depth, curve] =
        KEYS.map(|key| table.get(key).map(unquoted).ok_or(format!("it has no {key}")));
    Route::parse(&source?, &dest?, &depth?, &curve.unwrap_or("0".into()))
        .map_err(|error| error.to_string())
}

fn read_drawn(table: Table) -> Result<DrawnTables, String> {
    let mut drawn = DrawnTables::default();
    for (key, value) in table {
        match key.as_str() {
            "steps" => drawn.steps = numbers(&key, value, DrawnTables::STEP_RANGE)?,
            "moves" => drawn.moves = numbers(&key, value, DrawnTables::MOVE_RANGE)?,
            _ => return Err(unknown_key(&key, &["steps", "moves"])),
        }
    }
    Ok(drawn)
}

fn read_steps(table: Table) -> Result<Sequences, String> {
    let mut sequences = Sequences::default();
    for (key, value) in table {
        let number = Sequences::NAMES.iter().position(|name| *name == key);
        let number = number.ok_or_else(|| unknown_key(&key, &Sequences::NAMES))?;
        sequences.0[number] = numbers(&key, rounded(value), Sequences::RANGE)?;
    }
    Ok(sequences)
}

/// Rounds floats, since people and scripts write a sequence's percentages with decimals.
fn rounded(value: Value) -> Value {
    match value {
        Value::Array(values) => Value::Array(values.into_iter().map(rounded).collect()),
        Value::Float(number) if number.is_finite() => Value::Integer(number.round() as i64),
        value => value,
    }
}

fn read_file(table: Table) -> Result<FileWindow, String> {
    let mut name = String::new();
    let (mut offset, mut total_size) = (0, 0);
    let (mut bytes, mut sample) = (Vec::new(), None);
    for (key, value) in table {
        let count = || {
            let count = value.as_integer().and_then(|count| u64::try_from(count).ok());
            count.ok_or_else(|| format!("{key} should be a number of bytes"))
        };
        match key.as_str() {
            "name" => name = string(&key, value)?,
            "offset" => offset = count()?,
            "total_size" => total_size = count()?,
            "bytes" => {
                let digits: String = string(&key, value)?.split_whitespace().collect();
                bytes = hex::decode(digits)
                    .map_err(|error| format!("bytes is not hexadecimal: {error}"))?;
            }
            "sample" => {
                let read = read_sample(value).map_err(|cause| format!("[file.sample]: {cause}"));
                sample = Some(read?.into());
            }
            _ => {
                return Err(unknown_key(
                    &key,
                    &["name", "offset", "total_size", "bytes", "sample"],
                ));
            }
        }
    }
    if bytes.len() > FileWindow::MAX_BYTES {
        return Err(format!("[file] holds more than {} bytes", FileWindow::MAX_BYTES));
    }
    let window = FileWindow::stored(name, offset, total_size, &bytes);
    Ok(FileWindow { sample, ..window.ok_or("[file] holds no bytes")? })
}

fn read_sample(value: Value) -> Result<Sample, String> {
    let saved = preset_frozen::with_lower_case_keys(value).try_into::<SavedSample>();
    saved.map_err(|error| error.message().to_owned())?.load()
}

fn numbers<T, const N: usize>(
    key: &str,
    value: Value,
    range: RangeInclusive<T>,
) -> Result<[T; N], String>
where
    T: TryFrom<i64> + PartialOrd + std::fmt::Display,
{
    let wanted = format!("{key} should be {N} numbers from {} to {}", range.start(), range.end());
    let number = |value: &Value| {
        let number = value.as_integer().and_then(|number| T::try_from(number).ok());
        number.filter(|number| range.contains(number)).ok_or(format!("{wanted}, but has {value}"))
    };
    let numbers: Vec<T> =
        value.as_array().ok_or(&wanted)?.iter().map(number).collect::<Result<_, _>>()?;
    numbers.try_into().map_err(|numbers: Vec<T>| format!("{wanted}, but has {}", numbers.len()))
}

fn string(key: &str, value: Value) -> Result<String, String> {
    match value {
        Value::String(text) => Ok(text),
        _ => Err(format!("{key} should be text in quotes")),
    }
}

fn section(key: &str, value: Value) -> Result<Table, String> {
    match value {
        Value::Table(table) => lower_case_keys(table),
        _ => Err(format!("{key} should be a section: [{key}]")),
    }
}

fn lower_case_keys(table: Table) -> Result<Table, String> {
    let mut lower = Table::new();
    for (key, value) in table {
        if lower.insert(key.to_lowercase(), value).is_some() {
            return Err(format!("{key} is given twice"));
        }
    }
    Ok(lower)
}

fn unknown_key(key: &str, known: &[&str]) -> String {
    let nearest = nearest(key, known.iter().copied()).unwrap_or_default();
    format!("a preset has no key '{key}'; the nearest is '{nearest}'")
}
