//! The records of a table of edges, gathered as roads and then joined into a graph.

use geo::Coord;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::edges::{EdgeList, RoadUse, RowFacts};
use super::graph::Graph;
use super::vertex_ids::VertexIds;
use crate::crs::{Metric, Units};
use crate::geom::Interval;
use crate::io::{Geometry, Role};
use crate::layout::{Address, EdgeRecord, Id, Layout, RowRules};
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
    /// As the table says, even where the graph ignores it.
    pub travel: TravelDirection,
    /// Whether its costs close both directions.
    is_closed: bool,
    pub is_connector: bool,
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
    /// The first row whose direction is not known, and its value.
    unknown_direction: Option<(Id, String)>,
}

impl Roads {
    /// Adds a record if it is a road. After an error, nothing of it has been added.
    pub fn add(&mut self, rules: &RowRules, record: EdgeRecord, metric: &Metric) -> Result<()> {
        let EdgeRecord { name, address, geometry, is_linkable, values, .. } = record;
        let Some(meaning) = rules.meaning(values) else { return Ok(()) };
        if let Some(line) = geometry.as_ref().filter(|_| meaning.is_barrier) {
            self.table.barriers.extend(line.line_parts.iter().map(|part| part.coords.clone()));
        }
        let Some(geometry) = geometry else {
            self.table.lineless.push(name);
            return Ok(());
        };
        let ends = rules.ends(values).map(|ends| self.numbered(ends, &name, rules.layout));
        let is_linkable = is_linkable.unwrap_or(meaning.is_linkable);
        let facts = RowFacts {
            id: self.table.rows.len() as i64,
            ends: ends.transpose()?,
            road_use: match (is_linkable, meaning.is_connector) {
                (true, _) => RoadUse::Linkable,
                (false, true) => RoadUse::Connector,
                (false, false) => RoadUse::RoutesOnly,
            },
            travel: *meaning.travel.as_ref().unwrap_or(&TravelDirection::Both),
        };
        self.edges.add(facts, &lines_of(geometry, &name)?, metric, "the network")?;
        if let Err(value) = meaning.travel {
            self.unknown_direction.get_or_insert_with(|| (name.clone(), value));
        }
        self.table.rows.push(TableRow {
            name,
            address,
            costs: meaning.costs,
            travel: facts.travel,
            is_closed: rules.layout.travel_by_costs(meaning.costs) == TravelDirection::Closed,
            is_connector: meaning.is_connector,
            part_of_edge: Interval::new(0.0, 1.0),
        });
        Ok(())
    }

    fn numbered(&mut self, ends: [Id; 2], name: &Id, layout: &Layout) -> Result<[i64; 2]> {
        let Some(end) = ends.iter().position(|end| *end == Id::Null) else {
            return Ok(ends.map(|end| self.table.vertex_ids.number(end)));
        };
        let column = layout.ends().unwrap_or_default()[end];
        Err(Error::invalid(format_args!("edge {name}"), format!("has a NULL {column}")).with_hint(
            r#"Build the table's topology, or join edges where they meet: leave both columns out of a query, or pass layout => '{"source": null, "target": null}'."#,
        ))
    }

    /// One-way rules are either all known and obeyed, or all ignored.
    pub fn settle_directions(&mut self, is_directed: bool, layout: &Layout) -> Result<()> {
        if !is_directed {
            for facts in self.edges.facts_mut() {
                facts.travel = self.table.rows[facts.id as usize].travel_when(false);
            }
        }
        let Some((name, value)) = self.unknown_direction.as_ref().filter(|_| is_directed) else {
            return Ok(());
        };
        let field = layout.direction.as_deref().unwrap_or_default();
        let example = serde_json::json!({ "directions": { value: "forward" } });
        let problem = format!(
            "has \"{value}\" in \"{field}\", which is no direction that feedlink is sure of"
        );
        Err(Error::invalid(format_args!("edge {name}"), problem).with_hint(format!(
            "Set the key \"directions\", as in layout => '{}'. A value may mean forward, backward, both or closed.",
            example.to_string().replace('\'', "''")
        )))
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
    pub fn default_tolerance(&self, units: Units) -> f64 {
        self.edges.first_coord().map_or(0.0, |at| numeric::TOLERANCE_METRES * units.per_metre(at))
    }

    /// Rows are numbered by their names, so that nothing depends on the order they were read in.
    pub fn join(self, metric: Metric, tolerance: f64) -> (Graph, RoadTable) {
        let Self { mut edges, mut table, .. } = self;
        if !table.rows.is_sorted_by_key(|row| &row.name) {
            let mut numbered: Vec<(TableRow, usize)> = table.rows.into_iter().zip(0..).collect();
            interrupt::sort_by(&mut numbered, |a, b| (&a.0.name, a.1).cmp(&(&b.0.name, b.1)));
            let mut ranks = vec![0; numbered.len()];
            numbered.iter().zip(0..).for_each(|((_, number), rank)| ranks[*number] = rank);
            edges.facts_mut().for_each(|facts| facts.id = ranks[facts.id as usize]);
            table.rows = numbered.into_iter().map(|(row, _)| row).collect();
        }
        (Graph::of_table(edges, metric, tolerance), table)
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

    /// Each row's costs by direction, or `None` where it is closed or the layout has no costs.
    pub fn costs(&self, layout: &Layout, is_directed: bool) -> Result<Vec<Option<[f64; 2]>>> {
        let Some(column) = &layout.cost else { return Ok(vec![None; self.rows.len()]) };
        let of_row = |row: &TableRow| {
            let costs = layout.open_costs(row.costs, is_directed);
            let costs =
                costs.filter(|costs| costs.iter().all(|&cost| cost <= numeric::LARGEST_COST));
            let is_closed =
                if is_directed { row.travel == TravelDirection::Closed } else { row.is_closed };
            if costs.is_some() || is_closed || row.is_connector {
                return Ok(costs.filter(|_| !is_closed));
            }
            Err(Error::invalid(format_args!("edge {}", row.name), format!("has no usable cost in \"{column}\""))
                .with_hint(r#"Fill it in, close the edge by a negative cost, or go by lengths with layout => '{"cost": null}'."#))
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
