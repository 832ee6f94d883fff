//! Names and words as people really write them: in any case, with any punctuation, or cut short.

/// A shapefile keeps this many letters of a column's name.
const SHAPEFILE_LETTERS: usize = 10;

/// In lower case, with only its letters and digits.
pub fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a column called `own` is what a shapefile makes of the name `wanted`.
pub fn is_cut_from(own: &str, wanted: &str) -> bool {
    own.len() == SHAPEFILE_LETTERS
        && wanted.len() > SHAPEFILE_LETTERS
        && wanted.get(..SHAPEFILE_LETTERS).is_some_and(|cut| is_same(cut, own))
}

/// What GDAL calls the second of two columns whose names a shapefile cuts alike.
pub fn second_cut(name: &str) -> Option<String> {
    name.get(..SHAPEFILE_LETTERS - 2).map(|stem| format!("{stem}_1"))
}

/// Whether two names differ only in case, spaces and punctuation.
pub fn is_same(a: &str, b: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase())
    }
    letters(a).eq(letters(b))
}

/// Its words in lower case. A word ends at punctuation, at a digit, and before a capital.
pub fn words(name: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for c in name.chars() {
        let is_new = !last.is_alphanumeric()
            || last.is_numeric() != c.is_numeric()
            || (last.is_lowercase() && c.is_uppercase());
        match words.last_mut() {
            _ if !c.is_alphanumeric() => {}
            Some(word) if !is_new => word.extend(c.to_lowercase()),
            _ => words.push(c.to_lowercase().collect()),
        }
        last = c;
    }
    words
}

pub fn has_word(name: &str, wanted: &[&str]) -> bool {
    words(name).iter().any(|word| wanted.contains(&word.as_str()))
}

/// Whether some word of it starts with one of the `stems`.
pub fn has_stem(name: &str, stems: &[&str]) -> bool {
    words(name).iter().any(|word| stems.iter().any(|stem| word.starts_with(stem)))
}

/// Whether it says nothing at all, as `c7` and `field_3` do.
pub fn is_opaque(name: &str) -> bool {
    matches!(&words(name)[..], [stem, number] if number.bytes().all(|byte| byte.is_ascii_digit())
        && ["c", "f", "v", "col", "column", "field", "attr", "var"].contains(&stem.as_str()))
}

#[test]
fn names_match_however_they_are_spelled() {
    assert!(is_same("From Node-ID", "from_node_id") && !is_same("from_node", "from_node_id"));
    assert!(is_cut_from("FROM_NODE_", "from_node_id") && !is_cut_from("from_node", "from_node_id"));
    assert_eq!(second_cut("reverse_cost_s").as_deref(), Some("reverse__1"));
    assert_eq!(words("u_walkTime2 (s)"), ["u", "walk", "time", "2", "s"]);
    assert!(is_opaque("c12") && is_opaque("field_3") && !is_opaque("x1"));
}
