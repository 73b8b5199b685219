//! Converts between an SBC frame and a spectrum.

use super::allocation::{PerSubband, code_widths};
use super::header::{Header, Mode};
use crate::codec::transform::{AllocationBends, BandBits, BitReader, BitWriter, Spectrum, peak};

const HEADER_BITS: usize = 32;
const MAX_FACTOR: usize = 15;
const MAX_BLOCKS: usize = 16;

/// The peak that a scale factor stands for, in the unit of a `Spectrum`.
fn scale_of(header: Header, factor: usize) -> f32 {
    (2 << factor) as f32 / 32768.0 / (header.blocks as f32).sqrt()
}

/// The code of a value from -1 to 1. A width has one level fewer than it has codes.
fn code_of(value: f32, width: usize) -> usize {
    let levels = (1 << width) - 1;
    (((value + 1.0) * 0.5 * levels as f32) as usize).min(levels.max(1) - 1)
}

fn value_of(code: usize, width: usize) -> f32 {
    if width == 0 { 0.0 } else { (2 * code + 1) as f32 / ((1 << width) - 1) as f32 - 1.0 }
}

/// The checksum is not looked at.
pub fn read(header: Header, bytes: &[u8], spectrum: &mut Spectrum) {
    let (Header { blocks, subbands, .. }, channels) = (header, header.channels());
    let bits = &mut BitReader::new(bytes);
    bits.position = HEADER_BITS;
    let join_bits = if header.mode == Mode::Joint { bits.read(subbands) } else { 0 };
    let mut factors = [0; 16];
    for channel in 0..channels {
        for subband in 0..subbands {
            factors[subband * channels + channel] = bits.read(4);
        }
    }
    let (widths, scales) = (code_widths(header, &factors), factors.map(|it| scale_of(header, it)));
    for block in 0..blocks {
        for (channel, lines) in spectrum.lines[..channels].iter_mut().enumerate() {
            for subband in 0..subbands {
                let index = subband * channels + channel;
                let value = value_of(bits.read(widths[index]), widths[index]);
                // A file may end inside a frame, and zeros would read as the lowest level.
                lines[subband * blocks + block] =
                    if bits.has_overrun() { 0.0 } else { value * scales[index] };
            }
        }
    }
    // The highest subband is never joined.
    let [first, second] = spectrum.lines.each_mut().map(|lines| lines.chunks_mut(blocks));
    for (subband, (mids, sides)) in first.zip(second).enumerate().take(subbands - 1) {
        if join_bits >> (subbands - 1 - subband) & 1 == 1 {
            for (mid, side) in mids.iter_mut().zip(sides) {
                let right = *mid - *side;
                *mid += *side;
                *side = right;
            }
        }
    }
}

/// One subband of one channel, or its mid or its side.
#[derive(Clone, Copy, Default)]
struct Subband {
    samples: [f32; MAX_BLOCKS],
    factor: usize,
}

impl Subband {
    fn new(header: Header, sample: impl Fn(usize) -> f32) -> Subband {
        let samples =
            std::array::from_fn(|block| if block < header.blocks { sample(block) } else { 0.0 });
        let peak = peak(&samples) / scale_of(header, 0);
        Subband {
            samples,
            factor: (0..MAX_FACTOR).take_while(|factor| (1 << factor) as f32 <= peak).count(),
        }
    }
}

/// Returns the subbands and the join bits. A subband is joined if that lowers its scale factors.
fn join(header: Header, spectrum: &Spectrum) -> (PerSubband<Subband>, usize) {
    let (mut subbands, mut join_bits) = ([Subband::default(); 16], 0);
    for (number, pair) in subbands.chunks_mut(header.channels()).enumerate().take(header.subbands) {
        let [left, right] = spectrum.lines.each_ref().map(|lines| &lines[number * header.blocks..]);
        for (subband, lines) in pair.iter_mut().zip([left, right]) {
            *subband = Subband::new(header, |block| lines[block]);
        }
        if header.mode == Mode::Joint && number < header.subbands - 1 {
            let joined = [0.5, -0.5]
                .map(|gain| Subband::new(header, |block| 0.5 * left[block] + gain * right[block]));
            if joined[0].factor + joined[1].factor < pair[0].factor + pair[1].factor {
                pair.copy_from_slice(&joined);
                join_bits |= 1 << (header.subbands - 1 - number);
            }
        }
    }
    (subbands, join_bits)
}

/// A decoder derives the widths itself, so Starve cannot narrow them. It rounds each sample as a
/// smaller bitpool would, and that is sent at the full width.
pub fn write(
    header: Header,
    spectrum: &Spectrum,
    allocation: &AllocationBends,
    bytes: &mut [u8],
) -> BandBits {
    let (Header { blocks, subbands: count, .. }, channels) = (header, header.channels());
    let (subbands, join_bits) = join(header, spectrum);
    let factors = subbands.map(|subband| subband.factor);
    bytes[..4].copy_from_slice(&header.format().header);
    let bits = &mut BitWriter::new(bytes);
    bits.position = HEADER_BITS;
    bits.write(join_bits, if header.mode == Mode::Joint { count } else { 0 });
    let coded_order =
        || (0..channels).flat_map(|channel| (channel..count * channels).step_by(channels));
    for index in coded_order() {
        bits.write(factors[index], 4);
    }

    // The blocks take two neighbouring bitpools in turn, so that Starve sweeps smoothly.
    let budget =
        allocation.budget(blocks * header.bitpool, blocks * 2 * header.channels_per_pool());
    let widths_for = |bitpool: usize| code_widths(Header { bitpool, ..header }, &factors);
    let widths = widths_for(header.bitpool);
    let starved = (budget < blocks * header.bitpool)
        .then(|| [budget / blocks, budget / blocks + 1].map(widths_for));
    let mut band_bits = [0; _];
    for block in 0..blocks {
        let has_extra_bit =
            (block + 1) * budget / blocks - block * budget / blocks > budget / blocks;
        let spent = starved.as_ref().map_or(&widths, |both| &both[usize::from(has_extra_bit)]);
        for index in coded_order() {
            let value = subbands[index].samples[block] / scale_of(header, factors[index]);
            let rounded = value_of(code_of(value, spent[index]), spent[index]);
            bits.write(code_of(rounded, widths[index]), widths[index]);
            band_bits[index / channels] += spent[index].min(widths[index]) as u16;
        }
    }
    bytes[3] = checksum(header, bytes);
    band_bits
}

/// The CRC-8 of the settings, the bitpool, the join bits and the scale factors.
fn checksum(header: Header, bytes: &[u8]) -> u8 {
    const POLYNOMIAL: u8 = 0x1D;
    let positions = (8..24).chain(HEADER_BITS..header.bits_before_codes());
    positions.fold(0x0F, |crc: u8, position| {
        let is_set = (crc ^ bytes[position / 8] << (position % 8)) & 0x80 != 0;
        crc << 1 ^ if is_set { POLYNOMIAL } else { 0 }
    })
}
