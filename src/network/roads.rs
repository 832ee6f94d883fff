//! The records of a table of edges, gathered as roads and then joined into a graph.

use geo::Coord;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::edges::{EdgeList, RoadUse, RowFacts};
use super::graph::Graph;
use super::vertex_ids::VertexIds;
use crate::crs::{Metric, Units};
use crate::geom::{Interval, Side};
use crate::io::{Geometry, Role};
use crate::layout::{
    Address, EdgeRecord, Id, Layout, Pace, RoadMeaning, RowRules, Unit, has_link_mark,
};
use crate::model::ids::RowId;
use crate::model::polyline::Polyline;
use crate::model::travel_direction::TravelDirection;
use crate::support::error::{Error, Result};
use crate::support::{interrupt, numeric};

/// What is kept of a record beside its line.
#[derive(Debug, Clone)]
pub struct TableRow {
    pub name: Id,
    pub address: Option<Address>,
    /// From the source, and back.
    pub costs: [Option<f64>; 2],
    paces: Option<[Pace; 2]>,
    /// Its length on the ground, and in the units of its coordinates. Both are known once the roads are joined.
    metres: f64,
    drawn_length: f64,
    /// As the table says, even where the graph ignores it.
    pub travel: TravelDirection,
    /// Whether its costs close both directions.
    is_closed: bool,
    pub is_connector: bool,
    pub is_motorway: bool,
    is_minor: bool,
    /// The fractions of its edge at which it starts and ends, where an edge is several rows.
    part_of_edge: Interval,
}

impl TableRow {
    pub fn travel_when(&self, is_directed: bool) -> TravelDirection {
        if is_directed {
            self.travel
        } else {
            TravelDirection::new(!self.is_closed, !self.is_closed)
        }
    }

    /// By direction. Known with a mode, or for cars in a table that has lengths and speeds.
    pub fn seconds(&self, is_directed: bool) -> Option<[f64; 2]> {
        let whole = self.metres / self.part_of_edge.width();
        let [forward, backward] =
            self.paces?.map(|pace| pace.seconds(whole) * self.part_of_edge.width());
        Some(if is_directed { [backward, forward] } else { [forward.min(backward); 2] })
    }

    pub fn fraction_of_edge(&self, fraction: f64) -> f64 {
        self.part_of_edge.at(fraction)
    }
}

/// What a table has beside its graph.
#[derive(Default)]
pub struct RoadTable {
    /// A row of the graph has its index here for an id. Once the roads are joined, these are in order of name.
    pub rows: Vec<TableRow>,
    pub vertex_ids: VertexIds,
    /// The roads that have no geometry, and so are left out.
    pub lineless: Vec<Id>,
    /// The motorways, railways and rivers at ground level, whether they are roads or not.
    pub barriers: Vec<Vec<Coord>>,
}

/// A row that was taken out of the roads.
pub struct RemovedRow {
    pub row: TableRow,
    pub ends: Option<[i64; 2]>,
    pub tips: [Coord; 2],
}

#[derive(Default)]
pub struct Roads {
    edges: EdgeList,
    pub table: RoadTable,
    /// Those of the coordinates.
    pub units: Units,
    driving_side: Option<Side>,
    /// The first row whose direction is not known, and its value.
    unknown_direction: Option<(Id, String)>,
}

impl Roads {
    /// Adds a record if it is a road. After an error, nothing of it has been added.
    pub fn add(&mut self, rules: &RowRules, record: EdgeRecord, metric: &Metric) -> Result<()> {
        let EdgeRecord { name, address, geometry, is_linkable, values, .. } = record;
        let (meaning, ends) = (rules.meaning(values), rules.ends(values));
        if let Some(line) = geometry.as_ref().filter(|_| meaning.is_barrier) {
            self.table.barriers.extend(line.line_parts.iter().map(|part| part.coords.clone()));
        }
        let Some(RoadMeaning {
            is_linkable: by_layout,
            is_connector,
            is_motorway,
            is_minor,
            costs,
            paces,
            travel,
        }) = meaning.road
        else {
            ends.iter().flatten().for_each(|end| self.table.vertex_ids.reserve(end));
            return Ok(());
        };
        let Some(geometry) = geometry else {
            self.table.lineless.push(name);
            return Ok(());
        };
        let is_marked = rules.layout.reads_link_marks
            && matches!(&geometry.line_parts[..], [only] if has_link_mark(&only.coords));
        let (is_connector, by_layout) = (is_connector || is_marked, by_layout && !is_marked);
        let (lines, ends) = (
            lines_of(geometry, &name)?,
            ends.map(|ends| self.numbered(ends, &name, rules.layout)).transpose()?,
        );
        let row = TableRow {
            address,
            costs,
            paces,
            travel: *travel.as_ref().unwrap_or(&TravelDirection::Both),
            is_closed: rules.layout.travel_by_costs(costs) == TravelDirection::Closed,
            is_connector,
            is_motorway,
            is_minor,
            part_of_edge: Interval::new(0.0, 1.0),
            metres: 0.0,
            drawn_length: 0.0,
            name,
        };
        if let Err(value) = travel {
            self.unknown_direction.get_or_insert_with(|| (row.name.clone(), value));
        }
        let Some(parts) = rules.parts(&row.name, values).transpose()? else {
            return self.add_row(row, &lines, ends, is_linkable.unwrap_or(by_layout), metric);
        };
        for part in parts.into_iter().filter(|part| part.travel != TravelDirection::Closed) {
            let (ends, line) = (
                part.ends.map(|end| self.table.vertex_ids.number(end)),
                lines[0].part(part.span, metric),
            );
            let row = TableRow {
                travel: row.travel.and(part.travel),
                part_of_edge: part.span,
                ..row.clone()
            };
            self.add_row(
                row,
                &[line],
                Some(ends),
                is_linkable.unwrap_or(by_layout && part.is_on_ground),
                metric,
            )?;
        }
        Ok(())
    }

