//! Each bend changes each codec that offers it, and lets go of it again.

use deltabend::internals::codec::{Codec, Feature, Format};
use deltabend::internals::engine::{Settings, Side};

use crate::rig::{RATE, Rig, ids, render, samples};
use crate::signal::*;

/// Each bend turned up, the patch that it is compared with, and what a codec must offer for it.
const BENDS: &[(&str, &str, Option<Feature>)] = &[
    ("bits=2", "bits=8", Some(Feature::Bits)),
    ("block=32 errors=70", "errors=70", Some(Feature::Block)),
    ("table=exponential", "", Some(Feature::Steps)),
    ("table=linear", "", Some(Feature::Steps)),
    ("table=reversed", "", Some(Feature::Steps)),
    ("table=random", "", Some(Feature::Steps)),
    ("table=drawn", "", Some(Feature::Steps)),
    ("table=ima", "table=dialogic", Some(Feature::Steps)),
    ("table_scale=5", "", Some(Feature::Steps)),
    ("table_curve=100", "table_curve=-100", Some(Feature::Steps)),
    (
        "table_scale=-1 table_side=decoder",
        "table_scale=-1 table_side=encoder",
        Some(Feature::Steps),
    ),
    ("attack=10", "", Some(Feature::Adaptation)),
    ("decay=400", "", Some(Feature::Adaptation)),
    ("predictor=-100", "", Some(Feature::Predictor)),
    ("predictor=100", "", Some(Feature::Predictor)),
    (
        "overflow=wrap drive=24 table_scale=4 errors=80 target=all",
        "overflow=fold drive=24 table_scale=4 errors=80 target=all",
        Some(Feature::Overflow),
    ),
    ("noise_shape=100", "noise_shape=-100", Some(Feature::NoiseShape)),
    ("codebook=adaptive", "", Some(Feature::Codebook)),
    ("errors=90 target=headers", "", Some(Feature::Headers)),
    ("starve=80", "", Some(Feature::Bands)),
    ("band_shift=20", "", Some(Feature::Bands)),
    ("band_order=mirror", "", Some(Feature::Bands)),
    ("window=short", "window=long", Some(Feature::Windows)),
    ("errors=80", "", None),
    ("errors=80 burst=100", "errors=80", None),
    ("xor=255", "", None),
    ("stuck_high=255", "", None),
    ("stuck_low=255", "", None),
    ("slip=3", "", None),
    ("swap=nibbles", "", None),
    ("swap=bytes", "", None),
    ("swap=bits", "", None),
    ("loss=60", "", None),
    ("loss=60 conceal=garbage", "loss=60 conceal=silence", None),
    ("shuffle=80", "", None),
    ("reverse=80", "reverse=80 slice=7", None),
    ("freeze=on", "", None),
    ("file_mode=xor", "", None),
    ("file_mode=splice", "file_mode=replace", None),
];

#[test]
fn each_bend_changes_every_codec_that_offers_it() {
    let mut rig = Rig::mono("").with_file(&Dice(5).bytes(4000));
    let mut unmoved = Vec::new();
    for codec in Codec::all().map(Codec::spec) {
        // At the default rate, a transform codec's first frames take most of a quarter of a second.
        let input = plucks(RATE, if codec.offers(Feature::Bands) { 0.7 } else { 0.25 });
        for (bent, plain, _) in
            BENDS.iter().filter(|bend| bend.2.is_none_or(|needs| codec.offers(needs)))
        {
            let [bent_sound, plain_sound] = [bent, plain].map(|patch| {
                rig.restart(&format!("codec={} guard=off {patch}", codec.id)).render(&input)
            });
            if level_db(&difference(&bent_sound, &plain_sound)) < level_db(&input) - 60.0 {
                unmoved.push(format!("{} {bent}", codec.id));
            }
        }
    }
    assert!(unmoved.is_empty(), "{unmoved:#?}");
}

#[test]
fn the_three_reference_codecs_offer_every_table_bend() {
    for id in ["vox", "ms", "brr"] {
        let codec = Codec::from_id(id).unwrap().spec();
        for bend in [
            Feature::Bits,
            Feature::Steps,
            Feature::Adaptation,
            Feature::Predictor,
            Feature::Overflow,
        ] {
            assert!(codec.offers(bend), "{id} {bend:?}");
        }
    }
}

#[test]
fn default_settings_leave_every_tuning_native() {
    for codec in Codec::all() {
        let settings = Settings { codec, ..Settings::default() };
        assert!(
            settings.tuning(Side::Encoder) == Format::new(codec, 1).native_tuning(),
            "{}",
            codec.spec().id
        );
    }
}

#[test]
fn a_drawn_table_and_a_scale_set_the_steps_that_they_say() {
    let mut rig = Rig::mono("codec=vox table=drawn table_scale=1 guard=off clock=host");
    rig.settings.drawn.steps.fill(2048);
    // The smallest code moves by an eighth of the step.
    let output = rig.render(&[0.0; 100]);
    assert!(
        output.windows(2).all(|pair| (pair[0] - pair[1]).abs() == 512.0 / 32768.0),
        "{output:?}"
    );

    rig.restart("codec=ima table=drawn guard=off clock=host").settings.drawn.moves.fill(0);
    // The index never leaves the first step, 7, so nothing can rise faster than 7 + 3 + 1.
    let rise = rig.render(&[0.9; 100]);
    assert_eq!(rise[99], 1100.0 / 32768.0);
}

