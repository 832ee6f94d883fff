//! The rules of docs/architecture.md that the compiler does not keep.

#![allow(clippy::disallowed_types, reason = "this does not run in a backend")]

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// Each imports only those before it.
const LAYERS: [&str; 13] = [
    "support",
    "geom",
    "crs",
    "io",
    "model",
    "layout",
    "network",
    "obstacles",
    "solve",
    "edit",
    "jobs",
    "drawing",
    "pg",
];

/// The product's source files, with their text.
fn sources(folder: &Path) -> BTreeMap<PathBuf, String> {
    let mut found = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.file_name().unwrap().to_str().unwrap().contains("tests") {
            continue;
        } else if path.is_dir() {
            found.extend(sources(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.insert(path.clone(), fs::read_to_string(path).unwrap());
        }
    }
    found
}

/// The word after each `prefix`, outside comments.
fn words_after<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let rests = code.flat_map(move |line| line.split(prefix).skip(1));
    rests.filter_map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next())
}

#[test]
fn layers_import_only_those_below() {
    for (height, layer) in LAYERS.iter().enumerate() {
        for (path, text) in sources(&Path::new("src").join(layer)) {
            let above =
                words_after(&text, "crate::").find(|used| LAYERS[height + 1..].contains(used));
            assert_eq!(above, None, "{path:?}");
        }
    }
}

#[test]
fn no_files_of_a_folder_import_each_other() {
    let siblings = |(path, text): (&PathBuf, &String)| {
        let names =
            words_after(text, "super::").map(|name| path.with_file_name(format!("{name}.rs")));
        (path.clone(), names.collect::<BTreeSet<_>>())
    };
    let mut imports: BTreeMap<_, _> = sources(Path::new("src")).iter().map(siblings).collect();
    // Files that import none of the others are taken away; a cycle would be left.
    while let Some((free, _)) =
        imports.iter().find(|(_, used)| !used.iter().any(|file| imports.contains_key(file)))
    {
        imports.remove(&free.clone());
    }
    assert_eq!(imports.into_keys().collect::<Vec<_>>(), Vec::<PathBuf>::new());
}
