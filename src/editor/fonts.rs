//! The built-in typeface (Inter), with the system's fonts as a fallback for other scripts.

use std::sync::{Arc, OnceLock};

use egui::epaint::text::{FallbackRequest, FontInsert, FontProvider, VariationCoords};
use egui::{FontData, FontDefinitions, FontFamily};
use skrifa::MetadataProvider;

pub fn strong_family() -> FontFamily {
    FontFamily::Name("strong".into())
}

pub fn install(context: &egui::Context) {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families.get(&FontFamily::Proportional).cloned().unwrap_or_default();
    for (name, family, weight) in
        [("inter", FontFamily::Proportional, 450.0), ("inter-bold", strong_family(), 680.0)]
    {
        let mut data = FontData::from_static(damascene_fonts_inter::INTER_VARIABLE);
        data.tweak.coords = VariationCoords::new([(b"wght", weight)]);
        fonts.font_data.insert(name.into(), Arc::new(data));
        fonts.families.insert(family, [name.into()].into_iter().chain(fallbacks.clone()).collect());
    }
    context.set_fonts(fonts);
    context.set_font_providers(vec![Arc::new(SystemFonts::default())]);
}

/// Finds a system font for a missing glyph. The font folders are scanned on first use.
#[derive(Default)]
struct SystemFonts(OnceLock<fontdb::Database>);

impl FontProvider for SystemFonts {
    fn font_for(&self, request: &FallbackRequest<'_>) -> Option<FontInsert> {
        let character = request.cluster.chars().next()?;
        let database = self.0.get_or_init(|| {
            let mut database = fontdb::Database::new();
            database.load_system_fonts();
            database
        });
        // Apple's LastResort font has a placeholder glyph for every character.
        let is_real = |face: &&fontdb::FaceInfo| !face.post_script_name.ends_with("LastResort");
        let mut faces: Vec<_> = database.faces().filter(is_real).collect();
        faces.sort_by_key(|face| {
            let is_slanted = face.style != fontdb::Style::Normal;
            let is_sans = face.post_script_name.contains("Sans");
            (is_slanted, face.weight.0.abs_diff(fontdb::Weight::NORMAL.0), !is_sans)
        });
        faces.into_iter().find_map(|face| {
            let data = database.with_face_data(face.id, |bytes, index| {
                let font = skrifa::FontRef::from_index(bytes, index).ok()?;
                font.outline_glyphs().get(font.charmap().map(character)?)?;
                Some(FontData { index, ..FontData::from_owned(bytes.to_vec()) })
            });
            Some(FontInsert::new(&face.post_script_name, data??, Vec::new()))
        })
    }
}
