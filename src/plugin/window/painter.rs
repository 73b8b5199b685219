//! Puts egui's shapes on the screen, through OpenGL.

use std::sync::{Arc, Mutex};

use baseview::dpi::PhysicalSize;
use baseview::gl::GlContext;
use baseview::{HandlerError, WindowContext};
use egui::FullOutput;
use egui_glow::glow;

use crate::editor::BACKDROP;
use crate::params::lock;

/// Under GLX each call swaps the whole process's X error handler, so two windows must take turns.
static TURN: Mutex<()> = Mutex::new(());

pub(super) struct Painter {
    gl: GlContext,
    egui: egui_glow::Painter,
}

impl Painter {
    pub fn new(window: &WindowContext) -> Result<Painter, HandlerError> {
        let gl = window.gl_context().ok_or_else(|| std::io::Error::other("there is no OpenGL"))?;
        let egui = with_current(&gl, || {
            // SAFETY: the context is current, and the addresses are its own.
            let functions =
                unsafe { glow::Context::from_loader_function_cstr(|it| gl.get_proc_address(it)) };
            egui_glow::Painter::new(Arc::new(functions), "", None, true)
        })??;
        Ok(Painter { gl, egui })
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
        let meshes = context.tessellate(std::mem::take(&mut output.shapes), scale);
        with_current(&self.gl, || {
            self.egui.clear(size, BACKDROP.to_normalized_gamma_f32());
            self.egui.paint_and_update_textures(size, scale, &meshes, &mut output.textures_delta);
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
