//! The fields of a header of up to eight bytes, from the highest bit down.

pub fn split_fields<const N: usize>(header: &[u8], widths: [u8; N]) -> [u8; N] {
    let bits = header.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    let mut left = 8 * header.len() as u8;
    widths.map(|width| {
        left -= width;
        (bits >> left & ((1 << width) - 1)) as u8
    })
}

/// The fields fill the header.
pub fn join_fields<const N: usize>(header: &mut [u8], widths: [u8; N], fields: [u8; N]) {
    let join = |bits: u64, (field, width): (u8, u8)| bits << width | u64::from(field);
    let bytes = fields.into_iter().zip(widths).fold(0, join).to_be_bytes();
    header.copy_from_slice(&bytes[bytes.len() - header.len()..]);
}
