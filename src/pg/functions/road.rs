//! The functions that take a `polygon` and a `p`.

use std::ffi::CStr;

use pgrx::pg_sys::Datum;

use crate::crs::Metric;
use crate::drawing;
use crate::io::{Geometry, stored};
use crate::jobs::road::{LocalRoad, PreparedRoad};
use crate::model::link::Link;
use crate::model::options::Options;
use crate::obstacles::Obstacles;
use crate::pg::ffi::arguments::{Argument, LinkArguments, Required, arguments};
use crate::pg::ffi::call::Call;
use crate::pg::ffi::datum::ToDatum;
use crate::pg::ffi::geometry::{SpatialValue, SpatialWriter};
use crate::pg::ffi::results::{Columns, Rows};
use crate::pg::read::crs::CrsCache;
use crate::support::error::{Error, Result};
use crate::support::limits;

/// A value that is stored in more bytes than this is not remembered, to bound the copy of it.
const LARGEST_IDENTITY: usize = 16 << 20;

/// What was prepared from the last value of one argument.
struct Last<T> {
    /// Its identity as it was passed, if it had to be unpacked.
    packed: Vec<u8>,
    unpacked: Vec<u8>,
    prepared: Option<T>,
}

impl<T> Last<T> {
    const NONE: Self = Self { packed: Vec::new(), unpacked: Vec::new(), prepared: None };

    /// Rows that hold copies of one large value have different addresses for it, so a value that had to
    /// be unpacked is compared again. `prepare` is also given what it made last, for its memory.
    #[inline]
    fn get(
        &mut self,
        value: SpatialValue,
        prepare: impl FnOnce(SpatialValue, Option<T>) -> Result<T>,
    ) -> Result<&T> {
        let is_plain = value.is_plain();
        if is_plain || identity(&value) != Some(&self.packed) {
            self.packed.clear();
            value.with_unpacked(|unpacked| {
                if self.prepared.is_none() || identity(&unpacked) != Some(&self.unpacked) {
                    self.unpacked.clear();
                    let last = self.prepared.take();
                    // First, since a plain copy is the fastest way to bring it into the cache.
                    self.unpacked.extend_from_slice(identity(&unpacked).unwrap_or_default());
                    self.prepared = Some(prepare(unpacked, last)?);
                }
                Ok(())
            })?;
            self.packed
                .extend_from_slice(identity(&value).filter(|_| !is_plain).unwrap_or_default());
        }
        Ok(self.prepared.as_ref().expect("prepared with its identity"))
    }
}

fn identity<'a>(value: &'a SpatialValue) -> Option<&'a [u8]> {
    value.identity().filter(|identity| identity.len() <= LARGEST_IDENTITY)
}

arguments! {
    RoadArguments<'a> {
        polygon: Option<SpatialValue<'a>>,
        p: Option<SpatialValue<'a>>,
    }
}

arguments! {
    GivenLinksArguments<'a> {
        road: RoadArguments<'a>,
        links: Option<SpatialValue<'a>>,
    }
}

arguments! {
    FeedlinksArguments<'a> {
        road: RoadArguments<'a>,
        links: LinkArguments,
        crossing: Option<bool>,
        obstacles: Option<SpatialValue<'a>>,
    }
}

arguments! {
    ProfileArguments<'a> {
        road: RoadArguments<'a>,
        samples: Required<i32>,
    }
}

/// Kept from row to row at one place in a query.
struct RoadCache {
    systems: CrsCache,
    road: Last<Option<Box<PreparedRoad>>>,
}

/// The road about `p`, in the system that the other arguments must share.
struct Problem<'a> {
    road: LocalRoad<'a>,
    srid: i32,
}

impl RoadCache {
    fn new() -> Self {
        Self { systems: CrsCache::default(), road: Last::NONE }
    }

    /// `None` if either argument is NULL or empty.
    #[inline(always)]
    fn read(&mut self, arguments: &RoadArguments) -> Result<Option<Problem<'_>>> {
        let (Some(polygon), Some(p)) = (arguments.polygon, arguments.p) else { return Ok(None) };
        let p = match p.stored_bytes().and_then(stored::decode_point) {
            Some(point) => point,
            None => p.decode(&"p")?,
        };
        if p.is_empty() {
            return Ok(None);
        }
        if let Some(Some(road)) = &self.road.prepared
            && self.systems.metric(road.srid, polygon.reader)? != road.metric
        {
            self.road = Last::NONE;
        }
        let prepare = |polygon: SpatialValue, last: Option<Option<Box<PreparedRoad>>>| {
            if let Some(road) = last.flatten().and_then(|last| refilled(last, &polygon)) {
                return Ok(Some(road));
            }
            let geometry = polygon.decode(&"polygon")?;
            let metric = self.systems.metric(geometry.srid, polygon.reader)?;
            Ok(PreparedRoad::new(geometry, metric)?.map(Box::new))
        };
        let Some(road) = self.road.get(polygon, prepare)? else { return Ok(None) };
        let point = p.as_point(&"p")?.expect("not empty");
        p.expect_srid(&"p", road.srid, "polygon")?;
        road.metric.validate(&[point], &"p")?;
        Ok(Some(Problem { road: road.at(point)?, srid: road.srid }))
    }
}

#[inline(always)]
fn refilled(mut road: Box<PreparedRoad>, polygon: &SpatialValue) -> Option<Box<PreparedRoad>> {
    let (srid, coords) = stored::decode_path(polygon.stored_bytes()?)?;
    road.refill(srid, coords).map(|()| road)
}

/// Prepared obstacles, with the SRID and metric that they had.
type ObstacleCache = Last<Option<(i32, Metric, Obstacles)>>;

