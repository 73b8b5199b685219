//! The dice, judged on music that it has never heard.

use std::collections::HashSet;

use deltabend::internals::codec::Feature;
use deltabend::internals::editor::{self, RollInput, weak_bends};
use deltabend::internals::engine::{Control, Group, Kind, Latency, Settings};
use deltabend::internals::params::{Locks, find_preset};
use egui::Key;

use crate::recordings::{RATE, clip, render, rms};
use crate::rig::{Rig, settings};

const ROLLS: u64 = 60;

fn throw(patch: &str, dice_amount: f32, groups: &[Group]) -> RollInput {
    let locks = Locks { groups: groups.into(), dice_amount, ..Locks::default() };
    RollInput { current: settings(patch), locks, ..RollInput::default() }
}

fn roll(seed: u64, input: &RollInput) -> Settings {
    editor::roll(seed, input).settings
}

fn changed(before: &Settings, after: &Settings) -> Vec<Control> {
    Control::ALL.into_iter().filter(|&it| before.get(it) != after.get(it)).collect()
}

/// The correlation of two sounds' levels in stretches of 50 ms.
fn shared_rhythm(one: &[f32], other: &[f32]) -> f32 {
    let [one, other] = [one, other].map(|sound| {
        let levels: Vec<f32> = sound.chunks(RATE / 20).map(rms).collect();
        let mean = levels.iter().sum::<f32>() / levels.len() as f32;
        levels.iter().map(|level| level - mean).collect::<Vec<_>>()
    });
    let product: f32 = one.iter().zip(&other).map(|(a, b)| a * b).sum();
    product / one.len() as f32 / (rms(&one) * rms(&other))
}

#[test]
fn rolls_are_varied_audibly_changed_near_the_inputs_level_and_in_its_rhythm() {
    let patches: Vec<Settings> = (0..ROLLS).map(|seed| roll(seed, &RollInput::default())).collect();
    assert!(patches.iter().map(|patch| patch.codec).collect::<HashSet<_>>().len() >= 20);
    let moved = Vec::from_iter(patches.iter().flat_map(|it| changed(&Settings::default(), it)));
    use Control::{Echo, KeepHigh, KeepLow, Machine, Mod1Dest, Seq1Dest, Starve, TableCurve};
    for feature in [Machine, Echo, Seq1Dest, Mod1Dest, KeepLow, KeepHigh, Starve, TableCurve] {
        assert!(moved.contains(&feature), "no roll has {feature:?}");
    }
    assert!(patches.iter().any(|patch| patch.codec.spec().offers(Feature::Voice)));
    let lossy = patches.iter().filter(|patch| patch.codec.spec().offers(Feature::Bands)).count();
    assert!(lossy >= 6, "{lossy}");
    for patch in &patches {
        assert_eq!(weak_bends(patch), [], "{patch:?}");
    }
    assert!(patches.iter().all(|patch| !patch.needs_notes() && !patch.needs_sidechain()));
    for name in ["drums", "guitar", "tabla", "choir"] {
        let sound = clip(name);
        let dry = &sound[0];
        let mut usable = 0;
        for patch in &patches {
            let wet = render(patch, &sound);
            let difference: Vec<f32> = wet.iter().zip(dry).map(|(wet, dry)| wet - dry).collect();
            let [level, change] =
                [&wet, &difference].map(|part| 20.0 * (rms(part) / rms(dry)).log10());
            assert!((-15.0..7.0).contains(&level), "{name} at {level} dB: {patch:?}");
            let rhythm = shared_rhythm(&wet, dry);
            if level.abs() <= 6.0 && change > -26.0 && rhythm > 0.5 {
                usable += 1;
            } else {
                let moved =
                    Control::ALL.into_iter().filter(|&it| patch.get(it) != it.default_value());
                let moved =
                    moved.map(|it| format!("{}={}", it.spec().id, it.unitless_text(patch.get(it))));
                let moved = moved.collect::<Vec<_>>().join(" ");
                println!("level {level:.1} dB, change {change:.1} dB, rhythm {rhythm:.2}: {moved}");
            }
        }
        println!("{name}: {usable} of {ROLLS} rolls are usable");
        assert!(usable * 10 >= ROLLS * 9, "{name}: only {usable} of {ROLLS} rolls are usable");
    }
}

#[test]
fn the_button_leaves_mix_and_a_locked_output_alone_and_can_be_undone() {
    let before = "mix=40 output=-7 guard=off latency=live";
    let mut rig = Rig::new(before);
    rig.click("Lock Output");
    rig.click("Dice");
    rig.wait_until("rolled", |rig| rig.settings() != settings(before));
    let Settings { mix, output, guard, latency, .. } = rig.settings();
    assert_eq!((mix, output, guard, latency), (40.0, -7.0, true, Latency::Live));
    rig.click("Undo");
    assert_eq!(rig.settings(), settings(before));
}

#[test]
fn a_roll_has_the_inputs_level_after_a_preset_with_a_low_output() {
    let current = find_preset("wrap-fuzz".as_ref(), None).unwrap().settings;
    assert!(current.output <= -15.0);
    let sound = clip("guitar");
    for (dice_amount, groups) in [(1.0, &[][..]), (0.6, &[]), (1.0, &[Group::Input])] {
        let throw = RollInput { current, ..throw("", dice_amount, groups) };
        let level =
            |seed| 20.0 * (rms(&render(&roll(seed, &throw), &sound)) / rms(&sound[0])).log10();
        let levels = Vec::from_iter((0..5).map(level));
        // A locked Drive of 14 dB clips, and so its level depends on the sound that it is given.
        let limit = if groups.is_empty() { 4.0 } else { 8.0 };
        assert!(levels.iter().all(|db| db.abs() < limit), "{dice_amount} {groups:?}: {levels:?}");
    }
}