#[test]
fn each_bit_from_two_to_five_lowers_the_noise() {
    let input = plucks(RATE, 0.4);
    for id in ["ima", "vox", "ym2608", "ms", "brr"] {
        let snr = [2, 3, 4, 5].map(|bits| {
            snr_db(&input, &render(&format!("codec={id} bits={bits} guard=off"), &input))
        });
        assert!(snr.windows(2).all(|pair| pair[1] > pair[0] + 1.0), "{id}: {snr:?}");
    }
}

#[test]
fn the_sound_is_clean_again_soon_after_a_bend_ends() {
    let bends = [
        ("errors=80 target=all", "errors=0 target=all"),
        ("slip=13 xor=72", "slip=0 xor=0"),
        ("loss=50 conceal=garbage reverse=50", "loss=0 reverse=0"),
        ("freeze=on", "freeze=off"),
    ];
    let mut rig = Rig::mono("");
    for id in ids() {
        // A transform codec's frames are long, and each overlaps the next.
        let has_bands = Codec::from_id(id).unwrap().spec().offers(Feature::Bands);
        let (bent, healing) = if has_bands { (0.4, 0.4) } else { (0.2, 0.1) };
        let input = plucks(RATE, bent + healing + 0.2);
        let (during, after) = input.split_at(samples(bent));
        let patch = format!("codec={id} guard=off");
        let clean = rig.restart(&patch).play(&input).split_off(samples(bent + healing));
        for (on, off) in bends {
            rig.restart(&format!("{patch} {on}")).play(during);
            rig.set(off);
            let healed = rig.play(after).split_off(samples(healing));
            assert_eq!(first_difference(&healed, &clean), None, "{id} after {on}");
        }
    }
}

#[test]
fn a_decoder_recovers_from_disagreeing_with_its_encoder() {
    let input = plucks(RATE, 0.8);
    let mut rig = Rig::mono("codec=ima table_side=decoder attack=300 predictor=50");
    rig.play(&input[..samples(0.2)]);
    rig.set("attack=100 predictor=0");
    let healed = rig.play(&input[samples(0.2)..]).split_off(samples(0.4));
    let clean = Rig::mono("codec=ima").play(&input).split_off(samples(0.6));
    assert!(snr_db(&clean, &healed) > 60.0);
}

#[test]
fn both_sides_stay_in_step_while_their_tables_move() {
    let input = plucks(RATE, 0.5);
    let moving = "mod1_source=lfo1 mod1_dest=table_scale mod1_depth=10 lfo1_rate=9 \
                  mod2_source=env mod2_dest=attack mod2_depth=20";
    for rest in ["codec=ima", "codec=ima3 effort=best", "codec=ym2608 effort=good", "codec=brr"] {
        let snr = snr_db(&input, &render(&format!("{rest} rate=22050 guard=off {moving}"), &input));
        assert!(snr > 18.0, "{rest}: {snr}");
    }
}

#[test]
fn resync_turns_lasting_damage_into_short_bursts() {
    let input = plucks(RATE, 2.0);
    let clean = render("codec=ima guard=off", &input);
    let damaged_share = |resync| {
        let output = render(&format!("codec=ima guard=off errors=20 resync={resync}"), &input);
        output.iter().zip(&clean).filter(|(a, b)| a != b).count() as f64 / clean.len() as f64
    };
    let (lasting, brief) = (damaged_share("off"), damaged_share("20"));
    assert!(lasting > 0.6 && brief > 0.0 && brief < 0.15, "{lasting} {brief}");
}

#[test]
fn a_wrong_decoder_keeps_the_rhythm() {
    // Ten seconds in, a clock that was 0.1 % out would miss the hit by 10 ms.
    let input = sampled(RATE, 10.1, |t| {
        if (10.0..10.02).contains(&t) { 0.5 * (t * 3000.0).sin() } else { 0.0 }
    });
    for pair in [
        "codec=s16le decoder=s8",
        "codec=brr decoder=s16le",
        "codec=s8 decoder=adx",
        "codec=ima decoder=s24le",
    ] {
        let output = render(&format!("{pair} guard=off"), &input);
        let onset = output.iter().position(|x| x.abs() > 0.02).unwrap();
        assert!(onset.abs_diff(samples(10.0)) < samples(0.003), "{pair}: {onset}");
    }
}

#[test]
fn a_frozen_codebook_stops_following_the_input() {
    let (low, high) = (sine(RATE, 0.6, 200.0, 0.4), sine(RATE, 0.6, 9000.0, 0.4));
    let snr_of_high = |then: &str| {
        let mut rig = Rig::mono("codec=vadpcm clock=host guard=off codebook=adaptive");
        rig.play(&low);
        rig.set(then);
        let half = high.len() / 2;
        snr_db(&high[half..], &rig.render(&high)[half..])
    };
    let (following, frozen) = (snr_of_high(""), snr_of_high("codebook=frozen"));
    assert!(following > frozen + 10.0, "{following} {frozen}");
}
