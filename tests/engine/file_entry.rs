//! `file_entry`: the slice bends on a loaded file, on the wire and under a note.

use crate::rig::{Rig, samples};
use crate::signal::*;
use crate::voices::HELD;

const WAYS: [&str; 2] = ["file_mode=replace", "note_mode=file"];

/// Two seconds of plucks as `s16le` at 12 kHz.
fn rig(patch: &str) -> Rig {
    let bytes =
        plucks(12_000.0, 2.0).into_iter().flat_map(|it| ((it * 20_000.0) as i16).to_le_bytes());
    let patch = format!("codec=s16le rate=12000 slice=50 {patch}");
    let mut rig = Rig::mono(&patch).with_file(&Vec::from_iter(bytes));
    rig.hold(&[(60, 0, HELD)]);
    rig
}

fn play(patch: &str) -> Vec<f32> {
    rig(patch).render(&vec![0.0; samples(1.0)])
}

#[test]
fn the_slice_bends_act_on_a_file_only_if_it_enters_before_them() {
    for way in WAYS {
        let plain = play(way);
        assert_eq!(first_difference(&plain, &play(&format!("{way} file_entry=before"))), None);
        for bend in ["freeze=on", "loss=50", "shuffle=70", "reverse=100"] {
            assert_eq!(first_difference(&plain, &play(&format!("{way} {bend}"))), None, "{bend}");
            let bent = play(&format!("{way} {bend} file_entry=before"));
            let gain = level_db(&bent[6000..]) - level_db(&plain[6000..]);
            assert!(snr_db(&plain, &bent) < 6.0 && gain.abs() < 7.0, "{way} {bend}: {gain} dB");
        }
    }
}

#[test]
fn freeze_loops_one_slice_of_the_file_and_a_lost_slice_can_be_silent() {
    for way in WAYS {
        let frozen = play(&format!("{way} file_entry=before freeze=on guard=off"));
        assert!(snr_db(&frozen[12_000..14_400], &frozen[36_000..38_400]) > 60.0, "{way}");
        let lost = play(&format!("{way} file_entry=before loss=100 conceal=silence"));
        assert!(peak(&lost[4800..]) < 1e-4, "{way}");
    }
}

#[test]
fn a_frozen_slice_of_the_file_keeps_its_level_under_match_and_after_a_reload() {
    let silence = vec![0.0; samples(1.0)];
    for gain in ["off", "match"] {
        let mut rig = rig(&format!("file_mode=replace file_entry=before auto_gain={gain}"));
        let before = level_db(&rig.play(&silence)[24_000..]);
        rig.play(&silence[..3500]);
        rig.set("freeze=on");
        rig.play(&silence);
        let frozen = level_db(&rig.play(&silence));
        rig.reload();
        let reloaded = level_db(&rig.play(&silence)[12_000..]);
        assert!((frozen - before).abs() < 8.0, "{gain}: {frozen} after {before}");
        assert!((reloaded - frozen).abs() < 1.5, "{gain}: {reloaded} after {frozen}");
    }
}
