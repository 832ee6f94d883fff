//! What `feedlink_zones` and `feedlink_load_points` share: reading their tables, and the fit.

use geo::Coord;
use rustc_hash::FxHashSet;

use crate::edit::EdgeTable;
use crate::edit::sql::Sql;
use crate::jobs::zones::junctions;
use crate::jobs::zones::measures::{Basis, RowCosts};
use crate::jobs::zones::modes::RowModes;
use crate::jobs::zones::old_centroids::{
    CentroidSearch, OldCentroids, flagged_centroids, unmarked_centroids,
};
use crate::jobs::zones::{self, Members, ZoneConnector, ZoneLinker, ZoneOutcome, ZoneShape};
use crate::layout::vertices::{self, MarkedCentroid};
use crate::layout::{Database, Id, Layout};
use crate::model::options::Options;
use crate::network::TableNetwork;
use crate::network::costs::CostedGraph;
use crate::network::{RemovedRow, warnings};
use crate::pg::ffi::arguments::{Name, Relation};
use crate::pg::ffi::errors::{warn, warn_of};
use crate::pg::read::context::ReadContext;
use crate::pg::read::network;
use crate::pg::read::place_table::{PlaceRow, PlaceTable};
use crate::pg::read::records::{EdgeQuery, Selection};
use crate::pg::read::tables::Tables;
use crate::solve::connectors::{Choice, FitRules};
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::warning::counted;

/// As the functions declare it; a NULL option has its default.
const DEFAULT_CONNECTORS: i32 = 4;

pub struct ZoneRequest<'a> {
    pub zones: Relation,
    pub places: Option<Relation>,
    pub k: Option<i32>,
    pub weight: Option<&'a Name>,
    pub directed: Option<bool>,
    pub linkable: Option<&'a str>,
}

/// A traffic model's roads, with their costs, and the connectors that it has already.
pub struct Model {
    pub roads: TableNetwork,
    pub costs: RowCosts,
    pub is_directed: bool,
    pub connectors: Vec<RemovedRow>,
}

impl Model {
    /// Each with the number of its vertex.
    fn numbered(&mut self, marked: &[MarkedCentroid]) -> Vec<(i64, MarkedCentroid)> {
        let vertex_ids = &mut self.roads.table.vertex_ids;
        marked.iter().map(|own| (vertex_ids.number(own.id.clone()), own.clone())).collect()
    }
}

pub struct FittedZones {
    pub model: Model,
    pub old: OldCentroids,
    /// Both are for each zone.
    pub names: Vec<Id>,
    pub outcomes: Vec<ZoneOutcome>,
}