#[test]
fn a_roll_brings_four_named_macros_that_each_change_the_sound() {
    let sound = clip("guitar");
    for seed in 0..6 {
        let rolled = editor::roll(seed, &throw("macro2=70", 1.0, &[]));
        let (patch, names) = (rolled.settings, rolled.macro_names.unwrap());
        let at_rest = render(&patch, &sound);
        for (control, name) in Control::MACROS.into_iter().zip(names) {
            assert!(!name.is_empty() && patch.get(control) == 0.0);
            let mut turned = patch;
            turned.set(control, 100.0);
            let turned = render(&turned, &sound);
            let change = Vec::from_iter(turned.iter().zip(&at_rest).map(|(a, b)| a - b));
            assert!(rms(&change) > 0.1 * rms(&at_rest), "{name}: {patch:?}");
        }
    }
    assert!(editor::roll(0, &throw("", 1.0, &[Group::Macros])).macro_names.is_none());

    let mut rig = Rig::fresh("");
    rig.click("Dice");
    rig.wait_for("Macro 4");
    assert!(rig.shared.macro_names().iter().all(|name| rig.paints(name)));
}

const BUSY: &str = "codec=ms bits=3 rate=16000 errors=40 loss=15 predictor=-20 machine=amiga500 \
    echo=30 mod1_source=lfo1 mod1_dest=rate mod1_depth=10 lfo1_rate=3 seq1_dest=drive seq1_depth=9";

#[test]
fn a_nudge_moves_only_numbers_and_those_a_little() {
    for (seed, patch) in (0..12).zip(["", BUSY].into_iter().cycle()) {
        let throw = throw(patch, 0.0, &[]);
        let (before, after) = (throw.current, roll(seed, &throw));
        assert_ne!(before, after);
        for control in changed(&before, &after) {
            let kind = control.spec().kind;
            let distance =
                (kind.travel(before.get(control)) - kind.travel(after.get(control))).abs();
            assert!(matches!(kind, Kind::Number(_)) && distance < 0.05, "{control:?}");
        }
    }
}

#[test]
fn the_greater_the_amount_the_further_a_roll_goes() {
    let distances = [0.1, 0.6, 1.0].map(|amount| {
        let throw = throw(BUSY, amount, &[]);
        let distance = |after: Settings| -> f32 {
            let travel = |of: &Settings, it: Control| it.spec().kind.travel(of.get(it));
            Control::ALL
                .iter()
                .map(|&it| (travel(&after, it) - travel(&throw.current, it)).abs())
                .sum()
        };
        (0..8).map(|seed| distance(roll(seed, &throw))).sum::<f32>()
    });
    assert!(distances.windows(2).all(|pair| pair[1] > 1.3 * pair[0]), "{distances:?}");
}

#[test]
fn a_locked_section_stays_as_it_is() {
    use Group::*;
    let sections =
        [Input, Encoder, Table, Wire, Slices, Decoder, Tone, Echo, Routes, Steps, InTheMix];
    for (seed, group) in (0..).zip(sections) {
        let mut throw = throw(
            &format!("{BUSY} interpolation=hold keep_low=90"),
            [1.0, 0.6][seed as usize % 2],
            &[group],
        );
        throw.current.sequences.0[0][3] = 70;
        let after = roll(seed, &throw);
        let groups =
            Vec::from_iter(changed(&throw.current, &after).iter().map(|it| it.spec().group));
        assert!(!groups.is_empty() && !groups.contains(&group), "{group:?}");
        assert!(group != Routes || !groups.contains(&Modulators));
        assert!(group != Steps || after.sequences == throw.current.sequences);
    }
}

#[test]
fn a_file_and_a_sidechain_are_used_only_where_there_is_one() {
    let all_else: Vec<_> =
        Group::ALL.into_iter().filter(|it| ![Group::File, Group::Sidechain].contains(it)).collect();
    let bare = throw("", 1.0, &all_else);
    assert_eq!(roll(0, &bare), bare.current);
    let fed = RollInput { file: (0..=255).collect(), has_sidechain: true, ..bare };
    let moved = Vec::from_iter((0..4).flat_map(|seed| changed(&fed.current, &roll(seed, &fed))));
    assert!(moved.contains(&Control::FileMode) && moved.contains(&Control::SideMode));
}

#[test]
fn the_amount_and_the_locks_are_set_in_the_drawer_and_stay_with_the_song() {
    let mut rig = Rig::fresh("");
    rig.click("Next preset");
    rig.click("Dice options");
    let slider = rig.rect("Dice amount");
    rig.drag(slider.center(), egui::vec2(-slider.width(), 0.0));
    rig.press(Key::ArrowRight);
    rig.click("Keep Input");
    let locks = Locks { groups: vec![Group::Input], dice_amount: 0.05, ..Locks::default() };
    assert_eq!(rig.shared.locks(), locks);

    let before = rig.settings();
    rig.click("Dice");
    rig.wait_until("nudged", |rig| rig.settings() != before);
    assert_eq!((rig.settings().codec, rig.settings().rate), (before.codec, before.rate));
    assert_eq!(rig.value("Preset"), "64k Download (edited)");
    assert!(rig.shows("Dice amount"), "a roll leaves the drawer open");
}
