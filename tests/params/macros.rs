//! The four macros of every factory preset.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use deltabend::internals::engine::{
    Context, Control, Engine, Frozen, PatchInfo, Route, RouteSource, Settings,
};
use deltabend::internals::params::{Preset, factory_presets, find_preset};

use crate::renders::{
    advanced, assert_none, covering_time, latency, patched, render_faster, timed,
};
use crate::signal::{CLIPS, RATE, Sound, clip, level, peak};
use crate::spectrum::Spectrogram;

/// At this many times 120 BPM, the short excerpt holds enough slices, repeats and notes.
const SPEED: f64 = 3.0;
/// What each half of a macro's travel must change, beyond what a new draw of the noise does.
const MIN_CHANGE_DB: f32 = 0.8;
const MAX_LEVEL_CHANGE_DB: f64 = 5.0;

/// Eight decaying hits of 0.1 s, cut from the clips in turn. Each differs from the last, so a
/// stutter or an echo shows as plainly as a filter does. It is mono, which halves the cost.
static EXCERPT: LazyLock<Sound> = LazyLock::new(|| {
    const HIT: usize = 4410;
    let clips = CLIPS.map(|name| clip(name).remove(0));
    let hit = |number: usize| {
        let piece = &clips[number % clips.len()][20_000 + 5000 * number..][..HIT];
        let gain = 0.25 / peak(piece);
        piece.iter().enumerate().map(move |(at, x)| gain * x * (1.0 - at as f32 / HIT as f32))
    };
    vec![(0..8).flat_map(hit).collect()]
});

struct Measurement {
    spectrogram: Spectrogram,
    level: f64,
    peak: f32,
}

fn turned(mut settings: Settings, macros: &[Control], position: f32) -> Settings {
    for &control in macros {
        settings.set(control, position);
    }
    settings
}

fn measure(
    engine: &mut Engine,
    preset: &Preset,
    input: &Sound,
    macros: &[Control],
    position: f32,
) -> Measurement {
    let mut preset = timed(preset);
    preset.settings = turned(preset.settings, macros, position);
    engine.reset();
    engine.set_frozen(&Frozen::default());
    let output = advanced(&render_faster(engine, &preset, input, 0, SPEED), latency(&preset));
    let samples = output.concat();
    Measurement {
        spectrogram: Spectrogram::of(&output),
        level: level(&samples),
        peak: peak(&samples),
    }
}

/// The excerpt with a noise 50 dB down, which sends a codec down another path to the same sound.
fn nudged_excerpt() -> Sound {
    let (mut nudged, mut random) = (EXCERPT.clone(), fastrand::Rng::with_seed(1));
    for sample in nudged.iter_mut().flatten() {
        *sample *= 1.0 + 0.005 * (2.0 * random.f32() - 1.0);
    }
    nudged
}

/// What is wrong with these macros of a preset, each at 50 and 100 % and then all at 100 %.
fn faults(preset: &Preset, macros: &[Control]) -> Vec<String> {
    let engine = &mut Engine::new(RATE, 1);
    let rest = measure(engine, preset, &EXCERPT, &[], 0.0);
    let noise = rest
        .spectrogram
        .distance(&measure(engine, preset, &nudged_excerpt(), &[], 0.0).spectrogram);
    let mut faults = Vec::new();
    for &control in macros {
        let name = format!("{}, {}", preset.name, control.spec().id);
        let [half, full] =
            [50.0, 100.0].map(|at| measure(engine, preset, &EXCERPT, &[control], at));
        for (which, from, to) in [("first", &rest, &half), ("second", &half, &full)] {
            let distance = from.spectrogram.distance(&to.spectrogram);
            if distance < MIN_CHANGE_DB.hypot(noise) {
                faults.push(format!("{name}: dead {which} half, {distance:.1} dB for {noise:.1}"));
            }
            let gain = to.level - rest.level;
            if gain.abs() > MAX_LEVEL_CHANGE_DB {
                faults.push(format!("{name}: level {gain:.1} dB after the {which} half"));
            }
        }
    }
    let all = measure(engine, preset, &EXCERPT, macros, 100.0);
    let gain = all.level - rest.level;
    if !(-12.0..8.0).contains(&gain) || all.peak > 1.0 {
        faults.push(format!("{}, all: level {gain:.1} dB, peak {:.2}", preset.name, all.peak));
    }
    faults
}

#[test]
fn every_macro_changes_the_sound_in_both_halves_of_its_travel_at_a_steady_level() {
    let of_each = factory_presets().iter().map(|it| faults(&it.preset, &Control::MACROS));
    assert_none(of_each.flatten().collect());
}

