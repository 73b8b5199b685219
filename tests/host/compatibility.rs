//! What users' songs depend on. The fixtures may grow; no line of them may change.

use std::collections::BTreeSet;

use deltabend::internals::engine::Control;
use serde_json::Value;
use test_host::clap::{Change, ParamInfoFlags};
use test_host::param_number;

use crate::*;

#[test]
fn hosts_find_the_plugin_under_its_first_ids() {
    assert_eq!(clap_plugin().id, "deltabend.deltabend");
    let mut class_id = vst3::Module::load(&library()).unwrap().class_id;
    if cfg!(windows) {
        // The same id, as a GUID whose first three fields are little-endian.
        [0..4, 4..6, 6..8].into_iter().for_each(|field| class_id[field].reverse());
    }
    assert_eq!(&class_id, b"DeltabendAdpcmFx");
}

/// A line for each parameter, then one for each point of its scale: every slot that is taken,
/// or five places along a range.
#[test]
fn automation_means_what_it_meant() {
    let mut plugin = clap_plugin();
    let params = plugin.params().unwrap();
    assert_eq!(params.len(), Control::COUNT);
    let mut lines = Vec::new();
    for control in Control::ALL {
        let id = control.spec().id;
        let param = params.iter().find(|param| param.number == param_number(id)).unwrap();
        let mut text = |value| plugin.text_of(Change { param: param.number, value }).unwrap();
        let stepped = param.flags.contains(ParamInfoFlags::IS_STEPPED);
        let (number, max, default) = (param.number, param.max, text(param.default));
        let scale = if stepped { format!("{max} steps") } else { "continuous".into() };
        lines.push(format!("{id}: number {number}, {scale}, default {default}"));
        let points = if stepped && !control.labels().is_empty() { max as u32 } else { 4 };
        for value in (0..=points).map(|point| max * f64::from(point) / f64::from(points)) {
            let text = text(value);
            lines.extend((!text.starts_with("(free")).then(|| format!("{id} at {value}: {text}")));
        }
    }
    let fixture = fixture("parameters.txt");
    let lost: Vec<_> = fixture.lines().filter(|old| !lines.iter().any(|new| new == old)).collect();
    assert!(lost.is_empty(), "songs would change; these no longer hold:\n{}", lost.join("\n"));
    lines.retain(|new| !fixture.lines().any(|old| old == new));
    assert_nothing_to_add("parameters.txt", lines.iter().map(|line| format!("{line}\n")).collect());
}

/// `DELTABEND_REWRITE=1` adds the lines to the end of the fixture.
fn assert_nothing_to_add(name: &str, lines: String) {
    if std::env::var_os("DELTABEND_REWRITE").is_some() {
        let path = format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
        return std::fs::write(path, fixture(name) + &lines).unwrap();
    }
    assert!(lines.is_empty(), "{name} lacks these; set DELTABEND_REWRITE=1:\n{lines}");
}

/// Ardour counts only those that can be automated.
#[test]
fn hosts_that_store_by_place_find_each_parameter_and_port_where_it_was() {
    let mut plugin = clap_plugin();
    let line = |param: &test_host::clap::Param| {
        let mut ids = Control::ALL.into_iter().map(|control| control.spec().id);
        let id = ids.find(|id| param_number(id) == param.number).unwrap();
        let is_automatable = param.flags.contains(ParamInfoFlags::IS_AUTOMATABLE);
        format!("{id}{}\n", if is_automatable { "" } else { " (not automatable)" })
    };
    let order: String = plugin.params().unwrap().iter().map(line).collect();
    let new = order.strip_prefix(&fixture("parameter-order.txt"));
    assert_nothing_to_add("parameter-order.txt", new.expect("new parameters go at the end").into());
    assert_eq!(plugin.port_ids().unwrap().map(|ids| ids[0]), [0, 1]);
}

#[test]
fn a_song_of_version_1_keeps_every_value() {
    let old: Value = serde_json::from_slice(&saved_song()).unwrap();
    for format in Format::both() {
        let new = saved(&mut format.reopened());
        for (id, value) in old["params"].as_object().unwrap() {
            assert_eq!(&new["params"][id], value, "{id}");
        }
        for key in ["drawn", "file", "preset", "view"] {
            let field =
                |state: &Value| state["fields"][key].as_str().unwrap().parse::<Value>().unwrap();
            assert_eq!(field(&new), field(&old), "{key}");
        }
    }
}

#[test]
fn an_older_song_opens_in_the_full_view_and_a_new_instance_in_the_compact_one() {
    for format in Format::both() {
        let shown = |state: Value| {
            state["fields"]["layout"].as_str().unwrap().parse::<Value>().unwrap()["shown"].take()
        };
        assert_eq!(shown(saved(&mut format.reopened())), "full");
        assert_eq!(shown(saved(&mut format.track(""))), "compact");
    }
}

#[test]
fn a_song_of_version_4_keeps_every_value_and_an_older_one_none_of_its_locks() {
    let song = fixture("state-v4.json");
    for format in Format::both() {
        let mut track = format.track("");
        let unlocked = saved(&mut track)["fields"]["locks"].take();
        track.load_state(song.as_bytes()).unwrap();
        assert_keeps_every_value(&mut track, &song);
        track.load_state(&saved_song()).unwrap();
        assert_eq!(saved(&mut track)["fields"]["locks"], unlocked);
    }
}

#[test]
fn a_generic_view_and_a_controller_reach_every_parameter() {
    let mut plugin = clap_plugin();
    let params = plugin.params().unwrap();
    let groups: Vec<_> =
        params.chunk_by(|a, b| a.group == b.group).map(|run| &run[0].group).collect();
    assert_eq!(groups[..4], ["Input", "Encoder", "Table", "Wire"]);
    assert_eq!(groups.len(), BTreeSet::from_iter(&groups).len());
    let with = |flag| params.iter().filter(move |param| param.flags.contains(flag));
    assert!(with(ParamInfoFlags::IS_BYPASS).map(|param| &param.name).eq(["Bypass"]));

    let automatable: BTreeSet<_> = with(ParamInfoFlags::IS_AUTOMATABLE).map(|p| p.number).collect();
    assert_eq!(automatable.len(), params.len() - 2);
    assert!(["latency", "latency_time"].iter().all(|id| !automatable.contains(&param_number(id))));
    let pages = plugin.pages().unwrap();
    assert_eq!(pages[0].name, "Main");
    assert_eq!(BTreeSet::from_iter(pages.into_iter().flat_map(|page| page.params)), automatable);
}
