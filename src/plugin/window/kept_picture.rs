//! A picture that stays in the graphics card from one repaint to the next.
//!
//! The window's own is not sure to hold anything once it has been shown.

use egui_glow::glow::{self, HasContext};

/// All its methods need the context to be current. It goes when the context does.
pub(super) struct KeptPicture {
    framebuffer: glow::Framebuffer,
    pixels: glow::Renderbuffer,
    size: [i32; 2],
}

impl KeptPicture {
    pub fn new(gl: &glow::Context) -> Option<KeptPicture> {
        // SAFETY: these take no arguments, and OpenGL has had them since version 3.
        let (framebuffer, pixels) = unsafe { (gl.create_framebuffer(), gl.create_renderbuffer()) };
        Some(KeptPicture { framebuffer: framebuffer.ok()?, pixels: pixels.ok()?, size: [0; 2] })
    }

    /// Has all painting go into it. `false` if the driver refuses, and painting goes to the window.
    /// At a new size it holds nothing of use.
    pub fn begin(&mut self, gl: &glow::Context, size: [u32; 2]) -> bool {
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
            let works =
                gl.check_framebuffer_status(glow::FRAMEBUFFER) == glow::FRAMEBUFFER_COMPLETE;
            self.size = if works { size } else { [0; 2] };
            if !works {
                gl.bind_framebuffer(glow::FRAMEBUFFER, None);
            }
            works
        }
    }

    /// Follows a `begin` that worked.
    pub fn copy_to_window(&self, gl: &glow::Context) {
        let ([width, height], what) = (self.size, glow::COLOR_BUFFER_BIT);
        // SAFETY: no call takes a pointer.
        unsafe {
            gl.bind_framebuffer(glow::DRAW_FRAMEBUFFER, None);
            gl.blit_framebuffer(0, 0, width, height, 0, 0, width, height, what, glow::NEAREST);
            gl.bind_framebuffer(glow::FRAMEBUFFER, None);
        }
    }
}
