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

/// One opening of the editor, and the pictures that are taken of it.
struct Shot {
    view: &'static str,
    /// A factory preset's id and the settings to change in it, or else `PATCH`.
    preset: Option<(&'static str, &'static str)>,
    /// A point to click first.
    click: Option<[i16; 2]>,
    /// Each file's name, with its part of the window: left, top, width and height.
    pictures: &'static [(&'static str, [usize; 4])],
}

const WHOLE_COMPACT: [usize; 4] = [0, 0, 760, 470];
const SHOTS: [Shot; 5] = [
    Shot {
        view: "compact",
        preset: Some(("bad-rip", "macro1=45 macro2=20 macro3=65 amount=85 keep_low=120")),
        click: None,
        pictures: &[("compact", WHOLE_COMPACT)],
    },
    Shot {
        view: "compact",
        preset: Some(("dying-earbud", "")),
        click: Some([300, 62]),
        pictures: &[("browser", WHOLE_COMPACT)],
    },
    Shot {
        view: "compact",
        preset: Some(("keys-and-pads", "")),
        click: Some([440, 24]),
        pictures: &[("keys", [0, 0, 760, 222])],
    },
    Shot {
        view: "full",
        preset: Some(("snes", "freeze=on slice=120 drone=playing")),
        click: None,
        pictures: &[("wire", [403, 44, 398, 148])],
    },
    Shot {
        view: "full",
        preset: None,
        click: None,
        pictures: &[
            ("editor", [0, 0, 1200, 720]),
            ("table", [8, 480, 592, 210]),
            ("analyser", [600, 480, 592, 210]),
        ],
    },
];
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
    for shot in &SHOTS {
        show(&bundle, &display.open_frame()?, shot, stay)?;
    }
    Ok(())
}

fn show(bundle: &Path, frame: &Frame, shot: &Shot, stay: bool) -> Result<()> {
    let mut plugin = Plugin::load(bundle)?;
    if let Some((id, changes)) = shot.preset {
        plugin.load_preset(id)?;
        plugin.set(changes)?;
    } else {
        plugin.set(PATCH)?;
        set_field(&mut plugin, "preset", json!(PATCH_NAME))?;
        set_field(&mut plugin, "macros", json!(["Rot"]))?;
        let route = json!({ "source": "macro1", "dest": "loss", "depth": 30 });
        set_field(&mut plugin, "routes", json!([route]))?;
    }
    set_field(&mut plugin, "layout", json!({ "shown": shot.view }))?;
    let mut audio = plugin.activate(SAMPLE_RATE, 2)?;
    audio.song = Some(Song { playing: true, bpm: synth::BPM, frame: 0 });
    plugin.open_editor(frame.id(), None)?;

    let bar = synth::bar(SAMPLE_RATE);
    if let Some(point) = shot.click {
        play_live(&mut plugin, &mut audio, &bar, 2.0, frame)?;
        frame.click(point)?;
    }
    let seconds = if stay { f64::INFINITY } else { PLAYING_SECONDS };
    play_live(&mut plugin, &mut audio, &bar, seconds, frame)?;
    std::thread::sleep(DRAWING_TIME);
    let window = frame.picture();
    plugin.close_editor()?;
    plugin.deactivate(audio);
    let window = window?;
    shot.pictures.iter().try_for_each(|&(name, part)| save_picture(&window, name, part))
}

fn save_picture(
    window: &Picture,
    name: &str,
    [left, top, width, height]: [usize; 4],
) -> Result<()> {
    let rows = window.pixels.chunks(3 * usize::from(window.width)).skip(top).take(height);
    let pixels =
        Vec::from_iter(rows.flat_map(|row| row.iter().skip(3 * left).take(3 * width)).copied());
    ensure!(pixels.len() == 3 * width * height, "the window is too small for {name}");
    ensure!(pixels.chunks(3).any(|pixel| pixel != &pixels[..3]), "the editor drew nothing");

    std::fs::create_dir_all("docs/images")?;
    let path = format!("docs/images/{name}.png");
    let file = BufWriter::new(File::create(&path)?);
    let mut encoder = png::Encoder::new(file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    println!("Wrote {path}, {width} by {height} pixels.");
    Ok(())
}
