//! Makes the manual's pictures: the built CLAP plugin's own window, with a loop playing through it.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use test_host::clap::{Plugin, Song};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ConfigureWindowAux, ConnectionExt, CreateWindowAux, ImageFormat, Window, WindowClass,
};
use x11rb::rust_connection::RustConnection;

use crate::bundle::{self, CLAP};
use crate::state::set_field;
use crate::synth;

/// Each view, with the file for its picture.
const PICTURES: [(&str, &str); 2] =
    [("compact", "docs/images/compact.png"), ("full", "docs/images/editor.png")];
const SAMPLE_RATE: f64 = 48_000.0;
const BUFFER: usize = 480;
/// Long enough to fill every view, and ending on a chord.
const PLAYING_SECONDS: f64 = 6.32;
/// For the editor to draw the last of the sound.
const DRAWING_TIME: Duration = Duration::from_millis(150);

/// A patch that gives every view something to show.
const PATCH_NAME: &str = "Worn cable";
const PATCH: &str = "codec=ms bits=3 rate=12000 block=128 interpolation=hold drive=2 errors=36 \
    burst=65 target=all loss=8 shuffle=10 slice_sync=1/32 table_side=decoder table_curve=-60 \
    predictor=-30 resync=80 attack=140 mix=90 echo=30 mod1_source=lfo1 mod1_dest=rate mod1_depth=12 \
    lfo1_sync=1/1 mod2_source=env mod2_dest=errors mod2_depth=15";

/// With `stay`, the window goes on playing to be tried out, and no picture is made.
pub fn run(stay: bool) -> Result<()> {
    let (display, screen) = x11rb::connect(None).context(
        "the screenshot needs an X11 display; without one, run \
         `xvfb-run -s '-screen 0 1920x1080x24' cargo xtask screenshot`",
    )?;
    let bundle = bundle::build(&[])?.join(CLAP);
    for picture in PICTURES {
        let frame = open_frame(&display, screen)?;
        show(&bundle, &display, frame, picture, stay)?;
        display.destroy_window(frame)?.check()?;
    }
    Ok(())
}

fn show(
    bundle: &Path,
    display: &RustConnection,
    frame: Window,
    (view, picture): (&str, &str),
    stay: bool,
) -> Result<()> {
    let mut plugin = Plugin::load(bundle)?;
    plugin.set(PATCH)?;
    set_field(&mut plugin, "preset", json!(PATCH_NAME))?;
    set_field(&mut plugin, "layout", json!({ "shown": view }))?;
    let mut audio = plugin.activate(SAMPLE_RATE, 2)?;
    audio.song = Some(Song { playing: true, bpm: synth::BPM, frame: 0 });
    // In the corner the pointer raises no tooltip.
    display.warp_pointer(x11rb::NONE, frame, 0, 0, 0, 0, 0, 0)?.check()?;
    plugin.open_editor(frame as usize, None)?;

    let bar = synth::bar(SAMPLE_RATE);
    let start = Instant::now();
    let mut played = 0;
    while stay || (played as f64) < PLAYING_SECONDS * SAMPLE_RATE {
        let looped =
            |side: &Vec<f32>| (played..played + BUFFER).map(|i| side[i % side.len()]).collect();
        audio.play(&bar.iter().map(looped).collect::<Vec<_>>(), &[BUFFER])?;
        plugin.idle();
        fit_frame(display, frame)?;
        played += BUFFER;
        let due = Duration::from_secs_f64(played as f64 / SAMPLE_RATE);
        std::thread::sleep(due.saturating_sub(start.elapsed()));
    }
    std::thread::sleep(DRAWING_TIME);
    let saved = save_picture(display, frame, picture);
    plugin.close_editor()?;
    plugin.deactivate(audio);
    saved
}

/// The host's window, for the editor to be embedded in.
fn open_frame(display: &RustConnection, screen: usize) -> Result<Window> {
    let (frame, root) = (display.generate_id()?, display.setup().roots[screen].root);
    let (class, options) = (WindowClass::INPUT_OUTPUT, CreateWindowAux::new());
    display.create_window(0, frame, root, 0, 0, 1, 1, 0, class, 0, &options)?;
    display.map_window(frame)?.check()?;
    Ok(frame)
}

fn fit_frame(display: &RustConnection, frame: Window) -> Result<()> {
    if let Some(&editor) = display.query_tree(frame)?.reply()?.children.first() {
        let size = display.get_geometry(editor)?.reply()?;
        let fitted =
            ConfigureWindowAux::new().width(u32::from(size.width)).height(u32::from(size.height));
        display.configure_window(frame, &fitted)?.check()?;
    }
    Ok(())
}

fn save_picture(display: &RustConnection, frame: Window, path: &str) -> Result<()> {
    let size = display.get_geometry(frame)?.reply()?;
    let image = display
        .get_image(ImageFormat::Z_PIXMAP, frame, 0, 0, size.width, size.height, u32::MAX)?
        .reply()
        .context("the window does not fit on the screen")?;
    ensure!(image.depth == 24, "the display has {} bits a pixel, not 24", image.depth);
    let pixels: Vec<u8> =
        image.data.chunks_exact(4).flat_map(|bgr| [bgr[2], bgr[1], bgr[0]]).collect();
    ensure!(pixels.chunks(3).any(|pixel| pixel != &pixels[..3]), "the editor drew nothing");

    std::fs::create_dir_all("docs/images")?;
    let file = BufWriter::new(File::create(path)?);
    let mut encoder = png::Encoder::new(file, size.width.into(), size.height.into());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    println!("Wrote {path}, {} by {} pixels.", size.width, size.height);
    Ok(())
}
