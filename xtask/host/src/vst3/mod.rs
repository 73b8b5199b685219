//! A VST3 host.
//!
//! Every `unsafe` here passes pointers that outlive the call, to a library of our own making.

mod audio;
mod changes;
mod juce_frame;
mod menu;
mod module;
mod notes;
mod objects;
#[cfg(feature = "rude")]
mod rude;
mod run_loop;
mod track;

pub use module::Module;
#[cfg(feature = "rude")]
pub use rude::RudeVst3;
pub use track::Vst3Track;

use vst3::Steinberg::{kResultOk, tresult};

fn check(result: tresult) -> anyhow::Result<()> {
    anyhow::ensure!(result == kResultOk, "the plugin answered {result:#x}");
    Ok(())
}