    fn add_row(
        &mut self,
        row: TableRow,
        lines: &[Polyline],
        ends: Option<[i64; 2]>,
        is_linkable: bool,
        metric: &Metric,
    ) -> Result<()> {
        let road_use = match (is_linkable, row.is_connector) {
            (true, _) => RoadUse::Linkable,
            (false, true) => RoadUse::Connector,
            (false, false) => RoadUse::RoutesOnly,
        };
        let facts = RowFacts {
            id: self.table.rows.len() as i64,
            ends,
            road_use,
            travel: row.travel,
            is_minor: row.is_minor,
        };
        self.edges.add(facts, lines, metric, "the network")?;
        self.table.rows.push(row);
        Ok(())
    }

    fn numbered(&mut self, ends: [Id; 2], name: &Id, layout: &Layout) -> Result<[i64; 2]> {
        let Some(end) = ends.iter().position(|end| *end == Id::Null) else {
            return Ok(ends.map(|end| self.table.vertex_ids.number(end)));
        };
        let column = layout.ends().unwrap_or_default()[end];
        let hint = match layout.tool.is_empty() {
            true => {
                "Fill in source and target, or leave both out to join edges at shared vertices."
                    .into()
            }
            false => {
                let without =
                    layout.overrides.ask_for(serde_json::json!({ "source": null, "target": null }));
                format!("Build the table's topology, or join edges where they meet. {without}")
            }
        };
        Err(Error::invalid(format_args!("edge {name}"), format!("has a NULL {column}"))
            .with_hint(hint))
    }

    /// One-way rules are either all known and obeyed, or all ignored.
    pub fn settle_directions(&mut self, is_directed: bool, layout: &Layout) -> Result<()> {
        self.driving_side = layout.driving_side.map(Side::from);
        if !is_directed {
            for facts in self.edges.facts_mut() {
                facts.travel = self.table.rows[facts.id as usize].travel_when(false);
            }
        }
        let Some((name, value)) = self.unknown_direction.as_ref().filter(|_| is_directed) else {
            return Ok(());
        };
        let field = layout.direction.as_deref().unwrap_or_default();
        let problem = format!(
            "has \"{value}\" in \"{field}\", which is no direction that feedlink is sure of"
        );
        let unknown = layout
            .directions
            .iter()
            .filter(|(_, meaning)| meaning.is_none())
            .map(|(other, _)| other);
        let guesses = serde_json::Map::from_iter(
            unknown.chain([value]).map(|value| (value.clone(), "forward".into())),
        );
        let how = layout.overrides.ask_for(serde_json::json!({ "directions": guesses }));
        Err(Error::invalid(format_args!("edge {name}"), problem)
            .with_hint(format!("{how} A value may mean forward, backward, both or closed.")))
    }

    /// Takes out the rows that are not to be roads. `is_unwanted` gets each with its vertices.
    pub fn remove(
        &mut self,
        is_unwanted: impl Fn(&TableRow, Option<[Id; 2]>) -> bool,
    ) -> Vec<RemovedRow> {
        let (table, mut removed) = (&self.table, Vec::new());
        self.edges.retain(|facts, tips| {
            let row = &table.rows[facts.id as usize];
            let ids = facts.ends.map(|ends| ends.map(|end| table.vertex_ids.id(end)));
            let goes = is_unwanted(row, ids);
            removed.extend(goes.then(|| RemovedRow { row: row.clone(), ends: facts.ends, tips }));
            !goes
        });
        removed
    }

    /// The sources of rows that meet no other, so that only the table of vertices can tell which way
    /// they are drawn.
    pub fn isolated_sources(&self) -> Vec<Id> {
        let ends = || self.edges.rows.iter().filter_map(|row| row.facts.ends);
        // Each vertex has its one neighbour, or `None` if it has several.
        let mut neighbours = FxHashMap::<i64, Option<i64>>::default();
        neighbours.reserve(self.edges.rows.len());
        for (turn, [source, target]) in ends().enumerate() {
            interrupt::tick(turn);
            for (own, other) in [(source, target), (target, source)] {
                neighbours.entry(own).or_insert(Some(other)).take_if(|known| *known != other);
            }
        }
        let isolated = ends().filter(|ends| ends.iter().all(|end| neighbours[end].is_some()));
        isolated.map(|[source, _]| self.table.vertex_ids.id(source)).collect()
    }

