//! An OpenGL framebuffer object that keeps the last frame, so that it can be partly repainted.
//!
//! The window's own back buffer is undefined after a swap.

use egui_glow::glow::{self, HasContext};

/// An offscreen colour buffer, freed with its OpenGL context, which must be current in every call.
pub(super) struct OffscreenBuffer {
    framebuffer: glow::Framebuffer,
    pixels: glow::Renderbuffer,
    size: [i32; 2],
}

impl OffscreenBuffer {
    pub fn new(gl: &glow::Context) -> Option<OffscreenBuffer> {
        // SAFETY: these calls take no arguments, and OpenGL has had them since version 3.
        let (framebuffer, pixels) = unsafe { (gl.create_framebuffer(), gl.create_renderbuffer()) };
        Some(OffscreenBuffer { framebuffer: framebuffer.ok()?, pixels: pixels.ok()?, size: [0; 2] })
    }

    /// Directs painting into this buffer, whose contents are undefined after a change of size.
    /// Returns `false` if the driver refuses, and painting then goes to the window.
    pub fn bind(&mut self, gl: &glow::Context, size: [u32; 2]) -> bool {
        let size @ [width, height] = size.map(|it| it as i32);
        // SAFETY: both objects are this context's, and no call takes a pointer.
        unsafe {
            gl.bind_framebuffer(glow::FRAMEBUFFER, Some(self.framebuffer));
            if size == self.size {
                return true;
            }
            let (kind, slot) = (glow::RENDERBUFFER, glow::COLOR_ATTACHMENT0);
            gl.bind_renderbuffer(kind, Some(self.pixels));
            gl.renderbuffer_storage(kind, glow::RGBA8, width, height);
            gl.framebuffer_renderbuffer(glow::FRAMEBUFFER, slot, kind, Some(self.pixels));
            let is_complete =
                gl.check_framebuffer_status(glow::FRAMEBUFFER) == glow::FRAMEBUFFER_COMPLETE;
            self.size = if is_complete { size } else { [0; 2] };
            if !is_complete {
                gl.bind_framebuffer(glow::FRAMEBUFFER, None);
            }
            is_complete
        }
    }

    /// Copies the buffer to the window. It must follow a successful `bind`.
    pub fn copy_to_window(&self, gl: &glow::Context) {
        let [width, height] = self.size;
        let mask = glow::COLOR_BUFFER_BIT;
        // SAFETY: no call takes a pointer.
        unsafe {
            gl.bind_framebuffer(glow::DRAW_FRAMEBUFFER, None);
            gl.blit_framebuffer(0, 0, width, height, 0, 0, width, height, mask, glow::NEAREST);
            gl.bind_framebuffer(glow::FRAMEBUFFER, None);
        }
    }
}
