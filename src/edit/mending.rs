//! What becomes of the rows of another table that refer to edges which were cut.

use geo::Coord;
use rustc_hash::FxHashMap;

use super::edge_values::VertexNames;
use super::new_edges::{NewEdge, NewEdges};
use super::stored_line::xy;
use crate::crs::Units;
use crate::geom::{self, Interval};
use crate::io::Geometry;
use crate::layout::reference::{
    PositionUnit, Reference, ReferenceKind, ids_in, is_list, relisted, walks,
};
use crate::layout::schema::Table;
use crate::layout::{Id, Layout, Rows, Value};
use crate::support::interrupt;

pub struct Piece<'a> {
    pub id: Id,
    pub ends: [Id; 2],
    pub shares: Interval,
    pub wkb: &'a [u8],
}

pub struct CutEdge<'a> {
    /// From its source to its target. The first has its id.
    pub pieces: Vec<Piece<'a>>,
    pub ends: [Id; 2],
    /// In the units that lines are measured in, and in metres.
    pub length: f64,
    pub metres: f64,
}

/// The edges that a write has cut.
pub struct Cuts<'a> {
    pub edges: Vec<CutEdge<'a>>,
    by_id: FxHashMap<Id, usize>,
    by_ends: FxHashMap<[Id; 2], Vec<usize>>,
    /// Whether an edge is travelled only from its source.
    are_one_way: bool,
    /// Whether edges meet only at their ends, as they do if those have ids.
    meet_at_ends: bool,
}

/// Each row is given by its number, with a value for each of its reference's columns.
#[derive(Debug, Default, PartialEq)]
pub struct Mending {
    pub updates: Vec<(usize, Vec<Value>)>,
    pub copies: Vec<(usize, Vec<Value>)>,
}

/// A row that refers to this edge cannot be mended, for this reason.
#[derive(Debug, PartialEq)]
pub struct Unmendable(pub Id, pub &'static str);

pub const NOT_UNDERSTOOD: &str = "feedlink cannot tell which of the pieces it would mean";

impl<'a> Cuts<'a> {
    /// `inserted` ends with the names of the later pieces.
    pub fn of(
        new: &'a NewEdges,
        inserted: &[Id],
        vertices: &VertexNames,
        layout: &Layout,
        units: Units,
    ) -> Self {
        let piece = |(row, id): (&'a NewEdge, &Id)| {
            let end = |end: usize| match layout.ends() {
                Some(_) => vertices.id(row.ends[end]),
                None => Id::of_place(xy(row.tips[end])),
            };
            Piece {
                id: Value::from(id).id(),
                ends: [0, 1].map(end),
                shares: row.shares,
                wkb: &row.wkb,
            }
        };
        let names = &inserted[inserted.len() - new.later_pieces.len()..];
        let mut later = new.later_pieces.iter().zip(names).peekable();
        let edge = |first: &'a NewEdge| {
            let mut pieces = vec![piece((first, &first.from.row.name))];
            pieces.extend(
                std::iter::from_fn(|| later.next_if(|(own, _)| own.from.key == first.from.key))
                    .map(piece),
            );
            let (ends, length) = (
                [pieces[0].ends[0].clone(), pieces[pieces.len() - 1].ends[1].clone()],
                first.from.line.length(),
            );
            CutEdge { pieces, ends, length, metres: length / units.per_metre(xy(first.tips[0])) }
        };
        Self::new(new.first_pieces.iter().map(edge).collect(), layout)
    }

    pub fn new(edges: Vec<CutEdge<'a>>, layout: &Layout) -> Self {
        let (mut by_id, mut by_ends) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        for (index, edge) in edges.iter().enumerate() {
            interrupt::tick(index);
            by_id.insert(edge.pieces[0].id.clone(), index);
            by_ends.entry(edge.ends.clone()).or_default().push(index);
        }
        Self {
            edges,
            by_id,
            by_ends,
            are_one_way: layout.row_per_direction,
            meet_at_ends: layout.ends().is_some(),
        }
    }

    pub fn edge(&self, id: &Id) -> Option<&CutEdge<'a>> {
        self.by_id.get(id).map(|&index| &self.edges[index])
    }

    /// The vertices that now lie between two that were neighbours, in order from the first.
    fn between(&self, a: &Id, b: &Id) -> Result<Vec<Id>, Unmendable> {
        let mut found: Option<Vec<Id>> = None;
        for (ends, is_forward) in [([a, b], true), ([b, a], false)] {
            for &index in self.by_ends.get(&ends.map(Id::clone)).into_iter().flatten() {
                let pieces = &self.edges[index].pieces;
                let inner =
                    in_order(pieces[1..].iter().map(|piece| piece.ends[0].clone()), is_forward);
                if *found.get_or_insert_with(|| inner.clone()) != inner {
                    return Err(Unmendable(
                        pieces[0].id.clone(),
                        "several roads join the two vertices that it names",
                    ));
                }
            }
        }
        Ok(found.unwrap_or_default())
    }
}

