//! Detects which end of a 32-bit slot holds a 24-bit sample. No header says, and recorders differ.

use anyhow::Result;

use crate::file::{Endian, Input, Metadata, Pcm};

/// Scans the payload. If samples are in the low bytes, the top byte is always zero or the sign.
pub fn find(input: &mut Input, endian: Endian, bytes: u64, metadata: &mut Metadata) -> Result<Pcm> {
    input.make_seekable()?;
    let (mut uses_top, mut uses_bottom, mut lacks_sign) = (false, false, false);
    let mut is_silent = true;
    let order = if endian == Endian::Big { [3, 2, 1, 0] } else { [0, 1, 2, 3] };
    input.scan(4, bytes, |slot| {
        let [bottom, second, third, top] = order.map(|index| slot[index]);
        let sign = if third < 0x80 { 0 } else { 0xFF };
        uses_top = top != 0 && top != sign;
        uses_bottom |= bottom != 0;
        lacks_sign |= top != sign;
        is_silent &= second == 0 && third == 0;
        !uses_top
    })?;
    // If both alignments fit all samples, the choice is a guess, and the user is warned.
    if !(uses_top || uses_bottom || lacks_sign || is_silent) {
        metadata.add_fault(
            "its 24 bits were read from the low bytes of 32; \
             if they lie in the high bytes, it is 48 dB too loud",
        );
    }
    Ok(if uses_top { Pcm::I32 } else { Pcm::LowI24 })
}
