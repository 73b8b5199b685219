//! Makes a Layer I or II frame of a spectrum. The channels are never joined.

use super::quantisers::{
    AllocationTable, Choices, NEW_FACTORS, Quantiser, THIRD, field_width, round_length, scale_of,
};
use crate::codec::transform::mpeg::{Header, Layer, Mode, SUBBANDS};
use crate::codec::transform::{
    AllocationBends, BandBits, BitWriter, Spectrum, allocate, energy, noise_priority, peak,
};

/// Two thirds share a scale factor if theirs are at most this far apart: 4 dB.
const SHARED_FACTOR_RANGE: usize = 2;
const MAX_FACTOR: usize = 62;
/// The bits of one subband of three levels, with its scale factors.
const MIN_CHANNEL_BITS: usize = 80;

/// One subband of one channel.
#[derive(Clone, Copy, Default)]
struct Subband<'a> {
    lines: &'a [f32],
    choices: Choices,
    factors: [usize; 3],
    selection: usize,
    /// The allocation field, and the quantiser that it chooses.
    choice: usize,
    quantiser: Quantiser,
}

impl<'a> Subband<'a> {
    fn new(lines: &'a [f32], choices: Choices) -> Subband<'a> {
        let mut subband = Subband { lines, choices, ..Subband::default() };
        let factor_for = |third: &[f32]| {
            let peak = peak(third) * subband.gain();
            (1..=MAX_FACTOR).take_while(|&factor| scale_of(factor) >= peak).count()
        };
        let mut thirds = lines.chunks(THIRD).cycle();
        let [a, b, c] = [(); 3].map(|()| thirds.next().map_or(0, factor_for));
        let are_near = |one: usize, other: usize| one.abs_diff(other) <= SHARED_FACTOR_RANGE;
        let (selection, factors) = match (are_near(a, b), are_near(b, c)) {
            (true, true) => (2, [a.min(b).min(c); 3]),
            (true, false) => (1, [a.min(b), a.min(b), c]),
            (false, true) => (3, [a, b.min(c), b.min(c)]),
            (false, false) => (0, [a, b, c]),
        };
        subband.selection = selection;
        subband.factors = factors;
        subband
    }

    /// The factor from the unit of a `Spectrum` to that of the scale factors.
    fn gain(&self) -> f32 {
        (self.lines.len() as f32).sqrt()
    }

    fn new_factors(&self) -> impl Iterator<Item = usize> {
        let factors = self.factors.into_iter().zip(NEW_FACTORS[self.selection]);
        factors.filter_map(|(factor, is_new)| is_new.then_some(factor))
    }

    fn write_codes(&self, bits: &mut BitWriter, start: usize, length: usize) {
        let (quantiser, gain) =
            (self.quantiser, self.gain() / scale_of(self.factors[start / THIRD]));
        for group in self.lines[start..start + length].chunks(quantiser.group) {
            let codes = group.iter().rev().map(|line| quantiser.code(line * gain));
            bits.write(
                codes.fold(0, |field, code| field * quantiser.levels + code),
                quantiser.width,
            );
        }
    }
}

/// All before the codes stays within `header_bytes`.
pub fn write(
    header: Header,
    header_bytes: usize,
    spectrum: &Spectrum,
    allocation: &AllocationBends,
    frame: &mut [u8],
) -> BandBits {
    let mode = if header.mode == Mode::Mono { Mode::Mono } else { Mode::Stereo };
    frame[..4].copy_from_slice(&Header { mode, extension: 0, ..header }.to_bytes());
    let (table, channels, slots) =
        (AllocationTable::of(header), header.channels(), header.samples() / SUBBANDS);
    let subbands = &mut [Subband::default(); 2 * SUBBANDS][..channels * table.subbands()];
    for (number, (subbands, choices)) in
        subbands.chunks_mut(channels).zip(table.choices()).enumerate()
    {
        for (subband, lines) in subbands.iter_mut().zip(&spectrum.lines) {
            *subband = Subband::new(&lines[number * slots..][..slots], choices);
        }
    }
    let bits_within =
        |bytes: usize| (8 * bytes).saturating_sub(8 * header.size() + channels * table.bits());
    let budget = allocation.budget(bits_within(frame.len()), channels * MIN_CHANNEL_BITS);
    choose_quantisers(header, subbands, allocation, budget, bits_within(header_bytes));

    let bits = &mut BitWriter::new(&mut frame[header.size()..]);
    for subband in &*subbands {
        bits.write(subband.choice, field_width(subband.choices));
    }
    let used = || subbands.iter().filter(|subband| subband.choice > 0);
    for subband in used() {
        bits.write(subband.selection, selection_width(header.layer));
    }
    for factor in used().flat_map(Subband::new_factors) {
        bits.write(factor, 6);
    }
    let length = round_length(header.layer);
    for start in (0..slots).step_by(length) {
        for subband in used() {
            subband.write_codes(bits, start, length);
        }
    }
    let mut band_bits = [0; _];
    for (index, subband) in subbands.iter().enumerate().filter(|(_, it)| it.choice > 0) {
        band_bits[index / channels] += subband.quantiser.bits_for(slots) as u16;
    }
    band_bits
}

fn selection_width(layer: Layer) -> usize {
    if layer == Layer::One { 0 } else { 2 }
}

/// Spends at most `budget` bits, of which at most `factor_budget` go on scale factors.
fn choose_quantisers(
    header: Header,
    subbands: &mut [Subband],
    allocation: &AllocationBends,
    mut budget: usize,
    mut factor_budget: usize,
) {
    // Each subband's weight, its mean square for each line, and the mean of its scales.
    let mut measures = [(0.0, 0.0, 0.0); 2 * SUBBANDS];
    let mut priorities = [0.0; 2 * SUBBANDS];
    for (index, subband) in subbands.iter().enumerate() {
        let frequency = ((index / header.channels()) as f32 + 0.5) / SUBBANDS as f32;
        let density = energy(subband.lines) / subband.lines.len() as f32;
        let scale = (energy(&subband.factors.map(scale_of)) / 3.0).sqrt() / subband.gain();
        let weight = allocation.weight(frequency, density);
        measures[index] = (weight, density, scale);
        priorities[index] = weight * density;
    }
    allocate(&mut priorities[..subbands.len()], |index| {
        let (subband, (weight, density, scale)) = (&mut subbands[index], measures[index]);
        // Layer I forbids the last choice.
        let choices =
            &subband.choices[..subband.choices.len() - usize::from(header.layer == Layer::One)];
        let wider = Quantiser::new(header.layer, *choices.get(subband.choice + 1)?);
        let (factor_bits, spent) = match subband.choice {
            0 => (selection_width(header.layer) + 6 * subband.new_factors().count(), 0),
            _ => (0, subband.quantiser.bits_for(subband.lines.len())),
        };
        let factor_bits_left = factor_budget.checked_sub(factor_bits)?;
        budget = (budget + spent).checked_sub(factor_bits + wider.bits_for(subband.lines.len()))?;
        factor_budget = factor_bits_left;
        subband.choice += 1;
        subband.quantiser = wider;
        Some(noise_priority(weight, density, scale, wider.levels))
    });
}
