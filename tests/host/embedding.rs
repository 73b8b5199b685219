//! The editor inside a host's window. These need an X server: `.ci/hosts` runs them under Xvfb.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

use crate::*;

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
    fn run_until(&self, tracks: &mut [Track], expected: [bool; 2]) {
        let start = Instant::now();
        while self.windows.map(|window| self.shows_an_editor(window)) != expected {
            assert!(start.elapsed() < Duration::from_secs(60), "the editors are not {expected:?}");
            for track in tracks.iter_mut() {
                track.play(&sine(441.0, RATE, 1000), &[500]).unwrap();
                track.idle();
            }
            std::thread::sleep(Duration::from_millis(50));
        }
    }
}

fn two_editors_open_close_and_reopen(format: Format) {
    let desktop = Desktop::new();
    let mut tracks = vec![format.running(""), format.running("")];
    let open_both = |tracks: &mut [Track]| {
        for (track, window) in tracks.iter_mut().zip(desktop.windows) {
            let (width, height) = track.open_editor(window).unwrap();
            assert!(width >= 600 && height >= 400, "{width} by {height}");
        }
        desktop.run_until(tracks, [true, true]);
    };
    for _ in 0..2 {
        open_both(&mut tracks);
        tracks[0].close_editor().unwrap();
        desktop.run_until(&mut tracks, [false, true]);
        tracks[1].close_editor().unwrap();
        desktop.run_until(&mut tracks, [false, false]);
    }
    open_both(&mut tracks);
    // Each instance goes with its editor still open.
    tracks.pop();
    desktop.run_until(&mut tracks, [true, false]);
    tracks.pop();
    desktop.run_until(&mut tracks, [false, false]);
}

#[test]
#[ignore = "needs an X server"]
fn two_editors_open_close_and_reopen_in_a_clap_host() {
    two_editors_open_close_and_reopen(Format::Clap);
}

#[test]
#[ignore = "needs an X server"]
fn two_editors_open_close_and_reopen_in_a_vst3_host() {
    two_editors_open_close_and_reopen(Format::Vst3);
}
