//! Makes a spectrum of a Layer I or II frame, whatever its bytes are.

use super::quantisers::{
    AllocationTable, NEW_FACTORS, Quantiser, THIRD, field_width, round_length, scale_of,
};
use crate::codec::transform::mpeg::{Header, Layer, SUBBANDS};
use crate::codec::transform::{BitReader, Spectrum};

#[derive(Clone, Copy, Default)]
struct Subband {
    quantiser: Quantiser,
    selection: usize,
    /// The scale of each third, in the unit of a `Spectrum`.
    scales: [f32; 3],
}

pub fn read(header: Header, frame: &[u8], spectrum: &mut Spectrum) {
    let bits = &mut BitReader::new(frame.get(header.size()..).unwrap_or_default());
    let (channels, slots) = (header.channels(), header.samples() / SUBBANDS);
    // From here up, joint stereo sends one set of codes, which each channel scales.
    let first_shared = header.extension_of(frame).map_or(SUBBANDS, |extension| 4 * (extension + 1));
    let is_sent = |subband: usize, channel: usize| channel == 0 || subband < first_shared;

    let mut subbands = [[Subband::default(); 2]; SUBBANDS];
    for (number, choices) in AllocationTable::of(header).choices().enumerate() {
        let mut levels = 0;
        for (channel, subband) in subbands[number][..channels].iter_mut().enumerate() {
            if is_sent(number, channel) {
                levels = choices[bits.read(field_width(choices))];
            }
            subband.quantiser = Quantiser::new(header.layer, levels);
        }
    }
    read_scales(bits, header.layer, slots, subbands.as_flattened_mut());

    let length = round_length(header.layer);
    for start in (0..slots).step_by(length) {
        for (number, pair) in subbands.iter().enumerate() {
            let values = &mut [0.0; 3][..length];
            for (channel, subband) in
                pair.iter().enumerate().filter(|(_, it)| it.quantiser.levels > 0)
            {
                if is_sent(number, channel) {
                    read_values(bits, subband.quantiser, values);
                }
                // Codes past the frame's end would read as the lowest level, a full-scale tone.
                if bits.has_overrun() {
                    return;
                }
                let lines = &mut spectrum.lines[channel][number * slots + start..];
                for (line, value) in lines.iter_mut().zip(&*values) {
                    *line = value * subband.scales[start / THIRD];
                }
            }
        }
    }
}

fn read_scales(bits: &mut BitReader, layer: Layer, slots: usize, subbands: &mut [Subband]) {
    let is_used = |subband: &&mut Subband| subband.quantiser.levels > 0;
    for subband in subbands.iter_mut().filter(is_used) {
        subband.selection = if layer == Layer::One { 2 } else { bits.read(2) };
    }
    for subband in subbands.iter_mut().filter(is_used) {
        let mut factor = 0;
        subband.scales = NEW_FACTORS[subband.selection].map(|is_new| {
            if is_new {
                factor = bits.read(6);
            }
            scale_of(factor) / (slots as f32).sqrt()
        });
    }
}

fn read_values(bits: &mut BitReader, quantiser: Quantiser, values: &mut [f32]) {
    for group in values.chunks_mut(quantiser.group) {
        let mut field = bits.read(quantiser.width);
        if let [value] = group {
            *value = quantiser.value(field);
            continue;
        }
        for value in group {
            *value = quantiser.value(field % quantiser.levels);
            field /= quantiser.levels;
        }
    }
}
