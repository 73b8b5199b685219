//! The Capture view: the last 30 seconds of output, and buttons to save or drag a part of them.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Align, PointerButton, Rect, Role};

use super::capture_plot::CapturePlot;
use crate::editor::capture::{Recorder, Snap, default_folder};
use crate::editor::layout::Cut;
use crate::editor::task::BackgroundTask;
use crate::editor::theme;
use crate::editor::typed_path::parse_path;
use crate::editor::widgets::{
    Button, Icon, PanelContext, describe_value, draw_caption, draw_text, set_help, text_field,
};
use crate::params::{SharedState, ViewKind};

/// On macOS a capture cannot be dragged, and is shown in its folder.
const CAN_DRAG: bool = !cfg!(target_os = "macos");
const BUTTON_HELP: &str = "Shows the last 30 seconds of output, to save or to drag into the DAW.";

/// Draws the button that opens and closes the view.
pub fn capture_button(cx: &mut PanelContext, rect: Rect) {
    let button =
        Button::new("Capture", BUTTON_HELP).lit(cx.navigation.shows_capture, theme::OUTPUT);
    if button.clicked(cx.ui, rect) {
        cx.navigation.shows_capture ^= true;
        cx.navigation.shows_routes = false;
        cx.navigation.drawer = None;
    }
}

/// What one file was saved from. Asking for the same again makes no second file.
#[derive(Clone, PartialEq)]
struct SaveRequest {
    frames: Range<u64>,
    folder: PathBuf,
}

pub struct CaptureView {
    recorder: Recorder,
    plot: CapturePlot,
    folder: String,
    save_task: BackgroundTask<(SaveRequest, anyhow::Result<PathBuf>)>,
    saved: Option<(SaveRequest, PathBuf)>,
    /// The file that is being saved is to be handed to the system, as soon as it is there.
    awaits_export: bool,
    /// The file for the window to drag, or to show in its folder.
    pub export: Option<PathBuf>,
}

impl CaptureView {
    pub fn new(shared: Arc<SharedState>) -> CaptureView {
        CaptureView {
            recorder: Recorder::new(shared),
            plot: CapturePlot::default(),
            folder: default_folder().unwrap_or_default().display().to_string(),
            save_task: BackgroundTask::default(),
            saved: None,
            awaits_export: false,
            export: None,
        }
    }

    /// Whether the view shows the output as it comes, and so must be repainted.
    pub fn is_live(&self) -> bool {
        !self.recorder.is_held()
    }

    /// Does what must go on while the view is closed too.
    pub fn poll(&mut self, cx: &mut PanelContext) {
        self.recorder.follow_host();
        match self.save_task.poll() {
            Some((request, Ok(path))) => {
                cx.edits.notices.info(format!("Saved {}", path.display()));
                self.finish_export(cx, &path);
                self.saved = Some((request, path)).filter(|_| self.recorder.is_held());
            }
            Some((_, Err(error))) => {
                self.awaits_export = false;
                cx.edits
                    .notices
                    .warn(format!("The capture is still here, but not saved: {error:#}"));
            }
            None => {}
        }
        // A capture that is not saved stays held, so that closing the view cannot lose it.
        let is_saved = self.saved.as_ref().is_some_and(|(it, _)| it.frames == self.chosen());
        if !cx.navigation.shows_capture && is_saved {
            self.resume();
        }
    }

    fn finish_export(&mut self, cx: &PanelContext, path: &Path) {
        let is_dragging = cx.ui.input(|input| input.pointer.primary_down());
        if std::mem::take(&mut self.awaits_export) && (is_dragging || !CAN_DRAG) {
            self.export = Some(path.into());
        }
    }

    fn resume(&mut self) {
        self.recorder.resume();
        self.plot.selection = None;
        self.saved = None;
    }

    /// The selection, or else everything.
    fn chosen(&self) -> Range<u64> {
        self.plot.selection.clone().unwrap_or_else(|| self.recorder.overview.frames())
    }

    pub fn show(&mut self, cx: &mut PanelContext, rect: Rect, kind: ViewKind) {
        cx.accent = theme::OUTPUT;
        cx.ui.painter().rect_filled(rect, theme::CORNER, theme::PANEL);
        self.recorder.update();
        let mut area = rect.shrink(theme::GAP);
        let mut bar = area.cut_top(theme::ROW);
        area.cut_top(6.0);
        if kind == ViewKind::Compact {
            self.folder_field(cx, area.cut_bottom(theme::ROW));
            area.cut_bottom(6.0);
        }
        self.buttons(cx, &mut bar);
        if kind == ViewKind::Full {
            self.folder_field(cx, bar.cut_right(360.0));
            bar.cut_right(theme::GAP);
        }
        self.summary(cx, bar);
        self.plot.show(cx.ui, area, &mut self.recorder);
    }

