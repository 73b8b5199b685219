//! Negotiates the window's size between the user, who zooms and drags, and the host, which decides.
//!
//! The "wanted" size follows from the saved `View` (compact or full, size and zoom) and the display
//! scale, within what the screen has room for. When that size changes, the host is asked for it. A
//! size that the host sets unasked means that the user has resized the host's window, and is saved
//! in the `View`.

use std::sync::{Arc, Mutex};

use egui::{Vec2, vec2};

use super::Size;
use crate::editor::{size_and_zoom, window_bounds};
use crate::params::{SharedState, View, ViewKind, lock};

/// The accepted display scales. Any other is a host's mistake.
const SCALES: std::ops::RangeInclusive<f64> = 0.5..=8.0;
/// The longest side that graphics cards can draw, in pixels.
const MAX_SIDE: u32 = 16_384;
/// The room left for the host's borders, title bar and toolbar around the editor, in points.
const HOST_FRAME: Vec2 = vec2(16.0, 72.0);
/// A work area with a shorter side than this, in native units, is the window system's mistake.
const MIN_WORK_AREA_SIDE: u32 = 320;

pub(super) struct SizeNegotiator {
    shared: Arc<SharedState>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    host_scale: Option<f64>,
    system_scale: f64,
    /// The size of the monitor without its task bars and docks, if that is known.
    work_area: Option<Size>,
    /// The size that the host believes the window has. `None` until it has read or set one.
    size: Option<Size>,
    /// The last wanted size that is settled with the host, and so is not asked for again.
    answered: Option<Size>,
    /// `Some` during a request to the host, and `Some(true)` once it has set a size in answer.
    request: Option<bool>,
    /// The size that the host was last asked for, and the view that wanted it.
    last_request: Option<(Size, View)>,
    /// The size before a change of scale. Ableton Live on Windows sets it again afterwards, which
    /// must not be mistaken for a resize by the user.
    size_before_scaling: Option<Size>,
    /// Allows one more request for the scaled size after the host has resent the old size.
    may_retry: bool,
}

impl State {
    fn scale(&self) -> f64 {
        self.host_scale.unwrap_or(self.system_scale)
    }
}

impl SizeNegotiator {
    pub fn new(shared: Arc<SharedState>, system_scale: f64) -> SizeNegotiator {
        let state = State { system_scale: 1.0, ..State::default() };
        let sizing = SizeNegotiator { shared, state: Mutex::new(state) };
        sizing.set_system_scale(system_scale);
        sizing
    }

    /// The display scale: native size units per egui point, at a zoom of 100 %.
    pub fn scale(&self) -> f32 {
        lock(&self.state).scale() as f32
    }

    pub fn set_host_scale(&self, scale: f64) -> bool {
        let is_valid = SCALES.contains(&scale);
        if is_valid {
            self.change_scale(|state| state.host_scale = Some(scale));
        }
        is_valid
    }

    pub fn set_system_scale(&self, scale: f64) {
        if SCALES.contains(&scale) {
            self.change_scale(|state| state.system_scale = scale);
        }
    }

    /// Records the work area of the window's monitor. With `None`, the last one stays.
    pub fn set_work_area(&self, area: Option<Size>) {
        if let Some(area) = area.filter(|it| it.width.min(it.height) >= MIN_WORK_AREA_SIDE) {
            lock(&self.state).work_area = Some(area);
        }
    }

    /// The size of the largest editor whose host window fits the screen, in points before zoom.
    pub fn max_window_size(&self) -> Vec2 {
        let state = lock(&self.state);
        let Some(area) = state.work_area else { return Vec2::INFINITY };
        let points = vec2(area.width as f32, area.height as f32) / state.scale() as f32;
        // At an absurd scale the frame must not take all of the screen.
        (points - HOST_FRAME).max(points / 2.0)
    }

