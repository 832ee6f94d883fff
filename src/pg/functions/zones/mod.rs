//! `feedlink_zones`: a centre and a few connectors for each zone of a traffic model.

mod old_centres;
mod write;

use geo::Coord;
use pgrx::pg_sys::Datum;

use crate::jobs::zones::{Members, ZoneLinker, ZoneOutcome, ZoneShape};
use crate::model::location::Direction::{Backward, Forward};
use crate::model::options::Options;
use crate::network::costs::CostedGraph;
use crate::pg::ffi::arguments::{Argument, Json, Name, Relation, Required, arguments};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::read::context::ReadContext;
use crate::pg::read::place_table::{PlaceRow, PlaceTable};
use crate::pg::read::row_name::RowName;
use crate::pg::read::table_network::{NetworkRules, TableNetwork};
use crate::pg::warnings;
use crate::pg::write::{Target, WrittenLink};
use crate::solve::connectors::FitRules;
use crate::support::error::{Error, Result};
use crate::support::limits;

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
    let (mut reading, writes) = (ReadContext::new("feedlink_zones"), arguments.write == Some(true));
    let mut target =
        Target::open(arguments.edges.0, &arguments.layout, &arguments.link_values, writes)?;
    let (zones, places) = (
        PlaceTable::open(arguments.zones.0, "zones", "zone", &target.edges)?,
        arguments
            .places
            .map(|table| PlaceTable::open(table, "places", "place", &target.edges))
            .transpose()?,
    );

    let mut rules = NetworkRules {
        is_directed: arguments.directed != Some(false),
        linkable: arguments.linkable.as_deref(),
        tolerance: None,
        is_for_zones: true,
        unmarked_centres: Default::default(),
    };
    let mut roads = TableNetwork::read(&target.edges, &rules, &mut reading)?;
    let (names, shapes) = read_zones(&zones, &mut reading)?;
    let weight = arguments.weight.as_ref().map(|name| name.0.as_str());
    let members = read_members(places.as_ref(), weight, &roads, &shapes, &mut reading)?;
    let metric = reading.metric();
    let centres = shapes
        .iter()
        .zip(&members.of_zones)
        .filter_map(|(shape, places)| Some(shape.as_ref()?.centre(places, &metric)));
    rules.unmarked_centres = old_centres::unmarked(&roads, centres);
    if !rules.unmarked_centres.is_empty() {
        roads = TableNetwork::read(&target.edges, &rules, &mut reading)?;
    }

    let costed = CostedGraph::new(&roads.network.graph, |id| roads.rows[id as usize].costs);
    let mut outcomes = ZoneLinker::new(&roads.network, &costed, roads.units).connect_all(
        &shapes,
        members.of_zones,
        FitRules { k, steps_per_unit: cost_steps(&target) },
        &reading.progress,
    );
    roads.warn(|warner| {
        warner.of_roads_passed_over(
            "zone",
            names.iter().zip(outcomes.iter().map(|outcome| outcome.passed_over)),
        )
    });
    round_up_costs(&mut outcomes, &target);
    let mut written = if writes {
        write::write(&mut target, &roads, &names, &outcomes, &reading)?
    } else {
        Vec::new()
    }
    .into_iter();

    reading.progress.begin("returning rows", None);
    for (name, outcome) in names.iter().zip(&outcomes) {
        for index in 0..outcome.connectors.len().max(1) {
            let connector = outcome.connectors.get(index);
            let WrittenLink { vertex, link } =
                connector.and_then(|_| written.next()).unwrap_or_default();
            let node = connector
                .and_then(|connector| roads.vertex_at(connector.junction))
                .map(|id| target.spell_vertex(&id));
            rows.push(|| {
                [
                    name.to_datum(),
                    (index as i32 + 1).to_datum(),
                    outcome.status.name().to_datum(),
                    node.to_datum(),
                    connector.map(|connector| {
                        lines.line(&[outcome.centre, connector.junction.at], reading.srid())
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
    reading: &mut ReadContext,
) -> Result<(Vec<RowName>, Vec<Option<ZoneShape>>)> {
    reading.progress.begin("reading zones", None);
    let mut count = 0;
    let zones = table.read(reading, None, |row| {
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
    reading: &mut ReadContext,
) -> Result<Members> {
    reading.progress.begin("reading places", None);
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
        table.map(|table| table.read(reading, weight, place)).transpose()?.unwrap_or_default();
    reading.progress.begin("finding each zone's places", None);
    let members = Members::of(&roads.network.graph, shapes, places.iter().map(|place| place.1));
    if let Some(&first) = members.outside.first() {
        warnings::warn(
            &format!(
                "{} in no zone, and left out; the first is place {}",
                warnings::counted(members.outside.len(), "place is", "places are"),
                places[first].0
            ),
            "If they should count, extend the zones to hold them.",
        );
    }
    Ok(members)
}

/// Those of the coarser of the columns for costs.
fn cost_steps(Target { edges, .. }: &Target) -> Option<f64> {
    let names = edges.layout.cost.iter().chain(&edges.layout.reverse_cost);
    names.filter_map(|name| edges.column(name).steps_per_unit()).min_by(f64::total_cmp)
}

/// To what the table can hold. Rounding down could open a short cut through a centre.
fn round_up_costs(outcomes: &mut [ZoneOutcome], target: &Target) {
    let layout = &target.edges.layout;
    let Some(cost) = &layout.cost else { return };
    let columns =
        [layout.reverse_cost.as_ref().unwrap_or(cost), cost].map(|name| target.edges.column(name));
    for connector in outcomes.iter_mut().flat_map(|outcome| &mut outcome.connectors) {
        connector.costs =
            [Backward, Forward].map(|way| columns[way].rounded_up(connector.costs[way]));
    }
}
