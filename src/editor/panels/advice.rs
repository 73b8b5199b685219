//! Advice for the status bar on why a patch may not sound as expected, with a one-click fix.

use super::column_drawer::MIN_LATE_MS;
use crate::bend::FileEntry;
use crate::editor::inactive::why_inactive;
use crate::editor::value_text::weak_bend_text;
use crate::editor::widgets::PanelContext;
use crate::engine::{Budget, Control, Drone, Latency, LatencyTime, Limit, TableSide};

const WAITING: &str = "The file or the frozen sound is silent until you play the song.";
const NO_SIDECHAIN: &str =
    "This sound needs a sidechain. In the host, send a track to Deltabend's Sidechain input.";
const NO_NOTES: &str = "This sound needs notes: send it a MIDI track, or use the keys here.";
const NO_AMOUNT: &str = "Amount is at 0, so the dry signal passes.";
const NO_BAND: &str = "Keep Low is above Keep High, so the dry signal passes.";
const FILE_IS_LAST: &str =
    "Freeze, Loss, Shuffle and Reverse act on the track, and not on the file.";

#[derive(Clone, Copy)]
pub enum Fix {
    PlayDrones,
    LiftLimits,
    BendSide(TableSide),
    ShowKeys,
    SliceFile,
    CoverDelay(LatencyTime),
}

impl Fix {
    pub fn label_and_help(self) -> (&'static str, &'static str) {
        const LIMITS_HELP: &str = "Sets CPU Budget to Unlimited. A costly sound may then need a larger buffer, or a bounce.";
        const SIDE_HELP: &str =
            "Sets Bend Side, for all the table's controls, to where this one was measured to bite.";
        match self {
            Fix::PlayDrones => ("Play it now", "Sets Drone to Always."),
            Fix::LiftLimits => ("Lift the limits", LIMITS_HELP),
            Fix::BendSide(TableSide::Both) => ("Bend both sides", SIDE_HELP),
            Fix::BendSide(TableSide::Encoder) => ("Bend the encoder alone", SIDE_HELP),
            Fix::BendSide(TableSide::Decoder) => ("Bend the decoder alone", SIDE_HELP),
            Fix::ShowKeys => ("Show the keys", "Shows keys and pads that the mouse can play."),
            Fix::SliceFile => ("Bend the file too", "Sets File Entry to Before."),
            Fix::CoverDelay(_) => {
                ("Put it on time", "Sets the shortest Latency Time that covers it.")
            }
        }
    }

    pub fn apply(self, cx: &mut PanelContext) {
        match self {
            Fix::PlayDrones => cx.edits.set_field(Control::Drone, |s| s.drone = Drone::Always),
            Fix::LiftLimits => cx.edits.set_field(Control::Budget, |s| s.budget = Budget::Full),
            Fix::BendSide(side) => cx.edits.set_field(Control::TableSide, |s| s.table_side = side),
            Fix::ShowKeys => cx.show_keys(),
            Fix::SliceFile => {
                cx.edits.set_field(Control::FileEntry, |s| s.file_entry = FileEntry::Before)
            }
            Fix::CoverDelay(time) => cx.edits.set_latency_time(time),
        }
    }
}

/// The most urgent advice that applies, with its fix if it has one.
pub fn advice(cx: &PanelContext) -> Option<(String, Option<Fix>)> {
    let (settings, telemetry) = (cx.edits.settings(), cx.telemetry);
    let is_hit = |&&it: &&Limit| cx.patch_info.limits.contains(it) || telemetry.recently_hit(it);
    let limits: Vec<_> = Limit::ALL.iter().filter(is_hit).map(Limit::to_string).collect();
    if settings.keeps_everything() {
        Some((NO_BAND.into(), None))
    } else if settings.amount == 0.0 && settings.reach(Control::Amount).is_none() {
        Some((NO_AMOUNT.into(), None))
    } else if telemetry.drones_are_muted
        && settings.drone == Drone::Playing
        && why_inactive(Control::Drone, cx.edits, telemetry).is_none()
    {
        Some((WAITING.into(), Some(Fix::PlayDrones)))
    } else if settings.slices_miss_the_file() && cx.edits.file().is_some() {
        Some((FILE_IS_LAST.into(), Some(Fix::SliceFile)))
    } else if settings.needs_sidechain() && !telemetry.has_had_sidechain() {
        Some((NO_SIDECHAIN.into(), None))
    } else if settings.budget == Budget::Live && !limits.is_empty() {
        Some((format!("To save CPU, {}.", limits.join("; ")), Some(Fix::LiftLimits)))
    } else if let Some(&weak) = cx.weak_bends.iter().min_by_key(|it| it.better_side.is_none()) {
        Some((weak_bend_text(weak, settings), weak.better_side.map(Fix::BendSide)))
    } else if settings.needs_notes() && !telemetry.has_had_notes && !cx.are_keys_shown() {
        Some((NO_NOTES.into(), Some(Fix::ShowKeys)))
    } else {
        lateness_advice(cx)
    }
}

/// Says how late the sound is, or can become, if Latency Time does not cover the patch.
fn lateness_advice(cx: &PanelContext) -> Option<(String, Option<Fix>)> {
    if cx.edits.settings().latency == Latency::Live {
        return None;
    }
    let (info, delay) = (cx.patch_info, cx.edits.patch_delay());
    let lag = |late: f64| match info.delays_dry {
        true => format!("track lags {late:.1} ms behind the song"),
        false => format!("wet sound lags {late:.1} ms behind the dry one"),
    };
    let text = match (info.late_ms, delay.ms() - info.latency_ms) {
        (late @ MIN_LATE_MS.., _) => format!("The {}.", lag(late)),
        (_, late @ MIN_LATE_MS..) => format!("At its lowest rate the {}.", lag(late)),
        _ => return None,
    };
    Some((text, delay.covering_time().map(Fix::CoverDelay)))
}
