//! Which columns describe an edge's two ends: its vertices, other names for them, and heights.

use super::chains::{Chains, Hashed};
use super::description::Layout;
use super::evidence::{ENOUGH_ROWS, Evidence, Tested, as_numbers, median};
use super::names;
use super::profile::Rows;
use super::schema::Column;
use super::segments::JUNCTION_KEY;
use super::tools::{END_LABELS, END_VALUE_STEMS, END_WORDS, ENDS, VERTEX_WORDS};
use super::value::{Shape, Value};
use crate::geom::boxtree::Bounds;
use crate::support::error::Result;

type Pair<'a> = [&'a Column; 2];

/// Pairs of columns in which the rows that meet agree.
#[derive(Default)]
struct Found<'a> {
    /// With the evidence, the likeliest first.
    vertices: Vec<(Pair<'a>, String)>,
    heights: Vec<Pair<'a>>,
}

/// Sets the source and the target.
pub fn recognise(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let is_listed = |column: &&Column| {
        known
            .values(column)
            .iter()
            .find_map(Value::text)
            .is_some_and(|text| text.contains(JUNCTION_KEY))
    };
    layout.junctions = known.column_or("junctions", || Ok(known.columns().find(is_listed)))?;
    layout.note("junctions", "its JSON lists connectors, each with its place along the line");
    let is_rules = |column: &&Column| {
        layout.junctions.is_some()
            && ["access_restrictions", "road_flags", "level_rules"].iter().any(|name| {
                names::is_same(name, &column.name) || names::is_cut_from(&column.name, name)
            })
    };
    layout.scoped_rules =
        known.columns_or("scoped_rules", || Ok(known.columns().filter(is_rules).collect()))?;

    let is_given = known.overrides.has("source") && known.overrides.has("target");
    let found = match sure_pair(known) {
        _ if is_given || layout.junctions.is_some() => None,
        Some(pair) => Some((pair, "these names are always those of vertices".to_owned())),
        None => find(layout, known)?.vertices.into_iter().next(),
    };
    let chosen =
        |key, end: usize| known.column_or(key, || Ok(found.as_ref().map(|(pair, _)| pair[end])));
    if let (Some(source), Some(target)) = (chosen("source", 0)?, chosen("target", 1)?) {
        for name in [&source, &target] {
            known.table.column_that(name, Column::can_be_id, "a number, text or uuid")?;
        }
        (layout.source, layout.target) = (Some(source), Some(target));
    }
    for (key, (_, evidence)) in
        ["source", "target"].into_iter().flat_map(|key| Some(key).zip(found.as_ref()))
    {
        layout.note(key, evidence);
    }
    Ok(())
}

/// Sets the other pairs, which a cut would make untrue.
pub fn recognise_others(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let Found { vertices, mut heights } = find(layout, known)?;
    let (mut copies, mut labels) = (named(known, known.tool.end_copies), Vec::new());
    let own = layout.ends().map(|ends| ends.map(|name| Hashed::of(known.profile.values(name))));
    for pair in
        named(known, END_LABELS).into_iter().chain(vertices.into_iter().map(|(pair, _)| pair))
    {
        if pair.iter().any(|column| {
            layout.manages(&column.name) || is_in(column, &copies) || is_in(column, &labels)
        }) {
            continue;
        }
        let [first, second] = pair.map(|column| Hashed::of(known.values(column)));
        match &own {
            _ if named(known, END_LABELS).iter().any(|label| is_in(pair[0], &[*label])) => {
                labels.push(pair)
            }
            Some([source, target]) if first.is_same(source) && second.is_same(target) => {
                copies.push(pair)
            }
            Some([source, target]) if first.is_same(target) && second.is_same(source) => {
                copies.push([pair[1], pair[0]])
            }
            _ => labels.push(pair),
        }
    }
    copies.retain(|pair| pair.iter().all(|column| !layout.manages(&column.name)));
    (layout.end_copies, layout.end_labels) =
        (known.pairs_or("end_copies", &copies)?, known.pairs_or("end_labels", &labels)?);
    layout.note("end_copies", "they equal the source and target");
    layout.note("end_labels", "they name the vertices too, by other values");

    let is_free = |pair: &Pair| {
        pair.iter().all(|column| {
            !layout.manages(&column.name) && !column.is_generated && known.numbers(column).is_some()
        })
    };
    heights.extend(lookalikes(known, |rest| {
        names::has_stem(rest, END_VALUE_STEMS) || names::has_word(rest, &["m", "z", "km", "mp"])
    }));
    heights.extend(measures(known));
    let mut interpolated = Vec::new();
    for pair in heights.into_iter().filter(is_free) {
        interpolated
            .extend((!pair.iter().any(|column| is_in(column, &interpolated))).then_some(pair));
    }
    layout.interpolated = known.pairs_or("interpolated", &interpolated)?;
    layout.note("interpolated", "rows that meet agree in them, their difference is the length, or they are named for the two ends");
    known.expect_numbers(layout.interpolated.iter().flatten())
}

