//! Finding an MP3's blocks, which have no signature, among the tags that surround them.
//!
//! The MP3 standard calls them frames.

use std::io;

use super::input::Input;

/// The size of the ID3v2 tag that `head` starts with.
pub(super) fn leading_tag(head: &[u8]) -> Option<u64> {
    let &[b'I', b'D', b'3', 2..=4, _, flags, a, b, c, d] = head.first_chunk()? else { return None };
    let size = [a, b, c, d]
        .iter()
        .try_fold(0, |size, &digit| (digit < 0x80).then_some(size << 7 | u64::from(digit)))?;
    let footer = if flags & 0x10 == 0 { 0 } else { 10 };
    Some(10 + size + footer)
}

/// What is left of a file without its ID3v1 and APE tags, in which a picture could pass for sound.
pub(super) fn length_before_tags(input: &mut Input) -> io::Result<Option<u64>> {
    const ID3V1_BYTES: u64 = 128;
    const APE_FOOTER_BYTES: u64 = 32;
    let Some(mut length) = input.remaining() else { return Ok(None) };
    let start = input.position();
    let mut last = |count: u64, length: u64| {
        input.seek_to(start + length.saturating_sub(count))?;
        input.read_up_to(count as usize)
    };
    if last(ID3V1_BYTES, length)?.starts_with(b"TAG") {
        length = length.saturating_sub(ID3V1_BYTES);
    }
    if let Some(&[_, _, _, _, a, b, c, d, _, _, _, _, _, _, _, flags, ..]) =
        last(APE_FOOTER_BYTES, length)?.strip_prefix(b"APETAGEX")
    {
        let header = if flags & 0x80 == 0 { 0 } else { APE_FOOTER_BYTES };
        length = length.saturating_sub(u64::from(u32::from_le_bytes([a, b, c, d])) + header);
    }
    input.seek_to(start)?;
    Ok(Some(length))
}

/// The size and the sample rate of the Layer III block that `bytes` starts with.
fn block(bytes: &[u8]) -> Option<(usize, usize)> {
    const MPEG1_KBITS: [usize; 14] =
        [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
    const MPEG2_KBITS: [usize; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
    let &[0xFF, kind, speed, _] = bytes.first_chunk()? else { return None };
    let (kbits, frames, rate_divisor) = match kind & !1 {
        0xFA => (MPEG1_KBITS, 1152, 1),
        0xF2 => (MPEG2_KBITS, 576, 2),
        0xE2 => (MPEG2_KBITS, 576, 4),
        _ => return None,
    };
    let kbits = kbits.get(usize::from(speed >> 4).checked_sub(1)?)?;
    let rate = [44_100, 48_000, 32_000].get(usize::from(speed >> 2 & 3))? / rate_divisor;
    Some((frames * kbits * 125 / rate + usize::from(speed >> 1 & 1), rate))
}

/// Whether `bytes` starts with `count` blocks of one rate.
pub(super) fn starts_with_blocks(mut bytes: &[u8], count: usize) -> bool {
    let first_rate = block(bytes).map(|(_, rate)| rate);
    (0..count).all(|_| {
        let block = block(bytes).filter(|&(_, rate)| Some(rate) == first_rate);
        block.and_then(|(size, _)| bytes.get(size..)).map(|rest| bytes = rest).is_some()
    })
}
