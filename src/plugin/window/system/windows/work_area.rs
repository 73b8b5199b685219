//! Finds the part of a monitor that the task bar leaves free.

use windows_sys::Win32::Foundation::{HWND, POINT};
use windows_sys::Win32::Graphics::Gdi::*;

use super::super::MONITOR_ANCHOR;
use crate::plugin::window::Size;

pub fn primary_work_area() -> Option<Size> {
    // The primary monitor's corner is the desktop's origin.
    work_area(POINT { x: 0, y: 0 })
}

pub(super) fn around(window: HWND) -> Option<Size> {
    let [x, y] = MONITOR_ANCHOR;
    let mut anchor = POINT { x, y };
    // SAFETY: the point outlives the call, and the function validates the handle.
    let is_known = unsafe { ClientToScreen(window, &mut anchor) } != 0;
    work_area(is_known.then_some(anchor)?)
}

fn work_area(point: POINT) -> Option<Size> {
    let mut info = MONITORINFO { cbSize: size_of::<MONITORINFO>() as u32, ..Default::default() };
    // SAFETY: `info` states its own size, and outlives the call.
    let is_known =
        unsafe { GetMonitorInfoW(MonitorFromPoint(point, MONITOR_DEFAULTTONEAREST), &mut info) };
    let area = (is_known != 0).then_some(info.rcWork)?;
    Some(Size::new(area.right.abs_diff(area.left), area.bottom.abs_diff(area.top)))
}
