//! The edges that links end on, with what the rows round them say: which way each is drawn, and
//! which other rows lie on it.

use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::edge::{StoredEdge, Twin, xy};
use crate::crs::{Metric, PlaceKey};
use crate::geom;
use crate::geom::boxtree::Bounds;
use crate::geom::lines::lie_on_each_other;
use crate::network::drawing_order::{DrawnEdge, drawn_backwards};
use crate::support::error::Result;
use crate::support::{interrupt, numeric};

/// What rows that lie on each other have in common: their vertices, or with none, their tips.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum StreetKey {
    Vertices([i64; 2]),
    Tips([PlaceKey; 2]),
}

pub struct Neighbourhood {
    metric: Metric,
    /// The edges that are named, then other rows between the same vertices.
    pub edges: Vec<StoredEdge>,
    by_street: FxHashMap<StreetKey, SmallVec<[usize; 2]>>,
    vertices: FxHashSet<i64>,
    /// Rows that share one vertex with a named edge.
    neighbours: Vec<DrawnEdge>,
}

impl Neighbourhood {
    pub fn new(metric: Metric, named: Vec<StoredEdge>) -> Self {
        let vertices = named.iter().flat_map(|edge| edge.ends).flatten().collect();
        let mut this = Self {
            metric,
            edges: Vec::new(),
            by_street: FxHashMap::default(),
            vertices,
            neighbours: Vec::new(),
        };
        named.into_iter().for_each(|edge| this.add_edge(edge));
        this
    }

    /// Every row that matters meets this box.
    pub fn area(&self) -> Bounds {
        let bounds = Bounds::of(self.edges.iter().flat_map(tips));
        bounds.grown(numeric::NEIGHBOUR_SHARE * geom::norm(bounds.max - bounds.min))
    }

    /// Takes note of a row that is not named. Returns whether it may lie on one that is, and so
    /// should be added whole.
    pub fn meet(&mut self, ends: [Option<i64>; 2], tips: [Coord; 2]) -> bool {
        let is_parallel = self.by_street.contains_key(&self.key(ends, tips));
        if let [Some(source), Some(target)] = ends
            && !is_parallel
            && (self.vertices.contains(&source) || self.vertices.contains(&target))
        {
            self.neighbours.push(DrawnEdge { ends: [source, target], tips });
        }
        is_parallel
    }

    pub fn add_edge(&mut self, edge: StoredEdge) {
        interrupt::tick(self.edges.len());
        self.by_street.entry(self.key(edge.ends, tips(&edge))).or_default().push(self.edges.len());
        self.edges.push(edge);
    }

    /// Turns each edge to run from its source, and finds the twins. `place_of` is asked where the
    /// sources are of edges that no other row tells about.
    pub fn settle(
        &mut self,
        place_of: impl FnOnce(&[i64]) -> Result<FxHashMap<i64, Coord>>,
    ) -> Result<()> {
        let drawn = |edge: &StoredEdge| {
            Some(DrawnEdge { ends: [edge.ends[0]?, edge.ends[1]?], tips: tips(edge) })
        };
        if let Some(mut all) = self.edges.iter().map(drawn).collect::<Option<Vec<_>>>() {
            all.append(&mut self.neighbours);
            let mut verdicts = drawn_backwards(&all, &self.metric);
            let lonely = all
                .iter()
                .zip(&verdicts)
                .take(self.edges.len())
                .filter(|(_, verdict)| verdict.is_none());
            let places = place_of(&lonely.map(|(edge, _)| edge.ends[0]).collect::<Vec<_>>())?;
            if !places.is_empty() {
                // A vertex speaks as a loop of no length would.
                all.extend(
                    places.into_iter().map(|(id, at)| DrawnEdge { ends: [id; 2], tips: [at; 2] }),
                );
                verdicts = drawn_backwards(&all, &self.metric);
            }
            for (edge, _) in
                self.edges.iter_mut().zip(verdicts).filter(|(_, verdict)| *verdict == Some(true))
            {
                edge.turn_round(&self.metric);
            }
        }
        for rows in self.by_street.values().filter(|rows| rows.len() > 1) {
            find_twins(&mut self.edges, rows);
        }
        Ok(())
    }

    fn key(&self, ends: [Option<i64>; 2], tips: [Coord; 2]) -> StreetKey {
        let [start, end] = tips.map(|tip| self.metric.key(tip));
        match ends {
            [Some(source), Some(target)] => {
                StreetKey::Vertices([source.min(target), source.max(target)])
            }
            _ => StreetKey::Tips([start.min(end), start.max(end)]),
        }
    }
}

fn tips(edge: &StoredEdge) -> [Coord; 2] {
    edge.tips().map(|tip| xy(tip.at))
}

fn find_twins(edges: &mut [StoredEdge], rows: &[usize]) {
    let mut firsts: Vec<(usize, Vec<Coord>)> = Vec::new();
    for &row in rows {
        interrupt::poll();
        let own = &edges[row];
        let twin = firsts.iter().filter(|_| own.length() > 0.0).find_map(|(edge, line)| {
            let is_same = lie_on_each_other(line, own.coords());
            (is_same || lie_on_each_other(line, own.coords().rev()))
                .then_some(Twin { edge: *edge, is_opposite: !is_same })
        });
        match twin {
            Some(_) => edges[row].twin_of = twin,
            None => firsts.push((row, own.coords().collect())),
        }
    }
}
