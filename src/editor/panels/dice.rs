//! The dice's button, and the drawer with its amount and its locks.

use egui::{Align, Id, Key, Rect, Sense, WidgetInfo, vec2};

use crate::editor::dice::{NUDGES_UP_TO, SECTIONS, Throw, roll};
use crate::editor::job::BackgroundJob;
use crate::editor::layout::{Cut, columns, rows};
use crate::editor::theme;
use crate::editor::widgets::{Button, Canvas, Icon, drawer, explain, focus_ring, text};
use crate::editor::wording::values_text;
use crate::engine::{Control, Group, Settings};
use crate::params::{Locks, Preset};

const DRAWER: egui::Vec2 = vec2(312.0, 180.0);
const AMOUNT_STEP: f32 = 0.05;
const ROLLED: &str = "Dice roll";

#[derive(Default)]
pub struct DiceButton {
    /// Gives the sound before the roll, and after it.
    job: BackgroundJob<[Settings; 2]>,
    is_open: bool,
}

impl DiceButton {
    pub fn show(&mut self, canvas: &mut Canvas, rect: Rect) {
        let locks = canvas.shared.locks();
        let (mut face, is_held_back) = (rect, locks.dice_amount < 1.0 || !locks.groups.is_empty());
        let arrow = face.cut_right(22.0);
        face.cut_right(2.0);
        let is_all_locked = SECTIONS.iter().all(|(group, _)| locks.groups.contains(group));
        let help =
            "Rolls a new sound. Mix, Output and the notes stay as they are, and the guard goes on.";
        let button = Button::icon(Icon::Dice, "Dice", help).showing("Dice");
        if button
            .disabled_because(is_all_locked.then_some("Everything is locked."))
            .clicked(canvas.ui, face)
        {
            let throw = Throw {
                present: *canvas.edits.settings(),
                locks,
                file: canvas.edits.file().map(|file| file.bytes.clone()).unwrap_or_default(),
                has_sidechain: canvas.live.has_sidechain(),
            };
            self.job
                .start(canvas.ui.ctx(), move || [throw.present, roll(fastrand::u64(..), &throw)]);
        }
        let icon = if self.is_open { Icon::Up } else { Icon::Down };
        let button =
            Button::icon(icon, "Dice options", "How far the dice goes, and what it leaves alone.");
        self.is_open ^= button.lit(is_held_back, theme::MODULATION).clicked(canvas.ui, arrow);
        if self.is_open {
            canvas.accent = theme::MODULATION;
            let place = drawer(canvas, "dice", rect, DRAWER, options);
            let press = canvas.ui.input(|it| it.pointer.press_origin());
            self.is_open = press.is_none_or(|at| place.contains(at) || at.y <= rect.bottom());
        }
        if let Some([before, after]) = self.job.finished() {
            take_roll(canvas, &before, &after);
        }
    }
}

/// Only what the roll has changed, since the user or the host may have moved other things since.
fn take_roll(canvas: &mut Canvas, before: &Settings, after: &Settings) {
    let changed =
        Vec::from_iter(Control::ALL.into_iter().filter(|&it| before.get(it) != after.get(it)));
    let mut settings = Settings { sequences: after.sequences, ..*canvas.edits.settings() };
    changed.iter().for_each(|&control| settings.set(control, after.get(control)));
    let is_nudge = canvas.shared.locks().dice_amount <= NUDGES_UP_TO;
    let name = if is_nudge { canvas.edits.preset_name() } else { ROLLED }.into();
    canvas.edits.load(&Preset { name, settings, ..Preset::default() });

    let is_telling = |&control: &Control| {
        !matches!(control, Control::Codec | Control::Seed)
            && after.get(control) != control.default_value()
    };
    let told = values_text(&Vec::from_iter(changed.into_iter().filter(is_telling)), after);
    canvas.edits.notices.tell(match before == after {
        true => "The dice found nothing to change. Unlock a section, or turn up its amount.".into(),
        false => format!("{}. {told}", after.codec.spec().name),
    });
}

fn options(canvas: &mut Canvas, mut rect: Rect) {
    let before = canvas.shared.locks();
    let mut locks = before.clone();
    amount(canvas, rect.cut_top(46.0), &mut locks);
    let heading = rect.cut_top(theme::ROW).translate(vec2(2.0, 2.0));
    text(canvas.ui, heading, Align::Min, "Leave alone", theme::caption(), theme::FAINT);
    let places = rows::<4>(rect, theme::TIGHT).map(|row| columns(row, [1.0; 3], theme::TIGHT));
    for (place, (group, words)) in places.into_iter().flatten().zip(SECTIONS) {
        let (name, is_locked) = (format!("Keep {words}"), locks.groups.contains(&group));
        let help = match group {
            Group::Sidechain => "The dice only changes this while a sidechain is connected.",
            _ => "While this is locked, the dice leaves the section as it is.",
        };
        let button = Button::icon(Icon::padlock(is_locked), &name, help).showing(words);
        if button.lit(is_locked, canvas.accent).clicked(canvas.ui, place) {
            locks.groups.retain(|&other| other != group);
            locks.groups.extend((!is_locked).then_some(group));
        }
    }
    if locks != before {
        canvas.shared.set_locks(locks);
    }
}

fn amount(canvas: &Canvas, mut rect: Rect, locks: &mut Locks) {
    const NAME: &str = "Dice amount";
    let (ui, amount) = (&*canvas.ui, &mut locks.dice_amount);
    let response = ui.interact(rect, Id::unique(NAME), Sense::click_and_drag());
    let help =
        "A nudge moves the knobs that are in use. Further on, ever more sections are made anew.";
    explain(&response, NAME, help, None);
    focus_ring(ui, &response);
    let words = rect.cut_top(20.0).shrink2(vec2(2.0, 0.0));
    let rail = Rect::from_center_size(rect.center(), vec2(rect.width() - theme::WIDE, 4.0));
    if let Some(pointer) = response.interact_pointer_pos() {
        *amount = egui::remap_clamp(pointer.x, rail.x_range(), 0.0..=1.0);
        response.request_focus();
    }
    if response.has_focus() {
        let arrows = egui::EventFilter { horizontal_arrows: true, ..Default::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let presses = |key| ui.input(|input| input.num_presses(key)) as f32;
        *amount += AMOUNT_STEP * (presses(Key::ArrowRight) - presses(Key::ArrowLeft));
    }
    let steps = AMOUNT_STEP.recip().round();
    *amount = (amount.clamp(0.0, 1.0) * steps).round() / steps;
    response.widget_info(|| WidgetInfo::slider(true, (*amount).into(), NAME));

    text(ui, words, Align::Min, "Nudge", theme::caption(), theme::LABEL);
    text(ui, words, Align::Max, "New patch", theme::caption(), theme::LABEL);
    let figure = format!("{:.0} %", *amount * 100.0);
    text(ui, words, Align::Center, &figure, theme::strong(), theme::BRIGHT);
    let thumb = rail.lerp_inside([*amount, 0.5]);
    ui.painter().rect_filled(rail, 2.0, theme::LINE);
    ui.painter().rect_filled(rail.with_max_x(thumb.x), 2.0, canvas.accent);
    ui.painter().circle(thumb, 7.0, canvas.accent, egui::Stroke::new(2.0, theme::PANEL));
}
