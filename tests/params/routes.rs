//! Routes and the macros' names in presets.

use deltabend::internals::engine::{Control, Route, RouteSource};
use deltabend::internals::params::{Existing, Library};

use crate::presets::read;

const ROUTED: &str = include_str!("../fixtures/preset-v3-routes.toml");

#[test]
fn a_preset_with_routes_still_means_the_same_and_is_written_as_it_was() {
    let preset = read(ROUTED).unwrap();
    assert_eq!(preset.macro_names, ["Rot", "", "", "Größe"]);
    let route = |source, destination, depth, curve| Route { source, destination, depth, curve };
    assert!(preset.settings.routes.iter().eq([
        route(RouteSource::Macro1, Control::Errors, 80.0, 0.0),
        route(RouteSource::Lfo2, Control::KeepLow, -12.5, 30.0),
    ]));
    let folder = tempfile::tempdir().unwrap();
    Library::at(folder.path()).save(&preset, Existing::Keep).unwrap();
    assert_eq!(std::fs::read_to_string(folder.path().join("Routed.toml")).unwrap(), ROUTED);
}

#[test]
fn a_route_loads_as_people_type_it() {
    let clean = read(ROUTED).unwrap();
    for text in [
        ROUTED.replace("source = \"lfo2\"", "Source = \" LFO2\""),
        ROUTED.replace("dest = \"keep_low\"", "dest = “Keep-Low”"),
        ROUTED.replace("depth = 80", "depth = \"80 %\" # as the editor shows it"),
        format!("\u{feff}{}", ROUTED.replace('\n', "\r\n")),
    ] {
        assert_eq!(read(&text).as_ref(), Ok(&clean), "{text}");
    }
    let single = read("[route]\nsource = 'key'\ndest = 'width'\ndepth = 5").unwrap();
    assert_eq!(single.settings.routes.iter().count(), 1);
}

#[test]
fn a_bad_route_is_refused_by_name() {
    let many = "[[route]]\nsource = 'env'\ndest = 'loss'\ndepth = 5\n".repeat(14);
    assert_eq!(read(format!("{ROUTED}{many}")).unwrap().settings.routes.iter().count(), 16);
    let seventeenth = "[[route]]\nsource = 'key'\ndest = 'width'\ndepth = 7\n";
    for (text, cause) in [
        (ROUTED.replace("\"lfo2\"", "\"lfo3\""), "route 2: there is no source 'lfo3'"),
        (
            ROUTED.replace("\"errors\"", "\"erors\""),
            "no destination 'erors'; the nearest is 'errors'",
        ),
        (ROUTED.replace("\"errors\"", "\"codec\""), "codec is a choice"),
        (ROUTED.replace("depth = 80", "depth = 180"), "'180' is not a depth"),
        (ROUTED.replace("curve = 30", "curve = nan"), "'nan' is not a curve"),
        (ROUTED.replace("depth = 80\n", ""), "route 1: it has no depth"),
        (ROUTED.replace("curve =", "curv ="), "no key 'curv'; the nearest is 'curve'"),
        (ROUTED.replace("macro4 =", "macro5 ="), "no key 'macro5'"),
        (format!("{ROUTED}{many}{seventeenth}"), "route 17: key:width:7 is one route too many"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.contains("my sound.toml") && error.contains(cause), "{error}");
    }
}
