//! A host's window under X11, for the editor to be embedded in.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use test_host::clap::{Audio, Plugin};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    BUTTON_PRESS_EVENT, BUTTON_RELEASE_EVENT, ConfigureWindowAux, ConnectionExt, CreateWindowAux,
    ImageFormat, Window, WindowClass,
};
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;

pub const SAMPLE_RATE: f64 = 48_000.0;
const BUFFER: usize = 480;

pub struct Display {
    connection: RustConnection,
    root: Window,
}

pub struct Frame<'a> {
    connection: &'a RustConnection,
    window: Window,
}

pub struct Picture {
    pub width: u16,
    /// Red, green and blue.
    pub pixels: Vec<u8>,
}

impl Display {
    /// `task` is what to type after `cargo xtask`, for the advice if there is no display.
    pub fn connect(task: &str) -> Result<Display> {
        let (connection, screen) = x11rb::connect(None).with_context(|| {
            format!(
                "the editor needs an X11 display; without one, run \
                 `xvfb-run -s '-screen 0 1920x1080x24' cargo xtask {task}`"
            )
        })?;
        Ok(Display { root: connection.setup().roots[screen].root, connection })
    }

    pub fn open_frame(&self) -> Result<Frame<'_>> {
        let (connection, window) = (&self.connection, self.connection.generate_id()?);
        let (class, options) = (WindowClass::INPUT_OUTPUT, CreateWindowAux::new());
        connection.create_window(0, window, self.root, 0, 0, 1, 1, 0, class, 0, &options)?;
        connection.map_window(window)?.check()?;
        // In the corner the pointer raises no tooltip.
        connection.warp_pointer(x11rb::NONE, window, 0, 0, 0, 0, 0, 0)?.check()?;
        Ok(Frame { connection, window })
    }
}

impl Frame<'_> {
    pub fn id(&self) -> usize {
        self.window as usize
    }

    /// Takes the size of the editor, once there is one.
    pub fn fit(&self) -> Result<()> {
        if let Some(&editor) = self.connection.query_tree(self.window)?.reply()?.children.first() {
            let size = self.connection.get_geometry(editor)?.reply()?;
            self.resize(size.width, size.height)?;
        }
        Ok(())
    }

    pub fn resize(&self, width: u16, height: u16) -> Result<()> {
        let size = ConfigureWindowAux::new().width(u32::from(width)).height(u32::from(height));
        Ok(self.connection.configure_window(self.window, &size)?.check()?)
    }

    /// Clicks at a point of the window, and leaves the pointer in its corner.
    pub fn click(&self, [x, y]: [i16; 2]) -> Result<()> {
        let connection = self.connection;
        connection.warp_pointer(x11rb::NONE, self.window, 0, 0, 0, 0, x, y)?.check()?;
        for event in [BUTTON_PRESS_EVENT, BUTTON_RELEASE_EVENT] {
            std::thread::sleep(Duration::from_millis(200));
            connection.xtest_fake_input(event, 1, 0, x11rb::NONE, 0, 0, 0)?.check()?;
        }
        Ok(connection.warp_pointer(x11rb::NONE, self.window, 0, 0, 0, 0, 0, 0)?.check()?)
    }

    pub fn picture(&self) -> Result<Picture> {
        let size = self.connection.get_geometry(self.window)?.reply()?;
        self.corner(size.width, size.height)
    }

    /// The top left of the window.
    pub fn corner(&self, width: u16, height: u16) -> Result<Picture> {
        let image = (self.connection)
            .get_image(ImageFormat::Z_PIXMAP, self.window, 0, 0, width, height, u32::MAX)?
            .reply()
            .context("the window does not fit on the screen")?;
        ensure!(image.depth == 24, "the display has {} bits a pixel, not 24", image.depth);
        let pixels = image.data.chunks_exact(4).flat_map(|bgr| [bgr[2], bgr[1], bgr[0]]).collect();
        Ok(Picture { width, pixels })
    }
}

impl Drop for Frame<'_> {
    fn drop(&mut self) {
        // If the display has gone, so has the window.
        let _ = self.connection.destroy_window(self.window).map(|request| request.check());
    }
}

/// Plays a loop at the pace of a sound card, and does a host's duties towards the open editor.
pub fn play_live(
    plugin: &mut Plugin,
    audio: &mut Audio,
    sound: &[Vec<f32>],
    seconds: f64,
    frame: &Frame,
) -> Result<()> {
    let (start, mut played) = (Instant::now(), 0);
    while (played as f64) < seconds * SAMPLE_RATE {
        let looped =
            |side: &Vec<f32>| (played..played + BUFFER).map(|i| side[i % side.len()]).collect();
        audio.play(&sound.iter().map(looped).collect::<Vec<_>>(), &[BUFFER])?;
        plugin.idle();
        frame.fit()?;
        played += BUFFER;
        let due = Duration::from_secs_f64(played as f64 / SAMPLE_RATE);
        std::thread::sleep(due.saturating_sub(start.elapsed()));
    }
    Ok(())
}
