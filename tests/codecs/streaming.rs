//! What a live stream relies on: timing, independence of splits, and two sides that stay in step.

use deltabend::internals::codec::*;

use crate::support::*;

#[test]
fn splitting_the_input_changes_nothing() {
    let mut random = Random(1);
    for (format, search) in varied_streams(1, 4) {
        let tuning = if random.below(2) == 0 {
            format.native_tuning()
        } else {
            bent_tuning(&format, &mut random)
        };
        let samples = music(600 + random.below(40), format.channels);
        let whole = encode_in_pieces(&format, search, &tuning, &samples, usize::MAX);
        for frames in [1, 37] {
            let split = encode_in_pieces(&format, search, &tuning, &samples, frames);
            assert!(split == whole, "{} {search:?} in pieces of {frames}", describe(&format));
        }
        let bytes = random.bytes(1500);
        let whole = decode_in_pieces(&format, &tuning, &bytes, usize::MAX);
        for piece in [1, 13] {
            let split = decode_in_pieces(&format, &tuning, &bytes, piece);
            assert!(split == whole, "{} in pieces of {piece}", describe(&format));
        }
    }
}

#[test]
fn the_encoder_knows_the_decoders_state_through_every_retune() {
    let mut random = Random(2);
    for (format, search) in varied_streams(2, 3) {
        let (mut encoder, mut decoder) = (Encoder::new(&format, search), Decoder::new(&format));
        for piece in music(1600, format.channels).chunks(format.channels * 23) {
            let mut bytes = Vec::new();
            encoder.encode(piece, &mut bytes);
            decoder.decode(&bytes, &mut Vec::new());
            assert!(decoder.is_synced_with(&encoder), "{} {search:?}", describe(&format));
            assert_eq!(decoder.step_index(), encoder.step_index());
            if random.below(3) == 0 {
                let native = random.below(3) == 0;
                let tuning =
                    if native { format.native_tuning() } else { bent_tuning(&format, &mut random) };
                encoder.retune(&tuning);
                decoder.retune(&tuning);
            }
        }
    }
}

/// The length of a block that the codec itself can only code whole, or else 0.
fn own_block_frames(format: &Format) -> usize {
    if let stream::Blocks::Whole(frames) = format.layout().packing.blocks { frames } else { 0 }
}

#[test]
fn the_stated_delay_is_the_longest_that_occurs() {
    for (format, search) in varied_streams(3, 3) {
        let (mut encoder, mut decoder) = (Encoder::new(&format, search), Decoder::new(&format));
        let (mut bytes, mut decoded, mut longest) = (Vec::new(), Vec::new(), 0);
        for frames_in in 1..=2 * format.layout().block().frames + 80 {
            bytes.clear();
            encoder.encode(&[0; 2][..format.channels], &mut bytes);
            decoder.decode(&bytes, &mut decoded);
            longest = longest.max(frames_in - decoded.len() / format.channels);
        }
        assert_eq!(Encoder::delay(&format, search), longest, "{} {search:?}", describe(&format));
    }
}

#[test]
fn a_mono_stream_fits_the_aligned_delay_at_any_width_and_effort() {
    for codec in Codec::all() {
        for (bits, effort) in (1..=8).flat_map(|bits| EFFORTS.map(|effort| (bits, effort))) {
            let format = Format { bits: Some(bits), ..Format::new(codec, 1) };
            let delay = Encoder::delay(&format, Search { effort, ..LIVE });
            let most = own_block_frames(&format).saturating_sub(1).max(50);
            assert!(delay <= most, "{} is {delay} frames late", describe(&format));
        }
    }
}

#[test]
fn live_ima_is_one_byte_late_at_most() {
    let search = Search { effort: Effort::Fast, lookahead: Lookahead::Short };
    for id in ["ima", "ima-wav", "ms"] {
        assert_eq!(Encoder::delay(&Format::new(codec(id), 1), search), 1, "{id}");
    }
}

#[test]
fn the_layout_tells_a_decoders_pace_and_lag() {
    for (format, _) in varied_streams(4, 4) {
        let layout = format.layout();
        let (mut decoder, mut decoded, mut longest) = (Decoder::new(&format), Vec::new(), 0);
        let bytes = Random(4).bytes(layout.preamble_bytes() + 3 * layout.block().bytes);
        let mut after_preamble = 0;
        for (count, byte) in (1..).zip(&bytes) {
            decoder.decode(&[*byte], &mut decoded);
            let frames = decoded.len() / format.channels;
            let due = (count * layout.block().frames).div_ceil(layout.block().bytes);
            longest = longest.max(due.saturating_sub(frames));
            if count == layout.preamble_bytes() {
                after_preamble = frames;
            }
        }
        let name = describe(&format);
        assert_eq!(
            decoded.len() / format.channels - after_preamble,
            3 * layout.block().frames,
            "{name}"
        );
        assert_eq!(layout.decoder_lag(), longest, "{name}");
    }
}

