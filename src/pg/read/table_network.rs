//! A table of edges, read by its layout as a network.

use geo::Coord;
use rustc_hash::FxHashSet;

use super::context::ReadContext;
use super::crs::Crs;
use super::edge_table::{EdgeReader, EdgeTable, RowKey, VertexIds};
use super::row_name::RowName;
use crate::crs::Units;
use crate::edit::StaleLink;
use crate::jobs::zones::RowEnd;
use crate::model::travel_direction::TravelDirection;
use crate::network::{EdgeList, Graph, Network, RoadUse, RowFacts};
use crate::pg::ffi::query::{Flag, Row};
use crate::pg::ffi::statement::{Snapshot, Statement};
use crate::pg::sql;
use crate::pg::warnings::{self, Warner};
use crate::pg::write::{Target, Writer};
use crate::support::error::{Error, Result};
use crate::support::{interrupt, numeric};

/// What a call says of how the rows are to be read.
pub struct NetworkRules<'a> {
    pub is_directed: bool,
    /// An SQL condition, in place of the layout's.
    pub linkable: Option<&'a str>,
    pub tolerance: Option<f64>,
    /// Whether routes go by the layout's costs and through no connector, as in a traffic model.
    pub is_for_zones: bool,
    /// Vertices whose rows are connectors, though nothing marks them. Only a second reading has any.
    pub unmarked_centres: FxHashSet<String>,
}

/// A connector that the table has already.
pub struct OldConnector {
    pub name: RowName,
    pub ends: [Option<i64>; 2],
    pub tips: [Coord; 2],
    pub costs: [Option<f64>; 2],
}

/// What is kept of a row beside the network.
pub struct TableRow {
    pub name: RowName,
    /// Only in a table that is to be written.
    key: Option<Box<RowKey>>,
    /// By direction; only for zones, and if the layout has costs.
    pub costs: Option<[f64; 2]>,
    /// Where it came as it was read.
    number: u32,
}

pub struct TableNetwork {
    pub network: Network,
    /// In order of name. An edge's id in the network is an index into these.
    pub rows: Vec<TableRow>,
    pub connectors: Vec<OldConnector>,
    pub vertex_ids: VertexIds,
    pub units: Units,
    pub tolerance: f64,
}

impl TableNetwork {
    /// Reads it, and warns of its flaws.
    pub fn read(
        table: &EdgeTable,
        rules: &NetworkRules,
        reading: &mut ReadContext,
    ) -> Result<Self> {
        reading.progress.begin("reading edges", None);
        let (mut edges, mut rows, mut vertex_ids) =
            (EdgeList::default(), Vec::new(), VertexIds::default());
        let is_first_reading = rules.unmarked_centres.is_empty();
        let (mut connectors, mut lineless) = (Vec::new(), Vec::new());
        Statement::new(&query_for(table, rules)?, "edges").seeing(table.snapshot).open(
            |query| {
                let (reader, condition) =
                    (EdgeReader::new(table, query)?, query.optional::<Flag>("linkable")?);
                query.each(|row| {
                    if !reader.is_road(row) {
                        return Ok(());
                    }
                    let (name, number) = (RowName::read(row, reader.name), rows.len() as u32);
                    let subject = format_args!("edge {name}");
                    let Some(geometry) = reading.geometry(row, &reader.geom, &subject)? else {
                        lineless.push(name);
                        return Ok(());
                    };
                    let ends = reader.ends(row, &mut vertex_ids);
                    let is_centre = |id: &i64| {
                        !is_first_reading && rules.unmarked_centres.contains(&vertex_ids.text(*id))
                    };
                    if rules.is_for_zones
                        && (reader.is_connector(row) || ends.iter().flatten().any(is_centre))
                    {
                        let costs = reader.costs(row);
                        connectors.extend(geometry.tips().map(|tips| OldConnector {
                            name: name.clone(),
                            ends,
                            tips,
                            costs,
                        }));
                        return Ok(());
                    }
                    let is_linkable = condition.map_or_else(
                        || reader.is_linkable(row),
                        |column| row.flag(column) == Some(true),
                    );
                    let facts = RowFacts {
                        id: number.into(),
                        ends: ends_of(table, ends, &name)?,
                        road_use: if is_linkable { RoadUse::Linkable } else { RoadUse::RoutesOnly },
                        travel: travel_of(table, &reader, row, rules, &name)?,
                    };
                    reading.add_edge(&mut edges, facts, geometry, &subject)?;
                    let key =
                        (table.snapshot == Snapshot::Fresh).then(|| Box::new(reader.key(row)));
                    let has_costs = rules.is_for_zones
                        && table.layout.cost.is_some()
                        && facts.travel != TravelDirection::Closed;
                    let costs = has_costs
                        .then(|| costs_of(table, reader.costs(row), rules, &name))
                        .transpose()?;
                    rows.push(TableRow { name, key, costs, number });
                    Ok(())
                })
            },
        )?;
        reading.progress.begin("finding the faces", None);
        put_in_order(&mut rows, &mut edges);
        let units = Crs::units(reading.system.as_ref())?;
        let tolerance = rules.tolerance.unwrap_or_else(|| default_tolerance(&edges, units));
        let network =
            Network::by_component(Graph::of_table(edges, reading.metric(), tolerance), "edges")?;
        let this = Self { network, rows, connectors, vertex_ids, units, tolerance };
        if is_first_reading {
            warnings::of_edges_without_lines(&lineless);
            this.warn(|warner| warner.of_flaws(reading.srid(), units));
        }
        Ok(this)
    }

