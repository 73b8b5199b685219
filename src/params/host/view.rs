//! The saved state of the editor's window: compact or full view, sizes and zoom.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ViewKind {
    #[default]
    Compact,
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    pub kind: ViewKind,
    pub zoom: f32,
    /// Each `ViewKind`'s width and height in points; `None` until the user has resized it.
    sizes: [Option<[f32; 2]>; 2],
}

impl Default for View {
    fn default() -> Self {
        View { kind: ViewKind::default(), zoom: 1.0, sizes: [None; 2] }
    }
}

impl View {
    /// The size of the view that is shown, in points.
    pub fn size(&self) -> Option<[f32; 2]> {
        self.sizes[self.kind as usize]
    }

    pub fn resized(mut self, size: [f32; 2], zoom: f32) -> View {
        self.sizes[self.kind as usize] = Some(size);
        View { zoom, ..self }
    }

    pub fn with_kind(self, kind: ViewKind) -> View {
        View { kind, ..self }
    }

    /// Returns two fields of the saved state: `view`, with the zoom and the full view's size, and
    /// the newer `layout`, with the kind that is shown and the compact view's size.
    pub(super) fn to_json(self) -> [Value; 2] {
        let [compact, full] = self.sizes;
        [
            json!({ "size": full, "zoom": self.zoom }),
            json!({ "shown": self.kind, "compact_size": compact }),
        ]
    }

    /// Parses both fields. A state with a valid zoom but no `layout` predates the compact view, and
    /// opens in the full one. A state with neither opens in the default view.
    pub(super) fn from_json(view: &Value, layout: &Value) -> View {
        let positive = |saved: &Value| {
            saved.as_f64().map(|number| number as f32).filter(|&it| it.is_finite() && it > 0.0)
        };
        let size = |saved: &Value| Some([positive(&saved[0])?, positive(&saved[1])?]);
        let zoom = positive(&view["zoom"]);
        let kind = match ViewKind::deserialize(&layout["shown"]) {
            Ok(kind) => kind,
            Err(_) if zoom.is_some() => ViewKind::Full,
            Err(_) => ViewKind::default(),
        };
        let sizes = [size(&layout["compact_size"]), size(&view["size"])];
        View { kind, zoom: zoom.unwrap_or(1.0), sizes }
    }
}