#[test]
fn the_decoded_sound_lines_up_with_the_input() {
    // Slow enough for one-bit codecs to follow.
    let input: Vec<i16> =
        sine(4000, 61.0, 1500.0).iter().zip(sine(4000, 23.3, 500.0)).map(|(a, b)| a + b).collect();
    assert_none(waveform_formats().filter_map(|format| {
        let samples = if format.channels == 1 { input.clone() } else { interleave(&input, &input) };
        let decoded = round_trip(&format, LIVE, &format.native_tuning(), &samples);
        let decoded = channel(&decoded, format.channels - 1, format.channels);
        let fit = |shift: usize| snr(&input[100..3800], &decoded[96 + shift..]);
        let best = (0..9).max_by(|&a, &b| fit(a).total_cmp(&fit(b))).unwrap();
        // A delta modulator answers an error in the next sample, and DFPWM smooths its output.
        let allowed = if format.codec.spec().family == Family::OneBit { 4..=5 } else { 4..=4 };
        (!allowed.contains(&best)).then(|| format!("{} by {}", describe(&format), best as i32 - 4))
    }));
}

#[test]
fn a_finished_stream_holds_every_frame_and_little_more() {
    for (format, search) in varied_streams(5, 3) {
        let (layout, name) = (format.layout(), describe(&format));
        assert!(encode(&format, search, &[]).is_empty(), "{name}");
        for frames in [1, 2, 3, 10, layout.block().frames, layout.block().frames + 1] {
            let bytes = encode(&format, search, &vec![0; frames * format.channels]);
            let decoded = decode(&format, &bytes).len() / format.channels;
            let padding = own_block_frames(&format).max(64);
            assert!((frames..frames + padding).contains(&decoded), "{name}: {frames} is {decoded}");
            if frames == layout.block().frames && layout.preamble_bytes() == 0 {
                assert_eq!(bytes.len(), layout.block().bytes, "{name}");
            }
        }
    }
}

#[test]
fn a_cut_stream_gives_the_start_of_the_whole_one() {
    // In stereo 4xm, where the right channel begins depends on the block's length.
    let formats =
        native_formats().filter(|format| format.channels == 1 || format.codec != codec("4xm"));
    for format in formats {
        let bytes = Random(6).bytes(2 * format.layout().block().bytes + 80);
        let whole = decode(&format, &bytes);
        let mut last = 0;
        let block = format.layout().block().bytes;
        for length in
            0..80.max(1 + if own_block_frames(&format) > 0 { block } else { block.min(128) })
        {
            let part = decode(&format, &bytes[..length]);
            assert!(
                whole.starts_with(&part) && part.len() >= last,
                "{} at {length}",
                describe(&format)
            );
            last = part.len();
        }
        assert!(last > 0, "{}", describe(&format));
    }
}

#[test]
fn resync_ends_the_damage_at_once() {
    // A transform codec's ends by itself, as the next test shows.
    for format in native_formats().filter(|format| !format.layout().packing.is_transform) {
        let samples = music(4000, format.channels);
        let (first, second) = samples.split_at(samples.len() / 2);
        let mut encoder = Encoder::new(&format, LIVE);
        let (mut clean, mut damaged) = (Decoder::new(&format), Decoder::new(&format));
        let mut bytes = Vec::new();
        encoder.encode(first, &mut bytes);
        clean.decode(&bytes, &mut Vec::new());
        damaged.decode(&Random(7).bytes(bytes.len()), &mut Vec::new());
        let stateless = format.codec.spec().family == Family::Pcm;
        assert_eq!(damaged.is_synced_with(&encoder), stateless, "{}", describe(&format));

        damaged.resync(&encoder);
        bytes.clear();
        encoder.encode(second, &mut bytes);
        let (mut expected, mut healed) = (Vec::new(), Vec::new());
        clean.decode(&bytes, &mut expected);
        damaged.decode(&bytes, &mut healed);
        assert!(healed == expected, "{}", describe(&format));
    }
}

