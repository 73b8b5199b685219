//! Loading a file, by dialog, by path or by a drop, and the controls for playing it.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::{Align, Key, Rect, Response};

use super::file_map::FileMap;
use crate::bend::FileMode;
use crate::editor::FileChooser;
use crate::editor::history::Change;
use crate::editor::job::BackgroundJob;
use crate::editor::layout::{Cut, rows};
use crate::editor::theme;
use crate::editor::widgets::{Button, Canvas, Caption, Icon, explain, text, text_field};
use crate::editor::wording::size_text;
use crate::engine::{Control, Settings};
use crate::params::{FileError, FileWindow, parse_byte_count};

/// Nobody cancels a dialog this fast: it never opened.
const NO_DIALOG: Duration = Duration::from_millis(400);

/// The width of the column of controls.
const SIDE: f32 = 172.0;

enum Chosen {
    File(PathBuf),
    Nothing,
    NoDialog,
}

#[derive(Default)]
pub struct FilePage {
    path: String,
    offset: String,
    /// The path and the offset that the two fields were last filled from.
    filled_from: Option<(String, u64)>,
    dialog: BackgroundJob<Chosen>,
    reading: BackgroundJob<Result<FileWindow, FileError>>,
    map: FileMap,
}

impl FilePage {
    /// Goes on while another tab is open.
    pub fn take_results(&mut self, canvas: &mut Canvas) {
        match self.dialog.finished() {
            Some(Chosen::File(path)) => self.read(canvas, path, 0),
            Some(Chosen::NoDialog) => {
                canvas
                    .edits
                    .notices
                    .warn("This system has no file dialog. Type or paste the path.");
            }
            Some(Chosen::Nothing) | None => {}
        }
        match self.reading.finished() {
            Some(Ok(window)) => {
                let is_new = canvas.edits.file().is_none_or(|old| old.path != window.path);
                canvas.edits.notices.tell(format!("Loaded {}.", window.name));
                canvas.edits.load_file(window);
                if is_new && canvas.edits.settings().file_mode == FileMode::Off {
                    let playing = Settings { file_mode: FileMode::Replace, ..Settings::default() };
                    canvas.edits.set(Control::FileMode, playing.get(Control::FileMode));
                }
            }
            Some(Err(error)) => canvas.edits.notices.warn(error),
            None => {}
        }
    }

    pub fn show(&mut self, canvas: &mut Canvas, mut rect: Rect, summary: Rect) {
        self.fill_fields(canvas.edits.file());
        if let Some(file) = canvas.edits.file() {
            let (window, whole) = (size_text(file.bytes.len() as u64), size_text(file.total_size));
            let words = if window == whole { whole } else { format!("{window} of {whole}") };
            text(canvas.ui, summary, Align::Max, &words, theme::figure(), theme::FAINT);
        }
        let mut line = rect.cut_top(theme::ROW);
        rect.cut_top(6.0);
        canvas.row(line.cut_right(SIDE), Control::Drone, Caption::Full);
        line.cut_right(theme::GAP);
        self.path_line(canvas, line);
        let side = rect.cut_right(SIDE);
        rect.cut_right(theme::GAP);
        self.map.show(canvas, rect);
        let [mode, amount, position, length, offset] =
            rows(side.with_max_y(side.bottom().min(side.top() + 148.0)), 2.0);
        canvas.row(mode, Control::FileMode, Caption::LastWord);
        canvas.row(amount, Control::FileAmount, Caption::LastWord);
        canvas.row(position, Control::FilePosition, Caption::LastWord);
        canvas.row(length, Control::FileLength, Caption::LastWord);
        self.offset_line(canvas, offset);
    }

    /// A file that undo, a preset or the host brought shows in the fields too.
    fn fill_fields(&mut self, file: Option<&FileWindow>) {
        let present = file.map(|file| {
            let path = file.path.as_ref().map(|path| path.display().to_string());
            (path.unwrap_or_else(|| file.name.clone()), file.offset)
        });
        if present != self.filled_from {
            let (path, offset) = present.clone().unwrap_or_default();
            (self.path, self.offset, self.filled_from) = (path, offset.to_string(), present);
        }
    }

