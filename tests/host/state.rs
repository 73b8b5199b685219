//! Saving and loading songs, whole and damaged.

use std::sync::atomic::Ordering::SeqCst;

use deltabend::internals::engine::{Control, Kind};
use serde_json::{Value, json};

use crate::*;

fn saved(plugin: &mut clap::Plugin) -> Value {
    serde_json::from_slice(&plugin.save_state().unwrap()[8..]).unwrap()
}

/// Loads into an instance that is far from the defaults, so that a value that stays shows.
fn load_over_a_song(state: &Value) -> clap::Plugin {
    let mut plugin = clap_plugin("");
    plugin.load_state(&saved_song()).unwrap();
    plugin.load_state(&framed(state.to_string().as_bytes())).unwrap();
    plugin
}

#[test]
fn any_position_of_the_knobs_survives_a_save() {
    let (mut random, mut plugin) = (fastrand::Rng::with_seed(2), clap_plugin(""));
    let mut audio = plugin.activate(RATE, 2).unwrap();
    for _ in 0..10 {
        for param in plugin.params().unwrap() {
            audio
                .automate(0, clap::Change { param: param.number, value: random.f64() * param.max });
        }
        audio.play(&sine(440.0, RATE, 1), &[1]).unwrap();
        let mut other = load_over_a_song(&saved(&mut plugin));
        assert_eq!(saved(&mut other), saved(&mut plugin));
    }
}

#[test]
fn every_value_comes_through_the_hosts_scale_unchanged() {
    let (mut random, mut plugin) = (fastrand::Rng::with_seed(3), clap_plugin(""));
    for control in Control::ALL {
        let spec = control.spec();
        let tries = if matches!(spec.kind, Kind::Number(_)) { 3000 } else { 300 };
        for _ in 0..tries {
            let value = spec.kind.value_at(random.f32());
            let change = plugin.change(&format!("{}={}", spec.id, control.bare_text(value)));
            let shown = plugin.text_of(change.unwrap()).unwrap();
            assert_eq!(control.parse(&shown), Ok(value), "{}", spec.id);
        }
    }
}

#[test]
fn both_hosts_are_told_of_the_values_that_a_state_brings() {
    let mut clap = clap_plugin("");
    clap.load_state(&saved_song()).unwrap();
    assert!(clap.requests.new_values.load(SeqCst));
    assert_eq!(clap.text("rate").unwrap(), "8000.5 Hz");

    let vst3 = vst3_plugin();
    vst3.load_state(&saved_song()[8..]).unwrap();
    assert!(vst3.announced_values());
    assert_eq!(vst3.text("rate").unwrap(), "8000.5");
    assert_eq!(vst3.save_state().unwrap(), clap.save_state().unwrap()[8..]);
}

#[test]
fn what_is_missing_takes_its_default() {
    let defaults = saved(&mut clap_plugin(""));
    for state in [json!({ "params": {}, "fields": {} }), json!({ "params": {} }), json!({})] {
        assert_eq!(saved(&mut load_over_a_song(&state)), defaults);
    }
}

#[test]
fn what_is_valid_loads_beside_what_is_not() {
    let mut plugin = load_over_a_song(&json!({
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
    }));
    for (id, expected) in [
        ("bits", "native"),
        ("resolution", "16 bits"),
        ("rate", "96000 Hz"),
        ("mix", "100 %"),
        ("drive", "-3 dB"),
        ("codec", "vox"),
        ("stereo", "mono"),
        ("swap", "nibbles"),
    ] {
        assert_eq!(plugin.text(id).unwrap(), expected);
    }
    let (mut fields, mut defaults) = (saved(&mut plugin), saved(&mut clap_plugin("")));
    let drawn: Value =
        serde_json::from_str(fields["fields"]["drawn"].take().as_str().unwrap()).unwrap();
    assert_eq!(drawn["steps"].as_array().unwrap()[..4], [1, 32767, 9, 5]);
    defaults["fields"]["drawn"].take();
    assert_eq!(fields["fields"], defaults["fields"]);
}

#[test]
fn a_state_that_is_cut_short_gives_what_came_before_the_cut() {
    let song = saved_song();
    let end_of = |text: &str| {
        song.windows(text.len()).position(|bytes| bytes == text.as_bytes()).unwrap() + text.len()
    };
    let (first_value, rate) = (end_of("}"), end_of(r#""rate":{"f32":8000.5}"#));
    let (mut clap, vst3) = (clap_plugin("rate=500"), vst3_plugin());
    vst3.set("rate", "500").unwrap();
    for length in (0..song.len()).step_by(7).chain([rate - 1, rate]) {
        let expected = match length {
            _ if length < first_value => "500",
            _ if length < rate => "11025",
            _ => "8000.5",
        };
        assert_eq!(clap.load_state(&song[..length]).is_ok(), length >= first_value);
        assert_eq!(vst3.load_state(&song[8..length.max(8)]).is_ok(), length >= first_value);
        assert_eq!(clap.text("rate").unwrap(), format!("{expected} Hz"), "{length}");
        assert_eq!(vst3.text("rate").unwrap(), expected, "{length}");
    }
}

#[test]
fn what_is_no_state_at_all_is_refused_and_changes_nothing() {
    let mut plugin = clap_plugin(BUSY);
    let before = saved(&mut plugin);
    let deep = [&b"{\"params\":{\"mix\":"[..], &[b'['; 100_000]].concat();
    for bytes in [&b""[..], b"null", b"[1, 2]", &[0xff; 5000], &deep] {
        assert!(plugin.load_state(&framed(bytes)).is_err());
    }
    assert_eq!(saved(&mut plugin), before);
}
