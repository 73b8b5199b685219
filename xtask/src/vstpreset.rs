//! Makes a `.vstpreset` file of each factory preset.
//!
//! The built plugin lists the presets, loads each and saves its state. That goes through CLAP, whose
//! host is quicker to build, and whose state is the same JSON as VST3's.

use anyhow::{Context, Result};
use serde_json::Value;
use test_host::clap::{ListedPreset, Plugin, PluginEntry, discover_presets};

/// Hosts look for the files in a folder named after the vendor, and in that one after the plugin.
pub const VENDOR: &str = "Deltabend";
pub const PLUGIN: &str = "Deltabend";
const CLASS_ID: &[u8; 16] = b"DeltabendAdpcmFx";
const CATEGORY: &str = "Fx|Distortion";
const FORMAT_VERSION: u32 = 1;
/// The magic number, the version, the class id in hexadecimal, and the offset of the chunk list.
const HEADER_BYTES: usize = 4 + 4 + 32 + 8;

pub struct PresetFile {
    pub name: String,
    pub bytes: Vec<u8>,
}

pub fn factory_files(entry: &PluginEntry) -> Result<Vec<PresetFile>> {
    let file = |preset: &ListedPreset| {
        let state = state(entry, preset).with_context(|| format!("the preset {}", preset.name))?;
        let bytes = container(&[(b"Comp", state), (b"Info", meta_info(preset))]);
        // Hosts show the file's name, so only what Windows forbids in one is replaced.
        let stem = preset.name.replace(['/', '\\', ':', '*', '?', '"', '<', '>', '|'], "_");
        Ok(PresetFile { name: format!("{stem}.vstpreset"), bytes })
    };
    discover_presets(entry)?.iter().map(file).collect()
}

fn state(entry: &PluginEntry, preset: &ListedPreset) -> Result<String> {
    // A used instance would keep the file of an earlier preset.
    let mut plugin = Plugin::new(entry)?;
    plugin.load_preset(&preset.load_key)?;
    let mut state: Value = serde_json::from_slice(&plugin.save_state()?[size_of::<u64>()..])?;
    // With this mark the plugin takes only the sound, and keeps its window, locks and Bypass.
    state["fields"]["is_preset"] = "true".into();
    Ok(state.to_string())
}

fn meta_info(preset: &ListedPreset) -> String {
    let attributes = [
        ("MediaType", "VstPreset"),
        ("PlugInName", PLUGIN),
        ("PlugInVendor", VENDOR),
        ("PlugInCategory", CATEGORY),
        ("Name", &preset.name),
        ("Comment", &preset.description),
        ("Keywords", &preset.features.join(", ")),
    ];
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<MetaInfo>\n");
    for (id, value) in attributes {
        let value = value.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        xml += &format!("\t<Attribute id=\"{id}\" value=\"{value}\" type=\"string\"/>\n");
    }
    xml + "</MetaInfo>\n"
}

/// The header, the chunks, and then a list with the offset and the length of each chunk.
fn container(chunks: &[(&[u8; 4], String)]) -> Vec<u8> {
    let (mut body, mut list) = (Vec::new(), b"List".to_vec());
    list.extend((chunks.len() as u32).to_le_bytes());
    for (id, text) in chunks {
        list.extend(*id);
        list.extend(((HEADER_BYTES + body.len()) as u64).to_le_bytes());
        list.extend((text.len() as u64).to_le_bytes());
        body.extend(text.bytes());
    }
    let class_id = format!("{:032X}", u128::from_be_bytes(*CLASS_ID));
    let list_offset = ((HEADER_BYTES + body.len()) as u64).to_le_bytes();
    let version = FORMAT_VERSION.to_le_bytes();
    [&b"VST3"[..], &version, class_id.as_bytes(), &list_offset, &body, &list].concat()
}