    /// Takes note of where a vertex is.
    pub fn anchor(&mut self, vertex: Id, at: Coord) {
        self.edges.anchors.push((self.table.vertex_ids.number(vertex), at));
    }

    /// A centimetre on the ground.
    pub fn default_tolerance(&self) -> f64 {
        self.edges
            .first_coord()
            .map_or(0.0, |at| numeric::TOLERANCE_METRES * self.units.per_metre(at))
    }

    /// Rows are numbered by their names, so that nothing depends on the order they were read in.
    pub fn join(self, metric: Metric, tolerance: f64) -> Result<(Graph, RoadTable)> {
        let Self { mut edges, mut table, units, driving_side, .. } = self;
        if !table.rows.is_sorted_by_key(|row| &row.name) {
            let mut numbered: Vec<(TableRow, usize)> = table.rows.into_iter().zip(0..).collect();
            interrupt::sort_by(&mut numbered, |a, b| (&a.0.name, a.1).cmp(&(&b.0.name, b.1)));
            let mut ranks = vec![0; numbered.len()];
            numbered.iter().zip(0..).for_each(|((_, number), rank)| ranks[*number] = rank);
            edges.facts_mut().for_each(|facts| facts.id = ranks[facts.id as usize]);
            table.rows = numbered.into_iter().map(|(row, _)| row).collect();
        }
        let mut graph = Graph::of_table(edges, metric, tolerance)?;
        graph.driving_side = driving_side;
        for (index, own) in graph.rows.iter().enumerate() {
            interrupt::tick(index);
            let [first, last] = own.vertices.map(|tip| tip as usize);
            let (coords, length) = (&graph.lines.coords[first..=last], graph.offsets[last]);
            if let Some(row) = table.rows.get_mut(own.facts.id as usize) {
                row.metres = length / units.per_metre((coords[0] + coords[last - first]) / 2.0);
                row.drawn_length = if row.costs[0].is_some() && metric != Metric::Plane {
                    Metric::Plane.lengths(coords).sum()
                } else {
                    length
                };
            }
        }
        Ok((graph, table))
    }
}

impl RoadTable {
    pub fn row(&self, graph: &Graph, row: RowId) -> &TableRow {
        &self.rows[graph.rows[row].facts.id as usize]
    }

    /// A name that two rows have, once the roads are joined.
    pub fn duplicate_name(&self) -> Option<&Id> {
        self.rows.array_windows().find(|[a, b]| a.name == b.name).map(|[row, _]| &row.name)
    }

    /// Each row's costs by direction: seconds with a mode, or else the layout's costs, with metres for degrees.
    /// `None` where it is closed, or the layout has no costs.
    pub fn costs(&self, layout: &Layout, is_directed: bool) -> Result<Vec<Option<[f64; 2]>>> {
        if layout.mode.is_some() {
            return Ok(self.rows.iter().map(|row| row.seconds(is_directed)).collect());
        }
        let Some(column) = &layout.cost else { return Ok(vec![None; self.rows.len()]) };
        let of_row = |row: &TableRow| {
            let is_in_degrees = layout.cost_unit == Some(Unit::Degrees) && row.drawn_length > 0.0;
            let scale = if is_in_degrees {
                row.metres / row.drawn_length
            } else {
                row.part_of_edge.width()
            };
            let costs = layout
                .open_costs(row.costs, is_directed)
                .map(|costs| costs.map(|cost| cost * scale));
            let costs =
                costs.filter(|costs| costs.iter().all(|&cost| cost <= numeric::LARGEST_COST));
            let is_closed = row.travel_when(is_directed) == TravelDirection::Closed;
            if costs.is_some() || is_closed || row.is_connector {
                return Ok(costs.filter(|_| !is_closed));
            }
            let by_lengths = layout.overrides.ask_for(serde_json::json!({ "cost": null }));
            Err(Error::invalid(
                format_args!("edge {}", row.name),
                format!("has no usable cost in \"{column}\""),
            )
            .with_hint(format!(
                "Fill it in, close the edge by a negative cost, or go by lengths. {by_lengths}"
            )))
        };
        self.rows.iter().map(of_row).collect()
    }
}

fn lines_of(geometry: Geometry, name: &Id) -> Result<SmallVec<[Polyline<'static>; 1]>> {
    let is_line = geometry.line_parts.iter().all(|line| line.role == Role::Line);
    if !geometry.points.is_empty() || !is_line {
        let problem = format!("must be a line, but is a {}", geometry.kind);
        return Err(Error::invalid(format_args!("edge {name}"), problem)
            .with_hint("Take its lines with ST_Boundary or ST_CollectionExtract(geom, 2)."));
    }
    geometry.line_parts.into_iter().map(Polyline::coarse).collect()
}
