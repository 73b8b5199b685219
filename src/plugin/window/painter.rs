//! Puts egui's shapes on the screen, through OpenGL.

use std::sync::{Arc, Mutex};

use baseview::dpi::PhysicalSize;
use baseview::gl::GlContext;
use baseview::{HandlerError, WindowContext};
use egui::{FullOutput, Pos2, Rect, vec2};
use egui_glow::glow;

use super::kept_picture::KeptPicture;
use crate::editor::{Sheet, TouchUp};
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
}

impl Painter {
    pub fn new(window: &WindowContext) -> Result<Painter, HandlerError> {
        let gl = window.gl_context().ok_or_else(|| std::io::Error::other("there is no OpenGL"))?;
        let (kept, egui) = with_current(&gl, || {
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
        })
    }

    pub fn max_texture_side(&self) -> usize {
        self.egui.max_texture_side()
    }

    pub fn paint(
        &mut self,
        context: &egui::Context,
        output: &mut FullOutput,
        size: PhysicalSize<u32>,
    ) -> Result<(), baseview::Error> {
        let (size, scale) = ([size.width, size.height], output.pixels_per_point);
        let area = Rect::from_min_size(Pos2::ZERO, vec2(size[0] as f32, size[1] as f32) / scale);
        let (shapes, textures) = (std::mem::take(&mut output.shapes), &mut output.textures_delta);
        with_current(&self.gl, || {
            // The first picture at a size goes straight to the window, where it is seen sooner.
            let kept = self.kept.as_mut().filter(|_| self.shape == (size, scale));
            let is_kept = kept.is_some_and(|kept| kept.begin(self.egui.gl(), size));
            self.shape = (size, scale);
            if !(std::mem::replace(&mut self.was_kept, is_kept) && is_kept) {
                self.touch_up.forget();
            }
            let shapes = self.touch_up.follow(shapes, textures, Sheet { area, scale });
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
        // Without its window the context cannot be current, and takes everything with it anyway.
        let _ = with_current(&self.gl, || self.egui.destroy());
    }
}

fn with_current<T>(gl: &GlContext, work: impl FnOnce() -> T) -> Result<T, baseview::Error> {
    let _turn = cfg!(target_os = "linux").then(|| lock(&TURN));
    // SAFETY: a context is only ever used on its window's thread, and is let go again below.
    unsafe { gl.make_current()? };
    let result = work();
    // SAFETY: it was made current above.
    unsafe { gl.make_not_current()? };
    Ok(result)
}