    /// Cuts the buttons off both ends of `bar`.
    fn buttons(&mut self, cx: &mut PanelContext, bar: &mut Rect) {
        let help = "Lit while the picture follows the output. A selection holds it still.";
        let follow = Button::new("Follow", help).lit(self.is_live(), cx.accent);
        if follow.clicked(cx.ui, bar.cut_left(64.0)) {
            if self.is_live() { self.recorder.hold() } else { self.resume() }
        }
        bar.cut_left(theme::TIGHT);
        let snaps = self.plot.snap == Snap::Beats;
        let snap = Button::new("Snap", "Keeps a selection to whole beats.").lit(snaps, cx.accent);
        if snap.clicked(cx.ui, bar.cut_left(56.0)) {
            self.plot.snap = if snaps { Snap::Off } else { Snap::Beats };
        }
        bar.cut_left(theme::GAP);

        let close =
            Button::icon(Icon::Cross, "Close Capture", "Closes the view. Recording goes on.");
        cx.navigation.shows_capture &= !close.flat().clicked(cx.ui, bar.cut_right(theme::TITLE));
        bar.cut_right(theme::TIGHT);
        let why_not = self.chosen().is_empty().then_some("Nothing has been played yet.");
        if export_button(cx, bar.cut_right(124.0), why_not) {
            self.awaits_export = true;
            self.save(cx);
        }
        bar.cut_right(theme::TIGHT);
        let help =
            "Saves the selection, or else all, as a WAV with the preset's name and the tempo.";
        let save = Button::new("Save WAV", help).disabled_because(why_not);
        if save.clicked(cx.ui, bar.cut_right(80.0)) {
            self.save(cx);
        }
        bar.cut_right(theme::GAP);
    }

    fn folder_field(&mut self, cx: &mut PanelContext, mut rect: Rect) {
        draw_caption(cx.ui, rect.cut_left(42.0), Align::Min, "Folder", theme::LABEL);
        let field = text_field(cx.ui, rect, "Capture folder", "Type a folder", &mut self.folder);
        let help = "Where captures are saved, also those that are dragged. None replaces a file.";
        set_help(&field, "Capture folder", help, None);
    }

    fn summary(&self, cx: &PanelContext, rect: Rect) {
        let (overview, chosen) = (&self.recorder.overview, self.chosen());
        let seconds = (chosen.end - chosen.start) as f64 / overview.sample_rate;
        let bpm = overview.mean_bpm(chosen);
        let rounded = |value: f64| (value * 100.0).round() / 100.0;
        let (text, colour) = match rounded(seconds * bpm / 60.0) {
            _ if self.plot.selection.is_none() => {
                ("Drag over the sound to select".into(), theme::FAINT)
            }
            1.0 => (format!("1 beat, {seconds:.2} s, {} BPM", rounded(bpm)), theme::BRIGHT),
            beats => {
                (format!("{beats} beats, {seconds:.2} s, {} BPM", rounded(bpm)), theme::BRIGHT)
            }
        };
        describe_value(cx.ui, rect, Role::Status, "Selection", "What will be saved.", &text);
        draw_text(cx.ui, rect, Align::Min, &text, theme::body(), colour);
    }

    fn save(&mut self, cx: &mut PanelContext) {
        if self.save_task.is_running() {
            return;
        }
        self.recorder.hold();
        if self.folder.trim().is_empty() {
            self.awaits_export = false;
            cx.edits.notices.warn("Type a folder for the capture first.");
            return;
        }
        let request = SaveRequest { frames: self.chosen(), folder: parse_path(&self.folder) };
        if let Some((_, path)) = self.saved.clone().filter(|it| it.0 == request && it.1.is_file()) {
            cx.edits.notices.info(format!("This is saved as {}", path.display()));
            self.finish_export(cx, &path);
            return;
        }
        let clip = self.recorder.clip(request.frames.clone());
        let preset = cx.edits.preset_name().to_owned();
        self.save_task.start(cx.ui.ctx(), move || {
            let saved = clip.save(&request.folder, &preset);
            (request, saved)
        });
    }
}

/// Returns whether the user has begun to drag the capture, or has asked to see it in its folder.
fn export_button(cx: &mut PanelContext, rect: Rect, why_not: Option<&str>) -> bool {
    if !CAN_DRAG {
        let help = "Saves the selection and shows it in its folder, to be dragged from there.";
        return Button::new("Show in Finder", help).disabled_because(why_not).clicked(cx.ui, rect);
    }
    const NAME: &str = "Drag to a track";
    let help = "Drag this on to a track of the DAW. The selection is saved on the way.";
    let button = Button::icon(Icon::Handle, NAME, help).with_label(NAME).text_colour(cx.accent);
    let response = button.draggable().disabled_because(why_not).show(cx.ui, rect);
    if response.clicked() {
        cx.edits.notices.info("Hold the button down, and drag it on to a track.");
    }
    response.drag_started_by(PointerButton::Primary)
}
