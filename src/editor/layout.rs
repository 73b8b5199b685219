//! Layout by cutting strips off rects. Edges are rounded to whole points, to keep them sharp.

use egui::Rect;

/// Each method removes a strip from one side of the rect, and returns the strip.
pub trait Cut {
    fn cut_top(&mut self, height: f32) -> Rect;
    fn cut_bottom(&mut self, height: f32) -> Rect;
    fn cut_left(&mut self, width: f32) -> Rect;
    fn cut_right(&mut self, width: f32) -> Rect;
}

impl Cut for Rect {
    fn cut_top(&mut self, height: f32) -> Rect {
        let (strip, rest) = self.split_top_bottom_at_y((self.top() + height).round());
        *self = rest;
        strip
    }

    fn cut_bottom(&mut self, height: f32) -> Rect {
        let (rest, strip) = self.split_top_bottom_at_y((self.bottom() - height).round());
        *self = rest;
        strip
    }

    fn cut_left(&mut self, width: f32) -> Rect {
        let (strip, rest) = self.split_left_right_at_x((self.left() + width).round());
        *self = rest;
        strip
    }

    fn cut_right(&mut self, width: f32) -> Rect {
        let (rest, strip) = self.split_left_right_at_x((self.right() - width).round());
        *self = rest;
        strip
    }
}

/// Splits `area` into columns whose widths are in proportion to `weights`.
pub fn columns<const N: usize>(area: Rect, weights: [f32; N], gap: f32) -> [Rect; N] {
    let unit = (area.width() - gap * (N - 1) as f32) / weights.iter().sum::<f32>();
    let mut left = area.left();
    weights.map(|weight| {
        let span = left.round()..=(left + weight * unit).round();
        left += weight * unit + gap;
        Rect::from_x_y_ranges(span, area.y_range())
    })
}

/// Splits `area` into rows of equal height.
pub fn rows<const N: usize>(area: Rect, gap: f32) -> [Rect; N] {
    let transpose = |rect: Rect| Rect::from_x_y_ranges(rect.y_range(), rect.x_range());
    columns(transpose(area), [1.0; N], gap).map(transpose)
}

/// The cells of a grid of `R` rows and `C` columns, row by row. `gap` is (x, y).
pub fn grid<const R: usize, const C: usize>(area: Rect, gap: [f32; 2]) -> Vec<Rect> {
    rows::<R>(area, gap[1]).map(|row| columns(row, [1.0; C], gap[0])).concat()
}

#[test]
fn columns_share_what_the_gaps_leave() {
    let area = Rect::from_x_y_ranges(0.0..=100.0, 0.0..=20.0);
    let edges = columns(area, [1.0, 2.0], 10.0).map(|rect| [rect.left(), rect.right()]);
    assert_eq!(edges, [[0.0, 30.0], [40.0, 100.0]]);
}
