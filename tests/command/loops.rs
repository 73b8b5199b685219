//! Loops into each container and out of it, on the codec's grid or off it.

use std::f64::consts::TAU;

use crate::support::*;

/// With `in.wav`: mono at 32000 Hz, with one loop of this kind.
pub fn looped(sound: &[i16], kind: u32, [start, end]: [u32; 2]) -> Folder {
    let (folder, format) = (Folder::new(), chunk(b"fmt ", &format(1, 1, 32_000, 16)));
    folder.write(
        "in.wav",
        riff(&[&format, &chunk(b"data", &le(sound)), &smpl(60, &[[kind, start, end - 1]])]),
    );
    folder
}

/// How far a loop is from the nearest sine of so many whole waves, in dB.
pub fn purity(samples: &[i16], waves: f64) -> f64 {
    let angle = |frame: usize| TAU * waves * frame as f64 / samples.len() as f64;
    let part = |wave: fn(f64) -> f64| {
        let products = samples.iter().enumerate().map(|(at, &it)| f64::from(it) * wave(angle(at)));
        2.0 * products.sum::<f64>() / samples.len() as f64
    };
    let (sine, cosine) = (part(f64::sin), part(f64::cos));
    let fitted = (0..samples.len())
        .map(|at| (sine * angle(at).sin() + cosine * angle(at).cos()).round() as i16);
    snr(&fitted.collect::<Vec<_>>(), samples)
}

#[test]
fn a_loop_on_the_grid_comes_back_from_every_container_with_the_same_samples() {
    // Both ends are multiples of 28 and of 32.
    let folder = looped(&sine_wave(1.0 / 56.0, 2240), 0, [448, 2240]);
    for (target, lead) in [
        ("a.wav", 0),
        ("a.aifc", 0),
        ("b.aifc --codec vadpcm", 0),
        ("a.brr", 0),
        ("a.vag", 28),
        ("a.dsp", 0),
        ("a.adx", 0),
    ] {
        folder.run(&format!("encode in.wav {target}")).done().says(0, "loops from 448 to 2240\n");
        let name = target.split(' ').next().unwrap();
        folder.run(&format!("decode {name} back.wav --force")).done();
        let expected = smpl(60, &[[0, 448 + lead, 2239 + lead]]);
        assert!(contains(&folder.read("back.wav"), &expected[expected.len() - 20..]), "{name}");
        assert!(
            snr(&sine_wave(1.0 / 56.0, 2240), &folder.decoded(name)[lead as usize..]) > 25.0,
            "{name}"
        );

        let kind = name.split('.').next_back().unwrap();
        let flags = &target[name.len()..];
        let piped = folder.pipe(&format!("encode - - --to {kind} {flags}"), &folder.read("in.wav"));
        // Their headers cannot state the length of a pipe.
        let is_unsized = ["a.wav", "a.aifc", "a.adx"].contains(&name);
        assert!(is_unsized || piped.stdout == folder.read(name), "{name}");
        let back =
            folder.pipe(&format!("decode - - --from {kind}"), &piped.done().stdout).done().stdout;
        assert!(contains(&back, &expected[expected.len() - 20..]), "{name}");
    }
}

#[test]
fn a_brr_file_has_the_prefix_and_the_flags_of_its_loop() {
    let folder = looped(&sine_wave(1.0 / 64.0, 8192), 0, [4096, 8192]);
    let ends = |flags: &str| {
        let file = folder.run(&format!("encode in.wav - --to brr {flags}")).says(0, "SNR").stdout;
        (file[..file.len() % 9].to_vec(), file.len() / 9, file[file.len() - 9] & 3)
    };
    assert_eq!(ends(""), (vec![0, 9], 512, 3));
    assert_eq!(ends("--no-loop"), (vec![], 512, 1));
    assert_eq!(ends("--no-loop --loop-prefix"), (vec![0, 0], 512, 1));
    assert_eq!(ends("--loop 16:8176"), (vec![9, 0], 511, 3));

    let blocks =
        [0xB0, 0xB0, 0xB0, 0xB3].map(|header| [vec![header], vec![0x44; 8]].concat()).concat();
    folder.write("a.brr", [&[18, 0], &blocks[..]].concat());
    assert_eq!(folder.loops("a.brr"), [[32, 64]]);
    folder.write("b.brr", blocks);
    folder.run("decode b.brr b.wav").says(0, "no prefix says where it starts");
}

