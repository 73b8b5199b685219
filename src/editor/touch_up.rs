//! Finds what must be painted again, which as a rule is only the views that move.

use std::sync::Arc;

use egui::epaint::{ClippedShape, TextShape};
use egui::{Rect, Shape, TextureId, TexturesDelta};

use super::theme::BACKDROP;

/// How many shapes in a row may come or go before the rest is taken to be new too.
const MAX_SKIPPED: usize = 12;
/// In pixels: how far smoothing and pointed joints may reach beyond a shape's bounds.
const FRINGE: f32 = 3.0;
/// In square points: two patches become one if that takes in no more than this beside them.
const MAX_WASTE: f32 = 400.0;

/// Remembers the shapes of the last picture.
#[derive(Default)]
pub struct TouchUp {
    /// Each with the area that it can have painted.
    painted: Vec<(ClippedShape, Rect)>,
}

/// The window's area in points, and the pixels to each.
#[derive(Clone, Copy)]
pub struct Sheet {
    pub area: Rect,
    pub scale: f32,
}

impl TouchUp {
    /// The last picture is gone, or is of another size or scale.
    pub fn forget(&mut self) {
        self.painted.clear();
    }

    /// Gives what turns the last picture into that of `shapes`, when painted over it: for each
    /// patch its backdrop, and then what lies on that.
    pub fn follow(
        &mut self,
        shapes: Vec<ClippedShape>,
        textures: &TexturesDelta,
        sheet: Sheet,
    ) -> Vec<ClippedShape> {
        // As a rule the fonts' texture only gains glyphs, which no painted text uses.
        let font_changes = textures.set.get(&TextureId::default());
        if font_changes.is_some_and(|changes| changes.iter().any(|change| change.is_whole())) {
            self.forget();
        }
        let mut patches = Patches(Vec::new());
        if self.painted.is_empty() {
            patches.add(sheet.area);
        }
        let old = std::mem::replace(&mut self.painted, Vec::with_capacity(shapes.len()));
        let mut old = &old[..];
        for shape in shapes {
            let texture = shape.shape.texture_id();
            let is_redrawn = texture != TextureId::default() && textures.set.contains_key(&texture);
            let is_same =
                |(other, _): &(ClippedShape, Rect)| !is_redrawn && are_alike(other, &shape);
            let bounds = match old.iter().take(MAX_SKIPPED).position(is_same) {
                Some(place) => {
                    old[..place].iter().for_each(|&(_, gone)| patches.add(gone));
                    let bounds = old[place].1;
                    old = &old[place + 1..];
                    bounds
                }
                None => {
                    let bounds = bounds_of(&shape, sheet);
                    patches.add(bounds);
                    // A shape in the same place is most likely the one that this replaces.
                    if let Some(((_, gone), rest)) = old.split_first()
                        && (gone.intersects(bounds) || !gone.is_positive())
                    {
                        patches.add(*gone);
                        old = rest;
                    }
                    bounds
                }
            };
            self.painted.push((shape, bounds));
        }
        old.iter().for_each(|&(_, gone)| patches.add(gone));
        patches.0.into_iter().flat_map(|patch| self.within(patch)).collect()
    }

    /// The backdrop first, so that it does no harm if two patches overlap.
    fn within(&self, patch: Rect) -> impl Iterator<Item = ClippedShape> {
        let shape = Shape::rect_filled(patch.expand(FRINGE), 0.0, BACKDROP);
        let touching = self.painted.iter().filter(move |(_, it)| it.intersect(patch).is_positive());
        let clipped = touching.map(move |(it, _)| ClippedShape {
            clip_rect: it.clip_rect.intersect(patch),
            ..it.clone()
        });
        std::iter::once(ClippedShape::new(patch, shape)).chain(clipped)
    }
}

struct Patches(Vec<Rect>);

impl Patches {
    fn add(&mut self, mut patch: Rect) {
        if !patch.is_positive() {
            return;
        }
        let is_near = |a: Rect, b: Rect| a.union(b).area() <= a.area() + b.area() + MAX_WASTE;
        while let Some(place) = self.0.iter().position(|&other| is_near(patch, other)) {
            patch = patch.union(self.0.swap_remove(place));
        }
        self.0.push(patch);
    }
}

/// In whole pixels.
fn bounds_of(shape: &ClippedShape, Sheet { area, scale }: Sheet) -> Rect {
    let bounds = shape.shape.visual_bounding_rect();
    if bounds.is_negative() {
        return Rect::NOTHING;
    }
    let bounds = shape.transform_after_tessellation * bounds;
    let pixels = (bounds.intersect(shape.clip_rect) * scale).expand(FRINGE);
    (Rect::from_min_max(pixels.min.floor(), pixels.max.ceil()) / scale).intersect(area)
}

fn are_alike(one: &ClippedShape, other: &ClippedShape) -> bool {
    one.clip_rect == other.clip_rect
        && one.transform_after_tessellation == other.transform_after_tessellation
        && match (&one.shape, &other.shape) {
            // egui keeps a text's layout from one repaint to the next, which spares comparing it.
            (Shape::Text(one), Shape::Text(other)) => {
                Arc::ptr_eq(&one.galley, &other.galley) && style_of(one) == style_of(other)
            }
            (one, other) => one == other,
        }
}

fn style_of(text: &TextShape) -> impl PartialEq {
    let TextShape {
        pos,
        galley: _,
        underline,
        fallback_color,
        override_text_color,
        opacity_factor,
        angle,
    } = *text;
    (pos, underline, fallback_color, override_text_color, opacity_factor, angle)
}
