//! Whatever came before, the level returns to what it would have been without it.

use deltabend::internals::engine::{Control, Group, Settings, TimedNote};
use deltabend::internals::params::factory_presets;

use crate::clips::CLIPS;
use crate::level::looped;
use crate::rig::*;
use crate::signal::*;

/// When the disturbance ends, and the input.
const DISTURBED_SECONDS: f64 = 1.5;
const SECONDS: f64 = 4.1;

type Disturbance = fn(&mut [f32]);

/// Ways to disturb the sound that comes before.
const DISTURBANCES: [(&str, Disturbance); 3] = [
    ("a loud chorus", |past| past.iter_mut().for_each(|sample| *sample *= 14.0)),
    ("an overload", |past| past[samples(0.5)..].iter_mut().for_each(|sample| *sample *= 1600.0)),
    ("a stray sample", |past| past[past.len() - 1] = 1e30),
];

/// A recording at -24 dBFS.
fn verse(name: &str) -> Vec<f32> {
    looped(name, SECONDS).iter().map(|sample| sample / 4.0).collect()
}

fn disturbed(input: &[f32], disturb: Disturbance) -> Vec<f32> {
    let mut input = input.to_vec();
    disturb(&mut input[..samples(DISTURBED_SECONDS)]);
    input
}

/// How much louder a disturbed output is: at most from 0.3 s on, and from 2 s on.
#[derive(Debug, PartialEq)]
struct Fault {
    early_db: f64,
    late_db: f64,
}

/// Compares two outputs from 0.3 s after the disturbance on, in windows of so many seconds. A gap in
/// the plain one counts as 20 dB under its level.
fn fault(plain: &[f32], disturbed: &[f32], window: f64) -> Option<Fault> {
    let after = |seconds: f64| samples(DISTURBED_SECONDS + seconds) + LATENCY;
    let floor = (level_db(&plain[after(0.3)..]) - 20.0).max(-80.0);
    let rise = |(plain, disturbed)| level_db(disturbed).max(floor) - level_db(plain).max(floor);
    let [early, other] =
        [plain, disturbed].map(|it| it[after(0.3)..].chunks_exact(samples(window)));
    let early = early.zip(other).map(rise).fold(f64::MIN, f64::max);
    let late = rise((&plain[after(2.0)..], &disturbed[after(2.0)..]));
    (early > 6.0 || late.abs() > 3.0).then_some(Fault { early_db: early, late_db: late })
}

