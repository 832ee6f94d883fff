//! Where a link ends on the row that it names, or how it fails to fit.

use geo::Coord;

use super::spans::Position;
use crate::crs::{LocalProjection, Metric};
use crate::geom;
use crate::model::ids::RowId;
use crate::network::Graph;
use crate::support::numeric::{FRACTION_DRIFT, ROUNDINGS_OFF_ROAD};

pub struct Located {
    pub segment: usize,
    pub position: Position,
    /// Whether the link's own place is here, so that it needs no link.
    pub is_place: bool,
}

/// The `fraction` may be from the source and along the ground, as `feedlink_network` gives it, or
/// along the drawing, as `ST_LineLocatePoint` does. An end within `tolerance` of a coordinate is there.
pub fn locate(
    graph: &Graph,
    row: RowId,
    line: &[Coord],
    fraction: f64,
    tolerance: f64,
) -> Result<Located, String> {
    let (metric, place, end) = (&graph.metric, line[0], line[line.len() - 1]);
    if graph.row_length(row) == 0.0 {
        return Err("the edge has no length".into());
    }
    let drawing = graph.rows[row].drawing;
    let tries = [
        Some((fraction, FRACTION_DRIFT)),
        drawing.is_backwards.then_some((1.0 - fraction, FRACTION_DRIFT)),
        drawing.is_rearranged.then_some((fraction, 1.0)),
    ];
    let found = tries
        .into_iter()
        .flatten()
        .find_map(|(fraction, drift)| segment_with(graph, row, end, fraction, drift));
    let segment = found.ok_or_else(|| {
        format!("its end ({} {}) is not at fraction {fraction} of the edge", end.x, end.y)
    })?;
    let [a, b] = graph.lines.segment(segment);
    let hair = ROUNDINGS_OFF_ROAD * metric.rounding([place, a, b]);
    let is_place = metric.lengths(line).sum::<f64>() <= hair;
    let at = if is_place { place } else { end };
    let (behind, ahead) = (metric.distance(a, at), metric.distance(at, b));
    let (from, to, coord) = (graph.offsets[segment], graph.offsets[segment + 1], segment as u32);
    let position = match behind.min(ahead) <= hair.max(tolerance) {
        true if behind <= ahead => Position { offset: from, at: a, coord },
        true => Position { offset: to, at: b, coord: coord + 1 },
        false => Position { offset: from + (to - from) * behind / (behind + ahead), at, coord },
    };
    Ok(Located { segment, position, is_place })
}

/// The segment that holds `end` at this fraction of the row, give or take a `drift` of that.
fn segment_with(graph: &Graph, row: RowId, end: Coord, fraction: f64, drift: f64) -> Option<usize> {
    let [first, last] = graph.rows[row].vertices.map(|coord| coord as usize);
    let (coords, on_ground) = (&graph.lines.coords[first..=last], &graph.offsets[first..=last]);
    let search = |offsets: &[f64], measure: &Metric| {
        let total = offsets[offsets.len() - 1];
        let (wanted, drift) =
            (fraction * total, drift * total + ROUNDINGS_OFF_ROAD * measure.rounding([end]));
        let from = offsets.partition_point(|&offset| offset < wanted - drift).max(1) - 1;
        let near = (from..offsets.len() - 1).take_while(|&start| offsets[start] <= wanted + drift);
        // A gap between two parts has no length, and is no segment.
        let fits = near.filter(|&start| offsets[start] < offsets[start + 1]).filter_map(|start| {
            let (a, b) = (coords[start], coords[start + 1]);
            let error = (offsets[start] + measure.distance(a, end) - wanted).abs();
            // A link ends on the true arc, which strays from its chord by half the bulge.
            let sag = graph.lines.bulge(first + start).abs() * geom::norm(b - a);
            let is_on_arc = sag > 0.0 && geom::nearest_on(a, b, end).1 <= sag;
            (error <= drift + sag && (is_on_arc || is_on(&graph.metric, [a, b], end)))
                .then_some((error, first + start))
        });
        fits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, segment)| segment)
    };
    search(on_ground, &graph.metric).or_else(|| {
        let mut as_drawn = vec![0.0];
        for (step, [from, to]) in Metric::Plane.lengths(coords).zip(on_ground.array_windows()) {
            as_drawn.push(as_drawn[as_drawn.len() - 1] + if from < to { step } else { 0.0 });
        }
        search(&as_drawn, &Metric::Plane)
    })
}

/// Whether `c` is on a segment as it is drawn or, as links for `geography` are, on its great circle.
fn is_on(metric: &Metric, [a, b]: [Coord; 2], c: Coord) -> bool {
    let drawn = geom::nearest_on(a, metric.beside(a, b), metric.beside(a, c)).1;
    drawn <= ROUNDINGS_OFF_ROAD * Metric::Plane.rounding([a, b])
        || metric.spheroid().is_some_and(|&spheroid| {
            let projection = LocalProjection::new(Metric::Globe(spheroid), c);
            let fraction =
                geom::nearest_on(projection.project(a), projection.project(b), projection.p).0;
            metric.distance(projection.place([a, b], fraction), c)
                <= ROUNDINGS_OFF_ROAD * projection.precision()
        })
}
