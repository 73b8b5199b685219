//! Makes a spectrum of a Layer III frame, whatever its bytes are.

use super::huffman::read_codes;
use super::quantiser::{UNITY_GAIN, expand, quarter_octaves};
use super::scale_bands::{LINES, ScaleBands};
use super::scale_factors::{FactorLayout, PRE_EMPHASIS, ScaleFactors};
use super::side_info::{PartInfo, SideInfo};
use super::stereo::{INTENSITY, IntensityStereo, unjoin};
use crate::codec::transform::mpeg::Header;
use crate::codec::transform::{BitReader, MAX_FRAME_BYTES, Reservoir, Spectrum, Window};

/// Returns the frame's main data, which starts `begin` bytes back, and adds its bytes to the
/// reservoir. Returns `None` if the stream has not had that many yet.
pub fn main_data<'a>(
    header: Header,
    begin: usize,
    frame: &[u8],
    reservoir: &mut Reservoir,
    buffer: &'a mut [u8; Reservoir::CAPACITY + MAX_FRAME_BYTES],
) -> Option<&'a [u8]> {
    let own = frame.get(header.size() + header.side_info_bytes()..).unwrap_or_default();
    let (held, all) = (reservoir.len, &mut buffer[..reservoir.len + own.len()]);
    all[..held].copy_from_slice(&reservoir.bytes[..held]);
    all[held..].copy_from_slice(own);
    reservoir.len = all.len().min(Reservoir::CAPACITY);
    reservoir.bytes[..reservoir.len].copy_from_slice(&all[all.len() - reservoir.len..]);
    Some(&all[held.checked_sub(begin)?..])
}

pub fn read(header: Header, frame: &[u8], reservoir: &mut Reservoir, spectrum: &mut Spectrum) {
    let (side, buffer) = (SideInfo::read(header, frame), &mut [0; _]);
    let Some(data) = main_data(header, side.main_data_begin, frame, reservoir, buffer) else {
        return;
    };
    let (bits, channels) = (&mut BitReader::new(data), header.channels());
    let extension = header.extension_of(frame).unwrap_or(0);
    let mut factors: [ScaleFactors; 2] = [[0; _]; 2];
    for (granule, parts) in side.parts[..header.samples() / LINES].iter().enumerate() {
        let bands = parts.each_ref().map(|part| ScaleBands::new(header, part.windows));
        let (mut lines, mut intensity) = ([[0.0; LINES]; 2], None);
        for (channel, part) in parts[..channels].iter().enumerate() {
            let (end, is_intensity) =
                (bits.position + part.length, channel == 1 && extension & INTENSITY != 0);
            let (layout, factors) =
                (FactorLayout::new(header, part, is_intensity), &mut factors[channel]);
            let may_reuse = granule == 1 && part.windows[2] != Window::Short;
            read_factors(
                bits,
                &layout,
                if may_reuse { side.reused_groups[channel] } else { 0 },
                factors,
            );
            let region_ends = part.region_ends(&bands[channel]);
            let codes = read_codes(bits, end.min(8 * data.len()), part, region_ends);
            lines[channel] =
                dequantise(&codes, part, &bands[channel], factors, layout.has_pre_emphasis);
            intensity = is_intensity.then(|| IntensityStereo::new(header, part, &layout, factors));
            bits.position = end;
        }
        unjoin(&mut lines, extension, intensity.map(|it| (it, &bands[1])));
        for channel in 0..channels {
            spectrum.windows[channel][granule] = parts[channel].windows;
            let placed = &mut spectrum.lines[channel][granule * LINES..];
            for band in bands[channel].iter() {
                let unit = band.unit();
                for (line, place) in lines[channel][band.range()].iter().zip(band.places()) {
                    placed[place] = line * unit;
                }
            }
        }
    }
}

/// Overwrites `factors`, except in the groups that have a bit in `reused_groups`.
fn read_factors(
    bits: &mut BitReader,
    layout: &FactorLayout,
    reused_groups: usize,
    factors: &mut ScaleFactors,
) {
    let mut fields = layout.fields();
    for factor in factors {
        match fields.next() {
            Some((group, _)) if reused_groups & 8 >> group != 0 => {}
            Some((_, width)) => *factor = bits.read(width) as u8,
            None => *factor = 0,
        }
    }
}

fn dequantise(
    codes: &[i16; LINES],
    part: &PartInfo,
    bands: &ScaleBands,
    factors: &ScaleFactors,
    has_pre_emphasis: bool,
) -> [f32; LINES] {
    let mut lines = [0.0; LINES];
    let quarters_per_step = if part.has_wide_steps { 4 } else { 2 };
    for (number, (band, &factor)) in bands.iter().zip(factors).enumerate() {
        let attenuation = match band.block {
            Some(block) => 8 * part.block_gains[block] as i32,
            None if has_pre_emphasis => quarters_per_step * i32::from(PRE_EMPHASIS[number]),
            None => 0,
        };
        let attenuation = attenuation + quarters_per_step * i32::from(factor);
        let step = quarter_octaves(part.global_gain as i32 - UNITY_GAIN - attenuation);
        for (line, &code) in lines[band.range()].iter_mut().zip(&codes[band.range()]) {
            *line = step * expand(code);
        }
    }
    lines
}