#[test]
fn silence_in_front_puts_a_loop_on_the_grid() {
    let sound = sine_wave(1.0 / 32.0, 10_693);
    let folder = looped(&sound, 0, [10_565, 10_693]);
    for flags in ["", "--loop 10565"] {
        folder
            .run(&format!("encode in.wav a.brr --force {flags}"))
            .done()
            .says(0, "11 samples of silence");
        assert_eq!(folder.loops("a.brr"), [[10_576, 10_704]]);
        let decoded = folder.decoded("a.brr");
        assert!(decoded[..11] == [0; 11] && snr(&sound, &decoded[11..]) > 40.0);
    }
}

#[test]
fn any_loop_keeps_its_pitch_and_has_no_seam_at_any_rate() {
    for (frames, start, end, waves) in
        [(101, 0, 101, 1), (3000, 777, 2778, 23), (30_000, 5, 29_996, 300)]
    {
        let cycles = f64::from(waves) / f64::from(end - start);
        let folder = looped(&sine_wave(cycles, frames), 0, [start, end]);
        for (name, flags, grid, least_purity) in [
            ("a.wav", "--codec s16le", 1, 80.0),
            ("a.brr", "", 16, 30.0),
            ("a.vag", "", 28, 30.0),
            ("a.dsp", "", 1, 40.0),
        ] {
            for rate in [32_000, 22_050, 44_101] {
                let case = format!("{name} of {frames} at {rate}");
                folder
                    .run(&format!("encode in.wav {name} --force --rate {rate} {flags}"))
                    .says(0, "loops from");
                let [[start, end]] = folder.loops(name)[..] else { panic!("{case}") };
                assert!(start % grid == 0 && end % grid == 0, "{case}");
                let waves = cycles * 32_000.0 / f64::from(rate) * (end - start) as f64;
                let cents = 1200.0 * (waves.round() / waves).log2();
                assert!(cents.abs() < 1.0, "{case}: {cents}");
                let purity = purity(&folder.decoded(name)[start..end], waves.round());
                assert!(purity > least_purity, "{case}: {purity}");
            }
        }
    }
}

#[test]
fn the_way_into_a_resampled_loop_and_out_of_it_is_smooth() {
    let folder = looped(&sine_wave(23.0 / 2001.0, 9000), 0, [3001, 5002]);
    folder.run("encode in.wav a.wav --codec s16le --rate 22050").done().says(0, "resampled");
    let sound = folder.decoded("a.wav");
    assert_eq!(sound.len(), 6202);
    // A sine obeys this to within its rounding.
    let factor = 2.0 * (TAU * 23.0 / 2001.0 * 32_000.0 / 22_050.0).cos();
    let kink = |it: &[i16]| (f64::from(it[0]) + f64::from(it[2]) - factor * f64::from(it[1])).abs();
    let worst = sound[600..5600].windows(3).map(kink).fold(0.0, f64::max);
    assert!(worst < 12.0, "{worst}");
}

#[test]
fn a_loop_that_turns_round_is_written_out_where_it_must_be() {
    let ramp: Vec<i16> = (0..1000).map(|frame| 20 * frame).collect();
    let folder = looped(&ramp, 1, [100, 600]);
    folder.run("encode in.wav a.wav --codec s16le").done();
    assert_eq!(folder.facts("a.wav")["loops"][0]["direction"], "alternating");
    folder.run("encode in.wav a.dsp").done().says(0, "forward loop");
    assert_eq!(folder.loops("a.dsp"), [[100, 1098]]);
    let there_and_back = ramp[..600].iter().chain(ramp[101..599].iter().rev());
    assert!(snr(&there_and_back.copied().collect::<Vec<_>>(), &folder.decoded("a.dsp")) > 40.0);

    let folder = looped(&ramp, 2, [100, 600]);
    folder.run("encode in.wav a.aiff --codec s16be").done();
    assert_eq!(folder.loops("a.aiff"), [[600, 1100]]);
    assert!(folder.decoded("a.aiff")[600..1100].iter().eq(ramp[100..600].iter().rev()));
}

