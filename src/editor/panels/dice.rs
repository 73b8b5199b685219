//! The Dice button, which runs the randomiser, and the drawer with its amount and section locks.

use egui::{Align, Id, Key, Rect, Sense, WidgetInfo, vec2};

use crate::editor::layout::{Cut, grid};
use crate::editor::randomiser::{MAX_NUDGE_AMOUNT, RollInput, RollResult, SECTIONS, roll};
use crate::editor::sections::Drawer;
use crate::editor::task::BackgroundTask;
use crate::editor::theme;
use crate::editor::value_text::values_text;
use crate::editor::widgets::{
    Button, Icon, PanelContext, draw_caption, draw_focus_ring, draw_text, drawer, set_help,
};
use crate::engine::{Control, Group, Settings};
use crate::params::{Locks, Preset, ViewKind};

const DRAWER_SIZE: egui::Vec2 = vec2(324.0, 208.0);
const AMOUNT_STEP: f32 = 0.05;
const ROLL_NAME: &str = "Dice roll";

#[derive(Default)]
pub struct DiceButton {
    /// Yields the settings before a roll, and the roll, which is one run of the randomiser.
    task: BackgroundTask<(Settings, RollResult)>,
}

impl DiceButton {
    pub fn show(&mut self, cx: &mut PanelContext, rect: Rect) {
        let locks = cx.shared.locks();
        let is_restricted = locks.dice_amount < 1.0 || !locks.groups.is_empty();
        let mut dice_rect = rect;
        let arrow = dice_rect.cut_right(22.0);
        dice_rect.cut_right(2.0);
        let is_all_locked = SECTIONS.iter().all(|(group, _)| locks.groups.contains(group));
        let help = "Rolls a new sound with macros of its own, at the level of the input. Amount, \
             Mix and the notes stay as they are.";
        let button = Button::icon(Icon::Dice, "Dice", help).with_label("Dice");
        let button = button.disabled_because(is_all_locked.then_some("Everything is locked."));
        if button.clicked(cx.ui, dice_rect) {
            let input = RollInput {
                current: *cx.edits.settings(),
                locks,
                file: cx.edits.file().map(|file| file.bytes.clone()).unwrap_or_default(),
                has_sidechain: cx.telemetry.has_sidechain(),
            };
            self.task.start(cx.ui.ctx(), move || (input.current, roll(fastrand::u64(..), &input)));
        }
        let is_open = cx.navigation.drawer == Some(Drawer::DiceOptions);
        let icon = if is_open { Icon::Up } else { Icon::Down };
        let button =
            Button::icon(icon, "Dice options", "How far the dice goes, and what it leaves alone.");
        if button.lit(is_restricted, theme::MODULATION).clicked(cx.ui, arrow) {
            cx.navigation.toggle_drawer(Drawer::DiceOptions);
        }
        cx.accent = theme::MODULATION;
        drawer(cx, Drawer::DiceOptions, rect, DRAWER_SIZE, options);
        if let Some((before, roll)) = self.task.poll() {
            apply_roll(cx, &before, roll);
        }
    }
}

/// Applies only what the roll changed: the user or the host may have edited the rest while it ran.
fn apply_roll(cx: &mut PanelContext, before: &Settings, roll: RollResult) {
    let after = &roll.settings;
    let changed =
        Vec::from_iter(Control::ALL.into_iter().filter(|&it| before.get(it) != after.get(it)));
    let mut settings = *cx.edits.settings();
    if after.sequences != before.sequences {
        settings.sequences = after.sequences;
    }
    if after.routes != before.routes {
        settings.routes = after.routes;
    }
    for &control in &changed {
        settings.set(control, after.get(control));
    }
    let is_nudge = cx.shared.locks().dice_amount <= MAX_NUDGE_AMOUNT;
    let name = if is_nudge { cx.edits.preset_name() } else { ROLL_NAME }.into();
    let macro_names = roll.macro_names.unwrap_or_else(|| cx.edits.macro_names().clone());
    cx.edits.load(&Preset { name, settings, macro_names, ..Preset::default() });

    if before == after {
        let message = "The dice found nothing to change. Unlock a section, or turn up its amount.";
        cx.edits.notices.info(message);
    } else if cx.shared.view().kind == ViewKind::Full {
        let is_notable = |&control: &Control| {
            !matches!(control, Control::Codec | Control::Seed | Control::Output)
                && after.get(control) != control.default_value()
        };
        let summary = values_text(&Vec::from_iter(changed.into_iter().filter(is_notable)), after);
        cx.edits.notices.info(format!("{}. {summary}", after.codec.spec().name));
    }
}

fn options(cx: &mut PanelContext, mut rect: Rect) {
    let before = cx.shared.locks();
    let mut locks = before.clone();
    amount_slider(cx, rect.cut_top(46.0), &mut locks);
    let heading = rect.cut_top(theme::ROW).translate(vec2(2.0, 2.0));
    draw_caption(cx.ui, heading, Align::Min, "Leave alone", theme::FAINT);
    let cells = grid::<5, 3>(rect, [theme::TIGHT; 2]);
    for (cell, (group, section)) in cells.into_iter().zip(SECTIONS) {
        let (name, is_locked) = (format!("Keep {section}"), locks.groups.contains(&group));
        let help = match group {
            Group::Sidechain => "The dice only changes this while a sidechain is connected.",
            _ => "While this is locked, the dice leaves the section as it is.",
        };
        let button = Button::icon(Icon::padlock(is_locked), &name, help).with_label(section);
        if button.lit(is_locked, cx.accent).clicked(cx.ui, cell) {
            locks.groups.retain(|&other| other != group);
            locks.groups.extend((!is_locked).then_some(group));
        }
    }
    if locks != before {
        cx.shared.set_locks(locks);
    }
}

fn amount_slider(cx: &PanelContext, mut rect: Rect, locks: &mut Locks) {
    const NAME: &str = "Dice amount";
    let (ui, amount) = (&*cx.ui, &mut locks.dice_amount);
    let response = ui.interact(rect, Id::unique(NAME), Sense::click_and_drag());
    let help =
        "A nudge moves the knobs that are in use. Further on, ever more sections are made anew.";
    set_help(&response, NAME, help, None);
    draw_focus_ring(ui, &response);
    let labels = rect.cut_top(20.0).shrink2(vec2(2.0, 0.0));
    let track = Rect::from_center_size(rect.center(), vec2(rect.width() - theme::WIDE, 4.0));
    if let Some(pointer) = response.interact_pointer_pos() {
        *amount = egui::remap_clamp(pointer.x, track.x_range(), 0.0..=1.0);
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

    draw_caption(ui, labels, Align::Min, "Nudge", theme::LABEL);
    draw_caption(ui, labels, Align::Max, "New patch", theme::LABEL);
    let percent = format!("{:.0} %", *amount * 100.0);
    draw_text(ui, labels, Align::Center, &percent, theme::strong(), theme::BRIGHT);
    let thumb = track.lerp_inside([*amount, 0.5]);
    ui.painter().rect_filled(track, 2.0, theme::LINE);
    ui.painter().rect_filled(track.with_max_x(thumb.x), 2.0, cx.accent);
    ui.painter().circle(thumb, 7.0, cx.accent, egui::Stroke::new(2.0, theme::PANEL));
}
