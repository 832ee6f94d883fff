//! One geometry as a road: which of its parts is meant, and which solver takes it.
//!
//! A [`PreparedRoad`] holds what can be prepared before `p` is known, and may be kept between calls. A
//! [`LocalRoad`] is that road as one `p` sees it. Every function on a `polygon` argument goes this way.

mod local_road;
#[cfg(test)]
mod obstacle_tests;
mod report;
mod ring_choice;
mod score;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::Arc;

use geo::Coord;
pub use local_road::LocalRoad;
use local_road::LocalShape;
pub use report::{Report, Sample};
use ring_choice::choose;
use smallvec::SmallVec;

use crate::crs::{LocalProjection, Metric};
use crate::geom;
use crate::io::{Geometry, LinePart, Role};
use crate::model::polyline::Polyline;
use crate::network::{EdgeList, Graph, Network, RowFacts};
use crate::solve::ring::Path;
use crate::support::error::{Error, Result};
use crate::support::{interrupt, numeric};

/// The argument that a road comes from.
const SUBJECT: &str = "polygon";

pub struct PreparedRoad {
    pub metric: Metric,
    pub srid: i32,
    shape: RoadShape,
}

enum RoadShape {
    /// Rings or one chain, straight and planar, so that they are the same for every `p`.
    Ready(SmallVec<[Path; 1]>),
    /// Rings or one chain that are projected, or cut into chords, for each `p`.
    Raw(SmallVec<[LinePart; 1]>),
    Network(Arc<Network>),
    /// Several lines with arcs, which are cut into chords for each `p`.
    CurvedLines(SmallVec<[LinePart; 1]>),
}

impl PreparedRoad {
    /// `None` if the geometry is empty.
    pub fn new(geometry: Geometry, metric: Metric) -> Result<Option<Self>> {
        if geometry.is_empty() {
            return Ok(None);
        }
        let lines =
            geometry.line_parts.iter().filter(|line_part| line_part.role == Role::Line).count();
        if !geometry.points.is_empty() || (lines > 0 && lines < geometry.line_parts.len()) {
            return Err(wrong_type(&geometry));
        }
        let has_arcs = geometry.line_parts.iter().any(|line_part| !line_part.arcs.is_empty());
        let is_planar = metric == Metric::Plane && !has_arcs;
        // Rings or one chain, whose coordinates are checked as they are measured.
        if is_planar && lines <= 1 {
            geometry.validate_scale(&SUBJECT)?;
            let shape = RoadShape::Ready(planar_paths(geometry.line_parts)?);
            return Ok(Some(Self { metric, srid: geometry.srid, shape }));
        }
        geometry.validate(&metric, &SUBJECT)?;
        geometry.validate_scale(&SUBJECT)?;
        let Geometry { srid, mut line_parts, .. } = geometry;
        // An arc's three points must be side by side, also across the antimeridian.
        for LinePart { coords, .. } in
            line_parts.iter_mut().filter(|line_part| !line_part.arcs.is_empty())
        {
            (1..coords.len())
                .for_each(|next| coords[next] = metric.beside(coords[next - 1], coords[next]));
        }
        let has_length = |line_part: &LinePart| {
            let is_long = |pair: &[Coord]| {
                metric.distance(pair[0], pair[1])
                    > numeric::ROUNDINGS_OFF_ROAD * metric.rounding(pair.iter().copied())
            };
            line_part.coords.windows(2).any(is_long)
        };
        let is_network = lines > 1 && line_parts.iter().any(has_length);
        let shape = if is_network && has_arcs {
            RoadShape::CurvedLines(line_parts)
        } else if is_network {
            RoadShape::Network(network_of(line_parts.into_iter().map(Polyline::coarse), metric)?)
        } else if is_planar {
            RoadShape::Ready(planar_paths(line_parts)?)
        } else {
            RoadShape::Raw(line_parts)
        };
        Ok(Some(Self { metric, srid, shape }))
    }

    /// Makes one short planar path into another of the same system, which spares all allocation. After
    /// `None` it must be dropped: the new road is then for [`Self::new`] to prepare, or to refuse.
    #[inline]
    pub fn refill(
        &mut self,
        srid: i32,
        coords: impl ExactSizeIterator<Item = Coord>,
    ) -> Option<()> {
        let RoadShape::Ready(paths) = &mut self.shape else { return None };
        paths.truncate(1);
        let path = paths.first_mut().filter(|_| srid == self.srid)?;
        path.refill(coords)?;
        let is_large_enough = path.points()[0].x.abs() >= numeric::SMALLEST_SCALE;
        (is_large_enough && is_in_range(path)).then_some(())
    }

    /// `p` must have been validated for this road's metric.
    #[inline(always)]
    pub fn at(&self, p: Coord) -> Result<LocalRoad<'_>> {
        match &self.shape {
            RoadShape::Ready(paths) => {
                let projection = LocalProjection::new(Metric::Plane, p);
                let path = &paths[choose(&projection, paths.iter().map(Path::points))];
                let shape =
                    LocalShape::path(Cow::Borrowed(path), Polyline::straight(path.points()));
                Ok(LocalRoad { projection, shape })
            }
            RoadShape::Raw(line_parts) => path_about(line_parts, self.metric, p),
            RoadShape::Network(network) => {
                let projection = LocalProjection::new(self.metric, p);
                Ok(LocalRoad { projection, shape: LocalShape::Network(network.clone()) })
            }
            RoadShape::CurvedLines(line_parts) => network_about(line_parts, self.metric, p),
        }
    }
}

