//! Columns whose ids follow each other through the network, as those of turns and routes do.

use rustc_hash::FxHashSet;

use super::known_edges::{KnownEdges, MOST_LISTED};
use super::words;
use crate::layout::profile::Rows;
use crate::layout::reference::{Reference, ReferenceKind, ids_in, is_list, walks};
use crate::layout::schema::{Column, Table};
use crate::layout::value::Id;
use crate::support::interrupt;

/// Chains that no name vouches for must have this many different steps. Rows and edges are both numbered
/// in order, so ids that go up by one chain up by mere chance.
const LEAST_STEPS: usize = 4;

/// So many columns are tried in every order.
const MOST_COLUMNS: usize = 12;

/// A column with the ids that each row has in it.
struct IdColumn<'a> {
    column: &'a Column,
    ids: Vec<Vec<Id>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Ids {
    OfEdges,
    OfVertices,
}

impl Ids {
    /// The fewest that make a chain.
    fn least(self) -> usize {
        if self == Self::OfEdges { 2 } else { 3 }
    }

    fn may_be_in(self, column: &Column) -> bool {
        !(if self == Self::OfEdges { words::speaks_of_vertices } else { words::speaks_of_edges })(
            column,
        )
    }
}

/// Whether any row has enough ids for a chain, which needs no look at the edges. `keys` are their id and their source.
pub fn are_possible(table: &Table, rows: &Rows, keys: [Option<&Column>; 2]) -> bool {
    let is_tried =
        |column: &&Column| words::is_link_in_chain(column) || !words::is_any_id(&column.name);
    [Ids::OfEdges, Ids::OfVertices].into_iter().zip(keys).any(|(ids, key)| {
        let mut counts = vec![0; rows.len()];
        for column in table.columns.iter().filter(is_tried).filter(|column| ids.may_be_in(column)) {
            for (count, value) in counts.iter_mut().zip(rows.values(&column.name)) {
                *count += ids_in(column, value)
                    .iter()
                    .filter(|id| key.is_some_and(|key| key.can_hold(id)))
                    .count();
            }
        }
        counts.iter().any(|&count| count >= ids.least())
    })
}

/// Columns that are named for it, or `keyed` to the edges, are tried before all others.
pub fn find(
    table: &Table,
    columns: &[&Column],
    keyed: &[String],
    rows: &Rows,
    known: &KnownEdges,
) -> Option<Reference> {
    let with_ids = |&column| IdColumn {
        column,
        ids: rows.values(&column.name).iter().map(|value| ids_in(column, value)).collect(),
    };
    let all: Vec<IdColumn> = columns
        .iter()
        .map(with_ids)
        .filter(|own| own.ids.iter().any(|ids| !ids.is_empty()))
        .collect();
    let is_named =
        |own: &&IdColumn| keyed.contains(&own.column.name) || words::is_link_in_chain(own.column);
    let named: Vec<&IdColumn> = all.iter().filter(is_named).take(MOST_COLUMNS).collect();
    let any: Vec<&IdColumn> =
        all.iter().filter(|own| !words::is_any_id(&own.column.name)).take(MOST_COLUMNS).collect();
    let is_vouched = |order: &[&IdColumn]| {
        let speaks = |own: &&IdColumn| {
            keyed.contains(&own.column.name) || words::speaks_of_network(own.column)
        };
        words::holds_turns(table) || order.iter().any(speaks)
    };
    let fitting = [(&named, true), (&any, false)].into_iter().find_map(|(columns, are_named)| {
        let tries = orders(columns)
            .into_iter()
            .flat_map(|order| [Ids::OfEdges, Ids::OfVertices].map(|ids| (order.clone(), ids)));
        let is_trusted = |order: &[&IdColumn]| is_vouched(order) && (are_named || named.is_empty());
        { tries }.find(|(order, ids)| chain_up(order, *ids, is_trusted(order), known))
    });
    let (mut order, ids) = fitting?;
    if let [first, middle, last] = order[..]
        && ids == Ids::OfEdges
        && !words::speaks_of_edges(middle.column)
        && chain_up(&[first, last], ids, true, known)
    {
        // The middle one is the junction of the other two, which happens to be an edge's id too.
        order.remove(1);
    }
    let names: Vec<String> = order.iter().map(|own| own.column.name.clone()).collect();
    let is_turn = order.len() > 1
        || words::holds_turns(table)
        || (table.find("path").is_some() && table.find("cost").is_some());
    let kind = match is_turn {
        _ if ids == Ids::OfEdges
            && order.len() != 2
            && !words::holds_turns(table)
            && keyed.is_empty()
            && chain_up(&order, Ids::OfVertices, false, known) =>
        {
            ReferenceKind::Unknown
        }
        true => ReferenceKind::Turn,
        false => ReferenceKind::Route,
    };
    if ids == Ids::OfVertices {
        return Some(Reference { kind, vertices: names, ..Reference::default() });
    }
    let is_junction = |own: &&IdColumn| {
        let is_on_all = |row: usize| {
            let mut edges =
                order.iter().flat_map(|edges| &edges.ids[row]).filter_map(|id| known.edge(id));
            edges.all(|edge| own.ids[row].iter().all(|id| edge.ends.contains(id)))
        };
        !names.contains(&own.column.name)
            && words::is_link_in_chain(own.column)
            && (0..own.ids.len()).all(is_on_all)
    };
    let vertices = Vec::from_iter(all.iter().find(is_junction).map(|own| own.column.name.clone()));
    let backwards = names.len() > 1 && words::is_last_in_chain(&names[0]);
    Some(Reference { kind, edges: names, vertices, backwards, ..Reference::default() })
}

