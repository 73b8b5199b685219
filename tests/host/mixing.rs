//! Routes in a song, and `latency_time` in a host.

use serde_json::{Value, json};

use crate::command::render_with_the_command;
use crate::*;

fn song_with_routes() -> String {
    fixture("state-v5-routes.json")
}

#[test]
fn a_song_with_routes_keeps_every_value_and_sounds_as_its_preset_renders() {
    let preset = format!("{FIXTURES}/preset-v3-routes.toml");
    let expected =
        render_with_the_command(&drums(), &["--preset", &preset, "--set", "latency_time=40"]);
    for format in Format::both() {
        let mut track = format.track("");
        track.load_state(song_with_routes().as_bytes()).unwrap();
        assert_keeps_every_value(&mut track, &song_with_routes());
        assert_same(&bounce(&mut track, &drums()), &expected, "with routes");

        track.load_state(&saved_song()).unwrap();
        let state = saved(&mut track);
        assert_eq!(state["fields"]["routes"], "[]");
        assert_eq!(track.text("latency_time").unwrap(), "20");
    }
}

#[test]
fn a_damaged_route_is_left_out_and_the_rest_of_the_song_loads() {
    let good =
        |it: u8| json!({ "source": "env", "dest": "loss", "depth": it as f32, "curve": 0.0 });
    let mut routes = vec![
        json!({ "source": "lfo9", "dest": "loss", "depth": 5 }),
        json!({ "source": "env", "dest": "warmth", "depth": 5 }),
        json!({ "source": "env", "dest": "codec", "depth": 5 }),
        json!({ "source": "env", "dest": "loss", "depth": "deep" }),
        json!([null]),
    ];
    routes.extend((1..=17).map(good));
    routes.rotate_right(3);
    let kept = Value::from_iter((15..=17).chain(1..=13).map(good));
    let mut song: Value = song_with_routes().parse().unwrap();
    song["fields"]["routes"] = Value::from(routes).to_string().into();
    for format in Format::both() {
        let mut track = format.track("");
        track.load_state(song.to_string().as_bytes()).unwrap();
        let state = saved(&mut track);
        assert_eq!(state["fields"]["routes"], kept.to_string());
        assert_eq!(state["fields"]["macros"], song["fields"]["macros"]);
        assert_eq!(track.text("keep_low").unwrap(), "150 Hz");
    }
}

#[test]
fn a_click_comes_out_on_the_reported_sample_at_each_latency_time() {
    let mut click = silence(12_000);
    click.iter_mut().for_each(|side| side[1000] = 0.5);
    for format in Format::both() {
        let mut track = format.running("codec=s16le rate=8000 guard=off latency_time=160");
        for (ms, samples) in [(20, 882), (40, 1764), (80, 3528), (160, 7056)] {
            track.announced_latency();
            track.automate(0, &format!("latency_time={ms}")).unwrap();
            track.play(&silence(64), &[64]).unwrap();
            assert!(track.announced_latency(), "{ms}");
            track.activate(STEREO).unwrap();
            assert_eq!(track.latency().unwrap(), samples);
            let output = track.play(&click, &[333]).unwrap();
            let highest = signal::peak(&output[0]);
            assert_eq!(output[0].iter().position(|&it| it == highest), Some(1000 + samples));
        }
    }
}

#[test]
fn a_vst3_host_without_a_run_loop_hears_of_a_time_set_in_its_generic_view() {
    use test_host::Track;
    let mut track = vst3::Module::load(&library()).unwrap().instantiate_without_run_loop().unwrap();
    track.activate(STEREO).unwrap();
    track.announced_latency();
    track.set_in_generic_view("latency_time=80").unwrap();
    assert!(track.announced_latency() && track.latency().unwrap() == 3528);
}
