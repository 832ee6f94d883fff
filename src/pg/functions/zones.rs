//! `feedlink_zones`: a centre and a few connectors for each zone of a traffic model.

use geo::Coord;
use pgrx::pg_sys::Datum;
use rustc_hash::FxHashSet;

use crate::edit::sql::Sql;
use crate::edit::{Spans, Target};
use crate::jobs::zones::old_centroids::{OldCentroids, unmarked_centroids};
use crate::jobs::zones::writing::{self, ConnectorPlan, ConnectorPlanner};
use crate::jobs::zones::{Members, ZoneLinker, ZoneOutcome, ZoneShape};
use crate::layout::Id;
use crate::layout::vertices::{self, MarkedCentroid};
use crate::model::location::Direction::{Backward, Forward};
use crate::model::options::Options;
use crate::network::costs::CostedGraph;
use crate::network::{RemovedRow, warnings};
use crate::pg::ffi::arguments::{Argument, Json, Name, Relation, Required, arguments};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::errors::{warn, warn_of};
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::read::context::ReadContext;
use crate::pg::read::network::{self, TableNetwork};
use crate::pg::read::place_table::{PlaceRow, PlaceTable};
use crate::pg::read::tables::Tables;
use crate::pg::write::{Writer, WrittenLink, locks};
use crate::solve::connectors::FitRules;
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::support::warning::counted;

arguments! {
    ZonesArguments {
        edges: Required<Relation>,
        zones: Required<Relation>,
        places: Option<Relation>,
        write: Option<bool>,
        k: Option<i32>,
        weight: Option<Name>,
        directed: Option<bool>,
        linkable: Option<String>,
        link_values: Option<Json>,
        layout: Option<Json>,
    }
}

/// As the function declares it; a NULL option has its default.
const DEFAULT_CONNECTORS: i32 = 4;

pub fn zones(call: &Call) -> Result<Option<Datum>> {
    let (arguments, columns) = (ZonesArguments::of(call)?, Columns::of(call));
    let (mut rows, lines, k) =
        (Rows::new(call, &columns)?, columns.writer(c"link"), arguments.most_connectors()?);
    let (mut context, writes) = (ReadContext::new("feedlink_zones"), arguments.write == Some(true));
    let (mut target, tables) =
        locks::open_if(writes, arguments.edges.0, &arguments.layout, &arguments.link_values)?;
    let zones = PlaceTable::open(arguments.zones.0, "zones", "zone", &tables)?;
    let places = arguments
        .places
        .map(|table| PlaceTable::open(table, "places", "place", &tables))
        .transpose()?;

    let mut model = Model::read(&arguments, &target, &tables, &FxHashSet::default(), &mut context)?;
    warn_of(model.roads.flaws());
    let (names, shapes) = read_zones(&zones, &mut context)?;
    let weight = arguments.weight.as_ref().map(|name| name.0.as_str());
    let members = read_members(places.as_ref(), weight, &model.roads, &shapes, &mut context)?;
    let (graph, metric) = (&model.roads.network.graph, context.metric());
    let centres = shapes
        .iter()
        .zip(&members.of_zones)
        .filter_map(|(shape, places)| Some(shape.as_ref()?.centre(places, &metric)));
    let unmarked = unmarked_centroids(graph, &model.roads.table.vertex_ids, centres);
    if !unmarked.is_empty() {
        model = Model::read(&arguments, &target, &tables, &unmarked, &mut context)?;
    }

    let TableNetwork { network, table, units, .. } = &model.roads;
    let costed = CostedGraph::new(&network.graph, |id| model.costs[id as usize]);
    let rules = FitRules { k, steps_per_unit: writing::cost_steps(&target.edges) };
    let mut outcomes = ZoneLinker::new(network, &costed, *units).connect_all(
        &shapes,
        members.of_zones,
        rules,
        &context.progress,
    );
    let passed_over = names.iter().zip(outcomes.iter().map(|outcome| outcome.passed_over));
    warn_of(warnings::of_roads_passed_over(network, table, "zone", passed_over));
    writing::round_up_costs(&mut outcomes, &target.edges);
    let written = if writes {
        model.write(&mut target, &tables, &names, &outcomes, &mut context)?
    } else {
        Vec::new()
    };

    let (mut written, TableNetwork { network, table, .. }) = (written.into_iter(), &model.roads);
    context.progress.begin("returning rows", None);
    for (name, outcome) in names.iter().zip(&outcomes) {
        for index in 0..outcome.connectors.len().max(1) {
            let connector = outcome.connectors.get(index);
            let WrittenLink { vertex, link } =
                connector.and_then(|_| written.next()).unwrap_or_default();
            let node = connector.and_then(|connector| connector.junction.vertex(&network.graph));
            let node = node.and_then(|node| target.edges.spell_vertex(&table.vertex_ids.id(node)));
            rows.push(|| {
                [
                    name.to_datum(),
                    (index as i32 + 1).to_datum(),
                    outcome.status.name().to_datum(),
                    node.to_datum(),
                    connector.map(|connector| {
                        lines.line(&[outcome.centre, connector.junction.at], context.srid())
                    }),
                    connector.map(|connector| connector.costs[Forward]).to_datum(),
                    connector.map(|connector| connector.costs[Backward]).to_datum(),
                    outcome.error.to_datum(),
                    outcome.nearest_error.to_datum(),
                    vertex.to_datum(),
                    link.to_datum(),
                ]
            });
        }
    }
    Ok(None)
}

