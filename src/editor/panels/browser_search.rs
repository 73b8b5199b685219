//! Finds a browser's entries by the words that the user types, and by their tags.

use std::collections::BTreeMap;

use super::browser_list::Entry;

/// The indices of the entries that match every word of `search`. Those with all the words in their
/// name come first.
///
/// A word that is a tag must be among an entry's tags, or in its name or group. Otherwise "bass"
/// would find a sound whose description says that it takes the bass away.
pub fn matches(search: &str, entries: &[Entry]) -> Vec<usize> {
    let search = normalised(search);
    let has_tag = |entry: &Entry, word: &str| entry.tags.iter().any(|tag| is_tag(word, tag));
    let is_any_tag = |word| (word, entries.iter().any(|entry| has_tag(entry, word)));
    let words = Vec::from_iter(search.split_whitespace().map(is_any_tag));
    let is_match = |entry: &Entry| {
        let Entry { group, name, facts, description, keywords, tags, .. } = entry;
        let title = normalised(&format!("{group} {name}"));
        let details = normalised(&format!("{facts} {description} {keywords} {}", tags.join(" ")));
        words.iter().all(|&(word, is_tag)| {
            title.contains(word)
                || if is_tag { has_tag(entry, word) } else { details.contains(word) }
        })
    };
    let mut found = Vec::from_iter((0..entries.len()).filter(|&index| is_match(&entries[index])));
    found.sort_by_cached_key(|&index| {
        let name = normalised(&entries[index].name);
        !words.iter().all(|(word, _)| name.contains(word))
    });
    found
}

/// The tags of all entries, the commonest first.
pub fn common_tags(entries: &[Entry]) -> Vec<String> {
    let mut counts = BTreeMap::<String, usize>::new();
    for tag in entries.iter().flat_map(|entry| &entry.tags) {
        *counts.entry(tag.to_lowercase()).or_default() += 1;
    }
    let mut counted = Vec::from_iter(counts);
    counted.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    counted.into_iter().map(|(tag, _)| tag).collect()
}

pub fn has_word(search: &str, tag: &str) -> bool {
    normalised(search).split_whitespace().any(|word| is_tag(word, tag))
}

/// Adds `tag` to a search that lacks it, and takes it out of one that has it.
pub fn toggle_word(search: &str, tag: &str) -> String {
    let others = search.split_whitespace().filter(|word| !has_word(word, tag));
    let added = (!has_word(search, tag)).then(|| tag.replace(' ', "-"));
    Vec::from_iter(others.chain(added.as_deref())).join(" ")
}

/// Whether a normalised word is this tag, in the singular or the plural.
fn is_tag(word: &str, tag: &str) -> bool {
    let singular = |text: &str| text.strip_suffix('s').unwrap_or(text).to_owned();
    let tag = normalised(tag).replace(' ', "");
    word == tag || singular(word) == tag || word == singular(&tag)
}

/// Letter case and hyphens do not count, so that "LoFi" finds "lo-fi".
fn normalised(text: &str) -> String {
    text.to_lowercase().replace('-', "")
}

#[test]
fn a_tag_is_found_however_it_is_spelt_and_not_in_a_description() {
    let entry = |name: &str, description: &str, tag: &str| Entry {
        name: name.into(),
        description: description.into(),
        tags: vec![tag.into()],
        ..Entry::default()
    };
    let entries = [
        entry("Thin", "No bass is left.", "Lo-Fi"),
        entry("Fat", "", "bass"),
        entry("Bass", "", "vocal"),
    ];
    assert_eq!(matches("bass", &entries), [2, 1]);
    assert_eq!(["lofi", "LO-FI", "lo fi", "left"].map(|it| matches(it, &entries)), [[0]; 4]);
    assert_eq!(matches("vocals", &entries), [2]);
    assert_eq!(toggle_word("lofi thin", "lo-fi"), "thin");
    assert_eq!(toggle_word("thin", "lo-fi"), "thin lo-fi");
}
