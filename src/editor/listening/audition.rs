//! Judges a patch for the dice.

use super::studio::{RATE, Studio, energy, groove, plucks};
use crate::engine::{Control, Group, Listen, Settings};

/// The stretches whose levels make up a sound's rhythm.
const WINDOW: usize = RATE / 25;
const MAX_LEVEL_CHANGE_DB: f32 = 3.0;
/// What a new patch must reach.
const IDEAL: Hearing = Hearing { level_db: 0.0, difference_db: -17.0, shared_rhythm: 0.7 };

/// Of one piece, against its dry sound.
#[derive(Clone, Copy)]
struct Hearing {
    level_db: f32,
    difference_db: f32,
    shared_rhythm: f32,
}

pub struct Audition<'a> {
    studio: Studio,
    pieces: [Vec<f32>; 2],
    file: &'a [u8],
    aims: [Hearing; 2],
}

impl<'a> Audition<'a> {
    /// The smaller the `amount`, the more a patch is held to the present one and not to the ideal.
    pub fn new(present: &Settings, amount: f32, file: &'a [u8]) -> Self {
        let pieces = [plucks(), groove()];
        let mut audition = Audition { studio: Studio::default(), pieces, file, aims: [IDEAL; 2] };
        if amount < 1.0 {
            audition.aims = [0, 1].map(|piece| {
                let now = audition.hear(present, piece);
                let least = |now: f32, ideal: f32| egui::lerp(now.min(ideal)..=ideal, amount);
                Hearing {
                    level_db: now.level_db * (1.0 - amount),
                    difference_db: least(now.difference_db - 1.0, IDEAL.difference_db),
                    shared_rhythm: least(now.shared_rhythm - 0.1, IDEAL.shared_rhythm),
                }
            });
        }
        audition
    }

    /// 0 if each piece comes out changed, but near its level and in its rhythm. It gives up once
    /// the sum is over `limit`.
    pub fn faults(&mut self, patch: &Settings, limit: f32) -> f32 {
        let mut sum = 0.0;
        for piece in 0..self.pieces.len() {
            let (heard, aim) = (self.hear(patch, piece), self.aims[piece]);
            let faults = [
                ((heard.level_db - aim.level_db).abs() - MAX_LEVEL_CHANGE_DB) / 3.0,
                (aim.difference_db - heard.difference_db) / 10.0,
                (aim.shared_rhythm - heard.shared_rhythm) * 5.0,
            ];
            sum += faults.iter().map(|fault| fault.max(0.0)).sum::<f32>();
            if sum > limit {
                break;
            }
        }
        sum
    }

    /// The wet sound alone, with no key down. The other piece is the sidechain.
    fn hear(&mut self, patch: &Settings, piece: usize) -> Hearing {
        let mut wet_only = Settings { listen: Listen::Normal, ..*patch };
        let track = Group::Output.controls().chain(Group::Notes.controls()).chain([Control::Drone]);
        track.for_each(|control| wet_only.set(control, control.default_value()));
        let (dry, side) = (&self.pieces[piece], &self.pieces[1 - piece]);
        let wet = self.studio.play_with(&wet_only, dry, self.file, side);
        let difference: Vec<f32> = wet.iter().zip(dry).map(|(wet, dry)| wet - dry).collect();
        let relative_db = |sound: &[f32]| 10.0 * (energy(sound) / energy(dry)).max(1e-9).log10();
        Hearing {
            level_db: relative_db(&wet),
            difference_db: relative_db(&difference),
            shared_rhythm: shared_rhythm(&wet, dry),
        }
    }
}

/// The correlation of two sounds' levels.
fn shared_rhythm(one: &[f32], other: &[f32]) -> f32 {
    let [one, other] = [one, other].map(|sound| {
        let levels: Vec<f32> = sound.chunks(WINDOW).map(|part| energy(part).sqrt()).collect();
        let mean = levels.iter().sum::<f32>() / levels.len() as f32;
        levels.iter().map(|level| level - mean).collect::<Vec<_>>()
    });
    let product: f32 = one.iter().zip(&other).map(|(a, b)| a * b).sum();
    product / (energy(&one) * energy(&other)).sqrt().max(f32::MIN_POSITIVE)
}