fn path_about(line_parts: &[LinePart], metric: Metric, p: Coord) -> Result<LocalRoad<'_>> {
    let (mut projection, mut used) = (LocalProjection::new(metric, p), 0);
    let lines =
        line_parts.iter().map(|line_part| straighten(line_part, &mut projection, &mut used));
    let mut lines = lines.collect::<Result<SmallVec<[_; 1]>>>()?;
    let mut images: SmallVec<[_; 1]> =
        lines.iter().map(|line| image_of(&line.coords, &projection)).collect();
    let chosen = choose(&projection, images.iter().map(Vec::as_slice));
    let (image, line) = (images.swap_remove(chosen), lines.swap_remove(chosen));
    projection.check_reach(SUBJECT, &image)?;
    Ok(LocalRoad { projection, shape: LocalShape::path(Cow::Owned(Path::new(image)), line) })
}

fn network_about(line_parts: &[LinePart], metric: Metric, p: Coord) -> Result<LocalRoad<'_>> {
    let (mut projection, mut used) = (LocalProjection::new(metric, p), 0);
    let lines =
        line_parts.iter().map(|line_part| straighten(line_part, &mut projection, &mut used));
    let shape = LocalShape::Network(network_of(lines, metric)?);
    Ok(LocalRoad { projection, shape })
}

#[inline(always)]
fn planar_paths(line_parts: SmallVec<[LinePart; 1]>) -> Result<SmallVec<[Path; 1]>> {
    let mut paths = SmallVec::new();
    for line_part in line_parts {
        let path = Path::new(line_part.coords);
        if !is_in_range(&path) {
            Metric::Plane.validate(path.points(), &SUBJECT)?;
        }
        paths.push(path);
    }
    Ok(paths)
}

/// No vertex is farther from a path's start than its length, which mostly spares a look at each.
#[inline(always)]
fn is_in_range(path: &Path) -> bool {
    geom::norm(path.points()[0]) + path.length() <= 0.5 * numeric::LARGEST_COORDINATE
}

#[cold]
fn wrong_type(geometry: &Geometry) -> Error {
    let kind = geometry.kind;
    if geometry.line_parts.is_empty() {
        return Error::invalid(SUBJECT, format!("must be a polygon or a line, but is a {kind}"))
            .with_hint("The road comes first and the point second: feedlink(polygon, p).");
    }
    Error::invalid(SUBJECT, format!("is a {kind} that mixes points, lines or polygons"))
        .with_hint("Take one kind with ST_CollectionExtract.")
}

fn network_of<'a>(
    lines: impl Iterator<Item = Result<Polyline<'a>>>,
    metric: Metric,
) -> Result<Arc<Network>> {
    let mut edges = EdgeList::default();
    for (id, line) in (0..).zip(lines) {
        interrupt::tick(id as usize);
        edges.add(RowFacts::plain(id, None), &[line?], &metric, SUBJECT)?;
    }
    Ok(Arc::new(Network::in_one_layer(Graph::new(edges, metric), SUBJECT)?))
}

/// A line part as straight segments for this projection. `used` counts vertices.
fn straighten<'a>(
    line_part: &'a LinePart,
    projection: &mut LocalProjection,
    used: &mut usize,
) -> Result<Polyline<'a>> {
    let mut line = Polyline::straight(&line_part.coords[..]);
    if !line_part.arcs.is_empty() {
        let p = projection.metric.beside(line_part.coords[0], projection.source);
        line = Polyline::of_arcs(line_part, &|[a, b]| geom::nearest_on(a, b, p).1, *used)?;
        projection.metric.validate(&line.coords, &"an arc of polygon")?;

        projection.coarsen(
            numeric::ROUNDINGS_APART * projection.metric.rounding(line_part.coords.iter().copied()),
        );
    }
    // A p on an edge as it is drawn is a hair off that edge on the ground, unless it is a vertex.
    let mut under_p = projection.drawn_edges_under_p(&line.coords);
    // A later segment that ends at p is of a pass that has its vertex.
    under_p.dedup_by(|later, _| line.segment(*later).contains(&projection.source));
    for segment in under_p.into_iter().rev() {
        interrupt::poll();
        line.split(segment, projection.source);
    }
    *used += line.coords.len();
    interrupt::poll();
    Ok(line)
}

/// A line in the projection's plane. One that returns to its start stays closed, however the longitudes
/// are spelled.
fn image_of(coords: &[Coord], projection: &LocalProjection) -> Vec<Coord> {
    let (mut image, last) = (projection.project_all(coords), coords.len() - 1);
    if projection.metric.key(coords[0]) == projection.metric.key(coords[last]) {
        image[last] = image[0];
    }
    image
}