    fn change_scale(&self, change: impl FnOnce(&mut State)) {
        let mut state = lock(&self.state);
        let before = state.scale();
        change(&mut state);
        if state.scale() != before {
            state.size_before_scaling = state.size;
            state.may_retry = true;
        }
    }

    pub fn is_usable(size: Size) -> bool {
        [size.width, size.height].iter().all(|side| (1..=MAX_SIDE).contains(side))
    }

    pub fn size(&self) -> Size {
        let wanted = self.wanted();
        lock(&self.state).size.unwrap_or(wanted)
    }

    pub fn constrain(&self, size: Size) -> Size {
        let [min_size, max_size] =
            window_bounds(self.shared.view().kind).map(|bound| self.scaled(bound));
        // On a small screen the wanted size may be below the usual minimum.
        let wanted = self.wanted();
        let width = size.width.clamp(min_size.width.min(wanted.width), max_size.width);
        Size::new(width, size.height.clamp(min_size.height.min(wanted.height), max_size.height))
    }

    /// The minimum size of the compact view, which is the smaller of the editor's two layouts.
    pub fn min_size(&self) -> Size {
        self.scaled(window_bounds(ViewKind::Compact)[0].min(self.max_window_size()))
    }

    /// Adopts the wanted size, with which the host is about to create its window.
    pub fn adopt_wanted_size(&self) {
        let wanted = Some(self.wanted());
        let mut state = lock(&self.state);
        state.size = wanted;
        state.answered = wanted;
    }

    /// Records a size that the host has set, and saves it if it comes from a resize by the user.
    pub fn set_size(&self, size: Size) {
        let wanted = self.wanted();
        let mut state = lock(&self.state);
        let has_changed = state.size.replace(size) != Some(size);
        state.request = state.request.map(|_| true);
        if size == wanted {
            return;
        }
        if state.size_before_scaling == Some(size) {
            // The host has gone back to the unscaled size, so allow one more request.
            let has_undone_the_request = has_changed || state.request.is_some();
            if has_undone_the_request && std::mem::take(&mut state.may_retry) {
                state.answered = None;
            }
            return;
        }
        if !has_changed || state.request.is_some() {
            return;
        }
        // Nobody asked for this size, so the user has resized the host's window.
        state.size_before_scaling = None;
        let last_request = state.last_request;
        drop(state);
        let view = self.shared.view();
        let (_, zoom) = size_and_zoom(view);
        let points = vec2(size.width as f32, size.height as f32) / (self.scale() * zoom);
        // Ardour passes through other sizes on its way to the one that it was asked for. That may
        // have been cut to the screen, and must not replace the size that the user chose.
        self.shared.set_view(match last_request {
            Some((asked, old)) if (asked, old.kind, old.zoom) == (size, view.kind, view.zoom) => {
                old
            }
            _ => view.resized(points.into(), zoom),
        });
        let wanted = Some(self.wanted());
        lock(&self.state).answered = wanted;
    }

    pub fn wants_resize(&self) -> bool {
        let wanted = Some(self.wanted());
        lock(&self.state).answered != wanted
    }

    /// Asks the host for the wanted size, if that is new. Returns whether the size has changed.
    pub fn request_wanted_size(&self, ask_host: impl FnOnce(Size) -> bool) -> bool {
        let (wanted, view) = (self.wanted(), self.shared.view());
        let mut state = lock(&self.state);
        let before = state.size;
        if state.request.is_some()
            || state.answered.replace(wanted) == Some(wanted)
            || before == Some(wanted)
        {
            return false;
        }
        state.request = Some(false);
        state.last_request = Some((wanted, view));
        drop(state);
        let is_granted = ask_host(wanted);
        let mut state = lock(&self.state);
        // A host that agrees need not also set the size.
        if state.request.take() == Some(false) && is_granted {
            state.size = Some(wanted);
        }
        state.size != before
    }

    fn wanted(&self) -> Size {
        self.scaled(self.shared.view().window_size(self.max_window_size()))
    }

