//! OpenStreetMap's tags in one value: an `hstore`, its text, or a JSON object.

use std::borrow::Cow;

/// Visits each key with its value. Text that was cut short, as in a shapefile, gives the tags that are whole.
pub fn each<'a>(tags: &'a str, mut visit: impl FnMut(&str, Cow<'a, str>)) {
    let mut rest = tags.trim_start_matches(['{', ' ']);
    while let Some((key, after)) = quoted(rest) {
        let after = after.trim_start_matches(['=', '>', ':', ' ']);
        let Some((value, after)) = quoted(after).or_else(|| bare(after)) else { return };
        if !value.eq_ignore_ascii_case("null") {
            visit(key, value.into());
        }
        rest = after.trim_start_matches([',', ' ', '\n']);
    }
}

/// Whether a value has this form.
pub fn are_tags(text: &str) -> bool {
    quoted(text.trim_start_matches(['{', ' '])).is_some_and(|(_, after)| {
        after.trim_start().starts_with(if text.starts_with('{') { ":" } else { "=>" })
    })
}

/// What is between the quotes at the start, with its escapes left in, and what follows.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let (text, mut is_escaped) = (text.strip_prefix('"')?, false);
    let is_end = |byte| {
        let ends = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        ends
    };
    let end = text.bytes().position(is_end)?;
    Some((&text[..end], &text[end + 1..]))
}

/// A value with no quotes: NULL, or any JSON but a string.
fn bare(text: &str) -> Option<(&str, &str)> {
    let end = match text.bytes().next()? {
        b'"' => return None,
        b'[' | b'{' => {
            let mut values =
                serde_json::Deserializer::from_str(text).into_iter::<serde::de::IgnoredAny>();
            values.next()?.ok()?;
            values.byte_offset()
        }
        _ => text.find([',', '}']).unwrap_or(text.len()),
    };
    Some((text[..end].trim(), &text[end..]))
}

#[test]
fn every_form_gives_the_same_tags() {
    for tags in [
        r#""name"=>"A \"B\", \\","layer"=>"-1", "ref"=>NULL,"oneway"=>"yes","cut sho"#,
        r#"{"name": "A \"B\", \\", "layer": -1, "ref": null, "oneway": "yes"}"#,
    ] {
        let mut found = Vec::new();
        each(tags, |key, value| found.push(format!("{key}={value}")));
        assert_eq!(found, [r#"name=A \"B\", \\"#, "layer=-1", "oneway=yes"]);
        assert!(are_tags(tags));
    }
    assert!(!are_tags("\"Main\" Street"));
}
