//! `deltabend list`: prints the codecs, parameters or presets, as a table or JSON.

use std::io::{self, Write};

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::report::Report;
use crate::codec::{Codec, Family, Format};
use crate::engine::{Control, Group, Kind};
use crate::file::is_unprintable;
use crate::file::{CodecParams, Container};
use crate::params::{Library, Preset, factory_presets, preset_id};

/// List the codecs, the parameters or the presets
#[derive(Args)]
#[command(after_help = "Examples:\n  deltabend list codecs\n  deltabend list params --json")]
pub struct List {
    what: Subject,
    /// Print an array of objects, each with an `id`
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Subject {
    Codecs,
    Params,
    Presets,
}

/// One row of the table, and the same item as JSON.
struct ListedItem {
    heading: String,
    columns: Vec<String>,
    /// Text for a second line under the row.
    detail: Option<String>,
    json: Value,
}

impl List {
    pub fn run(self, report: &Report) -> Result<()> {
        let entries = match self.what {
            Subject::Codecs => codecs(),
            Subject::Params => {
                Group::ALL.into_iter().flat_map(Group::controls).map(param_item).collect()
            }
            Subject::Presets => presets(report),
        };
        if self.json {
            return super::json::print(&Value::from_iter(entries.into_iter().map(|it| it.json)));
        }
        io::stdout().write_all(table(&entries).as_bytes()).context("standard output")
    }
}

fn table(entries: &[ListedItem]) -> String {
    let width = |column: usize| entries.iter().map(|it| it.columns[column].chars().count()).max();
    let widths: Vec<usize> = (0..entries[0].columns.len()).filter_map(width).collect();
    let mut lines = Vec::new();
    for section in entries.chunk_by(|a, b| a.heading == b.heading) {
        lines.push(section[0].heading.clone());
        for entry in section {
            let cells = entry.columns.iter().zip(&widths);
            lines.push(cells.map(|(cell, &width)| format!("  {cell:width$}")).collect());
            if let Some(detail) = &entry.detail {
                lines.push(format!("  {:1$}  {detail}", "", widths[0]));
            }
        }
        lines.push(String::new());
    }
    // A user's preset may have control characters in its name.
    let lines = lines.iter().map(|line| line.trim_end().replace(is_unprintable, " "));
    lines.collect::<Vec<_>>().join("\n")
}

fn codecs() -> Vec<ListedItem> {
    let of_family = |family| Codec::all().filter(move |codec| codec.spec().family == family);
    Family::ALL.into_iter().flat_map(of_family).map(codec_item).collect()
}

fn codec_item(codec: Codec) -> ListedItem {
    let spec = codec.spec();
    let containers = Container::value_variants().iter().filter(|it| it.codecs().contains(&codec));
    ListedItem {
        heading: spec.family.name().into(),
        columns: vec![
            spec.id.into(),
            spec.name.into(),
            format!("{:>10}", Format::new(codec, 1).size_text()),
            format!("{:5} Hz", spec.rate),
            // The history is a line of text on where the codec was used.
            spec.history.into(),
        ],
        detail: None,
        json: json!({
            "id": spec.id,
            "name": spec.name,
            "family": spec.family.name(),
            "rate": spec.rate,
            "bits": spec.native_bits,
            "stereo": CodecParams::max_channels(codec) > 1,
            "extensions": containers.map(|container| container.extension()).collect::<Vec<_>>(),
            "history": spec.history,
        }),
    }
}

fn param_item(control: Control) -> ListedItem {
    let spec = control.spec();
    let default = control.unitless_text(control.default_value());
    let mut json = json!({
        "id": spec.id,
        "name": spec.name,
        "group": spec.group.name(),
        "default": default,
        "values": control.labels(),
        "help": spec.help,
    });
    if let Kind::Number(range) = spec.kind {
        // Going through text keeps an `f32` such as 0.01 from gaining digits as an `f64`.
        let number = |value: f32| json!(value.to_string().parse::<f64>().ok());
        json["min"] = number(range.min);
        json["max"] = number(range.max);
        json["unit"] = range.unit.suffix().trim().into();
    }
    let values = match control {
        Control::Codec => "a codec's id".into(),
        Control::Decoder => "same, or a codec's id".into(),
        _ => control.values_text(),
    };
    ListedItem {
        heading: spec.group.name().into(),
        columns: vec![spec.id.into(), format!("{values} (default {default})")],
        detail: Some(spec.help.into()),
        json,
    }
}

fn presets(report: &Report) -> Vec<ListedItem> {
    let mut entries: Vec<ListedItem> =
        factory_presets().iter().map(|it| preset_item(it.id, &it.preset, true)).collect();
    let user_presets = Library::for_user().map_or(Ok(Vec::new()), |library| library.list());
    for file in user_presets.inspect_err(|error| report.warn(error)).unwrap_or_default() {
        match file.load() {
            Ok(preset) => entries.push(preset_item(&preset_id(&file), &preset, false)),
            Err(error) => report.warn(error),
        }
    }
    entries
}

fn preset_item(id: &str, preset: &Preset, factory: bool) -> ListedItem {
    ListedItem {
        heading: if factory { preset.category.clone() } else { "Yours".into() },
        columns: vec![id.into(), preset.description.clone()],
        detail: (!preset.tags.is_empty()).then(|| format!("Tags: {}", preset.tags.join(", "))),
        json: json!({
            "id": id,
            "name": preset.name,
            "category": preset.category,
            "description": preset.description,
            "tags": preset.tags,
            "factory": factory,
        }),
    }
}
