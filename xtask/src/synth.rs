//! A bar of drums, bass and chords, so that the demo needs no recording.

use std::f64::consts::TAU;

pub const BPM: f64 = 120.0;
const STEPS: usize = 16;
const STEP_SECONDS: f64 = 60.0 / BPM / 4.0;
const PEAK: f64 = 0.5;

/// A sound as a function of the seconds since its note began.
type Instrument<'a> = &'a mut dyn FnMut(f64) -> f64;

/// Left and right. Notes that ring past the end come round to the start, so the bar loops.
pub fn bar(sample_rate: f64) -> Vec<Vec<f32>> {
    let step_frames = (STEP_SECONDS * sample_rate) as usize;
    let mut mix = vec![[0.0; 2]; STEPS * step_frames];
    let mut play = |pattern: &str, pan: f64, instrument: Instrument| {
        for (step, _) in pattern.match_indices('x') {
            for frame in 0..8 * step_frames {
                let sample = instrument(frame as f64 / sample_rate);
                let [left, right] = &mut mix[(step * step_frames + frame) % (STEPS * step_frames)];
                *left += sample * (1.0 - pan);
                *right += sample * (1.0 + pan);
            }
        }
    };
    let mut state = 1_u32;
    let mut noise = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        f64::from(state as i32) / f64::from(i32::MAX)
    };

    play("x.....x...x.....", 0.0, &mut |t| {
        (TAU * (48.0 * t + 3.0 * (1.0 - decay(t, 0.025)))).sin() * decay(t, 0.12)
    });
    play("....x.......x...", 0.0, &mut |t| {
        0.45 * noise() * decay(t, 0.06) + 0.35 * (TAU * 190.0 * t).sin() * decay(t, 0.04)
    });
    let mut last = 0.0;
    play("x.x.x.x.x.x.x.xx", 0.4, &mut |t| {
        let white = noise();
        0.08 * (white - std::mem::replace(&mut last, white)) * decay(t, 0.015)
    });
    for (pattern, note) in
        [("x..x..x.........", 33), ("........x..x....", 36), ("..............x.", 31)]
    {
        play(pattern, 0.0, &mut |t| 0.3 * pluck(note, t, 0.14));
    }
    for (pattern, notes) in
        [("..x..x..........", [57, 60, 64, 71]), ("..........x..x..", [55, 60, 64, 74])]
    {
        for (note, pan) in notes.into_iter().zip([-0.6, 0.3, -0.3, 0.6]) {
            play(pattern, pan, &mut |t| 0.1 * pluck(note, t, 0.16));
        }
    }

    let gain = PEAK / mix.iter().flatten().fold(0.0, |peak, sample| sample.abs().max(peak));
    (0..2).map(|side| mix.iter().map(|frame| (frame[side] * gain) as f32).collect()).collect()
}

/// Two-operator FM that grows duller as it fades.
fn pluck(midi_note: i32, t: f64, seconds: f64) -> f64 {
    let phase = TAU * 440.0 * (f64::from(midi_note - 69) / 12.0).exp2() * t;
    let envelope = (1.0 - decay(t, 0.002)) * decay(t, seconds);
    (phase + 2.5 * envelope * phase.sin()).sin() * envelope
}

fn decay(t: f64, seconds: f64) -> f64 {
    (-t / seconds).exp()
}