#[test]
fn a_transform_codec_forgets_any_damage_within_its_settling_time() {
    for format in native_formats().filter(|format| format.layout().packing.is_transform) {
        let (layout, block) = (format.layout(), format.layout().block());
        let mut bytes = encode(&format, LIVE, &music(12_000, format.channels));
        let clean = decode(&format, &bytes);
        bytes[..3 * block.bytes].copy_from_slice(&Random(7).bytes(3 * block.bytes));
        let damaged = decode(&format, &bytes);
        let [end, healed] =
            [0, layout.settling_frames()].map(|it| (3 * block.frames + it) * format.channels);
        assert!(damaged[..end] != clean[..end], "{}", describe(&format));
        assert!(damaged[healed..] == clean[healed..], "{}", describe(&format));
    }
}

#[test]
fn a_settled_or_restarted_decoder_is_as_good_as_new() {
    let mut reused = Decoder::new(&Format::new(Codec::VOX, 1));
    for format in native_formats() {
        let layout = format.layout();
        let bytes = Random(8).bytes(layout.preamble_bytes() + 4 * layout.block().bytes);
        let expected = decode(&format, &bytes);
        let (mut first, mut second) = (Vec::new(), Vec::new());
        reused.restart(&format);
        reused.decode(&bytes, &mut first);
        reused.reset_state();
        reused.decode(&bytes[layout.preamble_bytes()..], &mut second);
        assert!(
            first == expected && !second.is_empty() && expected.ends_with(&second),
            "{}",
            describe(&format)
        );
        reused.decode(&[1], &mut second);
        reused.retune(&bent_tuning(&format, &mut Random(8)));
    }
}

#[test]
fn a_restarted_encoder_is_as_good_as_new() {
    let mut reused = Encoder::new(&Format::new(Codec::VOX, 1), LIVE);
    for (format, search) in varied_streams(9, 1) {
        let samples = music(300, format.channels);
        let mut bytes = Vec::new();
        reused.restart(&format, search);
        reused.encode(&samples, &mut bytes);
        reused.finish(&mut bytes);
        assert!(bytes == encode(&format, search, &samples), "{}", describe(&format));
        reused.restart(&format, search);
        reused.retune(&bent_tuning(&format, &mut Random(9)));
        reused.encode(&samples, &mut bytes);
    }
}

/// The decoders that only lend their steps take short cuts, and must still follow a whole one.
#[test]
fn a_graft_of_a_streams_own_steps_changes_nothing() {
    let mut random = Random(9);
    for (format, _) in varied_streams(9, 4) {
        if !format.codec.spec().offers(Feature::RunningStep) {
            continue;
        }
        for tuning in [format.native_tuning(), bent_tuning(&format, &mut random)] {
            let (bytes, other) = (random.bytes(1500), random.bytes(1500));
            let plain = decode_in_pieces(&format, &tuning, &bytes, usize::MAX);
            let grafted = |donor: &[u8], steps| {
                let (mut decoder, mut samples) = (Decoder::new(&format), Vec::new());
                decoder.retune(&tuning);
                for (ours, bytes) in bytes.chunks(37).zip(donor.chunks(37)) {
                    let donor = StepSource { bytes, blend: StepBlend { amount: steps, leak: 0 } };
                    decoder.decode_with_source(ours, Some(donor), &mut samples);
                }
                decoder.finish(&mut samples);
                samples
            };
            assert!(grafted(&other, MixAmount::NONE) == plain, "{}", describe(&format));
            // Under a real graft, a header's values are passed over.
            if format.layout().packing.header_bytes == 0 {
                assert!(grafted(&bytes, MixAmount::ALL) == plain, "{}", describe(&format));
            }
        }
    }
}

#[cfg(feature = "cli")]
#[test]
fn a_batch_decodes_as_single_blocks_do_on_every_instruction_set() {
    use deltabend::internals::simd::{FORCED, InstructionSet};

    let mut random = Random(10);
    let sets = [InstructionSet::Fallback(fearless_simd::Fallback::new()), InstructionSet::new()];
    for (format, _) in varied_streams(10, 8) {
        let block = format.layout().block();
        let coded = encode(&format, FILE, &music(10 * block.frames, format.channels));
        let bytes = [coded, random.bytes(20 * block.bytes + 5)].concat();
        let expected = decode(&format, &bytes);
        for set in sets {
            FORCED.set(Some(set));
            // The second batch begins at a block, or inside one.
            for split in [10 * block.bytes, 10 * block.bytes + 1] {
                let (mut decoder, mut samples) = (Decoder::new(&format), Vec::new());
                decoder.decode_batch(&bytes[..split], &mut samples);
                decoder.decode_batch(&bytes[split..], &mut samples);
                decoder.finish(&mut samples);
                assert!(samples == expected, "{} on {set:?}", describe(&format));
            }
        }
    }
}
