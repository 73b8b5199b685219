//! Offers to play a loaded sound file as a sample, and loads it as one in the background.

use std::path::PathBuf;

use egui::{Align, Rect, vec2};

use super::keyboard::note_name;
use crate::bend::FileMode;
use crate::codec::Format;
use crate::editor::layout::{Cut, columns};
use crate::editor::sections::{Drawer, Page};
use crate::editor::task::BackgroundTask;
use crate::editor::theme;
use crate::editor::widgets::{Button, PanelContext, draw_caption, draw_text, drawer};
use crate::engine::{Clock, Control, NoteMode, PatchInfo, Settings, Side, Stereo};
use crate::file::{LoadedSample, SampleTarget, is_sample_file, load_sample, stream_codec};
use crate::params::FileWindow;

const HELP: &str = "Makes the sound an instrument for the keys, in tune and with its loop. Unless \
    it holds one of our codecs, it is encoded with the present one, at the present rate.";

/// Where a sample goes once it is loaded.
#[derive(Clone, Copy, PartialEq)]
enum SampleDestination {
    Keys,
    /// It takes the place of the track's stream, as File Mode's Replace has it.
    Wire,
}

#[derive(Default)]
pub struct SampleLoader {
    /// The file that has just been loaded as bytes, until the user has answered.
    offered: Option<PathBuf>,
    task: BackgroundTask<(PathBuf, SampleDestination, anyhow::Result<LoadedSample>)>,
}

/// The path of the loaded file, if it is a sound that can be loaded as a sample.
fn sample_path(file: Option<&FileWindow>) -> Option<PathBuf> {
    let is_sound = |file: &&FileWindow| {
        let is_sound = |path| file.offset == 0 && is_sample_file(path, &file.bytes);
        file.sample.is_some() || file.path.as_deref().is_some_and(is_sound)
    };
    file.filter(is_sound)?.path.clone()
}

impl SampleLoader {
    /// Makes the offer, if the newly loaded `file` is a sound.
    pub fn offer(&mut self, cx: &mut PanelContext, file: &FileWindow) {
        self.offered = sample_path(Some(file));
        if self.offered.is_some() {
            cx.navigation.drawer = Some(Drawer::SampleOffer);
        }
        // A sample that is still being encoded must not replace the newer file.
        self.task = BackgroundTask::default();
    }

    /// Shows the offer at the top of `area`, while there is one.
    pub fn show_offer(&mut self, cx: &mut PanelContext, area: Rect) {
        let loaded = cx.edits.file().filter(|file| file.sample.is_none());
        self.offered.take_if(|path| loaded.is_none_or(|file| file.path.as_ref() != Some(path)));
        let (Some(path), Some(file)) = (self.offered.clone(), loaded) else {
            cx.navigation.drawer.take_if(|drawer| *drawer == Drawer::SampleOffer);
            return;
        };
        let name = file.name.clone();
        let is_stream = stream_codec(&path, &file.bytes).is_some();
        cx.accent = theme::WIRE;
        // The offer has no button, so it hangs from a point.
        let top = Rect::from_pos(area.center_top() + vec2(0.0, theme::TITLE));
        let size = vec2(if is_stream { 450.0 } else { 340.0 }, 70.0);
        drawer(cx, Drawer::SampleOffer, top, size, |cx, mut rect| {
            draw_text(cx.ui, rect.cut_top(20.0), Align::Min, &name, theme::strong(), theme::BRIGHT);
            let text = if is_stream {
                "This is a sound. Bend it as it plays, play it from the keys, or hear its raw bytes?"
            } else {
                "This is a sound. Play it from the keys, or hear its raw bytes?"
            };
            draw_caption(cx.ui, rect.cut_top(18.0), Align::Min, text, theme::LABEL);
            let mut buttons = rect.cut_bottom(theme::ROW);
            if is_stream {
                let help = "Plays the file's own frames in place of the track's, through its \
                            own decoder and with all the bends of the wire.";
                let button = Button::new("Play as the stream", help).lit(true, cx.accent);
                if button.clicked(cx.ui, buttons.cut_left(buttons.width() / 3.0)) {
                    self.start(cx, path.clone(), SampleDestination::Wire);
                }
                buttons.cut_left(theme::GAP);
            }
            let [accept, decline] = columns(buttons, [1.0; 2], theme::GAP);
            if Button::new("Play as a sample", HELP).lit(true, cx.accent).clicked(cx.ui, accept) {
                self.start(cx, path, SampleDestination::Keys);
            }
            let help =
                "Leaves the file as it is: its bytes go through the decoder, header and all.";
            if Button::new("Keep the bytes", help).clicked(cx.ui, decline) {
                self.offered = None;
            }
        });
    }

