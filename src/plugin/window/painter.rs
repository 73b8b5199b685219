//! Paints egui's shapes with OpenGL. The areas that have changed (the *damage*) are repainted in an
//! offscreen buffer, which is then copied to the window.

use std::sync::{Arc, Mutex};

use baseview::dpi::PhysicalSize;
use baseview::gl::GlContext;
use baseview::{HandlerError, WindowContext};
use egui::{FullOutput, Pos2, Rect, TexturesDelta, vec2};
use egui_glow::glow;

use super::offscreen_buffer::OffscreenBuffer;
use crate::editor::{BACKDROP, DamageTracker, Screen};
use crate::params::lock;

/// Serialises OpenGL use between windows, as each GLX call swaps the process's X error handler.
static GLX_LOCK: Mutex<()> = Mutex::new(());
/// Whether the context stays current between frames. Only on X11 does the window own its thread.
const STAYS_CURRENT: bool = cfg!(target_os = "linux");

pub(super) struct Painter {
    gl: GlContext,
    egui: egui_glow::Painter,
    /// `None` if the driver has no framebuffer objects. Every frame is then painted in full.
    offscreen: Option<OffscreenBuffer>,
    damage: DamageTracker,
    /// The size in pixels and the scale of the last frame.
    last_frame: ([u32; 2], f32),
    was_offscreen: bool,
    /// Texture updates wait here for the next paint if the context cannot be made current.
    pending_textures: TexturesDelta,
}

impl Painter {
    pub fn new(window: &WindowContext) -> Result<Painter, HandlerError> {
        let gl = window.gl_context().ok_or_else(|| std::io::Error::other("there is no OpenGL"))?;
        let (offscreen, egui) = with_current(&gl, false, || {
            // SAFETY: the context is current, and the function addresses come from it.
            let functions =
                unsafe { glow::Context::from_loader_function_cstr(|it| gl.get_proc_address(it)) };
            let egui = egui_glow::Painter::new(Arc::new(functions), "", None, true);
            egui.map(|egui| (OffscreenBuffer::new(egui.gl()), egui))
        })??;
        Ok(Painter {
            gl,
            egui,
            offscreen,
            damage: DamageTracker::default(),
            last_frame: Default::default(),
            was_offscreen: false,
            pending_textures: TexturesDelta::default(),
        })
    }

    /// The size limit of egui's glyph atlas, in pixels. 4096 holds the glyphs at any zoom.
    pub fn max_texture_side(&self) -> usize {
        self.egui.max_texture_side().min(4096)
    }

    /// Whether nothing has been painted yet.
    pub fn is_blank(&self) -> bool {
        self.last_frame == Default::default()
    }

    pub fn paint(
        &mut self,
        context: &egui::Context,
        output: &mut FullOutput,
        size: PhysicalSize<u32>,
    ) -> Result<(), baseview::Error> {
        let size = [size.width, size.height];
        let scale = output.pixels_per_point;
        let area = Rect::from_min_size(Pos2::ZERO, vec2(size[0] as f32, size[1] as f32) / scale);
        let shapes = std::mem::take(&mut output.shapes);
        let textures = &mut self.pending_textures;
        textures.append(std::mem::take(&mut output.textures_delta));
        with_current(&self.gl, STAYS_CURRENT, || {
            // The first frame at a new size goes straight to the window, where it is seen sooner.
            let offscreen = self.offscreen.as_mut().filter(|_| self.last_frame == (size, scale));
            let is_offscreen =
                offscreen.is_some_and(|offscreen| offscreen.bind(self.egui.gl(), size));
            if !(self.was_offscreen && is_offscreen) {
                self.damage.invalidate();
            }
            self.last_frame = (size, scale);
            self.was_offscreen = is_offscreen;
            let mut shapes = self.damage.update(shapes, textures, Screen { area, scale });
            // The first shape is the backdrop. If all of it is due, clear instead: a software
            // renderer does that much faster.
            if shapes.first().is_some_and(|backdrop| backdrop.clip_rect == area) {
                shapes.remove(0);
                self.egui.clear(size, BACKDROP.to_normalized_gamma_f32());
            }
            let meshes = context.tessellate(shapes, scale);
            self.egui.paint_and_update_textures(size, scale, &meshes, textures);
            if let Some(offscreen) = self.offscreen.as_ref().filter(|_| is_offscreen) {
                offscreen.copy_to_window(self.egui.gl());
            }
            self.gl.swap_buffers()
        })?
    }
}

impl Drop for Painter {
    fn drop(&mut self) {
        // egui asserts that no texture update is dropped unapplied.
        self.pending_textures.clear();
        // This fails if the window has gone, but then the context frees everything anyway.
        let _ = with_current(&self.gl, false, || self.egui.destroy());
    }
}

/// Runs `work` with the OpenGL context current, and releases the context unless `stay_current`.
fn with_current<T>(
    gl: &GlContext,
    stay_current: bool,
    work: impl FnOnce() -> T,
) -> Result<T, baseview::Error> {
    let _lock = cfg!(target_os = "linux").then(|| lock(&GLX_LOCK));
    // SAFETY: a context is only used on its window's thread, and is released before that ends.
    unsafe { gl.make_current()? };
    let result = work();
    if !stay_current {
        // SAFETY: it was made current above.
        unsafe { gl.make_not_current()? };
    }
    Ok(result)
}
