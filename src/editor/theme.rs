//! The colours, fonts and spacings.
//!
//! Each stage of the signal path has its own hue, and the plots draw that stage's data in it. The
//! encoder's amber also marks advice and warnings, and the wire's red marks damage and errors.

use egui::{Color32, FontId, Stroke, TextStyle};

use super::fonts::{self, strong_family};

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

// Backgrounds and lines. `BACKDROP` is the window's background, and `SCREEN` a plot's.
pub const BACKDROP: Color32 = rgb(0x0d0e14);
pub const SCREEN: Color32 = rgb(0x08090d);
pub const PANEL: Color32 = rgb(0x1a1c27);
pub const FIELD: Color32 = rgb(0x212432);
pub const RAISED: Color32 = rgb(0x272a3a);
pub const LINE: Color32 = rgb(0x383c52);
pub const GRID: Color32 = rgb(0x1b1e2b);

// Text, from the strongest to the weakest.
pub const BRIGHT: Color32 = rgb(0xf2f1f7);
pub const LABEL: Color32 = rgb(0xb4b8cd);
pub const FAINT: Color32 = rgb(0x8c91ab);
pub const INACTIVE: Color32 = rgb(0x6c718c);

pub const INPUT: Color32 = rgb(0x62c2ff);
pub const ENCODER: Color32 = rgb(0xffbb4d);
pub const WIRE: Color32 = rgb(0xff5c85);
pub const DECODER: Color32 = rgb(0xb39bff);
pub const OUTPUT: Color32 = rgb(0x5fe8b5);
/// The colour of undamaged code bytes.
pub const CODES: Color32 = rgb(0x9db1f5);
pub const MODULATION: Color32 = rgb(0xe2f76b);

// In points: three gaps, the heights of a row and of a title bar, and the corner radius.
pub const TIGHT: f32 = 4.0;
pub const GAP: f32 = 8.0;
pub const WIDE: f32 = 16.0;
pub const ROW: f32 = 24.0;
pub const TITLE: f32 = 28.0;
pub const CORNER: f32 = 4.0;

pub fn caption() -> FontId {
    FontId::proportional(11.0)
}

pub fn body() -> FontId {
    FontId::proportional(12.0)
}

pub fn strong() -> FontId {
    FontId::new(12.0, strong_family())
}

pub fn heading() -> FontId {
    FontId::new(15.0, strong_family())
}

/// The font for text that grows with the window. Sizes are whole, as each is rasterised anew.
pub fn display(size: f32) -> FontId {
    FontId::new(size.floor(), strong_family())
}

pub fn axis_label() -> FontId {
    FontId::monospace(9.0)
}

pub fn mono() -> FontId {
    FontId::monospace(11.0)
}

pub fn fade(colour: Color32, opacity: f32) -> Color32 {
    colour.gamma_multiply(opacity)
}

pub fn hairline(colour: Color32) -> Stroke {
    Stroke::new(1.0, colour)
}

/// Installs the fonts and the style, which take effect with the next repaint.
pub fn install(context: &egui::Context) {
    fonts::install(context);
    context.set_theme(egui::Theme::Dark);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(|style| {
        for text_style in [TextStyle::Body, TextStyle::Button] {
            style.text_styles.insert(text_style, body());
        }
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = egui::vec2(GAP, TIGHT);
        style.spacing.menu_margin = GAP.into();
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        let visuals = &mut style.visuals;
        visuals.override_text_color = Some(LABEL);
        visuals.weak_text_color = Some(FAINT);
        visuals.window_fill = PANEL;
        visuals.window_stroke = hairline(LINE);
        visuals.extreme_bg_color = SCREEN;
        visuals.selection.bg_fill = fade(INPUT, 0.4);
        visuals.selection.stroke = hairline(BRIGHT);
        visuals.text_cursor.stroke = Stroke::new(1.5, BRIGHT);
        visuals.popup_shadow.color = Color32::from_black_alpha(150);
        visuals.popup_shadow.blur = 24;
        visuals.popup_shadow.offset = [0, 6];
    });
}

pub fn is_installed(context: &egui::Context) -> bool {
    context.fonts(|fonts| fonts.definitions().families.contains_key(&strong_family()))
}
