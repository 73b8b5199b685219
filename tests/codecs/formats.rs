//! Stream options, and the fields that only outside programs read.

use deltabend::internals::codec::*;

use crate::support::*;

#[test]
fn a_wrong_option_is_named() {
    let mono = |id| Format::new(codec(id), 1);
    let block = |id, channels, bytes| Format {
        block: BlockLength::Bytes(bytes),
        ..Format::new(codec(id), channels)
    };
    let cases = [
        (Format::new(codec("vox"), 2), "vox holds 1 channel, not 2"),
        (Format::new(codec("ima"), 3), "ima holds 1 or 2 channels, not 3"),
        (Format { bits: Some(6), ..mono("g726") }, "2 to 5"),
        (Format { nibble_order: Some(NibbleOrder::Low), ..mono("vox") }, "no nibble order"),
        (Format { cutoff: 800, ..mono("brr") }, "no cutoff"),
        (Format { initial_level: 128, ..mono("dmc") }, "0 to 127"),
        (Format { sample_rate: 0, ..mono("adx") }, "sample rate"),
        (block("ima", 1, 256), "has no blocks"),
        (block("adx", 2, 18), "36 bytes"),
        (block("ima-wav", 2, 260), "in steps of 8"),
        (block("ms", 2, 13), "not 13"),
        (block("ms", 1, u32::MAX), "1048576"),
    ];
    for (format, cause) in cases {
        let message = format.check().unwrap_err().0;
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_block_holds_as_many_frames_as_its_format_says() {
    let cases = [
        ("ima-wav", 1, 1024, 2041),
        ("ima-wav", 2, 65528, 65521),
        ("ima-wav3", 1, 256, 673),
        ("ima-wav5", 2, 512, 404),
        ("ms", 1, 65535, 131058),
        ("ms", 2, 2048, 2036),
        ("dk3", 2, 512, 660),
        ("dk4", 2, 1023, 1016),
        ("ima-qt", 2, 68, 64),
        ("roq", 2, 1478, 735),
    ];
    for (id, channels, bytes, frames) in cases {
        let format =
            Format { block: BlockLength::Bytes(bytes), ..Format::new(codec(id), channels) };
        format.check().unwrap();
        assert_eq!(format.layout().block().frames, frames, "{id}");
        assert_eq!(
            encode(&format, FILE, &vec![0; 2 * frames * channels]).len(),
            2 * bytes as usize,
            "{id}"
        );
    }
}

#[test]
fn a_short_last_ima_wav_block_ends_on_a_whole_group() {
    for (id, group) in [("ima-wav", 4), ("ima-wav2", 4), ("ima-wav3", 12), ("ima-wav5", 20)] {
        for (channels, search) in [(1, FILE), (1, LIVE), (2, FILE), (2, LIVE)] {
            for frames in [2, 3, 5] {
                let bytes =
                    encode(&Format::new(codec(id), channels), search, &music(frames, channels));
                assert_eq!(bytes.len(), (4 + group) * channels, "{id}");
            }
        }
    }
}

#[test]
fn a_roq_header_names_its_channels_and_counts_its_codes() {
    let bytes = encode(&Format::new(codec("roq"), 2), FILE, &music(745, 2));
    assert_eq!(bytes[..6], [0x21, 0x10, 0xBE, 0x05, 0, 0]);
    assert_eq!(bytes[1478..][..6], [0x21, 0x10, 20, 0, 0, 0]);
}

#[test]
fn brr_opens_with_filter_0_and_sets_no_flags() {
    let bytes = encode(&Format::new(codec("brr"), 1), FILE, &sine(320, 200.0, 20000.0));
    assert_eq!(bytes[0] & 0x0C, 0);
    assert!(bytes.chunks(9).all(|block| block[0] & 3 == 0 && block[0] >> 4 <= 12));
    assert!(bytes.chunks(9).any(|block| block[0] & 0x0C != 0));
}

#[test]
fn adx_never_writes_its_end_marker_and_plays_through_one() {
    let format = Format::new(codec("adx"), 1);
    let harsh: Vec<i16> =
        (0..320).map(|at| if at % 2 == 0 { i16::MAX } else { i16::MIN }).collect();
    let mut bytes = encode(
        &Format { bits: Some(4), ..format },
        Search { effort: Effort::Best, ..FILE },
        &harsh,
    );
    assert!(bytes.chunks(18).all(|frame| frame[0] < 0x80));
    let unmarked = decode(&format, &bytes);
    bytes[18] |= 0x80;
    assert_eq!(decode(&format, &bytes), unmarked);
}

#[test]
fn mono_dk3_is_the_stereo_stream_of_equal_sides() {
    let [mono, stereo] = [1, 2].map(|channels| Format::new(codec("dk3"), channels));
    let samples = music(2000, 1);
    let bytes = encode(&mono, LIVE, &samples);
    assert!(bytes == encode(&stereo, LIVE, &interleave(&samples, &samples)));
    assert!(decode(&mono, &bytes) == channel(&decode(&stereo, &bytes), 0, 2));
}

#[test]
fn dmc_starts_from_its_initial_level_and_skips_a_move_out_of_range() {
    let format = Format { initial_level: 123, ..Format::new(codec("dmc"), 1) };
    let levels = [125, 127, 127, 127, 125, 123, 121, 119];
    assert_eq!(decode(&format, &[0x0F]), levels.map(|level| (level - 64) * 512));
}

#[test]
fn an_xa_group_repeats_its_headers_and_keeps_to_what_a_drive_plays() {
    for channels in [1, 2] {
        let search = Search { effort: Effort::Best, ..FILE };
        let bytes = encode(&Format::new(codec("xa"), channels), search, &music(4480, channels));
        assert_eq!(bytes.len(), 20 * 128 * channels);
        for group in bytes.chunks(128) {
            assert_eq!((&group[..4], &group[8..12]), (&group[4..8], &group[12..16]));
            assert!(group[..16].iter().all(|header| header >> 4 < 4 && header & 15 <= 12));
        }
    }
}

#[test]
fn an_even_sdx2_code_ends_all_damage() {
    let format = Format::new(codec("sdx2"), 1);
    assert_eq!(decode(&format, &[127, 127, 10, 3, 0xFD]), [32258, 32767, 200, 218, 200]);
}

#[test]
fn a_quiet_tone_needs_the_arithmetic_that_it_was_encoded_for() {
    let ([ffmpeg, cri], tone) =
        (["adx", "adx-cri"].map(|id| Format::new(codec(id), 1)), sine(8000, 100.0, 300.0));
    let under_cri = |encoder| snr(&tone, &decode(&cri, &encode(encoder, FILE, &tone)));
    assert!(under_cri(&cri) > 40.0 && under_cri(&ffmpeg) < 10.0);
}