#[test]
fn what_a_loop_costs_is_said() {
    let folder = looped(&sine_wave(0.01, 4000), 0, [160, 1760]);
    folder.run("encode in.wav a.brr").says(0, "warning: a.brr: the 2240 samples after the loop");
    let folder = looped(&sine_wave(0.01, 1000), 0, [100, 5000]);
    folder.run("encode in.wav a.dsp").says(0, "past the end");
    assert_eq!(folder.loops("a.dsp"), [[100, 1000]]);
    // One sample too many is a common slip, and not worth a warning.
    let folder = looped(&sine_wave(0.01, 1000), 0, [100, 1001]);
    folder.run("render in.wav a.aiff").done();
    assert_eq!(folder.loops("a.aiff"), [[100, 1000]]);
    let folder = looped(&sine_wave(0.01, 130_000), 0, [120_000, 130_000]);
    folder.run("encode in.wav a.brr").says(0, "the loop is left out");
    folder.run("encode in.wav b.brr --loop 120000").says(2, "116496 at the latest");
}

#[test]
fn a_vag_loop_predicts_across_its_seam_only_if_both_sides_agree() {
    let opening_filter = |sound: &[i16]| {
        let file = looped(sound, 0, [280, 1400]).run("encode in.wav - --to vag").done().stdout;
        let flags: Vec<u8> = file[48..].chunks(16).map(|block| block[1]).collect();
        assert_eq!(flags, [vec![0; 11], vec![6], vec![2; 38], vec![3]].concat());
        file[48 + 11 * 16] >> 4
    };
    let steady = sine_wave(1.0 / 56.0, 1400);
    assert_ne!(opening_filter(&steady), 0);
    assert_eq!(opening_filter(&[&[0; 280], &steady[280..]].concat()), 0);
}

#[test]
fn dsp_vadpcm_and_adx_headers_tell_a_player_its_state_at_the_loop() {
    let folder = looped(&sine_wave(13.0 / 995.0, 2000), 0, [1005, 2000]);
    folder.run("encode in.wav a.dsp").done();
    let (file, sound) = (folder.read("a.dsp"), folder.decoded("a.dsp"));
    let address = |frame: i16| frame / 14 * 16 + 2 + frame % 14;
    assert_eq!(file[12..28], be(&[1, 0, 0, address(1005), 0, address(1999), 0, 2]));
    let (first, at_the_loop) = (file[96].into(), file[96 + 1005 / 14 * 8].into());
    assert_eq!(file[62..74], be(&[first, 0, 0, at_the_loop, sound[1004], sound[1003]]));

    folder.run("encode in.wav a.aifc --codec vadpcm").done();
    let points = be(&[1, 1, 0, 1005, 0, 2000, -1, -1]);
    let chunk =
        [&b"stoc\x0bVADPCMLOOPS"[..], &points, &be(&folder.decoded("a.aifc")[992..1008])].concat();
    let file = folder.read("a.aifc");
    assert!(contains(&file, &chunk));
    // The N64's own tools write no markers.
    folder.write("b.aifc", patched(&file, size_at(&file, b"INST") - 4, b"JUNK"));
    assert_eq!(folder.loops("b.aifc"), [[1005, 2000]]);

    folder.run("encode in.wav a.adx").done();
    assert_eq!(folder.read("a.adx")[24..40], be(&[0, 1, 0, 1024, 0, 2048, 0, 2019]));
    assert_eq!(folder.read("a.adx")[2..4], be(&[2048 - 32 * 18 - 4]));
}
