//! Roads and links as one table that a router takes as it is.
//!
//! A place with one link is a dead end, which no shortest route passes through. A place with several
//! has two vertices: its links lead only out of its origin, and only into its destination.

use geo::Coord;

use super::places::{Attachment, Outcome};
use super::requests;
use crate::edit::graph_rows::{self, RoadPiece, VertexNumbers};
use crate::edit::{Plan, Spans, Split};
use crate::layout::Id;
use crate::model::location::Direction::{Backward, Forward};
use crate::network::pricing::Pricing;
use crate::support::error::Result;

/// As pgRouting marks it.
pub const CLOSED: f64 = -1.0;

#[derive(Debug, Clone, Default)]
pub struct GraphRow<'a> {
    pub ends: [i64; 2],
    /// From the source, and back.
    pub costs: [f64; 2],
    pub length: Option<f64>,
    pub line: Option<Vec<Coord>>,
    pub edge: Option<&'a Id>,
    pub fractions: Option<[f64; 2]>,
    pub place: Option<LinkedPlace<'a>>,
}

#[derive(Debug, Clone, Copy)]
pub struct LinkedPlace<'a> {
    pub name: &'a Id,
    pub outcome: &'a Outcome,
    pub origin: i64,
    pub destination: i64,
}

pub struct GraphBuilder<'a> {
    pub pricing: &'a Pricing<'a>,
    /// Links that end this near to each other or to a vertex share that vertex.
    pub tolerance: f64,
}

impl<'a> GraphBuilder<'a> {
    /// Gives the roads' rows, and then those of each place, to `emit`.
    pub fn build(
        &self,
        names: &'a [Id],
        outcomes: &'a [Outcome],
        mut emit: impl FnMut(GraphRow<'a>),
    ) -> Result<()> {
        let (graph, table) = (self.pricing.graph, self.pricing.table);
        let (spans, requests) = (Spans::of(graph), requests::of_outcomes(graph, outcomes));
        let plan = Plan::new(&spans, &requests, self.tolerance)
            .map_err(|stale| requests::refusal(stale, &requests, graph, table))?;
        drop(requests);
        let mut numbers = VertexNumbers::new(&spans, table);
        for piece in graph_rows::road_pieces(&spans, &plan) {
            let ends = [numbers.of(piece.ends[0])?, numbers.of(piece.ends[1])?];
            emit(GraphRow { ends, ..self.road_row(&piece) });
        }
        let mut landings = plan.landings.iter().flatten();
        for (name, outcome) in names.iter().zip(outcomes) {
            let links: Vec<(&Attachment, &Split)> =
                outcome.links.iter().zip(&mut landings).collect();
            let origin = match links[..] {
                [(only, landing)] if only.link.length == 0.0 => numbers.of(landing.vertex)?,
                _ => numbers.fresh()?,
            };
            let destination = if links.len() > 1 { numbers.fresh()? } else { origin };
            let place = Some(LinkedPlace { name, outcome, origin, destination });
            if links.is_empty() {
                emit(GraphRow {
                    ends: [origin; 2],
                    costs: [CLOSED; 2],
                    place,
                    ..GraphRow::default()
                });
            }
            for (link, landing) in links {
                let (road, row) = (
                    numbers.of(landing.vertex)?,
                    GraphRow { place, ..self.link_row(link, landing) },
                );
                if origin != destination {
                    emit(GraphRow {
                        ends: [origin, road],
                        costs: [row.costs[0], CLOSED],
                        ..row.clone()
                    });
                    emit(GraphRow {
                        ends: [destination, road],
                        costs: [CLOSED, row.costs[1]],
                        ..row
                    });
                } else {
                    let costs = if origin == road { [CLOSED; 2] } else { row.costs };
                    emit(GraphRow { ends: [origin, road], costs, ..row });
                }
            }
        }
        Ok(())
    }

    fn road_row(&self, piece: &RoadPiece) -> GraphRow<'a> {
        let (graph, pricing) = (self.pricing.graph, self.pricing);
        let (row, whole) = (pricing.table.row(graph, piece.row), graph.row_length(piece.row));
        let [from, to] = if whole > 0.0 {
            [piece.from.offset / whole, piece.to.offset / whole]
        } else {
            [0.0, 1.0]
        };
        let (costs, line) = (pricing.of_row(piece.row), piece.line(&graph.lines.coords));
        GraphRow {
            costs: [Forward, Backward]
                .map(|way| costs[way].map_or(CLOSED, |cost| cost * (to - from))),
            length: Some(pricing.row_on_ground(piece.row) * (to - from)),
            line: Some(line),
            edge: Some(&row.name),
            fractions: Some([from, to].map(|fraction| row.fraction_of_edge(fraction))),
            ..GraphRow::default()
        }
    }

    fn link_row(&self, attachment: &Attachment, landing: &Split) -> GraphRow<'a> {
        let (graph, pricing, link) = (self.pricing.graph, self.pricing, &attachment.link);
        let (row, mut line) = (pricing.table.row(graph, landing.row), link.line.to_vec());
        let last = line.len() - 1;
        line[if link.length == 0.0 { 0 } else { last }..].fill(landing.position.at);
        let length = pricing.length_of(&line);
        GraphRow {
            costs: [pricing.of_link(length, landing.row); 2],
            length: Some(length),
            line: Some(line),
            edge: Some(&row.name),
            fractions: Some(
                [row.fraction_of_edge(landing.position.offset / graph.row_length(landing.row)); 2],
            ),
            ..GraphRow::default()
        }
    }
}
