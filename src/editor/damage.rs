//! Damage tracking, in the graphics sense: compares a video frame's shapes with the last frame's,
//! to repaint only the dirty rectangles. Usually those are just the meters and scopes.
//!
//! Repainting everything would cost the editor's thread about 3 % more of a core in the full view,
//! as measured with Mesa's software renderer.

use std::sync::Arc;

use egui::epaint::{ClippedShape, TextShape};
use egui::{Rect, Shape, TextureId, TexturesDelta};

use super::theme::BACKDROP;

/// How many of the last frame's shapes are searched for a match, before a shape counts as new.
const MAX_LOOKAHEAD: usize = 12;
/// How far anti-aliasing and mitred joints may reach beyond a shape's bounds, in pixels.
const FRINGE: f32 = 3.0;
/// Two dirty rectangles are merged if their union adds no more area than this, in square points.
const MAX_WASTE: f32 = 400.0;

#[derive(Default)]
pub struct DamageTracker {
    /// The last frame's shapes, each with the area that it may have painted.
    painted: Vec<(ClippedShape, Rect)>,
}

/// The window's area in points, and its scale in pixels per point.
#[derive(Clone, Copy)]
pub struct Screen {
    pub area: Rect,
    pub scale: f32,
}

impl DamageTracker {
    /// Makes the next frame a full repaint, for when the last one is lost or the window is resized.
    pub fn invalidate(&mut self) {
        self.painted.clear();
    }

    /// Returns the shapes to paint over the last frame so that it shows `shapes`. For each dirty
    /// rectangle they are the backdrop, and then the shapes that overlap the rectangle.
    pub fn update(
        &mut self,
        shapes: Vec<ClippedShape>,
        textures: &TexturesDelta,
        screen: Screen,
    ) -> Vec<ClippedShape> {
        // New glyphs do not affect painted text, but a rebuilt font atlas does.
        let font_changes = textures.set.get(&TextureId::default());
        if font_changes.is_some_and(|changes| changes.iter().any(|change| change.is_whole())) {
            self.invalidate();
        }
        let mut dirty = DirtyRects(Vec::new());
        if self.painted.is_empty() {
            dirty.add(screen.area);
        }
        // Diff the two lists in paint order. `old` holds the old shapes that are not yet matched.
        let old = std::mem::replace(&mut self.painted, Vec::with_capacity(shapes.len()));
        let mut old = &old[..];
        for shape in shapes {
            let texture = shape.shape.texture_id();
            let is_stale = texture != TextureId::default() && textures.set.contains_key(&texture);
            let is_same =
                |(other, _): &(ClippedShape, Rect)| !is_stale && are_identical(other, &shape);
            let bounds = match old.iter().take(MAX_LOOKAHEAD).position(is_same) {
                Some(index) => {
                    for &(_, old_bounds) in &old[..index] {
                        dirty.add(old_bounds);
                    }
                    let bounds = old[index].1;
                    old = &old[index + 1..];
                    bounds
                }
                None => {
                    let bounds = painted_area(&shape, screen);
                    dirty.add(bounds);
                    // The shape is new. If the next old shape overlaps it or is invisible, the new
                    // one most likely replaces it. Skipping that old shape keeps the lists aligned.
                    if let Some(((_, old_bounds), rest)) = old.split_first()
                        && (old_bounds.intersects(bounds) || !old_bounds.is_positive())
                    {
                        dirty.add(*old_bounds);
                        old = rest;
                    }
                    bounds
                }
            };
            self.painted.push((shape, bounds));
        }
        for &(_, old_bounds) in old {
            dirty.add(old_bounds);
        }
        dirty.0.into_iter().flat_map(|rect| self.shapes_within(rect)).collect()
    }

    /// The shapes clipped to `rect`, after the backdrop, so that no area is blended twice.
    fn shapes_within(&self, rect: Rect) -> impl Iterator<Item = ClippedShape> {
        let shape = Shape::rect_filled(rect.expand(FRINGE), 0.0, BACKDROP);
        let touching = self.painted.iter().filter(move |(_, it)| it.intersect(rect).is_positive());
        let clipped = touching.map(move |(it, _)| ClippedShape {
            clip_rect: it.clip_rect.intersect(rect),
            ..it.clone()
        });
        std::iter::once(ClippedShape::new(rect, shape)).chain(clipped)
    }
}

/// A set of dirty rectangles, which merges those that are close together.
struct DirtyRects(Vec<Rect>);

impl DirtyRects {
    fn add(&mut self, mut rect: Rect) {
        if !rect.is_positive() {
            return;
        }
        let is_near = |a: Rect, b: Rect| a.union(b).area() <= a.area() + b.area() + MAX_WASTE;
        while let Some(index) = self.0.iter().position(|&other| is_near(rect, other)) {
            rect = rect.union(self.0.swap_remove(index));
        }
        self.0.push(rect);
    }
}

/// The area that a shape may paint, in points, rounded outwards to whole pixels.
fn painted_area(shape: &ClippedShape, Screen { area, scale }: Screen) -> Rect {
    let bounds = shape.shape.visual_bounding_rect();
    if bounds.is_negative() {
        return Rect::NOTHING;
    }
    let bounds = shape.transform_after_tessellation * bounds;
    let pixels = (bounds.intersect(shape.clip_rect) * scale).expand(FRINGE);
    (Rect::from_min_max(pixels.min.floor(), pixels.max.ceil()) / scale).intersect(area)
}

fn are_identical(one: &ClippedShape, other: &ClippedShape) -> bool {
    one.clip_rect == other.clip_rect
        && one.transform_after_tessellation == other.transform_after_tessellation
        && match (&one.shape, &other.shape) {
            // egui caches text layouts between frames, so comparing the pointers is enough.
            (Shape::Text(one), Shape::Text(other)) => {
                Arc::ptr_eq(&one.galley, &other.galley) && text_style(one) == text_style(other)
            }
            (one, other) => one == other,
        }
}

/// All fields of a text shape except its layout.
fn text_style(text: &TextShape) -> impl PartialEq {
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
