//! Worked examples, and the encoders whose every byte a standard fixes.

use deltabend::internals::codec::*;

use crate::support::*;

fn mono(id: &str) -> Format {
    Format::new(codec(id), 1)
}

/// FNV-1a, so that an outside encoder's whole output fits in a test.
fn hash(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0x811C_9DC5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

#[test]
fn cvsd_gives_the_worked_values() {
    let expected = [10, 19, 28, 47, 74, 111, 156, 209, 144, 82, 21, -47, -123, -206, -296, -393];
    assert_eq!(decode(&mono("cvsd"), &[0x00, 0xFF]), expected);
}

#[test]
fn delta1_gives_the_worked_bytes() {
    let from_levels = |levels: Vec<i16>| {
        let samples: Vec<i16> = levels.iter().map(|level| (level - 64) * 512).collect();
        encode(&mono("delta1"), FILE, &samples)
    };
    assert_eq!(from_levels((0..128).collect()), [&[0x00; 4][..], &[0xFF; 12]].concat());
    assert_eq!(from_levels([[127; 16], [0; 16]].concat().repeat(3)), [0xFF, 0xFF, 0, 0].repeat(3));
}

#[test]
fn pcm_has_its_width_order_and_sign() {
    let cases: [(&str, &[u8], [i16; 2]); 8] = [
        ("u8", &[0x92, 0x7E], [0x1200, -0x200]),
        ("s8", &[0x12, 0xFE], [0x1200, -0x200]),
        ("sm8", &[0x12, 0x82], [0x1200, -0x200]),
        ("s16le", &[0x34, 0x12, 0xFE, 0xFF], [0x1234, -2]),
        ("s16be", &[0x12, 0x34, 0xFF, 0xFE], [0x1234, -2]),
        ("u16le", &[0x34, 0x92, 0xFE, 0x7F], [0x1234, -2]),
        ("s24le", &[0, 0x34, 0x12, 0, 0xFE, 0xFF], [0x1234, -2]),
        ("s32le", &[0, 0, 0x34, 0x12, 0, 0, 0xFE, 0xFF], [0x1234, -2]),
    ];
    for (id, bytes, samples) in cases {
        assert_eq!(decode(&mono(id), bytes), samples, "{id}");
        assert_eq!(encode(&mono(id), FILE, &samples), bytes, "{id}");
    }
    assert_eq!(decode(&mono("s24le"), &[0xFF, 0xFF, 0xFF]), [-1]);
}

#[test]
fn ima_at_other_widths_has_the_arithmetic_of_ima_wav() {
    for (bits, id) in [(2, "ima-wav2"), (3, "ima-wav3"), (5, "ima-wav5")] {
        let codes = Random(30).bytes(60);
        let wav = decode(&mono(id), &[&[0; 4], &codes[..]].concat());
        let bare = decode(&Format { bits: Some(bits), ..mono("dvi") }, &codes);
        assert_eq!(bare, wav[1..]);
    }
}

/// The hashes are of `audioop.lin2ulaw` and `lin2alaw` in CPython 3.11.
#[test]
fn g711_encodes_every_sample_as_audioop_does() {
    let samples: Vec<i16> = (i16::MIN..=i16::MAX).collect();
    assert_eq!(hash(&encode(&mono("ulaw"), FILE, &samples)), 0xF247_1A71);
    assert_eq!(hash(&encode(&mono("alaw"), FILE, &samples)), 0x826F_E2C5);
}

/// The hashes are of `audioop.lin2adpcm` in CPython 3.11, on the clips' left channels.
#[test]
fn fast_ima_is_the_reference_encoder() {
    for (name, expected) in [("drums", 0x796E_0824), ("choir", 0x17EE_DCB6)] {
        let samples = channel(&clip(name), 0, 2);
        for search in [FILE, LIVE] {
            assert_eq!(hash(&encode(&mono("ima"), search, &samples[..60000])), expected, "{name}");
        }
    }
}

/// The hashes are of spandsp 0.0.6's `g726_encode` (linear, packed from the left), on the choir's
/// left channel.
#[test]
fn g726_is_the_standards_encoder() {
    let samples = channel(&clip("choir"), 0, 2);
    for (bits, expected) in (2..).zip([0xF809_26B4, 0x4E59_0D42, 0xE09B_A5C4, 0x82AF_20CC]) {
        let format = Format { bits: Some(bits), ..mono("g726") };
        assert_eq!(hash(&encode(&format, FILE, &samples[..40000])), expected, "{bits} bits");
    }
}
