//! `render` against the engine driven directly.

use deltabend::internals::engine::{Context, Engine, Settings, Transport};
use deltabend::internals::params::{Assignment, factory_presets};

use crate::support::*;

fn with(mut settings: Settings, assignments: &str) -> Settings {
    for text in assignments.split_whitespace() {
        let Assignment { control, value } = text.parse().unwrap();
        settings.set(control, value);
    }
    settings
}

fn flags(assignments: &str) -> String {
    assignments.split_whitespace().map(|it| format!(" --set {it}")).collect()
}

/// One or two channels in a single buffer, with the latency cut off.
fn bounced(sound: &[i16], channels: usize, settings: &Settings, file: &[u8], bpm: f64) -> Vec<f32> {
    let (latency, frames) = (
        Engine::latency(44_100.0, settings.latency, settings.latency_time),
        sound.len() / channels,
    );
    let channel = |index: usize| {
        let samples = sound[index..].iter().step_by(channels).map(|&it| f32::from(it) / 32768.0);
        samples.chain(vec![0.0; latency]).collect()
    };
    let mut planar: Vec<Vec<f32>> = (0..channels).map(channel).collect();
    let transport =
        Transport { playing: true, bpm: Some(bpm), seconds: Some(0.0), beats: Some(0.0) };
    let mut buffers: Vec<&mut [f32]> = planar.iter_mut().map(Vec::as_mut_slice).collect();
    let context = Context { transport, file, ..Context::new(settings) };
    Engine::new(44_100.0, channels).process(&mut buffers, context);
    (0..frames * channels).map(|it| planar[it % channels][latency + it / channels]).collect()
}

#[track_caller]
fn rendered(folder: &Folder, flags: &str) -> Vec<f32> {
    folder.run(&format!("render in.wav out.wav --force {flags}")).done();
    folder.read_wav("out.wav").1
}

#[test]
fn render_is_the_engine_at_the_given_tempo_without_its_latency() {
    let patch = "codec=ms errors=40 loss=40 slice_sync=1/16 mod1_source=lfo1 mod1_dest=rate \
                 mod1_depth=30 lfo1_sync=1/8";
    for (channels, frames, latency) in
        [(2, 70_001, "aligned"), (1, 70_001, "live"), (2, 9, "aligned")]
    {
        let (sound, patch) = (tones(channels, frames), format!("{patch} latency={latency}"));
        let folder = Folder::with_input(channels, &sound);
        // A render is aligned, at a time that covers the lowest rate that the route reaches.
        let settings =
            with(Settings::default(), &format!("{patch} latency=aligned latency_time=40"));
        let expected = bounced(&sound, channels, &settings, &[], 137.5);
        assert!(rendered(&folder, &format!("--bpm 137.5 {}", flags(&patch))) == expected);
        assert!(frames < 100 || rendered(&folder, &flags(&patch)) != expected);
    }
}

#[test]
fn channels_go_in_pairs_and_an_odd_last_one_is_mono() {
    fn pick<T: Copy>(samples: &[T], channels: std::ops::Range<usize>) -> Vec<T> {
        samples.chunks(5).flat_map(|frame| &frame[channels.clone()]).copied().collect()
    }
    let sound = tones(5, 20_000);
    let output = rendered(&Folder::with_input(5, &sound), "--set stereo=mid-side");
    let settings = with(Settings::default(), "stereo=mid-side");
    for group in [0..2, 2..4, 4..5] {
        let expected = bounced(&pick(&sound, group.clone()), group.len(), &settings, &[], 120.0);
        assert!(pick(&output, group) == expected);
    }
}

#[test]
fn a_dry_render_gives_the_input_back_at_every_depth_and_in_every_container() {
    let sound = tones(1, 3001);
    let folder = Folder::with_input(1, &sound);
    for (depth, bits) in [("16", 16), ("24", 24), ("32f", 32)] {
        for name in ["out.aiff", "out.wav"] {
            folder.run(&format!("render in.wav {name} --force --set mix=0 --depth {depth}")).done();
            assert!(folder.decoded(name) == sound, "{name} {depth}");
        }
        let spec = hound::WavReader::open(folder.path("out.wav")).unwrap().spec();
        assert_eq!((spec.bits_per_sample, spec.sample_rate, spec.channels), (bits, 44_100, 1));
    }
    folder.run("render in.wav out.pcm --set mix=0").done();
    assert!(samples(&folder.read("out.pcm")) == sound);
}

#[test]
fn clipping_at_an_integer_depth_saturates_and_warns() {
    let folder = Folder::with_input(1, &[20_000, -20_000, 100]);
    folder.run("render in.wav out.pcm --set mix=0 --set output=12").says(0, "2 samples clipped");
    assert_eq!(samples(&folder.read("out.pcm")), [32767, -32768, 398]);
}

#[test]
fn any_rate_within_the_limits_renders() {
    let folder = Folder::new();
    for rate in [100, 3999, 11_127, 768_000] {
        folder.write("in.wav", wav(&format(1, 2, rate, 16), &le(&tones(2, 3000))));
        let output = rendered(&folder, "--set rate=96000");
        assert_eq!(output.len(), 6000);
        assert!(output.iter().any(|sample| sample.abs() > 0.01), "{rate}");
    }
}

