//! `render --route` and `--ramp`, and the delay that `render` removes.

use crate::support::*;

#[track_caller]
fn rendered(folder: &Folder, flags: &str) -> Vec<f32> {
    folder.run(&format!("render in.wav out.wav --force {flags}")).done();
    folder.read_wav("out.wav").1
}

fn energy(samples: &[f32]) -> f32 {
    samples.iter().map(|sample| sample * sample).sum()
}

#[test]
fn a_route_on_the_command_line_is_the_one_in_a_preset() {
    let folder = Folder::with_input(2, &tones(2, 20_000));
    folder.write("routed.toml", include_str!("../fixtures/preset-v3-routes.toml"));
    let set =
        "--set amount=80 --set keep_low=150 --set keep_high=9k --set width=130 --set macro1=40";
    let routed = rendered(
        &folder,
        &format!("{set} --route macro1:errors:80 --route lfo2:keep_low:-12.5:30"),
    );
    assert!(routed == rendered(&folder, "--preset routed.toml"));
    assert!(routed != rendered(&folder, set));
}

#[test]
fn a_factory_presets_macros_give_way_to_the_commands_own_routes() {
    let folder = Folder::with_input(2, &tones(2, 20_000));
    folder.write("bare.toml", "[params]\ncodec = 'ulaw'\nclock = 'native'\nstereo = 'mono'");
    let sixteen = "--route env:errors:3 ".repeat(16);
    for flags in ["--route macro1:drive:20 --set macro1=80", &sixteen] {
        let of = |preset| rendered(&folder, &format!("--preset {preset} {flags}"));
        assert!(of("telephone") == of("bare.toml"), "{flags}");
    }
    let of = |flags| {
        rendered(
            &folder,
            &format!("--preset telephone --route macro1:drive:20 --set macro1=9 {flags}"),
        )
    };
    assert!(of("--set macro2=80") != of(""));
}

#[test]
fn a_bad_route_or_ramp_is_refused_by_name_and_a_still_route_is_reported() {
    let folder = Folder::with_input(1, &tones(1, 500));
    let seventeen = "--route env:loss:5 ".repeat(16) + "--route key:width:7";
    for (flags, words) in [
        ("--route lfo3:rate:5", "no source 'lfo3'"),
        ("--route lfo1:rat:5", "the nearest is 'rate'"),
        ("--route lfo1:stereo:5", "stereo is a choice"),
        ("--route lfo1:rate", "SOURCE:DEST:DEPTH"),
        ("--route lfo1:rate:500", "'500' is not a depth"),
        (&seventeen, "key:width:7 is one route too many"),
        ("--ramp amount=0", "ID=FROM:TO"),
        ("--ramp amont=0:100", "the nearest is 'amount'"),
        ("--ramp amount=0:120", "120 is out of range"),
        ("--ramp latency_time=20:80", "latency_time cannot be automated"),
    ] {
        folder.run(&format!("render in.wav out.wav {flags}")).says(2, words);
    }
    assert_eq!(folder.files(""), ["in.wav"]);
    for (flags, words) in [
        ("--route macro2:rate:5", "macro2 is 0"),
        ("--route seq1:rate:5", "no steps in seq1"),
        ("--route key:rate:5", "without --midi"),
        ("--route wheel:rate:5", "no controllers without --midi"),
        ("--set keep_low=2000 --set keep_high=900", "the dry signal passes"),
    ] {
        folder.run(&format!("render in.wav out.wav --force {flags}")).says(0, words);
    }
}

#[test]
fn a_ramp_runs_evenly_over_the_input_and_rests_in_the_tail() {
    let folder = Folder::with_input(1, &[8192; 88_200]);
    let flags = "--set mix=0 --ramp output=-24:12";
    let output = rendered(&folder, &format!("{flags} --tail 2"));
    for (frame, decibels) in [(0, -24.0), (22_050, -15.0), (44_100, -6.0), (88_000, 12.0)] {
        let found = 20.0 * (output[frame] / 0.25).log10();
        assert!((found - decibels).abs() < 0.4, "{frame}: {found}");
    }
    // A stream whose header does not give its length has the same ramp.
    let mut streamed = folder.read("in.wav");
    let size = size_at(&streamed, b"data");
    streamed[size..][..4].fill(0xff);
    folder.pipe(&format!("render - piped.wav {flags}"), &streamed).done();
    assert!(folder.read_wav::<f32>("piped.wav").1 == output[..88_200]);
}

#[test]
fn a_ramp_on_a_macro_moves_its_routes() {
    let folder = Folder::with_input(1, &[8192; 44_100]);
    let output = rendered(&folder, "--set mix=0 --route macro3:output:-50 --ramp macro3=0:100");
    assert!(output[0] == 0.25 && (output[22_050] / 0.25 - 0.25).abs() < 0.02);
}

#[test]
fn the_whole_delay_is_removed_and_the_end_is_kept() {
    // A burst of 100 Hz lasts to the input's last sample.
    let mut sound = vec![0; 60_000];
    sound[51_180..].copy_from_slice(&sine_wave(100.0 / 44_100.0, 8820));
    let folder = Folder::with_input(1, &sound);
    for patch in [
        "--preset first-mobile",
        "--preset talking-toy",
        "--set codec=gsm --set rate=600",
        "--set codec=s16le --set rate=700 --set latency=live",
        "--set codec=s16le --ramp rate=8000:500",
        "--set codec=s16le --set macro1=100 --route macro1:rate:-100",
    ] {
        let wet = rendered(&folder, patch);
        assert_eq!(wet.len(), sound.len());
        let [first, last] = [51_180, 59_000].map(|from| energy(&wet[from..][..1000]));
        let before = energy(&wet[49_000..50_000]);
        assert!(first > 10.0 * before && last > 10.0 * before, "{patch}: {before} {first} {last}");
        let dry = rendered(&folder, &format!("{patch} --set mix=0 --set output=0"));
        assert!(dry.iter().zip(&sound).all(|(a, &b)| *a == f32::from(b) / 32768.0), "{patch}");
    }
}