/// A traffic model's roads, with their costs, and the connectors that it has already.
struct Model {
    roads: TableNetwork,
    costs: Vec<Option<[f64; 2]>>,
    connectors: Vec<RemovedRow>,
}

impl Model {
    /// The rows at the `unmarked` vertices are connectors too, though nothing marks them.
    fn read(
        arguments: &ZonesArguments,
        target: &Target,
        tables: &Tables,
        unmarked: &FxHashSet<Id>,
        context: &mut ReadContext,
    ) -> Result<Self> {
        let (linkable, is_directed) =
            (arguments.linkable.as_deref(), arguments.directed != Some(false));
        let mut roads =
            network::roads_of_table(&target.edges, tables, linkable, is_directed, context)?;
        let connectors = roads.remove(|row, ends| {
            row.is_connector || ends.iter().flatten().any(|end| unmarked.contains(end))
        });
        let roads = TableNetwork::new(roads, None, "edges", context)?;
        Ok(Self { costs: roads.table.costs(&target.edges.layout, is_directed)?, roads, connectors })
    }

    /// The ids for each connector of the outcomes, in order.
    fn write(
        &mut self,
        target: &mut Target,
        tables: &Tables,
        zones: &[Id],
        outcomes: &[ZoneOutcome],
        context: &mut ReadContext,
    ) -> Result<Vec<WrittenLink>> {
        let TableNetwork { network, table, tolerance, .. } = &mut self.roads;
        warn_of(writing::make_room_for_costs(target, outcomes)?);
        writing::expect_centroids_off_road(network, *tolerance, zones, outcomes)?;
        let marked = marked_centroids(target, tables, context.srid())?;
        let old = OldCentroids::of(&network.graph, &mut table.vertex_ids, &self.connectors, marked);
        let spans = &Spans::of(&network.graph);
        let planner = ConnectorPlanner {
            spans,
            layout: &target.edges.layout,
            costs: &self.costs,
            tolerance: *tolerance,
        };
        let ConnectorPlan { plan, kept_rows, warning } = planner.plan(old, zones, outcomes);
        warn_of(warning);
        let centres: Vec<Coord> = outcomes.iter().map(|outcome| outcome.centre).collect();
        let mut written = Writer { target, tables, spans, roads: table, zones }
            .write(&plan, &centres, context)?;
        for (written, kept) in written.iter_mut().zip(kept_rows) {
            written.link = written.link.take().or(kept.map(|name| name.to_string()));
        }
        Ok(written)
    }
}

impl ZonesArguments {
    fn most_connectors(&self) -> Result<usize> {
        if self.weight.is_some() && self.places.is_none() {
            return Err(Error::invalid("weight", "names a column of places, but there are none"));
        }
        let options = Options { k: self.k.or(Some(DEFAULT_CONNECTORS)), ..Options::default() };
        options.validate().map(|()| options.most_links())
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
    let members = Members::of(&roads.network.graph, shapes, places.iter().map(|place| place.1));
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
fn marked_centroids(target: &Target, tables: &Tables, srid: i32) -> Result<Vec<MarkedCentroid>> {
    let layout = &target.edges.layout;
    let mark = layout.centroid_flag.as_ref().or(layout.centroid_zone.as_ref());
    let Some((table, mark)) = target.vertices.as_ref().map(|vertices| &vertices.table).zip(mark)
    else {
        return Ok(Vec::new());
    };
    let marked = Sql {
        text: format!("WHERE {} IS NOT NULL", table.column(mark)?.quoted),
        parameters: Vec::new(),
    };
    vertices::centroids(
        layout,
        &tables.select(table, &Vec::from_iter(&table.columns), marked)?,
        srid,
        tables,
    )
}
