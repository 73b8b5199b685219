//! The File page: loading a file by dialog, path or drop, and the controls for playing its bytes.
//! Only a `FileWindow` is loaded: at most 1 MiB of the file, from an offset.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::{Align, Rect, Role};

use super::file_map::FileMap;
use super::sample_loader::SampleLoader;
use crate::bend::FileMode;
use crate::editor::FileChooser;
use crate::editor::history::Change;
use crate::editor::layout::{Cut, rows};
use crate::editor::task::BackgroundTask;
use crate::editor::theme;
use crate::editor::typed_path::parse_path;
use crate::editor::value_text::size_text;
use crate::editor::widgets::{
    Button, Caption, Icon, PanelContext, describe_value, draw_caption, is_entered, set_help,
    text_field,
};
use crate::engine::Control;
use crate::params::{FileError, FileWindow, parse_byte_count};

/// A dialog that returns no file sooner than this never opened: nobody cancels so fast.
const MIN_DIALOG_TIME: Duration = Duration::from_millis(400);
const CONTROLS_WIDTH: f32 = 172.0;

enum DialogResult {
    File(PathBuf),
    Cancelled,
    NoDialog,
}

#[derive(Default)]
pub struct FilePage {
    path: String,
    offset: String,
    /// The path and offset that the two text fields were last set from.
    synced_to: Option<(String, u64)>,
    dialog_task: BackgroundTask<DialogResult>,
    read_task: BackgroundTask<Result<FileWindow, FileError>>,
    map: FileMap,
    pub sample: SampleLoader,
}

impl FilePage {
    /// Collects the results of the dialog and of reading, even while another tab is open.
    pub fn poll_tasks(&mut self, cx: &mut PanelContext) {
        match self.dialog_task.poll() {
            Some(DialogResult::File(path)) => self.read(cx, path, 0),
            Some(DialogResult::NoDialog) => {
                cx.edits.notices.warn("This system has no file dialog. Type or paste the path.");
            }
            Some(DialogResult::Cancelled) | None => {}
        }
        self.sample.poll(cx);
        match self.read_task.poll() {
            Some(Ok(window)) => {
                let is_new = cx.edits.file().is_none_or(|old| old.path != window.path);
                cx.edits.notices.info(format!("Loaded {}.", window.name));
                self.sample.offer(cx, &window);
                cx.edits.load_file(window);
                if is_new && cx.edits.settings().file_mode == FileMode::Off {
                    cx.edits.set_field(Control::FileMode, |s| s.file_mode = FileMode::Replace);
                }
            }
            Some(Err(error)) => cx.edits.notices.warn(error),
            None => {}
        }
    }

    pub fn show(&mut self, cx: &mut PanelContext, mut rect: Rect, mut bar: Rect) {
        self.sync_fields(cx.edits.file());
        cx.row(
            bar.cut_right(bar.width().min(CONTROLS_WIDTH)),
            Control::FileEntry,
            Caption::LastWord,
        );
        self.path_line(cx, rect.cut_top(theme::ROW));
        rect.cut_top(6.0);
        let side = rect.cut_right(CONTROLS_WIDTH);
        rect.cut_right(theme::GAP);
        if let Some(file) = cx.edits.file() {
            summary(cx, rect.cut_bottom(16.0), file);
        }
        self.map.show(cx, rect);
        let [control_rows @ .., offset] =
            rows::<5>(side.with_max_y(side.bottom().min(side.top() + 148.0)), 2.0);
        use Control::{FileAmount, FileLength, FilePosition};
        let controls = [Control::FileMode, FileAmount, FilePosition, FileLength];
        cx.rows(&control_rows, &controls, Caption::LastWord);
        self.offset_line(cx, offset);
    }

    /// Updates the text fields when the file changes, as it also can by undo, a preset or the host.
    fn sync_fields(&mut self, file: Option<&FileWindow>) {
        let current = file.map(|file| {
            let path = file.path.as_ref().map(|path| path.display().to_string());
            (path.unwrap_or_else(|| file.name.clone()), file.offset)
        });
        if current != self.synced_to {
            let (path, offset) = current.clone().unwrap_or_default();
            self.path = path;
            self.offset = offset.to_string();
            self.synced_to = current;
        }
    }

