//! Layout by cutting rectangles, so that every edge falls on a whole point.

use egui::Rect;

/// Each method takes a strip off the rectangle and returns the strip.
pub trait Cut {
    fn cut_top(&mut self, height: f32) -> Rect;
    fn cut_bottom(&mut self, height: f32) -> Rect;
    fn cut_left(&mut self, width: f32) -> Rect;
    fn cut_right(&mut self, width: f32) -> Rect;
}

impl Cut for Rect {
    fn cut_top(&mut self, height: f32) -> Rect {
        let strip;
        (strip, *self) = self.split_top_bottom_at_y((self.top() + height).round());
        strip
    }

    fn cut_bottom(&mut self, height: f32) -> Rect {
        let strip;
        (*self, strip) = self.split_top_bottom_at_y((self.bottom() - height).round());
        strip
    }

    fn cut_left(&mut self, width: f32) -> Rect {
        let strip;
        (strip, *self) = self.split_left_right_at_x((self.left() + width).round());
        strip
    }

    fn cut_right(&mut self, width: f32) -> Rect {
        let strip;
        (*self, strip) = self.split_left_right_at_x((self.right() - width).round());
        strip
    }
}

/// Side by side, with widths in the proportions of `shares`.
pub fn columns<const N: usize>(area: Rect, shares: [f32; N], gap: f32) -> [Rect; N] {
    let unit = (area.width() - gap * (N - 1) as f32) / shares.iter().sum::<f32>();
    let mut left = area.left();
    shares.map(|share| {
        let span = left.round()..=(left + share * unit).round();
        left += share * unit + gap;
        Rect::from_x_y_ranges(span, area.y_range())
    })
}

/// One under the other, all of one height.
pub fn rows<const N: usize>(area: Rect, gap: f32) -> [Rect; N] {
    let turned = |rect: Rect| Rect::from_x_y_ranges(rect.y_range(), rect.x_range());
    columns(turned(area), [1.0; N], gap).map(turned)
}
