//! The work that the engine puts off or leaves out changes nothing that comes out of it.

use deltabend::internals::engine::{Control, Monitor, Note, TimedNote};

use crate::rig::{RATE, Rig, ids, note, randomise, samples};
use crate::signal::*;

/// One engine may take it easy. The other is watched, and has an event in every buffer.
struct Pair {
    easy: Rig,
    alert: Rig,
}

impl Pair {
    fn new(patch: &str, buffers: &[usize]) -> Pair {
        let [mut easy, mut alert] = [(); 2].map(|()| Rig::stereo(patch).with_file(&[7; 99]));
        (easy.buffers, alert.buffers) = (buffers.into(), vec![512]);
        alert.monitor = Some(Monitor::default());
        Pair { easy, alert }
    }

    fn both(&mut self, change: impl Fn(&mut Rig)) {
        [&mut self.easy, &mut self.alert].into_iter().for_each(change);
    }

    /// Says whether the easy one is then calm, and whether it rests.
    fn play(&mut self, sound: &[f32], what: &str) -> [bool; 2] {
        let no_key = Note::Off { key: Some(1), channel: None };
        let events = (0..sound.len()).step_by(512).map(|frame| TimedNote { frame, note: no_key });
        self.alert.notes.extend(events);
        self.alert.notes.sort_by_key(|note| note.frame);
        let right = Vec::from_iter(sound.iter().rev().copied());
        let [easy, alert] =
            [&mut self.easy, &mut self.alert].map(|rig| rig.play_both(sound, &right).concat());
        self.both(|rig| rig.notes.clear());
        assert_eq!(first_difference(&easy, &alert), None, "{what}");
        assert_eq!(self.alert.engine.is_calm_and_resting(), [false; 2]);
        self.easy.engine.is_calm_and_resting()
    }

    /// Sound, silence, and sound again.
    fn pause(&mut self, what: &str) -> [[bool; 2]; 2] {
        let sound = plucks(RATE, 0.2);
        let paces = [self.play(&sound, what), self.play(&vec![0.0; samples(0.7) + 5], what)];
        self.play(&sound, what);
        paces
    }
}

#[test]
fn plain_patches_are_calm_in_sound_and_rest_in_silence() {
    let patches = [
        "",
        "codec=ima-wav stereo=joint block=2048",
        "codec=ms rate=96000",
        "codec=brr antialias=off interpolation=hold",
        "codec=g726 clock=host",
        "codec=cvsd latency=live dither=60 mix=40",
        "table_scale=1 predictor=30 noise_shape=50 drive=9 rate=3000",
    ];
    for patch in patches {
        for buffers in [&[64][..], &[1, 700, 33], &[4096]] {
            let [_, in_silence] = Pair::new(patch, buffers).pause(patch);
            assert_eq!(in_silence, [true; 2], "{patch} in {buffers:?}");
        }
    }
    assert_eq!(Pair::new("", &[64]).pause("the default")[0], [true, false]);
}

#[test]
fn every_codec_goes_on_from_where_the_silence_has_left_it() {
    for id in ids() {
        Pair::new(&format!("codec={id}"), &[100]).pause(id);
    }
}

#[test]
fn what_sounds_without_input_gets_no_rest() {
    for patch in ["guard=off", "freeze=on", "file_mode=replace", "echo=70"] {
        assert!(!Pair::new(patch, &[64]).pause(patch)[1][1], "{patch}");
    }
}

#[test]
fn any_change_may_end_a_calm_or_a_rest() {
    let (mut dice, sound, silence) = (Dice(5), plucks(RATE, 0.1), vec![0.0; samples(0.5) + 9]);
    let mut pair = Pair::new("", &[90]);
    for control in Control::ALL {
        for (before, pace) in [(&sound, [true, false]), (&silence, [true, true])] {
            pair.both(|rig| _ = rig.restart("codec=ima-wav mod1_source=lfo1 mod1_dest=rate"));
            pair.play(&sound, "the start");
            assert_eq!(pair.play(before, "the start"), pace);
            randomise(&mut pair.easy.settings, control, &mut dice);
            pair.alert.settings = pair.easy.settings;
            pair.play(&sound, control.spec().id);
        }
    }
}

#[test]
fn so_may_a_note_a_jump_or_a_new_tempo() {
    let events: [fn(&mut Rig); 4] = [
        |rig| rig.notes.push(note(30, 67, 100)),
        |rig| rig.position = Some(123_456),
        |rig| rig.bpm = 97.0,
        |rig| rig.is_playing = false,
    ];
    for (number, event) in events.into_iter().enumerate() {
        let mut pair = Pair::new("note_mode=rate dither=50", &[64]);
        pair.play(&plucks(RATE, 0.1), "the start");
        assert_eq!(pair.play(&vec![0.0; samples(0.6)], "the pause"), [true; 2]);
        pair.both(event);
        pair.play(&plucks(RATE, 0.2), &format!("event {number}"));
    }
}