#[test]
fn a_macro_that_is_dead_in_either_half_or_only_a_gain_does_not_pass() {
    let faults_of = |destination, depth, curve, patch: &str| {
        let settings = patched(Settings::default(), &format!("codec=ima bits=2 {patch}"));
        let mut preset = Preset { settings, ..Preset::default() };
        let route = Route { source: RouteSource::Macro1, destination, depth, curve };
        preset.settings.routes.push(route).unwrap();
        let faults = faults(&preset, &[Control::Macro1]).concat();
        ["dead first", "dead second", "level"].map(|fault| faults.contains(fault))
    };
    assert_eq!(faults_of(Control::HighCut, -60.0, -50.0, ""), [false; 3]);
    // This one does nothing but draw the codec's noise and the dither anew.
    assert_eq!(
        faults_of(Control::Seed, 100.0, 0.0, "dither=100 resolution=7"),
        [true, true, false]
    );
    assert_eq!(faults_of(Control::Output, -30.0, 0.0, ""), [true; 3]);
    // The cut begins far above the codec's highest frequency.
    assert_eq!(faults_of(Control::HighCut, -60.0, 60.0, ""), [true, false, false]);
    assert_eq!(faults_of(Control::Mix, 100.0, 0.0, "mix=50"), [false, true, false]);
}

#[test]
fn every_preset_has_four_named_macros_at_rest() {
    for factory in factory_presets() {
        let (id, Preset { macro_names, settings, .. }) = (factory.id, &factory.preset);
        assert_eq!(BTreeSet::from_iter(macro_names).len(), 4, "{id}");
        assert!(macro_names.iter().all(|name| (1..=10).contains(&name.chars().count())), "{id}");
        assert_eq!(turned(*settings, &Control::MACROS, 0.0), *settings, "{id}");
        // The compact view has these two as knobs of their own.
        assert!([Control::Amount, Control::KeepLow].iter().all(|&it| settings.reach(it).is_none()));
        assert!(!settings.slices_miss_the_file(), "{id}");
    }
}

fn without_macros(settings: &Settings) -> Settings {
    let routes = settings.routes.iter().filter(|route| route.source.macro_index().is_none());
    Settings { routes: routes.collect(), ..*settings }
}

/// A setting that is idle in the preset still shapes `--preset snes --set echo=50`, and no hash of
/// the preset's own sound shows it. So a macro may bring routes, and nothing else.
#[test]
fn macros_are_all_that_a_released_preset_has_gained() {
    let released = include_str!("../fixtures/released-presets.txt");
    assert_eq!(released.lines().count(), 106);
    let mut faults = Vec::new();
    for (id, patch) in released.lines().map(|line| line.split_once(": ").unwrap()) {
        let now = without_macros(&find_preset(id.as_ref(), None).unwrap().settings);
        let then = patched(Settings::default(), patch);
        let changed = Control::ALL.into_iter().filter(|&it| now.get(it) != then.get(it));
        faults.extend(changed.map(|it| format!("{id}: {} has changed", it.spec().id)));
        if now.routes != then.routes {
            faults.push(format!("{id}: a new route is not from a macro"));
        }
    }
    assert_none(faults);
}

/// A patch with these macros at 100 %, as knobs. Unlike `PatchDelay`, this follows a macro that
/// deepens another route.
fn with_macros_applied(settings: &Settings, is_turned: impl Fn(usize) -> bool) -> Settings {
    let mut applied = without_macros(settings);
    for route in settings.routes.iter().filter(|it| it.source.macro_index().is_some_and(&is_turned))
    {
        let kind = route.destination.spec().kind;
        let from = match route.destination {
            Control::Bits => applied.bits.unwrap_or(applied.codec.spec().native_bits).into(),
            control => applied.get(control),
        };
        applied.set(route.destination, kind.value_at(kind.travel(from) + route.offset(1.0)));
    }
    applied
}

#[test]
fn no_macro_needs_a_longer_latency_time_or_meets_a_cpu_limit() {
    let mut faults = BTreeSet::new();
    for (factory, rate) in factory_presets().iter().flat_map(|it| [(it, 44_100.0), (it, 48_000.0)])
    {
        let (id, settings) = (factory.id, &factory.preset.settings);
        let time = covering_time(&without_macros(settings), rate);
        if covering_time(settings, rate) != time {
            faults.insert(format!("{id}: its macros change the Latency Time"));
        }
        for corner in 0..16 {
            let applied = with_macros_applied(settings, |index| corner >> index & 1 == 1);
            if covering_time(&applied, rate) as usize > time as usize {
                faults.insert(format!("{id}: a macro makes it late"));
            }
            if let Some(limit) = PatchInfo::new(&applied, rate, 2).limits.iter().next() {
                faults.insert(format!("{id}: {limit:?}"));
            }
        }
    }
    assert_none(faults.into_iter().collect());
}

#[test]
fn macros_at_rest_leave_the_tail_as_it_is() {
    let tail = |settings: &Settings| {
        let mut engine = Engine::new(RATE, 1);
        engine.process(&mut [&mut EXCERPT[0][..2000].to_vec()], Context::new(settings));
        engine.tail()
    };
    for factory in factory_presets() {
        let settings = &factory.preset.settings;
        assert_eq!(tail(settings), tail(&without_macros(settings)), "{}", factory.id);
    }
}
