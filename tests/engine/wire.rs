//! A bend on the wire equals the same edit made on the encoded bytes.

use deltabend::internals::codec::{Codec, Decoder, Effort, Encoder, Format, Lookahead, Search};

use crate::rig::{RATE, Rig};
use crate::signal::*;

/// A signal encoded outside the engine.
pub struct Stream {
    format: Format,
    pub bytes: Vec<u8>,
}

impl Stream {
    pub fn new(id: &str, input: &[f32]) -> Stream {
        let format =
            Format { sample_rate: RATE as u32, ..Format::new(Codec::from_id(id).unwrap(), 1) };
        let samples: Vec<i16> = input.iter().map(|x| (x * 32768.0).round() as i16).collect();
        let mut bytes = Vec::new();
        let search = Search { effort: Effort::Fast, lookahead: Lookahead::Aligned };
        Encoder::new(&format, search).encode(&samples, &mut bytes);
        Stream { format, bytes }
    }

    pub fn decode(&self, bytes: &[u8]) -> Vec<f32> {
        let mut samples = Vec::new();
        Decoder::new(&self.format).decode(bytes, &mut samples);
        let aligned = samples.iter().skip(self.format.layout().packing.signal_delay);
        aligned.map(|&sample| f32::from(sample) / 32768.0).collect()
    }
}

fn file() -> Vec<u8> {
    Dice(3).bytes(9 * 256)
}

fn assert_equals_edit(id: &str, bend: &str, edit: impl Fn(&mut Vec<u8>)) {
    let input = plucks(RATE, 0.25);
    let mut stream = Stream::new(id, &input);
    let clean = stream.bytes.clone();
    edit(&mut stream.bytes);
    assert_ne!(stream.bytes, clean);
    let expected = stream.decode(&stream.bytes);
    let patch = format!("codec={id} clock=host guard=off {bend}");
    let output = Rig::mono(&patch).with_file(&file()).render(&input);
    let count = input.len() - 1000;
    assert_eq!(first_difference(&output[..count], &expected[..count]), None, "{patch}");
}

