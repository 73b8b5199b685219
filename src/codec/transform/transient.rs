//! Transient detection, by which an encoder chooses short blocks so that a hit has no pre-echo.

/// The level is measured over this many samples.
const SEGMENT: usize = 64;
/// A segment is an attack at this multiple of the recent peak energy: 10 dB.
const ATTACK_RATIO: f32 = 10.0;
/// The share of the peak that is left after a segment. It outlasts the pulses of a low voice.
const RELEASE: f32 = 0.8;
/// The energy of a segment's differences at -66 dBFS. A quieter attack does not count.
const FLOOR: f32 = 2.5e-7 * SEGMENT as f32;

/// Follows one channel.
#[derive(Clone, Copy, Default)]
pub struct TransientDetector {
    last_sample: f32,
    peak_energy: f32,
}

impl TransientDetector {
    /// Returns whether `samples` hold an attack. Differences are measured, to favour the treble.
    pub fn has_attack(&mut self, samples: &[f32]) -> bool {
        let mut has_attack = false;
        for segment in samples.chunks(SEGMENT) {
            let mut energy = 0.0;
            for &sample in segment {
                energy += (sample - self.last_sample).powi(2);
                self.last_sample = sample;
            }
            self.peak_energy = self.peak_energy.max(FLOOR);
            has_attack |= energy > ATTACK_RATIO * self.peak_energy;
            self.peak_energy = energy.max(RELEASE * self.peak_energy);
        }
        has_attack
    }
}

#[test]
fn the_start_of_a_tone_is_an_attack_and_its_rest_is_not() {
    let tone: Vec<f32> = (0..1536).map(|n| 0.3 * (n as f32 * 0.05).sin()).collect();
    let mut detector = TransientDetector::default();
    let attacks: Vec<bool> = tone.chunks(512).map(|part| detector.has_attack(part)).collect();
    assert_eq!(attacks, [true, false, false]);
}
