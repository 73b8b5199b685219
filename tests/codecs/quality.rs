//! How well the encoders carry sound.

use deltabend::internals::codec::*;

use crate::support::*;

/// The mean over the clips' left channels; a file's codebook is trained on all of it.
fn mean_snr(id: &str, search: Search) -> f64 {
    let format = Format { sample_rate: 44100, ..Format::new(codec(id), 1) };
    let each = ["choir", "drums", "guitar", "tabla"].map(|name| {
        let samples = channel(&clip(name), 0, 2);
        let mut tuning = format.native_tuning();
        if let Ok(mut trainer) = format.codec.trainer(2, 4) {
            trainer.feed(&samples);
            tuning.codebook = trainer.finish();
        }
        snr(&samples, &round_trip(&format, search, &tuning, &samples))
    });
    each.iter().sum::<f64>() / 4.0
}

fn assert_floors(search: Search, floors: &[(&str, f64)]) {
    assert_none(floors.iter().filter_map(|&(id, floor)| {
        let reached = mean_snr(id, search);
        println!("{id} {search:?}: {reached:.2} dB");
        (reached < floor).then(|| format!("{id}: {reached:.2} dB, under {floor}"))
    }));
}

const FAST_FLOORS: [(&str, f64); 6] = [
    ("ima-wav", 38.2),
    ("ms", 43.5),
    ("adx", 47.0),
    ("brr", 47.6),
    ("vadpcm", 46.0),
    ("ym2608", 38.9),
];

#[test]
fn fast_files_reach_their_floors() {
    assert_floors(FILE, &FAST_FLOORS);
}

#[test]
fn fast_live_streams_reach_the_same_floors() {
    assert_floors(LIVE, &FAST_FLOORS);
}

#[test]
fn the_best_trellis_reaches_its_floors() {
    let floors = [("ima-wav", 41.6), ("ms", 45.5), ("ym2608", 41.0)];
    assert_floors(Search { effort: Effort::Best, ..FILE }, &floors);
}

#[test]
fn the_best_frame_search_reaches_its_floors() {
    let floors = [("adx", 48.2), ("brr", 48.6), ("vadpcm", 47.2)];
    assert_floors(Search { effort: Effort::Best, ..FILE }, &floors);
}

#[test]
fn a_round_trip_carries_each_channel() {
    let sides = [sine(3000, 150.0, 6000.0), sine(3000, 233.0, 5000.0)];
    assert_none(waveform_formats().flat_map(|format| {
        let samples =
            if format.channels == 1 { sides[0].clone() } else { interleave(&sides[0], &sides[1]) };
        let decoded = round_trip(&format, LIVE, &format.native_tuning(), &samples);
        // GSM has a pulse for one sample in three, which makes under two bits for each.
        let is_narrow = format.code_bits() < 3 || format.codec.spec().offers(Feature::Voice);
        let floor = if is_narrow { 14.0 } else { 28.0 };
        let sides = &sides;
        (0..format.channels).filter_map(move |index| {
            let reached =
                snr(&sides[index][500..], &channel(&decoded, index, format.channels)[500..]);
            (reached < floor)
                .then(|| format!("{} channel {index}: {reached:.1} dB", describe(&format)))
        })
    }));
}

#[test]
fn every_bit_adds_quality() {
    let samples = music(6000, 1);
    assert_none(offering(Feature::Bits).filter(|&it| keeps_waveform(it)).filter_map(|codec| {
        let at = |bits| {
            native_snr(&Format { bits: Some(bits), ..Format::new(codec, 1) }, LIVE, &samples)
        };
        let ratios: Vec<f64> = codec.spec().bits.clone().map(at).collect();
        println!("{} {ratios:.1?}", codec.spec().id);
        (!ratios.is_sorted_by(|a, b| a < b)).then(|| format!("{}: {ratios:.1?}", codec.spec().id))
    }));
}

#[test]
fn the_narrowest_code_still_follows_the_sound() {
    let samples = sine(4000, 150.0, 8000.0);
    assert_none(Codec::all().filter(|&it| keeps_waveform(it)).filter_map(|codec| {
        let format = Format { bits: Some(1), ..Format::new(codec, 1) };
        let decoded = round_trip(&format, LIVE, &format.native_tuning(), &samples);
        let dot = |a: &[i16], b: &[i16]| {
            a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>()
        };
        let likeness =
            dot(&samples, &decoded) / (dot(&samples, &samples) * dot(&decoded, &decoded)).sqrt();
        (likeness.is_nan() || likeness < 0.85)
            .then(|| format!("{}: {likeness:.2}", codec.spec().id))
    }));
}

