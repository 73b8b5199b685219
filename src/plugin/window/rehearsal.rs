//! Lays a stand-in editor out once, on another thread, while the system makes the window.
//!
//! A first layout is mostly the drawing of glyphs, which the real editor then finds ready.

use std::sync::Arc;
use std::thread::{Builder, JoinHandle};

use egui::Context;

use super::geometry::Geometry;
use super::input::input_for;
use super::painter::UnloadedTextures;
use super::surroundings::Surroundings;
use crate::editor::{Editor, Memory, install_theme};
use crate::params::Shared;

pub(super) struct Rehearsal(Option<JoinHandle<(Context, UnloadedTextures)>>);

impl Rehearsal {
    pub fn begin(shared: Arc<Shared>, geometry: &Geometry, has_song: bool) -> Rehearsal {
        let (size, scale) = (geometry.size(), geometry.scale());
        let rehearse = move || {
            let host = Surroundings { shared: shared.clone(), has_song, dialogs: None };
            let mut editor = Editor::new(shared, Box::new(host), None, Memory::default());
            let (egui, mut textures) = (themed_context(), UnloadedTextures::default());
            // The first pass chooses the zoom, which holds from the next.
            for _ in 0..2 {
                let input = input_for([size.width, size.height], scale, egui.zoom_factor());
                textures.0.append(egui.run_ui(input, |ui| editor.show(ui)).textures_delta);
            }
            (egui, textures)
        };
        Rehearsal(Builder::new().name("deltabend layout".into()).spawn(rehearse).ok())
    }

    /// Gives the context, and the textures that it takes to have been loaded. If the rehearsal has
    /// failed, the editor only opens a little later.
    pub fn finish(self) -> (Context, UnloadedTextures) {
        let rehearsed = self.0.and_then(|thread| thread.join().ok());
        rehearsed.unwrap_or_else(|| (themed_context(), UnloadedTextures::default()))
    }
}

fn themed_context() -> Context {
    let egui = Context::default();
    install_theme(&egui);
    egui
}
