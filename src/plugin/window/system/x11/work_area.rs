//! Finds the part of a monitor that windows may use: RandR gives the monitors, and the window
//! manager's `_NET_WORKAREA` the part of the whole desktop that its panels leave free.

use egui::{Pos2, Rect, pos2, vec2};
use x11rb::connection::Connection;
use x11rb::protocol::randr::{ConnectionExt as _, MonitorInfo};
use x11rb::protocol::xproto::{AtomEnum, ConnectionExt as _, Window};
use x11rb::rust_connection::RustConnection;

use super::super::MONITOR_ANCHOR;
use crate::plugin::window::Size;

pub fn primary_work_area() -> Option<Size> {
    let (server, screen) = x11rb::connect(None).ok()?;
    work_area(&server, server.setup().roots.get(screen)?.root, None)
}

pub(super) fn around(server: &RustConnection, window: Window) -> Option<Size> {
    let root = server.get_geometry(window).ok()?.reply().ok()?.root;
    let [x, y] = MONITOR_ANCHOR.map(|it| it as i16);
    let anchor = server.translate_coordinates(window, root, x, y).ok()?.reply().ok()?;
    work_area(server, root, Some(pos2(anchor.dst_x.into(), anchor.dst_y.into())))
}

fn work_area(server: &RustConnection, root: Window, anchor: Option<Pos2>) -> Option<Size> {
    let whole_screen = || {
        let screen = server.get_geometry(root).ok()?.reply().ok()?;
        Some(Rect::from_min_size(Pos2::ZERO, vec2(screen.width.into(), screen.height.into())))
    };
    let monitor = monitor(server, root, anchor).or_else(whole_screen)?;
    let free = free_area(server, root).map(|free| free.intersect(monitor));
    // Some window managers describe only one of several monitors.
    let free = free.filter(|free| (free.size() / monitor.size()).min_elem() > 0.5);
    let size = free.unwrap_or(monitor).size();
    Some(Size::new(size.x as u32, size.y as u32))
}

/// The monitor that is nearest to `anchor`. Among equals, and without an anchor, the primary wins.
fn monitor(server: &RustConnection, root: Window, anchor: Option<Pos2>) -> Option<Rect> {
    let monitors = server.randr_get_monitors(root, true).ok()?.reply().ok()?.monitors;
    let rect = |it: &MonitorInfo| {
        Rect::from_min_size(pos2(it.x.into(), it.y.into()), vec2(it.width.into(), it.height.into()))
    };
    let distance = |it: &MonitorInfo| anchor.map_or(0, |at| rect(it).distance_to_pos(at) as u32);
    monitors.iter().min_by_key(|it| (distance(it), !it.primary)).map(rect)
}

/// The work area of the current virtual desktop, across all monitors.
fn free_area(server: &RustConnection, root: Window) -> Option<Rect> {
    let numbers = |name: &str, first: u32, count: u32| {
        let name = server.intern_atom(false, name.as_bytes()).ok()?.reply().ok()?.atom;
        let request = server.get_property(false, root, name, AtomEnum::CARDINAL, first, count);
        Some(Vec::from_iter(request.ok()?.reply().ok()?.value32()?))
    };
    let desktop = numbers("_NET_CURRENT_DESKTOP", 0, 1).and_then(|it| it.first().copied());
    let area = numbers("_NET_WORKAREA", desktop.unwrap_or(0).checked_mul(4)?, 4)?;
    let [x, y, width, height] = <[u32; 4]>::try_from(area).ok()?.map(|it| it as f32);
    Some(Rect::from_min_size(pos2(x, y), vec2(width, height)))
}