    fn scaled(&self, points: Vec2) -> Size {
        let side = |points: f32| ((points * self.scale()).round() as u32).min(MAX_SIDE);
        Size::new(side(points.x), side(points.y))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: Size = Size::new(760, 470);
    const DOUBLED: Size = Size::new(1520, 940);

    fn opened() -> SizeNegotiator {
        let sizing = SizeNegotiator::new(Arc::default(), 1.0);
        sizing.adopt_wanted_size();
        assert_eq!(sizing.size(), PLAIN);
        sizing
    }

    /// Returns the size that the host was asked for, if any. The host responds by setting `answer`.
    fn ask(sizing: &SizeNegotiator, answer: Size) -> Option<Size> {
        let mut asked = None;
        sizing.request_wanted_size(|size| {
            asked = Some(size);
            sizing.set_size(answer);
            true
        });
        asked
    }

    #[test]
    fn the_old_size_after_the_systems_change_of_scale_is_no_drag() {
        let sizing = opened();
        sizing.set_system_scale(2.0);
        assert_eq!(ask(&sizing, DOUBLED), Some(DOUBLED));
        sizing.set_size(PLAIN);
        assert_eq!(ask(&sizing, DOUBLED), Some(DOUBLED));
        assert!(!sizing.shared.outbox.take_state_changed());
    }

    #[test]
    fn a_host_that_insists_on_the_old_size_is_asked_twice() {
        let sizing = opened();
        sizing.set_host_scale(2.0);
        assert_eq!([(); 3].map(|()| ask(&sizing, PLAIN)), [Some(DOUBLED), Some(DOUBLED), None]);
        assert_eq!((sizing.size(), sizing.wanted()), (PLAIN, DOUBLED));
    }

    #[test]
    fn a_small_screen_takes_the_spare_room_first_and_then_the_zoom() {
        let sizing = opened();
        let view = sizing.shared.view().resized([760.0, 470.0], 2.0);
        sizing.shared.set_view(view);
        for (screen, wanted) in [
            (Size::new(1920, 1080), DOUBLED),
            (Size::new(1920, 972), Size::new(1520, 900)),
            (Size::new(1416, 972), Size::new(1400, 900)),
            (Size::new(1920, 512), Size::new(760, 440)),
            (Size::new(356, 1080), Size::new(340, 235)),
            (Size::new(0, 0), Size::new(340, 235)),
        ] {
            sizing.set_work_area(Some(screen));
            assert_eq!((sizing.wanted(), sizing.constrain(wanted)), (wanted, wanted));
            ask(&sizing, wanted);
            assert_eq!(sizing.shared.view(), view);
        }
    }

    #[test]
    fn a_window_that_the_user_makes_larger_than_the_screen_stays_so() {
        let sizing = opened();
        sizing.set_work_area(Some(Size::new(1000, 700)));
        sizing.set_size(Size::new(1100, 660));
        assert!(!sizing.wants_resize());
    }

    #[test]
    fn a_size_that_was_cut_to_the_screen_is_not_saved_even_if_the_host_gets_there_in_steps() {
        let sizing = opened();
        sizing.set_work_area(Some(Size::new(1600, 972)));
        let zoomed = sizing.shared.view().resized([760.0, 470.0], 2.0);
        sizing.shared.set_view(zoomed);
        let fitted = Size::new(1520, 900);
        assert_eq!(ask(&sizing, fitted), Some(fitted));
        sizing.set_size(Size::new(1520, 470));
        sizing.set_size(fitted);
        assert_eq!(sizing.shared.view(), zoomed);
    }

    #[test]
    fn a_drag_may_end_at_the_old_size() {
        let sizing = opened();
        sizing.set_host_scale(1.1);
        ask(&sizing, sizing.wanted());
        sizing.set_size(Size::new(800, 500));
        sizing.set_size(PLAIN);
        assert_eq!(sizing.wanted(), PLAIN);
    }
}
