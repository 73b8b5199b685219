//! Indexes a library's presets, as a host's browser does.

use std::ffi::CStr;

use anyhow::{Context, Result, ensure};
use clack_extensions::preset_discovery::prelude::*;
use clack_host::prelude::*;
use clack_host::utils::{Timestamp, UniversalPluginId};

use super::plugin::host_info;

/// What a browser shows of a preset.
#[derive(Clone, Debug, Default)]
pub struct ListedPreset {
    pub name: String,
    pub load_key: String,
    pub description: String,
    pub creators: Vec<String>,
    pub features: Vec<String>,
    /// The plugins that can load it, each as `FORMAT:ID`.
    pub plugins: Vec<String>,
    pub is_factory_content: bool,
}

/// Lists the presets that are inside the library itself.
pub fn discover_presets(entry: &PluginEntry) -> Result<Vec<ListedPreset>> {
    let factory = entry.get_factory::<PresetDiscoveryFactory>().context("no preset discovery")?;
    let mut index = Index::default();
    for descriptor in factory.provider_descriptors() {
        let id = descriptor.id().context("a provider has no id")?;
        let mut provider = Provider::instantiate(Locations::default(), entry, id, &host_info()?)?;
        if provider.indexer().has_plugin {
            provider.get_metadata(Location::Plugin, &mut index);
        }
    }
    ensure!(index.errors.is_empty(), "the presets cannot be listed: {:?}", index.errors);
    Ok(index.presets)
}

#[derive(Default)]
struct Locations {
    has_plugin: bool,
}

impl IndexerImpl for Locations {
    fn declare_filetype(&mut self, _: FileType) -> Result<(), HostError> {
        Ok(())
    }

    fn declare_location(&mut self, info: LocationInfo) -> Result<(), HostError> {
        self.has_plugin |= matches!(info.location, Location::Plugin);
        Ok(())
    }

    fn declare_soundpack(&mut self, _: Soundpack) -> Result<(), HostError> {
        Ok(())
    }
}

#[derive(Default)]
struct Index {
    presets: Vec<ListedPreset>,
    errors: Vec<String>,
}

impl Index {
    fn describe(&mut self, change: impl FnOnce(&mut ListedPreset)) {
        match self.presets.last_mut() {
            Some(preset) => change(preset),
            None => self.errors.push("metadata must follow begin_preset".into()),
        }
    }
}

pub(super) fn text<'a>(text: impl Into<Option<&'a CStr>>) -> String {
    text.into().unwrap_or_default().to_string_lossy().into()
}

impl MetadataReceiverImpl for Index {
    fn on_error(&mut self, _: i32, message: Option<&CStr>) {
        self.errors.push(text(message));
    }

    fn begin_preset(&mut self, name: Option<&CStr>, key: Option<&CStr>) -> Result<(), HostError> {
        self.presets.push(ListedPreset { name: text(name), load_key: text(key), ..<_>::default() });
        Ok(())
    }

    fn add_plugin_id(&mut self, plugin: UniversalPluginId) {
        self.describe(|it| it.plugins.push(format!("{}:{}", text(plugin.abi), text(plugin.id))));
    }

    fn set_flags(&mut self, flags: Flags) {
        self.describe(|it| it.is_factory_content = flags.contains(Flags::IS_FACTORY_CONTENT));
    }

    fn add_creator(&mut self, creator: &CStr) {
        self.describe(|it| it.creators.push(text(creator)));
    }

    fn set_description(&mut self, description: &CStr) {
        self.describe(|it| it.description = text(description));
    }

    fn add_feature(&mut self, feature: &CStr) {
        self.describe(|it| it.features.push(text(feature)));
    }

    fn set_soundpack_id(&mut self, _: &CStr) {}

    fn set_timestamps(&mut self, _: Option<Timestamp>, _: Option<Timestamp>) {}

    fn add_extra_info(&mut self, _: &CStr, _: &CStr) {}
}