    /// What finds an edge again, in a table that is to be written.
    pub fn key(&self, edge: i64) -> RowKey {
        self.rows[edge as usize].key.as_deref().expect("the table is locked").clone()
    }

    /// The id of the vertex at one end of a row, if the table has such.
    pub fn vertex_at(&self, RowEnd { row, end, .. }: RowEnd) -> Option<String> {
        Some(self.vertex_ids.text(self.network.graph.rows[row].facts.ends?[end]))
    }

    pub fn writer<'a>(&self, target: &'a Target, reading: &'a ReadContext) -> Writer<'a> {
        Writer {
            target,
            srid: reading.srid(),
            metric: reading.metric(),
            snaps_points: false,
            tolerance: self.tolerance,
            progress: &reading.progress,
        }
    }

    /// The error for a link that does not fit the edge that it was found for.
    pub fn refusal(&self, edge: i64, misfit: StaleLink) -> Error {
        let problem = misfit.problem.unwrap_or_else(|| "it cannot be found again by its id".into());
        Error::invalid(
            format_args!("edge {}", self.rows[edge as usize].name),
            format!("cannot take a link: {problem}"),
        )
        .with_hint("Correct it, or leave it out with linkable.")
    }

    pub fn warn(&self, with: impl FnOnce(&Warner)) {
        with(&Warner {
            network: &self.network,
            edge_name: &|id| self.rows[id as usize].name.to_string(),
            vertex_name: &|id| self.vertex_ids.text(id),
        });
    }
}

fn query_for(table: &EdgeTable, rules: &NetworkRules) -> Result<String> {
    let (list, name) = (table.select_list()?, &table.table.name);
    Ok(match rules.linkable {
        None => format!("SELECT {list} FROM {name} AS e"),
        // The condition may name the table, and may end in a comment.
        Some(condition) => format!(
            "SELECT {list}, chosen.linkable FROM {name} AS e, LATERAL (SELECT (\n{condition}\n) FROM (SELECT e.*) AS {}) AS chosen (linkable)",
            sql::identifier(&table.table.bare_name)
        ),
    })
}

fn ends_of(table: &EdgeTable, ends: [Option<i64>; 2], name: &RowName) -> Result<Option<[i64; 2]>> {
    let Some(columns) = table.ends() else { return Ok(None) };
    if let [Some(source), Some(target)] = ends {
        return Ok(Some([source, target]));
    }
    let missing = &columns[usize::from(ends[0].is_some())].quoted;
    Err(Error::invalid(format_args!("edge {name}"), format!("has a NULL {missing}")).with_hint(
        r#"Build the table's topology, or join edges where they meet with layout => '{"source": null, "target": null}'."#,
    ))
}

fn travel_of(
    table: &EdgeTable,
    reader: &EdgeReader,
    row: &Row,
    rules: &NetworkRules,
    name: &RowName,
) -> Result<TravelDirection> {
    if !rules.is_directed {
        return Ok(if reader.travel_by_costs(row) == TravelDirection::Closed {
            TravelDirection::Closed
        } else {
            TravelDirection::Both
        });
    }
    reader.travel(row).map_err(|value| {
        let field = table.layout.direction.as_deref().unwrap_or_default();
        let example = serde_json::json!({ "directions": { &value: "forward" } }).to_string().replace('\'', "''");
        Error::invalid(format_args!("edge {name}"), format!("has \"{value}\" in \"{field}\", which is no direction that feedlink is sure of"))
            .with_hint(format!("Set the key \"directions\", as in layout => '{example}'. A value may mean forward, backward, both or closed."))
    })
}

fn costs_of(
    table: &EdgeTable,
    costs: [Option<f64>; 2],
    rules: &NetworkRules,
    name: &RowName,
) -> Result<[f64; 2]> {
    table.layout.open_costs(costs, rules.is_directed).filter(|costs| costs.iter().all(|&cost| cost <= numeric::LARGEST_COST)).ok_or_else(|| {
        let column = table.layout.cost.as_deref().unwrap_or_default();
        Error::invalid(format_args!("edge {name}"), format!("has no usable cost in \"{column}\""))
            .with_hint(r#"Fill it in, close the edge by a negative cost, or go by lengths with layout => '{"cost": null}'."#)
    })
}

/// Numbers the edges by their names, so that nothing depends on the order they were read in.
fn put_in_order(rows: &mut [TableRow], edges: &mut EdgeList) {
    interrupt::sort_by(rows, |a, b| a.name.cmp(&b.name).then(a.number.cmp(&b.number)));
    let mut ranks = vec![0; rows.len()];
    rows.iter().zip(0..).for_each(|(row, rank)| ranks[row.number as usize] = rank);
    edges.renumber(&ranks);
}

fn default_tolerance(edges: &EdgeList, units: Units) -> f64 {
    edges.first_coord().map_or(0.0, |at| numeric::TOLERANCE_METRES * units.per_metre(at))
}
