//! Audiokinetic Wwise's `.wem`: WAV in which standard format tags have other meanings. Its `fmt `
//! chunk ends after the channel mask, where a standard one goes on with a GUID or coefficients.

use anyhow::{Result, bail, ensure};

use super::format::{EXTENSIBLE, FmtFields, MS_ADPCM, XBOX};
use crate::file::fields::FieldReader;
use crate::file::payload::PayloadSize;
use crate::file::payload_format::PayloadFormat;
use crate::file::repack::Repacking;
use crate::file::{CodecParams, Endian, Pcm, StreamInfo, codec};

/// The extension starts with two bytes that vary by codec, and the channel mask.
const MASK_END: usize = 6;
/// Early versions add the GUID of linear PCM to that, whatever the codec.
const GUID_END: usize = MASK_END + 16;
/// Each channel's IMA block has a header of one sample and a step index, and then its codes.
const IMA_HEADER_BYTES: usize = 4;
const IMA_BLOCK_BYTES: usize = 36;
/// The header's sample is played, and the last code is not.
const IMA_BLOCK_FRAMES: usize = 64;
const DSP: u32 = 0xFFF0;
/// DSP's extension goes on with a frame count, and then each channel's coefficients and state.
const DSP_COUNT_END: usize = MASK_END + 4;
const DSP_CHANNEL_BYTES: usize = 46;
const PLATINUM_BLOCK_BYTES: usize = 260;

/// Returns `None` if the `fmt ` chunk with these `common` fields and `extension` is not Wwise's.
pub(super) fn read(
    common: &FmtFields,
    extension: &[u8],
    endian: Endian,
) -> Result<Option<PayloadFormat>> {
    let &FmtFields { tag, channels, rate, block_bytes, bits, .. } = common;
    let has_blocks_of = |bytes: usize| usize::from(block_bytes) == bytes * channels;
    let is_wwise_length = [MASK_END, GUID_END].contains(&extension.len());
    let has_dsp_state = extension.len() == DSP_COUNT_END + DSP_CHANNEL_BYTES * channels + 2;
    Ok(Some(match tag {
        _ if tag == u32::from(EXTENSIBLE) && extension.len() == MASK_END => {
            StreamInfo::check_limits(rate, channels)?;
            let Some(pcm) = Pcm::signed((bits / 8).into()).filter(|_| bits > 8) else {
                bail!("is Wwise's WAV with samples of {bits} bits, which is not supported");
            };
            let channel_mask = read_channel_mask(extension, channels, endian)?;
            let stream = StreamInfo::pcm(rate, channels, pcm, endian);
            PayloadFormat::Plain(StreamInfo { channel_mask, ..stream })
        }
        MS_ADPCM | XBOX if is_wwise_length && has_blocks_of(IMA_BLOCK_BYTES) => {
            read_ima(rate, channels, endian)?
        }
        MS_ADPCM if is_wwise_length && has_blocks_of(PLATINUM_BLOCK_BYTES) => {
            bail!("holds Wwise's Platinum ADPCM, which is not supported")
        }
        MS_ADPCM | DSP if has_dsp_state && channels == 1 => read_dsp(rate, extension, endian)?,
        MS_ADPCM | DSP if has_dsp_state || tag == DSP || extension.len() == DSP_COUNT_END => {
            bail!("holds Wwise's DSP ADPCM, of which only the later form in mono is supported")
        }
        _ => return Ok(None),
    }))
}

/// Later versions put the channel count and a layout number in the mask's low twelve bits.
fn read_channel_mask(extension: &[u8], channels: usize, endian: Endian) -> Result<u32> {
    let field = FieldReader::new(&extension[2..], endian).u32()?;
    Ok(if field as u8 as usize == channels { field >> 12 } else { field })
}

/// Wwise's IMA has the arithmetic of DK4, so its blocks are put into that codec's order.
fn read_ima(rate: u32, channels: usize, endian: Endian) -> Result<PayloadFormat> {
    ensure!(channels <= 2, "holds Wwise's IMA ADPCM in {channels} channels; the limit is 2");
    let bytes = IMA_BLOCK_BYTES * channels;
    let mut params = CodecParams::checked(codec("dk4"), rate, channels)?;
    params.set_block_bytes(bytes as u32)?;
    params.used_frames = Some(IMA_BLOCK_FRAMES);
    let repacking = Repacking {
        block: PayloadSize { frames: IMA_BLOCK_FRAMES as u64, bytes: bytes as u64 },
        unpack: match endian {
            Endian::Little => |block, bytes| unpack_ima(block, [0, 1], bytes),
            Endian::Big => |block, bytes| unpack_ima(block, [1, 0], bytes),
        },
    };
    Ok(PayloadFormat::Repacked(StreamInfo::coded(params, channels), repacking))
}

/// Wwise stores one channel after the other, low nibble first. DK4 alternates them, high first.
fn unpack_ima(block: &[u8], [low_byte, high_byte]: [usize; 2], bytes: &mut Vec<u8>) {
    let channels = block.chunks_exact(IMA_BLOCK_BYTES);
    bytes.extend(channels.clone().flat_map(|it| [it[low_byte], it[high_byte], it[2], 0]));
    let code = |index: usize| {
        let (frame, channel) = (index / channels.len(), index % channels.len());
        block[channel * IMA_BLOCK_BYTES + IMA_HEADER_BYTES + frame / 2] >> (frame % 2 * 4) & 15
    };
    let firsts = (0..IMA_BLOCK_FRAMES * channels.len()).step_by(2);
    bytes.extend(firsts.map(|index| code(index) << 4 | code(index + 1)));
}

fn read_dsp(rate: u32, extension: &[u8], endian: Endian) -> Result<PayloadFormat> {
    let mut fields = FieldReader::new(&extension[DSP_COUNT_END..], endian);
    let mut params = CodecParams::checked(codec("dsp"), rate, 1)?;
    params.codebook = Some(codec("dsp").codebook(2, &fields.i16s(16)?)?);
    let _gain_and_first_header = fields.u32()?;
    params.history[0] = [fields.i16()?, fields.i16()?];
    Ok(PayloadFormat::Plain(StreamInfo::coded(params, 1)))
}
