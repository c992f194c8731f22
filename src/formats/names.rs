//! Escaping users' names for headers and messages.
//!
//! A name that a header cannot hold is written under a plain alias, which every tool can read, and
//! a comment gives the original: `wsc: scan_angle is named "scan angle"`.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

const PREFIX: &str = "wsc: ";
const INFIX: &str = " is named ";

/// Hands out names that differ from each other.
#[derive(Default)]
pub(crate) struct Unique {
    taken: HashSet<String>,
    suffixes: HashMap<String, usize>,
}

impl Unique {
    /// `name`, with a number after it if it is taken.
    pub fn claim(&mut self, name: &str) -> String {
        let mut candidate = name.to_owned();
        while !self.taken.insert(candidate.clone()) {
            let suffix = self.suffixes.entry(name.to_owned()).or_insert(1);
            *suffix += 1;
            candidate = format!("{name}_{suffix}");
        }
        candidate
    }
}

fn is_plain(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// `name` if it is an identifier, which every tool takes, or else an identifier made from its letters and digits.
pub(super) fn alias(name: &str) -> String {
    let starts_as_identifier = |name: &str| name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    if name != "_" && starts_as_identifier(name) && name.chars().all(is_plain) {
        return name.to_owned();
    }
    let mut words: Vec<_> = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if !words.first().is_some_and(|word| starts_as_identifier(word)) {
        words.insert(0, "field");
    }
    words.join("_")
}

/// The comment that ties an alias to its original.
pub(super) fn alias_comment(alias: &str, original: &str) -> String {
    format!("{PREFIX}{alias}{INFIX}{}", escape(&serde_json::Value::from(original).to_string(), |c| c.is_ascii()))
}

/// Takes the alias comments out of `comments`, and gives the original of each alias.
pub(super) fn take_originals(comments: &mut Vec<String>) -> HashMap<String, String> {
    let parse = |comment: &str| {
        let (alias, original) = comment.strip_prefix(PREFIX)?.split_once(INFIX)?;
        Some((alias.to_owned(), serde_json::from_str(original).ok()?))
    };
    let mut originals = HashMap::new();
    comments.retain(|comment| parse(comment).map(|(alias, original)| originals.insert(alias, original)).is_none());
    originals
}

/// `text` on one line, with JSON's escapes for control characters and for all that `keep` refuses.
pub(super) fn escape(text: &str, keep: impl Fn(char) -> bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if character == '\t' || keep(character) && !character.is_control() {
            escaped.push(character);
            continue;
        }
        for unit in character.encode_utf16(&mut [0; 2]) {
            let _ = write!(escaped, "\\u{unit:04x}");
        }
    }
    escaped
}

/// The start of some input, quoted for a message.
pub(super) fn excerpt(text: &[u8]) -> String {
    const MAX_BYTES: usize = 60;
    let more = if text.len() > MAX_BYTES { "..." } else { "" };
    format!("{:?}{more}", String::from_utf8_lossy(&text[..text.len().min(MAX_BYTES)]))
}

/// Some names, for a message.
pub(crate) fn list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const MAX_NAMES: usize = 24;
    let show = |name: &str| if name.chars().all(is_plain) { name.to_owned() } else { excerpt(name.as_bytes()) };
    let mut names = names.into_iter();
    let shown = names.by_ref().take(MAX_NAMES).map(show).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 if shown.is_empty() => "none".to_owned(),
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// The names of all attributes, for a message about one that is not among them.
pub(crate) fn attributes_of(schema: &crate::Schema) -> String {
    let all = Vec::from_iter(schema.attributes.iter().map(|attribute| list([attribute.name.as_str()])));
    if all.is_empty() { "none".into() } else { all.join(", ") }
}
