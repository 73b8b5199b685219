//! What comes out of the plugin.

use test_host::MAX_FRAMES;

use crate::command::render_with_the_command;
use crate::signal::{level, peak};
use crate::*;

#[test]
fn the_plugin_gives_what_the_command_renders() {
    let drums = drums();
    for settings in [
        "",
        "codec=ima clock=host guard=off",
        "codec=brr rate=16000 interpolation=gaussian stereo=mid-side mix=33.3 drive=4.56",
        "codec=adx decoder=ym2608 latency_time=40 block=100 bits=3",
        BUSY,
    ] {
        let options: Vec<_> = settings.split_whitespace().flat_map(|set| ["--set", set]).collect();
        for input in [&drums[..1], &drums] {
            let rendered = render_with_the_command(input, &options);
            for format in Format::both() {
                assert_same(&bounce(&mut format.track(settings), input), &rendered, settings);
            }
        }
    }
}

#[test]
fn drawn_tables_and_file_bytes_survive_a_save_and_give_what_their_preset_renders() {
    let preset = format!("{FIXTURES}/preset-v1.toml");
    let rendered = render_with_the_command(&drums(), &["--preset", &preset]);
    for format in Format::both() {
        let mut track = format.track(BUSY);
        bounce(&mut track, &drums());
        track.load_state(&format.reopened().save_state().unwrap()).unwrap();
        assert_same(&bounce(&mut track, &drums()), &rendered, "the song opened again");
    }
}

#[test]
fn the_size_of_the_buffers_changes_nothing() {
    let drums = drums();
    for format in Format::both() {
        for settings in ["", BUSY] {
            let mut track = format.track(settings);
            let expected = bounce(&mut track, &drums);
            for sizes in [&[1][..], &[37], &[4096], &[MAX_FRAMES], &[3, 700, 0, 64, 1, 5000]] {
                let output = bounce_with(&mut track, STEREO, &drums, sizes);
                assert_same(&output, &expected, &format!("{sizes:?} {settings}"));
            }
        }
    }
}

#[test]
fn no_mix_and_bypass_null_against_the_input_after_the_reported_latency() {
    for format in Format::both() {
        for settings in ["mix=0", "bypass=on drive=12 errors=80", "mix=0 latency=live"] {
            assert_same(&bounce(&mut format.track(settings), &drums()), &drums(), settings);
        }
    }
}

#[test]
fn automation_acts_at_its_own_frame_wherever_the_buffers_end() {
    for format in Format::both() {
        let play = |cut: usize, frame: usize| {
            let (mut track, mut sound) = (format.running(""), sine(440.0, RATE, 4000));
            track.process(&mut sound, 0..cut).unwrap();
            track.automate(frame - cut, "output=-20").unwrap();
            track.process(&mut sound, cut..4000).unwrap();
            sound
        };
        let inside_a_buffer = play(100, 2345);
        assert_same(&inside_a_buffer, &play(2345, 2345), "the same change between two buffers");
        assert_ne!(inside_a_buffer, play(100, 2600));
    }
}

#[test]
fn the_hosts_tempo_and_position_place_the_glitches() {
    let silent_sixteenths = |format: Format, bpm: f64, first: usize| {
        let sixteenth = (RATE * 15.0 / bpm) as usize;
        let mut track = format.running("codec=s16le loss=50 conceal=silence slice_sync=1/16");
        let frame = (first * sixteenth) as i64;
        track.set_song(Some(Song { playing: true, bpm, frame })).unwrap();
        let output = track.play(&sine(440.0, RATE, (16 - first) * sixteenth), &[333]).unwrap();
        let is_silent = |slice: &[f32]| level(&slice[sixteenth / 2..]) < -40.0;
        output[0].chunks(sixteenth).map(is_silent).collect::<Vec<_>>()
    };
    let pattern = silent_sixteenths(Format::Clap, 150.0, 0);
    assert!(pattern[5..].contains(&true) && pattern[5..].contains(&false));
    for format in Format::both() {
        assert_eq!(silent_sixteenths(format, 105.0, 5), pattern[5..]);
    }
}

#[test]
fn host_rates_from_8_to_384_khz_carry_a_tone_at_its_level() {
    for format in Format::both() {
        let mut track = format.track("");
        for rate in [8000.0, 22_050.0, 44_100.0, 48_000.0, 96_000.0, 192_000.0, 384_000.0] {
            let input = sine(440.0, rate, rate as usize / 5);
            let setup = Setup { sample_rate: rate, ..STEREO };
            let output = bounce_with(&mut track, setup, &input, &[512]);
            let error: Vec<f32> = output[0].iter().zip(&input[0]).map(|(a, b)| a - b).collect();
            let steady = error.len() / 4..error.len() * 3 / 4;
            let margin = level(&input[0]) - level(&error[steady]);
            assert!(margin > 20.0, "{rate} Hz: {margin:.1} dB");
            assert!(track.latency().unwrap() as f64 <= rate * 0.02);
        }
    }
}

#[test]
fn bad_samples_leave_no_lasting_damage() {
    let clean = sine(440.0, RATE, 44_100);
    let mut spoilt = clean.clone();
    let bad = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, -1e30, 1e-42];
    spoilt[0][1001..1061].copy_from_slice(&bad.repeat(10));
    for format in Format::both() {
        let output = bounce(&mut format.track(""), &spoilt);
        assert!(output[0].iter().all(|sample| sample.is_finite()) && peak(&output[0]) <= 1.0);
        assert!((level(&output[0][33_000..]) - level(&clean[0])).abs() < 0.5);
    }
}
