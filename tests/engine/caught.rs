//! `note_catch=once`: one caught moment for all keys.

use deltabend::internals::engine::{Frozen, Note, TimedNote};

use crate::rig::{RATE, Rig, ids, samples};
use crate::signal::*;
use crate::voices::{HELD, cents_off, chatter, hertz};

const ONCE: &str = "note_mode=loop note_catch=once";

/// One key over silence, once its attack is over.
fn played(rig: &mut Rig, key: u8) -> Vec<f32> {
    rig.engine.reset();
    rig.hold(&[(key, 0, HELD)]).render(&vec![0.0; samples(0.2)]).split_off(500)
}

#[test]
fn every_key_plays_the_caught_sound_in_tune_and_at_one_level_in_every_codec() {
    let (input, mut rig) = (chatter(RATE, 0.5), Rig::mono(""));
    for id in ids() {
        rig.restart(&format!("codec={id} {ONCE}")).hold(&[(60, 20_000, HELD)]).render(&input);
        for key in (36..=84).step_by(6) {
            let output = played(&mut rig, key);
            let (cents, gain) =
                (cents_off(&output, RATE, key), level_db(&output) - level_db(&input));
            assert!(cents.abs() < 1.0 && gain.abs() < 2.0, "{id} {key}: {cents} cents, {gain} dB");
        }
    }
}

#[test]
fn a_key_sounds_the_same_whatever_the_track_does_and_after_a_reload() {
    let loud = [plucks(RATE, 0.7), sine(RATE, 0.3, 90.0, 1.0), vec![0.0; 24_000]].concat();
    for patch in [
        "",
        "codec=ms stereo=joint",
        "codec=adx clock=host stereo=mid-side",
        "codec=sb3",
        "decoder=brr",
        "drive=12 auto_gain=drive",
    ] {
        let mut rig = Rig::stereo(&format!("{patch} {ONCE}"));
        let notes = [0, 1, 2, 3, 4].map(|n| (57, 9000 + 12_800 * n, 15_000 + 12_800 * n));
        let [output, _] = rig.hold(&notes).play_both(&loud, &loud);
        let [first, others @ ..] = notes.map(|(_, start, _)| &output[start + 1500..start + 6000]);
        assert!(level_db(first) > -30.0, "{patch}");
        for other in others {
            assert!(snr_db(first, other) > 60.0, "{patch}: {}", snr_db(first, other));
        }
        rig.reload();
        let [again, _] = rig.hold(&notes[..1]).play_both(&[0.0; 15_000], &[0.0; 15_000]);
        assert!(snr_db(first, &again[10_500..]) > 60.0, "{patch}");
    }
}

#[test]
fn a_sound_that_is_caught_between_two_hits_has_the_tracks_level() {
    let input = plucks(RATE, 1.0);
    let levels = [39_000, 43_000, 46_000].map(|start| {
        let mut rig = Rig::mono(ONCE);
        rig.hold(&[(60, start, HELD)]).render(&input);
        level_db(&played(&mut rig, 60)) - level_db(&input)
    });
    assert!(levels.iter().all(|gain| gain.abs() < 2.0), "{levels:?}");
}

#[test]
fn catch_takes_the_present_sound_and_a_held_key_changes_over_to_it() {
    let overtone = |sound: &[f32]| tone_db(sound, RATE, 5.0 * hertz(45));
    let (low, high) = (sine(RATE, 0.4, 110.0, 0.2), sine(RATE, 0.4, 550.0, 0.2));
    let mut rig = Rig::mono(&format!("codec=s16le {ONCE}"));
    rig.hold(&[(45, 5000, HELD)]).play(&low);
    assert!(overtone(&rig.hold(&[]).play(&high)) < -40.0);
    rig.engine.set_frozen(&Frozen::default());
    rig.notes = vec![TimedNote { frame: 0, note: Note::Catch }];
    assert!(overtone(&rig.play(&high)[2000..]) > -16.0);

    // In silence the button catches nothing, and leaves that to the next note.
    rig.forget();
    rig.play(&[vec![0.0; 19_200], high].concat());
    assert!(rig.engine.frozen().0.is_empty());
}

#[test]
fn the_sound_outlasts_a_change_of_codec_follows_the_decoder_and_goes_with_each() {
    let mut rig = Rig::mono(ONCE);
    rig.hold(&[(60, 5000, HELD)]).render(&chatter(RATE, 0.2));
    let plain = played(&mut rig, 50);
    rig.set("codec=brr rate=4000");
    assert_eq!(first_difference(&plain, &played(&mut rig, 50)), None);
    rig.set("decoder=u8");
    let misread = played(&mut rig, 50);
    assert!(snr_db(&plain, &misread) < 6.0 && cents_off(&misread, RATE, 50).abs() < 1.0);
    rig.set("note_catch=each");
    assert!(peak(&played(&mut rig, 50)) == 0.0 && rig.engine.frozen().0.is_empty());
}
