//! The window fits the work area of its monitor, on an X server with two of them.

use serde_json::json;
use x11rb::protocol::randr::{ConnectionExt as _, MonitorInfo};
use x11rb::protocol::xproto::{Atom, AtomEnum, ConnectionExt as _, PropMode, Window};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::*;
use crate::saved;

in_both_formats! {
    a_song_from_a_large_screen_fits_a_small_one_and_keeps_its_zoom,
    the_window_has_the_room_of_the_monitor_that_it_is_on,
}

const LAPTOP_WIDTH: u16 = 1366;
/// The full view at 200 % on the laptop: its height is that of the screen, less the panel and the
/// host's frame, and its shape that of the smallest full view.
const FITTED: Vec2 = vec2(1080.0, 656.0);

/// A laptop's screen with a panel of 40 pixels, and a large monitor to the right of it.
struct Desk {
    server: RustConnection,
    root: Window,
}

impl Desk {
    fn new() -> Desk {
        let (server, root) = desktop::connect();
        let desk = Desk { server, root };
        for (name, x, width, height) in
            [("laptop", 0, LAPTOP_WIDTH, 768), ("large", LAPTOP_WIDTH as i16, 2560, 1600)]
        {
            let (name, primary) = (desk.atom(name), x == 0);
            let monitor = MonitorInfo { name, primary, x, width, height, ..Default::default() };
            desk.server.randr_set_monitor(root, monitor).unwrap().check().unwrap();
        }
        let (name, area) = (desk.atom("_NET_WORKAREA"), [0, 40, 3926, 1560]);
        desk.server
            .change_property32(PropMode::REPLACE, root, name, AtomEnum::CARDINAL, &area)
            .unwrap();
        desk.server.sync().unwrap();
        desk
    }

    fn atom(&self, name: &str) -> Atom {
        self.server.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom
    }
}

impl Drop for Desk {
    fn drop(&mut self) {
        for name in ["laptop", "large"] {
            self.server.randr_delete_monitor(self.root, self.atom(name)).unwrap();
        }
        self.server.delete_property(self.root, self.atom("_NET_WORKAREA")).unwrap();
        self.server.sync().unwrap();
    }
}

/// A track whose song was saved with the full view at 200 %.
fn zoomed_track(format: Format) -> Track {
    let mut track = format.running("");
    let mut song = saved(&mut track);
    song["fields"]["view"] = json!({ "size": null, "zoom": 2.0 }).to_string().into();
    song["fields"]["layout"] = json!({ "shown": "full" }).to_string().into();
    track.load_state(song.to_string().as_bytes()).unwrap();
    track.start_playing().unwrap();
    track
}

fn a_song_from_a_large_screen_fits_a_small_one_and_keeps_its_zoom(format: Format) {
    const FITTED_ZOOM: f32 = 0.95;
    let _desk = Desk::new();
    let (mut track, window) = (zoomed_track(format), HostWindow::new(0));
    let view = saved(&mut track)["fields"]["view"].take();
    // The size that the host reads before there is a window must fit already.
    *track.requests().resizing.lock().unwrap() = test_host::Resizing::Refuse;
    track.open_editor(window.handle(), None).unwrap();
    let mut stage = Stage { track, window, scale: 1.0 };
    stage.await_size(FITTED);

    let mut fitted = Rig::new("");
    fitted.harness.set_size(FITTED / FITTED_ZOOM);
    fitted.settle();
    stage.scale = FITTED_ZOOM;
    assert!(!stage.track.marked_song());
    stage.turn_amount_down(fitted.rect("Amount").center());
    assert_eq!(saved(&mut stage.track)["fields"]["view"], view);
}

fn the_window_has_the_room_of_the_monitor_that_it_is_on(format: Format) {
    let desk = Desk::new();
    let mut stage = Stage::open_at(LAPTOP_WIDTH.into(), zoomed_track(format), None);
    stage.await_size(Sizes::FULL.default * 2.0);
    let to_the_laptop = x11rb::protocol::xproto::ConfigureWindowAux::new().x(0);
    let window = stage.window.handle() as Window;
    desk.server.configure_window(window, &to_the_laptop).unwrap().check().unwrap();
    stage.await_size(FITTED);
    assert!(!stage.track.marked_song());
}
