//! The editor's window, as it was left.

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
    /// Each kind's width and height in points; `None` until they have been changed.
    sizes: [Option<[f32; 2]>; 2],
}

impl Default for View {
    fn default() -> Self {
        View { kind: ViewKind::default(), zoom: 1.0, sizes: [None; 2] }
    }
}

impl View {
    /// That of the kind which is shown.
    pub fn size(&self) -> Option<[f32; 2]> {
        self.sizes[self.kind as usize]
    }

    pub fn resized(mut self, size: [f32; 2], zoom: f32) -> View {
        self.sizes[self.kind as usize] = Some(size);
        View { zoom, ..self }
    }

    pub fn of_kind(self, kind: ViewKind) -> View {
        View { kind, ..self }
    }

    /// The state's `view`, which has the full size, and its `layout`.
    pub(super) fn to_json(self) -> [Value; 2] {
        let [compact, full] = self.sizes;
        [
            json!({ "size": full, "zoom": self.zoom }),
            json!({ "shown": self.kind, "compact_size": compact }),
        ]
    }

    /// A song without `layout` is from when there was only the full view, and opens in that.
    pub(super) fn from_json(view: &Value, layout: &Value) -> View {
        let measure = |saved: &Value| {
            saved.as_f64().map(|number| number as f32).filter(|&it| it.is_finite() && it > 0.0)
        };
        let size = |saved: &Value| Some([measure(&saved[0])?, measure(&saved[1])?]);
        let zoom = measure(&view["zoom"]);
        let kind = match ViewKind::deserialize(&layout["shown"]) {
            Ok(kind) => kind,
            Err(_) if zoom.is_some() => ViewKind::Full,
            Err(_) => ViewKind::default(),
        };
        let sizes = [size(&layout["compact_size"]), size(&view["size"])];
        View { kind, zoom: zoom.unwrap_or(1.0), sizes }
    }
}
