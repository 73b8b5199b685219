//! How CLAP hosts, VST3 hosts and the standalone program find the plugin. Songs hold these ids.

use nice_plug::prelude::*;

use super::effect::Deltabend;
use crate::engine::{Control, Group};

/// The eight knobs of a controller.
const PAGE_SIZE: usize = 8;

const MAIN_PAGE: [Control; PAGE_SIZE] = [
    Control::Codec,
    Control::Bits,
    Control::Rate,
    Control::TableScale,
    Control::Predictor,
    Control::Errors,
    Control::Loss,
    Control::Mix,
];

impl ClapPlugin for Deltabend {
    const CLAP_ID: &'static str = "deltabend.deltabend";
    const CLAP_DESCRIPTION: Option<&'static str> = Some(env!("CARGO_PKG_DESCRIPTION"));
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Distortion,
        ClapFeature::Glitch,
        ClapFeature::Stereo,
        ClapFeature::Mono,
    ];

    fn remote_controls(&self, context: &mut impl RemoteControlsContext) {
        let mut add_section = |name: &str, controls: &[Control]| {
            // The modulators and the routes come in threes, which a page must not split.
            let one_page = controls.len() <= PAGE_SIZE;
            let page_size = if one_page { PAGE_SIZE } else { 6 };
            context.add_section(name, |section| {
                for (index, controls) in controls.chunks(page_size).enumerate() {
                    let title =
                        if one_page { name.into() } else { format!("{name} {}", index + 1) };
                    section.add_page(title, |page| {
                        controls.iter().for_each(|&control| self.shared.add_to_page(page, control));
                    });
                }
            });
        };
        add_section("Main", &MAIN_PAGE);
        for group in Group::ALL {
            let controls = group.controls().filter(|&control| control != Control::Latency);
            add_section(group.name(), &controls.collect::<Vec<_>>());
        }
    }
}

impl Vst3Plugin for Deltabend {
    const VST3_CLASS_ID: [u8; 16] = *b"DeltabendAdpcmFx";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Distortion];
}

nice_export_clap!(Deltabend);
nice_export_vst3!(Deltabend);

/// Runs the plugin in a window of its own, on the audio system that the arguments name.
#[cfg(feature = "standalone")]
pub fn run_standalone() -> std::process::ExitCode {
    if nice_export_standalone::<Deltabend>() {
        std::process::ExitCode::SUCCESS
    } else {
        std::process::ExitCode::FAILURE
    }
}
