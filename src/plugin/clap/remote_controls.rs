//! CLAP's remote controls: pages of parameters for the knobs of a hardware controller.

use nice_plug::prelude::{RemoteControlsContext, RemoteControlsSection};

use crate::engine::{Control, Group};
use crate::params::SharedState;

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

pub(super) fn add_pages(shared: &SharedState, context: &mut impl RemoteControlsContext) {
    let mut add_section = |name: &str, controls: &[Control]| {
        let one_page = controls.len() <= PAGE_SIZE;
        // Each LFO and each route has three controls, so pages of 6 do not split any of them.
        let page_size = if one_page { PAGE_SIZE } else { 6 };
        context.add_section(name, |section| {
            for (index, controls) in controls.chunks(page_size).enumerate() {
                let title = if one_page { name.into() } else { format!("{name} {}", index + 1) };
                section.add_page(title, |page| {
                    controls.iter().for_each(|&control| shared.add_to_page(page, control));
                });
            }
        });
    };
    add_section("Main", &MAIN_PAGE);
    for group in Group::ALL {
        let controls = group.controls().filter(|control| control.spec().behaviour.is_automatable);
        add_section(group.name(), &controls.collect::<Vec<_>>());
    }
}
