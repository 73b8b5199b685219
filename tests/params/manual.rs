//! The parts of the manual that are derived from the code.

use deltabend::internals::engine::{Control, Group};
use deltabend::internals::params::{Assignment, factory_presets, find_preset};

use crate::{in_repository, recorded};

/// Compares what follows a heading, to the end of the page.
fn assert_page_ends_with(path: &str, heading: &str, tables: &str) {
    let expected = format!("{heading}\n{tables}");
    let page = recorded(path, || {
        let page = std::fs::read_to_string(in_repository(path)).unwrap();
        format!("{}{expected}", page.split(heading).next().unwrap())
    });
    assert!(
        page.ends_with(&expected),
        "{path} is out of date; run DELTABEND_REWRITE=1 cargo test --workspace --test params manual"
    );
}

#[test]
fn the_manual_lists_every_parameter() {
    let mut tables = String::new();
    for group in Group::ALL {
        tables += &format!("\n### {}\n\n", group.name());
        tables += "| id | name | default | values | meaning |\n|---|---|---|---|---|\n";
        for control in group.controls() {
            let (spec, default) = (control.spec(), control.text(control.default_value()));
            let values = match control {
                Control::Codec => "any [codec id](codecs.md)".into(),
                Control::Decoder => "same, any [codec id](codecs.md)".into(),
                _ => control.values_text(),
            };
            let (id, name, help) = (spec.id, spec.name, spec.help);
            tables += &format!("| `{id}` | {name} | {default} | {values} | {help} |\n");
        }
    }
    assert_eq!(tables.matches("\n| `").count(), Control::COUNT);
    assert_page_ends_with("docs/reference/parameters.md", "## Reference", &tables);
}

#[test]
fn the_manual_lists_every_factory_preset() {
    let mut tables = String::new();
    for category in factory_presets().chunk_by(|a, b| a.preset.category == b.preset.category) {
        tables += &format!("\n### {}\n\n", category[0].preset.category);
        tables += "| id | name | sound | macros | tags |\n|---|---|---|---|---|\n";
        for factory in category {
            let (id, preset) = (factory.id, &factory.preset);
            let (name, sound) = (&preset.name, &preset.description);
            let (macros, tags) = (preset.macro_names.join(", "), preset.tags.join(", "));
            tables += &format!("| `{id}` | {name} | {sound} | {macros} | {tags} |\n");
        }
    }
    assert_page_ends_with("docs/reference/factory-presets.md", "## The list", &tables);
}

#[test]
fn every_setting_and_preset_in_the_examples_exists() {
    let pages = ["README.md", "docs/reference/command.md", "docs/reference/codecs.md"];
    let text = pages.map(|page| std::fs::read_to_string(in_repository(page)).unwrap()).concat();
    let commands = text.lines().filter(|line| line.starts_with("    "));
    let words = Vec::from_iter(commands.flat_map(str::split_whitespace));
    let values_of = |flag| words.windows(2).filter(move |it| it[0] == flag).map(|it| it[1]);
    assert!(values_of("--set").count() > 5 && values_of("--preset").count() > 2);
    for assignment in values_of("--set") {
        assignment.parse::<Assignment>().unwrap();
    }
    for preset in values_of("--preset") {
        find_preset(preset.as_ref(), None).unwrap();
    }
}
