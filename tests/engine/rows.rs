//! Every control does what its row says.

use std::sync::atomic::Ordering::Relaxed;

use deltabend::internals::engine::controls::{ModOffsets, Smoother};
use deltabend::internals::engine::time::FADE_TICKS;
use deltabend::internals::engine::{Control, Kind, OnChange, Settings};

use crate::rig::Rig;

/// A neighbour for a choice, and a quarter of the travel away for a number.
fn another_value(control: Control, value: f32) -> f32 {
    match control.spec().kind {
        Kind::Choice { .. } => f32::from(value == 0.0),
        kind => kind.value_at((kind.travel(value) + 0.25) % 1.0),
    }
}

#[test]
fn a_change_starts_a_crossfade_only_where_the_row_says_so() {
    // A codec that has something for every control that recodes.
    let mut rig = Rig::stereo("");
    for control in Control::ALL {
        rig.restart("codec=ms").play(&[0.1; 256]);
        rig.settings.set(control, another_value(control, rig.settings.get(control)));
        rig.play(&[0.1; 256]);
        let restarts =
            matches!(control.spec().behaviour.on_change, OnChange::Restarts | OnChange::Recodes);
        assert_eq!(rig.engine.is_in_crossfade(), restarts, "{control:?}");
    }
}

#[test]
fn a_change_between_values_that_sound_the_same_starts_no_crossfade() {
    let mut rig = Rig::stereo("");
    for (before, change) in [
        ("", "decoder=vox"),
        ("", "stereo=joint"),
        ("", "bits=4"),
        ("", "block=100"),
        ("clock=host", "antialias=off interpolation=hold"),
        ("codec=dsp codebook=adaptive", "codebook=frozen"),
    ] {
        rig.restart(before).play(&[0.1; 256]);
        rig.set(change);
        rig.play(&[0.1; 256]);
        assert!(!rig.engine.is_in_crossfade(), "{change}");
    }
}

#[test]
fn a_control_glides_only_where_the_row_says_so() {
    for control in Control::ALL {
        let (mut smoother, mut settings) = (Smoother::default(), Settings::default());
        smoother.jump(&settings, &ModOffsets::default());
        let target = another_value(control, settings.get(control));
        settings.set(control, target);
        let values: Vec<f32> = (0..FADE_TICKS)
            .map(|tick| {
                smoother.advance(&settings, tick == 0, &ModOffsets::default());
                smoother.current().get(control)
            })
            .collect();
        let glides = control.spec().behaviour.on_change == OnChange::Ramps;
        assert_eq!((values[0] != target, values[FADE_TICKS - 1]), (glides, target), "{control:?}");
    }
}

#[test]
fn a_control_with_a_slot_is_in_that_slot_and_follows_its_route() {
    let mut rig = Rig::mono("");
    rig.monitor = Some(Default::default());
    for control in Control::ALL {
        let id = control.spec().id;
        let slot = Control::Mod1Dest.parse(id).ok().map(|slot| slot as usize);
        assert_eq!(slot, control.spec().behaviour.destination, "{id}");
        let moved = |depth| {
            rig.restart(&format!("mod1_source=env mod1_dest={id} mod1_depth={depth}"));
            rig.play(&[0.9; 2000]);
            rig.monitor.as_ref().unwrap().live_value(control).load(Relaxed)
        };
        if slot.is_some() {
            let [down, up] = [-100, 100].map(moved);
            assert!(down < up, "{id}: {down} {up}");
        }
    }
}
