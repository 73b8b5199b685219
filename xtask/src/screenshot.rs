//! Makes the manual's picture: the built CLAP plugin's own window, with a loop playing through it.

use std::fs::File;
use std::io::BufWriter;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use test_host::clap::{Plugin, Song};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ConfigureWindowAux, ConnectionExt, CreateWindowAux, ImageFormat, Window, WindowClass,
};
use x11rb::rust_connection::RustConnection;

use crate::bundle::{self, CLAP};
use crate::synth;

const PICTURE: &str = "docs/images/editor.png";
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
    predictor=-6 resync=80 attack=140 mix=90 mod1_source=lfo1 mod1_dest=rate mod1_depth=12 \
    lfo1_sync=1/1 mod2_source=env mod2_dest=errors mod2_depth=15";

/// With `stay`, the window goes on playing to be tried out, and no picture is made.
pub fn run(stay: bool) -> Result<()> {
    let (display, screen) = x11rb::connect(None).context(
        "the screenshot needs an X11 display; without one, run \
         `xvfb-run -s '-screen 0 1920x1080x24' cargo xtask screenshot`",
    )?;
    let mut plugin = Plugin::load(&bundle::build(&[])?.join(CLAP))?;
    plugin.set(PATCH)?;
    name_patch(&mut plugin)?;
    let mut audio = plugin.activate(SAMPLE_RATE, 2)?;
    audio.song = Some(Song { playing: true, bpm: synth::BPM, frame: 0 });
    let frame = open_frame(&display, screen)?;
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
        fit_frame(&display, frame)?;
        played += BUFFER;
        let due = Duration::from_secs_f64(played as f64 / SAMPLE_RATE);
        std::thread::sleep(due.saturating_sub(start.elapsed()));
    }
    std::thread::sleep(DRAWING_TIME);
    let saved = save_picture(&display, frame);
    plugin.close_editor()?;
    plugin.deactivate(audio);
    saved
}

/// The state is a little-endian length and then JSON, whose fields are JSON texts themselves.
fn name_patch(plugin: &mut Plugin) -> Result<()> {
    let mut state: Value = serde_json::from_slice(&plugin.save_state()?[size_of::<u64>()..])?;
    state["fields"]["preset"] = json!(PATCH_NAME).to_string().into();
    let text = state.to_string();
    plugin.load_state(&[&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat())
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

fn save_picture(display: &RustConnection, frame: Window) -> Result<()> {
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
    let file = BufWriter::new(File::create(PICTURE)?);
    let mut encoder = png::Encoder::new(file, size.width.into(), size.height.into());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    println!("Wrote {PICTURE}, {} by {} pixels.", size.width, size.height);
    Ok(())
}
