//! The Sidechain page: its controls, its level, and what its mode does with the current codec.

use egui::{Align2, Rect, Role, vec2};

use crate::codec::Feature;
use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::views::{level_meter, sidechain_history};
use crate::editor::widgets::{Caption, PanelContext, describe_value, draw_paragraph};
use crate::engine::{Control, Settings, SideMode};

const KNOB_WIDTH: f32 = 116.0;
const UNCONNECTED: &str =
    "Nothing is connected, or it is silent. In the host, send a track to the Sidechain input.";

pub fn sidechain_page(cx: &mut PanelContext, mut rect: Rect) {
    let [mode, env_input, meter] = columns(rect.cut_bottom(theme::ROW), [1.0; 3], theme::TIGHT);
    rect.cut_bottom(theme::TIGHT);
    cx.large_knob(rect.cut_right(KNOB_WIDTH), Control::SideAmount);
    rect.cut_right(theme::GAP);
    cx.row(mode, Control::SideMode, Caption::LastWord);
    cx.row(env_input, Control::EnvInput, Caption::Full);
    let (ui, telemetry) = (&*cx.ui, cx.telemetry);
    level_meter(
        ui,
        meter,
        "Sidechain level",
        &telemetry.sidechain[..telemetry.channels],
        cx.accent,
    );

    let line = rect.cut_bottom(32.0);
    sidechain_history(ui, rect, telemetry);
    let (text, colour) = if telemetry.has_sidechain() {
        (mode_description(cx.edits.settings()), theme::LABEL)
    } else {
        (UNCONNECTED.into(), theme::ENCODER)
    };
    describe_value(ui, line, Role::Status, "Sidechain state", &text, &text);
    draw_paragraph(ui, line.shrink2(vec2(theme::TIGHT, 2.0)), Align2::LEFT_CENTER, &text, colour);
}

fn mode_description(settings: &Settings) -> String {
    let spec = settings.codec.spec();
    // The step size is in block headers, in each code's segment, or adapted from past codes.
    let steps = match (spec.offers(Feature::StepFields), spec.offers(Feature::Headers)) {
        (true, true) => "headers",
        (true, false) => "segments",
        (false, _) => "running step",
    };
    match settings.side_mode {
        _ if !settings.side_mode_fits() => format!("{} has no steps to trade.", spec.name),
        SideMode::Off => "Choose a mode to bring its stream on to the wire.".into(),
        SideMode::Splice => "Slices of its stream replace ours. Slice sets their length.".into(),
        SideMode::Xor => "Its bytes are XORed with ours.".into(),
        SideMode::Steps if spec.offers(Feature::Voice) => {
            "Our pitch takes on its formants and its level.".into()
        }
        SideMode::Codes if spec.offers(Feature::Voice) => {
            "Its pitch takes on our formants and our level.".into()
        }
        SideMode::Steps => {
            format!("Our codes are decoded with its {steps}, and take on its dynamics.")
        }
        SideMode::Codes => {
            format!("Its codes are decoded with our {steps}, and take on our dynamics.")
        }
    }
}