    /// Draws the File page's button, which also encodes a sample anew.
    pub fn button(&mut self, cx: &mut PanelContext, rect: Rect) {
        let path = sample_path(cx.edits.file());
        let is_sample = cx.edits.file().is_some_and(|file| file.sample.is_some());
        let why_not = match &path {
            _ if self.task.is_running() => Some("The sample is being encoded."),
            None => Some("Load a WAV, an AIFF, an MP3 or a game's sound file by its path first."),
            Some(_) => None,
        };
        let button =
            Button::new("Sample", HELP).lit(is_sample, cx.accent).disabled_because(why_not);
        if let (true, Some(path)) = (button.clicked(cx.ui, rect), path) {
            self.start(cx, path, SampleDestination::Keys);
        }
    }

    fn start(&mut self, cx: &mut PanelContext, path: PathBuf, destination: SampleDestination) {
        let mut settings = *cx.edits.settings();
        settings.apply_amount();
        let format = cx.patch_info.encoder;
        let target = SampleTarget {
            format: Format { bits: format.bits.map(|_| format.code_bits()), ..format },
            allows_stereo: settings.stereo != Stereo::Mono && cx.telemetry.channels == 2,
            tuning: settings.tuning(Side::Encoder),
            effort: settings.effort,
            rate: cx.patch_info.codec_rate.round() as u32,
        };
        self.offered = None;
        cx.edits.notices.info("Reading the sample.");
        self.task.start(cx.ui.ctx(), move || {
            let loaded = load_sample(&path, &target);
            (path, destination, loaded)
        });
    }

    pub fn poll(&mut self, cx: &mut PanelContext) {
        let Some((path, destination, loaded)) = self.task.poll() else { return };
        let loaded = loaded.map_err(|error| format!("{error:#}"));
        if let Err(message) = loaded.and_then(|loaded| install(cx, path, loaded, destination)) {
            cx.edits.notices.warn(message);
        }
    }
}

/// Returns `settings`, changed so that `destination` plays the whole sample through its own decoder.
fn settings_for(
    loaded: &LoadedSample,
    mut settings: Settings,
    destination: SampleDestination,
) -> Settings {
    if loaded.is_original {
        settings.codec = loaded.spec.format.codec;
        settings.bits = loaded.spec.format.bits;
        settings.clock = Clock::Free;
        settings.set(Control::Rate, loaded.rate as f32);
    }
    let whole = Settings { decoder: None, file_position: 0.0, file_length: 100.0, ..settings };
    match destination {
        SampleDestination::Keys => {
            Settings { note_mode: NoteMode::File, file_mode: FileMode::Off, ..whole }
        }
        SampleDestination::Wire => {
            let note_mode =
                if whole.note_mode == NoteMode::File { NoteMode::Off } else { whole.note_mode };
            Settings { note_mode, file_mode: FileMode::Replace, file_amount: 100.0, ..whole }
        }
    }
}

/// Makes the sample the loaded file, in one undo step.
fn install(
    cx: &mut PanelContext,
    path: PathBuf,
    mut loaded: LoadedSample,
    destination: SampleDestination,
) -> Result<(), String> {
    let old = *cx.edits.settings();
    let settings = settings_for(&loaded, old, destination);
    let recorded_key = note_name(loaded.spec.root.round().clamp(0.0, 127.0) as u8);
    // The Rate knob cannot reach every rate, and the root makes up for the difference.
    let info = PatchInfo::new(&settings, cx.telemetry.sample_rate.into(), cx.telemetry.channels);
    loaded.spec.root += 12.0 * (info.codec_rate / f64::from(loaded.rate)).log2() as f32;
    let (codec, has_loop) = (loaded.spec.format.codec.spec().name, loaded.spec.looped.is_some());
    let (is_original, losses) = (loaded.is_original, std::mem::take(&mut loaded.losses));
    let file = loaded.into_window(&path)?;
    let name = file.name.clone();

    cx.edits.load_file(file);
    for control in Control::ALL.into_iter().filter(|&it| settings.get(it) != old.get(it)) {
        cx.edits.set(control, settings.get(control));
    }
    match destination {
        SampleDestination::Keys => cx.show_keys(),
        SampleDestination::Wire => cx.navigation.open_page(Page::File),
    }
    let origin = if is_original { "holds" } else { "is now in" };
    let ending = if has_loop { "with its loop" } else { "once for each key" };
    if !losses.is_empty() {
        cx.edits.notices.warn(format!("{name} {}.", losses.join(", and ")));
    } else if destination == SampleDestination::Wire {
        cx.edits.notices.info(format!("{name} {origin} {codec}, and plays as the stream."));
    } else {
        let pitch = format!("at its own pitch on {recorded_key}");
        let message = format!("{name} {origin} {codec}. The keys play it {ending}, {pitch}.");
        cx.edits.notices.info(message);
    }
    Ok(())
}
