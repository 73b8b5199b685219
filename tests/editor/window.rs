//! Sizes and zoom.

use deltabend::internals::codec::Codec;
use deltabend::internals::editor::{Sizes, size_and_zoom};
use deltabend::internals::engine::{Control, Route, Routes};
use deltabend::internals::params::factory_presets;
use egui::{Key, Rect, Shape, vec2};

use crate::files::with_file;
use crate::rig::{DRAWERS, FOUR_ROUTES, PAGES, Rig, settings};

const FULL: Sizes = Sizes::FULL;
const COMPACT: Sizes = Sizes::COMPACT;

/// Texts that were cut short, that leave the window or that run into another.
fn flaws(rig: &Rig) -> Vec<String> {
    let window = rig.harness.ctx.content_rect();
    let mut flaws = Vec::new();
    let mut taken: Vec<Rect> = Vec::new();
    for clipped in &rig.harness.output().shapes {
        match &clipped.shape {
            // A browser's shade, or a drawer.
            Shape::Rect(cover) if cover.fill.a() > 150 => {
                taken.retain(|text| cover.rect.width() < 200.0 || !cover.rect.intersects(*text));
            }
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
    let both = ["Preset", "Decoder", "Dice options", "Save preset"];
    let compact = [&both[..], &["Keys", "Keys"]].concat();
    let hideouts = [&PAGES[..], &DRAWERS, &["Routes"], &both, &["Routes"]].concat();
    for (mut rig, sizes, parts) in
        [(with_file(), FULL, &hideouts[..]), (Rig::fresh(""), COMPACT, &compact)]
    {
        rig.track.lock().unwrap().settings = settings(longest);
        let route = Route::parse("pressure", "velocity_depth", "-99.9", "-99.9").unwrap();
        rig.shared.set_routes([route; Routes::MAX].into_iter().collect());
        for size in [sizes.smallest, sizes.default, sizes.largest] {
            rig.harness.set_size(size);
            rig.settle();
            for part in parts {
                rig.click(part);
                assert_eq!(flaws(&rig), [""; 0], "{part} at {size}");
                rig.press(Key::Escape);
            }
        }
    }
}

fn smallest_windows() -> [Rig; 2] {
    [(Rig::new(""), FULL), (Rig::fresh(""), COMPACT)].map(|(mut rig, sizes)| {
        rig.harness.set_size(sizes.smallest);
        rig.settle();
        rig
    })
}

#[test]
fn every_codecs_name_and_history_fit_the_smallest_windows() {
    let mut all = Vec::new();
    for mut rig in smallest_windows() {
        for codec in Codec::all() {
            rig.automate(Control::Codec, codec.slot() as f32);
            all.extend(flaws(&rig));
        }
    }
    assert_eq!(all, [""; 0]);
}

#[test]
fn every_factory_presets_name_and_values_fit_the_smallest_windows() {
    let [mut full, compact] = smallest_windows();
    full.click("Modulation");
    for mut rig in [full, compact] {
        for factory in factory_presets() {
            rig.click("Next preset");
            rig.automate(Control::Seed, 4321.0);
            assert_eq!(rig.value("Preset"), format!("{} (edited)", factory.preset.name));
            assert_eq!(flaws(&rig), [""; 0], "{}", factory.id);
        }
    }
}

#[test]
fn help_is_whole_and_lies_below_every_control() {
    let [mut rig, _] = smallest_windows();
    rig.track.lock().unwrap().settings = settings(FOUR_ROUTES);
    for control in Control::ALL {
        let spec = control.spec();
        // The tab has the knob's name.
        let sought = if control == Control::Echo { "Echo Time" } else { spec.name };
        rig.reveal(sought).point_at(spec.name);
        // The middle of a mask is one of its bits, which has the same help.
        assert!(rig.value("Help").contains(spec.help), "{}", spec.name);
        assert!(rig.rect("Help").top() > rig.rect(spec.name).bottom());
        rig.pause();
        assert_eq!(flaws(&rig), [""; 0], "{}", spec.name);
    }
}

#[test]
fn help_follows_the_keys_too() {
    let mut rig = Rig::fresh("");
    rig.click("Errors");
    rig.press(Key::Tab);
    assert!(rig.value("Help").starts_with("Loss"), "{}", rig.value("Help"));
    rig.point_at("Bits");
    assert!(rig.value("Help").starts_with("Codec Bits (“Bits” in the host)"));
}

#[test]
fn the_corner_resizes_within_bounds_and_the_size_is_remembered() {
    let mut rig = Rig::new("");
    rig.pull(rig.rect("Resize").center(), vec2(-400.0, 100.0));
    let wanted = vec2(FULL.smallest.x, FULL.default.y + 100.0);
    assert_eq!(rig.shared.view().size(), Some(wanted.into()));
}

#[test]
fn the_zoom_is_remembered() {
    let mut rig = Rig::new("");
    rig.click("Zoom");
    rig.click("200 %");
    rig.harness.set_size(FULL.default * 2.0 / rig.harness.ctx.zoom_factor());
    rig.settle();
    assert_eq!(rig.harness.ctx.zoom_factor(), 2.0);
    assert_eq!(
        (rig.shared.view().size(), rig.shared.view().zoom),
        (Some(FULL.default.into()), 2.0)
    );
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

#[test]
fn each_view_keeps_its_own_size_and_a_switch_marks_the_song_but_not_the_sound() {
    let mut rig = Rig::fresh("");
    let size = |rig: &Rig| size_and_zoom(rig.shared.view()).0;
    rig.drag(rig.rect("Resize").center(), vec2(40.0, 20.0));
    rig.shared.outbox.take_state_changed();
    rig.click("Full view");
    assert!(rig.shared.outbox.take_state_changed() && rig.shows("Step sizes"));
    assert_eq!(size(&rig), Sizes::FULL.default);
    let mut rig = rig.reopen();
    rig.click("Compact view");
    assert_eq!(size(&rig), Sizes::COMPACT.default + vec2(40.0, 20.0));
    assert_eq!(rig.take_calls(), []);
}

#[test]
fn a_zoom_that_the_screen_has_no_room_for_is_greyed_and_says_why() {
    for (mut rig, largest) in [(Rig::new(""), "125 %"), (Rig::fresh(""), "200 %")] {
        rig.track.lock().unwrap().max_window_size = Some(vec2(1900.0, 960.0));
        rig.click("Zoom");
        let zooms = ["100 %", "125 %", "150 %", "175 %", "200 %"].into_iter();
        let (usable, greyed): (Vec<_>, Vec<_>) = zooms.partition(|it| rig.help(it).is_empty());
        assert_eq!(usable.last(), Some(&largest));
        for zoom in greyed {
            assert!(rig.help(zoom).contains("would not fit this screen"));
            rig.click(zoom);
            assert_eq!(rig.shared.view().zoom, 1.0);
            rig.press(Key::Escape);
            rig.click("Zoom");
        }
    }
}