    fn path_line(&mut self, canvas: &mut Canvas, mut line: Rect) {
        let eject = line.cut_right(theme::TITLE);
        line.cut_right(theme::TIGHT);
        let browse = line.cut_right(76.0);
        line.cut_right(theme::TIGHT);
        let hint = "Drop a file here, or type its path";
        let field = text_field(canvas.ui, line, "File path", hint, &mut self.path);
        explain(&field, "File path", "Any file will do: a program, a picture, a text.", None);
        if is_entered(&field) && !self.path.trim().is_empty() {
            self.read(canvas, typed_path(&self.path), 0);
        }
        let button = Button::new("Browse", "Chooses a file in the system's dialog.")
            .disabled_because(self.dialog.is_running().then_some("The dialog is open."));
        if button.clicked(canvas.ui, browse) {
            let present = canvas.edits.file().and_then(|file| file.path.clone());
            let choose = canvas.edits.file_chooser();
            self.dialog.start(canvas.ui.ctx(), move || ask_for_file(choose, present.as_deref()));
        }
        let button = Button::icon(Icon::Cross, "Unload", "Takes the file out of the sound.")
            .disabled_because(canvas.edits.file().is_none().then_some("No file is loaded."));
        if button.clicked(canvas.ui, eject) {
            canvas.edits.change(Change::File(None));
        }
    }

    fn offset_line(&mut self, canvas: &mut Canvas, mut line: Rect) {
        let ink = if canvas.edits.file().is_some() { theme::LABEL } else { theme::IDLE };
        line.cut_left(6.0);
        text(canvas.ui, line.cut_left(48.0), Align::Min, "Offset", theme::caption(), ink);
        let field = text_field(canvas.ui, line, "File offset", "0", &mut self.offset);
        let help =
            "Where in a large file the window of 1 MiB begins: 4096, 0x1000, 12 MiB or 50 %.";
        explain(&field, "File offset", help, None);
        if !is_entered(&field) {
            return;
        }
        let Some(FileWindow { path: Some(path), total_size, .. }) = canvas.edits.file().cloned()
        else {
            return canvas.edits.notices.warn("Load the file by its path first.");
        };
        match typed_offset(&self.offset, total_size) {
            Some(offset) => self.read(canvas, path, offset),
            None => canvas.edits.notices.warn(format!(
                "'{}' is not an offset such as 4096, 0x1000, 12 MiB or 50 %",
                self.offset.trim()
            )),
        }
    }

    pub fn read(&mut self, canvas: &Canvas, path: PathBuf, offset: u64) {
        self.reading.start(canvas.ui.ctx(), move || FileWindow::read(&path, offset));
    }
}

fn is_entered(field: &Response) -> bool {
    field.lost_focus() && field.ctx.input(|input| input.key_pressed(Key::Enter))
}

fn ask_for_file(choose: FileChooser, present: Option<&Path>) -> Chosen {
    let asked = Instant::now();
    match choose(present.and_then(Path::parent)) {
        Some(path) => Chosen::File(path),
        None if asked.elapsed() < NO_DIALOG => Chosen::NoDialog,
        None => Chosen::Nothing,
    }
}

/// Takes a path as file managers copy it: in quotes, as a `file://` address, or from `~`.
fn typed_path(typed: &str) -> PathBuf {
    let typed = typed.trim();
    let unquoted =
        ['"', '\''].iter().find_map(|&quote| typed.strip_prefix(quote)?.strip_suffix(quote));
    let path = unquoted.unwrap_or(typed);
    if let Some(address) = path.strip_prefix(if cfg!(windows) { "file:///" } else { "file://" }) {
        return percent_encoding::percent_decode_str(address)
            .decode_utf8_lossy()
            .into_owned()
            .into();
    }
    let in_home = || Some(std::env::home_dir()?.join(path.strip_prefix("~/")?));
    in_home().unwrap_or_else(|| path.into())
}

fn typed_offset(typed: &str, total_size: u64) -> Option<u64> {
    let Some(percent) = typed.trim().strip_suffix('%') else { return parse_byte_count(typed) };
    let percent = percent.trim().parse::<f64>().ok().filter(|percent| *percent >= 0.0)?;
    Some((percent / 100.0 * total_size as f64) as u64)
}