fn is_in(column: &Column, pairs: &[Pair]) -> bool {
    pairs.iter().flatten().any(|other| other.name == column.name)
}

fn named<'a>(known: &Evidence<'a>, pairs: &[[&str; 2]]) -> Vec<Pair<'a>> {
    let both = |pair: &[&str; 2]| Some([known.find(pair[0])?, known.find(pair[1])?]);
    pairs
        .iter()
        .filter_map(both)
        .filter(|pair| pair.iter().all(|column| column.can_be_id()))
        .collect()
}

fn sure_pair<'a>(known: &Evidence<'a>) -> Option<Pair<'a>> {
    named(known, known.tool.ends.as_slice()).into_iter().chain(named(known, ENDS)).next()
}

/// By the rows first, and by names where those are too few to tell.
fn find<'a>(layout: &Layout, known: &Evidence<'a>) -> Result<Found<'a>> {
    let is_candidate = |column: &&Column| {
        column.can_be_id() && !column.is_unique && Some(&column.name) != layout.id.as_ref()
    };
    let candidates: Vec<&Column> = known.columns().filter(is_candidate).collect();
    let mut chains = Chains::of(known.lines.iter().map(Option::as_ref).collect());
    let (mut rows, near) = (&known.profile.rows, rows_together(layout, known, &chains)?);
    if let Some(near) = &near {
        (rows, chains) =
            (near, Chains::of(near.values(&layout.geom).iter().map(Value::shape).collect()));
    }
    let hashed: Vec<Hashed> =
        candidates.iter().map(|column| Hashed::of(rows.values(&column.name))).collect();
    let mut by_name = [named(known, ENDS), lookalikes(known, is_vertex_words)].concat();
    by_name.retain(|pair| pair.iter().all(|column| column.can_be_id()));
    let mut found = Found::default();
    let mut ranked = Vec::new();
    for (first, second) in (0..candidates.len())
        .flat_map(|a| (0..candidates.len()).map(move |b| (a, b)))
        .filter(|(a, b)| a != b)
    {
        let (pair, values) =
            ([candidates[first], candidates[second]], [&hashed[first], &hashed[second]]);
        let name_rank = by_name
            .iter()
            .position(|own| own[0].name == pair[0].name && own[1].name == pair[1].name);
        let agreement = chains.agreement(values);
        let are_apart = chains.meetings() * 10 < rows.len()
            && values.iter().all(|column| column.distinct * 5 > rows.len());
        if name_rank.is_none() && agreement.share() < 0.9 && !are_apart {
            continue;
        }
        let nearness = chains.nearness(values);
        let is_refuted =
            [agreement, nearness].iter().any(|tested| tested.cases >= 3 && tested.share() < 0.5);
        let could_be_ids = pair.iter().all(|column| could_be_id(column, rows, &layout.geom));
        let evidence = match name_rank {
            _ if could_be_ids
                && agreement.cases >= 2
                && agreement.share() >= 0.9
                && nearness.share() >= 0.9 =>
            {
                format!("rows that meet share the value in {agreement} cases")
            }
            _ if could_be_ids
                && nearness.cases >= ENOUGH_ROWS
                && nearness.share() >= 0.9
                && (are_apart || name_rank.is_some()) =>
            {
                format!("rows that share a value are beside each other in {nearness} cases")
            }
            Some(_) if !is_refuted => "their names say so, and the rows are too few to tell".into(),
            _ => {
                let are_varied = values.iter().all(|column| column.distinct >= ENOUGH_ROWS);
                let agree = agreement.cases >= ENOUGH_ROWS && agreement.share() >= 0.9;
                found.heights.extend((are_varied && agree).then_some(pair));
                continue;
            }
        };
        // Among a few rows, any two columns that count upwards would do.
        let is_keyed = pair[0]
            .refers_to
            .as_ref()
            .zip(pair[1].refers_to.as_ref())
            .is_some_and(|(a, b)| a.table == b.table);
        let is_plausible = name_rank.is_some()
            || is_keyed
            || agreement.cases.max(nearness.cases) >= ENOUGH_ROWS
            || are_named_alike(pair);
        let size = as_numbers(pair[0], rows.values(&pair[0].name))
            .and_then(|ids| median(ids.into_iter().flatten()));
        ranked.extend(is_plausible.then(|| {
            (
                (
                    name_rank.unwrap_or(usize::MAX),
                    !is_keyed,
                    size.map_or(u64::MAX, |size| size.abs() as u64),
                ),
                pair,
                evidence,
            )
        }));
    }
    ranked.sort_by_key(|(rank, ..)| *rank);
    found.vertices = ranked.into_iter().map(|(_, pair, evidence)| (pair, evidence)).collect();
    Ok(found)
}

