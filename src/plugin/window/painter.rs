//! Puts egui's shapes on the screen, through OpenGL.

use std::sync::{Arc, Mutex};

use baseview::dpi::PhysicalSize;
use baseview::gl::GlContext;
use baseview::{HandlerError, WindowContext};
use egui::{FullOutput, Pos2, Rect, TexturesDelta, vec2};
use egui_glow::glow;

use super::kept_picture::KeptPicture;
use crate::editor::{BACKDROP, Sheet, TouchUp};
use crate::params::lock;

/// Under GLX each call swaps the whole process's X error handler, so two windows must take turns.
static TURN: Mutex<()> = Mutex::new(());

pub(super) struct Painter {
    gl: GlContext,
    egui: egui_glow::Painter,
    /// Without one, everything is painted each time.
    kept: Option<KeptPicture>,
    touch_up: TouchUp,
    /// The size and the scale of the last picture.
    shape: ([u32; 2], f32),
    was_kept: bool,
    /// Texture updates wait here for the next paint if the context cannot be made current.
    pending_textures: TexturesDelta,
}

impl Painter {
    pub fn new(window: &WindowContext) -> Result<Painter, HandlerError> {
        let gl = window.gl_context().ok_or_else(|| std::io::Error::other("there is no OpenGL"))?;
        let (kept, egui) = with_current(&gl, Afterwards::LetGo, || {
            // SAFETY: the context is current, and the addresses are its own.
            let functions =
                unsafe { glow::Context::from_loader_function_cstr(|it| gl.get_proc_address(it)) };
            let egui = egui_glow::Painter::new(Arc::new(functions), "", None, true);
            egui.map(|egui| (KeptPicture::new(egui.gl()), egui))
        })??;
        Ok(Painter {
            gl,
            egui,
            kept,
            touch_up: TouchUp::default(),
            shape: Default::default(),
            was_kept: false,
            pending_textures: TexturesDelta::default(),
        })
    }

    /// The size limit of egui's glyph atlas, in pixels. 4096 holds the glyphs at any zoom.
    pub fn max_texture_side(&self) -> usize {
        self.egui.max_texture_side().min(4096)
    }

    /// Whether it has yet to paint anything.
    pub fn is_blank(&self) -> bool {
        self.shape == Default::default()
    }

    pub fn paint(
        &mut self,
        context: &egui::Context,
        output: &mut FullOutput,
        size: PhysicalSize<u32>,
    ) -> Result<(), baseview::Error> {
        let (size, scale) = ([size.width, size.height], output.pixels_per_point);
        let area = Rect::from_min_size(Pos2::ZERO, vec2(size[0] as f32, size[1] as f32) / scale);
        let (shapes, textures) = (std::mem::take(&mut output.shapes), &mut self.pending_textures);
        textures.append(std::mem::take(&mut output.textures_delta));
        with_current(&self.gl, Afterwards::BETWEEN_PICTURES, || {
            // The first picture at a size goes straight to the window, where it is seen sooner.
            let kept = self.kept.as_mut().filter(|_| self.shape == (size, scale));
            let is_kept = kept.is_some_and(|kept| kept.begin(self.egui.gl(), size));
            self.shape = (size, scale);
            if !(std::mem::replace(&mut self.was_kept, is_kept) && is_kept) {
                self.touch_up.forget();
            }
            let mut shapes = self.touch_up.follow(shapes, textures, Sheet { area, scale });
            // Without a graphics card, clearing is far quicker than painting the whole backdrop.
            if shapes.first().is_some_and(|backdrop| backdrop.clip_rect == area) {
                shapes.remove(0);
                self.egui.clear(size, BACKDROP.to_normalized_gamma_f32());
            }
            let meshes = context.tessellate(shapes, scale);
            self.egui.paint_and_update_textures(size, scale, &meshes, textures);
            if let Some(kept) = self.kept.as_ref().filter(|_| is_kept) {
                kept.copy_to_window(self.egui.gl());
            }
            self.gl.swap_buffers()
        })?
    }
}

impl Drop for Painter {
    fn drop(&mut self) {
        // egui asserts that no texture update is dropped unapplied.
        self.pending_textures.clear();
        // Without its window the context cannot be current, and takes everything with it anyway.
        let _ = with_current(&self.gl, Afterwards::LetGo, || self.egui.destroy());
    }
}

#[derive(PartialEq)]
enum Afterwards {
    LetGo,
    Keep,
}

impl Afterwards {
    /// On X11 the window's thread is its own. Elsewhere it is the host's, with other contexts.
    const BETWEEN_PICTURES: Self = if cfg!(target_os = "linux") { Self::Keep } else { Self::LetGo };
}

fn with_current<T>(
    gl: &GlContext,
    afterwards: Afterwards,
    work: impl FnOnce() -> T,
) -> Result<T, baseview::Error> {
    let _turn = cfg!(target_os = "linux").then(|| lock(&TURN));
    // SAFETY: a context is only ever used on its window's thread, and is let go before it ends.
    unsafe { gl.make_current()? };
    let result = work();
    if afterwards == Afterwards::LetGo {
        // SAFETY: it was made current above.
        unsafe { gl.make_not_current()? };
    }
    Ok(result)
}
