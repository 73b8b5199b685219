//! A frozen slice that outlasts its wet path, and drones that wait for the song.

use deltabend::internals::engine::Frozen;

use crate::rig::*;
use crate::signal::*;

fn frozen(patch: &str) -> Rig {
    let (mut rig, input) = (Rig::mono(patch), plucks(RATE, 1.0));
    rig.play(&input[..samples(0.55)]);
    rig.set("freeze=on");
    rig.play(&input[samples(0.55)..samples(0.65)]);
    rig
}

fn silence(seconds: f64) -> Vec<f32> {
    vec![0.0; samples(seconds)]
}

/// Without the guard to hold its level, the decoder's step must have been kept as well.
#[test]
fn every_codecs_slice_goes_on_at_its_level_after_a_reset() {
    // Unguarded, some slices sink to their smallest step.
    const FLOOR: f64 = -70.0;
    for id in ids() {
        for (guard, tolerance) in [("on", 1.0), ("off", 2.5)] {
            let mut rig = frozen(&format!("codec={id} guard={guard} slice=60"));
            let before = rig.play(&silence(0.54));
            rig.engine.reset();
            let after = rig.play(&silence(0.6));
            // Unguarded, the step codecs drift in DC, which the differences leave out.
            let level = |sound: &[f32]| match guard {
                "on" => level_db(sound),
                _ => level_db(&difference(&sound[1..], sound)).max(FLOOR),
            };
            let (before, after) = (level(&before[samples(0.06)..]), level(&after[samples(0.12)..]));
            assert!(
                (before > FLOOR || guard == "off") && (before - after).abs() < tolerance,
                "{id} {guard}: {before} {after}"
            );
        }
    }
}

#[test]
fn a_recalled_slice_begins_without_a_burst() {
    for id in ids() {
        let mut rig = frozen(&format!("codec={id}"));
        let before = peak(&rig.play(&silence(0.3)));
        rig.engine.reset();
        // A late codec's guard opens only after its first frame, which is nearly as long again.
        let late = 2.0 * lateness(&format!("codec={id}")) as f64 / RATE;
        let after = peak(&rig.play(&silence(0.06 + late)));
        assert!(after > 0.0 && after < 2.0 * before, "{id}: {before} {after}");
    }
}

#[test]
fn a_slice_that_is_lengthened_after_the_freeze_is_kept_at_its_new_length() {
    let mut rig = Rig::mono("codec=s16le clock=host guard=off");
    rig.play(&plucks(RATE, 2.0));
    rig.set("freeze=on");
    rig.play(&silence(0.1));
    rig.set("slice=1500");
    let before = rig.play(&silence(1.6));
    rig.engine.reset();
    let after = rig.play(&silence(1.6));
    let sorted = |sound: &[f32]| {
        let mut once_round = sound[samples(0.1)..].to_vec();
        once_round.sort_by(f32::total_cmp);
        once_round
    };
    assert_eq!(first_difference(&sorted(&before), &sorted(&after)), None);
}

#[test]
fn a_slice_with_any_numbers_in_it_is_safe_in_every_codec() {
    let mut dice = Dice(5);
    for id in ids() {
        for bits in ["native", "1", "7"] {
            let mut rig = frozen(&format!("codec={id} bits={bits} table_scale=2"));
            for step in [i32::MIN, -1, 0, 77, 1 << 20, i32::MAX] {
                let mut kept = Frozen::clone(rig.engine.frozen().0);
                let (stream, length) = (&mut kept.slice.streams[0], 1 + dice.below(300));
                (stream.running_steps, stream.wire.bytes) = ([step; 2], dice.bytes(length));
                (stream.wire.start, stream.wire.next) = (dice.below(999) as u64, 1 << 50);
                rig.engine.set_frozen(&kept);
                assert!(peak(&rig.play(&silence(0.04))) <= 1.0, "{id}");
            }
        }
    }
}

#[test]
fn a_waiting_drone_lets_the_input_through_and_returns_with_the_song() {
    let input = sine(RATE, 0.3, 1000.0, 0.25);
    for patch in ["freeze=on", "file_mode=replace", "file_mode=xor"] {
        let mut rig = Rig::mono(&format!("drone=playing {patch}")).with_file(&Dice(1).bytes(999));
        rig.play(&sine(RATE, 0.2, 300.0, 0.25));
        let mut kept_of_input = |is_playing| {
            rig.is_playing = is_playing;
            tone_db(&rig.play(&input)[samples(0.1)..], RATE, 1000.0) - tone_db(&input, RATE, 1000.0)
        };
        assert!(kept_of_input(false).abs() < 0.5, "{patch}");
        assert!(kept_of_input(true) < -10.0, "{patch}");
    }
}

#[test]
fn freeze_catches_what_is_played_while_the_song_is_stopped() {
    let mut rig = Rig::mono("drone=playing codec=ulaw rate=8000");
    rig.is_playing = false;
    let tone = sine(RATE, 0.2, 500.0, 0.25);
    rig.play(&tone);
    rig.set("freeze=on");
    rig.play(&tone);
    assert!(peak(&rig.play(&silence(0.6))[samples(0.5)..]) < 1e-5);
    rig.is_playing = true;
    let drone = tone_db(&rig.play(&silence(0.3))[samples(0.1)..], RATE, 500.0);
    assert!((drone - tone_db(&tone, RATE, 500.0)).abs() < 1.0, "{drone}");
}
