//! The twelve pads.

use deltabend::internals::engine::Pad;

use crate::rig::{RATE, Rig, ids, lateness, render};
use crate::signal::*;

const START: usize = 31_001;

fn with_pads(patch: &str, pads: &[(Pad, usize, usize)], input: &[f32]) -> Vec<f32> {
    let notes: Vec<_> = pads.iter().map(|&(pad, start, end)| (pad.key(), start, end)).collect();
    Rig::mono(&format!("note_mode=pads {patch}")).hold(&notes).render(input)
}

#[test]
fn every_pad_is_heard_at_about_the_tracks_level_in_every_codec_and_leaves_the_track_as_it_was() {
    for id in ids() {
        let patch = format!("codec={id}");
        let input = plucks(RATE, 1.15 + lateness(&patch) as f64 / RATE);
        // The pad catches the same sound in every codec.
        let start = START + lateness(&patch);
        let (held, end) = (start + 200..start + 18_000, start + 18_000);
        let plain = render(&patch, &input);
        for (pad, name, _) in Pad::ALL {
            let output = with_pads(&patch, &[(pad, start, end)], &input);
            let (before, during) = (&plain[held.clone()], &output[held.clone()]);
            assert!(snr_db(before, during) < 20.0, "{id} {name}: {}", snr_db(before, during));
            let gain = level_db(during) - level_db(&input[held.clone()]);
            assert!((-13.0..6.0).contains(&gain), "{id} {name}: {gain} dB");
            if pad != Pad::Dive {
                assert_eq!(first_difference(&output[end + 2880..], &plain[end + 2880..]), None);
            }
        }
    }
}

#[test]
fn a_stutter_repeats_just_what_the_track_played_and_stays_on_the_beat() {
    let input = plucks(RATE, 2.2);
    let lengths = [(Pad::Quarter, 24_000), (Pad::Eighth, 12_000), (Pad::Sixteenth, 6000)];
    for (pad, length) in lengths.into_iter().chain([(Pad::ThirtySecond, 3000)]) {
        for patch in ["", "codec=brr", "codec=ms xor=1", "codec=g722 table_scale=1", "decoder=u8"] {
            let output =
                with_pads(&format!("{patch} guard=off"), &[(pad, START, usize::MAX)], &input);
            let played = &output[START - length + 100..START];
            for repeat in [0, 72_000 / length - 1] {
                let again = &output[START + repeat * length + 100..][..length - 100];
                assert!(snr_db(played, again) > 50.0, "{pad:?} {patch} {repeat}");
            }
        }
    }
}

#[test]
fn a_stutter_repeats_what_the_sidechain_made_of_the_track() {
    let mut rig = Rig::mono("note_mode=pads side_mode=steps guard=off");
    rig.sidechain = vec![plucks(RATE, 1.0)];
    let output =
        rig.hold(&[(Pad::Eighth.key(), START, usize::MAX)]).render(&sine(RATE, 1.0, 700.0, 0.2));
    assert!(snr_db(&output[START - 11_900..START], &output[START + 100..START + 12_000]) > 50.0);
}

#[test]
fn a_shorter_stutter_rolls_on_the_same_beginning_and_a_new_one_catches_anew() {
    let (input, later) = (plucks(RATE, 1.3), START + 12_000);
    let play = |first_end| {
        let pads = [(Pad::Eighth, START, first_end), (Pad::ThirtySecond, later, usize::MAX)];
        with_pads("guard=off", &pads, &input)[later + 3100..later + 6000].to_vec()
    };
    let plain = render("guard=off", &input);
    assert!(snr_db(&plain[START - 11_900..START - 9000], &play(later + 1)) > 50.0);
    assert!(snr_db(&plain[later - 2900..later], &play(later)) > 50.0);
}

#[test]
fn a_stutter_that_is_longer_than_the_song_so_far_is_halved() {
    let output = with_pads("guard=off", &[(Pad::Quarter, 8000, usize::MAX)], &plucks(RATE, 0.6));
    assert!(snr_db(&output[2100..8000], &output[14_100..20_000]) > 50.0);
}

#[test]
fn reverse_sends_the_bytes_backwards_and_freeze_loops_the_slice() {
    let input = plucks(RATE, 1.2);
    let play = |pad| {
        with_pads("codec=s16le clock=host guard=off slice=10", &[(pad, START, usize::MAX)], &input)
    };
    let backwards: Vec<f32> = input[..START].iter().rev().copied().collect();
    assert!(snr_db(&backwards[200..23_000], &play(Pad::Reverse)[START + 200..][..22_800]) > 50.0);
    assert!(snr_db(&input[START - 480..START], &play(Pad::Freeze)[START + 4800..][..480]) > 50.0);
}

#[test]
fn the_dive_lowers_the_rate_and_the_stop_the_pitch_until_nothing_is_left() {
    let input = sine(RATE, 1.5, 2000.0, 0.3);
    let dive = with_pads("codec=s16le rate=16000", &[(Pad::Dive, START, usize::MAX)], &input);
    assert!(tone_db(&dive[START..START + 4000], RATE, 2000.0) > -12.0);
    assert!(level_db(&dive[START + 18_000..]) < -70.0);
    let stop = with_pads("codec=s16le rate=16000", &[(Pad::Stop, START, usize::MAX)], &input);
    for (at, hertz) in [(6000, 1500.0), (12_000, 1000.0), (18_000, 500.0)] {
        assert!(tone_db(&stop[START + at - 250..][..500], RATE, hertz) > -12.0, "{at}");
    }
    assert_eq!(peak(&stop[START + 24_000..]), 0.0);
}

#[test]
fn pads_act_together_and_outlast_a_change_of_codec() {
    let input = plucks(RATE, 1.2);
    let stutter = (Pad::Sixteenth, START, usize::MAX);
    let alone = with_pads("guard=off", &[stutter], &input);
    let both = with_pads("guard=off", &[stutter, (Pad::Slip, START + 7000, START + 9000)], &input);
    assert!(snr_db(&alone[START + 7100..START + 9000], &both[START + 7100..START + 9000]) < 5.0);
    assert!(snr_db(&alone[START + 9200..], &both[START + 9200..]) > 50.0);

    let tone = sine(RATE, 0.3, 300.0, 0.3);
    for pad in [Pad::OneBit, Pad::Sixteenth] {
        let mut rig = Rig::mono("note_mode=pads");
        rig.hold(&[(pad.key(), 9000, usize::MAX)]).play(&tone);
        rig.hold(&[]).set("codec=s16le");
        let output = rig.play(&if pad == Pad::OneBit { tone.clone() } else { vec![0.0; 14_400] });
        assert!(output.chunks(480).all(|part| level_db(part) > -17.0), "{pad:?}");
    }
}

#[test]
fn a_full_mid_and_a_full_side_do_not_overflow_a_chips_interpolation() {
    let input = plucks(RATE, 0.2);
    for reading in ["machine=n64", "machine=ps1", "interpolation=gaussian"] {
        // Both streams are stuck just under full scale, so the left is twice that.
        let stuck = "codec=s8 stereo=mid-side stuck_high=120 stuck_low=135 guard=off";
        let mut rig = Rig::stereo(&format!("note_mode=pads {stuck} {reading}"));
        let [left, _] = rig.hold(&[(Pad::Stop.key(), 3000, 9600)]).play_both(&input, &input);
        assert!(left[5000..6000].iter().all(|&sample| sample > 0.9), "{reading}: {}", left[5000]);
    }
}
