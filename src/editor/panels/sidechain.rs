//! The sidechain's controls, beside its level and what it does in this codec.

use egui::{Align2, Rect, Role, vec2};

use crate::codec::Feature;
use crate::editor::layout::{Cut, columns};
use crate::editor::theme;
use crate::editor::views::{level_meter, side_history};
use crate::editor::widgets::{Canvas, Caption, describe, paragraph};
use crate::engine::{Control, Settings, SideMode};

const KNOB_WIDTH: f32 = 116.0;
const UNCONNECTED: &str =
    "Nothing is connected, or it is silent. In the host, send a track to the Sidechain input.";

pub fn sidechain(canvas: &mut Canvas, mut rect: Rect) {
    let [mode, follower, meter] = columns(rect.cut_bottom(theme::ROW), [1.0; 3], theme::TIGHT);
    rect.cut_bottom(theme::TIGHT);
    canvas.large_knob(rect.cut_right(KNOB_WIDTH), Control::SideAmount);
    rect.cut_right(theme::GAP);
    canvas.row(mode, Control::SideMode, Caption::LastWord);
    canvas.row(follower, Control::EnvInput, Caption::Full);
    let (ui, live) = (&*canvas.ui, canvas.live);
    level_meter(ui, meter, "Sidechain level", &live.side[..live.channels], canvas.accent);

    let line = rect.cut_bottom(32.0);
    side_history(ui, rect, live);
    let (words, ink) = match live.has_sidechain() {
        true => (meaning(canvas.edits.settings()), theme::LABEL),
        false => (UNCONNECTED.into(), theme::ENCODER),
    };
    let response = describe(ui, line, Role::Status, "Sidechain state", &words);
    response.ctx.accesskit_node_builder(response.id, |node| node.set_value(words.as_str()));
    paragraph(ui, line.shrink2(vec2(theme::TIGHT, 2.0)), Align2::LEFT_CENTER, &words, ink);
}

fn meaning(settings: &Settings) -> String {
    let spec = settings.codec.spec();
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
