//! The shared code by itself, with long blocks and with fields of many widths.

use deltabend::internals::codec::block::*;
use deltabend::internals::codec::scheme::*;
use deltabend::internals::codec::stream::*;
use deltabend::internals::codec::tuning::{Codebook, Rules};

use crate::support::{LIVE, Random, music, snr};

const MONO: Options = Options {
    channels: 1,
    bits: 4,
    native_bits: 4,
    block: BlockLength::Native,
    nibble_order: None,
    sample_rate: 8000,
    cutoff: 0,
    rounds_sum: false,
    initial_level: 0,
    padding: 0,
    frame: None,
};

/// A GSM 06.10 block: a mark, the filter, and four parts of lag, gain, grid, maximum and pulses.
fn gsm_fields(mark: u8, filter: [u8; 8], part: [u8; 4], pulse: u8) -> Vec<u8> {
    [&[mark][..], &filter, &[&part[..], &[pulse; 13]].concat().repeat(4)].concat()
}

#[test]
fn a_block_of_many_widths_packs_as_libgsm_has_it() {
    let widths = gsm_fields(4, [6, 6, 5, 5, 4, 4, 3, 3], [7, 2, 2, 6], 3).leak();
    let packing = Packing {
        widths: Widths::Mixed(widths),
        group_codes: widths.len(),
        group_frames: 160,
        ..Packing::headerless(&MONO, NibbleOrder::High)
    };
    let layout = Layout::new(packing, &MONO);
    assert_eq!(layout.block(), Extent { frames: 160, bytes: 33 });
    assert_eq!([32, 33, 65, 66].map(|bytes| layout.frames_in(bytes)), [0, 160, 160, 320]);

    // What `sox -t gsm` writes for silence.
    let silence = hex::decode(format!("d820a2e15a{}", "50004924924924".repeat(4))).unwrap();
    let fields = gsm_fields(13, [32, 32, 20, 11, 8, 5, 3, 2], [40, 0, 0, 0], 4);
    let (mut bytes, mut codes) = (vec![0; 66], vec![0; 2 * fields.len()]);
    pack(&layout, &fields.repeat(2), &mut bytes);
    unpack(&layout, &silence.repeat(2), &mut codes);
    assert_eq!((bytes, codes), (silence.repeat(2), fields.repeat(2)));
}

#[test]
fn any_widths_pack_bit_after_bit_from_either_end() {
    let mut random = Random(5);
    for _ in 0..500 {
        let widths = (0..=random.below(5)).map(|_| 1 + random.below(8) as u8);
        let widths: &[u8] = widths.collect::<Vec<_>>().leak();
        let order = random.pick(&[NibbleOrder::High, NibbleOrder::Low]);
        let packing =
            Packing { widths: Widths::Mixed(widths), ..Packing::headerless(&MONO, order) };
        let layout = Layout::new(packing, &MONO);
        let extent = layout.quantum.times(3);
        let fields = || widths.iter().cycle().take(extent.frames);
        let codes: Vec<u8> = fields().map(|width| random.next() as u8 >> (8 - width)).collect();

        let from_the_first_end = |count: u8| {
            (0..count).map(move |at| if order == NibbleOrder::High { count - 1 - at } else { at })
        };
        let bits_of = |value: u8, width| from_the_first_end(width).map(move |at| value >> at & 1);
        let (mut bytes, mut unpacked) = (vec![0; extent.bytes], vec![0; extent.frames]);
        pack(&layout, &codes, &mut bytes);
        let sent = codes.iter().zip(fields()).flat_map(|(&code, &width)| bits_of(code, width));
        assert!(sent.eq(bytes.iter().flat_map(|&byte| bits_of(byte, 8))), "{widths:?} {order:?}");
        unpack(&layout, &bytes, &mut unpacked);
        assert_eq!(unpacked, codes, "{widths:?} {order:?}");
    }
}

const LONG: BlockCodec<TwoPole, 160> = BlockCodec {
    samples: 160,
    header_bytes: 2,
    order: NibbleOrder::High,
    scales: &OctaveScales { count: 13, encodable: 0..13 },
    predictor: TwoPole,
    rounding: Rounding::down(6),
    clipping: Clipping::SATURATE,
    starts_unpredicted: false,
    decode_only_predictors: 0,
    option: None,
    codebook: |_| Codebook::from_pairs(None, &[[0, 0], [60, 0], [115, -52]]),
    read: |bytes, _| BlockHeader { predictor: bytes[0].into(), scale: bytes[1].into() },
    write: |bytes, header| bytes.copy_from_slice(&[header.predictor as u8, header.scale as u8]),
};

#[test]
fn the_block_search_serves_blocks_of_160_samples() {
    let (input, rules) = (music(4000, 1), Rules::new(&MONO, LONG.tuning(&MONO)));
    let [fast, best] = [Effort::Fast, Effort::Best].map(|effort| {
        let mut encoder = SchemeEncoder::new(LONG, &MONO);
        let mut decoder = SchemeDecoder::new(LONG, &MONO);
        let search = &mut SearchState::new(Search { effort, ..LIVE }, 0);
        let mut output = vec![0; input.len()];
        for (samples, decoded) in input.chunks(160).zip(output.chunks_mut(160)) {
            let (header, codes) = (&mut [0; 2], &mut [0; 160]);
            encoder.encode(&rules, EncodeChunk { header, codes, samples, bytes_left: 80, search });
            decoder.decode(&rules, DecodeChunk::new(header, codes, decoded));
            assert!(decoder.has_state(encoder.state()));
        }
        snr(&input, &output)
    });
    // Four bits without a predictor could not pass 26 dB.
    assert!(fast > 26.0 && best > fast, "{fast} {best}");
}