/// Three columns, two, then one. A single id goes before a list, as pgRouting's `target_id` does.
fn orders<'a>(columns: &[&'a IdColumn<'a>]) -> Vec<Vec<&'a IdColumn<'a>>> {
    let (mut threes, mut twos) = (Vec::new(), Vec::new());
    for (index, &first) in columns.iter().enumerate() {
        for &last in &columns[index + 1..] {
            let between = columns
                .iter()
                .filter(|own| [first, last].iter().all(|end| end.column.name != own.column.name));
            threes.extend(between.map(|&middle| vec![first, middle, last]));
            let both = [vec![first, last], vec![last, first]];
            twos.extend(both.into_iter().skip(usize::from(is_list(first.column))));
        }
    }
    // In a ring any of three may be the middle one, so the order of the table goes first.
    let place =
        |own: &IdColumn| columns.iter().position(|other| other.column.name == own.column.name);
    threes.retain(|order| ![order[0], order[2]].iter().any(|end| words::is_via(end.column)));
    threes.sort_by_key(|order| !order.is_sorted_by_key(|own| place(own)));
    threes.into_iter().chain(twos).chain(columns.iter().map(|&only| vec![only])).collect()
}

/// Whether most rows chain up by these columns or, unless they are trusted, all of them and in many ways.
fn chain_up(order: &[&IdColumn], ids: Ids, is_trusted: bool, known: &KnownEdges) -> bool {
    interrupt::poll();
    if !order.iter().all(|own| ids.may_be_in(own.column)) {
        return false;
    }
    let (mut fitting, mut others, mut steps) = (0, 0, FxHashSet::default());
    for row in 0..order[0].ids.len() {
        let chain: Vec<&Id> =
            order.iter().flat_map(|own| &own.ids[row]).take(MOST_LISTED).collect();
        if chain.len() < ids.least() {
            continue;
        }
        let fits = match ids {
            Ids::OfVertices => chain.array_windows().all(|[a, b]| known.are_neighbours(a, b)),
            Ids::OfEdges => {
                let ends: Option<Vec<_>> =
                    chain.iter().map(|id| Some(&known.edge(id)?.ends)).collect();
                ends.is_some_and(|ends| !walks(&ends).is_empty())
            }
        };
        if !fits && !is_trusted {
            return false;
        }
        *(if fits { &mut fitting } else { &mut others }) += 1;
        let step = |[a, b]: &[&Id; 2]| match a.whole().zip(b.whole()) {
            Some((a, b)) => Id::Whole(b.wrapping_sub(a)),
            None if a == b => Id::Whole(0),
            None => (*b).clone(),
        };
        steps.extend(chain.array_windows().map(step));
    }
    // A flag or a code has few values, and the lowest ids are often those of neighbours.
    let is_varied = |own: &&IdColumn| FxHashSet::from_iter(&own.ids).len() >= LEAST_STEPS;
    let is_evident =
        || steps.len() >= LEAST_STEPS && fitting >= 2 * LEAST_STEPS && order.iter().all(is_varied);
    fitting > others && (is_trusted || is_evident())
}
