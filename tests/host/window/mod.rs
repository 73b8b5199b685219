//! The editor inside a host's window, worked with the system's own pointer and keys.
//!
//! These need a display to themselves, one test at a time: `.ci/hosts` runs them under Xvfb, and
//! `.ci/wine` under Wine.

mod capture;
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(windows), path = "x11.rs")]
mod desktop;
mod edits;
mod keys;
mod lifecycle;
mod menus;
mod misuse;
mod raw_editor;
#[cfg(not(windows))]
mod screens;
mod sizes;
#[cfg(windows)]
mod swaps;
#[cfg(not(windows))]
mod x11_keys;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use deltabend::internals::editor::Sizes;
use desktop::HostWindow;
use egui::{Pos2, Rect, Vec2, vec2};
use raw_editor::RawEditor;
use test_host::Size;

use crate::rig::Rig;
use crate::{Format, Track};

const FULL_VIEW: &str = "Full view";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Key {
    Control,
    Shift,
    Space,
    Home,
    Enter,
    Up,
    /// A capital letter or a figure.
    Plain(u8),
}

impl Key {
    fn all() -> impl Iterator<Item = Key> {
        let plain = (b'0'..=b'9').chain(b'A'..=b'Z').map(Key::Plain);
        [Key::Control, Key::Shift, Key::Space, Key::Home, Key::Enter, Key::Up]
            .into_iter()
            .chain(plain)
    }
}

/// A host's window with the editor in it.
struct Stage {
    track: Track,
    window: HostWindow,
    /// Pixels for each of the editor's points.
    scale: f32,
}

impl Stage {
    /// Opens the editor while an audio thread plays.
    fn playing(format: Format) -> Stage {
        let mut track = format.running("");
        track.start_playing().unwrap();
        Stage::open(track, None)
    }

    fn open(track: Track, scale: Option<f64>) -> Stage {
        Stage::open_at(0, track, scale)
    }

    fn open_at(left: i32, track: Track, scale: Option<f64>) -> Stage {
        let window = HostWindow::new(left);
        let mut stage = Stage { track, scale: scale.unwrap_or(window.scale()) as f32, window };
        stage.track.open_editor(stage.window.handle(), scale).unwrap();
        stage.run_until("the editor is drawn", Stage::shows_editor);
        stage
    }

    fn shows_editor(&mut self) -> bool {
        let pixels = self.window.editor_pixels();
        BTreeSet::from_iter(pixels.chunks(4)).len() > 100
    }

    fn idle(&mut self) {
        self.track.idle();
        self.window.set_size(*self.track.requests().window_size.lock().unwrap());
        std::thread::sleep(Duration::from_millis(5));
    }

    #[track_caller]
    fn run_until(&mut self, what: &str, mut is_so: impl FnMut(&mut Stage) -> bool) {
        let start = Instant::now();
        self.idle();
        while !is_so(self) {
            assert!(start.elapsed() < Duration::from_secs(30), "never happened: {what}");
            self.idle();
        }
    }

    /// Until the editor has certainly taken in what came before.
    fn run_frames(&mut self) {
        let first = self.window.frames();
        self.run_until("three frames", |stage| stage.window.frames() >= first + 3);
    }

    fn run_for(&mut self, duration: Duration) {
        let end = Instant::now() + duration;
        self.run_until("the time passes", |_| Instant::now() > end);
    }

    fn point_at(&mut self, place: Pos2) {
        self.window.point_at((place.x * self.scale) as i32, (place.y * self.scale) as i32);
        self.run_frames();
    }

    fn button(&mut self, is_down: bool) {
        self.window.button(is_down);
        self.run_frames();
    }

    fn click(&mut self, place: Pos2) {
        self.point_at(place);
        self.window.button(true);
        self.button(false);
    }

    /// Clicks each of these in turn.
    fn click_on(&mut self, names: &[&str]) {
        for count in 1..=names.len() {
            self.click(place_of(&names[..count]));
            if names[count - 1] == FULL_VIEW {
                self.await_size(Sizes::FULL.default);
            }
        }
    }

    fn drag(&mut self, from: Pos2, by: Vec2) {
        self.point_at(from);
        self.button(true);
        [0.5, 1.0].into_iter().for_each(|share| self.point_at(from + by * share));
        self.button(false);
    }

    /// Holds the keys down together.
    fn press(&mut self, keys: &[Key]) {
        for (&key, is_down) in
            keys.iter().map(|key| (key, true)).chain(keys.iter().rev().map(|key| (key, false)))
        {
            self.window.key(key, is_down);
            self.idle();
        }
        self.run_frames();
    }

    /// Shows that a control is drawn where it should be, and works.
    #[track_caller]
    fn turn_amount_down(&mut self, at: Pos2) {
        let before = self.track.text("amount").unwrap();
        self.drag(at, vec2(0.0, 22.0));
        self.run_until("Amount moves", |stage| stage.track.text("amount").unwrap() != before);
    }

    #[track_caller]
    fn await_size(&mut self, points: Vec2) {
        let size = pixels(points * self.scale);
        self.run_until(&format!("the host's window and the editor are {size:?}"), |stage| {
            *stage.track.requests().window_size.lock().unwrap() == size
                && stage.window.editor_size() == Some(size)
        });
        self.run_frames();
    }
}

fn pixels(size: Vec2) -> Size {
    (size.x.round() as u32, size.y.round() as u32)
}

/// For a person to look at, as a PPM file in the folder that `DELTABEND_PICTURES` names.
fn save_picture(name: &str, (width, height): Size, pixels: Vec<u8>, is_from_bottom: bool) {
    let Some(folder) = std::env::var_os("DELTABEND_PICTURES") else { return };
    let mut rows: Vec<_> = pixels.chunks(4 * width as usize).collect();
    if is_from_bottom {
        rows.reverse();
    }
    let mut file = format!("P6 {width} {height} 255\n").into_bytes();
    file.extend(rows.concat().chunks(4).flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]));
    std::fs::write(std::path::Path::new(&folder).join(format!("{name}.ppm")), file).unwrap();
}

/// Where the last of these lies in a new editor, in points, after a click on each one before it.
fn rect_of(names: &[&str]) -> Rect {
    let (mut rig, (last, earlier)) = (Rig::fresh(""), names.split_last().unwrap());
    earlier.iter().for_each(|name| rig.click(name));
    rig.rect(last)
}

fn place_of(names: &[&str]) -> Pos2 {
    rect_of(names).center()
}

/// Runs a test's body in each format, as a test of its own.
macro_rules! in_both_formats {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            #[ignore = "needs a display"]
            fn clap() {
                super::$test(crate::Format::Clap);
            }

            #[test]
            #[ignore = "needs a display"]
            fn vst3() {
                super::$test(crate::Format::Vst3);
            }
        }
    )*};
}
use in_both_formats;
