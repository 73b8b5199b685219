//! The registry's slots, and its table in the manual.

use deltabend::internals::codec::*;

use crate::support::*;

#[test]
fn released_codecs_keep_their_slots() {
    let released = "vox ulaw alaw g726 g722 dvi brr vadpcm psx dsp adx ym2608 ym2610a ima ima-wav \
        ima-wav2 ima-wav3 ima-wav5 ima-qt ima3 ms dk4 dk3 westwood smjpeg 4xm roq interplay xan sb4 \
        sb3 sb2 dmc delta1 cvsd dfpwm u8 s8 sm8 s16le s16be u16le s24le s32le gsm tms5220 xa aica ct \
        sdx2 msm6295 ima-xbox adx-cri mp3 atrac1 mp2 sbc";
    for (slot, id) in released.split(' ').enumerate() {
        assert_eq!(Codec::from_slot(slot).spec().id, id);
    }
}

#[test]
fn every_id_finds_its_own_row() {
    assert!(Codec::all().count() <= Codec::SLOTS);
    for codec in Codec::all() {
        assert_eq!(Codec::from_id(&codec.spec().id.to_uppercase()), Some(codec));
    }
}

#[test]
fn a_free_slot_passes_16_bit_pcm() {
    let free = Codec::from_slot(Codec::SLOTS - 1);
    assert!(free.is_free());
    assert_eq!(encode(&Format::new(free, 2), LIVE, &[0x1234, -2]), [0x34, 0x12, 0xFE, 0xFF]);
}

fn table_row(codec: Codec) -> String {
    let spec = codec.spec();
    let letters = [
        (Feature::Steps, 'S'),
        (Feature::Adaptation, 'A'),
        (Feature::Predictor, 'P'),
        (Feature::Overflow, 'O'),
        (Feature::Effort, 'E'),
        (Feature::NoiseShape, 'N'),
        (Feature::Codebook, 'C'),
        (Feature::Block, 'B'),
        (Feature::Headers, 'H'),
        (Feature::Joint, 'J'),
        (Feature::StepFields, 'F'),
        (Feature::RunningStep, 'R'),
        (Feature::Bands, 'L'),
        (Feature::Windows, 'W'),
    ];
    let bends: String =
        letters.iter().filter(|(bend, _)| spec.offers(*bend)).map(|pair| pair.1).collect();
    let range = format!(" ({}-{})", spec.bits.start(), spec.bits.end());
    let bits =
        format!("{}{}", spec.native_bits, if spec.offers(Feature::Bits) { &range } else { "" });
    let CodecSpec { id, name, family, rate, history, .. } = spec;
    format!("| `{id}` | {name} | {} | {rate} | {bits} | {bends} | {history} |", family.name())
}

#[test]
fn the_manual_lists_every_codec_as_the_registry_has_it() {
    let path = project_file("docs/reference/codecs.md");
    let table_of = |manual: &str| {
        let table = manual.lines().skip_while(|line| !line.starts_with("| id |")).skip(2);
        table.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
    };
    let expected = Codec::all().map(table_row).collect::<Vec<_>>().join("\n");
    let mut manual = std::fs::read_to_string(&path).unwrap();
    if std::env::var_os("DELTABEND_REWRITE").is_some() {
        manual = manual.replace(&table_of(&manual), &expected);
        std::fs::write(&path, &manual).unwrap();
    }
    assert!(
        table_of(&manual) == expected,
        "docs/reference/codecs.md is out of date; set DELTABEND_REWRITE=1"
    );
}