impl Problem<'_> {
    /// Another geometry argument; empty if it is NULL.
    fn other(&self, value: Option<SpatialValue>, name: &str) -> Result<Geometry> {
        let geometry = value.map(|value| value.decode(&name)).transpose()?.unwrap_or_default();
        if !geometry.is_empty() {
            geometry.expect_srid(&name, self.srid, "polygon")?;
        }
        Ok(geometry)
    }

    fn links(&self, value: Option<SpatialValue>) -> Result<Vec<Link>> {
        if let Some((srid, ends)) =
            value.as_ref().and_then(|value| stored::decode_segment(value.stored_bytes()?))
            && let Some(link) = self.road.link_from_p(ends).filter(|_| srid == self.srid)
        {
            return Ok(vec![link]);
        }
        self.road.links_of(&self.other(value, "links")?)
    }

    fn obstacles<'c>(
        &self,
        value: Option<SpatialValue>,
        cache: &'c mut ObstacleCache,
    ) -> Result<Option<&'c Obstacles>> {
        let Some(value) = value else { return Ok(None) };
        let metric = self.road.projection.metric;
        if matches!(cache.prepared, Some(Some((_, known, _))) if known != metric) {
            *cache = Last::NONE;
        }
        let prepare = |value: SpatialValue, last| {
            drop(last);
            match self.other(Some(value), "obstacles")? {
                geometry if geometry.is_empty() => Ok(None),
                geometry => Ok(Some((self.srid, metric, Obstacles::of(geometry, &metric)?))),
            }
        };
        let Some((srid, _, obstacles)) = cache.get(value, prepare)? else { return Ok(None) };
        Geometry { srid: *srid, ..Geometry::default() }.expect_srid(
            &"obstacles",
            self.srid,
            "polygon",
        )?;
        Ok(Some(obstacles))
    }
}

/// The state of a function that returns rows with a geometry in them.
struct RowState {
    cache: RoadCache,
    obstacles: ObstacleCache,
    columns: Columns,
    writer: SpatialWriter,
}

impl RowState {
    fn new(call: &Call, geometry_column: &CStr) -> Self {
        let columns = Columns::of(call);
        let writer = columns.writer(geometry_column);
        Self { cache: RoadCache::new(), obstacles: Last::NONE, columns, writer }
    }
}

pub fn feedlink(call: &Call) -> Result<Option<Datum>> {
    let RowState { cache, columns, writer, .. } = &mut *call.state(|| RowState::new(call, c"link"));
    let Some(Problem { road, srid }) = cache.read(&Argument::of(call)?)? else { return Ok(None) };
    let Some(best) = road.solve(&Options::default(), None)? else { return Ok(None) };
    Ok(Some(
        columns.record([Some(writer.line(&best.links[0].line, srid)), best.dilation.to_datum()]),
    ))
}

pub fn dilation(call: &Call) -> Result<Option<Datum>> {
    with_given_links(call, |problem, links| {
        Ok(if links.is_empty() { None } else { problem.road.dilation(&links)?.to_datum() })
    })
}

pub fn feedlinks(call: &Call) -> Result<Option<Datum>> {
    let arguments = FeedlinksArguments::of(call)?;
    let RowState { cache, obstacles, columns, writer } =
        &mut *call.state(|| RowState::new(call, c"link"));
    let mut rows = Rows::new(call, columns)?;
    let options = arguments.links.options(arguments.crossing.unwrap_or(true))?;
    let Some(problem) = cache.read(&arguments.road)? else { return Ok(None) };
    let obstacles = problem.obstacles(arguments.obstacles, obstacles)?;
    let Some(best) = problem.road.solve(&options, obstacles)? else { return Ok(None) };
    for (seq, link) in (1i32..).zip(&best.links) {
        let line = || Some(writer.line(&link.line, problem.srid));
        rows.push(|| [seq.to_datum(), line(), link.length.to_datum(), best.dilation.to_datum()]);
    }
    Ok(None)
}

pub fn profile(call: &Call) -> Result<Option<Datum>> {
    let ProfileArguments { road, samples: Required(count) } = Argument::of(call)?;
    let RowState { cache, columns, writer, .. } = &mut *call.state(|| RowState::new(call, c"geom"));
    let mut rows = Rows::new(call, columns)?;
    if count < 1 {
        return Err(Error::invalid("samples", format!("must be at least 1, but is {count}")));
    }
    limits::SAMPLES.check(format_args!("samples = {count}"), count as usize)?;
    let Some(Problem { road, srid }) = cache.read(&road)? else { return Ok(None) };
    for sample in road.profile(count as usize)? {
        let [fraction, dilation, forward, backward] =
            [sample.fraction, sample.dilation(), sample.forward, sample.backward]
                .map(|value| value.to_datum());
        rows.push(|| [fraction, Some(writer.point(sample.end, srid)), dilation, forward, backward]);
    }
    Ok(None)
}

pub fn explain(call: &Call) -> Result<Option<Datum>> {
    with_given_links(call, |Problem { road, srid }, links| {
        Ok(crate::pg::ffi::datum::jsonb(&drawing::geojson(&road.report(links)?, srid)))
    })
}

pub fn svg(call: &Call) -> Result<Option<Datum>> {
    with_given_links(call, |Problem { road, .. }, links| {
        Ok(drawing::svg(&road, &road.report(links)?)?.to_datum())
    })
}

fn with_given_links(
    call: &Call,
    answer: impl FnOnce(Problem, Vec<Link>) -> Result<Option<Datum>>,
) -> Result<Option<Datum>> {
    let (arguments, mut cache) = (GivenLinksArguments::of(call)?, call.state(RoadCache::new));
    let Some(problem) = cache.read(&arguments.road)? else { return Ok(None) };
    let links = problem.links(arguments.links)?;
    answer(problem, links)
}