/// In a large table that is stored in no order, the sampled rows do not meet. Those round one of them do.
fn rows_together(layout: &Layout, known: &Evidence, chains: &Chains) -> Result<Option<Rows>> {
    let Some(line) = known.lines.iter().flatten().next().filter(|_| {
        !known.profile.is_whole && chains.meetings() < 3 * ENOUGH_ROWS && layout.shapes.is_none()
    }) else {
        return Ok(None);
    };
    let reach = 5.0
        * median(known.lines.iter().flatten().map(|line| line.drawn_length)).unwrap_or_default();
    let geom = known.table.column(&layout.geom)?;
    known
        .database
        .rows_meeting(known.table, geom, Bounds::of(line.tips).grown(reach), line.srid)
        .map(Some)
}

/// An id is no fraction, and no coordinate that was rounded.
fn could_be_id(column: &Column, rows: &Rows, geom: &str) -> bool {
    let Some(numbers) = as_numbers(column, rows.values(&column.name)) else { return true };
    let is_ordinate = |(number, line): (&Option<f64>, &Value)| {
        let is_near = |tip: &geo::Coord| {
            number.is_some_and(|number| {
                (number - tip.x).abs() <= 1.0 || (number - tip.y).abs() <= 1.0
            })
        };
        line.shape()
            .is_some_and(|line: &Shape| line.drawn_length > 4.0 && line.tips.iter().any(is_near))
    };
    numbers.iter().flatten().all(|number| number.fract() == 0.0)
        && Tested::of(numbers.iter().zip(rows.values(geom)).map(is_ordinate)).share() < 0.9
}

/// As `tnidf` and `tnidt` are, or `a` and `b`.
fn are_named_alike([first, second]: Pair) -> bool {
    let differing = first.name.chars().zip(second.name.chars()).filter(|(a, b)| a != b).count();
    let has_vertex_word = |column: &Column| {
        ["node", "vert", "junct"].iter().any(|word| column.name.to_lowercase().contains(word))
    };
    (first.name.len() == second.name.len() && differing == 1)
        || (has_vertex_word(first) && has_vertex_word(second))
        || END_WORDS.iter().any(|words| {
            names::is_same(words[0], &first.name) && names::is_same(words[1], &second.name)
        })
}

/// Pairs whose names differ by a word for each end, such as `node_a` and `node_b`, with a `rest` that fits.
fn lookalikes<'a>(known: &Evidence<'a>, fits: impl Fn(&str) -> bool) -> Vec<Pair<'a>> {
    let mut pairs = Vec::new();
    for column in known.columns().filter(|column| !column.is_generated) {
        let name = column.name.to_ascii_lowercase();
        for [first, second] in END_WORDS {
            for (at, _) in name.match_indices(first) {
                let (before, after) = (&name[..at], &name[at + first.len()..]);
                // Bare letters and words such as `start` and `end` say too little, and so does `id1`.
                let rest = [before, "_", after].concat();
                let bare = rest.trim_matches('_');
                let says_enough = bare.len() > 2
                    || (first.len() > 2 && !bare.is_empty())
                    || ["src", "tail", "from"].contains(first)
                    || bare == "z";
                let other = (says_enough && fits(&rest))
                    .then(|| known.find(&[before, second, after].concat()))
                    .flatten();
                pairs.extend(
                    other.filter(|other| other.name != column.name).map(|other| [column, other]),
                );
            }
        }
    }
    pairs
}

fn is_vertex_words(text: &str) -> bool {
    text.is_empty()
        || VERTEX_WORDS.iter().any(|word| text.strip_prefix(word).is_some_and(is_vertex_words))
}

/// Pairs that count along a road, so that their difference is a row's length in some unit.
fn measures<'a>(known: &Evidence<'a>) -> Vec<Pair<'a>> {
    let columns: Vec<(&Column, &[Option<f64>])> =
        known.columns().filter_map(|column| Some((column, known.numbers(column)?))).collect();
    let step = known.lines.len().div_ceil(3 * ENOUGH_ROWS).max(1);
    let rows: Vec<(usize, f64)> = known
        .lines
        .iter()
        .enumerate()
        .step_by(step)
        .filter_map(|(row, line)| Some((row, line.as_ref()?.metres)))
        .collect();
    let is_steady = |rate: &dyn Fn(usize, f64) -> Option<f64>| {
        let rates: Vec<f64> = rows.iter().filter_map(|&(row, metres)| rate(row, metres)).collect();
        let usual = median(rates.iter().copied()).unwrap_or_default();
        rates.len() >= ENOUGH_ROWS
            && usual > 0.0
            && Tested::of(rates.iter().map(|rate| (rate / usual - 1.0).abs() < 0.02)).share() > 0.8
    };
    let are_equal = is_steady(&|_, metres| Some(metres));
    let varies = |values: &[Option<f64>]| {
        !is_steady(&|row, metres| Some(values[row]?.abs() / metres))
            && !is_steady(&|row, _| Some(values[row]?.abs() + 1.0))
    };
    let varying: Vec<_> =
        columns.iter().filter(|(_, values)| !are_equal && varies(values)).collect();
    let pairs = varying.iter().flat_map(|from| varying.iter().map(move |to| (from, to)));
    pairs
        .filter(|(from, to)| is_steady(&|row, metres| Some((to.1[row]? - from.1[row]?) / metres)))
        .map(|(from, to)| [from.0, to.0])
        .collect()
}