impl ZoneRequest<'_> {
    pub fn most_connectors(&self) -> Result<usize> {
        if self.weight.is_some() && self.places.is_none() {
            return Err(Error::invalid("weight", "names a column of places, but there are none"));
        }
        let options = Options { k: self.k.or(Some(DEFAULT_CONNECTORS)), ..Options::default() };
        options.validate().map(|()| options.most_links())
    }

    pub fn fit(
        &self,
        edges: &EdgeTable,
        tables: &Tables,
        choice: Choice,
        context: &mut ReadContext,
    ) -> Result<FittedZones> {
        let rules = FitRules { k: self.most_connectors()?, choice };
        let zones = PlaceTable::open(self.zones, "zones", "zone", tables)?;
        let places = self.places.map(|table| PlaceTable::open(table, "places", "place", tables));
        let (places, weight) = (places.transpose()?, self.weight.map(|name| name.0.as_str()));

        let mut model = self.read_model(edges, tables, &FxHashSet::default(), context)?;
        let marked = marked_centroids(&edges.layout, tables, context.srid())?;
        let numbered = model.numbered(&marked);
        let mut unmarked =
            flagged_centroids(&model.roads.network.graph, &model.roads.table.vertex_ids, &numbered);
        if !unmarked.is_empty() {
            model = self.read_model(edges, tables, &unmarked, context)?;
        }
        warn_of(model.roads.flaws());
        let (names, shapes) = read_zones(&zones, context)?;
        let members = read_members(places.as_ref(), weight, &model.roads, &shapes, context)?;
        let (graph, metric) = (&model.roads.network.graph, context.metric());
        let centres = (shapes.iter().zip(&members.of_zones))
            .filter_map(|(shape, own)| Some(shape.as_ref()?.centre(&own.places, &metric)));
        let at_centres = unmarked_centroids(graph, &model.roads.table.vertex_ids, centres);
        if !at_centres.is_empty() {
            unmarked.extend(at_centres);
            model = self.read_model(edges, tables, &unmarked, context)?;
        }
        let marked = &model.numbered(&marked);

        let TableNetwork { network, table, units, .. } = &model.roads;
        let search = CentroidSearch { network, connectors: &model.connectors, marked };
        let (graph, old) = (&network.graph, search.find(&names, &shapes, &members.of_zones));
        let modes = read_modes(edges, tables, context)?;
        let junctions = junctions::row_ends(
            graph,
            |row| modes.rank(graph, table, row),
            |row| table.row(graph, row).is_motorway,
            |vertex| old.on_road.contains(&vertex),
        );
        let costed = CostedGraph::new(graph, |id| model.costs[id as usize]);
        let centroid_of = |zone: usize| old.of_zones[zone].as_ref().map(|own| own.at);
        let mut linker = ZoneLinker::new(network, &costed, *units, junctions);
        linker.barriers = model.roads.barriers();
        let outcomes =
            linker.connect_all(&shapes, members.of_zones, centroid_of, rules, &context.progress);
        let passed_over = names.iter().zip(outcomes.iter().map(|outcome| outcome.passed_over));
        warn_of(warnings::of_roads_passed_over(network, table, "zone", passed_over));
        warn_of(zones::warning_of_far_zones(graph, *units, &names, &outcomes));
        warn_of(zones::warning_of_few_junctions(&names, &outcomes));
        warn_of(modes.warning(graph, table, &names, &outcomes));
        Ok(FittedZones { model, old, names, outcomes })
    }

    /// The rows at the `unmarked` vertices are connectors too, though nothing marks them.
    fn read_model(
        &self,
        edges: &EdgeTable,
        tables: &Tables,
        unmarked: &FxHashSet<Id>,
        context: &mut ReadContext,
    ) -> Result<Model> {
        let is_directed = self.directed != Some(false);
        let mut roads =
            network::roads_of_table(edges, tables, self.linkable, is_directed, context)?;
        let connectors = roads.remove(|row, ends| {
            row.is_connector || ends.iter().flatten().any(|end| unmarked.contains(end))
        });
        let roads = network::join(roads, None, "edges", context)?;
        Ok(Model {
            costs: Basis::of(&edges.layout).costs(&roads.table, &edges.layout, is_directed)?,
            is_directed,
            roads,
            connectors,
        })
    }
}

/// One row of a result. A zone with no connector has one all the same.
pub struct ZoneRow<'a> {
    pub name: &'a Id,
    pub seq: i32,
    pub outcome: &'a ZoneOutcome,
    pub connector: Option<&'a ZoneConnector>,
    pub node: Option<String>,
}

impl FittedZones {
    pub fn rows<'a>(&'a self, edges: &'a EdgeTable) -> impl Iterator<Item = ZoneRow<'a>> {
        let TableNetwork { network, table, .. } = &self.model.roads;
        self.names.iter().zip(&self.outcomes).flat_map(move |(name, outcome)| {
            (0..outcome.connectors.len().max(1)).map(move |index| {
                let connector = outcome.connectors.get(index);
                let node = connector.and_then(|own| own.junction.vertex(&network.graph));
                let node = node.and_then(|node| edges.spell_vertex(&table.vertex_ids.id(node)));
                ZoneRow { name, seq: index as i32 + 1, outcome, connector, node }
            })
        })
    }
}

