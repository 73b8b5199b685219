//! A held sound keeps its level when Drive moves, and after a bounce or a reload.

use deltabend::internals::engine::{Control, Group};

use crate::level::looped;
use crate::rig::*;
use crate::signal::*;

/// One way to make a sound go on without its input.
struct Hold {
    patch: &'static str,
    key: Option<u8>,
    /// What is set once the sound has begun.
    then: &'static str,
    /// Whether a song keeps it.
    is_saved: bool,
}

const HOLDS: [Hold; 7] = [
    Hold { patch: "note_mode=loop", key: Some(60), then: "", is_saved: false },
    Hold { patch: "note_mode=pads", key: Some(37), then: "", is_saved: false },
    Hold { patch: "note_mode=file", key: Some(60), then: "", is_saved: false },
    Hold { patch: "echo=100 echo_mode=snes", key: None, then: "", is_saved: false },
    Hold { patch: "", key: None, then: "freeze=on", is_saved: true },
    Hold { patch: "file_mode=replace", key: None, then: "", is_saved: true },
    // A codec that is not clean wears its own repeats away, and by how much depends on Drive.
    Hold { patch: "echo=100 codec=s16le", key: None, then: "", is_saved: false },
];

impl Hold {
    /// Plays the sound into a rig that has its patch, and then a second of silence.
    fn begin(&self, rig: &mut Rig, sound: &[f32]) {
        rig.set(self.patch);
        rig.notes = Vec::from_iter(self.key.map(|key| note(sound.len() / 2, key, 127)));
        rig.play(sound);
        rig.notes.clear();
        rig.set(self.then);
        rig.play(&sound[..samples(0.1)]);
        level_of_next(rig, 2.0);
    }
}

fn level_of_next(rig: &mut Rig, seconds: f64) -> f64 {
    level_db(&rig.play(&vec![0.0; samples(seconds)])).max(-90.0)
}

fn rig_with_a_file() -> Rig {
    Rig::mono("").with_file(&Dice(3).bytes(3000))
}

#[test]
fn a_held_sound_keeps_its_level_when_drive_moves() {
    let (tone, mut rig) = (sine(RATE, 1.0, 880.0, 0.01), rig_with_a_file());
    for hold in HOLDS {
        for mode in ["auto_gain=drive", "auto_gain=match"] {
            let [still, moved] = [[0; 3], [-24, 18, 0]].map(|drives| {
                hold.begin(rig.restart(mode), &tone);
                drives.map(|drive| {
                    rig.set(&format!("drive={drive}"));
                    level_of_next(&mut rig, 0.5)
                })
            });
            let is_kept = still.iter().zip(moved).all(|(&a, b)| a > -50.0 && (a - b).abs() < 1.0);
            assert!(is_kept, "{mode} {} {}: {still:?} {moved:?}", hold.patch, hold.then);
        }
    }
}

#[test]
fn a_drone_that_match_has_raised_or_lowered_reopens_at_its_level() {
    let (tone, mut rig) = (sine(RATE, 1.0, 200.0, 0.02), rig_with_a_file());
    for hold in HOLDS.iter().filter(|hold| hold.is_saved) {
        for patch in ["codec=s16le low_cut=450", "codec=adx table_side=decoder table_scale=-5"] {
            hold.begin(rig.restart(&format!("auto_gain=match {patch}")), &tone);
            let before = level_of_next(&mut rig, 1.0);
            for restart in [|rig: &mut Rig| rig.engine.reset(), Rig::reload] {
                restart(&mut rig);
                let [start, after] = [2.0, 1.0].map(|seconds| level_of_next(&mut rig, seconds));
                let what =
                    format!("{patch} {} {}: {before} {start} {after}", hold.patch, hold.then);
                assert!(before > -50.0 && (after - before).abs() < 1.0, "{what}");
                assert!(start < before + 1.0, "{what}");
            }
        }
    }
}

#[test]
fn a_frozen_slice_is_not_matched_to_what_plays_after_it() {
    let mut rig = Rig::mono("auto_gain=match");
    HOLDS[4].begin(&mut rig, &sine(RATE, 1.0, 200.0, 0.05));
    let before = level_of_next(&mut rig, 1.0);
    for peak in [0.9, 0.005] {
        let during = level_db(&rig.play(&sine(RATE, 2.0, 300.0, peak))[samples(1.0)..]);
        assert!((during - before).abs() < 1.0, "{before} {during}");
    }
}

#[test]
fn bounces_of_a_file_that_is_matched_to_the_input_are_identical() {
    let (input, mut rig) = (looped("guitar", 1.0), rig_with_a_file());
    rig.set("auto_gain=match file_mode=replace");
    let first = rig.play(&input);
    rig.engine.reset();
    rig.position = Some(0);
    assert_eq!(first_difference(&first, &rig.play(&input)), None);
}

#[test]
fn in_random_patches_a_held_sound_keeps_its_level() {
    let count: usize = std::env::var("DELTABEND_SONGS").map_or(30, |it| it.parse().unwrap());
    // These groups make up the sound of a patch, and leave it alone once it is held.
    let groups = [Group::Input, Group::Encoder, Group::Table, Group::Tone, Group::Decoder];
    let is_drawn = |it: &Control| groups.contains(&it.spec().group) && *it != Control::Listen;
    let (mut dice, mut rig, mut faults) = (Dice(28), rig_with_a_file(), Vec::new());
    let input = looped("choir", 1.0);
    for (number, hold) in HOLDS[..6].iter().cycle().take(count).enumerate() {
        let mut settings = rig.restart("").settings;
        for control in Control::ALL.into_iter().filter(is_drawn) {
            if [Control::Codec, Control::Drive].contains(&control) || dice.below(6) == 0 {
                randomise(&mut settings, control, &mut dice);
            }
        }
        apply(&mut settings, ["auto_gain=drive", "auto_gain=match"][dice.below(2)]);
        let moved = dice.share() * 48.0 - 24.0;
        let [still, automated] = [settings.drive, moved].map(|drive| {
            rig.restart("").settings = settings;
            hold.begin(&mut rig, &input);
            rig.settings.drive = drive;
            level_of_next(&mut rig, 1.0)
        });
        let reloaded = hold.is_saved.then(|| {
            rig.reload();
            level_of_next(&mut rig, 2.0);
            level_of_next(&mut rig, 1.0)
        });
        if (automated - still).abs() > 1.0 || reloaded.is_some_and(|it| (it - still).abs() > 3.0) {
            let patch = words_of(&rig.settings);
            faults.push(format!("{number}: {still:.1} {automated:.1} {reloaded:.1?}: {patch}"));
        }
    }
    assert!(faults.is_empty(), "{} of {count}: {faults:#?}", faults.len());
}