/// Each codec with the lengths of its blocks and their headers.
fn framings() -> [(&'static str, usize, usize); 3] {
    let ms = Format::new(Codec::from_id("ms").unwrap(), 1).layout().block().bytes;
    [("vox", 1, 0), ("ms", ms, 7), ("brr", 9, 1)]
}

#[test]
fn masks_and_swaps_edit_the_bytes_of_their_target() {
    type Edit = fn(u8) -> u8;
    let edits: [(&str, Edit); 5] = [
        ("xor=37", |byte| byte ^ 37),
        ("stuck_high=18", |byte| byte | 18),
        ("stuck_low=65", |byte| byte & !65),
        ("swap=nibbles", |byte| byte % 16 * 16 + byte / 16),
        ("swap=bits", u8::reverse_bits),
    ];
    for (id, block, header) in framings() {
        for (target, range) in [("codes", header..block), ("headers", 0..header), ("all", 0..block)]
        {
            for (bend, edit) in edits.into_iter().filter(|_| !range.is_empty()) {
                assert_equals_edit(id, &format!("{bend} target={target}"), |bytes| {
                    let hit = bytes
                        .iter_mut()
                        .enumerate()
                        .filter(|(at, _)| range.contains(&(at % block)));
                    hit.for_each(|(_, byte)| *byte = edit(*byte));
                });
            }
        }
    }
}

#[test]
fn a_byte_swap_exchanges_neighbours() {
    let swap = |bytes: &mut [u8]| bytes.chunks_exact_mut(2).for_each(|pair| pair.swap(0, 1));
    assert_equals_edit("vox", "swap=bytes", |bytes| swap(bytes));
    assert_equals_edit("s16le", "swap=bytes", |bytes| swap(bytes));
    assert_equals_edit("brr", "swap=bytes", |bytes| {
        bytes.chunks_mut(9).for_each(|block| swap(&mut block[1..]))
    });
}

#[test]
fn a_slip_puts_that_many_bits_before_the_stream() {
    for (id, ..) in framings() {
        for slip in [1, 4, 8, 71] {
            assert_equals_edit(id, &format!("slip={slip}"), |bytes| {
                let bits =
                    bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
                let bits: Vec<u8> = std::iter::repeat_n(0, slip).chain(bits).collect();
                *bytes = bits
                    .chunks_exact(8)
                    .map(|bits| bits.iter().fold(0, |byte, bit| byte * 2 + bit))
                    .collect();
            });
        }
    }
}

/// Ten milliseconds are 240 bytes of `vox` and 30 blocks of `brr`.
const SLICES: [(&str, usize); 2] = [("vox", 240), ("brr", 270)];

#[test]
fn reverse_plays_the_last_slice_backwards() {
    for (id, slice) in SLICES {
        assert_equals_edit(id, "reverse=100 slice=10", |bytes| {
            let mut earlier = bytes.clone();
            for (now, last) in bytes.chunks_exact_mut(slice).skip(1).zip(earlier.chunks_mut(slice))
            {
                last.reverse();
                if id == "brr" {
                    // Each header stays ahead of its codes.
                    last.chunks_mut(9).for_each(|block| block.rotate_right(1));
                }
                now.copy_from_slice(last);
            }
        });
    }
}

#[test]
fn total_loss_repeats_the_first_slice_or_sends_coded_silence() {
    for (id, slice) in SLICES {
        assert_equals_edit(id, "loss=100 slice=10", |bytes| *bytes = bytes[..slice].repeat(30));
        let silence = Stream::new(id, &[0.0; 12_000]).bytes;
        assert_equals_edit(id, "loss=100 conceal=silence", |bytes| bytes.clone_from(&silence));
    }
}

#[test]
fn freeze_loops_the_last_slice_through_the_running_decoder() {
    let input = plucks(RATE, 0.25);
    for (id, slice) in SLICES {
        let mut rig = Rig::mono(&format!("codec={id} clock=host guard=off slice=10"));
        let mut output = rig.play(&input[..4800]);
        rig.set("freeze=on");
        output.extend(rig.play(&input[4800..]));
        let stream = Stream::new(id, &input);
        let caught = 10 * slice;
        let bytes =
            [&stream.bytes[..caught], &stream.bytes[caught - slice..caught].repeat(20)].concat();
        let heard = &output[crate::rig::LATENCY..];
        assert_eq!(first_difference(heard, &stream.decode(&bytes)[..heard.len()]), None, "{id}");
    }
}

#[test]
fn a_shuffled_slice_is_one_of_the_eight_before_it() {
    let input = plucks(RATE, 0.5);
    let clean = crate::rig::render("codec=ulaw clock=host guard=off", &input);
    let shuffled =
        crate::rig::render("codec=ulaw clock=host guard=off shuffle=100 slice=10", &input);
    let clean: Vec<&[f32]> = clean.chunks(480).collect();
    let mut distances: Vec<usize> = (8..50)
        .map(|n| {
            (1..=8).find(|back| clean[n - back] == &shuffled[n * 480..][..480]).expect("a stranger")
        })
        .collect();
    distances.sort_unstable();
    distances.dedup();
    assert!(distances.len() >= 6, "{distances:?}");
}

#[test]
fn a_file_replaces_the_stream_or_is_xored_into_it() {
    let file = file();
    for (id, block, header) in framings() {
        assert_equals_edit(id, "file_mode=replace", |bytes| *bytes = file.repeat(4));
        assert_equals_edit(id, "file_mode=replace file_position=50 file_length=25", |bytes| {
            *bytes = file[1152..1728].repeat(16);
        });
        assert_equals_edit(id, "file_mode=xor", |bytes| {
            for (at, byte) in bytes.iter_mut().enumerate().filter(|(at, _)| at % block >= header) {
                *byte ^= file[at % file.len()];
            }
        });
    }
}

#[test]
fn a_splice_gives_whole_slices_to_the_file() {
    let (input, patch) = (plucks(RATE, 1.0), "codec=ulaw clock=host guard=off slice=10");
    let heard =
        |mode| Rig::mono(&format!("{patch} file_mode={mode}")).with_file(&file()).render(&input);
    let (live, file, spliced) = (heard("off"), heard("replace"), heard("splice"));
    let count = |source: &[f32]| {
        spliced.chunks(480).zip(source.chunks(480)).filter(|(a, b)| a == b).count()
    };
    assert_eq!(count(&live) + count(&file), 100);
    assert!((35..=65).contains(&count(&file)));
}

#[test]
fn a_wrong_decoder_reads_the_encoders_bytes() {
    let input = plucks(RATE, 0.1);
    for (encoder, decoder) in
        [("ima", "vox"), ("ym2608", "dvi"), ("ulaw", "alaw"), ("s16le", "s16be")]
    {
        let expected = Stream::new(decoder, &[]).decode(&Stream::new(encoder, &input).bytes);
        let output = crate::rig::render(
            &format!("codec={encoder} decoder={decoder} clock=host guard=off"),
            &input,
        );
        assert_eq!(first_difference(&output, &expected), None, "{encoder} read by {decoder}");
    }
}
