//! Settles the window's size between the user, who zooms and drags, and the host, which decides.

use std::sync::{Arc, Mutex};

use egui::{Vec2, vec2};

use super::Size;
use crate::editor::{size_and_zoom, window_bounds};
use crate::params::{Shared, ViewKind, lock};

/// Any other is a host's mistake.
const SCALES: std::ops::RangeInclusive<f64> = 0.5..=8.0;
/// The most that graphics cards can draw.
const LONGEST_SIDE: u32 = 16_384;

pub(super) struct Geometry {
    shared: Arc<Shared>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    host_scale: Option<f64>,
    system_scale: f64,
    /// What the host takes the size to be; `None` until it has asked or said.
    size: Option<Size>,
    /// The last wish that the host has had its say on. It is not asked for that again.
    settled: Option<Size>,
    /// The host is being asked, and whether it has named a size in answer.
    asking: Option<bool>,
    /// Live on Windows sends this size again after a change of scale, and that is no drag.
    size_before_scaling: Option<Size>,
    /// The host is asked a second time for the scaled size, but not a third.
    may_ask_again: bool,
}

impl State {
    fn scale(&self) -> f64 {
        self.host_scale.unwrap_or(self.system_scale)
    }
}

impl Geometry {
    pub fn new(shared: Arc<Shared>, system_scale: f64) -> Geometry {
        let state = State { system_scale: 1.0, ..State::default() };
        let geometry = Geometry { shared, state: Mutex::new(state) };
        geometry.set_system_scale(system_scale);
        geometry
    }

    /// How many of the system's units a point takes at a zoom of 100 %.
    pub fn scale(&self) -> f32 {
        lock(&self.state).scale() as f32
    }

    pub fn set_host_scale(&self, scale: f64) -> bool {
        let is_sane = SCALES.contains(&scale);
        if is_sane {
            self.change_scale(|state| state.host_scale = Some(scale));
        }
        is_sane
    }

    pub fn set_system_scale(&self, scale: f64) {
        if SCALES.contains(&scale) {
            self.change_scale(|state| state.system_scale = scale);
        }
    }

    fn change_scale(&self, change: impl FnOnce(&mut State)) {
        let mut state = lock(&self.state);
        let before = state.scale();
        change(&mut state);
        if state.scale() != before {
            state.size_before_scaling = state.size;
            state.may_ask_again = true;
        }
    }

    pub fn is_usable(size: Size) -> bool {
        [size.width, size.height].iter().all(|side| (1..=LONGEST_SIDE).contains(side))
    }

    pub fn size(&self) -> Size {
        let wanted = self.wanted();
        lock(&self.state).size.unwrap_or(wanted)
    }

    pub fn nearest(&self, size: Size) -> Size {
        let [smallest, largest] =
            window_bounds(self.shared.view().kind).map(|bound| self.scaled(bound));
        let width = size.width.clamp(smallest.width, largest.width);
        Size::new(width, size.height.clamp(smallest.height, largest.height))
    }

    /// Of any view, for those who ask only once.
    pub fn smallest(&self) -> Size {
        self.scaled(window_bounds(ViewKind::Compact)[0])
    }

    /// The host is about to make its window by this size.
    pub fn start_as_wanted(&self) {
        let wanted = Some(self.wanted());
        let mut state = lock(&self.state);
        (state.size, state.settled) = (wanted, wanted);
    }

    /// A size that is no answer to a wish is the user's own, who has dragged the host's window.
    pub fn take_size(&self, size: Size) {
        let (wanted, mut state) = (self.wanted(), lock(&self.state));
        let is_news = state.size.replace(size) != Some(size);
        state.asking = state.asking.map(|_| true);
        if size == wanted {
            return;
        }
        if state.size_before_scaling == Some(size) {
            let has_undone_the_request = is_news || state.asking.is_some();
            if has_undone_the_request && std::mem::take(&mut state.may_ask_again) {
                state.settled = None;
            }
            return;
        }
        if !is_news || state.asking.is_some() {
            return;
        }
        state.size_before_scaling = None;
        drop(state);
        let (_, zoom) = size_and_zoom(self.shared.view());
        let points = vec2(size.width as f32, size.height as f32) / (self.scale() * zoom);
        self.shared.set_view(self.shared.view().resized(points.into(), zoom));
        let wanted = Some(self.wanted());
        lock(&self.state).settled = wanted;
    }

    pub fn has_new_wish(&self) -> bool {
        let wanted = Some(self.wanted());
        lock(&self.state).settled != wanted
    }

    /// Puts a new wish to the host, and says whether that has changed the size.
    pub fn ask(&self, ask_host: impl FnOnce(Size) -> bool) -> bool {
        let (wanted, mut state) = (self.wanted(), lock(&self.state));
        let before = state.size;
        if state.asking.is_some()
            || state.settled.replace(wanted) == Some(wanted)
            || before == Some(wanted)
        {
            return false;
        }
        state.asking = Some(false);
        drop(state);
        let is_granted = ask_host(wanted);
        let mut state = lock(&self.state);
        // A host that agrees need not say the size again.
        if state.asking.take() == Some(false) && is_granted {
            state.size = Some(wanted);
        }
        state.size != before
    }

    fn wanted(&self) -> Size {
        let (size, zoom) = size_and_zoom(self.shared.view());
        self.scaled(size * zoom)
    }

    fn scaled(&self, points: Vec2) -> Size {
        let side = |points: f32| ((points * self.scale()).round() as u32).min(LONGEST_SIDE);
        Size::new(side(points.x), side(points.y))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: Size = Size::new(760, 470);
    const DOUBLED: Size = Size::new(1520, 940);

    fn opened() -> Geometry {
        let geometry = Geometry::new(Arc::default(), 1.0);
        geometry.start_as_wanted();
        assert_eq!(geometry.size(), PLAIN);
        geometry
    }

    /// Gives the size that the host was asked for, if any. It answers by naming `answer`.
    fn ask(geometry: &Geometry, answer: Size) -> Option<Size> {
        let mut asked = None;
        geometry.ask(|size| {
            asked = Some(size);
            geometry.take_size(answer);
            true
        });
        asked
    }

    #[test]
    fn the_old_size_after_the_systems_change_of_scale_is_no_drag() {
        let geometry = opened();
        geometry.set_system_scale(2.0);
        assert_eq!(ask(&geometry, DOUBLED), Some(DOUBLED));
        geometry.take_size(PLAIN);
        assert_eq!(ask(&geometry, DOUBLED), Some(DOUBLED));
        assert!(!geometry.shared.outbox.take_song_change());
    }

    #[test]
    fn a_host_that_insists_on_the_old_size_is_asked_twice() {
        let geometry = opened();
        geometry.set_host_scale(2.0);
        assert_eq!([(); 3].map(|()| ask(&geometry, PLAIN)), [Some(DOUBLED), Some(DOUBLED), None]);
        assert_eq!((geometry.size(), geometry.wanted()), (PLAIN, DOUBLED));
    }

    #[test]
    fn a_drag_may_end_at_the_old_size() {
        let geometry = opened();
        geometry.set_host_scale(1.1);
        ask(&geometry, geometry.wanted());
        geometry.take_size(Size::new(800, 500));
        geometry.take_size(PLAIN);
        assert_eq!(geometry.wanted(), PLAIN);
    }
}
