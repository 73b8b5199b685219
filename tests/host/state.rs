//! Saving and loading songs, whole and damaged.

use deltabend::internals::engine::{Control, Kind};
use serde_json::{Value, json};

use crate::*;

/// Loads into an instance that is far from the defaults, so that a value that stays shows.
fn load_over_a_song(format: Format, state: &Value) -> Track {
    let mut track = format.reopened();
    track.load_state(state.to_string().as_bytes()).unwrap();
    track
}

#[test]
fn any_position_of_the_knobs_survives_a_save() {
    let (mut random, mut plugin) = (fastrand::Rng::with_seed(2), clap_plugin());
    let mut audio = plugin.activate(RATE, 2).unwrap();
    for _ in 0..10 {
        for param in plugin.params().unwrap() {
            let value = random.f64() * param.max;
            audio.automate(0, clap::Change { param: param.number, value });
        }
        audio.play(&sine(440.0, RATE, 1), &[1]).unwrap();
        let state = serde_json::from_slice(&plugin.save_state().unwrap()[8..]).unwrap();
        for format in Format::both() {
            assert_eq!(saved(&mut load_over_a_song(format, &state)), state);
        }
    }
}

#[test]
fn every_value_comes_through_the_hosts_scale_unchanged() {
    let (mut random, mut plugin) = (fastrand::Rng::with_seed(3), clap_plugin());
    for control in Control::ALL {
        let spec = control.spec();
        let tries = if matches!(spec.kind, Kind::Number(_)) { 3000 } else { 300 };
        for _ in 0..tries {
            let value = spec.kind.value_at(random.f32());
            let change = plugin.change(&format!("{}={}", spec.id, control.unitless_text(value)));
            let shown = plugin.text_of(change.unwrap()).unwrap();
            assert_eq!(control.parse(&shown), Ok(value), "{}", spec.id);
        }
    }
}

#[test]
fn the_host_is_told_of_the_values_that_a_state_brings() {
    for format in Format::both() {
        for mut track in [format.track(""), format.running("")] {
            track.announced_values();
            track.load_state(&saved_song()).unwrap();
            assert!(track.announced_values());
            assert_eq!(track.text("rate").unwrap(), "8000.5 Hz");
        }
    }
}

#[test]
fn what_is_missing_takes_its_default() {
    for format in Format::both() {
        let defaults = saved(&mut format.track(""));
        for state in [json!({ "params": {}, "fields": {} }), json!({ "params": {} })] {
            assert_eq!(saved(&mut load_over_a_song(format, &state)), defaults);
        }
    }
}

#[test]
fn what_is_valid_loads_beside_what_is_not() {
    let state = json!({
        "version": "9.0.0",
        "novelty": [1],
        "params": {
            "bits": { "i32": -999 },
            "resolution": { "i32": 1_000_000_000_000_i64 },
            "rate": { "f32": 1e300 },
            "mix": { "f32": null },
            "drive": { "i32": -3 },
            "codec": { "string": "from-the-future" },
            "stereo": { "i32": 77 },
            "swap": { "string": "nibbles" },
            "new_knob": { "f64": 1.0 },
        },
        "fields": {
            "format": "99",
            "drawn": r#"{"steps": [0, 99999, "x", 5], "moves": 3}"#,
            "file": r#"{"bytes": "not base64"}"#,
            "view": r#"{"zoom": -1}"#,
            "preset": 5,
        },
    });
    let expected = [
        ("bits", "native"),
        ("resolution", "16 bits"),
        ("rate", "96000 Hz"),
        ("mix", "100 %"),
        ("drive", "-3 dB"),
        ("codec", "vox"),
        ("stereo", "mono"),
        ("swap", "nibbles"),
    ];
    for format in Format::both() {
        let mut track = load_over_a_song(format, &state);
        for (id, text) in expected {
            assert_eq!(track.text(id).unwrap(), text);
        }
        let (mut loaded, mut defaults) = (saved(&mut track), saved(&mut format.track("")));
        let drawn: Value = loaded["fields"]["drawn"].take().as_str().unwrap().parse().unwrap();
        assert_eq!(drawn["steps"].as_array().unwrap()[..4], [1, 32767, 9, 5]);
        defaults["fields"]["drawn"].take();
        assert_eq!(loaded["fields"], defaults["fields"]);
    }
}

#[test]
fn a_flaw_in_one_part_of_a_state_spares_the_other() {
    let name = json!("Kept").to_string();
    for format in Format::both() {
        for flaw in [json!(null), json!(5), json!("text"), json!([{}])] {
            let state = json!({ "fields": flaw, "params": { "mix": 5 } });
            assert_eq!(load_over_a_song(format, &state).text("mix").unwrap(), "5 %");
            let state = format!(r#"{{"params": {flaw}, "fields": {}}}"#, json!({ "preset": name }));
            let mut track = format.track("");
            track.load_state(state.as_bytes()).unwrap();
            assert_eq!(saved(&mut track)["fields"]["preset"], name);
        }
    }
}

#[test]
fn a_state_that_is_cut_short_gives_what_came_before_the_cut() {
    let song = fixture("state-v1.json");
    let end_of = |text: &str| song.find(text).unwrap() + text.len();
    let (first_value, rate) = (end_of("}"), end_of(r#""rate":{"f32":8000.5}"#));
    for format in Format::both() {
        let mut track = format.track("rate=500");
        for length in (0..song.len()).step_by(7).chain([rate - 1, rate]) {
            let expected = match length {
                _ if length < first_value => "500 Hz",
                _ if length < rate => "11025 Hz",
                _ => "8000.5 Hz",
            };
            assert_eq!(track.load_state(&song.as_bytes()[..length]).is_ok(), length >= first_value);
            assert_eq!(track.text("rate").unwrap(), expected, "{length}");
        }
    }
}

#[test]
fn the_length_before_a_clap_state_is_not_believed() {
    for length in [0, 1, 1 << 40, u64::MAX] {
        let mut plugin = clap_plugin();
        assert!(plugin.load_state(&length.to_le_bytes()[..5]).is_err());
        plugin.load_state(&[&length.to_le_bytes()[..], &saved_song()].concat()).unwrap();
        assert_eq!(plugin.text("rate").unwrap(), "8000.5 Hz");
    }
}

#[test]
fn what_is_no_state_at_all_is_refused_and_changes_nothing() {
    let deep = [&b"{\"params\":{\"mix\":"[..], &[b'['; 100_000]].concat();
    for format in Format::both() {
        let mut track = format.track(BUSY);
        let before = saved(&mut track);
        for bytes in [&b""[..], b"null", b"[1, 2]", &[0xff; 5000], &deep] {
            assert!(track.load_state(bytes).is_err());
        }
        for text in ["{}", r#"{"hello":1}"#, r#"{"params":{"gain":1},"fields":{"skin":"2"}}"#] {
            assert!(track.load_state(text.as_bytes()).is_err(), "{text}");
        }
        assert_eq!(saved(&mut track), before);
    }
}
