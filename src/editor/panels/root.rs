//! Owns the panels, and arranges them as the compact or the full view.

use std::sync::Arc;

use egui::Rect;

use super::capture::CaptureView;
use super::compact::compact_knobs;
use super::drop_zone::DropZone;
use super::header::Header;
use super::route_list::routes_button;
use super::signal_path::SignalPathPanel;
use super::source_chips::source_chips;
use super::tab_panels::TabPanels;
use crate::editor::layout::Cut;
use crate::editor::sizing::Sizes;
use crate::editor::theme;
use crate::editor::widgets::PanelContext;
use crate::params::{Library, SharedState, ViewKind};

/// The height in points of the two tabbed panels, in a window of the default size.
const TAB_PANELS_HEIGHT: f32 = 202.0;

pub struct Panels {
    header: Header,
    signal_path: SignalPathPanel,
    pub tabs: TabPanels,
    pub capture: CaptureView,
    pub drop_zone: DropZone,
}

impl Panels {
    pub fn new(shared: Arc<SharedState>, library: Option<Library>) -> Panels {
        Panels {
            header: Header::new(library),
            signal_path: SignalPathPanel::default(),
            tabs: TabPanels::default(),
            capture: CaptureView::new(shared),
            drop_zone: DropZone::default(),
        }
    }

    /// Fills `area`, which is the window above the status bar.
    pub fn show(&mut self, cx: &mut PanelContext, mut area: Rect, kind: ViewKind) {
        self.header.show(cx, &mut area, kind);
        self.capture.poll(cx);
        match kind {
            ViewKind::Compact if cx.navigation.shows_capture => self.capture.show(cx, area, kind),
            ViewKind::Compact => self.show_compact(cx, area),
            ViewKind::Full => self.show_full(cx, area),
        }
        self.tabs.poll(cx);
        self.tabs.file.sample.show_offer(cx, area);
        self.drop_zone.show(cx, &mut self.header.presets, &mut self.tabs.file);
    }

    fn show_compact(&mut self, cx: &mut PanelContext, mut area: Rect) {
        let screens = area.cut_top(area.height() * 0.39);
        area.cut_top(theme::GAP);
        if cx.navigation.shows_keys {
            self.tabs.notes.show_compact(cx, screens, &cx.shared.keyboard);
        } else {
            self.signal_path.show_compact(cx, screens);
        }
        let description = self.header.presets.description(cx.edits.preset_name());
        compact_knobs(cx, area, description);
    }

    fn show_full(&mut self, cx: &mut PanelContext, mut area: Rect) {
        let window_height = cx.ui.ctx().content_rect().height().floor();
        let extra_height = window_height.max(Sizes::FULL.smallest.y) - Sizes::FULL.default.y;
        let tabs = area.cut_bottom(TAB_PANELS_HEIGHT + extra_height * 0.35);
        area.cut_bottom(6.0);
        let mut line = area.cut_bottom(theme::ROW);
        area.cut_bottom(6.0);
        self.signal_path.show_full(cx, area);
        routes_button(cx, line.cut_left(80.0));
        line.cut_left(theme::GAP);
        source_chips(cx, line);
        if cx.navigation.shows_capture {
            self.capture.show(cx, tabs, ViewKind::Full);
        } else {
            self.tabs.show(cx, tabs);
        }
    }
}