    fn path_line(&mut self, cx: &mut PanelContext, mut line: Rect) {
        let eject = line.cut_right(theme::TITLE);
        line.cut_right(theme::TIGHT);
        self.sample.button(cx, line.cut_right(62.0));
        line.cut_right(theme::TIGHT);
        let browse = line.cut_right(62.0);
        line.cut_right(theme::TIGHT);
        let hint = "Drop a file, or type a path";
        let field = text_field(cx.ui, line, "File path", hint, &mut self.path);
        set_help(&field, "File path", "Any file will do: a program, a picture, a text.", None);
        if is_entered(&field) && !self.path.trim().is_empty() {
            self.read(cx, parse_path(&self.path), 0);
        }
        let button = Button::new("Browse", "Chooses a file in the system's dialog.")
            .disabled_because(self.dialog_task.is_running().then_some("The dialog is open."));
        if button.clicked(cx.ui, browse) {
            let current = cx.edits.file().and_then(|file| file.path.clone());
            let choose = cx.edits.host().file_chooser();
            self.dialog_task.start(cx.ui.ctx(), move || ask_for_file(choose, current.as_deref()));
        }
        let button = Button::icon(Icon::Cross, "Unload", "Takes the file out of the sound.")
            .disabled_because(cx.edits.file().is_none().then_some("No file is loaded."));
        if button.clicked(cx.ui, eject) {
            cx.edits.change(Change::File(None));
        }
    }

    fn offset_line(&mut self, cx: &mut PanelContext, mut line: Rect) {
        let colour = if cx.edits.file().is_some() { theme::LABEL } else { theme::INACTIVE };
        line.cut_left(6.0);
        draw_caption(cx.ui, line.cut_left(48.0), Align::Min, "Offset", colour);
        let field = text_field(cx.ui, line, "File offset", "0", &mut self.offset);
        let help =
            "Where in a large file the window of 1 MiB begins: 4096, 0x1000, 12 MiB or 50 %.";
        set_help(&field, "File offset", help, None);
        if !is_entered(&field) {
            return;
        }
        let file = cx.edits.file().cloned();
        let Some(FileWindow { path: Some(path), total_size, sample: None, .. }) = file else {
            cx.edits.notices.warn("Load the file by its path first, and keep its bytes.");
            return;
        };
        match parse_offset(&self.offset, total_size) {
            Some(offset) => self.read(cx, path, offset),
            None => cx.edits.notices.warn(format!(
                "'{}' is not an offset such as 4096, 0x1000, 12 MiB or 50 %",
                self.offset.trim()
            )),
        }
    }

    pub fn read(&mut self, cx: &PanelContext, path: PathBuf, offset: u64) {
        self.read_task.start(cx.ui.ctx(), move || FileWindow::read(&path, offset));
    }
}

/// Draws the size of the file, or what a sample is.
fn summary(cx: &PanelContext, rect: Rect, file: &FileWindow) {
    let (window, whole) = (size_text(file.bytes.len() as u64), size_text(file.total_size));
    let text = match &file.sample {
        Some(_) if cx.edits.settings().wire_file_format().is_some() => {
            format!("{} stream, {window}", cx.patch_info.encoder.codec.spec().name)
        }
        Some(sample) => {
            let spec = sample.spec();
            let kind = if spec.looped.is_some() { "Looped" } else { "One-shot" };
            let misread = if sample.suits(cx.patch_info.decoder) { "" } else { ", misread" };
            format!("{kind} sample in {}, {window}{misread}", spec.format.codec.spec().name)
        }
        None if window == whole => whole,
        None => format!("{window} of {whole}"),
    };
    describe_value(cx.ui, rect, Role::Status, "Loaded file", "What is loaded.", &text);
    draw_caption(cx.ui, rect, Align::Min, &text, theme::FAINT);
}

fn ask_for_file(choose: FileChooser, current: Option<&Path>) -> DialogResult {
    let asked = Instant::now();
    match choose(current.and_then(Path::parent)) {
        Some(path) => DialogResult::File(path),
        None if asked.elapsed() < MIN_DIALOG_TIME => DialogResult::NoDialog,
        None => DialogResult::Cancelled,
    }
}

fn parse_offset(typed: &str, total_size: u64) -> Option<u64> {
    let Some(percent) = typed.trim().strip_suffix('%') else { return parse_byte_count(typed) };
    let percent = percent.trim().parse::<f64>().ok().filter(|percent| *percent >= 0.0)?;
    Some((percent / 100.0 * total_size as f64) as u64)
}
