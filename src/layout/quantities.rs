//! What a column's name says of its quantity: whether it adds up along an edge, and in which direction.

/// How the names of one quantity's two directions differ: a prefix or a suffix for each.
const DIRECTED_PREFIXES: &[[&str; 2]] = &[["", "reverse_"], ["", "rev_"], ["ab_", "ba_"]];
const DIRECTED_SUFFIXES: &[[&str; 2]] = &[["_ab", "_ba"], ["_forward", "_backward"]];

/// What adds up along an edge, in either direction. Some names are cut short as in a shapefile.
const ADDITIVE: &[&str] = &[
    "cost",
    "cost_s",
    "length",
    "length_m",
    "length_km",
    "km",
    "distance",
    "travel_time",
    "travel_tim",
    "free_flow_time",
    "vdf_fftt",
    "fftt",
    "shape_length",
    "shape_leng",
    "shape_len",
];

/// The column for the other direction of the same quantity, and whether this one is the forward.
pub fn counterparts(name: &str) -> impl Iterator<Item = (String, bool)> {
    let name = name.to_ascii_lowercase();
    let mut found = Vec::new();
    for (own, other) in [(1, 0), (0, 1)] {
        let prefixed = DIRECTED_PREFIXES
            .iter()
            .filter_map(|pair| Some(format!("{}{}", pair[other], name.strip_prefix(pair[own])?)));
        let suffixed = DIRECTED_SUFFIXES
            .iter()
            .filter_map(|pair| Some(format!("{}{}", name.strip_suffix(pair[own])?, pair[other])));
        found.extend(prefixed.chain(suffixed).map(|counterpart| (counterpart, own == 0)));
    }
    found.into_iter()
}

pub fn is_additive(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let prefixless =
        DIRECTED_PREFIXES.iter().flatten().filter_map(|prefix| name.strip_prefix(prefix));
    let suffixless =
        DIRECTED_SUFFIXES.iter().flatten().filter_map(|suffix| name.strip_suffix(suffix));
    prefixless.chain(suffixless).any(|stem| ADDITIVE.contains(&stem))
}
