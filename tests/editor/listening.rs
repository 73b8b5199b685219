//! What the editor says of decoders and of weak bends, held against real music.

use deltabend::internals::codec::Codec;
use deltabend::internals::editor::{DecoderMatch, WeakBend, rate_decoders, weak_bends};
use deltabend::internals::engine::{Control, Settings, TableSide};
use realfft::RealFftPlanner;

use crate::recordings::{RATE, clip, render, rms};
use crate::rig::{Rig, settings};

/// The share of the wet sound above 80 Hz that is a filtered copy of the dry one.
fn coherence(dry: &[f32], wet: &[f32]) -> f32 {
    const LENGTH: usize = 2048;
    let transform = RealFftPlanner::<f32>::new().plan_fft_forward(LENGTH);
    let spectrum = |part: &[f32]| {
        let hann = |n: usize| (std::f32::consts::PI * n as f32 / LENGTH as f32).sin().powi(2);
        let mut samples = Vec::from_iter(part.iter().enumerate().map(|(n, it)| it * hann(n)));
        let mut bins = transform.make_output_vec();
        transform.process(&mut samples, &mut bins).unwrap();
        bins
    };
    let [dry, wet] = [dry, wet].map(|it| Vec::from_iter(it.chunks_exact(LENGTH).map(spectrum)));
    let (mut copied, mut all) = (0.0, 1e-12);
    for bin in 80 * LENGTH / RATE + 1..LENGTH / 2 {
        let cross: realfft::num_complex::Complex32 =
            dry.iter().zip(&wet).map(|(a, b)| a[bin].conj() * b[bin]).sum();
        copied += cross.norm_sqr() / dry.iter().map(|it| it[bin].norm_sqr()).sum::<f32>();
        all += wet.iter().map(|it| it[bin].norm_sqr()).sum::<f32>();
    }
    copied / all
}

#[test]
fn the_marks_of_decoders_hold_on_a_guitar() {
    let guitar = clip("guitar").map(|side| side[..RATE].to_vec());
    let mut by_mark = [DecoderMatch::KeepsTune, DecoderMatch::KeepsPart, DecoderMatch::Noise]
        .map(|it| (it, vec![]));
    for patch in ["codec=ima", "codec=psx rate=16000", "codec=ulaw bits=4"].map(settings) {
        let marks = rate_decoders(&patch);
        assert_eq!(marks[patch.codec.slot()], DecoderMatch::KeepsTune);
        for (decoder, mark) in Codec::all().zip(marks).filter(|(it, _)| *it != patch.codec) {
            let wet = render(&Settings { decoder: Some(decoder), ..patch }, &guitar);
            by_mark[mark as usize].1.push(coherence(&guitar[0], &wet));
        }
    }
    let [kept, part, noise] = by_mark.map(|(mark, mut shares)| {
        shares.sort_by(f32::total_cmp);
        let deciles = [1, 5, 9].map(|tenth| shares[shares.len() * tenth / 10]);
        println!("{mark:?}: {} decoders, deciles 1, 5 and 9 at {deciles:.2?}", shares.len());
        deciles
    });
    assert!(kept[0] > noise[2] && kept[1] > 0.5 && noise[1] < 0.15);
    assert!(kept[1] > part[1] && part[1] > noise[1]);
}

#[test]
fn the_decoder_browser_marks_for_the_present_encoder_and_can_hide_the_noisy() {
    let mut rig = Rig::fresh("codec=ima");
    for (kin, stranger) in [("Dialogic VOX", "G.722"), ("G.722", "Dialogic VOX")] {
        rig.click("Decoder");
        rig.wait_until("measured", |rig| rig.help("Same as encoder").ends_with("keeps the tune."));
        assert!(rig.help(kin).ends_with("keeps the tune."), "{kin}");
        assert!(!rig.help(stranger).ends_with("keeps the tune."), "{stranger}");
        rig.click("Keep the tune");
        assert!(rig.shows(kin) && !rig.shows(stranger));
        rig.click("Keep the tune");
        rig.click("Close");
        rig.automate(Control::Codec, Codec::from_id("g722").unwrap().slot() as f32);
    }
}

#[test]
fn a_bend_is_called_weak_where_it_barely_changes_a_guitar_and_bites_on_the_offered_side() {
    let guitar = clip("guitar").map(|side| side[..RATE].to_vec());
    let mut called_weak = 0;
    for codec in Codec::all() {
        let bent = Settings { codec, ..settings("predictor=-50") };
        let plain = render(&Settings { codec, ..Settings::default() }, &guitar);
        let change_db = |table_side| {
            let wet = render(&Settings { table_side, ..bent }, &guitar);
            let change = Vec::from_iter(wet.iter().zip(&plain).map(|(a, b)| a - b));
            20.0 * (rms(&change) / rms(&plain)).log10()
        };
        let (id, on_both) = (codec.spec().id, change_db(TableSide::Both));
        match weak_bends(&bent)[..] {
            [WeakBend { better_side, .. }] => {
                assert!(on_both < -18.0, "{id} changes by {on_both} dB");
                assert!(better_side.is_none_or(|side| change_db(side) > on_both + 10.0), "{id}");
                called_weak += 1;
            }
            _ => assert!(on_both > -25.0 || on_both == f32::NEG_INFINITY, "{id}: {on_both} dB"),
        }
    }
    assert!(called_weak >= 20, "{called_weak}");
}

#[test]
fn a_weak_bend_is_named_and_one_click_moves_it_to_where_it_bites() {
    let mut rig = Rig::new("");
    rig.turn("Predictor", -55.0);
    rig.wait_for("Bend the decoder alone");
    assert!(rig.value("Message").starts_with("Predictor does little"));
    assert!(rig.help("Predictor").contains("does little"));
    rig.click("Bend the decoder alone");
    assert_eq!(rig.settings(), settings("predictor=-50 table_side=decoder"));
    assert!(weak_bends(&rig.settings()).is_empty() && !rig.shows("Message"));
}
