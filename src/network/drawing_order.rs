//! A row is read as its vertices say, even if it is drawn backwards or its parts are out of order.

use geo::Coord;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::crs::{Metric, PlaceKey};
use crate::support::{interrupt, numeric};

/// A few neighbours at each end say as much as all of them.
const MOST_NEIGHBOURS: usize = 4;

/// A row's source and target, and where its line starts and ends.
#[derive(Debug, Clone, Copy)]
pub struct DrawnEdge {
    pub ends: [i64; 2],
    pub tips: [Coord; 2],
}

/// For each row, whether it is drawn from its target to its source: whether the rows that share its
/// vertices meet it that way round. `None` where nothing tells.
pub fn drawn_backwards(edges: &[DrawnEdge], metric: &Metric) -> Vec<Option<bool>> {
    let mut rows_at: FxHashMap<i64, SmallVec<[u32; MOST_NEIGHBOURS]>> = FxHashMap::default();
    rows_at.reserve(edges.len());
    let is_parallel =
        |a: &DrawnEdge, b: &DrawnEdge| a.ends == b.ends || a.ends == [b.ends[1], b.ends[0]];
    for (index, edge) in edges.iter().enumerate() {
        interrupt::tick(index);
        for end in edge.ends {
            let rows = rows_at.entry(end).or_default();
            if rows.len() < MOST_NEIGHBOURS
                && !rows.iter().any(|&row| is_parallel(&edges[row as usize], edge))
            {
                rows.push(index as u32);
            }
        }
    }
    let verdict = |(index, edge): (usize, &DrawnEdge)| {
        interrupt::tick(index);
        let neighbours =
            |end: usize| rows_at[&edge.ends[end]].iter().map(|&row| &edges[row as usize]);
        let misfit = |end: usize, tip: Coord| -> f64 {
            let gap = |other: &DrawnEdge| {
                other.tips.iter().map(|&at| metric.distance(at, tip)).fold(f64::INFINITY, f64::min)
            };
            neighbours(end).filter(|other| !is_parallel(other, edge)).map(gap).sum()
        };
        let [start, finish] = edge.tips;
        let (as_drawn, turned) =
            (misfit(0, start) + misfit(1, finish), misfit(0, finish) + misfit(1, start));
        if as_drawn != turned {
            return Some(numeric::BETTER_FIT * turned < as_drawn);
        }
        // Rows that only have each other follow the first of them.
        let first =
            neighbours(0).find(|other| is_parallel(other, edge) && edge.ends[0] != edge.ends[1])?;
        let source = first.tips[usize::from(first.ends != edge.ends)];
        (metric.distance(source, finish) < metric.distance(source, start)).then_some(true)
    };
    edges.iter().enumerate().map(verdict).collect()
}

/// One part of a line, in its place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OrderedPart {
    pub part: usize,
    pub is_turned: bool,
}

/// The order in which parts with these tips make one chain, if they do. It runs as the first part is
/// drawn, and jumps a gap to the nearest loose tip.
pub fn chain_order(tips: &[[Coord; 2]], metric: &Metric) -> Option<Vec<OrderedPart>> {
    let mut at_place: FxHashMap<PlaceKey, usize> = FxHashMap::default();
    tips.iter().flatten().for_each(|&tip| *at_place.entry(metric.key(tip)).or_default() += 1);
    if runs_in_order(tips, &at_place, metric) {
        return Some((0..tips.len()).map(|part| OrderedPart { part, is_turned: false }).collect());
    }
    if at_place.values().any(|&count| count > 2) {
        return None;
    }
    let (mut chain, mut ends) =
        (std::collections::VecDeque::from([OrderedPart { part: 0, is_turned: false }]), tips[0]);
    let mut left: Vec<usize> = (1..tips.len()).collect();
    while !left.is_empty() {
        interrupt::poll();
        let joins = (0..left.len())
            .flat_map(|index| [(index, 1, 0), (index, 1, 1), (index, 0, 1), (index, 0, 0)]);
        let gap = |&(index, end, tip): &(usize, usize, usize)| {
            metric.distance(ends[end], tips[left[index]][tip])
        };
        let (index, end, tip) = joins.min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        let next = OrderedPart { part: left.remove(index), is_turned: end == tip };
        ends[end] = tips[next.part][1 - tip];
        if end == 1 { chain.push_back(next) } else { chain.push_front(next) }
    }
    Some(chain.into())
}

/// Parts may have gaps between them, but none may start where it should end.
fn runs_in_order(
    tips: &[[Coord; 2]],
    at_place: &FxHashMap<PlaceKey, usize>,
    metric: &Metric,
) -> bool {
    tips.array_windows().all(|&[[start, end], [next, last]]| {
        let is_loose = |tip| at_place[&metric.key(tip)] == 1;
        let is_shortest = [(start, next), (end, last), (start, last)]
            .iter()
            .all(|&(a, b)| metric.distance(end, next) <= metric.distance(a, b));
        metric.key(end) == metric.key(next) || (is_loose(end) && is_loose(next) && is_shortest)
    })
}