fn in_order(ids: impl DoubleEndedIterator<Item = Id>, is_forward: bool) -> Vec<Id> {
    if is_forward { ids.collect() } else { ids.rev().collect() }
}

pub struct Mender<'a> {
    pub cuts: &'a Cuts<'a>,
    pub table: &'a Table,
    pub reference: &'a Reference,
    /// The ends of the edges that its chains name and that were not cut.
    pub uncut: FxHashMap<Id, [Id; 2]>,
}

impl Mender<'_> {
    pub fn mend(&self, rows: &Rows) -> Result<Mending, Unmendable> {
        let columns: Vec<&[Value]> =
            self.reference.columns().map(|name| rows.values(name)).collect();
        let mut mending = Mending::default();
        for row in 0..rows.len() {
            interrupt::tick(row);
            let old: Vec<Value> = columns.iter().map(|values| values[row].clone()).collect();
            let mut new = self.rows_for(&old)?.into_iter();
            mending
                .updates
                .extend(new.next().filter(|first| *first != old).map(|first| (row, first)));
            mending.copies.extend(new.map(|copy| (row, copy)));
        }
        Ok(mending)
    }

    /// The rows that take the place of one, or none if it stays as it is.
    fn rows_for(&self, old: &[Value]) -> Result<Vec<Vec<Value>>, Unmendable> {
        let reference = self.reference;
        let lists: Vec<Vec<Id>> = reference
            .chain()
            .iter()
            .filter_map(|name| self.table.find(name))
            .zip(old)
            .map(|(column, value)| ids_in(column, value))
            .collect();
        let chain = lists.concat();
        if reference.edges.is_empty() {
            return self.regrouped(old, &lists, self.along_vertices(&chain)?);
        }
        let Some(edge) = chain.iter().find_map(|id| self.cuts.edge(id)) else {
            return Ok(Vec::new());
        };
        match reference.kind {
            ReferenceKind::Unknown => Err(Unmendable(edge.pieces[0].id.clone(), NOT_UNDERSTOOD)),
            ReferenceKind::Turn | ReferenceKind::Route => {
                let junction = old.get(lists.len()).map(Value::id).filter(|id| *id != Id::Null);
                let steps = self
                    .along_edges(&chain, junction)
                    .map_err(|why| Unmendable(edge.pieces[0].id.clone(), why))?;
                self.regrouped(old, &lists, steps)
            }
            ReferenceKind::Property => {
                Ok(edge.pieces.iter().map(|piece| self.moved(old, piece, true)).collect())
            }
            ReferenceKind::Point | ReferenceKind::Stretch => {
                self.placed(old, edge).ok_or_else(|| {
                    Unmendable(
                        edge.pieces[0].id.clone(),
                        "it does not say where on that edge it is",
                    )
                })
            }
        }
    }

    /// What takes the place of each edge of a chain.
    fn along_edges(
        &self,
        chain: &[Id],
        junction: Option<Id>,
    ) -> Result<Vec<Vec<Id>>, &'static str> {
        let ends = |id| self.cuts.edge(id).map(|edge| &edge.ends).or_else(|| self.uncut.get(id));
        // A turn meant nothing before if one of its edges is gone, or if they do not meet.
        let Some(ends) = chain.iter().map(ends).collect::<Option<Vec<_>>>() else {
            return if self.reference.kind == ReferenceKind::Turn {
                Ok(Vec::new())
            } else {
                Err("it also names an edge that is gone")
            };
        };
        let mut walks = walks(&ends);
        if walks.len() > 1 {
            walks.retain(|walk| {
                junction.as_ref().is_none_or(|via| ends[0][usize::from(walk[0])] == *via)
            });
        }
        let is_drivable =
            |walk: &Vec<bool>| walk.iter().all(|&way| way != self.reference.backwards);
        if (self.cuts.are_one_way || chain.len() == 1) && walks.iter().any(is_drivable) {
            walks.retain(is_drivable);
        }
        let walk = match &walks[..] {
            [only] => only,
            [] if self.cuts.meet_at_ends && self.reference.kind == ReferenceKind::Turn => {
                return Ok(Vec::new());
            }
            [] => return Err("its edges do not meet at their ends"),
            _ => return Err("its edges meet at both ends, and it does not say which it means"),
        };
        let is_turn = self.reference.kind == ReferenceKind::Turn && chain.len() > 1;
        let step = |(index, (id, &is_forward)): (usize, (&Id, &bool))| {
            let Some(edge) = self.cuts.edge(id) else { return vec![id.clone()] };
            let mut pieces = in_order(edge.pieces.iter().map(|piece| piece.id.clone()), is_forward);
            if is_turn && index == 0 {
                pieces.drain(..pieces.len() - 1);
            } else if is_turn && index == chain.len() - 1 {
                pieces.truncate(1);
            }
            pieces
        };
        Ok(chain.iter().zip(walk).enumerate().map(step).collect())
    }

    /// What takes the place of each vertex of a chain. New ones go with the inner one of their neighbours.
    fn along_vertices(&self, chain: &[Id]) -> Result<Vec<Vec<Id>>, Unmendable> {
        let mut steps: Vec<Vec<Id>> = chain.iter().map(|id| vec![id.clone()]).collect();
        let is_turn = self.reference.kind == ReferenceKind::Turn && chain.len() > 2;
        for (index, [a, b]) in chain.array_windows().enumerate() {
            let mut inner = self.cuts.between(a, b)?;
            match inner.first() {
                None => {}
                Some(_) if self.reference.kind == ReferenceKind::Unknown => {
                    return Err(Unmendable(Id::Other(format!("({a},{b})").into()), NOT_UNDERSTOOD));
                }
                Some(_) if is_turn && index == 0 => steps[0] = inner.split_off(inner.len() - 1),
                Some(next) if is_turn && index == chain.len() - 2 => {
                    steps[index + 1] = vec![next.clone()]
                }
                Some(_) => steps[index].append(&mut inner),
            }
        }
        Ok(steps)
    }

    /// Puts the `steps` that replace a chain's ids back into the `lists` that those came from.
    fn regrouped(
        &self,
        old: &[Value],
        lists: &[Vec<Id>],
        steps: Vec<Vec<Id>>,
    ) -> Result<Vec<Vec<Value>>, Unmendable> {
        let (mut new, mut steps) = (old.to_vec(), steps.into_iter());
        for ((value, list), name) in new.iter_mut().zip(lists).zip(self.reference.chain()) {
            let ids: Vec<Id> = steps.by_ref().take(list.len()).flatten().collect();
            if ids.len() > 1 && list.len() == 1 && !self.table.find(name).is_some_and(is_list) {
                return Err(Unmendable(list[0].clone(), "it has no room for all the pieces"));
            }
            if !ids.is_empty() && ids != *list {
                *value = relisted(value, &ids);
            }
        }
        Ok(vec![new])
    }

    /// A point, or a row for each piece that a stretch lies on.
    fn placed(&self, old: &[Value], edge: &CutEdge) -> Option<Vec<Vec<Value>>> {
        let first_at = old.len() - self.reference.at.len();
        let Some(unit) = self.reference.unit else {
            let at = old[first_at].shape()?.centroid;
            let nearest =
                edge.pieces.iter().min_by(|a, b| distance(a, at).total_cmp(&distance(b, at)))?;
            return Some(vec![self.moved(old, nearest, true)]);
        };
        let origin = old[1..first_at].first().map(Value::id).filter(|id| *id != Id::Null);
        let is_forward =
            origin.map_or(Some(0), |id| edge.ends.iter().position(|end| *end == id))? == 0;
        let whole = match unit {
            PositionUnit::Fraction => 1.0,
            unit => unit.metres().map_or(edge.length, |metres| edge.metres / metres),
        };
        let at: Vec<f64> = old[first_at..]
            .iter()
            .map(|value| value.number().filter(|at| at.is_finite()))
            .collect::<Option<_>>()?;
        let (from, to) = (at[0].min(at[at.len() - 1]), at[0].max(at[at.len() - 1]));
        let (count, mut rows) = (edge.pieces.len(), Vec::new());
        for index in 0..count {
            let piece = &edge.pieces[if is_forward { index } else { count - 1 - index }];
            let Interval { lo, hi } = piece.shares;
            let [start, end] =
                if is_forward { [lo, hi] } else { [1.0 - hi, 1.0 - lo] }.map(|share| share * whole);
            let is_last = index == count - 1 || to <= end;
            if from < end || is_last {
                let mut row = self.moved(old, piece, is_forward);
                let scale = if unit == PositionUnit::Fraction { end - start } else { 1.0 };
                for (value, &at) in row[first_at..].iter_mut().zip(&at) {
                    *value =
                        ((if is_last { at } else { at.min(end) } - start).max(0.0) / scale).into();
                }
                rows.push(row);
            }
            if is_last {
                break;
            }
        }
        Some(rows)
    }

    /// A row on one piece of its edge, which is measured from that piece's source or else its target.
    fn moved(&self, old: &[Value], piece: &Piece, is_forward: bool) -> Vec<Value> {
        let mut new = old.to_vec();
        new[0] = Value::from(&piece.id);
        if !self.reference.vertices.is_empty() && !old[1].is_blank() {
            new[1] = Value::from(&piece.ends[usize::from(!is_forward)]);
        }
        new
    }
}

fn distance(piece: &Piece, at: Coord) -> f64 {
    let parts = Geometry::decode(piece.wkb, &"a piece").expect("it was written here").line_parts;
    let segments = parts.iter().flat_map(|part| part.coords.array_windows());
    segments.map(|&[a, b]| geom::nearest_on(a, b, at).1).fold(f64::INFINITY, f64::min)
}