#[test]
fn more_effort_is_cleaner_live_and_with_bent_tables() {
    // A delta modulator has nothing to look ahead for until a slope is too steep for it, and
    // neither has CT, whose smallest step is large.
    let steep = channel(&clip("drums"), 0, 2)[..3000].to_vec();
    let gentle = music(3000, 1);
    assert_none(offering(Feature::Effort).flat_map(|codec| {
        let format = Format::new(codec, 1);
        let native = format.native_tuning();
        let steps = Table::from_fn(native.steps.len(), |at| native.steps[at] / 4 * 3);
        let is_coarse = codec.spec().native_bits == 1 || codec.spec().id == "ct";
        let samples = if is_coarse { &steep } else { &gentle };
        // Bent steps bend a speech codec's filter too, which its search is not meant to undo.
        let tunings = [native, Tuning { steps, ..native }].into_iter();
        tunings.take(if codec.spec().offers(Feature::Voice) { 1 } else { 2 }).filter_map(
            move |tuning| {
                let [fast, good, best] = EFFORTS.map(|effort| {
                    snr(samples, &round_trip(&format, Search { effort, ..LIVE }, &tuning, samples))
                });
                println!("{}: {fast:.2} {good:.2} {best:.2}", codec.spec().id);
                (good <= fast || best < good - 0.1)
                    .then(|| format!("{}: {fast:.2} {good:.2} {best:.2}", codec.spec().id))
            },
        )
    }));
}

fn slow_starts() -> SearchLimits {
    let start = SlowStart { first_depth: 9, frames_per_deepening: 8, max_survivors: 12 };
    SearchLimits { slow_start: Some(start), ..SearchLimits::default() }
}

#[test]
fn a_trellis_retuned_in_every_call_keeps_most_of_the_gain_of_good() {
    let (format, samples) = (Format::new(codec("ima"), 1), music(4000, 1));
    let search = Search { effort: Effort::Best, ..LIVE };
    let (mut encoder, mut decoder) = (Encoder::new(&format, search), Decoder::new(&format));
    encoder.set_limits(&slow_starts());
    let mut decoded = Vec::new();
    for (call, piece) in samples.chunks(15).enumerate() {
        let tuning = Tuning { noise_shape: call as i32 % 2, ..format.native_tuning() };
        encoder.retune(&tuning);
        decoder.retune(&tuning);
        let mut bytes = Vec::new();
        encoder.encode(piece, &mut bytes);
        decoder.decode(&bytes, &mut decoded);
    }
    let [fast, good] = [Effort::Fast, Effort::Good]
        .map(|effort| native_snr(&format, Search { effort, ..LIVE }, &samples));
    let retuned = snr(&samples, &decoded);
    assert!(retuned - fast > 0.8 * (good - fast), "{fast:.2} {retuned:.2} {good:.2}");
}

#[test]
fn haste_costs_some_of_the_gain_of_a_search_and_never_the_decoder_its_step() {
    let samples = music(4000, 1);
    let skipping = SearchLimits { skips_search: true, ..slow_starts() };
    let narrowed = SearchLimits { max_survivors: Some(16), ..slow_starts() };
    assert_none(offering(Feature::Effort).filter_map(|codec| {
        let format = Format::new(codec, 1);
        let hurried = |turns: &[SearchLimits]| {
            let mut encoder = Encoder::new(&format, Search { effort: Effort::Best, ..LIVE });
            let mut bytes = Vec::new();
            for (piece, haste) in samples.chunks(333).zip(turns.iter().cycle()) {
                encoder.set_limits(haste);
                encoder.encode(piece, &mut bytes);
            }
            encoder.finish(&mut bytes);
            snr(&samples, &decode(&format, &bytes)[format.layout().packing.signal_delay..])
        };
        let [fast, best] = [Effort::Fast, Effort::Best]
            .map(|effort| native_snr(&format, Search { effort, ..LIVE }, &samples));
        let [unsearched, narrow] = [skipping, narrowed].map(|it| hurried(&[it]));
        let mixed = hurried(&[slow_starts(), skipping, narrowed]);
        let ratios = format!("{fast:.2} {unsearched:.2} {mixed:.2} {narrow:.2} {best:.2}");
        println!("{}: {ratios}", codec.spec().id);
        (unsearched != fast || mixed < fast - 0.1 || narrow < best - 0.5)
            .then(|| format!("{}: {ratios}", codec.spec().id))
    }));
}

