//! The dilation of given links on a ring or chain.

use geo::Coord;

use super::fast::short::ShortRoad;
use super::plot::Plot;
use super::probe::{TrialLink, probe};
use super::profile::Profile;
use super::rooted::RootedPath;
use super::{Path, prune};
use crate::model::location::SegmentLocation;
use crate::model::route_cost::Entry;
use crate::support::{interrupt, numeric};

/// The dilation of links, each an end and a length. `None` if `p` is on the path, or that has no
/// length: the scene then knows which pass of the road a link of length zero takes.
pub fn dilation(
    path: &Path,
    p: Coord,
    precision: f64,
    links: &[(SegmentLocation, f64)],
) -> Option<f64> {
    if let [(end, length)] = *links
        && let Some(dilation) =
            ShortRoad::new(path, p, precision).and_then(|road| road.dilation(end, length))
    {
        return Some(dilation);
    }
    let rooted =
        RootedPath::new(path, p, precision).filter(|rooted| rooted.nearest_distance() > 0.0)?;
    let plot = match *links {
        [(end, length)] => plot_for_one(&rooted, end, length),
        _ => None,
    };
    let plot = plot.unwrap_or_else(|| Plot::whole(&rooted));
    let entries =
        links.iter().map(|&(end, cost)| Entry { position: plot.position(&rooted, end), cost });
    Some(plot.worst(entries).ratio)
}

/// The plot of just those segments that can hold one link's worst detour.
fn plot_for_one(rooted: &RootedPath, end: SegmentLocation, length: f64) -> Option<Plot> {
    let errors = prune::ErrorBounds::of(rooted)?;
    let position = end.offset(rooted.path.offsets()) - rooted.origin_offset;
    let link = TrialLink { segment: end.segment as isize, position, length };
    let lower = probe(rooted, link, 1.0)?.ratio;
    Some(Plot::new(rooted, prune::to_window(rooted, [link; 2], lower, errors).segments))
}

/// The forward and backward dilation of a straight link to each location.
pub fn levers(
    path: &Path,
    p: Coord,
    precision: f64,
    locations: impl Iterator<Item = SegmentLocation>,
) -> Vec<(f64, f64)> {
    let Some(rooted) = RootedPath::new(path, p, precision) else {
        return locations.map(|_| (1.0, 1.0)).collect();
    };
    let plot = Plot::whole(&rooted);
    let profile = Profile::new(&plot, plot.span());
    let levers = |(turn, location): (usize, SegmentLocation)| {
        interrupt::tick(turn);
        let position = plot.position(&rooted, location);
        // A link of length zero starts exactly at the origin, whatever its fraction rounds to.
        let is_at_p = rooted.nearest_distance() == 0.0
            && position.abs() <= numeric::ROUNDINGS_OF_POSITION * rooted.rounding;
        profile.levers(if is_at_p { 0.0 } else { position })
    };
    locations.enumerate().map(levers).collect()
}
