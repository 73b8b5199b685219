//! What is frozen is part of the sound: a preset, undo and A/B hold it.

use deltabend::internals::engine::{Context, Engine, Frozen};
use deltabend::internals::params::{ParamSnapshot, factory_presets};

use crate::presets::{library, save_as};
use crate::rig::Rig;

const RATE: f32 = 48_000.0;

/// An editor with the engine that the plugin would run beside it.
struct Track {
    rig: Rig,
    engine: Engine,
    follower: ParamSnapshot,
}

impl Track {
    fn new(assignments: &str) -> Track {
        let engine = Engine::new(RATE.into(), 1);
        Track { rig: Rig::new(assignments), engine, follower: ParamSnapshot::default() }
    }

    /// Plays half a second of a tone, and gives the pitch that came out in the second half of that.
    fn play(&mut self, hertz: f32) -> f32 {
        let tone =
            |frame: usize| 0.25 * (std::f32::consts::TAU * hertz * frame as f32 / RATE).sin();
        let mut sound = Vec::from_iter((0..24_000).map(tone));
        for buffer in sound.chunks_mut(480) {
            self.follower.update(&self.rig.shared, &mut self.engine);
            self.engine.process(&mut [buffer], Context::new(&self.rig.settings()));
            self.follower.publish_frozen(&self.rig.shared, &self.engine);
        }
        self.rig.settle();
        let rises = sound[12_000..].windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0);
        (4.0 * rises.count() as f32 / 100.0).round() * 100.0
    }

    fn freeze_on(&mut self, hertz: f32) {
        self.play(hertz);
        self.rig.click("Freeze");
        assert_eq!([self.play(hertz), self.play(1000.0)], [hertz; 2]);
    }

    /// Clicks a button, and gives the pitch that then comes out while 1 kHz goes in.
    fn after(&mut self, button: &str) -> f32 {
        self.rig.click(button);
        self.play(1000.0)
    }

    fn load(&mut self, name: &str) {
        self.rig.click("Preset");
        self.rig.type_text(name);
        self.rig.wait_for(name);
        self.rig.click(name);
        self.rig.wait_until("it loads", |rig| rig.value("Preset") == name);
        self.rig.click("Close");
    }
}

#[test]
fn undo_and_redo_bring_a_slice_back() {
    let mut track = Track::new("codec=ima rate=8000");
    track.freeze_on(400.0);
    assert_eq!([track.after("Undo"), track.after("Redo")], [1000.0, 400.0]);
    assert_eq!([track.after("Freeze"), track.after("Undo")], [1000.0, 400.0]);
    track.load(&factory_presets()[0].preset.name);
    assert_eq!([track.play(1000.0), track.after("Undo")], [1000.0, 400.0]);
    // Another width is another format, in which Freeze catches a new slice.
    track.rig.turn("Bits", 150.0);
    assert!(track.rig.settings().bits.is_some_and(|bits| bits != 4));
    track.play(1000.0);
    assert_eq!(track.engine.frozen().0.slice.format.bits, track.rig.settings().bits);
    assert_eq!(track.after("Undo"), 400.0);
}

#[test]
fn each_side_of_a_and_b_has_its_own_slice() {
    let mut track = Track::new("codec=ulaw rate=8000");
    track.freeze_on(400.0);
    assert_eq!([track.after("B"), track.after("Freeze")], [400.0, 1000.0]);
    track.freeze_on(600.0);
    assert_eq!([track.after("A"), track.after("B"), track.after("A")], [400.0, 600.0, 400.0]);
}

#[test]
fn a_preset_holds_the_slice_and_the_codebook() {
    let mut track = Track::new("codec=vadpcm rate=8000 codebook=adaptive");
    (0..3).for_each(|_| _ = track.play(400.0));
    track.rig.track.lock().unwrap().settings =
        crate::rig::settings("codec=vadpcm rate=8000 codebook=frozen");
    track.freeze_on(400.0);
    let frozen = track.engine.frozen().0.clone();
    assert!(frozen.codebooks.is_some());
    save_as(&mut track.rig, "Drone");
    track.rig.wait_until("it is saved", |rig| rig.value("Preset") == "Drone");
    let saved = library(&track.rig).find("Drone").unwrap().unwrap().load().unwrap();
    let format = saved.frozen.as_ref().unwrap().slice.format;
    assert!(frozen.slice.fits(format));
    let slice = deltabend::internals::engine::FrozenSlice { format, ..frozen.slice.clone() };
    assert!(saved.frozen.as_deref() == Some(&Frozen { slice, ..frozen }));

    track.load(&factory_presets()[0].preset.name);
    assert_eq!(track.play(1000.0), 1000.0);
    assert!(track.engine.frozen().0.is_empty());
    track.load("Drone");
    assert_eq!(track.play(1000.0), 400.0);
    assert_eq!(track.engine.frozen().0.codebooks, frozen.codebooks);
}
