//! Makes the manual's pictures: the built CLAP plugin's own window, with a loop playing through it.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde_json::json;
use test_host::clap::{Plugin, Song};
use xtask::bundle::{self, CLAP};
use xtask::state::set_field;
use xtask::synth;

use crate::frame::{Display, Frame, Picture, SAMPLE_RATE, play_live};

/// Each view, with the file for its picture.
const PICTURES: [(&str, &str); 2] =
    [("compact", "docs/images/compact.png"), ("full", "docs/images/editor.png")];
/// Long enough to fill every view, and ending on a chord.
const PLAYING_SECONDS: f64 = 6.32;
/// For the editor to draw the last of the sound.
const DRAWING_TIME: Duration = Duration::from_millis(150);

/// A patch that gives every view something to show.
const PATCH_NAME: &str = "Worn cable";
const PATCH: &str = "codec=ms bits=3 rate=12000 block=128 interpolation=hold drive=2 errors=36 \
    burst=65 target=all loss=8 shuffle=10 slice_sync=1/32 table_side=decoder table_curve=-60 \
    predictor=-30 resync=80 attack=140 mix=90 echo=30 mod1_source=lfo1 mod1_dest=rate mod1_depth=12 \
    lfo1_sync=1/1 mod2_source=env mod2_dest=errors mod2_depth=15 keep_low=120 macro1=40";

/// With `stay`, the window goes on playing to be tried out, and no picture is made.
pub fn run(stay: bool) -> Result<()> {
    let display = Display::connect("screenshot")?;
    let bundle = bundle::build(&[])?.join(CLAP);
    for picture in PICTURES {
        show(&bundle, &display.open_frame()?, picture, stay)?;
    }
    Ok(())
}

fn show(bundle: &Path, frame: &Frame, (view, picture): (&str, &str), stay: bool) -> Result<()> {
    let mut plugin = Plugin::load(bundle)?;
    plugin.set(PATCH)?;
    set_field(&mut plugin, "preset", json!(PATCH_NAME))?;
    set_field(&mut plugin, "macros", json!(["Rot"]))?;
    set_field(&mut plugin, "routes", json!([{ "source": "macro1", "dest": "loss", "depth": 30 }]))?;
    set_field(&mut plugin, "layout", json!({ "shown": view }))?;
    let mut audio = plugin.activate(SAMPLE_RATE, 2)?;
    audio.song = Some(Song { playing: true, bpm: synth::BPM, frame: 0 });
    plugin.open_editor(frame.id(), None)?;

    let seconds = if stay { f64::INFINITY } else { PLAYING_SECONDS };
    play_live(&mut plugin, &mut audio, &synth::bar(SAMPLE_RATE), seconds, frame)?;
    std::thread::sleep(DRAWING_TIME);
    let saved = save_picture(frame, picture);
    plugin.close_editor()?;
    plugin.deactivate(audio);
    saved
}

fn save_picture(frame: &Frame, path: &str) -> Result<()> {
    let Picture { width, height, pixels } = frame.picture()?;
    ensure!(pixels.chunks(3).any(|pixel| pixel != &pixels[..3]), "the editor drew nothing");

    std::fs::create_dir_all("docs/images")?;
    let file = BufWriter::new(File::create(path)?);
    let mut encoder = png::Encoder::new(file, width.into(), height.into());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    println!("Wrote {path}, {width} by {height} pixels.");
    Ok(())
}