#[test]
fn a_sine_three_decibels_over_full_scale_keeps_its_sign() {
    let mut faults = Vec::new();
    for (format, effort) in
        waveform_formats().flat_map(|format| EFFORTS.map(|effort| (format, effort)))
    {
        // One-bit codecs cannot follow a faster slope than this.
        let periods: &[f64] =
            if format.code_bits() == 1 { &[700.0] } else { &[700.0, 100.2, 44.1] };
        for &period in periods {
            let left = sine(1400, period, 46341.0);
            let inputs = match format.channels {
                1 => vec![left],
                _ => [46341.0, -46341.0, 0.0]
                    .map(|peak| interleave(&left, &sine(1400, period, peak)))
                    .into(),
            };
            for samples in inputs.iter().take(if effort == Effort::Fast { 3 } else { 1 }) {
                let decoded = round_trip(
                    &format,
                    Search { effort, ..LIVE },
                    &format.native_tuning(),
                    samples,
                );
                // A codec that only trails the slope is still near zero when its sign is wrong.
                let flipped = |(&a, &b): (&i16, &i16)| {
                    a.unsigned_abs() > 24000 && i32::from(a.signum()) * i32::from(b) < -8192
                };
                if let Some(at) = samples.iter().zip(&decoded).position(flipped) {
                    faults.push(format!(
                        "{} {effort:?}, period {period}, at {at}",
                        describe(&format)
                    ));
                }
            }
        }
    }
    assert_none(faults);
}

/// A decoder that is told to saturate gives the same samples, unless its own rule has wrapped.
#[test]
fn no_effort_lets_a_decoder_wrap_on_sound_that_lives_at_the_rails() {
    let mut random = Random(30);
    let square = |half: usize| (0..1200).map(move |at| [i16::MIN, i16::MAX][at / half % 2]);
    let clipped = music(1200, 1).into_iter().map(|sample| sample.saturating_mul(40));
    let noise = Vec::from_iter((0..600).map(|_| random.pick(&[i16::MIN, i16::MAX])));
    let mono = Vec::from_iter(
        [80, 7, 150, 33, 19].into_iter().flat_map(square).chain(clipped).chain(noise),
    );
    let searches = EFFORTS.map(|effort| [FILE, LIVE].map(|it| Search { effort, ..it })).concat();
    let streams = native_formats().flat_map(|format| searches.iter().map(move |&it| (format, it)));
    let g726 =
        [2, 3, 5].map(|it| (Format { bits: Some(it), ..Format::new(codec("g726"), 1) }, FILE));
    assert_none(streams.chain(g726).filter_map(|(format, search)| {
        let samples = match format.channels {
            1 => mono.clone(),
            _ => interleave(&mono, &[&mono[30..], &mono[..30]].concat()),
        };
        let bytes = encode(&format, search, &samples);
        let saturating = Tuning { overflow: Overflow::Clamp, ..format.native_tuning() };
        let saturated = decode_in_pieces(&format, &saturating, &bytes, usize::MAX);
        let pairs = decode(&format, &bytes).into_iter().zip(saturated);
        let wraps = pairs.filter(|&(own, saturated)| own.abs_diff(saturated) > 49152).count();
        (wraps > 0).then(|| format!("{} {search:?}: {wraps} samples", describe(&format)))
    }));
}

#[test]
fn silence_stays_quiet() {
    assert_none(native_formats().filter_map(|format| {
        let mut samples = music(1000, format.channels);
        samples.resize((8000 + format.layout().filter_delay()) * format.channels, 0);
        let decoded = round_trip(&format, LIVE, &format.native_tuning(), &samples);
        let peak = decoded[7000 * format.channels..]
            .iter()
            .map(|sample| sample.unsigned_abs())
            .max()
            .unwrap();
        let allowed = match format.codec.spec().id {
            _ if format.code_bits() == 1 => 1024,
            // Its smallest code moves by this much, as that of `vox` does by 32.
            "ct" => 63,
            _ => 32,
        };
        (peak > allowed).then(|| format!("{}: {peak}", describe(&format)))
    }));
}