/// The repeats of a loud passage are meant to be loud, so the presets are played without their echo.
#[test]
fn every_preset_with_match_forgets() {
    let matches = |settings: &Settings| words_of(settings).contains("auto_gain=match");
    let presets =
        Vec::from_iter(factory_presets().iter().filter(|it| matches(&it.preset.settings)));
    assert!(presets.len() >= 15);
    let (mut rig, mut faults) = (Rig::mono(""), Vec::new());
    for (factory, name) in presets.into_iter().zip(CLIPS.into_iter().cycle()) {
        let mut play = |input: &[f32]| {
            rig.restart("").settings = Settings { echo: 0.0, ..factory.preset.settings };
            rig.play(input)
        };
        let plain = play(&verse(name));
        for (what, disturb) in DISTURBANCES {
            let fault = fault(&plain, &play(&disturbed(&verse(name), disturb)), 0.1);
            faults.extend(
                fault.map(|fault| format!("{} on {name} after {what}: {fault:?}", factory.id)),
            );
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_verse_that_follows_a_chorus_and_a_pause_begins_at_its_level() {
    let tone = |peak: f64| sine(RATE, 1.0, 440.0, peak);
    let mut rig = Rig::mono("codec=alaw drive=24 auto_gain=match");
    for pause in [0.5, 3.0] {
        rig.play(&[tone(0.9), vec![0.0; samples(pause)]].concat());
        let output = rig.render(&tone(0.01));
        let loudest = output.chunks(samples(0.025)).map(level_db).fold(f64::MIN, f64::max);
        assert!(loudest < level_db(&tone(0.01)) + 6.0, "{loudest} dB after {pause} s");
    }
}

#[test]
fn the_guard_the_limiters_the_echo_and_the_follower_forget_too() {
    let input = verse("choir");
    for patch in [
        "errors=90",
        "bits=2 drive=12 auto_gain=drive",
        "low_cut=300 resonance=60",
        "keep_low=20 keep_high=5000 errors=50 auto_gain=match",
        "amount=60 drive=20 errors=50 keep_low=200",
        "amount=80 low_cut=2000",
        "codec=dmc rate=33144 echo=10 echo_time=40",
        "echo=10 echo_time=32 echo_mode=snes",
        "drive=-24 mod1_source=env mod1_dest=drive mod1_depth=100 env_attack=0.1 env_release=100",
    ] {
        let plain = Rig::mono(patch).play(&input);
        for (what, disturb) in DISTURBANCES {
            let output = Rig::mono(patch).play(&disturbed(&input, disturb));
            assert_eq!(fault(&plain, &output, 0.1), None, "{patch} after {what}");
        }
    }
}

/// The follower is read through Mix, as the share of a constant input that is left.
#[test]
fn the_follower_falls_from_an_overload_as_it_does_from_full_scale() {
    let patch = "codec=s8 stuck_low=255 clock=host guard=off mix=0 mod1_source=env mod1_dest=mix";
    let envelope_after = |loud: &[f32]| {
        let input = [loud, &vec![0.03; samples(0.3)]].concat();
        let output = render(&format!("{patch} mod1_depth=100"), &input);
        1.0 - output[output.len() - 100] / 0.03
    };
    let [plain, full_scale] = [0.03, 1.0].map(|level| envelope_after(&vec![level; samples(0.2)]));
    assert!((envelope_after(&vec![100.0; samples(0.2)]) - full_scale).abs() < 1e-4);
    let stray = envelope_after(&[&vec![0.03; samples(0.2)][..], &[1e30]].concat());
    assert!(full_scale > plain + 0.2 && stray < plain + 0.02, "{plain} {full_scale} {stray}");
}

/// A patch with `match`, and what happens while it plays.
struct Song {
    settings: Settings,
    notes: Vec<TimedNote>,
    sidechain: Vec<f32>,
    /// Each at its sample: a control that is automated to a value, or `None` for a reload.
    events: Vec<(usize, Option<(Control, f32)>)>,
}

/// These replay a loud passage, or follow it, for as long as the user asks them to.
const REMEMBERING: [Control; 9] = {
    use Control as C;
    [
        C::Freeze,
        C::Echo,
        C::Loss,
        C::Shuffle,
        C::Reverse,
        C::EnvRelease,
        C::EnvGain,
        C::NoteRelease,
        C::Codebook,
    ]
};

/// Whether a song may move this control.
fn is_drawn(control: &Control) -> bool {
    let is_fixed = [Control::AutoGain, Control::Listen].contains(control);
    !is_fixed && !REMEMBERING.contains(control) && control.spec().group != Group::Output
}

impl Song {
    fn random(dice: &mut Dice, sidechain: Vec<f32>) -> Song {
        let controls = Vec::from_iter(wet_path_controls().iter().copied().filter(is_drawn));
        let mut settings = Settings::default();
        for &control in &controls {
            if [Control::Codec, Control::Drive].contains(&control) || dice.below(6) == 0 {
                randomise(&mut settings, control, dice);
            }
        }
        apply(&mut settings, "auto_gain=match env_release=40");
        let mut events = Vec::new();
        for number in 0..5 {
            let control =
                if number == 0 { Control::Drive } else { controls[dice.below(controls.len())] };
            let mut moved = settings;
            randomise(&mut moved, control, dice);
            let event = (number < 4).then_some((control, moved.get(control)));
            events.push((dice.below(samples(SECONDS)), event));
        }
        events.sort_by_key(|&(frame, _)| frame);
        // A note or a pad that went down during the disturbance, or within a beat of it, is a piece of it.
        let start = samples(DISTURBED_SECONDS + 0.6);
        let mut notes = random_notes(dice, 3, samples(SECONDS) - start);
        notes.iter_mut().for_each(|note| note.frame += start);
        Song { settings, notes, sidechain, events }
    }

    fn play(&self, rig: &mut Rig, input: &[f32]) -> Vec<f32> {
        rig.restart("").settings = self.settings;
        let mut output = Vec::new();
        for &(end, event) in self.events.iter().chain(&[(input.len(), None)]) {
            let span = output.len()..end;
            rig.notes =
                Vec::from_iter(self.notes.iter().filter(|it| span.contains(&it.frame)).copied());
            rig.notes.iter_mut().for_each(|note| note.frame -= span.start);
            rig.sidechain = vec![self.sidechain[span.clone()].to_vec()];
            output.extend(rig.play(&input[span]));
            match event {
                Some((control, value)) => rig.settings.set(control, value),
                None => rig.reload(),
            }
        }
        output
    }
}

#[test]
fn random_songs_with_automation_notes_a_sidechain_and_a_reload_forget() {
    let count: usize = std::env::var("DELTABEND_SONGS").map_or(40, |it| it.parse().unwrap());
    let (mut dice, verses, mut faults) = (Dice(27), CLIPS.map(verse), Vec::new());
    let mut rig = Rig::mono("").with_file(&dice.bytes(3000));
    for number in 0..count {
        let song = Song::random(&mut dice, verses[(number + 1) % 4].clone());
        let (input, (what, disturb)) = (&verses[number % 4], DISTURBANCES[number % 3]);
        let plain = song.play(&mut rig, input);
        let output = song.play(&mut rig, &disturbed(input, disturb));
        // A broken decoder may come out of an overload in another state, and sound where it had
        // been stuck. That is no fault unless it is louder than the input too.
        let heard = [&vec![0.0; LATENCY], &input[..input.len() - LATENCY]].concat();
        let is_too_loud = fault(&heard, &output, 0.25).is_some_and(|it| it.early_db > 6.0);
        let fault = fault(&plain, &output, 0.25);
        if let Some(fault) = fault.filter(|it| is_too_loud || it.late_db.abs() > 3.0) {
            faults.push(format!(
                "{number}, {what}: {fault:?}: {} {:?}",
                words_of(&song.settings),
                song.events
            ));
        }
    }
    assert!(faults.is_empty(), "{} of {count}: {faults:#?}", faults.len());
}