fn read_zones(
    table: &PlaceTable,
    context: &mut ReadContext,
) -> Result<(Vec<Id>, Vec<Option<ZoneShape>>)> {
    context.progress.begin("reading zones", None);
    let mut count = 0;
    let zones = table.read(context, None, |row| {
        count += 1;
        limits::ZONES.check("zones", count)?;
        row.geometry.map_or(Ok(None), |geometry| ZoneShape::new(geometry, &row.metric, row.subject))
    })?;
    if let Some([(name, _), _]) = zones.array_windows().find(|[a, b]| a.0 == b.0) {
        return Err(Error::invalid("zones", format!("has a duplicate id: {name}"))
            .with_hint("Make one row of each zone's parts, with ST_Collect."));
    }
    Ok(zones.into_iter().unzip())
}

fn read_members(
    table: Option<&PlaceTable>,
    weight: Option<&str>,
    roads: &TableNetwork,
    shapes: &[Option<ZoneShape>],
    context: &mut ReadContext,
) -> Result<Members> {
    context.progress.begin("reading places", None);
    let mut count = 0;
    let place = |row: PlaceRow| -> Result<Option<(Coord, f64)>> {
        count += 1;
        limits::PLACES_OF_ZONES.check("places", count)?;
        let weight = row.weight;
        if !(0.0..f64::INFINITY).contains(&weight) {
            return Err(Error::invalid(
                row.subject,
                format!("has the weight {weight}, but it must be finite and at least 0"),
            ));
        }
        Ok(row.middle()?.map(|at| (at, weight)))
    };
    let places =
        table.map(|table| table.read(context, weight, place)).transpose()?.unwrap_or_default();
    context.progress.begin("finding each zone's places", None);
    let members =
        Members::of(&roads.network.graph, roads.units, shapes, places.iter().map(|place| place.1));
    if let Some(&first) = members.outside.first() {
        warn(
            &format!(
                "{} in no zone, and left out; the first is place {}",
                counted(members.outside.len(), "place is", "places are"),
                places[first].0
            ),
            "If they should count, extend the zones to hold them.",
        );
    }
    Ok(members)
}

/// The vertices that the table of vertices marks as centroids.
fn marked_centroids(layout: &Layout, tables: &Tables, srid: i32) -> Result<Vec<MarkedCentroid>> {
    let marks: Vec<&String> = layout.centroid_flag.iter().chain(&layout.centroid_zone).collect();
    let Some(name) = layout.vertices.as_ref().filter(|_| !marks.is_empty()) else {
        return Ok(Vec::new());
    };
    let table = tables.table(name)?;
    let is_set = |mark: &&String| Ok(format!("{} IS NOT NULL", table.column(mark)?.quoted));
    let conditions: Vec<String> = marks.iter().map(is_set).collect::<Result<_>>()?;
    let marked = Sql { text: format!("WHERE {}", conditions.join(" OR ")), parameters: Vec::new() };
    let columns = table.columns.iter().filter(|column| column.is_readable && !column.is_binary());
    vertices::centroids(
        layout,
        &tables.select(&table, &Vec::from_iter(columns), marked)?,
        srid,
        tables,
    )
}

/// With a mode, all the roads that were read are open to it.
fn read_modes(edges: &EdgeTable, tables: &Tables, context: &mut ReadContext) -> Result<RowModes> {
    let (layout, mut modes) = (&edges.layout, RowModes::default());
    let column = layout.modes.as_deref().filter(|name| edges.table.find(name).is_some());
    if let Some(column) = column.filter(|_| layout.mode.is_none()) {
        EdgeQuery::new(edges, tables.snapshot, Selection::All, &[column]).each(
            context,
            |record, _| {
                modes.add(layout, record.name, &record.values[0].text().unwrap_or_default());
                Ok(())
            },
        )?;
    }
    Ok(modes)
}
