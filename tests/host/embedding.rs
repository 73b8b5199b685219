//! The editor inside a host's window. These need an X server: `.ci/hosts` runs them under Xvfb.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

use crate::*;

trait Track {
    fn start() -> Self;
    fn open(&mut self, parent: u32) -> (u32, u32);
    fn close(&mut self);
    /// A buffer of sound, and a turn of the main thread.
    fn run(&mut self);
}

impl Track for (clap::Audio, clap::Plugin) {
    fn start() -> Self {
        let mut plugin = clap_plugin("");
        (plugin.activate(RATE, 2).unwrap(), plugin)
    }

    fn open(&mut self, parent: u32) -> (u32, u32) {
        self.1.open_editor(parent).unwrap()
    }

    fn close(&mut self) {
        self.1.close_editor().unwrap();
    }

    fn run(&mut self) {
        self.0.play(&sine(441.0, RATE, 1000), &[500]).unwrap();
        self.1.idle();
    }
}

impl Track for vst3::Plugin {
    fn start() -> Self {
        let plugin = vst3_plugin();
        plugin.activate(RATE).unwrap();
        plugin
    }

    fn open(&mut self, parent: u32) -> (u32, u32) {
        self.open_editor(parent).unwrap()
    }

    fn close(&mut self) {
        self.close_editor().unwrap();
    }

    fn run(&mut self) {
        let [mut left, mut right] = sine(441.0, RATE, 1000).try_into().unwrap();
        self.process(&mut left, &mut right).unwrap();
        self.idle();
    }
}

/// Two host windows, side by side.
struct Desktop {
    server: RustConnection,
    windows: [u32; 2],
}

impl Desktop {
    const WIDTH: u16 = 1400;
    const HEIGHT: u16 = 1000;

    fn new() -> Desktop {
        let (server, screen) = x11rb::connect(None).unwrap();
        let root = server.setup().roots[screen].root;
        let windows = [0, Self::WIDTH as i16].map(|x| {
            let (id, class) = (server.generate_id().unwrap(), WindowClass::INPUT_OUTPUT);
            let black = CreateWindowAux::new().background_pixel(0);
            let (width, height) = (Self::WIDTH, Self::HEIGHT);
            server.create_window(0, id, root, x, 0, width, height, 0, class, 0, &black).unwrap();
            server.map_window(id).unwrap().check().unwrap();
            id
        });
        Desktop { server, windows }
    }

    fn shows_an_editor(&self, window: u32) -> bool {
        let children = self.server.query_tree(window).unwrap().reply().unwrap().children;
        let image = self.server.get_image(ImageFormat::Z_PIXMAP, window, 0, 0, 600, 400, !0);
        let pixels = image.unwrap().reply().unwrap().data;
        children.len() == 1 && BTreeSet::from_iter(pixels.chunks(4)).len() > 100
    }

    #[track_caller]
    fn run_until(&self, tracks: &mut [impl Track], expected: [bool; 2]) {
        let start = Instant::now();
        while self.windows.map(|window| self.shows_an_editor(window)) != expected {
            assert!(start.elapsed() < Duration::from_secs(60), "the editors are not {expected:?}");
            tracks.iter_mut().for_each(Track::run);
            std::thread::sleep(Duration::from_millis(50));
        }
    }
}

fn two_editors_open_close_and_reopen<T: Track>() {
    let desktop = Desktop::new();
    let mut tracks = vec![T::start(), T::start()];
    for _ in 0..2 {
        for (track, window) in tracks.iter_mut().zip(desktop.windows) {
            let (width, height) = track.open(window);
            assert!(width >= 600 && height >= 400, "{width} by {height}");
        }
        desktop.run_until(&mut tracks, [true, true]);
        tracks[0].close();
        desktop.run_until(&mut tracks, [false, true]);
        tracks[1].close();
        desktop.run_until(&mut tracks, [false, false]);
    }
    for (track, window) in tracks.iter_mut().zip(desktop.windows) {
        track.open(window);
    }
    desktop.run_until(&mut tracks, [true, true]);
    // Each instance goes with its editor still open.
    tracks.pop();
    desktop.run_until(&mut tracks, [true, false]);
    tracks.pop();
    desktop.run_until(&mut tracks, [false, false]);
}

#[test]
#[ignore = "needs an X server"]
fn two_editors_open_close_and_reopen_in_a_clap_host() {
    two_editors_open_close_and_reopen::<(clap::Audio, clap::Plugin)>();
}

#[test]
#[ignore = "needs an X server"]
fn two_editors_open_close_and_reopen_in_a_vst3_host() {
    two_editors_open_close_and_reopen::<vst3::Plugin>();
}
