//! OpenStreetMap's tags in one value: an `hstore`, or its text.

/// The value of a key.
pub fn tag<'a>(tags: &'a str, key: &str) -> Option<&'a str> {
    let after = tags.match_indices(key).find_map(|(at, _)| {
        tags[at + key.len()..].strip_prefix("\"=>\"").filter(|_| tags[..at].ends_with('"'))
    })?;
    after.split('"').next()
}
