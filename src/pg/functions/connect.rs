//! `feedlink_connect` and `feedlink_layout`: tables in, as other tools write them.

use geo::Coord;
use pgrx::pg_sys::Datum;

use crate::edit::StaleLink;
use crate::jobs::places::{Attachment, Linker, Outcome, Radius};
use crate::layout::{Overrides, Purpose};
use crate::model::options::Options;
use crate::pg::ffi::arguments::{
    Argument, Json, LinkArguments, Relation, Required, arguments, given_radius,
};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::{self, ToDatum};
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::read::context::ReadContext;
use crate::pg::read::edge_table::EdgeTable;
use crate::pg::read::place_table::PlaceTable;
use crate::pg::read::row_name::RowName;
use crate::pg::read::table_network::{NetworkRules, TableNetwork};
use crate::pg::write::{Target, WantedLink, WrittenLink};
use crate::support::error::{Error, Result};

arguments! {
    ConnectArguments {
        edges: Required<Relation>,
        places: Required<Relation>,
        write: Option<bool>,
        radius: Option<f64>,
        links: LinkArguments,
        directed: Option<bool>,
        linkable: Option<String>,
        obstacles: Option<Relation>,
        tolerance: Option<f64>,
        link_values: Option<Json>,
        layout: Option<Json>,
    }
}

arguments! {
    LayoutArguments {
        edges: Required<Relation>,
        layout: Option<Json>,
    }
}

/// As the function declares it; a NULL option has its default.
const DEFAULT_SLACK: f64 = 0.05;

pub fn layout(call: &Call) -> Result<Option<Datum>> {
    let LayoutArguments { edges, layout } = Argument::of(call)?;
    let table = EdgeTable::open(
        edges.0.0,
        &Overrides::from_json(Json::text(&layout))?,
        Purpose::Write,
        false,
    )?;
    Ok(datum::jsonb(&serde_json::to_string(&table.layout).expect("its keys are text")))
}

pub fn connect(call: &Call) -> Result<Option<Datum>> {
    let (arguments, columns) = (ConnectArguments::of(call)?, Columns::of(call));
    let (mut rows, lines) = (Rows::new(call, &columns)?, columns.writer(c"link"));
    let (options, rules, radius) =
        (arguments.options()?, arguments.rules()?, arguments.radius.map(given_radius).transpose()?);
    let mut reading = ReadContext::new("feedlink_connect");
    let writes = arguments.write == Some(true);
    let target =
        Target::open(arguments.edges.0, &arguments.layout, &arguments.link_values, writes)?;
    let places = PlaceTable::open(arguments.places.0, "places", "place", &target.edges)?;
    let obstacles = arguments
        .obstacles
        .map(|table| PlaceTable::open(table, "obstacles", "obstacle", &target.edges))
        .transpose()?;

    let roads = TableNetwork::read(&target.edges, &rules, &mut reading)?;
    reading.progress.begin("reading places", None);
    let places = places.read(&mut reading, None, |row| row.middle())?;
    let (names, places): (Vec<RowName>, Vec<Option<Coord>>) = places.into_iter().unzip();
    let obstacles = obstacles.map(|table| table.obstacles(&mut reading)).transpose()?;

    reading.progress.begin("linking places", Some(places.len()));
    let linker = Linker {
        obstacles: obstacles.as_ref(),
        tolerance: roads.tolerance,
        keeps_earlier_links: true,
        links_the_walled_in: true,
        ..Linker::new(&roads.network, radius.unwrap_or(Radius::Default(roads.units)), options)
    };
    let outcomes = linker.link_all(&places, || reading.progress.advance(1))?;
    roads.warn(|warner| {
        warner.of_roads_passed_over(
            "place",
            names.iter().zip(outcomes.iter().map(|outcome| outcome.passed_over)),
        )
    });
    let mut written =
        if writes { write(&target, &roads, &outcomes, &reading)? } else { Vec::new() }.into_iter();

    reading.progress.begin("returning rows", None);
    for (name, outcome) in names.iter().zip(&outcomes) {
        for (seq, at) in outcome.rows() {
            let WrittenLink { vertex, link } = at.and_then(|_| written.next()).unwrap_or_default();
            rows.push(|| {
                [
                    name.to_datum(),
                    seq.to_datum(),
                    outcome.status.name().to_datum(),
                    at.map(|at| &roads.rows[at.edge_id as usize].name).to_datum(),
                    at.map(|at| at.fraction).to_datum(),
                    at.map(|at| lines.line(&at.link.line, reading.srid())),
                    at.map(|at| at.link.length).to_datum(),
                    outcome.dilations.map(|dilations| dilations.own).to_datum(),
                    outcome.dilations.map(|dilations| dilations.nearest).to_datum(),
                    outcome.dilations.map(|dilations| dilations.lower_bound).to_datum(),
                    vertex.to_datum(),
                    link.to_datum(),
                ]
            });
        }
    }
    Ok(None)
}

impl ConnectArguments {
    fn options(&self) -> Result<Options> {
        LinkArguments { slack: self.links.slack.or(Some(DEFAULT_SLACK)), ..self.links }
            .options(false)
    }

    fn rules(&self) -> Result<NetworkRules<'_>> {
        if let Some(tolerance) =
            self.tolerance.filter(|tolerance| !(0.0..f64::INFINITY).contains(tolerance))
        {
            return Err(Error::invalid(
                "tolerance",
                format!("must be finite and at least 0, but is {tolerance}"),
            ));
        }
        Ok(NetworkRules {
            is_directed: self.directed != Some(false),
            linkable: self.linkable.as_deref(),
            tolerance: self.tolerance,
            is_for_zones: false,
            unmarked_centres: Default::default(),
        })
    }
}

/// The ids for each link of the outcomes, in order.
fn write(
    target: &Target,
    roads: &TableNetwork,
    outcomes: &[Outcome],
    reading: &ReadContext,
) -> Result<Vec<WrittenLink>> {
    let links = || outcomes.iter().flat_map(|outcome| &outcome.links);
    let wanted = |at: &Attachment| WantedLink {
        edge: roads.key(at.edge_id),
        fraction: at.fraction,
        line: if at.link.length == 0.0 { vec![at.end; 2] } else { at.link.line.to_vec() },
    };
    let refuse = |misfit: StaleLink| {
        roads.refusal(links().nth(misfit.request).expect("one of the requests").edge_id, misfit)
    };
    roads.writer(target, reading).write(links().map(wanted).collect(), refuse)
}
