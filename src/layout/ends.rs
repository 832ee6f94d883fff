//! Which columns hold an edge's two vertices.

use rustc_hash::FxHashMap;

use super::description::Layout;
use super::overrides::{Overrides, entry};
use super::profile::TableProfile;
use super::schema::{Column, Table};
use super::tools::{BARE_ENDS, END_LABELS, END_WORDS, ENDS, Tool, VERTEX_WORDS};
use super::value::Id;
use crate::geom::norm;
use crate::support::error::{Error, Result};

type Pair = [String; 2];

/// A pair of columns that looks like vertices and is given no role would go stale, so it is an
/// error. Once the caller has chosen the source and target, the other pairs are labels.
pub fn recognise(
    layout: &mut Layout,
    profile: &TableProfile,
    tool: &Tool,
    overrides: &Overrides,
) -> Result<()> {
    let table = &profile.table;
    let present = |pairs: &[[&str; 2]]| -> Vec<Pair> {
        pairs.iter().filter_map(|&pair| find(table, pair)).collect()
    };
    let is_chosen = overrides.has("source") || overrides.has("target");
    let (mut labels, copies) = (present(END_LABELS), present(tool.end_copies));
    let mut candidates = present(tool.ends.as_slice());
    candidates.extend(present(ENDS));
    let sure = candidates.first().cloned();
    candidates.extend(lookalikes(table));
    if candidates.is_empty() && !is_chosen {
        for pair in [present(BARE_ENDS), keys_to_one_table(table)].concat() {
            if chains_by(profile, &layout.geom, &pair) {
                candidates.push(pair);
            }
        }
    }
    let mut seen = [&labels[..], &copies].concat();
    candidates.retain(|pair| {
        let is_new = !seen.contains(pair);
        seen.push(pair.clone());
        is_new
    });

    let found = |end: usize| Ok(sure.as_ref().map(|pair| pair[end].clone()));
    let chosen: [Option<String>; 2] =
        [overrides.or("source", || found(0))?, overrides.or("target", || found(1))?];
    if let [Some(source), Some(target)] = &chosen {
        let id = |name| {
            table
                .column_that(name, Column::can_be_id, "a number, text or uuid")
                .map(|column| Some(column.name.clone()))
        };
        (layout.source, layout.target) = (id(source)?, id(target)?);
    }
    let is_other = |pair: &Pair| {
        layout.ends().is_none_or(|ends| !pair.iter().any(|name| ends.contains(&name.as_str())))
    };
    let others: Vec<Pair> = candidates.iter().filter(|pair| is_other(pair)).cloned().collect();
    if is_chosen {
        labels.extend(others);
    } else if !others.is_empty() && !overrides.has("end_labels") && !overrides.has("end_copies") {
        return Err(undecided(table, &candidates, overrides));
    }
    let [copies, labels] =
        [copies, labels].map(|pairs| pairs.into_iter().filter(is_other).collect());
    layout.end_copies = overrides.or("end_copies", || Ok(copies))?;
    layout.end_labels = overrides.or("end_labels", || Ok(labels))?;
    for name in layout.end_copies.iter_mut().chain(&mut layout.end_labels).flatten() {
        *name = table.column(name)?.name.clone();
    }
    Ok(())
}

/// Whether rows touch wherever the second column of one has the first column's value in another.
fn chains_by(profile: &TableProfile, geom: &str, [first, second]: &Pair) -> bool {
    let rows = || {
        let ends = profile.values(first).iter().zip(profile.values(second));
        let rows = ends.zip(profile.values(geom));
        rows.filter_map(|((first, second), line)| Some(([first.id(), second.id()], line.shape()?)))
            .filter(|(ends, _)| ends[0] != ends[1] && !ends.contains(&Id::Null))
    };
    let starting: FxHashMap<Id, _> = rows().map(|([first, _], line)| (first, line)).collect();
    let (mut pairs, mut touching) = (0, 0);
    for (line, next) in
        rows().filter_map(|([_, second], line)| Some((line, starting.get(&second)?)))
    {
        let is_near =
            |tip| next.tips.iter().any(|&other| norm(other - tip) <= 0.05 * line.drawn_length);
        (pairs, touching) = (pairs + 1, touching + usize::from(line.tips.into_iter().any(is_near)));
    }
    10 * touching > 9 * pairs
}

fn find(table: &Table, pair: [&str; 2]) -> Option<Pair> {
    let [source, target] = pair.map(|name| table.find(name).filter(|column| column.can_be_id()));
    Some([source?.name.clone(), target?.name.clone()])
}

/// Pairs such as `node_a` and `node_b`, or `fnode_` and `tnode_`.
fn lookalikes(table: &Table) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for column in table.columns.iter().filter(|column| !column.is_generated) {
        let name = column.name.to_ascii_lowercase();
        for [first, second] in END_WORDS {
            for (at, _) in name.match_indices(first) {
                let (before, after) = (&name[..at], &name[at + first.len()..]);
                // Bare letters and words such as `start` and `end` say too little, and so does `id1`.
                let rest = [before, after].concat();
                let says_enough = rest.trim_matches('_').len() > 2
                    || (first.len() > 2 && !rest.is_empty())
                    || ["src", "tail"].contains(first);
                if says_enough && is_vertex_words(before) && is_vertex_words(after) {
                    pairs.extend(find(table, [&column.name, &[before, second, after].concat()]));
                }
            }
        }
    }
    pairs
}

/// Pairs of columns whose foreign keys name the same table.
fn keys_to_one_table(table: &Table) -> Vec<Pair> {
    let keys: Vec<(&Column, &str)> = table
        .columns
        .iter()
        .filter_map(|column| Some((column, column.refers_to.as_ref()?.table.as_str())))
        .collect();
    let mut pairs = Vec::new();
    for (index, (first, target)) in keys.iter().enumerate() {
        let seconds = keys[index + 1..].iter().filter(|(_, other)| other == target);
        pairs.extend(seconds.filter_map(|(second, _)| find(table, [&first.name, &second.name])));
    }
    pairs
}

fn is_vertex_words(text: &str) -> bool {
    text.is_empty()
        || VERTEX_WORDS.iter().any(|word| text.strip_prefix(word).is_some_and(is_vertex_words))
}

fn undecided(table: &Table, candidates: &[Pair], overrides: &Overrides) -> Error {
    let listed: Vec<String> =
        candidates.iter().map(|[a, b]| format!("\"{a}\" and \"{b}\"")).collect();
    let [source, target] = &candidates[0];
    let example = format!("{}, {}", entry("source", source), entry("target", target));
    let problem = format!(
        "has columns that may hold vertex ids, which a cut would make untrue: {}",
        listed.join(", or ")
    );
    Error::invalid(&table.name, problem).with_hint(overrides.ask_for("source", &example))
}
