//! The dice, judged on music that it has never heard.

use std::collections::HashSet;

use deltabend::internals::editor::roll;
use deltabend::internals::engine::{Context, Control, Engine, Latency, Settings};

use crate::rig::{Rig, settings};

const ROLLS: u64 = 60;
const RATE: usize = 44100;

/// The first two seconds of a clip, peaking at -12 dBFS.
fn clip(name: &str) -> [Vec<f32>; 2] {
    let path = format!("{}/tests/audio/{name}.wav", env!("CARGO_MANIFEST_DIR"));
    let reader = hound::WavReader::open(path).unwrap();
    let samples: Vec<f32> =
        reader.into_samples::<i16>().take(4 * RATE).map(|s| s.unwrap().into()).collect();
    let gain = 0.25 / samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    [0, 1].map(|side| samples.iter().skip(side).step_by(2).map(|sample| sample * gain).collect())
}

/// The left side, without the latency.
fn render(patch: &Settings, sound: &[Vec<f32>; 2]) -> Vec<f32> {
    let delay = Engine::latency(RATE as f64, Latency::Aligned);
    let [mut left, mut right] = sound.clone().map(|side| [side, vec![0.0; delay]].concat());
    let context = Context::new(patch);
    Engine::new(RATE as f64, 2).process(&mut [&mut left, &mut right], context);
    left.split_off(delay)
}

fn rms(sound: &[f32]) -> f32 {
    (sound.iter().map(|sample| sample * sample).sum::<f32>() / sound.len() as f32).sqrt()
}

/// The correlation of two sounds' levels in stretches of 50 ms.
fn shared_rhythm(one: &[f32], other: &[f32]) -> f32 {
    let [one, other] = [one, other].map(|sound| {
        let levels: Vec<f32> = sound.chunks(RATE / 20).map(rms).collect();
        let mean = levels.iter().sum::<f32>() / levels.len() as f32;
        levels.iter().map(|level| level - mean).collect::<Vec<_>>()
    });
    let product: f32 = one.iter().zip(&other).map(|(a, b)| a * b).sum();
    product / one.len() as f32 / (rms(&one) * rms(&other))
}

#[test]
fn rolls_are_varied_audibly_changed_near_the_inputs_level_and_in_its_rhythm() {
    let patches: Vec<Settings> = (0..ROLLS).map(roll).collect();
    assert!(patches.iter().map(|patch| patch.codec).collect::<HashSet<_>>().len() >= 20);
    for name in ["drums", "guitar", "tabla", "choir"] {
        let sound = clip(name);
        let dry = &sound[0];
        let mut usable = 0;
        for patch in &patches {
            let wet = render(patch, &sound);
            let difference: Vec<f32> = wet.iter().zip(dry).map(|(wet, dry)| wet - dry).collect();
            let [level, change] =
                [&wet, &difference].map(|part| 20.0 * (rms(part) / rms(dry)).log10());
            assert!((-15.0..7.0).contains(&level), "{name} at {level} dB: {patch:?}");
            let rhythm = shared_rhythm(&wet, dry);
            if level.abs() <= 6.0 && change > -26.0 && rhythm > 0.5 {
                usable += 1;
            } else {
                let moved =
                    Control::ALL.into_iter().filter(|&it| patch.get(it) != it.default_value());
                let moved =
                    moved.map(|it| format!("{}={}", it.spec().id, it.bare_text(patch.get(it))));
                let moved = moved.collect::<Vec<_>>().join(" ");
                println!("level {level:.1} dB, change {change:.1} dB, rhythm {rhythm:.2}: {moved}");
            }
        }
        println!("{name}: {usable} of {ROLLS} rolls are usable");
        assert!(usable * 10 >= ROLLS * 9, "{name}: only {usable} of {ROLLS} rolls are usable");
    }
}

#[test]
fn the_button_leaves_mix_and_output_alone_and_can_be_undone() {
    let before = "mix=40 output=-7 guard=off latency=live";
    let mut rig = Rig::new(before);
    rig.click("Dice");
    rig.wait_until("rolled", |rig| rig.settings() != settings(before));
    let Settings { mix, output, guard, latency, .. } = rig.settings();
    assert_eq!((mix, output, guard, latency), (40.0, -7.0, true, Latency::Live));
    rig.click("Undo");
    assert_eq!(rig.settings(), settings(before));
}
