//! Sizes and zoom.

use deltabend::internals::codec::Codec;
use deltabend::internals::editor::{DEFAULT_SIZE, LARGEST_SIZE, SMALLEST_SIZE};
use deltabend::internals::engine::Control;
use deltabend::internals::params::factory_presets;
use egui::{Key, Rect, Shape, vec2};

use crate::files::with_file;
use crate::rig::{Rig, settings};

/// Texts that were cut short, that leave the window or that run into another.
fn flaws(rig: &Rig) -> Vec<String> {
    let window = rig.harness.ctx.content_rect();
    let mut flaws = Vec::new();
    let mut taken: Vec<Rect> = Vec::new();
    for clipped in &rig.harness.output().shapes {
        match &clipped.shape {
            // A browser's backdrop.
            Shape::Rect(cover) if cover.rect.contains_rect(window) => taken.clear(),
            Shape::Text(text) if !text.galley.text().trim().is_empty() => {
                let place = text.visual_bounding_rect().shrink(1.0).intersect(clipped.clip_rect);
                let collides = taken.iter().any(|other| other.intersects(place));
                if place.is_positive()
                    && (text.galley.elided || collides || !window.contains_rect(place))
                {
                    flaws.push(text.galley.text().into());
                }
                taken.push(place);
            }
            _ => {}
        }
    }
    flaws
}

#[test]
fn no_text_is_cut_or_crowded_at_any_size() {
    let longest = "table=exponential table_side=decoder table_scale=-5.55 stereo=mid-side \
        interpolation=gaussian codebook=adaptive latency=live slice_sync=1/128 target=headers \
        seed=9999 block=4096 drive=-23.5 mod1_source=lfo1 mod1_dest=file_position mod1_depth=-99.9 \
        lfo1_shape=triangle env_release=999 rate=95000 errors=99.9 effort=best \
        note_mode=pads note_attack=1999 note_release=999.9 velocity_dest=file_position \
        velocity_depth=-99.9 side_mode=splice env_input=sidechain seq1_dest=file_position \
        seq1_depth=-99.9 seq1_rate=1/128 seq1_glide=99.9";
    let tabs = ["Analyser", "File", "Modulation", "Notes", "Steps", "Sidechain", "Table"];
    let mut rig = with_file();
    rig.track.lock().unwrap().settings = settings(longest);
    for size in [SMALLEST_SIZE, DEFAULT_SIZE, LARGEST_SIZE] {
        rig.harness.set_size(size);
        rig.settle();
        for part in [&tabs[..], &["Preset", "Decoder"]].concat() {
            rig.click(part);
            assert_eq!(flaws(&rig), [""; 0], "{part} at {size}");
            rig.press(Key::Escape);
        }
    }
}

#[test]
fn every_codecs_name_and_history_fit_the_smallest_window() {
    let mut rig = Rig::new("");
    rig.harness.set_size(SMALLEST_SIZE);
    let mut all = Vec::new();
    for codec in Codec::all() {
        rig.automate(Control::Codec, codec.slot() as f32);
        all.extend(flaws(&rig));
    }
    assert_eq!(all, [""; 0]);
}

#[test]
fn every_factory_presets_name_and_values_fit_the_smallest_window() {
    let mut rig = Rig::new("");
    rig.harness.set_size(SMALLEST_SIZE);
    rig.click("Modulation");
    for factory in factory_presets() {
        rig.click("Next preset");
        rig.automate(Control::Seed, 4321.0);
        assert_eq!(rig.value("Preset"), format!("{} (edited)", factory.preset.name));
        assert_eq!(flaws(&rig), [""; 0], "{}", factory.id);
    }
}

#[test]
fn the_corner_resizes_within_bounds_and_the_size_is_remembered() {
    let mut rig = Rig::new("");
    rig.pull(rig.rect("Resize").center(), vec2(-400.0, 100.0));
    let wanted = vec2(SMALLEST_SIZE.x, DEFAULT_SIZE.y + 100.0);
    assert_eq!(rig.shared.view().size, Some(wanted.into()));
}

#[test]
fn the_zoom_is_remembered() {
    let mut rig = Rig::new("");
    rig.click("Zoom");
    rig.click("200 %");
    rig.harness.set_size(DEFAULT_SIZE * 2.0 / rig.harness.ctx.zoom_factor());
    rig.settle();
    assert_eq!(rig.harness.ctx.zoom_factor(), 2.0);
    assert_eq!((rig.shared.view().size, rig.shared.view().zoom), (Some(DEFAULT_SIZE.into()), 2.0));
}

#[test]
fn a_message_about_a_long_path_keeps_its_cause_in_view() {
    let mut rig = with_file();
    rig.enter("File path", &"/ШИРОКИЙ".repeat(60));
    rig.wait_for("Dismiss");
    let shows_cause = rig.harness.output().shapes.iter().any(|clipped| match &clipped.shape {
        Shape::Text(text) => !text.galley.elided && text.galley.text().ends_with("no such file"),
        _ => false,
    });
    assert!(shows_cause);
}
