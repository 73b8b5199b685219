//! Sets what a song holds beside the parameters, which a host can only reach through its state.

use anyhow::Result;
use serde_json::Value;
use test_host::clap::Plugin;

/// The state is a little-endian length and then JSON, whose fields are JSON texts themselves.
pub fn set_field(plugin: &mut Plugin, key: &str, value: Value) -> Result<()> {
    let mut state: Value = serde_json::from_slice(&plugin.save_state()?[size_of::<u64>()..])?;
    state["fields"][key] = value.to_string().into();
    let text = state.to_string();
    plugin.load_state(&[&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat())
}
