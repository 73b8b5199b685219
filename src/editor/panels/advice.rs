//! What the user should know of the present sound, with the remedy that one click can give.

use crate::editor::idle::why_idle;
use crate::editor::sections::Page;
use crate::editor::widgets::Canvas;
use crate::editor::wording::weakness_text;
use crate::engine::{Budget, Control, Drone, Limit, Settings, TableSide};

const WAITING: &str = "Files and frozen slices wait for the song to play, as Drone says.";
const NO_SIDECHAIN: &str =
    "This sound needs a sidechain. In the host, send a track to Deltabend's Sidechain input.";
const NO_NOTES: &str = "This sound needs notes: send it a MIDI track, or use the keys here.";

pub struct Advice {
    pub words: String,
    pub remedy: Option<Remedy>,
}

pub struct Remedy {
    pub name: &'static str,
    pub help: &'static str,
    action: RemedyAction,
}

enum RemedyAction {
    Set(Control, f32),
    Reveal(Page),
}

impl Remedy {
    fn taking(control: Control, from: Settings, name: &'static str, help: &'static str) -> Remedy {
        Remedy { name, help, action: RemedyAction::Set(control, from.get(control)) }
    }

    pub fn apply(&self, canvas: &mut Canvas) {
        match self.action {
            RemedyAction::Set(control, value) => canvas.edits.set(control, value),
            RemedyAction::Reveal(page) => canvas.reveal_page(page),
        }
    }
}

/// The most pressing.
pub fn advice(canvas: &Canvas) -> Option<Advice> {
    let all: [fn(&Canvas) -> Option<Advice>; 5] = [waiting, sidechain, limits, weak_bend, notes];
    all.iter().find_map(|advise| advise(canvas))
}

fn waiting(canvas: &Canvas) -> Option<Advice> {
    let is_waiting =
        canvas.live.drones_wait && why_idle(Control::Drone, canvas.edits, canvas.live).is_none();
    let always = Settings { drone: Drone::Always, ..Settings::default() };
    let remedy = Remedy::taking(Control::Drone, always, "Play them now", "Sets Drone to Always.");
    is_waiting.then(|| Advice { words: WAITING.into(), remedy: Some(remedy) })
}

fn limits(canvas: &Canvas) -> Option<Advice> {
    let acts = |limit: &&Limit| {
        canvas.figures.limits.contains(**limit) || canvas.live.has_lately_met(**limit)
    };
    let acting: Vec<_> = Limit::ALL.iter().filter(acts).map(Limit::to_string).collect();
    let full = Settings { budget: Budget::Full, ..Settings::default() };
    let help = "Sets Budget to Full. A costly sound may then need a larger buffer, or a bounce.";
    (canvas.edits.settings().budget == Budget::Live && !acting.is_empty()).then(|| Advice {
        words: format!("To save CPU, {}.", acting.join("; ")),
        remedy: Some(Remedy::taking(Control::Budget, full, "Lift the limits", help)),
    })
}

fn weak_bend(canvas: &Canvas) -> Option<Advice> {
    let weak = *canvas.weak_bends.iter().min_by_key(|weak| weak.bites_on.is_none())?;
    let remedy = weak.bites_on.map(|table_side| {
        let name = match table_side {
            TableSide::Both => "Bend both sides",
            TableSide::Encoder => "Bend the encoder alone",
            TableSide::Decoder => "Bend the decoder alone",
        };
        let help =
            "Sets Bend Side, for all the table's controls, to where this one was measured to bite.";
        Remedy::taking(
            Control::TableSide,
            Settings { table_side, ..Settings::default() },
            name,
            help,
        )
    });
    Some(Advice { words: weakness_text(weak, canvas.edits.settings()), remedy })
}

fn sidechain(canvas: &Canvas) -> Option<Advice> {
    (canvas.edits.settings().needs_sidechain() && !canvas.live.has_sidechain())
        .then(|| Advice { words: NO_SIDECHAIN.into(), remedy: None })
}

fn notes(canvas: &Canvas) -> Option<Advice> {
    let action = RemedyAction::Reveal(Page::Notes);
    let remedy = Remedy { name: "Show the keys", help: "Opens the Notes page.", action };
    (canvas.edits.settings().needs_notes() && !canvas.live.has_seen_a_key)
        .then(|| Advice { words: NO_NOTES.into(), remedy: Some(remedy) })
}