#[test]
fn a_preset_comes_by_name_or_file_and_set_overrides_it() {
    let sound = tones(2, 8000);
    let folder = Folder::with_input(2, &sound);
    let factory = factory_presets().iter().find(|it| it.id == "data-hum").unwrap();
    let file = factory.preset.file.as_ref().map_or(&[][..], |file| &file.bytes);
    let expected = bounced(&sound, 2, &with(factory.preset.settings, "mix=70"), file, 120.0);
    assert!(rendered(&folder, &format!("--set mix=70 --preset {}", factory.id)) == expected);

    folder.write("presets/Mine.toml", "version = 1\n[params]\ncodec = \"brr\"\n");
    let expected = rendered(&folder, "--set codec=brr");
    assert!(rendered(&folder, "--preset mine") == expected);
    assert!(rendered(&folder, "--preset presets/Mine.toml") == expected);

    folder.write("broken.toml", "version = ");
    folder.run("render in.wav a.wav --preset broken.toml").refused("broken.toml", "");
    folder.run("render in.wav a.wav --preset Nine").says(2, "'Mine'");
}

#[test]
fn a_bend_file_plays_from_its_offset() {
    let (sound, bytes) = (tones(1, 8000), noise(5, 9000));
    let folder = Folder::with_input(1, &sound);
    folder.write("any.exe", &bytes);
    let settings = with(Settings::default(), "file_mode=replace");
    let output = rendered(&folder, "--set file_mode=replace --bend-file any.exe --bend-offset 4k");
    assert!(output == bounced(&sound, 1, &settings, &bytes[4096..], 120.0));
    assert!(output != bounced(&sound, 1, &settings, &bytes, 120.0));

    folder.run("render in.wav a.wav --bend-file any.exe").says(0, "file_mode");
    folder.write("empty", "");
    folder.run("render in.wav b.wav --bend-file empty").refused("empty", "is empty");
}

#[test]
fn an_unknown_id_or_value_names_the_nearest_one() {
    let folder = Folder::with_input(1, &[]);
    folder.run("render in.wav out.wav --set erors=3").says(2, "'errors'");
    folder.run("render in.wav out.wav --set codec=vadpmc").says(2, "'vadpcm'");
    folder.run("render in.wav out.wav --bpm nan").says(2, "999");
}

#[test]
fn render_names_each_limit_that_acted_and_how_to_lift_it() {
    let folder = Folder::with_input(2, &tones(2, 4000));
    let said = |patch: &str| {
        folder.run(&format!("render in.wav out.wav --force {}", flags(patch))).done().stderr
    };
    let costly = "effort=best rate=96000 decoder=ima";
    let lines: Vec<_> = said(costly).lines().map(String::from).collect();
    assert!(lines[0].contains("holds the rate to 64 kHz") && lines[1].contains("held to fast"));
    assert!(lines.iter().all(|line| line.ends_with("--set budget=full lifts this")), "{lines:?}");
    assert_eq!(said(&format!("{costly} budget=full")), "");
    assert_eq!(said("effort=best"), "");
    let moving = said("effort=best mod1_source=lfo1 mod1_dest=table_scale mod1_depth=20");
    assert!(moving.contains("searches less for a moment"), "{moving}");
}

#[test]
fn a_tail_lets_the_echo_ring_out_and_its_lack_is_mentioned() {
    let sound = tones(2, 5000);
    let (folder, patch) = (Folder::with_input(2, &sound), "echo=70 echo_time=100");
    let padded = [sound, vec![0; 2 * 44_100]].concat();
    let expected = bounced(&padded, 2, &with(Settings::default(), patch), &[], 120.0);
    assert!(rendered(&folder, &format!("{} --tail 1", flags(patch))) == expected);
    assert!(expected[2 * 40_000..].iter().any(|sample| sample.abs() > 1e-3));

    let render = |flags: &str| folder.run(&format!("render in.wav out.wav --force {flags}"));
    render("--set echo=50").says(0, "--tail");
    render("--set echo=50 --set echo_mode=snes --tail 0").says(0, "every 240 ms");
    render("--tail 1e9").says(2, "seconds from 0 to 3600");
}

#[test]
fn each_pair_of_a_wide_file_sounds_as_it_does_alone() {
    let (wide, side) = (tones(35, 3000), Vec::from_iter(tones(35, 3000).into_iter().rev()));
    let render = |channels: std::ops::Range<usize>| {
        let pick = |all: &[i16]| {
            Vec::from_iter(all.chunks(35).flat_map(|it| it[channels.clone()].to_vec()))
        };
        let folder = Folder::with_input(channels.len(), &pick(&wide));
        folder.write("side.wav", wav(&format(1, channels.len(), 44_100, 16), &le(&pick(&side))));
        let flags = "--set side_mode=xor --sidechain side.wav --ramp bits=2:4 --tail 0.01";
        samples(&folder.run(&format!("render in.wav - --to pcm {flags}")).says(0, "").stdout)
    };
    let all = render(0..35);
    for pair in [0..2, 16..18, 34..35] {
        let own = all.chunks(35).flat_map(|frame| &frame[pair.clone()]);
        assert!(own.eq(&render(pair.clone())), "{pair:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_widest_file_is_rendered_under_a_cap_on_memory() {
    let folder = Folder::with_input(256, &tones(256, 100));
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", r#"ulimit -v 1048576 && "$0" render in.wav out.wav"#]);
    Run::from(
        shell.arg(env!("CARGO_BIN_EXE_deltabend")).current_dir(folder.path("")).output().unwrap(),
    )
    .done();
    assert_eq!(folder.read_wav::<f32>("out.wav").1.len(), 25_600);
}
